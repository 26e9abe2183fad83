# Keeping a route's summaries up to date, and pricing by them alone where they are exact.

from evrp.search.route._editing cimport insert_customer
from evrp.search.route._layout cimport lay_level_leg
from evrp.search.route._timeline cimport summarise_ahead, summarise_behind, time_fault, whole_day
from evrp.search.rules._battery cimport is_electric, know_charges, summarise_charge
from evrp.search.rules._breaks cimport summarise_leeway, takes_breaks
from evrp.search.rules._load cimport add_load
from evrp.search.rules._time cimport (
    earliest_departure, held, join_times, last_wait, note_duration, service_segment,
    shortest_duration, summarise_ends
)
from evrp.search.rules._trips cimport lay_trips
from evrp.search.state._context cimport Context, last_of
from evrp.search.state._legs cimport arc_of, leg_cost
from evrp.search.state._types cimport (
    ALL_TIMES, BOUNDED, EPS, NO_FAULT, TIMES_AHEAD, TOO_LATE, TOO_LITTLE_CHARGE, Leg, Route,
    TimeSegment, Visit
)


cdef inline void summarise(const Context* ctx, Route* route) noexcept nogil:
    """Work out the summaries of time, which screen changes to a route."""
    cdef int first
    if ctx.data.timed and not route.known & ALL_TIMES:
        first = route.size - 1 if route.known & TIMES_AHEAD else 1
        summarise_times(ctx, route, first, route.size - 2)
        route.known |= TIMES_AHEAD | ALL_TIMES


cdef inline void summarise_times(
    const Context* ctx, Route* route, int first, int last
) noexcept nogil:
    """Renew those of the start from visit `first` on, and those of the rest from `last` back."""
    if route.tier == BOUNDED and not ctx.data.rates[route.vehicle].timed_shift:
        summarise_ends(ctx, route)
        summarise_windows(route, first, last)
        return
    if first < route.size - 1 or not route.known & TIMES_AHEAD:
        summarise_ahead(ctx, route, first)
    summarise_behind(ctx, route, last)
    if takes_breaks(ctx, route):
        summarise_leeway(ctx, route)
    if ctx.data.rates[route.vehicle].timed_shift:
        route.least_duration_s = shortest_duration(whole_day(ctx, route))
        route.last_wait = last_wait(route)


cdef inline void summarise_windows(Route* route, int first, int last) noexcept nogil:
    """Renew the segments of a route without breaks, where the length of the day does not matter."""
    cdef TimeSegment ahead = route.visits[first - 1].time_ahead
    cdef TimeSegment behind = route.visits[last + 1].time_behind
    cdef Visit* visit
    cdef int k
    for k in range(first, route.size):
        visit = &route.visits[k]
        ahead = join_times(ahead, visit.leg, held(service_segment(visit), visit.hold_s))
        keep_cautious_day(&visit.time_ahead, ahead)
        visit.leeway.ready_s = ahead.ready_s
    for k in range(last, 0, -1):
        visit = &route.visits[k]
        behind = join_times(held(service_segment(visit), visit.hold_s), visit[1].leg, behind)
        keep_cautious_day(&visit.time_behind, behind)
        visit.leeway.latest_s = behind.last_s


cdef inline void keep_cautious_day(TimeSegment* kept, TimeSegment segment) noexcept nogil:
    """Store what windows need of a segment. The compiler then drops the work for the rest."""
    kept.ready_s, kept.last_s = segment.ready_s, segment.last_s
    kept.busy_s, kept.warp_s = segment.busy_s, segment.warp_s


cdef inline bint price_bounded(const Context* ctx, Route* route) noexcept nogil:
    """Where the summaries are exact and charging is free, decisions can wait until the end."""
    route.tier, route.stop_cost = BOUNDED, 0
    route.departure_s = route.first_s = route.last_s = earliest_departure(ctx, route)
    summarise(ctx, route)
    if ctx.data.timed and time_fault(ctx, route) > EPS:
        route.fault = TOO_LATE
    elif is_electric(ctx, route) and not summarise_charge(ctx, route, 1, route.size - 2):
        route.fault = TOO_LITTLE_CHARGE
    note_bounded_cost(ctx, route)
    return route.fault == NO_FAULT


cdef inline void note_bounded_cost(const Context* ctx, Route* route) noexcept nogil:
    if ctx.data.rates[route.vehicle].timed_shift:
        note_duration(ctx, route, last_of(route).time_ahead)
    route.cost = route.base_cost + route.stop_cost


cdef inline void insert_bounded(Context* ctx, Route* route, int gap, int site) noexcept nogil:
    """Put a customer that exact summaries admit into an unshared route, redoing only what moves."""
    cdef Leg old = route.visits[gap + 1].leg
    cdef int first = gap + 1, last = gap + 1, vehicle = route.vehicle, k
    cdef Py_ssize_t arc
    cdef Visit* visit
    if is_electric(ctx, route):
        know_charges(ctx, route)
    insert_customer(ctx, route, gap, site)
    route.tier, route.uncharged = BOUNDED, False
    route.metres -= old.metres
    route.base_cost -= leg_cost(ctx, vehicle, old)
    route.base_cost += ctx.model.weights.per_duration_s * route.visits[first].service_s
    for k in range(gap + 1, gap + 3):
        visit = &route.visits[k]
        arc = arc_of(ctx, (visit - 1).location, visit.location)
        visit.leg.metres, visit.units = ctx.data.metres[arc], ctx.data.units[arc]
        lay_level_leg(ctx, route, visit, 0)
        route.metres += visit.leg.metres
        route.base_cost += leg_cost(ctx, vehicle, visit.leg)
    add_load(ctx, route, site)
    if ctx.data.trip_rules:
        lay_trips(ctx, route)
        first = max(route.visits[first].trip_start, 1)
    if ctx.data.timed:
        summarise_times(ctx, route, first, last)
    if is_electric(ctx, route):
        summarise_charge(ctx, route, first, last)
    note_bounded_cost(ctx, route)
