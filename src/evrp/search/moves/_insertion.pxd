from evrp.search._context cimport Context
from evrp.search.route._types cimport Tier


cdef int recreate(Context* ctx, Tier tier, int favoured, double ceiling) except -1 nogil
cdef void shuffle_pending(Context* ctx) noexcept nogil
