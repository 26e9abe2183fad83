"""Turning any routes into a plan that keeps the limits, from which the search can start."""

from libc.math cimport INFINITY

from evrp.kernel._layout cimport CUSTOMER
from evrp.search._context cimport Breadth
from evrp.search._random cimport below
from evrp.search.moves._chains cimport insert_chains
from evrp.search.moves._insertion cimport recreate, shuffle_pending
from evrp.search.moves._plan cimport commit, free_slot, put, set_aside
from evrp.search.moves._sharing cimport make_way
from evrp.search.route._building cimport build
from evrp.search.route._finishing cimport finish
from evrp.search.route._plugs cimport fit_plugs
from evrp.search.route._route cimport (
    begin_route, copy_route, end_route, release, retain, without_stop
)
from evrp.search.route._types cimport FINISHED, SOFT, Relaxation


cdef int enter(Context* ctx, Route* route, bint is_priced, Tier tier) except -1 nogil:
    """Take over a route and add it to the plan, less the customers that it cannot keep."""
    cdef int slot = free_slot(ctx)
    cdef Breadth breadth = ctx.data.finishing_breadth
    cdef Route* sound = NULL
    cdef Route* shorter
    while route != NULL:
        if ctx.plan.spare[route.its.vehicle] > 0:
            sound = retain(route) if is_priced else build(ctx, copy_route(ctx, route), breadth)
            sound = with_plugs(ctx, sound, slot, tier)
        shorter = shed_customer(ctx, route) if sound == NULL else NULL
        release(ctx, route)
        route, is_priced = shorter, False
    put(ctx, slot, sound)
    return 0


cdef Route* with_plugs(Context* ctx, Route* route, int slot, Tier tier) except? NULL nogil:
    """Take over a priced route, or NULL, and return it at this tier with its plugs, or NULL."""
    cdef Route* fitted = fit_plugs(ctx, retain(route), slot)
    if fitted == NULL and route != NULL:
        return make_way(ctx, route, slot, tier)
    release(ctx, route)
    if fitted != NULL and tier == FINISHED:
        return finish(ctx, fitted, slot, ctx.data.finishing_breadth)
    return fitted


cdef Route* shed_customer(Context* ctx, const Route* route) except? NULL nogil:
    """Set a customer aside at random, and return the rest of the route; NULL if it had none."""
    cdef int stops = route.its.size - 2, start = below(ctx, stops), k, position
    for k in range(stops):
        position = 1 + (start + k) % stops
        if route.visits[position].kind == CUSTOMER:
            set_aside(ctx, route.visits[position].site)
            return without_stop(ctx, route, position)
    return NULL


cdef int complete(Context* ctx, bint from_scratch) except -1 nogil:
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
    return 0


cdef int finish_all(Context* ctx) except -1 nogil:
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
    return 0


cdef int bring_home(Context* ctx) except -1 nogil:
    """A vehicle under way needs a route, whatever limits it breaks."""
    cdef int vehicle
    for vehicle in range(ctx.model.n_vehicles):
        if ctx.model.vehicles[vehicle].underway and ctx.plan.spare[vehicle] > 0:
            enter(ctx, way_home(ctx, vehicle, ctx.relaxation), False, ctx.accepted_tier)
            if ctx.plan.spare[vehicle] > 0:
                enter(ctx, way_home(ctx, vehicle, SOFT), False, ctx.accepted_tier)
    return 0


cdef Route* way_home(Context* ctx, int vehicle, Relaxation relaxation) except NULL nogil:
    cdef Route* route = end_route(ctx, begin_route(ctx, vehicle, 0, -INFINITY))
    route.its.relaxation = relaxation
    return route
