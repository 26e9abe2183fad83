# Putting pending customers back, request by request, each where it costs least.

from libc.math cimport INFINITY

from evrp.kernel._physics cimport greater, lesser
from evrp.search.moves._choice cimport Choice
from evrp.search.moves._mix cimport mix_for
from evrp.search.moves._placing cimport find_place, try_new_route
from evrp.search.moves._plan cimport (
    absence_cost, insert_in_place, is_required, objective, put, spare_like, take_in
)
from evrp.search.moves._requests cimport cost_if_left_out, pending_request
from evrp.search.route._fleet cimport may_serve_alone
from evrp.search.state._context cimport Context, Plan
from evrp.search.state._random cimport below, chance, uniform
from evrp.search.state._types cimport Request, Tier

cdef extern from *:
    const double URGENT_LEGS "4.0"  # what a move must have to spare for a wider search to pay


cdef inline bint recreate(Context* ctx, Tier tier, int favoured, double ceiling) noexcept nogil:
    """Try to insert the pending customers, in their order.

    Gives up and returns false once the objective looks set to pass `ceiling`. The first `favoured`
    are served whatever their prizes: a group may pay for a trip that none of them does.
    """
    cdef Plan* plan = &ctx.plan
    cdef bint pioneer = chance(ctx, mix_for(tier).pioneer * min(ctx.data.n_distinct, 4))
    cdef double least = mix_for(tier).least_hops * uniform(ctx) * ctx.hop_cost
    cdef double at_stake = 0, room = INFINITY, own
    cdef Request request
    cdef Choice choice
    cdef bint may_stay_out
    cdef int k, alone_until = 0
    for k in range(plan.n_pending if ceiling < INFINITY else 0):
        if plan.absent_at[plan.pending[k]] >= 0:
            at_stake += greater(0, absence_cost(ctx, plan.pending[k]) - least)
    k = 0
    while k < plan.n_pending:
        request = pending_request(ctx, k, k >= alone_until and not pioneer)
        if plan.absent_at[request.sites[0]] < 0:      # it came in with a chain
            k += 1
            continue
        own = cost_if_left_out(ctx, request)
        if ceiling < INFINITY:
            room = ceiling - objective(ctx, &plan.score) + at_stake
            room += lesser(own, least * request.count)
        may_stay_out = open_choice(ctx, &choice, request, tier, room, k < favoured)
        if pioneer and k == 0:
            try_new_route(ctx, &choice, ctx.data.distinct_types[below(ctx, ctx.data.n_distinct)])
        if choice.slot < 0:
            find_place(ctx, &choice)
        if choice.slot >= 0:
            apply(ctx, &choice)
        elif request.count > 1:
            alone_until = k + request.count
            continue
        if choice.extra > room if choice.slot >= 0 else not may_stay_out:
            return False
        if ceiling < INFINITY:
            at_stake -= greater(0, own - least * request.count)
        k += request.count
    return True


cdef inline bint open_choice(
    const Context* ctx, Choice* choice, Request request, Tier tier, double room, bint favoured
) noexcept nogil:
    """Set the most that a place may cost, and say whether the move can go on if there is none.

    A customer who must be served stays out only if there is no place at any price.
    """
    cdef int site = request.sites[0]
    cdef bint may_stay_out = absence_cost(ctx, site) <= room
    choice[0] = Choice(request, tier, False, room, -1, NULL, 0)
    if request.count > 1:
        return True
    if not is_required(ctx, site):
        choice.extra = room if favoured else lesser(room, ctx.model.sites[site].prize)
    elif may_stay_out and (room == INFINITY or not has_spare_vehicle(ctx, request)):
        choice.urgent, choice.extra = True, INFINITY
    else:
        choice.urgent, may_stay_out = room > URGENT_LEGS * ctx.leg_cost, False
    return may_stay_out


cdef inline bint has_spare_vehicle(const Context* ctx, Request request) noexcept nogil:
    """Whether a request could have a route of its own, as far as is known."""
    cdef int k, kind
    if ctx.plan.score.used >= ctx.plan.max_routes or ctx.absences[request.sites[0]] > 0:
        return False
    for k in range(ctx.data.n_distinct):
        kind = ctx.data.distinct_types[k]
        if spare_like(ctx, kind) >= 0 and may_serve_alone(ctx, kind, request):
            return True
    return False


cdef inline void apply(Context* ctx, const Choice* choice) noexcept nogil:
    take_in(ctx, choice.request)
    if choice.route == NULL:
        insert_in_place(ctx, choice.slot, choice.gap, choice.request.sites[0])
    else:
        put(ctx, choice.slot, choice.route)
