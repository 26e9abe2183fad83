# Improving a route whose customers stay as they are: in passing, and for the driver.

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from evrp.kernel._physics cimport lesser
from evrp.search.route._building cimport has_choices, keeps_limits
from evrp.search.route._forecast cimport forecast
from evrp.search.route._plugs cimport clashes, fit_plugs
from evrp.search.route._pricing cimport priced, priced_at
from evrp.search.route._safety cimport buy_safety, leave_safely
from evrp.search.route._sampling cimport check_on_sample, penalise_unproven
from evrp.search.route._stations cimport may_place, place_stations
from evrp.search.route._stops cimport (
    drop_idle_stations, drop_reloads, drop_stations, relieve_battery, tidy_stations
)
from evrp.search.route._timing cimport NO_SLOT, earliest_of_use, try_departure, tune_times
from evrp.search.rules._battery cimport charges
from evrp.search.state._context cimport NEAREST, UNCERTAIN, Breadth, Context, Entry, varies
from evrp.search.state._memory cimport (
    copy_route, keep_cheaper, keep_under, order_key, recall, release, remember, retain, stops_key
)
from evrp.search.state._random cimport chance, uniform
from evrp.search.state._traffic cimport A_DAY_S
from evrp.search.state._types cimport FINISHED, HARD, PRICED, THOROUGH, Route

cdef extern from *:
    const double PLACING_CHANCE "0.25"  # in varying traffic, where choosing stations is dear

    # What `refine` may hope to save on a route, in typical legs.
    const double STATION_GAIN "0.4"
    const double TIMING_GAIN "0.2"


cdef inline double hoped_saving(const Context* ctx, const Route* route) noexcept nogil:
    """What `refine` might still save on a route, by better stations, times and safety."""
    cdef double legs = STATION_GAIN * (route.n_stations > 0) + TIMING_GAIN * varies(ctx)
    return legs * ctx.leg_cost + ctx.risk_price * route.risk


cdef inline bint may_improve(const Context* ctx, const Route* route) noexcept nogil:
    """Whether `refine` has anything to try."""
    return charges(route) or route.n_reloads or route.penalty > 0 or varies(ctx)


cdef inline Route* refine(Context* ctx, Route* route, int slot) noexcept nogil:
    """Take over a route, and return it after a quick look for something better."""
    cdef Route* best = retain(route)
    if route.n_reloads:
        drop_reloads(ctx, &best, route.tier)
    if route.penalty > 0:
        drop_stations(ctx, &best, PRICED)
        relieve_battery(ctx, &best)
    drop_idle_stations(ctx, &best)
    if charges(best) or best.penalty > 0:
        change_stations(ctx, &best)
    if ctx.data.hourly:
        try_other_departures(ctx, &best)
    if ctx.risk_price > 0:
        buy_safety(ctx, &best, NO_SLOT)
    # It is dearer only if it is rid of a station that added no charge, which is worth any price.
    cdef double most = INFINITY if best.cost > route.cost else route.cost * (1 + 1e-12)
    if best == route:
        release(ctx, best)
    else:
        keep_under(ctx, &route, fit_plugs(ctx, best, slot), most)
    return route


cdef inline void try_other_departures(Context* ctx, Route** best) noexcept nogil:
    cdef double first_s = earliest_of_use(ctx, best[0])
    cdef double last_s = lesser(best[0].last_s, first_s + A_DAY_S)
    if last_s > first_s:
        if chance(ctx, 0.5):
            try_departure(ctx, best, NO_SLOT, last_s if chance(ctx, 0.6) else first_s)
        try_departure(ctx, best, NO_SLOT, first_s + uniform(ctx) * (last_s - first_s))


cdef inline void change_stations(Context* ctx, Route** route) noexcept nogil:
    cdef uint64_t key = order_key(route[0])
    cdef const Entry* known = recall(&ctx.placed, key)
    if known != NULL and known.value >= route[0].cost * (1 - 1e-9):
        return
    if varies(ctx):
        drop_stations(ctx, route, PRICED)
        if route[0].penalty == 0 and not (
            charges(route[0]) and may_place(ctx) and chance(ctx, PLACING_CHANCE)
        ):
            return
    keep_cheaper(ctx, route, with_better_stations(ctx, route[0], NEAREST))
    remember(ctx, &ctx.placed, key, route[0].cost, NULL)


