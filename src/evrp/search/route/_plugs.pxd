from evrp.search._context cimport Context
from evrp.search.route._types cimport Route


cdef double first_clash(
    const Context* ctx, const Route* route, int slot, int* position
) noexcept nogil
cdef Route* retime_for_plugs(Context* ctx, Route* route, int slot) except? NULL nogil


cdef inline bint clashes(const Context* ctx, const Route* route, int slot) noexcept nogil:
    """Whether a route in this slot would want a plug that the others have booked."""
    cdef int position
    return route.its.plug_bits != 0 and first_clash(ctx, route, slot, &position) > 0


cdef inline Route* fit_plugs(Context* ctx, Route* route, int slot) except? NULL nogil:
    """Take over a priced route, or NULL, and return it timed to find its plugs, or NULL."""
    if route == NULL or not clashes(ctx, route, slot):
        return route
    return retime_for_plugs(ctx, route, slot)
