"""Making, copying and remembering routes. A route that is returned belongs to the caller."""

from libc.stdlib cimport calloc, free, realloc
from libc.string cimport memcpy, memset

from evrp.search._random cimport chain
from evrp.search._types cimport Summary


cdef int out_of_memory() except -1 with gil:
    raise MemoryError()


cdef Route* allocate(Context* ctx, int size) except NULL nogil:
    cdef Route* route = ctx.free_routes
    cdef void* visits
    if route != NULL:
        ctx.free_routes = route.next_free
    else:
        route = <Route*>calloc(1, sizeof(Route))
        if route == NULL:
            out_of_memory()
        route.next_made = ctx.made_routes
        ctx.made_routes = route
    if route.capacity < size:
        visits = realloc(route.visits, (size + 4) * sizeof(Visit))
        if visits == NULL:
            out_of_memory()
        route.visits = <Visit*>visits
        route.capacity = size + 4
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
    memset(&route.its, 0, sizeof(Summary))
    route.its.vehicle = vehicle
    route.its.departure_s = departure_s
    route.its.max_duration_s = van_of(ctx, route).max_duration_s
    add_visit(ctx, route, van_of(ctx, route).start)
    return route


cdef Route* copy_route(Context* ctx, const Route* route) except NULL nogil:
    cdef Route* copy = allocate(ctx, route.its.size)
    copy.its = route.its
    memcpy(copy.visits, route.visits, route.its.size * sizeof(Visit))
    return copy


cdef Route* with_station(Context* ctx, const Route* route, int gap, int site) except NULL nogil:
    """The same stops and a station after visit `gap`, not yet priced."""
    cdef Route* made = begin_route(ctx, route.its.vehicle, route.its.size, route.its.departure_s)
    cdef int k
    for k in range(route.its.size - 1):
        if k > 0:
            repeat_visit(ctx, made, &route.visits[k])
        if k == gap:
            add_visit(ctx, made, site)
    return end_route(ctx, made)


cdef Route* without_visit(Context* ctx, const Route* route, int position) except NULL nogil:
    """The same stops but one, not yet priced."""
    cdef Route* made = begin_route(ctx, route.its.vehicle, route.its.size, route.its.departure_s)
    cdef int k
    for k in range(1, route.its.size - 1):
        if k != position:
            repeat_visit(ctx, made, &route.visits[k])
    return end_route(ctx, made)


cdef uint64_t visits_key(const Route* route) noexcept nogil:
    """A hash of the vehicle and all visits in order, stations included."""
    cdef uint64_t key = chain(0, route.its.vehicle)
    cdef int k
    for k in range(1, route.its.size - 1):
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
