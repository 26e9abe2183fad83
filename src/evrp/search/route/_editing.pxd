# Making routes out of stops and out of other routes. None of them is priced yet.

from libc.math cimport INFINITY
from libc.string cimport memmove, memset

from evrp.kernel._layout cimport CUSTOMER, DEPOT, STATION, Site, Vehicle
from evrp.search.rules._battery cimport is_electric, set_band
from evrp.search.rules._breaks cimport takes_breaks
from evrp.search.rules._time cimport aim_for, set_shift, set_times
from evrp.search.rules._trips cimport drop_empty_trips
from evrp.search.state._context cimport Context, last_of, van_of
from evrp.search.state._memory cimport allocate, header_size, reserve
from evrp.search.state._options cimport Option, point_at_gap
from evrp.search.state._types cimport NO_BREAK, Request, Route, Variant, Visit


cdef inline void set_visit(
    const Context* ctx, const Vehicle* van, Visit* visit, int site
) noexcept nogil:
    """Fill in a stop's limits as the problem states them."""
    cdef const Site* place = &ctx.model.sites[site]
    visit.site, visit.location, visit.kind = site, place.location, place.kind
    visit.variant = Variant(0, NO_BREAK, place.kind == STATION)
    visit.earlier_pause, visit.trip_start = NO_BREAK, 0
    set_times(ctx, van, visit, place)
    set_band(van, visit, place)


cdef inline void set_terminal(
    const Context* ctx, const Vehicle* van, Visit* visit, int site
) noexcept nogil:
    set_visit(ctx, van, visit, site)
    visit.kind, visit.has_plug, visit.variant.plugged = DEPOT, False, False
    set_shift(van, visit)


cdef inline Route* begin_route(
    Context* ctx, int vehicle, int stops, double departure_s
) noexcept nogil:
    """Start a route with room for this many stops. The departure is only a first guess."""
    cdef Route* route = allocate(ctx, stops + 2)
    cdef const Vehicle* van = &ctx.model.vehicles[vehicle]
    memset(route, 0, header_size(route))
    route.size, route.vehicle, route.relaxation = 1, vehicle, ctx.relaxation
    route.departure_s, route.max_duration_s = departure_s, van.max_duration_s
    set_terminal(ctx, van, route.visits, van.start)
    return route


cdef inline Route* begin_like(Context* ctx, const Route* route, int more_stops) noexcept nogil:
    """Start a route on the terms of another, with room for some more stops than it has."""
    cdef int stops = route.size - 2 + more_stops
    cdef Route* made = begin_route(ctx, route.vehicle, stops, route.departure_s)
    made.relaxation = route.relaxation
    made.lead_s = route.lead_s if ctx.risk_price > 0 else 0
    return made


cdef inline Visit* add_visit(const Context* ctx, Route* route, int site) noexcept nogil:
    """Append a stop to a route that has room for it."""
    cdef Visit* visit = &route.visits[route.size]
    set_visit(ctx, van_of(ctx, route), visit, site)
    route.size += 1
    route.n_customers += visit.kind == CUSTOMER
    route.n_stations += visit.kind == STATION
    route.n_reloads += visit.kind == DEPOT
    route.n_plugs += visit.has_plug
    return visit


cdef inline void repeat_visit(const Context* ctx, Route* route, const Visit* old) noexcept nogil:
    """Append another route's stop, with its decisions as first guesses.

    A station is left out if the vehicle has no battery, and so is a stop that repeats the last.
    """
    if old.kind != CUSTOMER:
        if route.size > 1 and last_of(route).site == old.site:
            return
        if old.kind == STATION and not is_electric(ctx, route):
            return
    cdef Visit* visit = add_visit(ctx, route, old.site)
    aim_for(ctx, visit, old.variant.window)
    if old.variant.pause != NO_BREAK and takes_breaks(ctx, route):
        visit.variant.pause = old.variant.pause
    if old.variant.plugged and visit.has_plug:
        visit.variant.plugged, visit.level = True, old.level
        visit.charging_s = old.charging_s * takes_breaks(ctx, route)


cdef inline Route* end_route(const Context* ctx, Route* route) noexcept nogil:
    """Append the end, and leave out reloads that have nothing to load."""
    cdef const Vehicle* van = van_of(ctx, route)
    route.size += 1
    set_terminal(ctx, van, last_of(route), van.end)
    if route.n_reloads:
        drop_empty_trips(ctx, route)
    return route


cdef inline Route* empty_route(Context* ctx, int vehicle) noexcept nogil:
    return end_route(ctx, begin_route(ctx, vehicle, 0, -INFINITY))


cdef inline Route* with_request(
    Context* ctx, const Route* old, Request request, const Option* option
) noexcept nogil:
    """The route that an option stands for."""
    cdef Route* route = begin_like(ctx, old, request.count + option.n_stops)
    cdef int position, k
    route.relaxation = ctx.relaxation         # a way home may break limits, but not for more
    route.departure_s = option.departure_s
    for position in range(old.size):
        if position == option.gap + 1:
            for k in range(request.count):
                aim_for(ctx, add_visit(ctx, route, request.sites[k]), option.window)
        elif position > 0:
            repeat_visit(ctx, route, &old.visits[position - (position > option.gap)])
        for k in range(option.n_stops):
            if option.stop_gap[k] == position:
                add_visit(ctx, route, option.stop[k])
    return end_route(ctx, route)


cdef inline Route* with_stops(
    Context* ctx, const Route* route, int gap, Request stops
) noexcept nogil:
    """The same route with some more stops, of any kind, after visit `gap`."""
    cdef Option option
    point_at_gap(&option, route, 0, gap, 0)
    cdef Route* made = with_request(ctx, route, stops, &option)
    made.relaxation = route.relaxation
    return made


cdef inline Route* without_stop(Context* ctx, const Route* route, int position) noexcept nogil:
    cdef Route* made = begin_like(ctx, route, 0)
    cdef int k
    for k in range(1, route.size - 1):
        if k != position:
            repeat_visit(ctx, made, &route.visits[k])
    made.reconsider = True
    return end_route(ctx, made)


cdef inline Route* with_vehicle(Context* ctx, const Route* route, int vehicle) noexcept nogil:
    cdef Route* made = begin_route(ctx, vehicle, route.size, route.departure_s)
    cdef int k
    for k in range(1, route.size - 1):
        repeat_visit(ctx, made, &route.visits[k])
    made.reconsider = True
    return end_route(ctx, made)


cdef inline void insert_customer(
    const Context* ctx, Route* route, int gap, int site
) noexcept nogil:
    """Put a customer after visit `gap` of an unshared route, in place."""
    if route.capacity == route.size:
        reserve(ctx, route, route.size + 1)
    cdef Visit* visit = &route.visits[gap + 1]
    memmove(visit + 1, visit, (route.size - gap - 1) * sizeof(Visit))
    set_visit(ctx, van_of(ctx, route), visit, site)
    route.size += 1
    route.n_customers += 1
