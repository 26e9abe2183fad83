# Giving a customer who is left out a route of its own, at the expense of those that hold its plug.
#
# Where vans queue for a plug, a new route often fits nowhere in the queue, and no route can be
# moved without moving all. So the routes in its way are dissolved, and the move serves their
# customers anew.

from libc.math cimport INFINITY

from evrp.search.moves._plan cimport dissolve, free_slot, put, take_in
from evrp.search.moves._sharing cimport Displaced, at_another_time, displace
from evrp.search.moves._widening cimport any_route_alone
from evrp.search.route._plugs cimport clashes
from evrp.search.route._pricing cimport priced
from evrp.search.state._context cimport Context, van_of
from evrp.search.state._memory cimport keep_under, release
from evrp.search.state._random cimport chance
from evrp.search.state._types cimport Request, Route


cdef inline bint evict_for(Context* ctx, int site) noexcept nogil:
    """Serve an absent customer alone, if plugs are all that prevents it. Says whether it did."""
    cdef Request request = Request(&site, 1)
    cdef Route* route = any_route_alone(ctx, request)
    cdef int slot = free_slot(ctx), k
    cdef Displaced displaced
    if route != NULL and chance(ctx, 0.5):
        keep_under(ctx, &route, priced(ctx, at_another_time(ctx, route)), INFINITY)
    if route == NULL or not clashes(ctx, route, slot):
        release(ctx, route)
        return False
    ctx.plan.n_slots = max(ctx.plan.n_slots, slot + 1)
    cdef bint fits = displace(ctx, route, slot, &displaced)
    for k in range(displaced.count):
        fits &= not van_of(ctx, displaced.routes[k]).underway
    for k in range(displaced.count):
        put(ctx, displaced.slots[k], displaced.routes[k])
        if fits:
            dissolve(ctx, displaced.slots[k])
    if fits:
        take_in(ctx, request)
        put(ctx, slot, route)
    else:
        release(ctx, route)
    return fits
