# The order in which pending customers are inserted, and which of them go together.

from libc.stdint cimport uint64_t

from evrp.search.moves._plan cimport absence_cost
from evrp.search.state._context cimport Context, Plan
from evrp.search.state._random cimport as_share, below, chance, scramble
from evrp.search.state._types cimport Request


cdef enum:
    LARGEST_REQUEST = 8

cdef extern from *:
    const double TOGETHER_CHANCE "0.5"  # that a move keeps the orders of a door side by side
    const double SHUFFLE "1e-6"         # the noise on a sort key, which breaks ties


cdef inline void shuffle_pending(Context* ctx) noexcept nogil:
    """Order the pending customers by one of the problem's sort keys, drawn at random."""
    cdef const double* keys = ctx.data.sort_keys
    cdef int* sites = ctx.plan.pending
    cdef bint together = ctx.data.shared_doors and chance(ctx, TOGETHER_CHANCE)
    cdef uint64_t salt = ctx.random
    cdef int i, k, site, leader
    keys += <Py_ssize_t>below(ctx, ctx.data.n_sort_keys) * ctx.model.n_sites
    ctx.plan.together = together
    for i in range(ctx.plan.n_pending):
        site = sites[i]
        leader = ctx.data.doors[site] if together and ctx.data.doors[site] >= 0 else site
        ctx.keys[site] = keys[leader] + SHUFFLE * as_share(scramble(salt + leader))
        k = i
        while k > 0 and ctx.keys[sites[k - 1]] > ctx.keys[site]:
            sites[k] = sites[k - 1]
            k -= 1
        sites[k] = site


cdef inline Request pending_request(const Context* ctx, int first, bint may_group) noexcept nogil:
    """A pending customer, with those of the same door who come next."""
    cdef const Plan* plan = &ctx.plan
    cdef const int* sites = plan.pending + first
    cdef int count = 1, most = min(<int>LARGEST_REQUEST, plan.n_pending - first)
    if may_group and plan.together and ctx.data.doors[sites[0]] >= 0:
        while (
            count < most
            and ctx.data.doors[sites[count]] == ctx.data.doors[sites[0]]
            and plan.absent_at[sites[count]] >= 0
        ):
            count += 1
    return Request(sites, count)


cdef inline double cost_if_left_out(const Context* ctx, Request request) noexcept nogil:
    cdef double cost = 0
    cdef int k
    for k in range(request.count):
        cost += absence_cost(ctx, request.sites[k])
    return cost
