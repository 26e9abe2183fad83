"""Inserting several customers in a row, where closed roads lead to them only through each other."""

from libc.math cimport INFINITY

from evrp.search._context cimport NEAREST
from evrp.search._random cimport below, uniform
from evrp.search.moves._choice cimport Choice, consider
from evrp.search.moves._plan cimport free_slot, put, take_in
from evrp.search.route._building cimport build
from evrp.search.route._legs cimport arc_of
from evrp.search.route._route cimport (
    add_visit, begin_like, begin_route, end_route, release, repeat_visit, retain
)
from evrp.search.route._types cimport NO_ROAD, Route


cdef enum:
    LONGEST = 64
    ATTEMPTS = 4
    CANDIDATES = 256          # pending customers that are looked at for each link


cdef struct Chain:
    int sites[LONGEST]
    int count


cdef int insert_chains(Context* ctx, Tier tier) except -1 nogil:
    """Try a few walks through the pending customers, from gaps drawn at random."""
    cdef Route* route
    cdef int slot
    for _ in range(ATTEMPTS if ctx.plan.n_absent > 1 else 0):
        slot = ctx.plan.first_open + below(ctx, ctx.plan.n_slots - ctx.plan.first_open + 1)
        route = retain(ctx.plan.routes[slot])
        if route == NULL:
            slot, route = free_slot(ctx), empty_route(ctx)
        if route != NULL:
            try_gap(ctx, route, slot, below(ctx, route.its.size - 1), tier)
        release(ctx, route)
    return 0


cdef Route* empty_route(Context* ctx) except? NULL nogil:
    cdef int vehicle = below(ctx, ctx.model.n_vehicles)
    if ctx.plan.spare[vehicle] <= 0 or ctx.plan.score.used >= ctx.plan.max_routes:
        return NULL
    return end_route(ctx, begin_route(ctx, vehicle, 0, -INFINITY))


cdef int try_gap(Context* ctx, const Route* old, int slot, int gap, Tier tier) except -1 nogil:
    cdef Chain chain
    cdef int k, i
    if not walk(ctx, old.visits[gap].location, old.visits[gap + 1].location, &chain):
        return 0
    cdef Route* route = begin_like(ctx, old, chain.count)
    for k in range(old.its.size - 1):
        if k > 0:
            repeat_visit(ctx, route, &old.visits[k])
        for i in range(chain.count if k == gap else 0):
            add_visit(ctx, route, chain.sites[i])
    cdef Choice choice = Choice(chain.sites[0], tier, True, 0, -1, NULL, 0)
    for i in range(chain.count):
        choice.extra += ctx.model.sites[chain.sites[i]].prize
    consider(ctx, &choice, slot, build(ctx, end_route(ctx, route), NEAREST))
    if choice.route != NULL:
        for i in range(chain.count):
            take_in(ctx, chain.sites[i])
        put(ctx, slot, choice.route)
    return 0


cdef bint walk(Context* ctx, int origin, int target, Chain* chain) noexcept nogil:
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


cdef int next_link(Context* ctx, int origin, const Chain* chain) noexcept nogil:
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
