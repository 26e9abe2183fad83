# Making a drivable route of a bare order of stops, with no good departure to start from.

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from evrp.kernel._physics cimport greater, lesser
from evrp.search.route._editing cimport add_visit, begin_route, end_route
from evrp.search.route._layout cimport lay_out
from evrp.search.route._pricing cimport price, priced, priced_at
from evrp.search.route._splitting cimport MAX_SPLITS, split_into_trips
from evrp.search.route._stations cimport place_stations
from evrp.search.route._stops cimport drop_idle_stations, relieve_battery
from evrp.search.route._timing cimport NO_SLOT, tune_times
from evrp.search.rules._battery cimport charges, is_electric
from evrp.search.rules._breaks cimport takes_breaks
from evrp.search.rules._time cimport aim_for_earliest, earliest_departure, last_close
from evrp.search.state._context cimport EVERY, NEAREST, Breadth, Context, Entry, van_of, varies
from evrp.search.state._memory cimport (
    copy_route, cost_of, keep_cheaper, order_key, recall, release, remember, retain
)
from evrp.search.state._random cimport fold
from evrp.search.state._traffic cimport A_DAY_S
from evrp.search.state._types cimport (
    EPS, HARD, MEAN_DAY, NOT_PERMITTED, PRICED, SOFT, THOROUGH, Route
)


cdef enum:
    DEPARTURES = 8

cdef extern from *:
    const double MENDABLE_S "3600.0"  # what better times might still make good
    const double MENDABLE_PCT "15.0"


cdef inline bint keeps_limits(const Route* route) noexcept nogil:
    return route != NULL and route.penalty == 0


cdef inline Route* build(Context* ctx, Route* sketch, Breadth breadth) noexcept nogil:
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
    if best == NULL and sketch.relaxation == MEAN_DAY:
        best = with_enough_for_the_mean_day(ctx, sketch)
    release(ctx, sketch)
    if best != NULL:
        if best.relaxation != HARD:
            relieve_battery(ctx, &best)
        drop_idle_stations(ctx, &best)
    return best


cdef inline Route* with_enough_for_the_mean_day(Context* ctx, const Route* sketch) noexcept nogil:
    """Labels find no stations for a route that runs low on the cautious day, so add them singly."""
    cdef Route* route = copy_route(ctx, sketch)
    route.relaxation = SOFT
    route = priced(ctx, route)
    if route != NULL:
        relieve_battery(ctx, &route)
        route.relaxation = MEAN_DAY
    if route == NULL or route.broken:
        release(ctx, route)
        return NULL
    return route


cdef inline Route* with_stations(Context* ctx, Route* sketch, Breadth breadth) noexcept nogil:
    """Take over an unpriced route, and try it at one departure after another."""
    cdef Route* best = NULL
    cdef bint electric = is_electric(ctx, sketch) and ctx.data.n_stations > 0
    cdef int turn, turns = DEPARTURES if ctx.data.hourly else 1
    if not lay_out(ctx, sketch) and not (electric and ctx.model.forbidden != NULL):
        turns = 0
    elif is_hopeless(ctx, sketch):
        turns = 1
    for turn in range(turns):
        if turn > 0 or sketch.departure_s < earliest_departure(ctx, sketch):
            sketch.departure_s = guess_departure(ctx, sketch, turn)
        try_sketch(ctx, &best, sketch, breadth if turn % 4 == 0 else NEAREST, turn == 0)
        if keeps_limits(best):
            break
    if turns > 1 and not keeps_limits(best) and breadth == EVERY:
        keep_cheaper(ctx, &best, retimed(ctx, sketch))
    release(ctx, sketch)
    return best


