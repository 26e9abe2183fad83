"""Making a drivable route of a bare order of visits, with no good departure to start from."""

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from evrp.kernel._physics cimport greater, lesser
from evrp.search._placement cimport place_stations
from evrp.search._pricing cimport lay_out, priced
from evrp.search._random cimport chain
from evrp.search._route cimport (
    add_visit,
    begin_route,
    copy_route,
    end_route,
    keep_cheaper,
    recall,
    release,
    remember,
    retain,
    van_of,
)
from evrp.search._stations cimport relieve_battery
from evrp.search._types cimport HARD, Entry


cdef enum:
    DEPARTURES = 8


cdef inline double cost_of(const Route* route) noexcept nogil:
    return route.its.cost if route != NULL else INFINITY


cdef inline bint keeps_limits(const Route* route) noexcept nogil:
    return route != NULL and route.its.penalty == 0


cdef Route* equip(Context* ctx, Route* sketch) except? NULL nogil:
    """Take over an unpriced route, and return it with stations and times, or NULL."""
    cdef Route* best = NULL
    cdef int attempt
    for attempt in range(1 if ctx.data.steady else DEPARTURES):
        if attempt > 0 or sketch.its.departure_s < van_of(ctx, sketch).earliest_s:
            sketch.its.departure_s = guess_departure(ctx, sketch, attempt)
        keep_cheaper(ctx, &best, priced(ctx, copy_route(ctx, sketch)))
        if not keeps_limits(best) or best.its.stations:
            keep_cheaper(ctx, &best, place_stations(ctx, sketch, cost_of(best), False))
        if not keeps_limits(best) and attempt % 4 == 0 and (ctx.thorough or sketch.its.size <= 3):
            keep_cheaper(ctx, &best, place_stations(ctx, sketch, cost_of(best), True))
        if keeps_limits(best):
            break
    release(ctx, sketch)
    if best != NULL and ctx.relaxation != HARD:
        relieve_battery(ctx, &best)
    return best


cdef double guess_departure(const Context* ctx, Route* route, int attempt) noexcept nogil:
    """Spread guesses from just in time for the first stop to as late as the windows suggest."""
    lay_out(ctx, route)
    cdef double travel_s = lesser(ctx.data.pace * route.visits[1].units, 86400)
    cdef double early_s = greater(van_of(ctx, route).earliest_s, route.visits[1].opens_s - travel_s)
    cdef double late_s = early_s + 86400
    cdef int k
    for k in range(1, route.its.size):
        late_s = lesser(late_s, route.visits[k].closes_s - travel_s)
    if attempt == DEPARTURES - 1 or van_of(ctx, route).underway:
        return van_of(ctx, route).earliest_s
    return early_s + greater(0, late_s - early_s) * attempt / DEPARTURES


cdef Route* route_alone(Context* ctx, int vehicle, int site) except? NULL nogil:
    """The route on which a vehicle serves one customer, or NULL."""
    cdef uint64_t key = chain(chain(0, vehicle), site)
    cdef const Entry* known = recall(&ctx.alone, key)
    if known != NULL:
        return retain(known.route)
    cdef Route* route = begin_route(ctx, vehicle, 1, -INFINITY)
    add_visit(ctx, route, site)
    route = equip(ctx, end_route(ctx, route))
    remember(ctx, &ctx.alone, key, 0, route)
    return route
