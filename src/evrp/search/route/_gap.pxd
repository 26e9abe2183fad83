# A request in one gap of a route, while it is screened.

from libc.math cimport INFINITY, pow, sqrt

from evrp.kernel._layout cimport MAX_LOAD_DIMENSIONS
from evrp.kernel._physics cimport clamp, greater, lesser
from evrp.search.route._editing cimport set_visit
from evrp.search.rules._breaks cimport (
    BreakLimits, break_limits, moving_break_helps, takes_breaks, with_break_if_due
)
from evrp.search.rules._compatibility cimport may_take
from evrp.search.rules._load cimport gap_has_room, may_have_room, sum_loads
from evrp.search.rules._time cimport (
    aim_for, cautious_duration, end_after, join_times, lengthening_cost, prices_duration,
    prompt_departure, service_segment, shortest_duration
)
from evrp.search.rules._trips cimport release_of, suits_trip
from evrp.search.state._context cimport UNCERTAIN, Context, last_of, van_of, varies
from evrp.search.state._legs cimport arc_of, detour, leg_like, with_charge_margin, with_time_margin
from evrp.search.state._moments cimport WAIT_REACH, added_deviation
from evrp.search.state._options cimport Option, Shortlist, point_at_gap
from evrp.search.state._types cimport (
    EPS, Leeway, Leg, LoadSegment, Request, Route, TimeSegment, Visit
)


cdef struct Screening:
    # One request's search for a place.
    Request request
    Visit visit               # all of it as one stop, in the window that is being tried
    TimeSegment time
    LoadSegment loads[MAX_LOAD_DIMENSIONS]
    double release_s
    double service_sd_s
    const double* units_in    # its rows of the matrices
    const double* units_out
    const double* metres_in
    const double* metres_out
    Shortlist sound           # gaps that suit
    Shortlist low_charge      # gaps that lack only charge


cdef struct Gap:
    Route* route
    const Visit* before
    const Visit* after
    Leg there
    Leg onward
    Leg extra
    double margin_s           # what the request's own spread adds to `onward`
    Option option


cdef inline void begin_screening(
    const Context* ctx, Request request, Screening* found
) noexcept nogil:
    cdef Py_ssize_t row = arc_of(ctx, ctx.model.sites[request.sites[0]].location, 0)
    cdef double variance = 0
    cdef int k
    found.request, found.release_s = request, release_of(ctx, request)
    found.units_in, found.units_out = ctx.data.units_into + row, ctx.data.units + row
    found.metres_in, found.metres_out = ctx.data.metres_into + row, ctx.data.metres + row
    sum_loads(ctx, request, found.loads)
    found.service_sd_s = 0
    if ctx.data.conditions == UNCERTAIN:
        for k in range(request.count):
            variance += pow(ctx.model.sites[request.sites[k]].service_sd_s, 2)
        found.service_sd_s = sqrt(variance)
    try_window(ctx, found, 0)


cdef inline void try_window(const Context* ctx, Screening* found, int window) noexcept nogil:
    """Treat the orders of one door as a single stop, in one of their windows."""
    cdef Visit* visit = &found.visit
    cdef Visit other
    cdef int k
    set_visit(ctx, ctx.model.vehicles, visit, found.request.sites[0])
    aim_for(ctx, visit, window)
    for k in range(1, found.request.count):
        set_visit(ctx, ctx.model.vehicles, &other, found.request.sites[k])
        aim_for(ctx, &other, window)
        visit.closes_s = lesser(visit.closes_s, other.closes_s - visit.service_s)
        visit.service_s += other.service_s
    found.time = service_segment(visit)


cdef inline bint may_join(
    const Context* ctx, const Screening* found, const Route* route
) noexcept nogil:
    """Whether a route might take the request, wherever it goes."""
    return may_have_room(route, found.loads[0].delivered) and may_take(
        ctx, route.vehicle, route.n_customers, found.request
    )


