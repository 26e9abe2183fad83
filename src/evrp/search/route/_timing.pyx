"""The departure and the waits of a route whose stops stay as they are."""

from libc.math cimport INFINITY

from evrp.kernel._physics cimport greater, lesser
from evrp.search.route._plugs cimport clashes, fit_plugs
from evrp.search.route._pricing cimport priced
from evrp.search.route._route cimport copy_route, keep_under, release, van_of, varies
from evrp.search.route._time cimport window_of
from evrp.search.route._types cimport Visit


cdef enum:
    GRID = 10                 # departures tried before homing in on the best

cdef double FINEST_S = 15
cdef double SHORTEST_WAIT_S = 450, LONGEST_WAIT_S = 10_000
# What a wait must save, as a share of the route's cost: at all, and for each hour that it adds.
cdef double WORTH_A_WAIT = 2e-5, WORTH_AN_HOUR = 5e-4


cdef int try_change(
    Context* ctx, Route** best, int slot, Route* changed, double gain
) except -1 nogil:
    """Price a changed copy. Keep it if it saves `gain` an added second and finds its plugs."""
    cdef double most = best[0].its.cost * (1 - 1e-12)
    changed = priced(ctx, changed)
    if changed != NULL and gain > 0:
        most -= gain * greater(0, changed.its.duration_s - best[0].its.duration_s)
    if changed != NULL and slot != NO_SLOT and changed.its.cost < most:
        changed = fit_plugs(ctx, changed, slot)
    return keep_under(ctx, best, changed, most)


cdef inline double worth_a_second(const Context* ctx, const Route* route) noexcept nogil:
    return WORTH_AN_HOUR / 3600 * (route.its.cost - route.its.penalty)


cdef int try_departure(Context* ctx, Route** best, int slot, double departure_s) except -1 nogil:
    cdef Route* changed = copy_route(ctx, best[0])
    changed.its.departure_s = departure_s
    return try_change(ctx, best, slot, changed, worth_a_second(ctx, best[0]))


cdef int try_wait(
    Context* ctx, Route** best, int slot, int position, double until_s
) except -1 nogil:
    cdef Route* changed = copy_route(ctx, best[0])
    changed.visits[position].leave_after_s = until_s
    return try_change(ctx, best, slot, changed, worth_a_second(ctx, best[0]))


cdef int tune_times(Context* ctx, Route** best, int slot) except -1 nogil:
    cdef bint waits = False
    cdef int position
    leave_promptly(ctx, best, slot)
    if varies(ctx):
        tune_departure(ctx, best, slot)
        for position in range(best[0].its.size - 2, 0, -1):
            waits |= tune_wait(ctx, best, slot, position)
        if waits:
            tune_departure(ctx, best, slot)
    drop_waits(ctx, best, slot)
    return 0


cdef int tune_departure(Context* ctx, Route** best, int slot) except -1 nogil:
    cdef double first_s = best[0].its.first_s
    cdef double step_s = lesser(best[0].its.last_s - first_s, 86400) / GRID
    cdef int k
    if van_of(ctx, best[0]).underway:
        return 0
    for k in range(GRID + 1 if step_s > 0 else 0):
        try_departure(ctx, best, slot, first_s + k * step_s)
    step_s = greater(step_s, 600)
    while step_s > FINEST_S:
        step_s /= 2
        if not try_departure(ctx, best, slot, best[0].its.departure_s + step_s):
            try_departure(ctx, best, slot, best[0].its.departure_s - step_s)
    return 0


cdef int tune_wait(Context* ctx, Route** best, int slot, int position) except -1 nogil:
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


cdef int drop_waits(Context* ctx, Route** best, int slot) except -1 nogil:
    """Take back each wait that saves next to nothing, or that a plug no longer needs."""
    cdef Route* changed
    cdef int k
    for k in range(best[0].its.size):
        if best[0].visits[k].leave_after_s > 0:
            changed = copy_route(ctx, best[0])
            changed.visits[k].leave_after_s = -INFINITY
            keep_if_free(ctx, best, slot, changed, WORTH_A_WAIT)
    return 0


cdef int leave_promptly(Context* ctx, Route** best, int slot) except -1 nogil:
    """Of departures that are about as cheap, prefer the one with the least waiting."""
    cdef Route* changed = copy_route(ctx, best[0])
    changed.its.departure_s = changed.its.prompt_s
    return keep_if_free(ctx, best, slot, changed, 1e-12)


cdef int keep_if_free(
    Context* ctx, Route** best, int slot, Route* changed, double share
) except -1 nogil:
    """Keep a simpler copy that finds its plugs, unless the time it saves costs too much."""
    changed = priced(ctx, changed)
    if changed == NULL or (slot != NO_SLOT and clashes(ctx, changed, slot)):
        release(ctx, changed)
        return False
    cdef double saved_s = greater(0, best[0].its.duration_s - changed.its.duration_s) * varies(ctx)
    cdef double most = best[0].its.cost * (1 + share) + saved_s * worth_a_second(ctx, best[0])
    return keep_under(ctx, best, changed, most + 1e-300)
