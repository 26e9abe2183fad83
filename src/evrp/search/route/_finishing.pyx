"""Improving a route whose customers stay as they are: in passing, and for the driver."""

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from evrp.search._context cimport NEAREST, UNCERTAIN
from evrp.search._random cimport chance, uniform
from evrp.search.route._charge cimport charges
from evrp.search.route._forecast cimport forecast
from evrp.search.route._penalty cimport penalise
from evrp.search.route._placement cimport place_stations
from evrp.search.route._plugs cimport clashes, fit_plugs
from evrp.search.route._pricing cimport priced
from evrp.search.route._risk cimport check_on_sample
from evrp.search.route._route cimport (
    copy_route, keep_cheaper, keep_under, order_key, release, remember, retain, varies
)
from evrp.search.route._safety cimport buy_safety
from evrp.search.route._stops cimport (
    drop_idle_stations, drop_reloads, drop_stations, relieve_battery, tidy_stations
)
from evrp.search.route._timing cimport NO_SLOT, try_departure, tune_times
from evrp.search.route._types cimport HARD, PRICED

cdef double PLACING_CHANCE = 0.25     # in varying traffic, where choosing stations is dear
cdef double UNPROVEN_PENALTY = 5      # typical legs, if a route's times fail their sample check
cdef double UNSAFE_PENALTY = 1000     # and if its battery does
cdef double CURABLE_PCT = 0.1         # a shortage of charge that a sample check may yet clear


cdef Route* refine(Context* ctx, Route* route, int slot) except NULL nogil:
    """Take over a route, and return it after a quick look for something better."""
    cdef Route* best = retain(route)
    if route.its.reloads:
        drop_reloads(ctx, &best, route.its.tier)
    if route.its.penalty > 0:
        drop_stations(ctx, &best, PRICED)
        relieve_battery(ctx, &best)
    drop_idle_stations(ctx, &best)
    if charges(best) or best.its.penalty > 0:
        change_stations(ctx, &best)
    if varies(ctx):
        try_other_departures(ctx, &best)
    if ctx.risk_price > 0:
        buy_safety(ctx, &best, NO_SLOT)
    # It is dearer only if it is rid of a station that added no charge, which is worth any price.
    cdef double most = INFINITY if best.its.cost > route.its.cost else route.its.cost * (1 + 1e-12)
    if best == route:
        release(ctx, best)
    else:
        keep_under(ctx, &route, fit_plugs(ctx, best, slot), most)
    return route


cdef int try_other_departures(Context* ctx, Route** best) except -1 nogil:
    cdef double first_s = best[0].its.first_s, last_s = min(best[0].its.last_s, first_s + 86400)
    if last_s > first_s:
        if chance(ctx, 0.5):
            try_departure(ctx, best, NO_SLOT, last_s if chance(ctx, 0.6) else first_s)
        try_departure(ctx, best, NO_SLOT, first_s + uniform(ctx) * (last_s - first_s))
    return 0


cdef int change_stations(Context* ctx, Route** route) except -1 nogil:
    cdef uint64_t key = order_key(route[0])
    cdef const Entry* known = recall(&ctx.placed, key)
    if known != NULL and known.value >= route[0].its.cost * (1 - 1e-9):
        return 0
    if varies(ctx):
        drop_stations(ctx, route, PRICED)
        if route[0].its.penalty == 0 and not (charges(route[0]) and chance(ctx, PLACING_CHANCE)):
            return 0
    keep_cheaper(ctx, route, with_better_stations(ctx, route[0], NEAREST))
    remember(ctx, &ctx.placed, key, route[0].its.cost, NULL)
    return 0


cdef Route* with_better_stations(
    Context* ctx, const Route* route, Breadth breadth
) except? NULL nogil:
    cdef Route* found = place_stations(ctx, route, route.its.cost * (1 - 1e-9), breadth)
    if found != NULL:
        drop_idle_stations(ctx, &found)
    return found


cdef Route* finish(Context* ctx, Route* route, int slot, Breadth breadth) except? NULL nogil:
    """Take over a route, and return it ready for a driver, or NULL if it fails its sample check."""
    if route.its.tier == FINISHED:
        return route
    cdef uint64_t key = stops_key(route)
    cdef const Entry* known = recall(&ctx.finished, key)
    if known != NULL and (known.route == NULL or not clashes(ctx, known.route, slot)):
        release(ctx, route)
        return retain(known.route)
    cdef Route* done = NULL
    cdef Route* rival = NULL
    if route.its.tier < PRICED:
        rival = fit_plugs(ctx, priced(ctx, copy_route(ctx, route)), slot)
        release(ctx, route)
        route, rival = rival, NULL
        if route == NULL:
            return NULL
    if charges(route):
        rival = fit_plugs(ctx, with_better_stations(ctx, route, breadth), slot)
    if rival != NULL and rival.its.cost < route.its.cost:
        done = polish(ctx, retain(rival), slot)
    if done == NULL:
        done = polish(ctx, retain(route), slot)
    release(ctx, rival)
    release(ctx, route)
    if done != NULL:
        done.its.tier = FINISHED
    remember(ctx, &ctx.finished, key, 0, done)
    return done


cdef Route* polish(Context* ctx, Route* route, int slot) except? NULL nogil:
    """Take over a route, and return an unshared one with its best times, checked; or NULL."""
    cdef Route* own = retain(route)
    tidy_stations(ctx, &own)
    if own != route:
        keep_under(ctx, &route, fit_plugs(ctx, retain(own), slot), INFINITY)
    release(ctx, own)
    cdef Route* tuned = retain(route)
    tune_times(ctx, &tuned, slot)
    if ctx.risk_price > 0:
        buy_safety(ctx, &tuned, slot)
    own = copy_route(ctx, tuned)
    if not varies(ctx) and own.its.penalty == 0:
        forecast(ctx, own)
    if ctx.data.conditions == UNCERTAIN:
        own = proven(ctx, own, slot)
        if (own == NULL or own.its.penalty > 0) and waits(tuned):     # they may have used the slack
            keep_cheaper(ctx, &own, proven(ctx, copy_route(ctx, route), slot))
    release(ctx, tuned)
    release(ctx, route)
    return own


cdef inline bint waits(const Route* route) noexcept nogil:
    cdef int k
    for k in range(1, route.its.size - 1):
        if route.visits[k].leave_after_s > 0:
            return True
    return False


cdef Route* proven(Context* ctx, Route* route, int slot) except? NULL nogil:
    """Take over an unshared route and check it. If it may be late, only its battery counts."""
    cdef Route* passed = NULL
    if route.its.penalty == 0:
        passed = check_on_sample(ctx, route, slot, False)
    if passed == NULL and route.its.relaxation != HARD:
        if route.its.short_pct < CURABLE_PCT:
            passed = check_on_sample(ctx, route, slot, True)
        if passed == NULL:
            passed = retain(route)
            penalise(ctx, passed, UNSAFE_PENALTY)
        elif passed.its.penalty == 0:
            penalise(ctx, passed, UNPROVEN_PENALTY)
    release(ctx, route)
    return passed
