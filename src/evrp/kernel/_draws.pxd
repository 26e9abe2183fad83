# What chance decides in each scenario. A draw depends only on the seed, the scenario and what it
# is for, so every plan meets the same days.

from libc.math cimport log1p, sqrt
from libc.stdint cimport uint64_t

from evrp.kernel._sample cimport POOLED, RECORDED, Draws
from evrp.kernel._streams cimport Stream, padded


cdef enum:
    BLOCK = 256               # scenarios that are run side by side; a multiple of BATCH

cdef enum Source:             # the top byte of a quantity's number
    SPEED, SCENARIO_BITS, POOL, DAY_SPEED, SERVICE, OWN_ENERGY, DAY_ENERGY, BUSY_WAIT


cdef struct Cell:
    Py_ssize_t arc
    Py_ssize_t profile
    int interval
    int n_intervals


cdef struct Row:
    # One cell's draws: z = day[scenario] + weight * values[scenario].
    const double* values
    double weight


cdef inline uint64_t random_bits(uint64_t key, uint64_t counter) noexcept nogil:
    """Return any one output of the SplitMix64 generator that starts at `key`."""
    cdef uint64_t bits = key + (counter + 1) * 0x9E3779B97F4A7C15ULL
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ULL
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
    return bits ^ (bits >> 31)


cdef inline uint64_t quantity_of(Source source, uint64_t index) noexcept nogil:
    return <uint64_t>source << 56 | index


cdef inline Stream stream_of(
    const Draws* draws, uint64_t quantity, Py_ssize_t first, Py_ssize_t count
) noexcept nogil:
    cdef uint64_t key = random_bits(draws.seed, quantity)
    return Stream(draws.low_bits + first, draws.high_bits + first, key, count)


cdef inline Row window_of(const Draws* draws, uint64_t quantity, double weight) noexcept nogil:
    """Return a quantity's window into the pool.

    Windows overlap, so they would all share the pool's sampling error, and it would add up along
    a route. A random sign makes it cancel.
    """
    cdef uint64_t key = random_bits(draws.seed, quantity)
    cdef double sign = 1.0 - 2.0 * <int>(key >> 63)
    return Row(draws.values + (key & (draws.n_rows - 1)), sign * weight)


cdef inline Row row_of(const Draws* draws, Cell cell) noexcept nogil:
    cdef Py_ssize_t row = cell.profile * cell.n_intervals + cell.interval
    if draws.kind == RECORDED:
        return Row(draws.values + row % draws.n_rows * draws.count, 1.0)
    cdef uint64_t number = <uint64_t>cell.arc * cell.n_intervals + cell.interval
    return window_of(draws, quantity_of(SPEED, number), draws.own_weight)


cdef inline double z_from_rows(const Draws* draws, Cell cell, Py_ssize_t scenario) noexcept nogil:
    cdef Row row = row_of(draws, cell)
    return draws.day[scenario] + row.weight * row.values[scenario]


# Each of the following fills `out` for up to BLOCK scenarios from `first`, and may write on to
# the end of the batch.

cdef inline void draw_own_z(
    const Draws* draws, Py_ssize_t arc, int* intervals,
    Py_ssize_t first, Py_ssize_t count, double* out,
) noexcept nogil:
    """Draw the part of z that is an arc's own, in the interval in which each scenario drives it."""
    cdef Stream stream = stream_of(draws, quantity_of(SPEED, arc), first, count)
    cdef Py_ssize_t i
    for i in range(count, padded(count)):
        intervals[i] = 0
    draws.variates.normal(&stream, intervals, out)


cdef inline void draw_lognormal(
    const Draws* draws, uint64_t quantity, double mean, double log_variance,
    Py_ssize_t first, Py_ssize_t count, double* out,
) noexcept nogil:
    cdef double[BLOCK] z
    cdef Stream stream
    cdef Row row = Row(&z[0], sqrt(log_variance))
    if draws.kind == POOLED and draws.n_rows > 1:
        row = window_of(draws, quantity, row.weight)
        row.values += first
    else:
        stream = stream_of(draws, quantity, first, count)
        draws.variates.normal(&stream, NULL, z)
    draws.variates.lognormal(row.values, count, mean, row.weight, out)


cdef inline void draw_service_s(
    const Draws* draws, int site, double mean_s, double sd_s,
    Py_ssize_t first, Py_ssize_t count, double* out,
) noexcept nogil:
    cdef double variance = log_variance_of(sd_s / mean_s)
    draw_lognormal(draws, quantity_of(SERVICE, site), mean_s, variance, first, count, out)


cdef inline void draw_busy_wait_s(
    const Draws* draws, int origin, int station, double chance, double mean_s,
    Py_ssize_t first, Py_ssize_t count, double* out,
) noexcept nogil:
    """The site that a vehicle comes from tells one visit to a station from another."""
    cdef uint64_t visit = <uint64_t>origin << 24 | <uint64_t>station
    cdef Stream stream = stream_of(draws, quantity_of(BUSY_WAIT, visit), first, count)
    draws.variates.wait(&stream, chance, mean_s, out)


cdef inline void draw_energy_factors(
    const Draws* draws, Py_ssize_t key, double sd, double correlation,
    Py_ssize_t first, Py_ssize_t count, double* out,
) noexcept nogil:
    """Multiply the fleet's factor for the day by that of the vehicle with this key."""
    cdef double common = log_variance_of(sd) * correlation, own = log_variance_of(sd) - common
    cdef double[BLOCK] of_fleet
    cdef Py_ssize_t i
    draw_lognormal(draws, quantity_of(OWN_ENERGY, key), 1.0, own, first, count, out)
    draw_lognormal(draws, quantity_of(DAY_ENERGY, 0), 1.0, common, first, count, of_fleet)
    for i in range(count):
        out[i] *= of_fleet[i]


cdef inline double log_variance_of(double relative_sd) noexcept nogil:
    """Return the variance of the logarithm of a lognormal quantity."""
    return log1p(relative_sd * relative_sd)
