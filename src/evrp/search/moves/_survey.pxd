# A move without screening, for a search that has long found nothing better.
#
# Screening judges a gap by a route's present stations, reloads, departure and traffic. Where those
# would all change, it can hide the best plan from every ordinary move. This move shifts or swaps
# customers whatever the summaries say, and builds their routes anew.

from libc.math cimport INFINITY

from evrp.kernel._layout cimport CUSTOMER
from evrp.search.moves._crossing cimport put_both
from evrp.search.moves._plan cimport make_pending, put, take_in
from evrp.search.moves._ruin cimport customers_before
from evrp.search.route._building cimport build_once
from evrp.search.route._editing cimport add_visit, begin_route, end_route
from evrp.search.route._plugs cimport fit_plugs
from evrp.search.state._context cimport Context
from evrp.search.state._legs cimport neighbours_of
from evrp.search.state._random cimport below, chance
from evrp.search.state._types cimport Request, Route


cdef enum:
    NEAREST_MATES = 12        # the neighbours beside which a customer may go

cdef extern from *:
    const double SWAP_CHANCE "0.5"
    const double ANYWHERE_CHANCE "0.5"  # that it goes anywhere on its neighbour's route


cdef inline bint may_survey(const Context* ctx) noexcept nogil:
    return ctx.surveying_effort < ctx.surveying_share * ctx.effort


cdef inline void survey(Context* ctx) noexcept nogil:
    """Put a customer on a neighbour's route, which may be its own, if that can be driven."""
    cdef int site = ctx.members[below(ctx, ctx.n_members)]
    cdef int mate = neighbours_of(ctx, site)[below(ctx, min(NEAREST_MATES, ctx.data.n_neighbours))]
    cdef int own = ctx.plan.slot_of[site], slot = ctx.plan.slot_of[mate]
    cdef long long effort = ctx.effort
    ctx.effort += 1
    if slot >= 0 and own >= 0 and own != slot:
        shift_between(ctx, site, mate, chance(ctx, SWAP_CHANCE))
    elif slot >= 0 and (own >= 0 or ctx.plan.absent_at[site] >= 0):
        place_anew(ctx, site, mate)
    ctx.surveying_effort += ctx.effort - effort


cdef inline void place_anew(Context* ctx, int site, int mate) noexcept nogil:
    """Put a customer who is absent, or on its mate's route already, somewhere on that route."""
    cdef int slot = ctx.plan.slot_of[mate]
    cdef Route* route = fit_plugs(ctx, rebuilt(ctx, slot, site, site, mate), slot)
    if route == NULL:
        return
    if ctx.plan.slot_of[site] < 0:
        make_pending(ctx, site)
        take_in(ctx, Request(&site, 1))
    put(ctx, slot, route)


cdef inline void shift_between(Context* ctx, int site, int mate, bint swaps) noexcept nogil:
    """Move a customer to its mate's route, and perhaps the mate the other way."""
    cdef int own = ctx.plan.slot_of[site], slot = ctx.plan.slot_of[mate]
    cdef Route* taker = rebuilt(ctx, slot, mate if swaps else -1, site, mate)
    if taker != NULL:
        put_both(ctx, slot, taker, own, rebuilt(ctx, own, site, mate if swaps else -1, site))


cdef inline Route* rebuilt(Context* ctx, int slot, int goes, int comes, int beside) noexcept nogil:
    """A route built anew, or NULL, as one customer goes and one comes. Either may be -1."""
    cdef const Route* old = ctx.plan.routes[slot]
    cdef Route* route = begin_route(ctx, old.vehicle, old.n_customers + 1, -INFINITY)
    cdef int gap = below(ctx, old.n_customers + 1), passed = 0, site, k
    if not chance(ctx, ANYWHERE_CHANCE):
        gap = customers_before(old, beside) + below(ctx, 2)
    for k in range(1, old.size):
        site = old.visits[k].site
        if passed == gap and comes >= 0:
            add_visit(ctx, route, comes)
            comes = -1
        if old.visits[k].kind == CUSTOMER:
            passed += 1
            if site != goes:
                add_visit(ctx, route, site)
    return build_once(ctx, end_route(ctx, route))
