# The speed on one arc in each scenario of a block.
#
# The scenarios of a block leave a stop within a few intervals of each other. Going over those
# intervals and selecting vectorises; looking up each scenario's own interval does not.

from libc.math cimport fmod
from libc.stdint cimport uint64_t

from evrp.kernel._bits cimport Extent, by_sign, extent_of, is_negative
from evrp.kernel._draws cimport Cell, Row, fresh_z, key_of, row_of, z_of
from evrp.kernel._layout cimport Model
from evrp.kernel._physics cimport clamp, profile_of
from evrp.kernel._sample cimport FRESH, Draws


cdef enum:
    BLOCK = 256               # scenarios that are run side by side
    WIDEST_SPAN = 24          # intervals; beyond that, looking up is quicker than selecting
    DAY_S = 86400
    FAR_S = 2000000000        # up to here, the number of an interval fits an int


cdef struct Scenarios:
    const Model* model
    const Draws* draws
    Py_ssize_t first
    Py_ssize_t count          # at most BLOCK


cdef struct Period:
    # One interval of one day on one arc.
    Cell cell
    double begins_s
    double mean_mps
    double sd_mps
    double mean_per_s
    double sd_per_s


cdef struct Span:
    # Intervals counted from midnight of the planning day, both included.
    int first
    int last


cdef inline Period period_of(const Model* model, Py_ssize_t arc, int slot) noexcept nogil:
    cdef int intervals = model.n_intervals
    cdef int now = slot if slot < intervals else slot % intervals
    cdef int then = now + 1 if now + 1 < intervals else 0
    cdef Py_ssize_t profile = profile_of(model, arc)
    cdef const double* mean = model.mean_mps + profile * intervals
    cdef const double* sd = model.sd_mps + profile * intervals
    cdef double per_s = intervals * (1.0 / <double>DAY_S) if model.linear else 0.0
    cdef Period period
    period.cell = Cell(arc, profile, now, intervals)
    period.begins_s = slot * model.interval_s
    period.mean_mps = mean[now]
    period.sd_mps = sd[now]
    period.mean_per_s = (mean[then] - mean[now]) * per_s
    period.sd_per_s = (sd[then] - sd[now]) * per_s
    return period


cdef inline double mean_at(const Period* period, double clock_s) noexcept nogil:
    return period.mean_mps + period.mean_per_s * (clock_s - period.begins_s)


cdef inline double sd_at(const Period* period, double clock_s) noexcept nogil:
    return period.sd_mps + period.sd_per_s * (clock_s - period.begins_s)


cdef inline Span span_of(const Scenarios* block, const double* clock_s) noexcept nogil:
    """Return intervals that cover the clocks."""
    if block.model.n_intervals == 1:
        return Span(0, 0)
    cdef Extent clocks = extent_of(clock_s, block.count)
    cdef double interval_s = block.model.interval_s
    if not 0 <= clocks.low <= clocks.high < FAR_S:
        return Span(0, WIDEST_SPAN)
    return Span(<int>(clocks.low / interval_s), <int>(clocks.high / interval_s))


cdef inline void select_from_rows(
    const Scenarios* block, Py_ssize_t arc, Span span, const double* clock_s, double* speed_mps
) noexcept nogil:
    cdef const double* day = block.draws.day + block.first
    cdef const double* own
    cdef Period period
    cdef Row row
    cdef double z, speed
    cdef Py_ssize_t i
    cdef int slot
    for slot in range(span.first, span.last + 1):
        period = period_of(block.model, arc, slot)
        row = row_of(block.draws, period.cell)
        own = row.values + block.first
        for i in range(block.count):
            z = day[i] + row.weight * own[i]
            speed = mean_at(&period, clock_s[i]) + sd_at(&period, clock_s[i]) * z
            if slot > span.first:
                speed = by_sign(clock_s[i] - period.begins_s, speed_mps[i], speed)
            speed_mps[i] = speed


cdef inline void select_and_draw(
    const Scenarios* block, Py_ssize_t arc, Span span, const double* clock_s, double* speed_mps
) noexcept nogil:
    """Fresh draws are dear, so find each scenario's interval first and draw only for that."""
    cdef Period[WIDEST_SPAN] periods
    cdef uint64_t[WIDEST_SPAN] keys
    cdef uint64_t[BLOCK] passed
    cdef const Period* period
    cdef double begins_s, z
    cdef Py_ssize_t i, k
    for i in range(block.count):
        passed[i] = 0
    for k in range(span.last - span.first + 1):
        periods[k] = period_of(block.model, arc, span.first + <int>k)
        keys[k] = key_of(block.draws, periods[k].cell)
    for k in range(1, span.last - span.first + 1):
        begins_s = periods[k].begins_s
        for i in range(block.count):
            passed[i] += 1 - is_negative(clock_s[i] - begins_s)
    for i in range(block.count):
        k = <Py_ssize_t>passed[i]
        period = &periods[k]
        z = fresh_z(block.draws, keys[k], block.first + i)
        speed_mps[i] = mean_at(period, clock_s[i]) + sd_at(period, clock_s[i]) * z


cdef inline void look_up(
    const Scenarios* block, Py_ssize_t arc, const double* clock_s, double* speed_mps
) noexcept nogil:
    cdef const Model* model = block.model
    cdef Period period
    cdef double time_s, z
    cdef int interval
    cdef Py_ssize_t i
    for i in range(block.count):
        time_s = clock_s[i] if clock_s[i] < DAY_S else fmod(clock_s[i], DAY_S)
        interval = <int>clamp(time_s / model.interval_s, 0, model.n_intervals - 1)
        period = period_of(model, arc, interval)
        z = z_of(block.draws, period.cell, block.first + i)
        speed_mps[i] = mean_at(&period, time_s) + sd_at(&period, time_s) * z


cdef inline void find_speeds(
    const Scenarios* block, Py_ssize_t arc, const double* clock_s, double* speed_mps
) noexcept nogil:
    """Fill in ``mean(t) + sd(t) * z``, before the arc's factor and the floor."""
    cdef Span span = span_of(block, clock_s)
    if span.last - span.first >= WIDEST_SPAN:
        look_up(block, arc, clock_s, speed_mps)
    elif block.draws.kind == FRESH:
        select_and_draw(block, arc, span, clock_s, speed_mps)
    else:
        select_from_rows(block, arc, span, clock_s, speed_mps)
