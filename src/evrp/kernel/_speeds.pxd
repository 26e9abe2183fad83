# The speed on one arc in each scenario of a block.
#
# The scenarios of a block leave a stop within a few intervals of each other. Going over those
# intervals and selecting vectorises; looking up each scenario's own interval does not.

from libc.float cimport DBL_EPSILON
from libc.math cimport fmod
from libc.string cimport memset

from evrp.kernel._bits cimport Extent, by_sign, extent_of
from evrp.kernel._draws cimport BLOCK, Cell, Row, draw_own_z, row_of, z_from_rows
from evrp.kernel._layout cimport Model
from evrp.kernel._outlined cimport outlined
from evrp.kernel._physics cimport clamp, profile_of, skewed
from evrp.kernel._sample cimport MEAN, Draws


cdef enum:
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


cdef inline void select_in_period(
    const Scenarios* block, Period period, Row row, bint is_first, bint bends,
    const double* clock_s, double* speed_mps,
) noexcept nogil:
    """Set the speed of each scenario whose clock has reached the period."""
    cdef const double* day = block.draws.day + block.first
    cdef double c0 = block.model.skew[0], c1 = block.model.skew[1]
    cdef double c2 = block.model.skew[2], c3 = block.model.skew[3]
    cdef double z, speed
    cdef Py_ssize_t i, count = block.count
    for i in range(count):
        z = day[i] + row.weight * row.values[i]
        if bends:
            z = c0 + z * (c1 + z * (c2 + z * c3))
        speed = mean_at(&period, clock_s[i]) + sd_at(&period, clock_s[i]) * z
        if not is_first:
            speed = by_sign(clock_s[i] - period.begins_s, speed_mps[i], speed)
        speed_mps[i] = speed


cdef inline void select_speeds(
    const Scenarios* block, Py_ssize_t arc, Span span,
    const double* clock_s, const double* drawn, double* speed_mps,
) noexcept nogil:
    """Take each scenario's own part of z from `drawn`, or else from the sample's rows."""
    cdef Row row = Row(drawn, block.draws.own_weight)
    cdef Period period
    cdef int slot
    for slot in range(span.first, span.last + 1):
        period = period_of(block.model, arc, slot)
        if drawn == NULL:
            row = row_of(block.draws, period.cell)
            row.values += block.first
        # With `bends` a constant in each call, the compiler makes a loop for each.
        if is_bent(block):
            select_in_period(block, period, row, slot == span.first, True, clock_s, speed_mps)
        else:
            select_in_period(block, period, row, slot == span.first, False, clock_s, speed_mps)


cdef inline bint is_bent(const Scenarios* block) noexcept nogil:
    return block.model.is_skewed and block.draws.kind != MEAN


cdef inline void find_intervals(
    const Scenarios* block, Span span, const double* clock_s, int* intervals
) noexcept nogil:
    """Fill in each clock's interval of the day. The span must be shorter than a day."""
    cdef int slot, n_intervals = block.model.n_intervals
    cdef int midnight = span.first - span.first % n_intervals
    # Rounded up, so that a clock on the very start of an interval falls inside it.
    cdef double per_s = (1.0 + 4 * DBL_EPSILON) / block.model.interval_s
    cdef Py_ssize_t i, count = block.count
    if n_intervals == 1:
        memset(intervals, 0, count * sizeof(int))
        return
    for i in range(count):
        slot = <int>(clock_s[i] * per_s) - midnight
        intervals[i] = slot if slot < n_intervals else slot - n_intervals


cdef inline void look_up_speeds(
    const Scenarios* block, Py_ssize_t arc, const double* clock_s, double* speed_mps
) noexcept nogil:
    cdef const Model* model = block.model
    cdef double[BLOCK] time_s
    cdef double[BLOCK] drawn
    cdef int[BLOCK] intervals
    cdef Period period
    cdef double z
    cdef Py_ssize_t i
    for i in range(block.count):
        time_s[i] = clock_s[i] if clock_s[i] < DAY_S else fmod(clock_s[i], DAY_S)
        intervals[i] = <int>clamp(time_s[i] / model.interval_s, 0, model.n_intervals - 1)
    if block.draws.values == NULL:
        draw_own_z(block.draws, arc, intervals, block.first, block.count, drawn)
    for i in range(block.count):
        period = period_of(model, arc, intervals[i])
        if block.draws.values == NULL:
            z = block.draws.day[block.first + i] + block.draws.own_weight * drawn[i]
        else:
            z = z_from_rows(block.draws, period.cell, block.first + i)
        z = skewed(model, z) if is_bent(block) else z
        speed_mps[i] = mean_at(&period, time_s[i]) + sd_at(&period, time_s[i]) * z


cdef inline outlined find_speeds(
    const Scenarios* block, Py_ssize_t arc, const double* clock_s, double* speed_mps
) noexcept nogil:
    """Fill in ``mean(t) + sd(t) * z``, before the arc's factor and the floor."""
    cdef Span span = span_of(block, clock_s)
    cdef double[BLOCK] drawn
    cdef int[BLOCK] intervals
    cdef bint is_fresh = block.draws.values == NULL
    if span.last - span.first >= min(<int>WIDEST_SPAN, block.model.n_intervals):
        look_up_speeds(block, arc, clock_s, speed_mps)
        return
    if is_fresh:
        find_intervals(block, span, clock_s, intervals)
        draw_own_z(block.draws, arc, intervals, block.first, block.count, drawn)
    select_speeds(block, arc, span, clock_s, &drawn[0] if is_fresh else NULL, speed_mps)
