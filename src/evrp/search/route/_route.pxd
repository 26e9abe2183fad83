from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from evrp.kernel._layout cimport CUSTOMER, DEPOT, STATION, Site, Vehicle
from evrp.kernel._physics cimport lesser
from evrp.search._context cimport VARYING, Context, Entry, Memo
from evrp.search.route._types cimport NEVER, NO_BREAK, Route, Variant, Visit


cdef int out_of_memory() except -1 with gil
cdef Route* begin_route(Context* ctx, int vehicle, int stops, double departure_s) except NULL nogil
cdef Route* begin_like(Context* ctx, const Route* route, int more_stops) except NULL nogil
cdef Route* end_route(const Context* ctx, Route* route) noexcept nogil
cdef Route* copy_route(Context* ctx, const Route* route) except NULL nogil
cdef Route* with_stop(Context* ctx, const Route* route, int gap, int site) except NULL nogil
cdef Route* without_stop(Context* ctx, const Route* route, int position) except NULL nogil
cdef Route* with_vehicle(Context* ctx, const Route* route, int vehicle) except NULL nogil
cdef int insert_customer(const Context* ctx, Route* route, int gap, int site) except -1 nogil
cdef void free_routes(Context* ctx) noexcept nogil
cdef uint64_t stops_key(const Route* route) noexcept nogil
cdef uint64_t order_key(const Route* route) noexcept nogil
cdef void remember(
    Context* ctx, Memo* memo, uint64_t key, double value, Route* route
) noexcept nogil


cdef inline Route* retain(Route* route) noexcept nogil:
    if route != NULL:
        route.references += 1
    return route


cdef inline void release(Context* ctx, Route* route) noexcept nogil:
    if route != NULL:
        route.references -= 1
        if route.references == 0:
            route.next_free = ctx.free_routes
            ctx.free_routes = route


cdef inline bint keep_under(Context* ctx, Route** best, Route* rival, double most) noexcept nogil:
    """Put a rival, or NULL, in the place of `best` if it costs under `most`. Release the other."""
    if rival == NULL or rival.its.cost >= most:
        release(ctx, rival)
        return False
    release(ctx, best[0])
    best[0] = rival
    return True


cdef inline bint keep_cheaper(Context* ctx, Route** best, Route* rival) noexcept nogil:
    return keep_under(ctx, best, rival, cost_of(best[0]) * (1 - 1e-12))


cdef inline double cost_of(const Route* route) noexcept nogil:
    return route.its.cost if route != NULL else INFINITY


cdef inline const Entry* recall(const Memo* memo, uint64_t key) noexcept nogil:
    cdef const Entry* entry = &memo.entries[key & memo.mask]
    return entry if entry.key == key else NULL


cdef inline const Vehicle* van_of(const Context* ctx, const Route* route) noexcept nogil:
    return &ctx.model.vehicles[route.its.vehicle]


cdef inline const Site* site_of(const Context* ctx, const Visit* visit) noexcept nogil:
    return &ctx.model.sites[visit.site]


cdef inline Visit* last_of(const Route* route) noexcept nogil:
    return &route.visits[route.its.size - 1]


cdef inline bint varies(const Context* ctx) noexcept nogil:
    """Whether legs need a forecast."""
    return ctx.data.conditions >= VARYING


cdef inline void set_visit(
    const Context* ctx, const Vehicle* van, Visit* visit, int site
) noexcept nogil:
    """Fill in a stop's limits as the problem states them."""
    cdef const Site* place = &ctx.model.sites[site]
    visit.site, visit.location, visit.kind = site, place.location, place.kind
    visit.flexible = place.kind != STATION and place.charger >= 0 and van.pct_per_kwh > 0
    visit.variant = Variant(0, NO_BREAK, place.kind == STATION)
    visit.opens_s, visit.closes_s = place.opens_s, lesser(place.closes_s, NEVER)
    if place.n_windows > 1:
        visit.flexible = True
        visit.closes_s = lesser(
            ctx.model.windows[place.first_window + place.n_windows - 1].closes_s, NEVER
        )
    visit.service_s = van.reload_s if place.kind == DEPOT else place.service_s
    visit.floor, visit.least_pct = van.min_soc, van.min_charge_pct
    visit.top = visit.ceiling = van.max_soc
    visit.level = visit.pace = visit.hold_s = visit.release_s = 0
    visit.leave_after_s = visit.sit_out_s = -INFINITY
    visit.trip_start = 0


cdef inline Visit* add_visit(const Context* ctx, Route* route, int site) noexcept nogil:
    """Append a stop to a route that has room for it."""
    cdef Visit* visit = &route.visits[route.its.size]
    set_visit(ctx, van_of(ctx, route), visit, site)
    route.its.size += 1
    route.its.customers += visit.kind == CUSTOMER
    route.its.stations += visit.kind == STATION
    route.its.reloads += visit.kind == DEPOT
    route.its.flexible += visit.flexible
    return visit


cdef inline void repeat_visit(const Context* ctx, Route* route, const Visit* old) noexcept nogil:
    """Append another route's stop, with its decisions and its forecast as first guesses."""
    if route.its.size > 1 and last_of(route).site == old.site:
        return
    cdef Visit* visit = add_visit(ctx, route, old.site)
    visit.level, visit.variant.window = old.level, old.variant.window
    visit.variant.pause = old.variant.pause if van_of(ctx, route).break_s > 0 else NO_BREAK
    if old.variant.plugged and van_of(ctx, route).pct_per_kwh > 0:
        visit.variant.plugged = True
    if varies(ctx):
        visit.ceiling = lesser(old.ceiling, visit.top)
        borrow_forecast(ctx, route, visit, old)


cdef inline void borrow_forecast(
    const Context* ctx, const Route* route, Visit* visit, const Visit* old
) noexcept nogil:
    """Copy a visit's pace and margins, and its drain without the load."""
    visit.pace, visit.margin_s, visit.margin_pct = old.pace, old.margin_s, old.margin_pct
    visit.drain = old.drain - ctx.data.rates[route.its.vehicle].drain_per_kg * old.load_kg
