# One move: ruin, recreate, and a closer look at the changed routes while it may still be kept.

from libc.math cimport log

from evrp.search.moves._chains cimport insert_chains
from evrp.search.moves._insertion cimport recreate
from evrp.search.moves._mix cimport mix_for
from evrp.search.moves._plan cimport changed_route, commit, objective, put, roll_back
from evrp.search.moves._requests cimport shuffle_pending
from evrp.search.moves._ruin cimport ruin
from evrp.search.moves._sharing cimport rebook
from evrp.search.moves._survey cimport may_survey, survey
from evrp.search.moves._vehicles cimport choose_vehicle
from evrp.search.route._finishing cimport finish, hoped_saving, may_improve, refine
from evrp.search.route._plugs cimport clashes, fit_plugs
from evrp.search.route._pricing cimport priced
from evrp.search.state._context cimport Context
from evrp.search.state._memory cimport copy_route, order_key, retain, stops_key
from evrp.search.state._random cimport below, chance, uniform
from evrp.search.state._types cimport BOUNDED, FINISHED, HARD, PRICED, QUICK, Route, Tier

cdef extern from *:
    const double FAVOUR_CHANCE "0.2"   # that it serves some customers whatever their prizes
    const double REBOOK_CHANCE "0.05"  # that it only retimes a route's plugs
    const double CHAIN_CHANCE "0.1"    # that it inserts chains first, where roads are closed

    # What a closer look at a route may hope to save, in typical legs.
    const double VEHICLE_GAIN "1.0"
    const double FINISHING_GAIN "0.03"


cdef inline bint move(Context* ctx, double temperature) noexcept nogil:
    """Change the plan, then commit the change or roll it back. Says whether it was kept."""
    cdef double threshold = objective(ctx, &ctx.plan.score) - temperature * log(1 - uniform(ctx))
    cdef Tier tier = ctx.data.quick_tier if ctx.relaxation == HARD else PRICED
    cdef bint retypes = ctx.data.n_distinct > 1 and chance(ctx, mix_for(tier).retyping)
    cdef int favoured = 0
    if ctx.data.few_plugs and chance(ctx, REBOOK_CHANCE) and rebook(ctx):
        return conclude(ctx, look_closer(ctx, threshold))
    if may_survey(ctx):
        survey(ctx)
        return conclude(ctx, ctx.plan.n_changes and look_closer(ctx, threshold))
    ruin(ctx, tier)
    shuffle_pending(ctx)
    if chance(ctx, FAVOUR_CHANCE):
        favoured = 1 + below(ctx, ctx.plan.n_pending)
    cdef double ceiling = threshold + hoped_gain(ctx) + retypes * VEHICLE_GAIN * ctx.leg_cost
    if ctx.model.forbidden != NULL and chance(ctx, CHAIN_CHANCE):
        insert_chains(ctx, PRICED)
    if not recreate(ctx, tier, favoured, ceiling):
        return conclude(ctx, False)
    if retypes:
        choose_vehicles(ctx, tier)
    if tier != BOUNDED or ctx.data.n_stations:
        undo_repeats(ctx)
    return conclude(ctx, look_closer(ctx, threshold))


cdef inline bint conclude(Context* ctx, bint keeps) noexcept nogil:
    if keeps:
        commit(ctx)
    else:
        roll_back(ctx)
    return keeps


cdef inline double hoped_gain(const Context* ctx) noexcept nogil:
    """What a closer look might still save on the changed routes."""
    cdef const Route* route
    cdef double gain = 0
    cdef int k
    for k in range(ctx.plan.n_changes):
        route = changed_route(ctx, k)
        if route != NULL:
            gain += hoped_saving(ctx, route)
    return gain


cdef inline bint may_be_kept(const Context* ctx, double threshold) noexcept nogil:
    return objective(ctx, &ctx.plan.score) - hoped_gain(ctx) < threshold


cdef inline void choose_vehicles(Context* ctx, Tier tier) noexcept nogil:
    cdef int k
    for k in range(ctx.plan.n_changes):
        if changed_route(ctx, k) != NULL:
            choose_vehicle(ctx, ctx.plan.changes[k].slot, tier)


cdef inline bint look_closer(Context* ctx, double threshold) noexcept nogil:
    """Examine the changed routes ever more closely, and say whether the plan is acceptable."""
    cdef Route* route
    cdef int k, slot
    if not may_be_kept(ctx, threshold) or not price_in_full(ctx) or not may_be_kept(ctx, threshold):
        return False
    for k in range(ctx.plan.n_changes):
        route, slot = changed_route(ctx, k), ctx.plan.changes[k].slot
        if route != NULL and may_improve(ctx, route):
            put(ctx, slot, refine(ctx, retain(route), slot))
    if ctx.accepted_tier == FINISHED and not finish_changes(ctx, threshold):
        return False
    return objective(ctx, &ctx.plan.score) < threshold


cdef inline bint price_in_full(Context* ctx) noexcept nogil:
    """Settle the routes that were priced quickly, and say whether all can be driven."""
    cdef Route* route
    cdef int k, slot
    for k in range(ctx.plan.n_changes):
        route, slot = changed_route(ctx, k), ctx.plan.changes[k].slot
        if route != NULL and route.tier == QUICK:
            route = fit_plugs(ctx, priced(ctx, copy_route(ctx, route)), slot)
            if route == NULL:
                return False
            put(ctx, slot, route)
    return True


cdef inline bint finish_changes(Context* ctx, double threshold) noexcept nogil:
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


cdef inline void undo_repeats(Context* ctx) noexcept nogil:
    """A route that came out with its old customers in their old order gets its old tuning back."""
    cdef Route* route
    cdef Route* old
    cdef int k, slot
    for k in range(ctx.plan.n_changes):
        route, old, slot = changed_route(ctx, k), ctx.plan.changes[k].old, ctx.plan.changes[k].slot
        if route == NULL or old == NULL or route.n_customers != old.n_customers:
            continue
        if order_key(route) != order_key(old):
            continue
        if old.cost <= route.cost * (1 + 1e-9) or stops_key(route) == stops_key(old):
            if not clashes(ctx, old, slot):
                put(ctx, slot, retain(old))
