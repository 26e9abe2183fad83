# Breaks: the first starts within its window, and the driving between them is limited.
#
# To the summaries of time, a break is one more task at its stop. Each visit also knows its
# `Leeway`, which tells in constant time whether moving the break would make room for an insertion.

from libc.math cimport INFINITY, ceil

from evrp.kernel._layout cimport STATION, Vehicle, Window
from evrp.kernel._physics cimport greater, lesser
from evrp.search.rules._time cimport (
    arrival_by, deadline_segment, end_after, held, held_until, join_times, judge_time, overrun,
    service_segment, shortest_duration, spend, task_segment, then, wait_until
)
from evrp.search.state._context cimport Context, last_of, van_of
from evrp.search.state._day cimport Day
from evrp.search.state._moments cimport Moments, certain, sd_of
from evrp.search.state._types cimport (
    BREAK_FIRST, BREAK_LAST, EPS, NEVER, NO_BREAK, TOLERATED_S, BreakMargins, Leeway, Route,
    TimeSegment, Visit
)

cdef extern from *:
    const double WARP_WEIGHT "1e3"  # what a second too late counts as, in seconds on duty
    const double WORTH_MOVING_S "1e-3"


cdef struct BreakLimits:
    # A route's limits, less the margins that its forecast and its sample checks call for.
    Window start              # of the first break
    double length_s
    double due_s              # the latest return without a break
    double driving_s          # the most between breaks, by mean times


cdef struct Placing:
    # One place for the first break. Position 0 stands for none.
    double score
    int position
    int pause


cdef inline bint takes_breaks(const Context* ctx, const Route* route) noexcept nogil:
    return van_of(ctx, route).break_s > 0


cdef inline BreakLimits break_limits(
    const Context* ctx, const Route* route, double padding_s
) noexcept nogil:
    cdef const Vehicle* van = van_of(ctx, route)
    cdef double clear_s = padding_s + route.break_shift_s
    cdef double latest_s = lesser(van.break_latest_s, NEVER) - clear_s - route.break_margins.start_s
    return BreakLimits(
        Window(van.break_earliest_s, greater(latest_s, van.break_earliest_s)),
        van.break_s,
        lesser(van.break_due_s, NEVER) - clear_s,
        (van.max_driving_s - clear_s) / (1 + route.break_margins.driving_share),
    )


cdef inline Window break_window(const BreakLimits* limits, bint rested) noexcept nogil:
    """When a break may start. Only the first has a window."""
    return Window(0, NEVER) if rested else limits.start


# Segments.


cdef inline TimeSegment stop_segment(
    const BreakLimits* limits, const Visit* visit, int pause, bint rested
) noexcept nogil:
    """A whole stop, with any break and charge. `rested` tells whether a break came before."""
    cdef TimeSegment stop = service_segment(visit)
    if pause != NO_BREAK or visit.charging_s > 0:
        stop = with_break_and_charge(limits, visit, pause, rested)
    return held(stop, held_until(visit))


cdef inline TimeSegment with_break_and_charge(
    const BreakLimits* limits, const Visit* visit, int pause, bint rested
) noexcept nogil:
    """A break comes before or after a service, but runs beside a charge."""
    cdef TimeSegment stop = service_segment(visit), rest
    cdef double plugged_s = visit.charging_s + visit.service_s * (visit.kind == STATION)
    if pause != NO_BREAK:
        rest = task_segment(break_window(limits, rested), limits.length_s, visit.arrival_sd)
        if visit.kind == STATION:
            rest.last_s = lesser(rest.last_s, stop.last_s)
            stop = rest
        else:
            stop = then(rest, stop) if pause == BREAK_FIRST else then(stop, rest)
    stop.busy_s = greater(stop.busy_s, plugged_s)
    stop.mean_busy_s = greater(stop.mean_busy_s, plugged_s)
    return held(stop, visit.opens_s + plugged_s)


