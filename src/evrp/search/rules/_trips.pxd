# Trips: a vehicle may reload at a depot, and a trip leaves once all its orders are released.

from libc.string cimport memmove

from evrp.kernel._layout cimport CUSTOMER, DEPOT, FIRST_TRIP, LATER_TRIP, Vehicle
from evrp.kernel._physics cimport greater
from evrp.search.rules._compatibility cimport permit
from evrp.search.state._context cimport Context, site_of, van_of
from evrp.search.state._moments cimport WAIT_REACH
from evrp.search.state._types cimport Request, Route, TimeSegment, Visit


cdef inline bint may_reload(const Context* ctx, const Route* route) noexcept nogil:
    return route.n_reloads + 1 < van_of(ctx, route).max_trips


cdef inline bint suits_trip(
    const Context* ctx, int vehicle, int site, bint first_trip
) noexcept nogil:
    """Goods on board go on the first trip, and those at the depot of a vehicle under way later."""
    return permit(ctx, vehicle, site) != (LATER_TRIP if first_trip else FIRST_TRIP)


cdef inline double release_of(const Context* ctx, Request request) noexcept nogil:
    cdef double release_s = 0
    cdef int k
    for k in range(request.count):
        release_s = greater(release_s, ctx.model.sites[request.sites[k]].release_s)
    return release_s


cdef inline bint may_begin_with_reload(
    const Context* ctx, const Vehicle* van, int depot, double release_s
) noexcept nogil:
    """Whether an empty first trip can be of use, if the next is released at this time.

    While it waits for its goods, a vehicle can drive to a nearer depot, or charge at its own.
    """
    if van.underway:
        return True
    cdef bint can_charge = van.start_soc < van.max_soc and ctx.model.sites[depot].charger >= 0
    return release_s > van.earliest_s and (depot != van.start or can_charge)


cdef inline bint lay_trips(const Context* ctx, Route* route) noexcept nogil:
    """Note each visit's trip and each trip's release, and say whether the trips are allowed."""
    cdef Visit* visit
    cdef double release_s = 0
    cdef int start = 0, k
    cdef bint suits = route.n_reloads < van_of(ctx, route).max_trips
    cdef bint underway = van_of(ctx, route).underway
    route.last_on_board = 0
    for k in range(1, route.size - 1):
        visit = &route.visits[k]
        start = k if visit.kind == DEPOT else start
        visit.trip_start = start
        if underway and visit.kind == CUSTOMER:
            suits &= suits_trip(ctx, route.vehicle, visit.site, start == 0)
            if permit(ctx, route.vehicle, visit.site) == FIRST_TRIP:
                route.last_on_board = k
    for k in range(route.size - 2, -1, -1):
        visit = &route.visits[k]
        if visit.kind == DEPOT:
            visit.hold_s, release_s = release_s, 0
        else:
            release_s = greater(release_s, site_of(ctx, visit).release_s)
        visit.release_s = release_s
    return suits


cdef inline double wait_for_release(
    const Route* route, int gap, double release_s, TimeSegment* ahead
) noexcept nogil:
    """Delay the trip through a gap until a release. Returns how late that makes its stops."""
    cdef const Visit* depot = &route.visits[route.visits[gap].trip_start]
    cdef double ready_s = release_s + ahead.mean_busy_s - depot.time_ahead.mean_busy_s
    ahead.ready_s = greater(ahead.ready_s, release_s + ahead.busy_s - depot.time_ahead.busy_s)
    if ready_s > ahead.mean_ready_s:
        ahead.mean_ready_s, ahead.wait_spread_s = ready_s, WAIT_REACH * depot.arrival_sd
    if depot == &route.visits[gap] or release_s <= depot.time_ahead.ready_s:
        return 0
    return greater(0, release_s + depot[1].leg.seconds - depot[1].leeway.latest_s)


cdef inline void drop_empty_trips(const Context* ctx, Route* route) noexcept nogil:
    """Leave out the reloads that have nothing to load, or nothing before them."""
    cdef int reload = 0, k = 1
    cdef bint serves = False
    while k < route.size - 1:
        if route.visits[k].kind != DEPOT:
            serves |= route.visits[k].kind == CUSTOMER
            k += 1
        elif serves or (reload == 0 and is_useful_first(ctx, route, k)):
            reload, serves, k = k, False, k + 1
        else:
            drop_reload(route, k)
    if reload and not serves:
        drop_reload(route, reload)


cdef inline bint is_useful_first(const Context* ctx, const Route* route, int reload) noexcept nogil:
    cdef double release_s = 0
    cdef int k = reload + 1
    while route.visits[k].kind != DEPOT:
        release_s = greater(release_s, site_of(ctx, &route.visits[k]).release_s)
        k += 1
    return may_begin_with_reload(ctx, van_of(ctx, route), route.visits[reload].site, release_s)


cdef inline void drop_reload(Route* route, int position) noexcept nogil:
    cdef Visit* visit = &route.visits[position]
    route.size -= 1
    route.n_reloads -= 1
    route.n_plugs -= visit.has_plug
    memmove(visit, visit + 1, (route.size - position) * sizeof(Visit))
