"""Making, copying and remembering routes. A route that is returned belongs to the caller."""

from libc.stdlib cimport calloc, free, realloc
from libc.string cimport memcpy, memmove, memset

from evrp.search._random cimport chain
from evrp.search.route._types cimport LoadSegment, Summary


cdef enum:
    ROOM_TO_GROW = 8


cdef int out_of_memory() except -1 with gil:
    raise MemoryError()


cdef inline size_t loads_size(const Context* ctx, int visits) noexcept nogil:
    if ctx.data.single_load:
        return 0
    return visits * 2 * ctx.model.n_dimensions * sizeof(LoadSegment)


cdef int reserve(const Context* ctx, Route* route, int size) except -1 nogil:
    """Make room for this many visits. The visits are kept, and the loads are not."""
    cdef int capacity = size + ROOM_TO_GROW
    cdef void* block = realloc(route.visits, capacity * sizeof(Visit) + loads_size(ctx, capacity))
    if block == NULL:
        out_of_memory()
    route.visits, route.capacity = <Visit*>block, capacity
    route.loads = <LoadSegment*>(route.visits + capacity)
    return 0


cdef Route* allocate(Context* ctx, int size) except NULL nogil:
    cdef Route* route = ctx.free_routes
    if route != NULL:
        ctx.free_routes = route.next_free
    else:
        route = <Route*>calloc(1, sizeof(Route))
        if route == NULL:
            out_of_memory()
        route.next_made = ctx.made_routes
        ctx.made_routes = route
    if route.capacity < size:
        reserve(ctx, route, size)
    route.references = 1
    return route


cdef void free_routes(Context* ctx) noexcept nogil:
    """Free every route that the task ever made."""
    cdef Route* route
    while ctx.made_routes != NULL:
        route = ctx.made_routes
        ctx.made_routes = route.next_made
        free(route.visits)
        free(route)


cdef Route* begin_route(Context* ctx, int vehicle, int stops, double departure_s) except NULL nogil:
    """Start a route with room for this many stops. The departure is only a first guess."""
    cdef Route* route = allocate(ctx, stops + 2)
    cdef const Vehicle* van = &ctx.model.vehicles[vehicle]
    memset(&route.its, 0, sizeof(Summary))
    route.its.size, route.its.vehicle, route.its.relaxation = 1, vehicle, ctx.relaxation
    route.its.departure_s, route.its.max_duration_s = departure_s, van.max_duration_s
    set_terminal(ctx, van, route.visits, van.start)
    return route


cdef Route* begin_like(Context* ctx, const Route* route, int more_stops) except NULL nogil:
    """Start a route on the terms of another, with room for some more stops than it has."""
    cdef int stops = route.its.size - 2 + more_stops
    cdef Route* made = begin_route(ctx, route.its.vehicle, stops, route.its.departure_s)
    made.its.relaxation = route.its.relaxation
    return made


cdef inline void set_terminal(
    const Context* ctx, const Vehicle* van, Visit* visit, int site
) noexcept nogil:
    set_visit(ctx, van, visit, site)
    visit.kind, visit.flexible, visit.variant = DEPOT, False, Variant(0, NO_BREAK, False)
    visit.opens_s = visit.service_s = 0
    visit.closes_s = lesser(van.latest_s, NEVER)


cdef Route* end_route(const Context* ctx, Route* route) noexcept nogil:
    """Append the end, and leave out reloads that have nothing to load."""
    cdef const Vehicle* van = van_of(ctx, route)
    route.its.size += 1
    set_terminal(ctx, van, last_of(route), van.end)
    if route.its.reloads:
        drop_empty_trips(route, van.underway)
    return route


