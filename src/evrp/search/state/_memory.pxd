# The memory of routes. They are counted by reference, and reused until their task ends.
#
# A function that returns a route gives the caller one reference. One that "takes over" a route
# uses up the caller's reference. All memory belongs to the context, so when it runs out the
# search can jump straight back to `attempt`, and no other function needs to report errors.

from libc.math cimport INFINITY
from libc.setjmp cimport jmp_buf, longjmp, setjmp
from libc.stdint cimport uint64_t
from libc.stdlib cimport free, realloc
from libc.string cimport memcpy, memset

from evrp.kernel._layout cimport STATION
from evrp.search.state._context cimport Context, Entry, Memo, Scratch
from evrp.search.state._random cimport fold
from evrp.search.state._types cimport LoadSegment, Route, Visit


cdef enum:
    ROOM_TO_GROW = 8

ctypedef void (*Job)(Context* ctx, void* argument) noexcept nogil


cdef inline bint attempt(Context* ctx, Job job, void* argument) noexcept nogil:
    """Run a job, and say whether there was memory for it."""
    cdef jmp_buf escape
    ctx.escape = <void*>&escape
    if setjmp(escape):
        return False
    job(ctx, argument)
    return True


cdef inline void* resized(const Context* ctx, void* block, size_t size) noexcept nogil:
    block = realloc(block, size)
    if block == NULL:
        longjmp((<jmp_buf*>ctx.escape)[0], 1)
    return block


cdef inline void* borrow(const Context* ctx, Scratch* scratch, size_t size) noexcept nogil:
    """Return at least this much scratch memory, which is valid until the next call."""
    if scratch.size < size:
        scratch.start, scratch.size = resized(ctx, scratch.start, size), size
    return scratch.start


cdef inline size_t header_size(const Route* route) noexcept nogil:
    """The bytes of a route that describe it, and not its memory."""
    return <const char*>&route.visits - <const char*>route


cdef inline size_t loads_size(const Context* ctx, int visits) noexcept nogil:
    if ctx.data.single_load:
        return 0
    return visits * 2 * ctx.model.n_dimensions * sizeof(LoadSegment)


cdef inline void reserve(const Context* ctx, Route* route, int size) noexcept nogil:
    """Make room for this many visits. The visits are kept, and the loads are not."""
    cdef int capacity = size + ROOM_TO_GROW
    cdef size_t bytes = capacity * sizeof(Visit) + loads_size(ctx, capacity)
    route.visits, route.capacity = <Visit*>resized(ctx, route.visits, bytes), capacity
    route.loads = <LoadSegment*>(route.visits + capacity)


cdef inline Route* allocate(Context* ctx, int size) noexcept nogil:
    cdef Route* route = ctx.free_routes
    if route != NULL:
        ctx.free_routes = route.next_free
    else:
        route = <Route*>memset(resized(ctx, NULL, sizeof(Route)), 0, sizeof(Route))
        route.next_made = ctx.made_routes
        ctx.made_routes = route
    if route.capacity < size:
        reserve(ctx, route, size)
    route.references = 1
    return route


cdef inline void free_all(Context* ctx) noexcept nogil:
    """Free every route that the task ever made, and its scratch memory."""
    cdef Route* route
    while ctx.made_routes != NULL:
        route = ctx.made_routes
        ctx.made_routes = route.next_made
        free(route.visits)
        free(route)
    free(ctx.scratch.start)
    free(ctx.sample_scratch.start)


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


cdef inline Route* copy_route(Context* ctx, const Route* route) noexcept nogil:
    cdef Route* copy = allocate(ctx, route.size + 1)
    memcpy(copy, route, header_size(route))
    memcpy(copy.visits, route.visits, route.size * sizeof(Visit))
    memcpy(copy.loads, route.loads, loads_size(ctx, route.size))
    return copy


cdef inline double cost_of(const Route* route) noexcept nogil:
    return route.cost if route != NULL else INFINITY


cdef inline bint keep_under(Context* ctx, Route** best, Route* rival, double most) noexcept nogil:
    """Take over a rival, or NULL, and put it in the place of `best` if it costs under `most`."""
    if rival == NULL or rival.cost >= most:
        release(ctx, rival)
        return False
    release(ctx, best[0])
    best[0] = rival
    return True


cdef inline bint keep_cheaper(Context* ctx, Route** best, Route* rival) noexcept nogil:
    return keep_under(ctx, best, rival, cost_of(best[0]) * (1 - 1e-12))


cdef inline uint64_t stops_key(const Route* route) noexcept nogil:
    """A hash of the vehicle, the relaxation and all stops in order."""
    cdef uint64_t key = fold(fold(0, route.vehicle), route.relaxation)
    cdef int k
    for k in range(1, route.size - 1):
        key = fold(key, route.visits[k].site | route.visits[k].variant.window << 24)
    return key


cdef inline uint64_t order_key(const Route* route) noexcept nogil:
    """The same, without the stations and the windows."""
    cdef uint64_t key = fold(fold(0, route.vehicle), route.relaxation)
    cdef int k
    for k in range(1, route.size - 1):
        if route.visits[k].kind != STATION:
            key = fold(key, route.visits[k].site)
    return key


cdef inline const Entry* recall(const Memo* memo, uint64_t key) noexcept nogil:
    cdef const Entry* entry = &memo.entries[key & memo.mask]
    return entry if entry.key == key else NULL


cdef inline void remember(
    Context* ctx, Memo* memo, uint64_t key, double value, Route* route
) noexcept nogil:
    """Store a value and a route, or NULL, in place of whatever had their slot."""
    cdef Entry* entry = &memo.entries[key & memo.mask]
    retain(route)
    release(ctx, entry.route)
    entry[0] = Entry(key, value, route)
