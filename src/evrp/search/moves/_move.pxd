from evrp.search._context cimport Context


cdef int move(Context* ctx, double temperature) except -1 nogil
