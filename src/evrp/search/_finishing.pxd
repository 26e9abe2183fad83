from evrp.search._route cimport recall, visits_key
from evrp.search._types cimport Context, Entry, Route


cdef Route* refine(Context* ctx, Route* route, int slot) except NULL nogil
cdef Route* finish(Context* ctx, Route* route, int slot) except? NULL nogil


cdef inline bint known_to_fail(const Context* ctx, const Route* route) noexcept nogil:
    if not ctx.finishing:
        return False
    cdef const Entry* known = recall(&ctx.finished, visits_key(route))
    return known != NULL and known.route == NULL
