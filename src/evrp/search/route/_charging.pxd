from evrp.search._context cimport Context
from evrp.search.route._types cimport Route, Tier


cdef double choose_stops(Context* ctx, Route* route, double padding, Tier tier) noexcept nogil
