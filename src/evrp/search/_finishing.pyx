"""Improving the stations and times of a route whose customers stay as they are."""

from libc.stdint cimport uint64_t

from evrp.kernel._physics cimport greater
from evrp.search._forecast cimport forecast
from evrp.search._placement cimport place_stations
from evrp.search._plugs cimport clashes, fit_plugs
from evrp.search._pricing cimport priced
from evrp.search._random cimport chance, uniform
from evrp.search._rehearsal cimport rehearse
from evrp.search._route cimport copy_route, keep_cheaper, release, remember, retain, van_of
from evrp.search._stations cimport drop_stations, relieve_battery
from evrp.search._types cimport HARD, Visit


cdef enum:
    GRID = 10                 # departures tried before homing in on the best

cdef double FINEST_S = 15
cdef double PLACING_CHANCE = 0.25     # in varying traffic, where choosing stations is dear
cdef double UNPROVEN_PENALTY = 5       # typical legs, if a route's times fail their rehearsal
cdef double UNSAFE_PENALTY = 1000      # and if its battery does


cdef Route* refine(Context* ctx, Route* route, int slot) except NULL nogil:
    """Take over a surveyed route, and return it after a quick look for something cheaper."""
    cdef Route* best = retain(route)
    cdef double first_s = route.its.first_s, last_s = route.its.last_s
    if route.its.penalty > 0:
        drop_stations(ctx, &best)
        relieve_battery(ctx, &best)
    if route.its.stations or route.its.penalty > 0:
        restation(ctx, &best)
    if not ctx.data.steady and last_s > first_s:
        last_s = min(last_s, first_s + 86400)
        if chance(ctx, 0.5):
            try_departure(ctx, &best, -1, last_s if chance(ctx, 0.6) else first_s)
        try_departure(ctx, &best, -1, first_s + uniform(ctx) * (last_s - first_s))
    if best == route:
        release(ctx, best)
    else:
        keep_cheaper(ctx, &route, fit_plugs(ctx, best, slot))
    return route


cdef int restation(Context* ctx, Route** route) except -1 nogil:
    cdef const Entry* known = recall(&ctx.placed, route[0].its.key)
    if known != NULL and known.value >= route[0].its.cost * (1 - 1e-9):
        return 0
    cdef double to_beat = route[0].its.cost * (1 - 1e-9)
    if not ctx.data.steady:
        drop_stations(ctx, route)
        if route[0].its.penalty == 0 and not (route[0].its.stations and chance(ctx, PLACING_CHANCE)):
            return 0
    keep_cheaper(ctx, route, place_stations(ctx, route[0], to_beat, False))
    remember(ctx, &ctx.placed, route[0].its.key, route[0].its.cost, NULL)
    return 0


cdef int try_change(Context* ctx, Route** best, int slot, Route* changed) except -1 nogil:
    """Price a changed copy, and keep it if it is cheaper and, given a slot, finds its plugs."""
    changed = priced(ctx, changed)
    if changed != NULL and slot >= 0 and changed.its.cost < best[0].its.cost:
        changed = fit_plugs(ctx, changed, slot)
    return keep_cheaper(ctx, best, changed)


cdef int try_departure(Context* ctx, Route** best, int slot, double departure_s) except -1 nogil:
    cdef Route* changed = copy_route(ctx, best[0])
    changed.its.departure_s = departure_s
    return try_change(ctx, best, slot, changed)


cdef int try_wait(
    Context* ctx, Route** best, int slot, int position, double until_s
) except -1 nogil:
    cdef Route* changed = copy_route(ctx, best[0])
    changed.visits[position].leave_after_s = until_s
    return try_change(ctx, best, slot, changed)


