from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from evrp.kernel._layout cimport STATION, Curve, Site, Vehicle
from evrp.kernel._physics cimport lesser
from evrp.search._types cimport NEVER, Context, Entry, Memo, Route, Visit


cdef int out_of_memory() except -1 with gil
cdef Route* begin_route(Context* ctx, int vehicle, int stops, double departure_s) except NULL nogil
cdef Route* copy_route(Context* ctx, const Route* route) except NULL nogil
cdef Route* with_station(Context* ctx, const Route* route, int gap, int site) except NULL nogil
cdef Route* without_visit(Context* ctx, const Route* route, int position) except NULL nogil
cdef void free_routes(Context* ctx) noexcept nogil
cdef uint64_t visits_key(const Route* route) noexcept nogil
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


cdef inline bint keep_cheaper(Context* ctx, Route** best, Route* rival) noexcept nogil:
    """Leave the cheaper of two routes in `best`, and release the other. Either may be NULL."""
    if rival == NULL or (best[0] != NULL and rival.its.cost >= best[0].its.cost * (1 - 1e-12)):
        release(ctx, rival)
        return False
    release(ctx, best[0])
    best[0] = rival
    return True


cdef inline const Entry* recall(const Memo* memo, uint64_t key) noexcept nogil:
    cdef const Entry* entry = &memo.entries[key & memo.mask]
    return entry if entry.key == key else NULL


cdef inline const Vehicle* van_of(const Context* ctx, const Route* route) noexcept nogil:
    return &ctx.model.vehicles[route.its.vehicle]


cdef inline int customers_on(const Route* route) noexcept nogil:
    return route.its.size - route.its.stations - 2


cdef inline bint is_station(const Context* ctx, int site) noexcept nogil:
    return ctx.model.sites[site].kind == STATION


cdef inline bint may_serve(const Context* ctx, int vehicle, int site) noexcept nogil:
    return ctx.model.allowed[<Py_ssize_t>vehicle * ctx.model.n_sites + site]


cdef inline const Curve* curve_at(const Context* ctx, const Vehicle* van, int site) noexcept nogil:
    return &ctx.model.curves[van.first_curve + ctx.model.sites[site].station]


cdef inline double bill_per_pct(const Context* ctx, const Vehicle* van, int site) noexcept nogil:
    if van.pct_per_kwh == 0:
        return 0.0
    return ctx.model.weights.per_bill * ctx.model.sites[site].price_per_kwh / van.pct_per_kwh


cdef inline double charge_rate(const Context* ctx, const Vehicle* van, int site) noexcept nogil:
    """The cost of a SOC point at the low end of a station's curve."""
    cdef double pace = curve_at(ctx, van, site).pace[0]
    return ctx.data.per_charging_s * pace + bill_per_pct(ctx, van, site)


cdef inline Visit* add_visit(const Context* ctx, Route* route, int site) noexcept nogil:
    """Append a visit to a route that has room for it."""
    cdef const Site* place = &ctx.model.sites[site]
    cdef const Vehicle* van = van_of(ctx, route)
    cdef Visit* visit = &route.visits[route.its.size]
    route.its.size += 1
    visit.site = site
    visit.location = place.location
    visit.opens_s = place.opens_s
    visit.closes_s = lesser(place.closes_s, NEVER)
    visit.service_s = place.service_s
    visit.floor = van.min_soc
    visit.top = visit.ceiling = van.max_soc
    visit.level = visit.pace = 0
    visit.leave_after_s = -INFINITY
    return visit


cdef inline void repeat_visit(const Context* ctx, Route* route, const Visit* old) noexcept nogil:
    """Append another route's visit, with its charge and its forecast as first guesses."""
    if route.its.size > 1 and route.visits[route.its.size - 1].site == old.site:
        return
    cdef Visit* visit = add_visit(ctx, route, old.site)
    visit.level = old.level
    if not ctx.data.steady:
        visit.ceiling = old.ceiling
        borrow_forecast(ctx, route, visit, old)


cdef inline void borrow_forecast(
    const Context* ctx, const Route* route, Visit* visit, const Visit* old
) noexcept nogil:
    """Copy a visit's pace and margins, and its drain without the load."""
    visit.pace, visit.margin_s, visit.margin_pct = old.pace, old.margin_s, old.margin_pct
    visit.drain = old.drain - ctx.data.rates[route.its.vehicle].drain_per_kg * old.load_kg


cdef inline Route* end_route(const Context* ctx, Route* route) noexcept nogil:
    """Append the return to the depot."""
    cdef const Vehicle* van = van_of(ctx, route)
    cdef Visit* visit = add_visit(ctx, route, van.end)
    visit.opens_s = 0
    visit.closes_s = lesser(van.latest_s, NEVER)
    return route
