# A route's times from stop to stop, with its breaks: their segments, and how late the whole is.

from evrp.search.rules._breaks cimport (
    WORTH_MOVING_S, BreakLimits, Placing, add_driving_breaks, best_placing, break_limits,
    excess_driving, home_when_due, score_of, stop_segment, takes_breaks
)
from evrp.search.rules._time cimport join_times, overrun, summarise_ends
from evrp.search.state._context cimport Context, last_of
from evrp.search.state._types cimport NO_BREAK, Route, TimeSegment, Visit


cdef inline void summarise_ahead(const Context* ctx, Route* route, int first) noexcept nogil:
    """Renew the segments from the start to each visit, from visit `first` on."""
    cdef BreakLimits limits
    cdef Visit* visit
    cdef int k
    if takes_breaks(ctx, route):
        limits = break_limits(ctx, route, 0)
    summarise_ends(ctx, route)
    route.n_breaks = 0
    cdef TimeSegment ahead = route.visits[first - 1].time_ahead
    for k in range(first, route.size - 1):
        visit = &route.visits[k]
        ahead = join_times(
            ahead, visit.leg, stop_segment(&limits, visit, visit.variant.pause, route.n_breaks > 0)
        )
        visit.time_ahead, visit.leeway.ready_s = ahead, ahead.ready_s
        route.n_breaks += visit.variant.pause != NO_BREAK
    visit = last_of(route)
    visit.time_ahead = join_times(ahead, visit.leg, visit.time_behind)


cdef inline void summarise_behind(const Context* ctx, Route* route, int last) noexcept nogil:
    """Renew the segments from each visit to the end, from `last` back. Those ahead come first."""
    cdef BreakLimits limits
    cdef Visit* visit
    cdef int earlier_breaks = route.n_breaks, k
    cdef TimeSegment stop
    if takes_breaks(ctx, route):
        limits = break_limits(ctx, route, 0)
    cdef TimeSegment behind = route.visits[last + 1].time_behind
    for k in range(last, 0, -1):
        visit = &route.visits[k]
        earlier_breaks -= visit.variant.pause != NO_BREAK
        stop = stop_segment(&limits, visit, visit.variant.pause, earlier_breaks > 0)
        behind = join_times(stop, visit[1].leg, behind)
        visit.time_behind, visit.leeway.latest_s = behind, behind.last_s
        visit.binding_sd = visit.arrival_sd if behind.last_s == stop.last_s else visit[1].binding_sd


cdef inline TimeSegment whole_day(const Context* ctx, const Route* route) noexcept nogil:
    """The segment of a whole route, once `summarise_ahead` has run."""
    cdef BreakLimits limits
    if route.n_breaks or not takes_breaks(ctx, route):
        return last_of(route).time_ahead
    limits = break_limits(ctx, route, 0)
    return home_when_due(&limits, last_of(route).time_ahead)


cdef inline double time_fault(const Context* ctx, const Route* route) noexcept nogil:
    """By how many seconds a route misses its windows, its shift and the limits of its breaks."""
    return overrun(route, whole_day(ctx, route)) + excess_driving(ctx, route)


cdef inline double present_score(const Context* ctx, const Route* route) noexcept nogil:
    return score_of(route, whole_day(ctx, route), excess_driving(ctx, route))


cdef inline bint place_breaks(const Context* ctx, Route* route) noexcept nogil:
    """Move the breaks if the route is then less late or shorter, and say whether they moved.

    The segments from the start must be up to date, and stay so.
    """
    cdef double score = present_score(ctx, route)
    cdef Placing best = best_placing(ctx, route)
    cdef Visit* visit
    cdef int first_change = best.position or route.size - 1, k
    if best.score >= score - WORTH_MOVING_S:
        return False
    for k in range(route.size - 2, 0, -1):
        visit = &route.visits[k]
        visit.earlier_pause, visit.variant.pause = visit.variant.pause, NO_BREAK
        if visit.earlier_pause != NO_BREAK:
            first_change = min(first_change, k)
    route.visits[best.position].variant.pause = best.pause
    add_driving_breaks(ctx, route, best.position)
    summarise_ahead(ctx, route, first_change)
    if present_score(ctx, route) < score - WORTH_MOVING_S:
        return True
    for k in range(1, route.size - 1):
        route.visits[k].variant.pause = route.visits[k].earlier_pause
    summarise_ahead(ctx, route, first_change)
    return False
