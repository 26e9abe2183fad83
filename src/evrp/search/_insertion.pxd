from evrp.search._types cimport Context


cdef void shuffle_absent(Context* ctx, int first) noexcept nogil
cdef int recreate(Context* ctx, int first, int favoured, double ceiling) except -1 nogil
