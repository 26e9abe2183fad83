# Inserting several customers in a row, where closed roads lead to them only through each other.

from evrp.search.moves._choice cimport Choice, consider
from evrp.search.moves._plan cimport free_slot, put, spare_like, take_in
from evrp.search.route._building cimport build
from evrp.search.route._editing cimport empty_route, with_stops
from evrp.search.state._context cimport NEAREST, Context
from evrp.search.state._legs cimport arc_of
from evrp.search.state._memory cimport release, retain
from evrp.search.state._random cimport below, uniform
from evrp.search.state._types cimport NO_ROAD, Request, Route, Tier


cdef enum:
    LONGEST = 64
    ATTEMPTS = 4
    CANDIDATES = 256          # pending customers that are looked at for each link


cdef struct Chain:
    int sites[LONGEST]
    int count


cdef inline void insert_chains(Context* ctx, Tier tier) noexcept nogil:
    """Try a few walks through the pending customers, from gaps drawn at random."""
    cdef Route* route
    cdef int slot
    for _ in range(ATTEMPTS if ctx.plan.n_absent > 1 else 0):
        slot = ctx.plan.first_open + below(ctx, ctx.plan.n_slots - ctx.plan.first_open + 1)
        route = retain(ctx.plan.routes[slot])
        if route == NULL:
            slot, route = free_slot(ctx), unused_vehicle(ctx)
        if route != NULL:
            try_chain(ctx, route, slot, below(ctx, route.size - 1), tier)
        release(ctx, route)


cdef inline Route* unused_vehicle(Context* ctx) noexcept nogil:
    """An empty route for a spare vehicle of a random type, or NULL."""
    cdef int vehicle = spare_like(ctx, ctx.data.distinct_types[below(ctx, ctx.data.n_distinct)])
    if vehicle < 0 or ctx.plan.score.used >= ctx.plan.max_routes:
        return NULL
    return empty_route(ctx, vehicle)


cdef inline void try_chain(
    Context* ctx, const Route* old, int slot, int gap, Tier tier
) noexcept nogil:
    cdef Chain chain
    cdef int k
    if not walk_roads(ctx, old.visits[gap].location, old.visits[gap + 1].location, &chain):
        return
    cdef Request request = Request(&chain.sites[0], chain.count)
    cdef Choice choice = Choice(request, tier, True, 0, -1, NULL, 0)
    for k in range(chain.count):
        choice.extra += ctx.model.sites[chain.sites[k]].prize
    consider(ctx, &choice, slot, build(ctx, with_stops(ctx, old, gap, request), NEAREST))
    if choice.route != NULL:
        take_in(ctx, request)
        put(ctx, slot, choice.route)


cdef inline bint walk_roads(Context* ctx, int origin, int target, Chain* chain) noexcept nogil:
    """Follow open roads from one absent customer to a near one, until one leads to `target`."""
    chain.count = 0
    while chain.count < LONGEST:
        chain.sites[chain.count] = next_link(ctx, origin, chain)
        if chain.sites[chain.count] < 0:
            return False
        origin = ctx.model.sites[chain.sites[chain.count]].location
        chain.count += 1
        if chain.count > 1 and ctx.data.units[arc_of(ctx, origin, target)] < NO_ROAD:
            return True
    return False


cdef inline int next_link(Context* ctx, int origin, const Chain* chain) noexcept nogil:
    cdef double least = NO_ROAD, units
    cdef int best = -1, k, site
    for k in range(min(ctx.plan.n_pending, CANDIDATES)):
        site = ctx.plan.pending[k]
        units = ctx.data.units[arc_of(ctx, origin, ctx.model.sites[site].location)]
        units *= 1 + uniform(ctx)
        if units < least and ctx.plan.absent_at[site] >= 0 and not is_linked(chain, site):
            least, best = units, site
    return best


cdef inline bint is_linked(const Chain* chain, int site) noexcept nogil:
    cdef int k
    for k in range(chain.count):
        if chain.sites[k] == site:
            return True
    return False