cdef inline void lay_gap(
    const Context* ctx, const Screening* found, int slot, int position, Gap* gap
) noexcept nogil:
    gap.route = ctx.plan.routes[slot]
    gap.before, gap.after = &gap.route.visits[position], &gap.route.visits[position + 1]
    point_at_gap(&gap.option, gap.route, slot, position, found.visit.variant.window)
    cdef const Visit* after = gap.after
    cdef int origin = gap.before.location, target = after.location
    gap.there = leg_like(after, found.metres_in[origin], found.units_in[origin])
    gap.onward = leg_like(after, found.metres_out[target], found.units_out[target])
    gap.onward, gap.margin_s = with_charge_margin(gap.onward, after), 0
    if found.service_sd_s > 0:        # the old margin is then mostly that of the stop before
        gap.margin_s = ctx.safety.window * added_deviation(after.binding_sd, found.service_sd_s)
        gap.there = with_time_margin(gap.there, after)
        gap.onward.seconds += gap.margin_s
    else:
        gap.onward = with_time_margin(gap.onward, after)
    gap.extra = detour(gap.there, gap.onward, after.leg)


cdef inline bint fits_trip(
    const Context* ctx, const Screening* found, const Gap* gap, bint with_head, bint with_tail
) noexcept nogil:
    """Whether the request fits on a trip with the visits before a gap, those after it, or both."""
    cdef bint first_trip = with_head and gap.before.trip_start == 0
    cdef int k
    for k in range(found.request.count if van_of(ctx, gap.route).underway else 0):
        if not suits_trip(ctx, gap.route.vehicle, found.request.sites[k], first_trip):
            return False
    return gap_has_room(ctx, gap.route, gap.option.gap, found.loads, with_head, with_tail)


cdef inline double cost_in_time(
    const Context* ctx, Gap* gap, const TimeSegment* ahead, const TimeSegment* stops
) noexcept nogil:
    """What new stops in a gap add to the cost of the duration, or infinity if time forbids them.

    If only the break is in their way, they are priced as if it had been moved.
    """
    cdef const Route* route = gap.route
    cdef double end_s = end_after(stops[0], ahead.ready_s + gap.there.seconds)
    cdef bint on_time = end_s + gap.onward.seconds <= gap.after.time_behind.last_s + EPS
    if stops.warp_s > EPS:
        return INFINITY
    if not on_time and not (takes_breaks(ctx, route) and break_can_move(ctx, gap, ahead, stops)):
        return INFINITY
    if not ctx.data.rates[route.vehicle].timed_shift and not varies(ctx):
        return 0
    return cost_of_longer_day(ctx, gap, ahead, stops, on_time)


cdef inline double cost_of_longer_day(
    const Context* ctx, Gap* gap, const TimeSegment* ahead, const TimeSegment* stops, bint on_time
) noexcept nogil:
    """Join the whole day, judge its length, and note a departure for the option."""
    cdef const Route* route = gap.route
    cdef TimeSegment whole = stops[0]
    whole.wait_spread_s = WAIT_REACH * gap.after.arrival_sd
    whole = join_times(ahead[0], gap.there, whole)
    whole = join_times(whole, gap.onward, gap.after.time_behind)
    if takes_breaks(ctx, route) and route.n_breaks == 0:
        whole = with_break_if_due(ctx, route, whole, &on_time)
        if not on_time and not break_can_move(ctx, gap, ahead, stops):
            return INFINITY
    if cautious_duration(whole) - gap.margin_s > route.max_duration_s + EPS:
        return INFINITY
    gap.option.departure_s = lesser(route.departure_s, whole.last_s)
    if not prices_duration(ctx, van_of(ctx, route)):
        return 0
    gap.option.departure_s = clamp(route.departure_s, prompt_departure(whole), whole.last_s)
    # Waiting that the summaries see may be taken up by a charge, which they do not see.
    cdef double busier_s = whole.mean_busy_s - last_of(route).time_ahead.mean_busy_s
    cdef double longer_s = shortest_duration(whole) - route.least_duration_s
    return lengthening_cost(ctx, route, greater(longer_s, busier_s - route.idle_s))


cdef inline bint break_can_move(
    const Context* ctx, const Gap* gap, const TimeSegment* ahead, const TimeSegment* stops
) noexcept nogil:
    cdef BreakLimits limits = break_limits(ctx, gap.route, 0)
    cdef Leeway before = gap.before.leeway
    if ahead.ready_s > gap.before.time_ahead.ready_s:         # its trip waits for a release
        before.ready_s = greater(before.ready_s, ahead.ready_s - limits.length_s)
        before.rested_ready_s = greater(before.rested_ready_s, before.ready_s)
    return moving_break_helps(
        &limits, before, gap.there.seconds, stops[0], gap.onward.seconds, gap.after.leeway
    )
