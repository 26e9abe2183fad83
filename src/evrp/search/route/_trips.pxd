from evrp.kernel._layout cimport CUSTOMER, DEPOT, FIRST_TRIP, LATER_TRIP
from evrp.kernel._physics cimport greater
from evrp.search._context cimport Context
from evrp.search.route._route cimport site_of
from evrp.search.route._rules cimport permit
from evrp.search.route._types cimport EPS, Route, TimeAhead, Visit


cdef enum:
    MAX_SPLITS = 8


cdef int split_into_trips(Context* ctx, const Route* route, Route** splits) except -1 nogil


cdef inline bint suits_trip(int permitted, bint first_trip) noexcept nogil:
    """Goods on board go on the first trip, and those at the depot of a vehicle under way later."""
    return permitted != (LATER_TRIP if first_trip else FIRST_TRIP)


cdef inline bint lay_trips(const Context* ctx, Route* route) noexcept nogil:
    """Note each visit's trip and each trip's release, and say whether all are on the right one."""
    cdef Visit* visit
    cdef double release_s = 0
    cdef int start = 0, k, permitted
    cdef bint suits = True
    route.its.last_on_board = 0
    for k in range(1, route.its.size - 1):
        visit = &route.visits[k]
        start = k if visit.kind == DEPOT else start
        visit.trip_start = start
        if visit.kind == CUSTOMER:
            permitted = permit(ctx, route.its.vehicle, visit.site)
            suits &= suits_trip(permitted, start == 0)
            route.its.last_on_board = k if permitted == FIRST_TRIP else route.its.last_on_board
    for k in range(route.its.size - 2, -1, -1):
        visit = &route.visits[k]
        if visit.kind == DEPOT:
            visit.hold_s, release_s = release_s, 0
        else:
            release_s = greater(release_s, site_of(ctx, visit).release_s)
        visit.release_s = release_s
    return suits


cdef inline bint hold_back(
    const Route* route, int gap, double release_s, TimeAhead* ahead
) noexcept nogil:
    """Delay the trip through a gap until a release, and say whether its first stops allow that."""
    cdef const Visit* depot = &route.visits[route.visits[gap].trip_start]
    ahead.ready_s = greater(ahead.ready_s, release_s + ahead.busy_s - depot.time_ahead.busy_s)
    if depot == &route.visits[gap] or release_s <= depot.time_ahead.ready_s:
        return True
    return release_s + depot[1].leg.seconds <= depot[1].time_behind.latest_s + EPS
