from evrp.search._context cimport Breadth, Context, Entry
from evrp.search.route._route cimport recall, stops_key
from evrp.search.route._types cimport FINISHED, Route


cdef Route* refine(Context* ctx, Route* route, int slot) except NULL nogil
cdef Route* finish(Context* ctx, Route* route, int slot, Breadth breadth) except? NULL nogil


cdef inline bint known_to_fail(const Context* ctx, const Route* route) noexcept nogil:
    """Whether a route that will have to be finished has failed that before."""
    if ctx.accepted_tier != FINISHED:
        return False
    cdef const Entry* known = recall(&ctx.finished, stops_key(route))
    return known != NULL and known.route == NULL
