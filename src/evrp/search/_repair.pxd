from evrp.search._types cimport Context, Route


cdef int enter(Context* ctx, Route* route, bint is_priced) except -1 nogil
cdef int complete(Context* ctx, bint from_scratch) except -1 nogil
