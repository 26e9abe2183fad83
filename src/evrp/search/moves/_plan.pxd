# The plan being changed. A journal makes undoing a move as cheap as making it.

from libc.math cimport INFINITY

from evrp.kernel._layout cimport CUSTOMER
from evrp.search.route._summaries cimport insert_bounded, summarise
from evrp.search.state._context cimport Change, Context, Plan, Score, van_of
from evrp.search.state._memory cimport copy_route, release, retain
from evrp.search.state._types cimport Request, Route


cdef struct Snapshot:
    # The open routes of a plan. Whoever is on none of them is absent.
    Route** routes
    int n_slots


cdef inline void index_route(Plan* plan, const Route* route, int slot) noexcept nogil:
    cdef int k
    if route != NULL:
        for k in range(1, route.size - 1):
            plan.slot_of[route.visits[k].site] = slot


cdef inline void count_route(Plan* plan, const Route* route, int sign) noexcept nogil:
    if route != NULL:
        plan.spare[route.vehicle] -= sign
        plan.score.used += sign
        plan.score.cost += sign * route.cost
        plan.score.bias += sign * route.bias


cdef inline void exchange(Context* ctx, int slot, Route* route) noexcept nogil:
    cdef Plan* plan = &ctx.plan
    cdef Route* old = plan.routes[slot]
    count_route(plan, old, -1)
    count_route(plan, route, 1)
    plan.routes[slot], plan.n_slots = route, max(plan.n_slots, slot + 1)
    if plan.is_changed[slot]:
        release(ctx, old)
    else:
        plan.is_changed[slot], plan.changes[plan.n_changes] = True, Change(slot, old)
        plan.n_changes += 1


cdef inline void put(Context* ctx, int slot, Route* route) noexcept nogil:
    """Hand a priced route, or NULL, to a slot. A vehicle left with nothing to do stays at home."""
    if route != NULL and route.n_customers == 0 and not van_of(ctx, route).underway:
        release(ctx, route)
        route = NULL
    if route != NULL:
        summarise(ctx, route)
        index_route(&ctx.plan, route, slot)
    exchange(ctx, slot, route)


cdef inline void insert_in_place(Context* ctx, int slot, int gap, int site) noexcept nogil:
    """Put a customer in a gap that exact summaries admit, copying the route only if shared."""
    cdef Plan* plan = &ctx.plan
    if plan.routes[slot].references > 1 or not plan.is_changed[slot]:
        exchange(ctx, slot, copy_route(ctx, plan.routes[slot]))
    count_route(plan, plan.routes[slot], -1)
    insert_bounded(ctx, plan.routes[slot], gap, site)
    count_route(plan, plan.routes[slot], 1)
    plan.slot_of[site] = slot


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


cdef inline void make_pending(Context* ctx, int site) noexcept nogil:
    ctx.plan.pending[ctx.plan.n_pending] = site
    ctx.plan.n_pending += 1


cdef inline void set_aside(Context* ctx, int site) noexcept nogil:
    """Count a customer as absent and pending. The caller takes it off its route."""
    ctx.plan.slot_of[site] = -1
    make_pending(ctx, site)
    list_absent(&ctx.plan, site)
    count_absence(ctx, site, 1)


cdef inline void take_in(Context* ctx, Request request) noexcept nogil:
    """Count pending customers as served. The caller puts them on a route."""
    cdef int k
    for k in range(request.count):
        unlist_absent(&ctx.plan, request.sites[k])
        count_absence(ctx, request.sites[k], -1)


cdef inline int spare_like(const Context* ctx, int vehicle) noexcept nogil:
    """A type that has a vehicle left and differs from this one at most in name, or else -1."""
    if ctx.plan.spare[vehicle] <= 0:
        vehicle = ctx.data.rates[vehicle].first_twin
    while vehicle >= 0 and ctx.plan.spare[vehicle] <= 0:
        vehicle = ctx.data.rates[vehicle].next_twin
    return vehicle


cdef inline void dissolve(Context* ctx, int slot) noexcept nogil:
    """Send a vehicle home, and set its customers aside."""
    cdef const Route* route = ctx.plan.routes[slot]
    cdef int k
    for k in range(1, route.size - 1):
        if route.visits[k].kind == CUSTOMER:
            set_aside(ctx, route.visits[k].site)
    put(ctx, slot, NULL)


cdef inline int free_slot(const Context* ctx) noexcept nogil:
    cdef int slot = ctx.plan.first_open
    while slot < ctx.plan.n_slots and ctx.plan.routes[slot] != NULL:
        slot += 1
    return slot


cdef inline void commit(Context* ctx) noexcept nogil:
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
            plan.score.cost += route.cost
            plan.score.bias += route.bias
    plan.score.absences *= plan.score.missing > 0
    plan.score.prizes *= plan.n_absent > plan.score.missing
    plan.committed = plan.score


cdef inline void roll_back(Context* ctx) noexcept nogil:
    """Go back to the plan that was last committed."""
    cdef Plan* plan = &ctx.plan
    cdef Change change
    cdef int k, site
    for k in range(plan.n_pending):
        plan.slot_of[plan.pending[k]] = -1
    for k in range(plan.n_changes):
        change = plan.changes[k]
        exchange(ctx, change.slot, change.old)
        index_route(plan, change.old, change.slot)
        plan.is_changed[change.slot] = False
    for k in range(plan.n_pending):
        site = plan.pending[k]
        if plan.slot_of[site] >= 0 and plan.absent_at[site] >= 0:
            unlist_absent(plan, site)
        elif plan.slot_of[site] < 0 and plan.absent_at[site] < 0:
            list_absent(plan, site)
    plan.n_changes = plan.n_pending = 0
    plan.score = plan.committed


cdef inline void take_snapshot(Context* ctx, Snapshot* snapshot) noexcept nogil:
    cdef int slot
    for slot in range(ctx.plan.first_open, ctx.plan.n_slots):
        if snapshot.routes[slot] != ctx.plan.routes[slot]:
            release(ctx, snapshot.routes[slot])
            snapshot.routes[slot] = retain(ctx.plan.routes[slot])
    snapshot.n_slots = ctx.plan.n_slots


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
