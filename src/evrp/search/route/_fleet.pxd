# What a type of vehicle could do with a route or a request, without pricing it.

from libc.math cimport INFINITY

from evrp.kernel._layout cimport Vehicle
from evrp.search.rules._compatibility cimport may_take
from evrp.search.rules._load cimport heaviest_load_kg, load_at, may_carry
from evrp.search.state._context cimport Context, last_of
from evrp.search.state._legs cimport arc_of
from evrp.search.state._types cimport Request, Route, Visit


cdef inline double rough_cost_on(
    const Context* ctx, const Route* route, int vehicle
) noexcept nogil:
    """What a type's fixed cost, depot and price a metre make of a route, if it can carry it."""
    cdef const Vehicle* van = &ctx.model.vehicles[vehicle]
    cdef const Visit* first = &route.visits[1]
    cdef const Visit* end = last_of(route)
    if not may_carry(ctx, vehicle, heaviest_load_kg(ctx, route)):
        return INFINITY
    cdef double metres = (
        route.metres - first.leg.metres - end.leg.metres
        + ctx.data.metres[arc_of(ctx, ctx.model.sites[van.start].location, first.location)]
        + ctx.data.metres[arc_of(ctx, (end - 1).location, ctx.model.sites[van.end].location)]
    )
    return van.fixed_cost + ctx.data.rates[vehicle].per_m * metres


cdef inline bint may_serve_alone(const Context* ctx, int vehicle, Request request) noexcept nogil:
    """Whether a type of vehicle may take a request at all."""
    return may_take(ctx, vehicle, 0, request) and may_carry(
        ctx, vehicle, load_at(ctx, request.sites[0], 0).peak
    )