cdef void drop_empty_trips(Route* route, bint underway) noexcept nogil:
    """A vehicle under way may have nothing left to do on its first trip, and still reload."""
    cdef int reload = 0, k = 1
    cdef bint serves = underway
    while k < route.its.size - 1:
        if route.visits[k].kind != DEPOT:
            serves |= route.visits[k].kind == CUSTOMER
            k += 1
        elif serves:
            reload, serves, k = k, False, k + 1
        else:
            drop_reload(route, k)
    if reload and not serves:
        drop_reload(route, reload)


cdef inline void drop_reload(Route* route, int position) noexcept nogil:
    cdef Visit* visit = &route.visits[position]
    route.its.size -= 1
    route.its.reloads -= 1
    route.its.flexible -= visit.flexible
    memmove(visit, visit + 1, (route.its.size - position) * sizeof(Visit))


cdef Route* copy_route(Context* ctx, const Route* route) except NULL nogil:
    cdef Route* copy = allocate(ctx, route.its.size + 1)
    copy.its = route.its
    memcpy(copy.visits, route.visits, route.its.size * sizeof(Visit))
    memcpy(copy.loads, route.loads, loads_size(ctx, route.its.size))
    return copy


cdef Route* with_stop(Context* ctx, const Route* route, int gap, int site) except NULL nogil:
    """The same stops and another after visit `gap`, not yet priced."""
    cdef Route* made = begin_like(ctx, route, 1)
    cdef int k
    for k in range(route.its.size - 1):
        if k > 0:
            repeat_visit(ctx, made, &route.visits[k])
        if k == gap:
            add_visit(ctx, made, site)
    return end_route(ctx, made)


cdef Route* without_stop(Context* ctx, const Route* route, int position) except NULL nogil:
    """The same stops but one, not yet priced."""
    cdef Route* made = begin_like(ctx, route, 0)
    cdef int k
    for k in range(1, route.its.size - 1):
        if k != position:
            repeat_visit(ctx, made, &route.visits[k])
    return end_route(ctx, made)


cdef Route* with_vehicle(Context* ctx, const Route* route, int vehicle) except NULL nogil:
    """The same stops on another type of vehicle, not yet priced."""
    cdef Route* made = begin_route(ctx, vehicle, route.its.size, route.its.departure_s)
    cdef bint electric = ctx.model.vehicles[vehicle].pct_per_kwh > 0
    cdef int k
    for k in range(1, route.its.size - 1):
        if electric or route.visits[k].kind != STATION:
            repeat_visit(ctx, made, &route.visits[k])
    return end_route(ctx, made)


cdef int insert_customer(const Context* ctx, Route* route, int gap, int site) except -1 nogil:
    """Put a customer after visit `gap` of an unshared route, in place."""
    if route.capacity == route.its.size:
        reserve(ctx, route, route.its.size + 1)
    cdef Visit* visit = &route.visits[gap + 1]
    memmove(visit + 1, visit, (route.its.size - gap - 1) * sizeof(Visit))
    set_visit(ctx, van_of(ctx, route), visit, site)
    route.its.size += 1
    route.its.customers += 1
    return 0


cdef uint64_t stops_key(const Route* route) noexcept nogil:
    """A hash of the vehicle, the relaxation and all stops in order."""
    cdef uint64_t key = chain(chain(0, route.its.vehicle), route.its.relaxation)
    cdef int k
    for k in range(1, route.its.size - 1):
        key = chain(key, route.visits[k].site)
    return key


cdef uint64_t order_key(const Route* route) noexcept nogil:
    """The same, without the stations."""
    cdef uint64_t key = chain(chain(0, route.its.vehicle), route.its.relaxation)
    cdef int k
    for k in range(1, route.its.size - 1):
        if route.visits[k].kind != STATION:
            key = chain(key, route.visits[k].site)
    return key


cdef void remember(
    Context* ctx, Memo* memo, uint64_t key, double value, Route* route
) noexcept nogil:
    """Store a value and a route, or NULL, in place of whatever had their slot."""
    cdef Entry* entry = &memo.entries[key & memo.mask]
    retain(route)
    release(ctx, entry.route)
    entry[0] = Entry(key, value, route)
