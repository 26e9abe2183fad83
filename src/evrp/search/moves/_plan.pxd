from libc.math cimport INFINITY

from evrp.search._context cimport Context, Score
from evrp.search.route._types cimport Route


cdef struct Snapshot:
    # The open routes of a plan. Whoever is on none of them is absent.
    Route** routes
    int n_slots


cdef void put(Context* ctx, int slot, Route* route) noexcept nogil
cdef int insert_in_place(Context* ctx, int slot, int gap, int site) except -1 nogil
cdef void set_aside(Context* ctx, int site) noexcept nogil
cdef void take_in(Context* ctx, int site) noexcept nogil
cdef void dissolve(Context* ctx, int slot) noexcept nogil
cdef int free_slot(const Context* ctx) noexcept nogil
cdef void commit(Context* ctx) noexcept nogil
cdef void roll_back(Context* ctx) noexcept nogil
cdef void take_snapshot(Context* ctx, Snapshot* snapshot) noexcept nogil


cdef inline bint is_required(const Context* ctx, int site) noexcept nogil:
    return ctx.model.sites[site].prize == INFINITY


cdef inline double absence_cost(const Context* ctx, int site) noexcept nogil:
    if is_required(ctx, site):
        return ctx.missing_price * (1 + ctx.absences[site])
    return ctx.model.sites[site].prize


cdef inline double true_cost(const Context* ctx, const Score* score) noexcept nogil:
    return score.cost + score.prizes + ctx.route_price * score.used


cdef inline double objective(const Context* ctx, const Score* score) noexcept nogil:
    """The cost with today's penalty for the missing."""
    cdef double missing = ctx.missing_price * score.absences if score.missing else 0
    return true_cost(ctx, score) + missing


cdef inline Route* changed_route(const Context* ctx, int change) noexcept nogil:
    """The route in a slot of the journal, or NULL if it has none or its old one."""
    cdef Route* route = ctx.plan.routes[ctx.plan.changes[change].slot]
    return route if route != ctx.plan.changes[change].old else NULL
