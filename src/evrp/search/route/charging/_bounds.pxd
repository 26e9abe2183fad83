# The state of `_placement`'s walk along a route, and the lower bounds that prune it.

from libc.math cimport INFINITY

from evrp.kernel._physics cimport greater, lesser
from evrp.search.route.charging._labels cimport Label, duration_of
from evrp.search.route.charging._stations cimport nearby
from evrp.search.route.charging._variants cimport MAX_CHILDREN, Terms
from evrp.search.rules._time cimport last_close
from evrp.search.state._context cimport EVERY, UNIFORM, Breadth, Context, Nearby, varies
from evrp.search.state._legs cimport arc_of, leg_cost, rough_leg, steady_kwh
from evrp.search.state._types cimport EPS, NEVER, NO_ROAD, Leg, Route, Visit


cdef enum:
    WALK_WIDTH = 512          # labels at a customer
    STEADY_WIDTH = 10         # the same if only the nearest stations are tried
    VARYING_WIDTH = 6
    STATION_LABELS = 4096     # in one gap
    WALK_STEPS = 65536


cdef struct Turn:
    # A visit to a station, after the turn `before`.
    int before
    int gap
    int site


cdef struct StationLabel:
    Label label
    int site
    int earlier               # the one before it at the same station, or -1
    bint beaten


cdef struct WalkRoom:
    Label here[WALK_WIDTH]
    Label there[WALK_WIDTH]
    Label children[MAX_CHILDREN]
    StationLabel at_stations[STATION_LABELS]
    Turn steps[WALK_STEPS]


cdef struct Rest:
    # Lower bounds on the way from a visit to the return.
    double cost
    double seconds
    double pct
    double latest_s           # to leave the visit
    double detour             # the extra cost of a station in the next gap, and of any after it


cdef struct Candidates:
    const int* sites
    int count


cdef struct Walk:
    WalkRoom* room
    const Route* bare
    Terms terms
    Rest* rest
    int* last_label           # for each of the gap's candidates
    double to_beat
    double chain_pct          # stations follow one another only in gaps that take this much
    long long effort
    long long most_effort
    int width
    int gap
    int n_here
    int n_there
    int n_at_stations
    int n_steps
    Breadth breadth
    bint follows_clock        # each leg has the speed of its own time, not that of its gap


cdef inline Leg leg_in_gap(
    const Context* ctx, const Walk* walk, int origin, int target
) noexcept nogil:
    """A leg between two locations, at the load and the pace of the current gap.

    A walk that follows the clock gets the best pace of the day, so that its bounds hold.
    """
    cdef const Visit* end = &walk.bare.visits[walk.gap + 1]
    cdef Leg leg = rough_leg(ctx, end, origin, target)
    if walk.follows_clock and leg.seconds < NEVER:
        leg.seconds = leg.mean_s = leg.seconds * lesser(1, ctx.data.best_pace / end.pace)
    if ctx.data.conditions != UNIFORM and (not varies(ctx) or ctx.model.climb_m != NULL):
        leg.pct = ctx.cautious_use * walk.terms.van.pct_per_kwh * steady_kwh(
            ctx.model, walk.terms.van, arc_of(ctx, origin, target), end.load_kg, leg.seconds
        )
    return leg


cdef inline Candidates candidates(Context* ctx, const Walk* walk) noexcept nogil:
    cdef const Visit* start = &walk.bare.visits[walk.gap]
    if walk.terms.van.pct_per_kwh == 0:
        return Candidates(NULL, 0)
    if walk.breadth == EVERY:
        return Candidates(ctx.data.stations, ctx.data.n_stations)
    cdef const Nearby* near = nearby(ctx, walk.bare.vehicle, start, start + 1)
    return Candidates(&near.sites[0], near.count)


cdef inline void bound_the_rest(Context* ctx, Walk* walk) noexcept nogil:
    cdef int last = walk.bare.size - 1, vehicle = walk.bare.vehicle, gap, k, location
    cdef const Visit* end
    cdef Rest* rest
    cdef Candidates near
    cdef Leg least, there, onward
    cdef double direct, via
    walk.rest[last] = Rest(0, 0, 0, 2 * NEVER, INFINITY)
    for gap in range(last - 1, -1, -1):
        walk.gap, end, rest = gap, &walk.bare.visits[gap + 1], &walk.rest[gap]
        least = leg_in_gap(ctx, walk, (end - 1).location, end.location)
        direct = leg_cost(ctx, vehicle, least) if end.units < NO_ROAD else INFINITY
        via, near = INFINITY, candidates(ctx, walk)
        for k in range(near.count):
            location = ctx.model.sites[near.sites[k]].location
            there = leg_in_gap(ctx, walk, (end - 1).location, location)
            onward = leg_in_gap(ctx, walk, location, end.location)
            via = lesser(via, leg_cost(ctx, vehicle, there) + leg_cost(ctx, vehicle, onward))
            least.seconds = lesser(least.seconds, there.seconds + onward.seconds)
            least.pct = lesser(least.pct, there.pct + onward.pct)
        rest.cost = rest[1].cost + lesser(direct, via)
        rest.seconds = rest[1].seconds + end.service_s + least.seconds
        rest.pct = rest[1].pct + least.pct
        rest.latest_s = lesser(last_close(ctx, end), rest[1].latest_s - end.service_s)
        rest.latest_s -= least.seconds
        rest.detour = via - direct if via > direct and not end.has_plug else 0
        rest.detour += detours_from(walk, gap + 1, walk.terms.van.max_soc - walk.terms.van.min_soc)


cdef inline double detours_from(const Walk* walk, int position, double spare) noexcept nogil:
    """The least that stations add to the rest, on leaving a visit with `spare` points."""
    cdef const Rest* rest = &walk.rest[position]
    cdef double beyond = rest.pct - spare - EPS, least = INFINITY
    if beyond <= 0:
        return 0
    while rest.pct >= beyond:
        least = lesser(least, rest.detour)
        rest += 1
    return least


cdef inline bint has_hope(
    const Context* ctx, const Walk* walk, const Label* label, Leg onward
) noexcept nogil:
    """Whether a label that is `onward` short of the gap's end could still beat the cost."""
    cdef const Rest* rest = &walk.rest[walk.gap + 1]
    rates = &ctx.data.rates[walk.bare.vehicle]
    cdef double needed = onward.pct + rest.pct + walk.terms.van.min_soc
    cdef double lacking = greater(0, needed - label.least.soc)
    cdef double cost = label.least.cost + rest.cost + lacking * rates.least_rate
    cdef double ahead_s = onward.seconds + rest.seconds
    cdef double least_s = greater(
        duration_of(label.least), label.least.busy_s + lacking * rates.least_pace
    )
    return (
        cost + leg_cost(ctx, walk.bare.vehicle, onward) < walk.to_beat
        and label.least.clock_s + onward.seconds <= rest.latest_s + EPS
        and least_s + ahead_s <= walk.terms.van.max_duration_s + 1e-3
    )
