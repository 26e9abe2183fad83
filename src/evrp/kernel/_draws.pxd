# Standard normal draws that depend only on a seed, an arc, an interval and a scenario.

from libc.math cimport exp, fabs, log
from libc.stdint cimport int64_t, uint64_t

from evrp.kernel._sample cimport RECORDED, Draws


cdef enum:
    LAYERS = 256


cdef struct Cell:
    Py_ssize_t arc
    Py_ssize_t profile
    int interval
    int n_intervals


cdef struct Row:
    # One cell's draws from a pool or a record: z = day[scenario] + weight * values[scenario].
    const double* values
    double weight


cdef inline uint64_t random_bits(uint64_t key, uint64_t counter) noexcept nogil:
    """Return any one output of the SplitMix64 generator that starts at `key`."""
    cdef uint64_t bits = key + (counter + 1) * 0x9E3779B97F4A7C15ULL
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ULL
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
    return bits ^ (bits >> 31)


cdef inline double uniform(uint64_t bits) noexcept nogil:
    """Return a number above 0 and up to 1."""
    return <int64_t>((bits >> 11) + 1) * (1.0 / 9007199254740992.0)


cdef inline double point_in_layer(const double* layers, uint64_t bits) noexcept nogil:
    """The low bits pick a layer of the ziggurat, and the high bits a point across it."""
    return (<int64_t>bits >> 11) * (1.0 / 4503599627370496.0) * layers[bits % LAYERS]


cdef inline double normal(const double* layers, uint64_t key, uint64_t counter) noexcept nogil:
    """Draw by Marsaglia and Tsang's ziggurat; `layers` holds its half-widths, widest first."""
    cdef uint64_t bits = random_bits(key, counter)
    cdef double x = point_in_layer(layers, bits)
    if fabs(x) < layers[bits % LAYERS + 1]:
        return x
    return normal_at_edge(layers, bits)


cdef inline double normal_at_edge(const double* layers, uint64_t bits) noexcept nogil:
    """Finish the one draw in seventy that is not plainly under the bell curve."""
    cdef double x, outer, inner, floor, ceiling
    while True:
        x = point_in_layer(layers, bits)
        outer, inner = layers[bits % LAYERS], layers[bits % LAYERS + 1]
        if fabs(x) < inner:
            return x
        if bits % LAYERS == 0:
            return normal_beyond(inner, bits) * (1.0 if x > 0 else -1.0)
        floor, ceiling = exp(-0.5 * outer * outer), exp(-0.5 * inner * inner)
        if floor + uniform(random_bits(bits, 1)) * (ceiling - floor) < exp(-0.5 * x * x):
            return x
        bits = random_bits(bits, 0)


cdef inline double normal_beyond(double edge, uint64_t key) noexcept nogil:
    cdef uint64_t counter = 0
    cdef double past
    while True:
        past = -log(uniform(random_bits(key, counter))) / edge
        if past * past < -2.0 * log(uniform(random_bits(key, counter + 1))):
            return edge + past
        counter += 2


cdef inline uint64_t key_of(const Draws* draws, Cell cell) noexcept nogil:
    return random_bits(draws.seed, <uint64_t>cell.arc * cell.n_intervals + cell.interval)


cdef inline double fresh_z(const Draws* draws, uint64_t key, Py_ssize_t scenario) noexcept nogil:
    return draws.day[scenario] + draws.own_weight * normal(draws.layers, key, scenario)


cdef inline Row row_of(const Draws* draws, Cell cell) noexcept nogil:
    cdef Py_ssize_t row = cell.profile * cell.n_intervals + cell.interval
    if draws.kind == RECORDED:
        return Row(draws.values + row % draws.n_rows * draws.count, 1.0)
    # Windows overlap, so they would all share the pool's sampling error, and it would add up
    # along a route. A random sign makes it cancel.
    cdef uint64_t key = key_of(draws, cell)
    cdef double sign = 1.0 - 2.0 * <int>(key >> 63)
    return Row(draws.values + (key & (draws.n_rows - 1)), sign * draws.own_weight)


cdef inline double z_of(const Draws* draws, Cell cell, Py_ssize_t scenario) noexcept nogil:
    if draws.values == NULL:
        return fresh_z(draws, key_of(draws, cell), scenario)
    cdef Row row = row_of(draws, cell)
    return draws.day[scenario] + row.weight * row.values[scenario]
