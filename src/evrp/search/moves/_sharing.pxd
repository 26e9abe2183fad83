# Sharing plugs: retiming routes that are booked already, so that others get their turn.

from libc.math cimport INFINITY

from evrp.kernel._physics cimport greater, lesser
from evrp.search.moves._plan cimport put
from evrp.search.route._finishing cimport finish
from evrp.search.route._plugs cimport clashes, fit_plugs
from evrp.search.route._pricing cimport priced
from evrp.search.state._context cimport Context
from evrp.search.state._memory cimport copy_route, release, retain
from evrp.search.state._random cimport below, chance, uniform
from evrp.search.state._traffic cimport A_DAY_S
from evrp.search.state._types cimport FINISHED, Route, Tier


cdef enum:
    MAX_DISPLACED = 8


cdef extern from *:
    const double ANY_TIME_CHANCE "0.3"


cdef struct Displaced:
    int slots[MAX_DISPLACED]
    Route* routes[MAX_DISPLACED]
    int count


cdef inline Route* make_way(Context* ctx, Route* route, int slot, Tier tier) noexcept nogil:
    """Take over a route that finds no plug, give it its turn, and book the others around it.

    Returns it, for the caller to put in its slot, or else NULL with the plan as it was.
    """
    cdef Route* old = retain(ctx.plan.routes[slot])
    cdef Displaced displaced
    cdef int k
    ctx.plan.n_slots = max(ctx.plan.n_slots, slot + 1)
    cdef bint fits = displace(ctx, route, slot, &displaced)
    if fits and tier == FINISHED:
        route = finish(ctx, route, slot, ctx.data.finishing_breadth)
        fits = route != NULL
    if fits:
        ctx.plan.routes[slot] = route        # only for its bookings
        fits = book_again(ctx, &displaced, tier)
        ctx.plan.routes[slot] = old
    for k in range(displaced.count):
        if not fits:
            put(ctx, displaced.slots[k], retain(displaced.routes[k]))
        release(ctx, displaced.routes[k])
    release(ctx, old)
    if not fits:
        release(ctx, route)
    return route if fits else NULL


cdef inline bint displace(
    Context* ctx, const Route* route, int slot, Displaced* displaced
) noexcept nogil:
    """Take routes that overlap this one at a plug out of the plan, until it finds its own."""
    cdef int open_slots = ctx.plan.n_slots - ctx.plan.first_open, first = below(ctx, open_slots), k
    cdef Route* old = ctx.plan.routes[slot]
    cdef Route* rival
    cdef bint overlaps
    cdef int other
    displaced.count = 0
    for k in range(open_slots):
        other = ctx.plan.first_open + (first + k) % open_slots
        rival = ctx.plan.routes[other]
        if other == slot or rival == NULL or not rival.plug_bits & route.plug_bits:
            continue
        if displaced.count == MAX_DISPLACED or not clashes(ctx, route, slot):
            break
        ctx.plan.routes[slot] = <Route*>route
        overlaps = clashes(ctx, rival, other)
        ctx.plan.routes[slot] = old
        if overlaps:
            displaced.slots[displaced.count] = other
            displaced.routes[displaced.count] = retain(rival)
            displaced.count += 1
            put(ctx, other, NULL)
    return not clashes(ctx, route, slot)


cdef inline bint book_again(Context* ctx, const Displaced* displaced, Tier tier) noexcept nogil:
    cdef Route* route
    cdef int k, slot
    for k in range(displaced.count):
        slot = displaced.slots[k]
        route = fit_plugs(ctx, priced(ctx, without_waits(ctx, displaced.routes[k])), slot)
        if route != NULL and tier == FINISHED:
            route = finish(ctx, route, slot, ctx.data.finishing_breadth)
        if route == NULL:
            return False
        put(ctx, slot, route)
    return True


cdef inline Route* without_waits(Context* ctx, const Route* route) noexcept nogil:
    cdef Route* copy = copy_route(ctx, route)
    cdef int k
    for k in range(copy.size):
        copy.visits[k].leave_after_s = -INFINITY
    return copy


cdef inline Route* at_another_time(Context* ctx, const Route* old) noexcept nogil:
    """An unpriced copy that leaves at random, but mostly at the first or last time that it can."""
    cdef Route* route = without_waits(ctx, old)
    cdef double share = uniform(ctx) if chance(ctx, ANY_TIME_CHANCE) else below(ctx, 2)
    route.departure_s = share * lesser(old.last_s, old.departure_s + A_DAY_S)
    route.departure_s += (1 - share) * old.first_s * (share > 0)
    route.lead_s = greater(0, old.prompt_s - route.departure_s)
    return route


cdef inline bint rebook(Context* ctx) noexcept nogil:
    """Move the bookings of a route drawn at random. Says whether it had any, and found room."""
    cdef int slot = ctx.plan.first_open + below(ctx, ctx.plan.n_slots - ctx.plan.first_open)
    cdef const Route* old = ctx.plan.routes[slot]
    if old == NULL or not old.plug_bits:
        return False
    cdef Route* route = fit_plugs(ctx, priced(ctx, at_another_time(ctx, old)), slot)
    if route != NULL:
        put(ctx, slot, route)
    return route != NULL
