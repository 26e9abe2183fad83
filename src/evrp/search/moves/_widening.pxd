from libc.math cimport INFINITY

from evrp.search._context cimport Context
from evrp.search.moves._choice cimport Choice


cdef enum:
    FREE_EFFORT = 200_000     # of widening in any task, however short


cdef int widen(Context* ctx, Choice* choice) except -1 nogil
cdef int try_penalised(Context* ctx, Choice* choice) except -1 nogil


cdef inline bint may_widen(const Context* ctx, const Choice* choice) noexcept nogil:
    """Whether a customer has no place on any route so far, and there is effort left to look."""
    if choice.slot >= 0 and ctx.plan.routes[choice.slot] != NULL:
        return False
    if ctx.widening_share == 0:
        return False
    cdef bint given_up = choice.slot < 0 and choice.extra == INFINITY and ctx.missing_price == INFINITY
    return ctx.widening_effort < ctx.widening_share * ctx.effort + FREE_EFFORT * given_up
