"""Making a drivable route of a bare order of stops, with no good departure to start from."""

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from evrp.kernel._physics cimport greater, lesser
from evrp.search._context cimport EVERY, NEAREST, Entry
from evrp.search._random cimport chain
from evrp.search.route._charge cimport charges, is_electric
from evrp.search.route._placement cimport place_stations
from evrp.search.route._pricing cimport lay_out, priced
from evrp.search.route._route cimport (
    add_visit,
    begin_route,
    copy_route,
    cost_of,
    end_route,
    keep_cheaper,
    order_key,
    recall,
    release,
    remember,
    retain,
    van_of,
    varies,
)
from evrp.search.route._stops cimport drop_idle_stations, relieve_battery
from evrp.search.route._time cimport earliest_departure, setting_out, time_after
from evrp.search.route._timing cimport NO_SLOT, tune_times
from evrp.search.route._trips cimport MAX_SPLITS, split_into_trips
from evrp.search.route._types cimport HARD, NEVER, NO_ROAD, SOFT, TimeAhead, Visit


cdef enum:
    DEPARTURES = 8

cdef double NEAR_MISS_S = 3600, NEAR_MISS_PCT = 15    # what better times might still make good


cdef inline bint keeps_limits(const Route* route) noexcept nogil:
    return route != NULL and route.its.penalty == 0


cdef Route* build(Context* ctx, Route* sketch, Breadth breadth) except? NULL nogil:
    """Take over an unpriced route, and return it with reloads, stations and times, or NULL.

    With the breadth of every station, other reloads are tried even if its own will do.
    """
    cdef Route* splits[MAX_SPLITS]
    cdef Route* best = with_stations(ctx, retain(sketch), breadth)
    cdef Breadth for_splits = NEAREST if varies(ctx) else breadth
    cdef int k
    if van_of(ctx, sketch).max_trips > 1 and (breadth == EVERY or not keeps_limits(best)):
        for k in range(split_into_trips(ctx, sketch, splits)):
            keep_cheaper(ctx, &best, with_stations(ctx, splits[k], for_splits))
    release(ctx, sketch)
    if best != NULL:
        if best.its.relaxation != HARD:
            relieve_battery(ctx, &best)
        drop_idle_stations(ctx, &best)
    return best


cdef Route* with_stations(Context* ctx, Route* sketch, Breadth breadth) except? NULL nogil:
    """Take over an unpriced route, and try it at one departure after another."""
    cdef Route* best = NULL
    cdef bint electric = is_electric(ctx, sketch) and ctx.data.n_stations > 0
    cdef int attempt, attempts = DEPARTURES if varies(ctx) else 1
    if not lay_out(ctx, sketch) and not (electric and ctx.model.forbidden != NULL):
        attempts = 0
    for attempt in range(attempts):
        if attempt > 0 or sketch.its.departure_s < earliest_departure(ctx, sketch):
            sketch.its.departure_s = guess_departure(ctx, sketch, attempt)
        keep_cheaper(ctx, &best, priced(ctx, copy_route(ctx, sketch)))
        if electric and (not keeps_limits(best) or charges(best)):
            keep_cheaper(ctx, &best, place_stations(ctx, sketch, cost_of(best), NEAREST))
        if electric and not keeps_limits(best) and attempt % 4 == 0 and breadth == EVERY:
            keep_cheaper(ctx, &best, place_stations(ctx, sketch, cost_of(best), EVERY))
        if keeps_limits(best) or (attempt == 0 and is_hopeless(ctx, sketch)):
            break
    if attempts > 1 and not keeps_limits(best) and breadth == EVERY:
        if not is_hopeless(ctx, sketch):
            keep_cheaper(ctx, &best, retimed(ctx, sketch))
    release(ctx, sketch)
    return best


cdef bint is_hopeless(const Context* ctx, const Route* route) noexcept nogil:
    """Whether a route that is laid out misses a window even at the best speeds of the day."""
    cdef TimeAhead ahead = setting_out(van_of(ctx, route), earliest_departure(ctx, route))
    cdef const Visit* visit
    cdef double leg_s
    cdef int k
    if route.its.relaxation != HARD or route.its.stations:
        return False
    for k in range(1, route.its.size):
        visit = &route.visits[k]
        leg_s = ctx.data.best_pace * visit.units if visit.units < NO_ROAD else 0
        ahead = time_after(ctx, ahead, leg_s, visit)
    return ahead.ready_s > NEVER or ahead.busy_s > route.its.max_duration_s


cdef Route* retimed(Context* ctx, const Route* sketch) except? NULL nogil:
    """Let a route break its limits, and look for the departure and waits at which it stops."""
    cdef Route* route = copy_route(ctx, sketch)
    route.its.relaxation = SOFT
    route = priced(ctx, route)
    if route != NULL and route.its.late_s < NEAR_MISS_S and route.its.short_pct < NEAR_MISS_PCT:
        tune_times(ctx, &route, NO_SLOT)
    if not keeps_limits(route):
        release(ctx, route)
        return NULL
    route.its.relaxation = sketch.its.relaxation
    return route


cdef double guess_departure(const Context* ctx, const Route* route, int attempt) noexcept nogil:
    """Spread guesses from just in time for the first stop to as late as the windows suggest."""
    cdef double travel_s = lesser(ctx.data.pace * route.visits[1].units, 86400)
    cdef double earliest_s = earliest_departure(ctx, route)
    cdef double early_s = greater(earliest_s, route.visits[1].opens_s - travel_s)
    cdef double late_s = early_s + 86400
    cdef int k
    for k in range(1, route.its.size):
        late_s = lesser(late_s, route.visits[k].closes_s - travel_s)
    if attempt == DEPARTURES - 1 or van_of(ctx, route).underway:
        return earliest_s
    return early_s + greater(0, late_s - early_s) * attempt / DEPARTURES


cdef Route* build_once(Context* ctx, Route* sketch) except? NULL nogil:
    """Like `build`, with every station, but remembering the outcome."""
    cdef uint64_t key = order_key(sketch)
    cdef const Entry* known = recall(&ctx.built, key)
    if known != NULL:
        release(ctx, sketch)
        return retain(known.route)
    cdef Route* route = build(ctx, sketch, EVERY)
    remember(ctx, &ctx.built, key, 0, route)
    return route


cdef Route* route_alone(Context* ctx, int vehicle, int site, Breadth breadth) except? NULL nogil:
    """The route on which a vehicle serves one customer, or NULL."""
    cdef uint64_t key = chain(chain(0, 2 * vehicle + breadth), site)
    cdef const Entry* known = recall(&ctx.alone, key)
    if known != NULL:
        return retain(known.route)
    cdef Route* route = begin_route(ctx, vehicle, 1, -INFINITY)
    add_visit(ctx, route, site)
    route = build(ctx, end_route(ctx, route), breadth)
    remember(ctx, &ctx.alone, key, 0, route)
    return route
