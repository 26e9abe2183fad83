"""Giving a route to another type of vehicle."""

from libc.math cimport INFINITY

from evrp.kernel._layout cimport Vehicle
from evrp.search._random cimport below
from evrp.search.moves._crossing cimport put_both
from evrp.search.moves._plan cimport put
from evrp.search.route._legs cimport arc_of
from evrp.search.route._placement cimport repriced_or_placed
from evrp.search.route._plugs cimport fit_plugs
from evrp.search.route._route cimport cost_of, last_of, release, van_of, with_vehicle
from evrp.search.route._types cimport EPS, Route, Visit


cdef enum:
    TYPES_TRIED = 16


cdef Route* driven_by(Context* ctx, const Route* old, int vehicle, Tier tier) except? NULL nogil:
    """A route on another type, with other stations if it needs them; or NULL."""
    if van_of(ctx, old).underway or ctx.model.vehicles[vehicle].underway:
        return NULL
    return repriced_or_placed(ctx, with_vehicle(ctx, old, vehicle), old, tier, INFINITY)


cdef int hand_over(Context* ctx, int slot, int vehicle, Tier tier) except -1 nogil:
    """Give a route to a spare vehicle of some type if it can drive it, whatever that costs."""
    cdef Route* route
    if ctx.plan.spare[vehicle] > 0 and vehicle != ctx.plan.routes[slot].its.vehicle:
        route = fit_plugs(ctx, driven_by(ctx, ctx.plan.routes[slot], vehicle, tier), slot)
        if route != NULL:
            put(ctx, slot, route)
    return 0


cdef int swap_vehicles(Context* ctx, int one, int other, Tier tier) except -1 nogil:
    """Let two routes exchange their vehicles, if both can."""
    cdef const Route* a = ctx.plan.routes[one]
    cdef const Route* b = ctx.plan.routes[other]
    if a.its.vehicle == b.its.vehicle:
        return 0
    cdef Route* first = driven_by(ctx, a, b.its.vehicle, tier)
    cdef Route* second = driven_by(ctx, b, a.its.vehicle, tier) if first != NULL else NULL
    return put_both(ctx, one, first, other, second)


cdef int choose_vehicle(Context* ctx, int slot, Tier tier) except -1 nogil:
    """Give a route to the type that looks cheapest for it: a spare one, or another route's."""
    cdef const Route* old = ctx.plan.routes[slot]
    cdef int types = ctx.model.n_vehicles, first = below(ctx, types), best = -1, vehicle, k
    cdef double least = rough_cost(ctx, old, old.its.vehicle) - 1e-9, cost
    cdef bint all_taken = False
    for k in range(min(types, TYPES_TRIED)):
        vehicle = (first + k) % types
        cost = rough_cost(ctx, old, vehicle)
        if cost < least and ctx.plan.spare[vehicle] > 0:
            least, best = cost, vehicle
        all_taken |= cost < least
    if best < 0:
        return trade_vehicle(ctx, slot, tier) if all_taken else 0
    cdef Route* route = fit_plugs(ctx, driven_by(ctx, old, best, tier), slot)
    if cost_of(route) < old.its.cost:
        put(ctx, slot, route)
    else:
        release(ctx, route)
    return 0


cdef int trade_vehicle(Context* ctx, int slot, Tier tier) except -1 nogil:
    """Exchange vehicles with the route for which that looks to save most."""
    cdef const Route* route = ctx.plan.routes[slot]
    cdef const Route* rival
    cdef int own = route.its.vehicle, best = -1, other
    cdef double cost = rough_cost(ctx, route, own), most = 1e-9, saved
    for other in range(ctx.plan.first_open, ctx.plan.n_slots):
        rival = ctx.plan.routes[other]
        if rival != NULL and rival.its.vehicle != own:
            saved = cost - rough_cost(ctx, route, rival.its.vehicle)
            if saved > 0:
                saved += rough_cost(ctx, rival, rival.its.vehicle) - rough_cost(ctx, rival, own)
            if saved > most:
                most, best = saved, other
    return swap_vehicles(ctx, slot, best, tier) if best >= 0 else 0


cdef inline double rough_cost(const Context* ctx, const Route* route, int vehicle) noexcept nogil:
    """What a type's fixed cost, depot, price a metre and payload make of a route."""
    cdef const Vehicle* van = &ctx.model.vehicles[vehicle]
    cdef const Visit* first = &route.visits[1]
    cdef const Visit* end = last_of(route)
    cdef double metres = (
        route.its.metres - first.leg.metres - end.leg.metres
        + ctx.data.metres[arc_of(ctx, ctx.model.sites[van.start].location, first.location)]
        + ctx.data.metres[arc_of(ctx, (end - 1).location, ctx.model.sites[van.end].location)]
    )
    if van.payload_kg < van_of(ctx, route).payload_kg - route.its.room_kg - EPS:
        return INFINITY
    return van.fixed_cost + ctx.data.rates[vehicle].per_m * metres
