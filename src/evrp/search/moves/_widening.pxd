from libc.math cimport INFINITY

from evrp.search._context cimport Context
from evrp.search.moves._choice cimport Choice


cdef enum:
    FREE_EFFORT = 200_000     # of widening


cdef int widen(Context* ctx, Choice* choice) except -1 nogil
cdef int try_penalised(Context* ctx, Choice* choice) except -1 nogil


cdef inline bint may_go_on(
    const Context* ctx, const Choice* choice, long long spent
) noexcept nogil:
    """A repair, which has no later chance to serve the customer, gets some effort free."""
    cdef bint last_chance = choice.slot < 0 and ctx.missing_price == INFINITY
    return ctx.widening_effort + spent < ctx.widening_share * ctx.effort + FREE_EFFORT * last_chance


cdef inline bint may_widen(const Context* ctx, const Choice* choice) noexcept nogil:
    """Whether a customer has no place on any route so far, and there is effort left to look."""
    if choice.slot >= 0 and ctx.plan.routes[choice.slot] != NULL:
        return False
    if ctx.widening_share == 0 or not (choice.urgent or choice.slot >= 0):
        return False
    return may_go_on(ctx, choice, 0)
