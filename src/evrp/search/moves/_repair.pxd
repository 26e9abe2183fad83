from evrp.search._context cimport Context
from evrp.search.route._types cimport Route, Tier


cdef int enter(Context* ctx, Route* route, bint is_priced, Tier tier) except -1 nogil
cdef int complete(Context* ctx, bint from_scratch) except -1 nogil
