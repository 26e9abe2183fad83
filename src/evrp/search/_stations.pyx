"""Which stations lie near an arc, and adding or dropping one at a time."""

from evrp.kernel._layout cimport Vehicle
from evrp.search._bounds cimport Battery, drive_on, joins
from evrp.search._legs cimport arc_of, rough_leg
from evrp.search._pricing cimport battery_of, priced, repriced, survey
from evrp.search._route cimport (
    bill_per_pct,
    charge_rate,
    curve_at,
    is_station,
    keep_cheaper,
    with_station,
    without_visit,
)
from evrp.search._types cimport NEARBY, NO_ROAD, Ahead, Leg, Visit


cdef enum:
    SHORTLIST = 2 * NEARBY

cdef double TYPICAL_CHARGE_PCT = 20


cdef struct Detour:
    double score
    double there_m
    double onward_m
    int site


cdef void find_nearby(const Context* ctx, int origin, int target, Nearby* found) noexcept nogil:
    """Rank stations by detour and a typical charge, and skip those that another outdoes."""
    cdef Detour best[SHORTLIST]
    cdef int count = rank(ctx, origin, target, best), i, k
    cdef double direct_m = ctx.data.metres[arc_of(ctx, origin, target)]
    found.count, found.least_detour_m = 0, NO_ROAD
    for i in range(count):
        detour_m = best[i].there_m + best[i].onward_m - direct_m
        found.least_detour_m = min(found.least_detour_m, detour_m)
        for k in range(i):
            if outdoes(ctx, &best[k], &best[i]):
                break
        else:
            if found.count < NEARBY:
                found.sites[found.count] = best[i].site
                found.count += 1


cdef int rank(const Context* ctx, int origin, int target, Detour* best) noexcept nogil:
    cdef const Vehicle* van = ctx.model.vehicles
    cdef double per_m = van.cost_per_m + ctx.data.rates.drain * (
        ctx.data.rates.cost_per_pct + ctx.data.rates.cheapest_rate
    )
    cdef double per_unit = (ctx.data.per_s + 1e-12) * ctx.data.pace, units
    cdef Py_ssize_t there, onward
    cdef Detour detour
    cdef int count = 0, i, k
    for i in range(ctx.data.n_stations):
        detour.site = ctx.data.stations[i]
        there = arc_of(ctx, origin, ctx.model.sites[detour.site].location)
        onward = arc_of(ctx, target, ctx.model.sites[detour.site].location)
        units = ctx.data.units[there] + ctx.data.units_into[onward]
        detour.there_m, detour.onward_m = ctx.data.metres[there], ctx.data.metres_into[onward]
        detour.score = (
            per_m * (detour.there_m + detour.onward_m)
            + per_unit * units
            + TYPICAL_CHARGE_PCT * charge_rate(ctx, van, detour.site)
        )
        if units >= NO_ROAD or (count == SHORTLIST and detour.score >= best[count - 1].score):
            continue
        count += count < SHORTLIST
        k = count - 1
        while k > 0 and best[k - 1].score > detour.score:
            best[k] = best[k - 1]
            k -= 1
        best[k] = detour
    return count


cdef inline bint outdoes(const Context* ctx, const Detour* a, const Detour* b) noexcept nogil:
    cdef const Vehicle* van = ctx.model.vehicles
    ours, theirs = &ctx.model.sites[a.site], &ctx.model.sites[b.site]
    return (
        a.there_m <= b.there_m
        and a.onward_m <= b.onward_m
        and ours.plugs == 0
        and ours.opens_s <= theirs.opens_s
        and ours.closes_s >= theirs.closes_s
        and curve_at(ctx, van, a.site).pace[0] <= curve_at(ctx, van, b.site).pace[0]
        and bill_per_pct(ctx, van, a.site) <= bill_per_pct(ctx, van, b.site)
    )


cdef int drop_stations(Context* ctx, Route** route) except -1 nogil:
    """Replace a surveyed route by one without the stations that it is better off without."""
    cdef int k = route[0].its.size - 2
    while k > 0 and route[0].its.stations:
        if is_station(ctx, route[0].visits[k].site) and might_skip(ctx, route[0], k):
            if keep_cheaper(ctx, route, repriced(ctx, without_visit(ctx, route[0], k), route[0])):
                survey(ctx, route[0])
        k = min(k - 1, route[0].its.size - 2)
    return 0


cdef bint might_skip(const Context* ctx, const Route* route, int position) noexcept nogil:
    cdef const Visit* before = &route.visits[position - 1]
    cdef const Visit* after = &route.visits[position + 1]
    cdef Battery battery = battery_of(ctx, route.its.vehicle)
    cdef Leg leg = rough_leg(ctx, after, arc_of(ctx, before.location, after.location))
    cdef Ahead ahead = drive_on(before.ahead, leg, &battery)
    if ctx.model.climb_m != NULL or route.its.penalty > 0:
        return True
    if not ctx.data.steady:
        return ahead.spare + 1 >= after.behind.need
    return joins(ahead, after.behind, &battery)


cdef int relieve_battery(Context* ctx, Route** route) except -1 nogil:
    """Add stations to a route that runs low, one by one while that pays, trying every gap."""
    cdef Route* best
    cdef Route* trial
    cdef Nearby near
    cdef const Visit* visit
    cdef int gap, k
    while route[0].its.short_pct > 0 and route[0].its.penalty > 0 and ctx.data.n_stations:
        best = NULL
        for gap in range(route[0].its.size - 1):
            visit = &route[0].visits[gap]
            near = nearby(ctx, visit.location, visit[1].location)[0]
            for k in range(min(near.count, 2)):
                trial = with_station(ctx, route[0], gap, near.sites[k])
                keep_cheaper(ctx, &best, priced(ctx, trial))
        for k in range(ctx.data.n_stations if route[0].visits[1].soc < 25 else 0):
            trial = with_station(ctx, route[0], 0, ctx.data.stations[k])
            keep_cheaper(ctx, &best, priced(ctx, trial))
        if not keep_cheaper(ctx, route, best):
            break
    return 0
