from evrp.search._context cimport Context
from evrp.search.route._types cimport Tier


cdef int insert_chains(Context* ctx, Tier tier) except -1 nogil
