# Turning any routes into a plan that keeps the limits, from which the search can start.

from libc.math cimport INFINITY

from evrp.kernel._layout cimport CUSTOMER
from evrp.kernel._physics cimport greater
from evrp.search.moves._chains cimport insert_chains
from evrp.search.moves._insertion cimport recreate
from evrp.search.moves._plan cimport commit, free_slot, put, set_aside, spare_like
from evrp.search.moves._requests cimport shuffle_pending
from evrp.search.moves._sharing cimport make_way
from evrp.search.route._building cimport build
from evrp.search.route._editing cimport empty_route, without_stop
from evrp.search.route._finishing cimport finish
from evrp.search.route._plugs cimport fit_plugs
from evrp.search.state._context cimport NEAREST, Breadth, Context
from evrp.search.state._legs cimport arc_of
from evrp.search.state._memory cimport copy_route, release, retain
from evrp.search.state._random cimport uniform
from evrp.search.state._types cimport FINISHED, SOFT, Relaxation, Route, Tier, Visit


cdef inline void enter(Context* ctx, Route* route, bint is_priced, Tier tier) noexcept nogil:
    """Take over an unshared route and add it to the plan, less any customers it cannot keep."""
    cdef int slot = free_slot(ctx), vehicle
    cdef Breadth breadth = ctx.data.finishing_breadth
    cdef Route* sound = NULL
    cdef Route* shorter
    while route != NULL:
        vehicle = spare_like(ctx, route.vehicle)
        if vehicle >= 0:
            route.vehicle = vehicle
            sound = retain(route) if is_priced else build(ctx, copy_route(ctx, route), breadth)
            sound = with_plugs(ctx, sound, slot, tier)
        shorter = shed_customer(ctx, route) if sound == NULL else NULL
        release(ctx, route)
        route, is_priced, breadth = shorter, False, NEAREST
    put(ctx, slot, sound)


cdef inline Route* with_plugs(Context* ctx, Route* route, int slot, Tier tier) noexcept nogil:
    """Take over a priced route, or NULL, and return it at this tier with its plugs, or NULL."""
    cdef Route* fitted = fit_plugs(ctx, retain(route), slot)
    if fitted == NULL and route != NULL:
        return make_way(ctx, route, slot, tier)
    release(ctx, route)
    if fitted != NULL and tier == FINISHED:
        return finish(ctx, fitted, slot, ctx.data.finishing_breadth)
    return fitted


cdef inline Route* shed_customer(Context* ctx, const Route* route) noexcept nogil:
    """Set a customer aside, and return the rest of the route; NULL if it had none.

    The longer the detour to a customer, the likelier it is to go.
    """
    cdef double most = -INFINITY, metres
    cdef const Visit* visit
    cdef int position = 0, k
    for k in range(1, route.size - 1):
        visit = &route.visits[k]
        if visit.kind == CUSTOMER:
            metres = (1 + greater(0, detour_to(ctx, visit))) * uniform(ctx)
            if metres > most:
                most, position = metres, k
    if position == 0:
        return NULL
    set_aside(ctx, route.visits[position].site)
    return without_stop(ctx, route, position)


cdef inline double detour_to(const Context* ctx, const Visit* visit) noexcept nogil:
    cdef int before = (visit - 1).location, after = visit[1].location
    return (
        ctx.data.metres[arc_of(ctx, before, visit.location)]
        + ctx.data.metres[arc_of(ctx, visit.location, after)]
        - ctx.data.metres[arc_of(ctx, before, after)]
    )


cdef inline void complete(Context* ctx, bint from_scratch) noexcept nogil:
    """Finish the routes if the task asks, bring every vehicle home, and insert the absent."""
    if ctx.accepted_tier == FINISHED:
        finish_all(ctx)
    bring_home(ctx)
    if not from_scratch:
        shuffle_pending(ctx)
    recreate(ctx, ctx.accepted_tier, ctx.plan.n_pending if from_scratch else 0, INFINITY)
    if ctx.model.forbidden != NULL:
        insert_chains(ctx, ctx.accepted_tier)
    commit(ctx)


cdef inline void finish_all(Context* ctx) noexcept nogil:
    cdef Route* route
    cdef Route* finished
    cdef int slot
    for slot in range(ctx.plan.first_open, ctx.plan.n_slots):
        route = retain(ctx.plan.routes[slot])
        if route != NULL:
            finished = finish(ctx, retain(route), slot, ctx.data.finishing_breadth)
            put(ctx, slot, finished)
            if finished == NULL:
                enter(ctx, shed_customer(ctx, route), False, FINISHED)
            release(ctx, route)


cdef inline void bring_home(Context* ctx) noexcept nogil:
    """A vehicle under way needs a route, whatever limits it breaks."""
    cdef int vehicle
    for vehicle in range(ctx.model.n_vehicles):
        if ctx.model.vehicles[vehicle].underway and ctx.plan.spare[vehicle] > 0:
            enter(ctx, way_home(ctx, vehicle, ctx.relaxation), False, ctx.accepted_tier)
            if ctx.plan.spare[vehicle] > 0:
                enter(ctx, way_home(ctx, vehicle, SOFT), False, ctx.accepted_tier)


cdef inline Route* way_home(Context* ctx, int vehicle, Relaxation relaxation) noexcept nogil:
    cdef Route* route = empty_route(ctx, vehicle)
    route.relaxation = relaxation
    return route
