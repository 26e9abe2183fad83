from evrp.search._context cimport Context
from evrp.search.route._types cimport Route, Tier


cdef struct Cut:
    # Where a route was cut: after visit `gap`.
    int slot
    int gap


cdef int cross(Context* ctx, Cut a, Cut b, Tier tier) except -1 nogil
cdef int put_both(Context* ctx, int one, Route* first, int other, Route* second) except -1 nogil