cdef inline TimeSegment home_when_due(const BreakLimits* limits, TimeSegment whole) noexcept nogil:
    """A route that takes no break must be over before one falls due."""
    return then(whole, deadline_segment(limits.due_s))


cdef inline TimeSegment with_break_if_due(
    const Context* ctx, const Route* route, TimeSegment whole, bint* on_time
) noexcept nogil:
    """Judge a changed route that had no break. If it now needs one, guess that it fills a wait."""
    cdef BreakLimits limits = break_limits(ctx, route, 0)
    on_time[0] &= whole.ready_s <= limits.due_s + EPS
    if on_time[0]:
        return home_when_due(&limits, whole)
    whole.busy_s += limits.length_s
    whole.mean_busy_s += limits.length_s
    return whole


# Leeway.


cdef inline double end_with_break(
    const BreakLimits* limits, TimeSegment stop, double arrival_s, bint beside
) noexcept nogil:
    """The earliest end of a stop at which the first break is taken, maybe `beside` the stop."""
    cdef TimeSegment rest = task_segment(limits.start, limits.length_s, 0)
    cdef double rested_s = end_after(rest, arrival_s), served_s = end_after(stop, arrival_s)
    if beside:
        return greater(rested_s, served_s)
    return lesser(end_after(stop, rested_s), end_after(rest, served_s))


cdef inline double arrival_with_break(
    const BreakLimits* limits, TimeSegment stop, double end_s, bint beside
) noexcept nogil:
    """The latest arrival at such a stop, if it must end by some time."""
    cdef TimeSegment rest = task_segment(limits.start, limits.length_s, 0)
    cdef double rest_by_s = arrival_by(rest, end_s), serve_by_s = arrival_by(stop, end_s)
    if beside:
        return lesser(rest_by_s, serve_by_s)
    return greater(arrival_by(rest, serve_by_s), arrival_by(stop, rest_by_s))


cdef inline void summarise_leeway(const Context* ctx, Route* route) noexcept nogil:
    """Allow for moving the break, once the segments have given the leeway with it in its place."""
    cdef int k
    if last_of(route).time_ahead.warp_s <= TOLERATED_S:
        follow_leeway(ctx, route)
        return
    for k in range(route.size):
        route.visits[k].leeway.rested_ready_s = INFINITY
        route.visits[k].leeway.unrested_latest_s = -INFINITY


cdef inline void follow_leeway(const Context* ctx, Route* route) noexcept nogil:
    """Go along the route with and without a break, forward and then backward."""
    cdef BreakLimits limits = break_limits(ctx, route, 0)
    cdef Visit* visit = route.visits
    cdef double ready_s = visit.time_ahead.ready_s, rested_s = INFINITY
    cdef double latest_s = last_of(route).closes_s, unrested_s = lesser(latest_s, limits.due_s)
    cdef TimeSegment stop
    cdef int k
    visit.leeway.ready_s, visit.leeway.rested_ready_s = ready_s, rested_s
    for k in range(1, route.size - 1):
        visit = &route.visits[k]
        stop = stop_segment(&limits, visit, NO_BREAK, False)
        ready_s += visit.leg.seconds
        rested_s = end_after(stop, rested_s + visit.leg.seconds)
        if ready_s <= limits.start.closes_s + EPS:
            rested_s = lesser(rested_s, end_with_break(&limits, stop, ready_s, overlaps(visit)))
        ready_s = greater(lesser(ready_s, stop.last_s) + stop.busy_s, stop.ready_s)
        visit.leeway.ready_s, visit.leeway.rested_ready_s = ready_s, rested_s
    for k in range(route.size - 1, 0, -1):
        visit = &route.visits[k]
        visit.leeway.latest_s, visit.leeway.unrested_latest_s = latest_s, unrested_s
        stop = stop_segment(&limits, visit - 1, NO_BREAK, False)
        latest_s -= visit.leg.seconds
        unrested_s = arrival_by(stop, unrested_s - visit.leg.seconds)
        if latest_s >= limits.start.opens_s:
            unrested_s = greater(
                unrested_s, arrival_with_break(&limits, stop, latest_s, overlaps(visit - 1))
            )
        latest_s = lesser(stop.last_s, greater(latest_s, stop.ready_s) - stop.busy_s)


