"""The plan being changed, and copies of it. Copies share their routes, so they are cheap."""

from libc.math cimport INFINITY
from libc.string cimport memcpy

from evrp.search._pricing cimport survey
from evrp.search._route cimport customers_on, is_station, release, retain, van_of


cdef inline void index(Context* ctx, const Route* route, int slot) noexcept nogil:
    cdef int k
    if route != NULL:
        for k in range(1, route.its.size - 1):
            ctx.slot_of[route.visits[k].site] = slot


cdef void put(Context* ctx, int slot, Route* route) noexcept nogil:
    """Hand a priced route, or NULL, to a slot. A vehicle left with nothing to do stays at home."""
    cdef Solution* work = &ctx.work
    while work.n_slots <= slot:
        work.routes[work.n_slots] = NULL
        work.n_slots += 1
    cdef Route* old = work.routes[slot]
    if route != NULL and customers_on(route) == 0 and not van_of(ctx, route).underway:
        release(ctx, route)
        route = NULL
    if old != NULL:
        work.spare[old.its.vehicle] += 1
        work.used -= 1
    if route != NULL:
        work.spare[route.its.vehicle] -= 1
        work.used += 1
        survey(ctx, route)
        index(ctx, route, slot)
    work.routes[slot] = route
    release(ctx, old)


cdef void set_aside(Context* ctx, int site) noexcept nogil:
    """Count a customer as absent. The caller takes it off its route."""
    ctx.slot_of[site] = -1
    ctx.work.absent[ctx.work.n_absent] = site
    ctx.work.n_absent += 1


cdef void dissolve(Context* ctx, int slot) noexcept nogil:
    """Send a vehicle home, and set its customers aside."""
    cdef const Route* route = ctx.work.routes[slot]
    cdef int k
    for k in range(1, route.its.size - 1):
        if not is_station(ctx, route.visits[k].site):
            set_aside(ctx, route.visits[k].site)
    put(ctx, slot, NULL)


cdef int free_slot(const Context* ctx) noexcept nogil:
    cdef int slot = ctx.first_open
    while slot < ctx.work.n_slots and ctx.work.routes[slot] != NULL:
        slot += 1
    return slot


cdef void copy(Context* ctx, Solution* target, const Solution* source) noexcept nogil:
    cdef Route* route
    cdef int slot
    for slot in range(ctx.first_open, max(target.n_slots, source.n_slots)):
        route = source.routes[slot] if slot < source.n_slots else NULL
        if target.routes[slot] != route:
            release(ctx, target.routes[slot])
            target.routes[slot] = retain(route)
            if target == &ctx.work:
                index(ctx, route, slot)
    memcpy(target.absent, source.absent, source.n_absent * sizeof(int))
    memcpy(target.spare, source.spare, ctx.model.n_vehicles * sizeof(int))
    target.n_slots, target.n_absent, target.used = source.n_slots, source.n_absent, source.used


cdef void keep_work(Context* ctx, Solution* kept) noexcept nogil:
    copy(ctx, kept, &ctx.work)


cdef void restore_work(Context* ctx, const Solution* kept) noexcept nogil:
    cdef int k
    copy(ctx, &ctx.work, kept)
    for k in range(kept.n_absent):
        ctx.slot_of[kept.absent[k]] = -1


cdef Score score_of(const Context* ctx, const Solution* solution) noexcept nogil:
    cdef Score score = Score(0, solution.used, 0, 0, 0)
    cdef double prize
    cdef int k
    for k in range(ctx.first_open, solution.n_slots):
        if solution.routes[k] != NULL:
            score.cost += solution.routes[k].its.cost
            score.bias += solution.routes[k].its.bias
    for k in range(solution.n_absent):
        prize = ctx.model.sites[solution.absent[k]].prize
        if prize == INFINITY:
            score.missing += 1
            score.burden += 1 + ctx.absences[solution.absent[k]]
        else:
            score.cost += prize
    return score
