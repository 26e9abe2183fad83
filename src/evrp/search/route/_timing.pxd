# The departure and the waits of a route whose stops stay as they are.

from libc.math cimport INFINITY

from evrp.kernel._physics cimport greater, lesser
from evrp.search.route._plugs cimport clashes, fit_plugs
from evrp.search.route._pricing cimport priced
from evrp.search.rules._battery cimport charges
from evrp.search.rules._time cimport prices_duration, window_of
from evrp.search.state._context cimport Context, van_of, varies
from evrp.search.state._memory cimport copy_route, keep_under, release
from evrp.search.state._traffic cimport A_DAY_S
from evrp.search.state._types cimport Route, Visit


cdef enum:
    NO_SLOT = -1              # in place of a slot: leave the plugs for later


cdef enum:
    GRID = 10                 # departures tried before homing in on the best

cdef extern from *:
    const double FINEST_S "15.0"
    const double WORTH_WAITING_S "3600.0"
    const double SHORTEST_WAIT_S "450.0"
    const double LONGEST_WAIT_S "10000.0"
    # What a wait must save, as a share of the route's cost: at all, and for each hour that it adds.
    const double WORTH_A_WAIT "2e-05"
    const double WORTH_AN_HOUR "0.0005"


cdef inline bint try_change(
    Context* ctx, Route** best, int slot, Route* changed, double gain
) noexcept nogil:
    """Price a changed copy. Keep it if it saves `gain` an added second and finds its plugs."""
    cdef double most = best[0].cost * (1 - 1e-12)
    changed = priced(ctx, changed)
    if changed != NULL and gain > 0:
        most -= gain * greater(0, changed.duration_s - best[0].duration_s)
    if changed != NULL and slot != NO_SLOT and changed.cost < most:
        changed = fit_plugs(ctx, changed, slot)
    return keep_under(ctx, best, changed, most)


cdef inline double worth_a_second(const Context* ctx, const Route* route) noexcept nogil:
    return WORTH_AN_HOUR / 3600 * (route.cost - route.penalty)


cdef inline Route* leaving_at(Context* ctx, const Route* route, double departure_s) noexcept nogil:
    """A copy that is to leave at some time, even if it then waits more. It is not yet priced."""
    cdef Route* changed = copy_route(ctx, route)
    changed.departure_s, changed.lead_s = departure_s, greater(0, route.prompt_s - departure_s)
    return changed


cdef inline bint try_departure(
    Context* ctx, Route** best, int slot, double departure_s
) noexcept nogil:
    cdef double gain = worth_a_second(ctx, best[0])
    return try_change(ctx, best, slot, leaving_at(ctx, best[0], departure_s), gain)


cdef inline double earliest_of_use(const Context* ctx, const Route* route) noexcept nogil:
    """Where time on duty is paid for, leaving much earlier than need be only adds waiting."""
    if route.penalty > 0 or not prices_duration(ctx, van_of(ctx, route)):
        return route.first_s
    return greater(route.first_s, route.prompt_s - WORTH_WAITING_S)


cdef inline bint waits_may_pay(const Context* ctx, const Route* route) noexcept nogil:
    """Whether better traffic on a leg can be worth staying on at the stop before it."""
    if route.penalty > 0 or ctx.model.weights.per_travel_s + ctx.model.weights.per_kwh > 0:
        return True
    return charges(route) and not prices_duration(ctx, van_of(ctx, route))


cdef inline bint try_wait(
    Context* ctx, Route** best, int slot, int position, double until_s
) noexcept nogil:
    cdef Route* changed = copy_route(ctx, best[0])
    changed.visits[position].leave_after_s = until_s
    return try_change(ctx, best, slot, changed, worth_a_second(ctx, best[0]))


cdef inline void tune_times(Context* ctx, Route** best, int slot) noexcept nogil:
    cdef bint waits = False
    cdef int position
    leave_promptly(ctx, best, slot)
    if ctx.data.hourly:
        tune_departure(ctx, best, slot)
        for position in range(best[0].size - 2 if waits_may_pay(ctx, best[0]) else 0, 0, -1):
            waits |= tune_wait(ctx, best, slot, position)
        if waits:
            tune_departure(ctx, best, slot)
    drop_waits(ctx, best, slot)


cdef inline void tune_departure(Context* ctx, Route** best, int slot) noexcept nogil:
    cdef double first_s = earliest_of_use(ctx, best[0])
    cdef double step_s = lesser(best[0].last_s - first_s, A_DAY_S) / GRID
    cdef int k
    if van_of(ctx, best[0]).underway:
        return
    for k in range(GRID + 1 if step_s > 0 else 0):
        try_departure(ctx, best, slot, first_s + k * step_s)
    step_s = greater(step_s, 600)
    while step_s > FINEST_S:
        step_s /= 2
        if not try_departure(ctx, best, slot, best[0].departure_s + step_s):
            try_departure(ctx, best, slot, best[0].departure_s - step_s)


cdef inline bint tune_wait(Context* ctx, Route** best, int slot, int position) noexcept nogil:
    """See whether staying on at a stop lets the traffic ahead clear."""
    cdef const Visit* visit = &best[0].visits[position]
    cdef double end_s = visit.end_s, step_s = SHORTEST_WAIT_S
    cdef double idle_s = window_of(ctx, visit + 1, visit[1].variant).opens_s - visit[1].arrival_s
    cdef double most_s = lesser(visit[1].closes_s - visit[1].arrival_s, LONGEST_WAIT_S)
    cdef bint gained = idle_s > 60 and try_wait(ctx, best, slot, position, end_s + idle_s)
    while step_s < most_s:
        gained |= try_wait(ctx, best, slot, position, end_s + step_s)
        step_s *= 2
    step_s = 2 * SHORTEST_WAIT_S
    while gained and step_s > FINEST_S:
        end_s = best[0].visits[position].leave_after_s
        if not try_wait(ctx, best, slot, position, end_s + step_s):
            try_wait(ctx, best, slot, position, end_s - step_s)
        step_s /= 2
    return gained


cdef inline void drop_waits(Context* ctx, Route** best, int slot) noexcept nogil:
    """Take back each wait that saves next to nothing, or that a plug no longer needs."""
    cdef Route* changed
    cdef int k
    for k in range(best[0].size):
        if best[0].visits[k].leave_after_s > 0:
            changed = copy_route(ctx, best[0])
            changed.visits[k].leave_after_s = -INFINITY
            keep_if_free(ctx, best, slot, changed, WORTH_A_WAIT)


cdef inline void leave_promptly(Context* ctx, Route** best, int slot) noexcept nogil:
    """Of departures that are about as cheap, prefer the one with the least waiting."""
    keep_if_free(ctx, best, slot, leaving_at(ctx, best[0], best[0].prompt_s), 1e-12)


cdef inline void keep_if_free(
    Context* ctx, Route** best, int slot, Route* changed, double share
) noexcept nogil:
    """Keep a simpler copy that finds its plugs, unless the time it saves costs too much."""
    changed = priced(ctx, changed)
    if changed == NULL or (slot != NO_SLOT and clashes(ctx, changed, slot)):
        release(ctx, changed)
        return
    cdef double saved_s = greater(0, best[0].duration_s - changed.duration_s) * varies(ctx)
    cdef double most = best[0].cost * (1 + share) + saved_s * worth_a_second(ctx, best[0])
    keep_under(ctx, best, changed, most + 1e-300)
