# Giving a route new stations.

from evrp.kernel._layout cimport STATION
from evrp.kernel._physics cimport greater, lesser
from evrp.search.route._deciding cimport keep_time
from evrp.search.route._editing cimport add_visit, begin_like, end_route, repeat_visit
from evrp.search.route._forecast cimport forecast
from evrp.search.route._layout cimport lay_out
from evrp.search.route._pricing cimport NEAR_MISS_S, price, priced_at
from evrp.search.route._timeline cimport time_fault
from evrp.search.route.charging._bounds cimport Turn, Walk
from evrp.search.route.charging._placement cimport NO_WAY, find_stations
from evrp.search.rules._battery cimport time_on_plugs
from evrp.search.rules._time cimport aim_for, earliest_departure
from evrp.search.state._context cimport EVERY, NEAREST, Breadth, Context, last_of, varies
from evrp.search.state._memory cimport release
from evrp.search.state._types cimport (
    BREAK_LAST, NO_BREAK, NO_ROAD, PRICED, QUICK, THOROUGH, TOO_LITTLE_CHARGE, Route, Tier, Visit
)

cdef extern from *:
    const double PLACING_SHARE "0.05"
    const double DEAREST_CHARGING "4.0"  # in typical legs, for a route that a move has made


cdef inline Route* place_stations(
    Context* ctx, const Route* route, double to_beat, Breadth breadth
) noexcept nogil:
    """Return the route with its best stations, priced, if that can cost under `to_beat`."""
    cdef long long effort = ctx.effort
    cdef Route* bare = without_stations(ctx, route)
    cdef Route* found = NULL
    cdef Walk walk
    cdef int step = find_stations(ctx, &walk, bare, to_beat, breadth)
    if step != NO_WAY:
        found = with_stations_of(ctx, &walk, step)
        found = priced_at(ctx, found, THOROUGH if breadth == EVERY else PRICED)
    release(ctx, bare)
    ctx.placing_effort += ctx.effort - effort
    return found


cdef inline Route* priced_or_placed(
    Context* ctx, Route* route, Tier tier, double to_beat
) noexcept nogil:
    """Take over a route and return it priced, with other stations if it lacks charge; or NULL."""
    cdef Route* placed = NULL
    if price(ctx, route, tier):
        return route
    if route.fault == TOO_LITTLE_CHARGE and ctx.data.n_stations and may_place(ctx):
        if varies(ctx):
            forecast(ctx, route)
            to_beat = lesser(to_beat, route.cost + DEAREST_CHARGING * ctx.leg_cost)
        if not varies(ctx) or has_time_to_charge(ctx, route):
            placed = place_stations(ctx, route, to_beat, NEAREST)
    release(ctx, route)
    return placed


cdef inline bint has_time_to_charge(const Context* ctx, Route* route) noexcept nogil:
    """Whether a route that was forecast might be in time with other stations than its own."""
    keep_time(ctx, route, QUICK)
    return time_fault(ctx, route) <= time_on_plugs(route) + NEAR_MISS_S * (1 + route.n_stations)


cdef inline bint may_place(const Context* ctx) noexcept nogil:
    """Where legs vary, choosing stations is dear, and gets only a share of the effort."""
    return not varies(ctx) or ctx.placing_effort <= PLACING_SHARE * ctx.effort


cdef inline Route* without_stations(Context* ctx, const Route* route) noexcept nogil:
    """A route's customers and reloads, with their legs."""
    cdef Route* bare = begin_like(ctx, route, 0)
    cdef Visit* visit
    cdef int k
    for k in range(1, route.size - 1):
        visit = &route.visits[k]
        if visit.kind != STATION:
            aim_for(ctx, add_visit(ctx, bare, visit.site), visit.variant.window)
        if visit.variant.pause != NO_BREAK and bare.size > 1:
            last_of(bare).variant.pause = BREAK_LAST
    bare.watched = True
    lay_out(ctx, end_route(ctx, bare))
    if varies(ctx):
        bare.departure_s = greater(bare.departure_s, earliest_departure(ctx, bare))
        forecast(ctx, bare)
        bare.break_margins = route.break_margins
        for k in range(1, bare.size):
            visit = &bare.visits[k]
            if visit.units >= NO_ROAD:
                visit.pace, visit.leg.seconds, visit.leg.mean_s = ctx.data.pace, NO_ROAD, NO_ROAD
    return bare


cdef inline Route* with_stations_of(Context* ctx, const Walk* walk, int last_step) noexcept nogil:
    """The route that a walk found, from its last step."""
    cdef Turn* steps = walk.room.steps
    cdef int count = 0, step = -1, earlier, gap
    while last_step >= 0:     # turn the links round, so that they lead forward
        earlier = steps[last_step].before
        steps[last_step].before = step
        step, last_step, count = last_step, earlier, count + 1
    cdef Route* route = begin_like(ctx, walk.bare, count)
    for gap in range(walk.bare.size - 1):
        if gap > 0:
            repeat_visit(ctx, route, &walk.bare.visits[gap])
        while step >= 0 and steps[step].gap == gap:
            add_visit(ctx, route, steps[step].site)
            step = steps[step].before
    return end_route(ctx, route)
