"""Turning any routes into a plan that keeps the limits, from which the search can start."""

from libc.math cimport INFINITY

from evrp.search._equipping cimport equip
from evrp.search._finishing cimport finish
from evrp.search._insertion cimport recreate, shuffle_absent
from evrp.search._plugs cimport fit_plugs
from evrp.search._random cimport below
from evrp.search._route cimport (
    begin_route,
    copy_route,
    end_route,
    is_station,
    release,
    retain,
    without_visit,
)
from evrp.search._solution cimport free_slot, put, set_aside
from evrp.search._types cimport SOFT


cdef int enter(Context* ctx, Route* route, bint is_priced) except -1 nogil:
    """Take over a route and add it to the work, less the customers that it cannot keep."""
    cdef int slot = free_slot(ctx)
    cdef Route* sound = NULL
    cdef Route* shorter
    while route != NULL:
        if ctx.work.spare[route.its.vehicle] > 0:
            sound = retain(route) if is_priced else equip(ctx, copy_route(ctx, route))
            sound = fit_plugs(ctx, sound, slot)
            if sound != NULL and ctx.finish_each:
                sound = finish(ctx, sound, slot)
        shorter = shed_customer(ctx, route) if sound == NULL else NULL
        release(ctx, route)
        route, is_priced = shorter, False
    put(ctx, slot, sound)
    return 0


cdef Route* shed_customer(Context* ctx, const Route* route) except? NULL nogil:
    """Set a customer aside at random, and return the rest of the route; NULL if it had none."""
    cdef int stops = route.its.size - 2, start = below(ctx, stops), k, position
    for k in range(stops):
        position = 1 + (start + k) % stops
        if not is_station(ctx, route.visits[position].site):
            set_aside(ctx, route.visits[position].site)
            return without_visit(ctx, route, position)
    return NULL


cdef int complete(Context* ctx, bint from_scratch) except -1 nogil:
    """Finish the routes if the task asks, bring every vehicle home, and insert the absent."""
    ctx.finish_each = ctx.finishing
    if ctx.finishing:
        finish_all(ctx)
    bring_home(ctx)
    if not from_scratch:
        shuffle_absent(ctx, 0)
    recreate(ctx, 0, ctx.work.n_absent if from_scratch else 0, INFINITY)
    ctx.finish_each = False
    return 0


cdef int finish_all(Context* ctx) except -1 nogil:
    cdef Route* route
    cdef Route* finished
    cdef int slot
    for slot in range(ctx.first_open, ctx.work.n_slots):
        route = retain(ctx.work.routes[slot])
        if route != NULL:
            finished = finish(ctx, retain(route), slot)
            put(ctx, slot, finished)
            if finished == NULL:
                enter(ctx, shed_customer(ctx, route), False)
            release(ctx, route)
    return 0


cdef int bring_home(Context* ctx) except -1 nogil:
    """A vehicle under way needs a route, whatever limits it breaks."""
    cdef int relaxation = ctx.relaxation, vehicle
    ctx.relaxation = SOFT
    for vehicle in range(ctx.model.n_vehicles):
        if ctx.model.vehicles[vehicle].underway and ctx.work.spare[vehicle] > 0:
            enter(ctx, end_route(ctx, begin_route(ctx, vehicle, 0, -INFINITY)), False)
    ctx.relaxation = relaxation
    return 0
