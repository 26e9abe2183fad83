# Giving a route to another type of vehicle.

from libc.math cimport INFINITY

from evrp.search.moves._crossing cimport put_both
from evrp.search.moves._plan cimport put, spare_like
from evrp.search.route._editing cimport with_vehicle
from evrp.search.route._fleet cimport rough_cost_on
from evrp.search.route._plugs cimport fit_plugs
from evrp.search.route._stations cimport priced_or_placed
from evrp.search.state._context cimport Context, van_of
from evrp.search.state._memory cimport cost_of, release
from evrp.search.state._random cimport below
from evrp.search.state._types cimport Route, Tier


cdef enum:
    TYPES_TRIED = 16


cdef inline bint are_twins(const Context* ctx, int one, int other) noexcept nogil:
    return ctx.data.rates[one].first_twin == ctx.data.rates[other].first_twin


cdef inline Route* driven_by(Context* ctx, const Route* old, int vehicle, Tier tier) noexcept nogil:
    """A route on another type, with other stations if it needs them; or NULL."""
    if van_of(ctx, old).underway or ctx.model.vehicles[vehicle].underway:
        return NULL
    return priced_or_placed(ctx, with_vehicle(ctx, old, vehicle), tier, INFINITY)


cdef inline void hand_over(Context* ctx, int slot, int vehicle, Tier tier) noexcept nogil:
    """Give a route to a spare vehicle of some type if it can drive it, whatever that costs."""
    cdef Route* route
    vehicle = spare_like(ctx, vehicle)
    if vehicle >= 0 and not are_twins(ctx, vehicle, ctx.plan.routes[slot].vehicle):
        route = fit_plugs(ctx, driven_by(ctx, ctx.plan.routes[slot], vehicle, tier), slot)
        if route != NULL:
            put(ctx, slot, route)


cdef inline void swap_vehicles(Context* ctx, int one, int other, Tier tier) noexcept nogil:
    """Let two routes exchange their vehicles, if both can."""
    cdef const Route* a = ctx.plan.routes[one]
    cdef const Route* b = ctx.plan.routes[other]
    if are_twins(ctx, a.vehicle, b.vehicle):
        return
    cdef Route* first = driven_by(ctx, a, b.vehicle, tier)
    cdef Route* second = driven_by(ctx, b, a.vehicle, tier) if first != NULL else NULL
    put_both(ctx, one, first, other, second)


cdef inline void choose_vehicle(Context* ctx, int slot, Tier tier) noexcept nogil:
    """Give a route to the type that looks cheapest for it: a spare one, or another route's."""
    cdef const Route* old = ctx.plan.routes[slot]
    cdef int types = ctx.data.n_distinct, first = below(ctx, types), best = -1, vehicle, k
    cdef double least = rough_cost_on(ctx, old, old.vehicle) - 1e-9, cost
    cdef bint all_taken = False
    for k in range(min(types, TYPES_TRIED)):
        vehicle = ctx.data.distinct_types[(first + k) % types]
        cost = rough_cost_on(ctx, old, vehicle)
        if cost < least and spare_like(ctx, vehicle) >= 0:
            least, best = cost, spare_like(ctx, vehicle)
        all_taken |= cost < least
    if best < 0:
        if all_taken:
            trade_vehicle(ctx, slot, tier)
        return
    cdef Route* route = fit_plugs(ctx, driven_by(ctx, old, best, tier), slot)
    if cost_of(route) < old.cost:
        put(ctx, slot, route)
    else:
        release(ctx, route)


cdef inline void trade_vehicle(Context* ctx, int slot, Tier tier) noexcept nogil:
    """Exchange vehicles with the route for which that looks to save most."""
    cdef const Route* route = ctx.plan.routes[slot]
    cdef const Route* rival
    cdef int own = route.vehicle, best = -1, other
    cdef double cost = rough_cost_on(ctx, route, own), most = 1e-9, saved
    for other in range(ctx.plan.first_open, ctx.plan.n_slots):
        rival = ctx.plan.routes[other]
        if rival != NULL and not are_twins(ctx, rival.vehicle, own):
            saved = cost - rough_cost_on(ctx, route, rival.vehicle)
            if saved > 0:
                saved += rough_cost_on(ctx, rival, rival.vehicle) - rough_cost_on(ctx, rival, own)
            if saved > most:
                most, best = saved, other
    if best >= 0:
        swap_vehicles(ctx, slot, best, tier)
