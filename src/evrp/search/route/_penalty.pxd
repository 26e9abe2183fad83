from evrp.search._context cimport Context
from evrp.search.route._types cimport Route


cdef bint price_penalised(Context* ctx, Route* route, double guess_s) noexcept nogil


cdef inline void penalise(const Context* ctx, Route* route, double legs) noexcept nogil:
    """Add a penalty, in typical legs, to an unshared route."""
    route.its.penalty += legs * ctx.leg_cost
    route.its.cost += legs * ctx.leg_cost
