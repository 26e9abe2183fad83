"""One move: ruin, recreate, and a closer look at the changed routes while it may still be kept."""

from libc.math cimport log

from evrp.search._random cimport below, chance, uniform
from evrp.search.moves._chains cimport insert_chains
from evrp.search.moves._insertion cimport recreate, shuffle_pending
from evrp.search.moves._plan cimport changed_route, commit, objective, put, roll_back
from evrp.search.moves._ruin cimport ruin
from evrp.search.moves._sharing cimport rebook
from evrp.search.moves._vehicles cimport choose_vehicle
from evrp.search.route._charge cimport charges
from evrp.search.route._finishing cimport finish, refine
from evrp.search.route._plugs cimport clashes, fit_plugs
from evrp.search.route._pricing cimport priced
from evrp.search.route._route cimport copy_route, order_key, retain, stops_key, varies
from evrp.search.route._types cimport BORROWED, BOUNDED, FINISHED, HARD, PRICED, Route, Tier

cdef double QUICK_CHANCE = 0.95       # that a move borrows forecasts until it looks acceptable
cdef double FAVOUR_CHANCE = 0.2       # that it serves some customers whatever their prizes
cdef double REBOOK_CHANCE = 0.05      # that it only retimes a route's plugs
cdef double CHAIN_CHANCE = 0.1        # that it inserts chains first, where roads are closed
cdef double VEHICLE_CHANCE = 0.2      # that it reconsiders types, where trying one is dear

# What a closer look at a route may hope to save, in typical legs.
cdef double STATION_GAIN = 0.3
cdef double TIMING_GAIN = 0.1
cdef double VEHICLE_GAIN = 1
cdef double FINISHING_GAIN = 0.03


cdef int move(Context* ctx, double temperature) except -1 nogil:
    """Change the plan, then commit the change or roll it back. Says whether it was kept."""
    cdef double threshold = objective(ctx, &ctx.plan.score) - temperature * log(1 - uniform(ctx))
    cdef Tier tier = draw_tier(ctx)
    cdef int favoured = 0
    if ctx.data.few_plugs and chance(ctx, REBOOK_CHANCE) and rebook(ctx):
        return settle(ctx, take_up_tiers(ctx, threshold))
    ruin(ctx, tier)
    shuffle_pending(ctx)
    if chance(ctx, FAVOUR_CHANCE):
        favoured = 1 + below(ctx, ctx.plan.n_pending)
    cdef double ceiling = threshold + hoped_gain(ctx) + hoped_from_vehicles(ctx)
    if ctx.model.forbidden != NULL and chance(ctx, CHAIN_CHANCE):
        insert_chains(ctx, PRICED)
    if not recreate(ctx, tier, favoured, ceiling):
        return settle(ctx, False)
    choose_vehicles(ctx, tier)
    if tier != BOUNDED or ctx.data.n_stations:
        undo_repeats(ctx)
    return settle(ctx, take_up_tiers(ctx, threshold))


cdef inline bint settle(Context* ctx, bint keeps) noexcept nogil:
    if keeps:
        commit(ctx)
    else:
        roll_back(ctx)
    return keeps


cdef inline Tier draw_tier(Context* ctx) noexcept nogil:
    cdef bint quick = ctx.data.quick_tier != BORROWED or chance(ctx, QUICK_CHANCE)
    return ctx.data.quick_tier if quick and ctx.relaxation == HARD else PRICED


cdef inline double hoped_from_vehicles(const Context* ctx) noexcept nogil:
    return (ctx.model.n_vehicles > 1) * VEHICLE_GAIN * ctx.leg_cost


cdef double hoped_gain(const Context* ctx) noexcept nogil:
    """What better stations and times might still save on the changed routes."""
    cdef const Route* route
    cdef double legs = 0, risk = 0
    cdef int k
    for k in range(ctx.plan.n_changes):
        route = changed_route(ctx, k)
        if route != NULL:
            legs += STATION_GAIN * (route.its.stations > 0) + TIMING_GAIN * varies(ctx)
            risk += route.its.risk
    return legs * ctx.leg_cost + ctx.risk_price * risk


cdef inline bint has_hope(const Context* ctx, double threshold) noexcept nogil:
    return objective(ctx, &ctx.plan.score) - hoped_gain(ctx) < threshold


cdef inline int choose_vehicles(Context* ctx, Tier tier) except -1 nogil:
    cdef int k
    if ctx.model.n_vehicles > 1 and (tier == BOUNDED or chance(ctx, VEHICLE_CHANCE)):
        for k in range(ctx.plan.n_changes):
            if changed_route(ctx, k) != NULL:
                choose_vehicle(ctx, ctx.plan.changes[k].slot, tier)
    return 0


cdef int take_up_tiers(Context* ctx, double threshold) except -1 nogil:
    """Examine the changed routes ever more closely, and say whether the plan is acceptable."""
    cdef Route* route
    cdef int k, slot
    if not has_hope(ctx, threshold) or not price_borrowed(ctx) or not has_hope(ctx, threshold):
        return False
    for k in range(ctx.plan.n_changes):
        route, slot = changed_route(ctx, k), ctx.plan.changes[k].slot
        if route != NULL and may_improve(ctx, route):
            put(ctx, slot, refine(ctx, retain(route), slot))
    if ctx.accepted_tier == FINISHED and not finish_changes(ctx, threshold):
        return False
    return objective(ctx, &ctx.plan.score) < threshold


cdef inline bint may_improve(const Context* ctx, const Route* route) noexcept nogil:
    return charges(route) or route.its.reloads or route.its.penalty > 0 or varies(ctx)


cdef int price_borrowed(Context* ctx) except -1 nogil:
    """Price in full the routes that borrowed from others, and say whether all can be driven."""
    cdef Route* route
    cdef int k, slot
    for k in range(ctx.plan.n_changes):
        route, slot = changed_route(ctx, k), ctx.plan.changes[k].slot
        if route != NULL and route.its.tier == BORROWED:
            route = fit_plugs(ctx, priced(ctx, copy_route(ctx, route)), slot)
            if route == NULL:
                return False
            put(ctx, slot, route)
    return True


cdef int finish_changes(Context* ctx, double threshold) except -1 nogil:
    cdef Route* route
    cdef int k, slot
    for k in range(ctx.plan.n_changes):
        route, slot = changed_route(ctx, k), ctx.plan.changes[k].slot
        if route != NULL:
            if objective(ctx, &ctx.plan.score) >= threshold + FINISHING_GAIN * ctx.leg_cost:
                return False
            route = finish(ctx, retain(route), slot, ctx.data.finishing_breadth)
            if route == NULL:
                return False
            put(ctx, slot, route)
    return True


cdef void undo_repeats(Context* ctx) noexcept nogil:
    """A route that came out with its old customers in their old order gets its old tuning back."""
    cdef Route* route
    cdef Route* old
    cdef int k, slot
    for k in range(ctx.plan.n_changes):
        route, old, slot = changed_route(ctx, k), ctx.plan.changes[k].old, ctx.plan.changes[k].slot
        if route == NULL or old == NULL or route.its.customers != old.its.customers:
            continue
        if order_key(route) != order_key(old):
            continue
        if old.its.cost <= route.its.cost * (1 + 1e-9) or stops_key(route) == stops_key(old):
            if not clashes(ctx, old, slot):
                put(ctx, slot, retain(old))
