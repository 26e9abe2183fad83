# The best place found so far for one request.

from evrp.search.route._finishing cimport finish, known_to_fail
from evrp.search.route._plugs cimport fit_plugs
from evrp.search.state._context cimport Context
from evrp.search.state._memory cimport cost_of, release
from evrp.search.state._types cimport FINISHED, Request, Route, Tier


cdef struct Choice:
    Request request
    Tier tier                 # to which its routes are examined
    bint urgent               # must be served, and the move can afford a dear place
    double extra              # its cost over the route that it replaces; at first, the most allowed
    int slot                  # -1 if there is no place yet
    Route* route              # with the request; NULL if it is to be inserted in place, at `gap`
    int gap


cdef inline void choose(
    Context* ctx, Choice* choice, int slot, Route* route, double extra
) noexcept nogil:
    release(ctx, choice.route)
    choice.slot, choice.route, choice.extra = slot, route, extra


cdef inline void consider(Context* ctx, Choice* choice, int slot, Route* route) noexcept nogil:
    """Take over a priced route, or NULL, and make it the choice if it is the best so far."""
    cdef double old_cost = ctx.plan.routes[slot].cost if ctx.plan.routes[slot] != NULL else 0
    if cost_of(route) - old_cost < choice.extra:
        route = fit_plugs(ctx, route, slot)
        if route != NULL and choice.tier == FINISHED:
            route = finish(ctx, route, slot, ctx.data.finishing_breadth)
    cdef double extra = cost_of(route) - old_cost
    if extra >= choice.extra or known_to_fail(ctx, route):
        release(ctx, route)
    else:
        choose(ctx, choice, slot, route, extra)