cdef int tune_departure(Context* ctx, Route** best, int slot) except -1 nogil:
    cdef double first_s = best[0].its.first_s
    cdef double step_s = min(best[0].its.last_s - first_s, 86400) / GRID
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
    cdef double end_s = visit.end_s, step_s = 450
    cdef double idle_s = visit[1].opens_s - visit[1].start_s
    cdef double most_s = visit[1].closes_s - visit[1].start_s
    cdef bint gained = idle_s > 60 and try_wait(ctx, best, slot, position, end_s + idle_s)
    while step_s < min(most_s, 10000):
        gained |= try_wait(ctx, best, slot, position, end_s + step_s)
        step_s *= 2
    step_s = 900
    while gained and step_s > FINEST_S:
        end_s = best[0].visits[position].leave_after_s
        if not try_wait(ctx, best, slot, position, end_s + step_s):
            try_wait(ctx, best, slot, position, end_s - step_s)
        step_s /= 2
    return gained


cdef int leave_promptly(Context* ctx, Route** best, int slot) except -1 nogil:
    """Of equally cheap departures, prefer the one with the least waiting."""
    cdef Route* changed = copy_route(ctx, best[0])
    changed.its.departure_s = changed.its.prompt_s
    changed = priced(ctx, changed)
    cdef double most = best[0].its.cost * (1 + 1e-12)
    if changed == NULL or changed.its.cost > most or clashes(ctx, changed, slot):
        release(ctx, changed)
    else:
        release(ctx, best[0])
        best[0] = changed
    return 0


cdef Route* polish(Context* ctx, Route* route, int slot) except? NULL nogil:
    """Take over a route, and return an unshared one with its best times, rehearsed; or NULL."""
    cdef bint waits = False
    cdef int position
    leave_promptly(ctx, &route, slot)
    if not ctx.data.steady:
        tune_departure(ctx, &route, slot)
        for position in range(route.its.size - 2, 0, -1):
            waits |= tune_wait(ctx, &route, slot, position)
        if waits:
            tune_departure(ctx, &route, slot)
    cdef Route* own = copy_route(ctx, route)
    release(ctx, route)
    if ctx.data.steady and own.its.penalty == 0:
        forecast(ctx, own)
    return proven(ctx, own, slot) if ctx.data.uncertain else own


cdef Route* proven(Context* ctx, Route* route, int slot) except? NULL nogil:
    """Take over an unshared route and rehearse it. If it may be late, only its battery counts."""
    cdef Route* passed = rehearse(ctx, route, slot, False) if route.its.penalty == 0 else NULL
    cdef double legs = 0
    if passed == NULL and ctx.relaxation != HARD:
        if route.its.short_pct < 0.1:
            passed = rehearse(ctx, route, slot, True)
        if passed == NULL:
            passed, legs = retain(route), UNSAFE_PENALTY
        elif passed.its.penalty == 0:
            legs = UNPROVEN_PENALTY
        passed.its.penalty += legs * ctx.leg_cost
        passed.its.cost += legs * ctx.leg_cost
    release(ctx, route)
    return passed


cdef Route* finish(Context* ctx, Route* route, int slot) except? NULL nogil:
    """Take over a route, and return it ready for a driver, or NULL if it fails its sample check."""
    if route.its.finished:
        return route
    cdef uint64_t key = visits_key(route)
    cdef const Entry* known = recall(&ctx.finished, key)
    if known != NULL and (known.route == NULL or not clashes(ctx, known.route, slot)):
        release(ctx, route)
        return retain(known.route)
    cdef Route* done = NULL
    if ctx.data.exact_bounds:      # it has no charges yet
        done = priced(ctx, copy_route(ctx, route))
        release(ctx, route)
        route, done = done, NULL
        if route == NULL:
            return NULL
    cdef Route* rival = NULL
    if route.its.stations:
        rival = place_stations(ctx, route, route.its.cost * (1 - 1e-9), ctx.thorough)
        rival = fit_plugs(ctx, rival, slot)
    if rival != NULL and rival.its.cost < route.its.cost:
        done = polish(ctx, retain(rival), slot)
    if done == NULL:
        done = polish(ctx, retain(route), slot)
    release(ctx, rival)
    release(ctx, route)
    if done != NULL:
        done.its.finished = True
    remember(ctx, &ctx.finished, key, 0, done)
    return done
