from evrp.search._context cimport Context
from evrp.search.route._types cimport Route, Tier


cdef Route* make_way(Context* ctx, Route* route, int slot, Tier tier) except? NULL nogil
cdef int rebook(Context* ctx) except -1 nogil