cdef inline bint overlaps(const Visit* visit) noexcept nogil:
    """Whether a break here may cost no time, since it runs beside a charge."""
    return visit.kind == STATION or visit.charging_s > visit.service_s


cdef inline bint moving_break_helps(
    const BreakLimits* limits, Leeway before, double there_s, TimeSegment stop, double onward_s,
    Leeway after
) noexcept nogil:
    """Whether a new stop fits a gap with the break before it, after it or at it."""
    cdef double arrival_s = before.ready_s + there_s, leave_by_s = after.latest_s - onward_s + EPS
    return (
        end_after(stop, before.rested_ready_s + there_s) <= leave_by_s
        or end_after(stop, arrival_s) <= after.unrested_latest_s - onward_s + EPS
        or end_with_break(limits, stop, arrival_s, False) <= leave_by_s
    )


# Choosing where.


cdef inline double excess_driving(const Context* ctx, const Route* route) noexcept nogil:
    """By how much a route's stretches of driving are too long, in all."""
    cdef const Vehicle* van = van_of(ctx, route)
    if van.max_driving_s == INFINITY:
        return 0
    cdef double most_s = break_limits(ctx, route, 0).driving_s, driven_s = van.driven_s
    cdef double excess_s = 0
    cdef int k
    for k in range(1, route.size):
        driven_s += route.visits[k].leg.mean_s
        if route.visits[k].variant.pause != NO_BREAK:
            excess_s, driven_s = excess_s + greater(0, driven_s - most_s), 0
    return excess_s + greater(0, driven_s - most_s)


cdef inline double score_of(const Route* route, TimeSegment whole, double excess_s) noexcept nogil:
    """Rank a day by its faults and then by its duration."""
    cdef double fault_s = greater(0, overrun(route, whole) + excess_s - EPS)
    return WARP_WEIGHT * fault_s + shortest_duration(whole)


cdef inline Placing best_placing(const Context* ctx, Route* route) noexcept nogil:
    """Try the first break at every stop in reach of its window, and also no break at all.

    This overwrites the segments from each visit to the end.
    """
    cdef BreakLimits limits = break_limits(ctx, route, 0)
    cdef Visit* visit
    cdef double driven_s = van_of(ctx, route).driven_s, later_s, score
    cdef double to_drive_s = last_of(route).leg.mean_s
    cdef TimeSegment ahead = route.visits.time_ahead, whole = last_of(route).time_behind
    cdef int k, pause
    for k in range(route.size - 2, 0, -1):
        visit = &route.visits[k]
        whole = join_times(stop_segment(&limits, visit, NO_BREAK, False), visit[1].leg, whole)
        visit.time_behind = whole
        to_drive_s += visit.leg.mean_s
    whole = home_when_due(&limits, join_times(ahead, route.visits[1].leg, whole))
    cdef Placing best = Placing(
        score_of(route, whole, greater(0, driven_s + to_drive_s - limits.driving_s)), 0, NO_BREAK
    )
    for k in range(1, route.size - 1):
        visit = &route.visits[k]
        driven_s, to_drive_s = driven_s + visit.leg.mean_s, to_drive_s - visit.leg.mean_s
        if k == route.size - 2 or visit[1].time_behind.last_s >= limits.start.opens_s:
            later_s = further_breaks_s(&limits, to_drive_s)
            for pause in range(BREAK_FIRST, BREAK_LAST + (visit.kind != STATION)):
                whole = join_times(ahead, visit.leg, stop_segment(&limits, visit, pause, False))
                whole = join_times(whole, visit[1].leg, visit[1].time_behind)
                score = score_of(route, whole, greater(0, driven_s - limits.driving_s)) + later_s
                if score < best.score + (WORTH_MOVING_S if is_nearer_middle(route, k, best) else 0):
                    best = Placing(score, k, pause)
        ahead = join_times(ahead, visit.leg, stop_segment(&limits, visit, NO_BREAK, False))
        if ahead.ready_s > limits.start.closes_s:
            break
    return best


