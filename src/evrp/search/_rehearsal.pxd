from evrp.search._types cimport Context, Route


cdef Route* rehearse(
    Context* ctx, const Route* route, int slot, bint battery_only
) except? NULL nogil
