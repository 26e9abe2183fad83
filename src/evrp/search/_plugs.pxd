from evrp.search._types cimport Context, Route


cdef bint clashes(const Context* ctx, const Route* route, int slot) noexcept nogil
cdef Route* fit_plugs(Context* ctx, Route* route, int slot) except? NULL nogil