cdef inline double further_breaks_s(const BreakLimits* limits, double to_drive_s) noexcept nogil:
    """The time of the breaks that this much driving takes after the first."""
    if to_drive_s > limits.driving_s > 0:
        return limits.length_s * (ceil(to_drive_s / limits.driving_s) - 1)
    return 0


cdef inline bint is_nearer_middle(const Route* route, int position, Placing other) noexcept nogil:
    """Other things equal, a driver would have the break in the middle of the day."""
    return other.position > 0 and off_centre(route, position) < off_centre(route, other.position)


cdef inline int off_centre(const Route* route, int position) noexcept nogil:
    return max(2 * position - route.size + 1, route.size - 1 - 2 * position)


cdef inline void add_driving_breaks(const Context* ctx, Route* route, int first) noexcept nogil:
    """After the break at `first`, take one at each last stop before the driving runs out."""
    cdef double most_s = break_limits(ctx, route, 0).driving_s, driven_s = 0
    cdef Visit* visit
    cdef int k
    for k in range(first + 1, route.size - 1 if first and most_s < INFINITY else 0):
        visit = &route.visits[k]
        driven_s += visit.leg.mean_s
        if driven_s + visit[1].leg.mean_s > most_s + EPS:
            visit.variant.pause, driven_s = BREAK_FIRST if visit.kind == STATION else BREAK_LAST, 0


# The forecast.


cdef inline bint breaks_first(const Day* day, const Visit* visit, Window window) noexcept nogil:
    """The driver's own rule: on arrival, unless that loses time or the customer's window."""
    cdef double earliest_s = 0 if day.rested else day.van.break_earliest_s
    cdef double latest_s = INFINITY if day.rested else day.van.break_latest_s
    cdef double start_s = greater(day.late_s, window.opens_s)
    if greater(day.late_s, earliest_s) + day.van.break_s > window.closes_s + EPS:
        return False
    return earliest_s <= start_s or start_s + visit.service_s > latest_s


cdef inline void have_break(Day* day) noexcept nogil:
    cdef double late_s
    if not day.rested:
        if day.van.break_latest_s < INFINITY:
            late_s = judge_break(day, day.clock, day.van.break_latest_s)
            day.route.break_margins.start_s = greater(0, late_s - day.late_s)
        wait_until(day, day.van.break_earliest_s)
    judge_driving(day)
    day.rested, day.driven = True, certain(0)
    spend(day, day.van.break_s)


cdef inline void judge_return(Day* day) noexcept nogil:
    if not day.rested and day.van.break_due_s < INFINITY:
        judge_break(day, day.clock, day.van.break_due_s)
    judge_driving(day)


cdef inline void judge_driving(Day* day) noexcept nogil:
    cdef BreakMargins* margins = &day.route.break_margins
    cdef double cautious_s
    if day.van.max_driving_s < INFINITY:
        cautious_s = judge_break(day, day.driven, day.van.max_driving_s)
        if day.driven.mean > margins.longest_s:
            margins.longest_s = day.driven.mean
            margins.driving_share = cautious_s / day.driven.mean - 1


cdef inline double judge_break(Day* day, Moments time, double limit_s) noexcept nogil:
    """Hold a time against one of the break's limits, and return its cautious value."""
    cdef double sd = sd_of(time), late_s = time.mean + day.ctx.safety.duration * sd
    limit_s -= day.route.break_shift_s
    judge_time(day, time, late_s, limit_s)
    if limit_s - late_s < day.route.break_margins.slack_s:
        day.route.break_margins.slack_s, day.route.break_margins.sd_s = limit_s - late_s, sd
    return late_s
