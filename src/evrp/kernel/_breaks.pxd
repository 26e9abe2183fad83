# When a break is taken, and whether that keeps its window and the driving limit.
# `reference.stops` states the rule.

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from evrp.kernel._bits cimport by_sign, is_negative
from evrp.kernel._lanes cimport Lanes
from evrp.kernel._layout cimport Window
from evrp.kernel._outlined cimport outlined
from evrp.kernel._physics cimport greater, lesser
from evrp.kernel._routes cimport Terms, tolerance


cdef inline Window break_window(const Lanes* lanes) noexcept nogil:
    if lanes.breaks:
        return Window(0.0, INFINITY)
    return Window(lanes.van.break_earliest_s, lanes.van.break_latest_s)


cdef inline outlined begin_break(Lanes* lanes, const Terms* terms, double length_s) noexcept nogil:
    """On arrival, take the break if it comes before the service. Else its start is negative."""
    cdef Window window = break_window(lanes)
    cdef double earliest_s = window.opens_s, opens_s = terms.opens_s
    cdef double last_fit_s = lesser(terms.closes_s, terms.charger_closes_s) - length_s + tolerance()
    cdef double soon_enough_s = lesser(
        earliest_s - tolerance(), window.closes_s - terms.service_s + tolerance()
    )
    cdef double begins_s, margin_s
    cdef Py_ssize_t i, count = lanes.block.count
    if terms.at_station:
        for i in range(count):
            lanes.break_start_s[i] = greater(lanes.clock_s[i], earliest_s)
        return
    for i in range(count):
        begins_s = greater(lanes.clock_s[i], earliest_s)
        margin_s = lesser(last_fit_s - begins_s, greater(lanes.clock_s[i], opens_s) - soon_enough_s)
        lanes.break_start_s[i] = by_sign(margin_s, -1.0, begins_s)
        lanes.clock_s[i] = by_sign(margin_s, lanes.clock_s[i], begins_s + length_s)


cdef inline void end_break(Lanes* lanes, double length_s) noexcept nogil:
    """After the service, take the break if it has not begun, and wait for it to be over."""
    cdef double begins_s, earliest_s = break_window(lanes).opens_s
    cdef Py_ssize_t i, count = lanes.block.count
    for i in range(count):
        begins_s = lanes.break_start_s[i]
        begins_s = by_sign(begins_s, greater(lanes.clock_s[i], earliest_s), begins_s)
        lanes.break_start_s[i] = begins_s
        lanes.clock_s[i] = greater(lanes.clock_s[i], begins_s + length_s)


cdef inline int count_rested(Lanes* lanes, const double* time_s, double latest_s) noexcept nogil:
    """Judge a time against its latest, and the driving since the last break against its limit."""
    cdef double most_s = lanes.van.max_driving_s + tolerance()
    cdef bint is_limited = most_s < INFINITY
    cdef uint64_t broken, n_broken = 0
    cdef Py_ssize_t i, count = lanes.block.count
    latest_s += tolerance()
    if is_limited or latest_s < INFINITY:
        for i in range(count):
            broken = is_negative(latest_s - time_s[i])
            if is_limited:
                broken |= is_negative(most_s - (lanes.travel_s[i] - lanes.rested_at_s[i]))
                lanes.rested_at_s[i] = lanes.travel_s[i]
            n_broken += broken
            lanes.events[i] |= broken
    return <int>(count - n_broken)


cdef inline int judge_breaks(Lanes* lanes, const Terms* terms, double length_s) noexcept nogil:
    """Return in how many scenarios a stop keeps the rule. Only breaks and the end can fail it."""
    cdef double latest_s
    if terms.is_end:
        latest_s = INFINITY if lanes.breaks else lanes.van.break_due_s
        return count_rested(lanes, lanes.clock_s, latest_s)
    if length_s > 0 and lanes.van.break_s > 0:
        latest_s = break_window(lanes).closes_s
        lanes.breaks += 1
        return count_rested(lanes, lanes.break_start_s, latest_s)
    return <int>lanes.block.count
