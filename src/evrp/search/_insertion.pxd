from evrp.search._types cimport Context


cdef int recreate(Context* ctx, int first, double ceiling) except -1 nogil