cdef inline Route* with_better_stations(
    Context* ctx, const Route* route, Breadth breadth
) noexcept nogil:
    cdef Route* found = place_stations(ctx, route, route.cost * (1 - 1e-9), breadth)
    if found != NULL:
        drop_idle_stations(ctx, &found)
    return found


cdef inline Route* finish(Context* ctx, Route* route, int slot, Breadth breadth) noexcept nogil:
    """Take over a route, and return it ready for a driver, or NULL if it fails its sample check."""
    if route.tier == FINISHED:
        return route
    cdef uint64_t key = stops_key(route)
    cdef const Entry* known = recall(&ctx.finished, key)
    if known != NULL and (known.route == NULL or not clashes(ctx, known.route, slot)):
        release(ctx, route)
        return retain(known.route)
    cdef Route* done = NULL
    cdef Route* rival = NULL
    if route.tier < PRICED:
        rival = fit_plugs(ctx, priced(ctx, copy_route(ctx, route)), slot)
        release(ctx, route)
        route, rival = rival, NULL
        if route == NULL:
            return NULL
    if has_choices(ctx, route, not varies(ctx)):
        keep_cheaper(
            ctx, &route, fit_plugs(ctx, priced_at(ctx, copy_route(ctx, route), THOROUGH), slot)
        )
    if charges(route):
        rival = fit_plugs(ctx, with_better_stations(ctx, route, breadth), slot)
    if rival != NULL and rival.cost < route.cost:
        done = polish(ctx, retain(rival), slot)
    if done == NULL:
        done = polish(ctx, retain(route), slot)
    release(ctx, rival)
    release(ctx, route)
    if done != NULL:
        done.tier = FINISHED
    remember(ctx, &ctx.finished, key, 0, done)
    return done


cdef inline Route* polish(Context* ctx, Route* route, int slot) noexcept nogil:
    """Take over a route, and return an unshared one with its best times, checked; or NULL."""
    cdef Route* own = retain(route)
    tidy_stations(ctx, &own)
    if own != route:
        keep_under(ctx, &route, fit_plugs(ctx, retain(own), slot), INFINITY)
    release(ctx, own)
    if ctx.data.conditions == UNCERTAIN:
        route = with_full_forecast(ctx, route)
    cdef Route* tuned = retain(route)
    tune_times(ctx, &tuned, slot)
    if ctx.risk_price > 0:
        buy_safety(ctx, &tuned, slot)
    elif ctx.data.conditions == UNCERTAIN:
        leave_safely(ctx, &tuned, slot)
    own = copy_route(ctx, tuned)
    if not varies(ctx) and own.penalty == 0:
        forecast(ctx, own)
    if ctx.data.conditions == UNCERTAIN:
        own = proven(ctx, own, slot)
        if not keeps_limits(own) and has_waits(tuned):        # they may have used the slack
            keep_cheaper(ctx, &own, proven(ctx, copy_route(ctx, route), slot))
    release(ctx, tuned)
    release(ctx, route)
    return own


cdef inline Route* with_full_forecast(Context* ctx, Route* route) noexcept nogil:
    """Take over a route, and return a copy whose forecast has the charge and the risk."""
    cdef Route* copy = copy_route(ctx, route)
    copy.watched, copy.ample_charge = True, False
    forecast(ctx, copy)
    copy.cost += copy.penalty
    release(ctx, route)
    return copy


cdef inline bint has_waits(const Route* route) noexcept nogil:
    cdef int k
    for k in range(1, route.size - 1):
        if route.visits[k].leave_after_s > 0:
            return True
    return False


cdef inline Route* proven(Context* ctx, Route* route, int slot) noexcept nogil:
    """Take over an unshared route and check it. If it may break limits, it keeps those it can."""
    cdef Route* passed = NULL
    if route.penalty == 0:
        passed = check_on_sample(ctx, route, slot, False)
    if passed == NULL and route.relaxation != HARD:
        passed = check_on_sample(ctx, route, slot, True)
        if passed == NULL:
            passed = retain(route)
            penalise_unproven(ctx, passed, True)
    release(ctx, route)
    return passed


cdef inline bint known_to_fail(const Context* ctx, const Route* route) noexcept nogil:
    """Whether a route that will have to be finished has failed that before."""
    if ctx.accepted_tier != FINISHED:
        return False
    cdef const Entry* known = recall(&ctx.finished, stops_key(route))
    return known != NULL and known.route == NULL
