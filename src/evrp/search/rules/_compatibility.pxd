# Compatibility: who, and how many, may share a route, whatever their order.
#
# `is_compatible` judges a whole route, and `may_take` one insertion. The two must agree exactly,
# since nothing else checks an insertion in place. Whatever a rule reads of a vehicle type must also
# tell its twins apart, in `data.py`.

from evrp.kernel._layout cimport STATION
from evrp.search.state._context cimport Context, van_of
from evrp.search.state._types cimport Request, Route


cdef inline int permit(const Context* ctx, int vehicle, int site) noexcept nogil:
    """On which trips, if any, a type of vehicle may serve a customer or reload at a depot."""
    return ctx.model.allowed[<Py_ssize_t>vehicle * ctx.model.n_sites + site]


cdef inline bint may_take(
    const Context* ctx, int vehicle, int n_customers, Request request
) noexcept nogil:
    """Whether a route with this many customers may have a request too."""
    cdef int k
    for k in range(request.count):
        if not permit(ctx, vehicle, request.sites[k]):
            return False
    return n_customers + request.count <= ctx.model.vehicles[vehicle].max_stops


cdef inline bint is_compatible(const Context* ctx, const Route* route) noexcept nogil:
    cdef int k
    for k in range(1, route.size - 1):
        if route.visits[k].kind != STATION and not permit(ctx, route.vehicle, route.visits[k].site):
            return False
    return route.n_customers <= van_of(ctx, route).max_stops