cdef inline void try_sketch(
    Context* ctx, Route** best, const Route* sketch, Breadth breadth, bint thorough
) noexcept nogil:
    """Price a sketch at its departure, and look for stations only if it may lack charge."""
    cdef Route* trial = copy_route(ctx, sketch)
    if price(ctx, trial, PRICED):
        keep_cheaper(ctx, best, retain(trial))
    cdef bint stations_may_help = not trial.uncharged or trial.fault == NOT_PERMITTED
    if thorough and has_choices(ctx, trial, breadth == EVERY or not keeps_limits(best[0])):
        keep_cheaper(ctx, best, priced_at(ctx, copy_route(ctx, sketch), THOROUGH))
    if is_electric(ctx, sketch) and ctx.data.n_stations:
        if stations_may_help or (best[0] != NULL and charges(best[0])):
            keep_cheaper(ctx, best, place_stations(ctx, trial, cost_of(best[0]), NEAREST))
        stations_may_help |= not varies(ctx)      # one may lie on a quicker way
        if stations_may_help and breadth == EVERY and not keeps_limits(best[0]):
            keep_cheaper(ctx, best, place_stations(ctx, trial, cost_of(best[0]), EVERY))
    release(ctx, trial)


cdef inline bint has_choices(const Context* ctx, const Route* route, bint of_breaks) noexcept nogil:
    """Whether a thorough pricing has more to try: other windows, and if asked, other breaks."""
    cdef int k
    for k in range(1, route.size - 1):
        if route.visits[k].has_windows:
            return True
    cdef bint simple = route.uncharged and van_of(ctx, route).max_driving_s == INFINITY
    return of_breaks and takes_breaks(ctx, route) and not simple


cdef inline bint is_hopeless(Context* ctx, const Route* route) noexcept nogil:
    """Whether a route that is laid out is late even at the best speeds of the day."""
    if route.relaxation != HARD or route.n_stations:
        return False
    cdef Route* trial = copy_route(ctx, route)
    cdef double late_s = aim_for_earliest(ctx, trial, ctx.data.best_pace)
    release(ctx, trial)
    return late_s > EPS


cdef inline Route* retimed(Context* ctx, const Route* sketch) noexcept nogil:
    """Let a route break its limits, and look for the departure and waits at which it stops."""
    cdef Route* route = copy_route(ctx, sketch)
    route.relaxation = SOFT
    route = priced(ctx, route)
    if route != NULL and route.late_s < MENDABLE_S and route.short_pct < MENDABLE_PCT:
        tune_times(ctx, &route, NO_SLOT)
    if not keeps_limits(route):
        release(ctx, route)
        return NULL
    route.relaxation = sketch.relaxation
    return route


cdef inline double guess_departure(const Context* ctx, const Route* route, int turn) noexcept nogil:
    """Spread guesses from just in time for the first stop to as late as the windows suggest."""
    cdef double travel_s = lesser(ctx.data.pace * route.visits[1].units, A_DAY_S)
    cdef double earliest_s = earliest_departure(ctx, route)
    cdef double early_s = greater(earliest_s, route.visits[1].opens_s - travel_s)
    cdef double late_s = early_s + A_DAY_S
    cdef int k
    for k in range(1, route.size):
        late_s = lesser(late_s, last_close(ctx, &route.visits[k]) - travel_s)
    if turn == DEPARTURES - 1 or van_of(ctx, route).underway:
        return earliest_s
    return early_s + greater(0, late_s - early_s) * turn / DEPARTURES


cdef inline Route* build_once(Context* ctx, Route* sketch) noexcept nogil:
    """Like `build`, with every station, but remembering the outcome."""
    cdef uint64_t key = order_key(sketch)
    cdef const Entry* known = recall(&ctx.built, key)
    if known != NULL:
        release(ctx, sketch)
        return retain(known.route)
    cdef Route* route = build(ctx, sketch, EVERY)
    remember(ctx, &ctx.built, key, 0, route)
    return route


cdef inline Route* route_alone(Context* ctx, int vehicle, int site, Breadth breadth) noexcept nogil:
    """The route on which a vehicle serves one customer, or NULL."""
    cdef uint64_t key = fold(fold(0, 2 * vehicle + breadth), site)
    cdef const Entry* known = recall(&ctx.alone, key)
    if known != NULL:
        return retain(known.route)
    cdef Route* route = begin_route(ctx, vehicle, 1, -INFINITY)
    add_visit(ctx, route, site)
    route = build(ctx, end_route(ctx, route), breadth)
    remember(ctx, &ctx.alone, key, 0, route)
    return route
