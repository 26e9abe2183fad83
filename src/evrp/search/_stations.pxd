from evrp.search._types cimport Context, Nearby, Route


cdef void find_nearby(const Context* ctx, int origin, int target, Nearby* found) noexcept nogil
cdef int drop_stations(Context* ctx, Route** route) except -1 nogil
cdef int relieve_battery(Context* ctx, Route** route) except -1 nogil


cdef inline const Nearby* nearby(Context* ctx, int origin, int target) noexcept nogil:
    """The stations most worth a detour between two locations. Valid until the next call."""
    cdef Py_ssize_t arc = origin * ctx.model.n_locations + target
    cdef Nearby* found = &ctx.nearby[arc & ctx.nearby_mask]
    if found.arc != arc + 1:
        found.arc = arc + 1
        find_nearby(ctx, origin, target, found)
    return found
