# Rules on who and how many may share a route, whatever their order.
#
# A new rule of this kind needs nothing outside this file: `keeps_rules` judges a whole route, and
# `may_take` saves the time of trying.

from evrp.kernel._layout cimport STATION
from evrp.search._context cimport Context
from evrp.search.route._route cimport van_of
from evrp.search.route._types cimport Route


cdef inline int permit(const Context* ctx, int vehicle, int site) noexcept nogil:
    """On which trips, if any, a type of vehicle may serve a customer or reload at a depot."""
    return ctx.model.allowed[<Py_ssize_t>vehicle * ctx.model.n_sites + site]


cdef inline bint may_take(const Context* ctx, const Route* route, int site) noexcept nogil:
    """Whether a route may have one more customer. It must say yes wherever `keeps_rules` would."""
    return (
        route.its.customers < van_of(ctx, route).max_stops and permit(ctx, route.its.vehicle, site)
    )


cdef inline bint may_reload(const Context* ctx, const Route* route) noexcept nogil:
    return route.its.reloads + 1 < van_of(ctx, route).max_trips


cdef inline bint keeps_rules(const Context* ctx, const Route* route) noexcept nogil:
    cdef int k
    for k in range(1, route.its.size - 1):
        if route.visits[k].kind != STATION:
            if not permit(ctx, route.its.vehicle, route.visits[k].site):
                return False
    return (
        route.its.customers <= van_of(ctx, route).max_stops
        and route.its.reloads < van_of(ctx, route).max_trips
    )
