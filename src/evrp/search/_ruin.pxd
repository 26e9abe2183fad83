from evrp.search._types cimport Context


cdef int ruin(Context* ctx) except -1 nogil
