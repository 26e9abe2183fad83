"""The plan being changed. A journal makes undoing a move as cheap as making it."""

from evrp.kernel._layout cimport CUSTOMER
from evrp.search._context cimport Change, Plan
from evrp.search.route._pricing cimport insert_bounded, summarise
from evrp.search.route._route cimport copy_route, release, retain, van_of


cdef inline void index(Plan* plan, const Route* route, int slot) noexcept nogil:
    cdef int k
    if route != NULL:
        for k in range(1, route.its.size - 1):
            plan.slot_of[route.visits[k].site] = slot


cdef inline void count(Plan* plan, const Route* route, int sign) noexcept nogil:
    if route != NULL:
        plan.spare[route.its.vehicle] -= sign
        plan.score.used += sign
        plan.score.cost += sign * route.its.cost
        plan.score.bias += sign * route.its.bias


cdef inline void exchange(Context* ctx, int slot, Route* route) noexcept nogil:
    cdef Plan* plan = &ctx.plan
    cdef Route* old = plan.routes[slot]
    count(plan, old, -1)
    count(plan, route, 1)
    plan.routes[slot], plan.n_slots = route, max(plan.n_slots, slot + 1)
    if plan.is_changed[slot]:
        release(ctx, old)
    else:
        plan.is_changed[slot], plan.changes[plan.n_changes] = True, Change(slot, old)
        plan.n_changes += 1


cdef void put(Context* ctx, int slot, Route* route) noexcept nogil:
    """Hand a priced route, or NULL, to a slot. A vehicle left with nothing to do stays at home."""
    if route != NULL and route.its.customers == 0 and not van_of(ctx, route).underway:
        release(ctx, route)
        route = NULL
    if route != NULL:
        summarise(ctx, route)
        index(&ctx.plan, route, slot)
    exchange(ctx, slot, route)


cdef int insert_in_place(Context* ctx, int slot, int gap, int site) except -1 nogil:
    """Put a customer in a gap that exact summaries admit, copying the route only if shared."""
    cdef Plan* plan = &ctx.plan
    if plan.routes[slot].references > 1 or not plan.is_changed[slot]:
        exchange(ctx, slot, copy_route(ctx, plan.routes[slot]))
    count(plan, plan.routes[slot], -1)
    insert_bounded(ctx, plan.routes[slot], gap, site)
    count(plan, plan.routes[slot], 1)
    plan.slot_of[site] = slot
    return 0


cdef inline void count_absence(Context* ctx, int site, int sign) noexcept nogil:
    if is_required(ctx, site):
        ctx.plan.score.missing += sign
        ctx.plan.score.absences += sign * (1 + ctx.absences[site])
    else:
        ctx.plan.score.prizes += sign * ctx.model.sites[site].prize


cdef inline void list_absent(Plan* plan, int site) noexcept nogil:
    plan.absent[plan.n_absent], plan.absent_at[site] = site, plan.n_absent
    plan.n_absent += 1


cdef inline void unlist_absent(Plan* plan, int site) noexcept nogil:
    plan.n_absent -= 1
    cdef int last = plan.absent[plan.n_absent], position = plan.absent_at[site]
    plan.absent[position], plan.absent_at[last] = last, position
    plan.absent_at[site] = -1


cdef void set_aside(Context* ctx, int site) noexcept nogil:
    """Count a customer as absent and pending. The caller takes it off its route."""
    cdef Plan* plan = &ctx.plan
    plan.slot_of[site], plan.pending[plan.n_pending] = -1, site
    plan.n_pending += 1
    list_absent(plan, site)
    count_absence(ctx, site, 1)


cdef void take_in(Context* ctx, int site) noexcept nogil:
    """Count a pending customer as served. The caller puts it on a route."""
    unlist_absent(&ctx.plan, site)
    count_absence(ctx, site, -1)


cdef void dissolve(Context* ctx, int slot) noexcept nogil:
    """Send a vehicle home, and set its customers aside."""
    cdef const Route* route = ctx.plan.routes[slot]
    cdef int k
    for k in range(1, route.its.size - 1):
        if route.visits[k].kind == CUSTOMER:
            set_aside(ctx, route.visits[k].site)
    put(ctx, slot, NULL)


cdef int free_slot(const Context* ctx) noexcept nogil:
    cdef int slot = ctx.plan.first_open
    while slot < ctx.plan.n_slots and ctx.plan.routes[slot] != NULL:
        slot += 1
    return slot


cdef void commit(Context* ctx) noexcept nogil:
    """Forget the old routes. The sums are taken afresh, so that rounding cannot build up."""
    cdef Plan* plan = &ctx.plan
    cdef const Route* route
    cdef int k
    for k in range(plan.n_changes):
        plan.is_changed[plan.changes[k].slot] = False
        release(ctx, plan.changes[k].old)
    plan.n_changes = plan.n_pending = 0
    plan.score.cost = plan.score.bias = 0
    for k in range(plan.first_open, plan.n_slots):
        route = plan.routes[k]
        if route != NULL:
            plan.score.cost += route.its.cost
            plan.score.bias += route.its.bias
    plan.score.absences *= plan.score.missing > 0
    plan.score.prizes *= plan.n_absent > plan.score.missing
    plan.committed = plan.score


cdef void roll_back(Context* ctx) noexcept nogil:
    """Go back to the plan that was last committed."""
    cdef Plan* plan = &ctx.plan
    cdef Change change
    cdef int k, site
    for k in range(plan.n_pending):
        plan.slot_of[plan.pending[k]] = -1
    for k in range(plan.n_changes):
        change = plan.changes[k]
        exchange(ctx, change.slot, change.old)
        index(plan, change.old, change.slot)
        plan.is_changed[change.slot] = False
    for k in range(plan.n_pending):
        site = plan.pending[k]
        if plan.slot_of[site] >= 0 and plan.absent_at[site] >= 0:
            unlist_absent(plan, site)
        elif plan.slot_of[site] < 0 and plan.absent_at[site] < 0:
            list_absent(plan, site)
    plan.n_changes = plan.n_pending = 0
    plan.score = plan.committed


cdef void take_snapshot(Context* ctx, Snapshot* snapshot) noexcept nogil:
    cdef int slot
    for slot in range(ctx.plan.first_open, ctx.plan.n_slots):
        if snapshot.routes[slot] != ctx.plan.routes[slot]:
            release(ctx, snapshot.routes[slot])
            snapshot.routes[slot] = retain(ctx.plan.routes[slot])
    snapshot.n_slots = ctx.plan.n_slots
