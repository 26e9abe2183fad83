"""The best stations for a fixed order of customers, by labelling.

The quick form tries the few stations near each gap and keeps a narrow set of labels. The thorough
form tries every station and every chain of them; in steady traffic it is exact.
"""

from libc.math cimport INFINITY
from libc.stdlib cimport free, malloc

from evrp._layout cimport Vehicle
from evrp._physics cimport greater, lesser
from evrp.search._charging cimport quote, shift_is_timed
from evrp.search._forecast cimport adds_charge, forecast
from evrp.search._labels cimport (
    MAX_LEVELS,
    Label,
    admit,
    depart,
    dominates,
    drive,
    duration_of,
    levels_to_try,
    plug_in,
    serve,
    settle,
    tighten,
)
from evrp.search._legs cimport arc_of, leg_cost, rough_leg, steady_kwh, with_margins
from evrp.search._pricing cimport lay_out, priced
from evrp.search._route cimport (
    add_visit,
    begin_route,
    end_route,
    is_station,
    out_of_memory,
    release,
    van_of,
)
from evrp.search._stations cimport nearby
from evrp.search._types cimport EPS, NEVER, NO_ROAD, Leg, Nearby, Visit


cdef enum:
    QUICK_WIDTH = 10
    WIDTH = 512               # labels at a customer
    DOCKS = 4096              # labels at the stations of one gap
    STEPS = 65536


cdef struct Step:
    int before
    int gap
    int site


cdef struct Dock:
    Label label
    int site
    int earlier               # the dock before it at the same station, or -1
    bint beaten


cdef struct Scratch:
    Label here[WIDTH]
    Label there[WIDTH]
    Dock docks[DOCKS]
    Step steps[STEPS]


cdef struct Rest:
    # Lower bounds on the way from a visit to the return.
    double cost
    double seconds
    double pct
    double latest_s           # to leave the visit
    double detour             # the extra cost of a station in the next gap, and of any after it


cdef struct Choices:
    const int* sites
    int count


cdef struct Walk:
    Scratch* scratch
    const Route* bare
    const Vehicle* van
    Rest* rest
    int* last_dock            # for each of the gap's choices
    double to_beat
    int gap
    int n_here
    int n_there
    int n_docks
    int n_steps
    bint thorough
    bint timed_shift


cdef Route* place_stations(
    Context* ctx, const Route* route, double to_beat, bint thorough
) except? NULL nogil:
    """Return the route's customers with their best stations, if that can cost under `to_beat`."""
    cdef Walk walk
    cdef Route* bare = without_stations(ctx, route)
    cdef Route* found = NULL
    cdef int step
    make_room(ctx, sizeof(Scratch) + bare.its.size * sizeof(Rest) + ctx.terrain.n_stations * sizeof(int))
    walk.scratch, walk.bare, walk.van = <Scratch*>ctx.labels, bare, van_of(ctx, bare)
    walk.rest = <Rest*>(walk.scratch + 1)
    walk.last_dock = <int*>(walk.rest + bare.its.size)
    walk.thorough, walk.timed_shift = thorough, shift_is_timed(ctx, walk.van)
    walk.to_beat = to_beat - standing_cost(ctx, bare)
    bound_the_rest(ctx, &walk)
    step = walk_through(ctx, &walk)
    if step >= -1:
        found = priced(ctx, retrace(ctx, &walk, step))
    release(ctx, bare)
    return found


cdef int make_room(Context* ctx, size_t size) except -1 nogil:
    if ctx.labels_size < size:
        free(ctx.labels)
        ctx.labels_size = size + 256 * sizeof(Rest)
        ctx.labels = malloc(ctx.labels_size)
        if ctx.labels == NULL:
            out_of_memory()
    return 0


cdef Route* without_stations(Context* ctx, const Route* route) except NULL nogil:
    cdef Route* bare = begin_route(ctx, route.its.vehicle, route.its.size, route.its.departure_s)
    cdef int k
    for k in range(1, route.its.size - 1):
        if not is_station(ctx, route.visits[k].site):
            add_visit(ctx, bare, route.visits[k].site)
    lay_out(ctx, end_route(ctx, bare))
    if not ctx.terrain.steady:
        bare.its.departure_s = greater(bare.its.departure_s, van_of(ctx, bare).earliest_s)
        forecast(ctx, bare)
        for k in range(1, bare.its.size):
            if bare.visits[k].units >= NO_ROAD:
                bare.visits[k].pace, bare.visits[k].leg.seconds = ctx.terrain.pace, NO_ROAD
    return bare


cdef double standing_cost(const Context* ctx, const Route* bare) noexcept nogil:
    """What the route costs wherever it charges, which the labels leave out."""
    cdef double service_s = 0
    cdef int k
    for k in range(1, bare.its.size):
        service_s += bare.visits[k].service_s
    return van_of(ctx, bare).fixed_cost + ctx.model.weights.per_duration_s * service_s


cdef inline Leg leg_in_gap(
    const Context* ctx, const Walk* walk, int origin, int target
) noexcept nogil:
    """A leg between two locations, at the load and the time of day of the current gap."""
    cdef const Visit* end = &walk.bare.visits[walk.gap + 1]
    cdef Py_ssize_t arc = arc_of(ctx, origin, target)
    cdef Leg leg = rough_leg(ctx, end, arc)
    if not ctx.terrain.plain and (ctx.terrain.steady or ctx.model.climb_m != NULL):
        leg.pct = walk.van.pct_per_kwh * steady_kwh(
            ctx.model, walk.van, arc, end.load_kg, leg.seconds
        )
    return leg


cdef inline Choices choices(Context* ctx, const Walk* walk) noexcept nogil:
    cdef const Visit* start = &walk.bare.visits[walk.gap]
    if walk.van.pct_per_kwh == 0:
        return Choices(NULL, 0)
    if walk.thorough:
        return Choices(ctx.terrain.stations, ctx.terrain.n_stations)
    cdef const Nearby* near = nearby(ctx, start.location, start[1].location)
    return Choices(&near.sites[0], near.count)


cdef void bound_the_rest(Context* ctx, Walk* walk) noexcept nogil:
    cdef int last = walk.bare.its.size - 1, vehicle = walk.bare.its.vehicle, gap, k, location
    cdef const Visit* end
    cdef Rest* rest
    cdef Choices near
    cdef Leg least, there, onward
    cdef double direct, via
    walk.rest[last] = Rest(0, 0, 0, 2 * NEVER, INFINITY)
    for gap in range(last - 1, -1, -1):
        walk.gap, end, rest = gap, &walk.bare.visits[gap + 1], &walk.rest[gap]
        least = leg_in_gap(ctx, walk, (end - 1).location, end.location)
        direct = leg_cost(ctx, vehicle, least) if end.units < NO_ROAD else INFINITY
        via, near = INFINITY, choices(ctx, walk)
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
        rest.latest_s = lesser(end.closes_s, rest[1].latest_s - end.service_s) - least.seconds
        rest.detour = via - direct if via > direct else 0
        rest.detour += detours_from(walk, gap + 1, walk.van.max_soc - walk.van.min_soc)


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
    rates = &ctx.terrain.rates[walk.bare.its.vehicle]
    cdef double lacking = greater(0, onward.pct + rest.pct + walk.van.min_soc - label.least.soc)
    cdef double cost = label.least.cost + rest.cost + lacking * rates.cheapest_rate
    cdef double busy_s = label.least.busy_s + onward.seconds + rest.seconds
    return (
        cost + leg_cost(ctx, walk.bare.its.vehicle, onward) < walk.to_beat
        and label.least.clock_s + onward.seconds <= rest.latest_s + EPS
        and busy_s + lacking * rates.fastest_pace <= walk.van.max_duration_s + 1e-3
    )


cdef int walk_through(Context* ctx, Walk* walk) noexcept nogil:
    """Return the last step of the best way: -1 if it has no station, -2 if there is none."""
    cdef Label* here = walk.scratch.here
    cdef Label* there = walk.scratch.there
    cdef Dock* dock
    cdef Choices near
    cdef int gap, i, location
    depart(here, walk.van, walk.van.earliest_s)
    tighten(here)
    walk.n_here, walk.n_steps = 1, 0
    for gap in range(walk.bare.its.size - 1):
        walk.gap, walk.n_there, walk.n_docks = gap, 0, 0
        near, location = choices(ctx, walk), walk.bare.visits[gap].location
        for i in range(near.count):
            walk.last_dock[i] = -1
        for i in range(walk.n_here):
            reach_end(ctx, walk, &here[i], location, there)
            reach_stations(ctx, walk, &here[i], -1, near)
        i = 0
        while i < walk.n_docks:
            dock = &walk.scratch.docks[i]
            if not dock.beaten:
                reach_end(ctx, walk, &dock.label, ctx.model.sites[dock.site].location, there)
                reach_stations(ctx, walk, &dock.label, dock.site, near)
            i += 1
        here, there, walk.n_here = there, here, walk.n_there
        if walk.n_here == 0:
            return -2
    return cheapest(ctx, walk, here)


cdef int cheapest(const Context* ctx, const Walk* walk, const Label* labels) noexcept nogil:
    cdef double least = walk.to_beat, cost, duration_s
    cdef int step = -2, i
    for i in range(walk.n_here):
        duration_s = duration_of(labels[i].least)
        cost = labels[i].least.cost
        cost += ctx.model.weights.per_duration_s * (duration_s - labels[i].least.busy_s)
        if duration_s <= walk.van.max_duration_s + EPS and cost < least:
            least, step = cost, labels[i].step
    return step


cdef void reach_end(
    const Context* ctx, Walk* walk, const Label* label, int origin, Label* there
) noexcept nogil:
    """Take a label to the visit that ends the gap."""
    cdef const Visit* end = &walk.bare.visits[walk.gap + 1]
    cdef Leg leg = leg_in_gap(ctx, walk, origin, end.location)
    cdef Label moved = label[0]
    cdef double spare, lacking
    moved.cost += leg_cost(ctx, walk.bare.its.vehicle, leg)
    if not ctx.terrain.steady and end.units < NO_ROAD:
        leg = with_margins(leg, end) if ctx.model.climb_m == NULL else leg
    drive(&moved, leg, end.floor, walk.van.max_soc)
    serve(&moved, end.opens_s, end.closes_s, end.service_s)
    if not tighten(&moved) or not has_hope(ctx, walk, &moved, Leg(0, 0, 0)):
        return
    spare = lesser(moved.high - moved.used, moved.roof) - walk.van.min_soc
    lacking = greater(0, walk.rest[walk.gap + 1].pct + walk.van.min_soc - moved.least.soc)
    if (
        moved.least.cost
        + walk.rest[walk.gap + 1].cost
        + lacking * ctx.terrain.rates[walk.bare.its.vehicle].cheapest_rate
        + detours_from(walk, walk.gap + 1, spare)
        < walk.to_beat
    ):
        walk.n_there = admit(
            there, walk.n_there, WIDTH if walk.thorough else QUICK_WIDTH, &moved, walk.timed_shift
        )


cdef void reach_stations(
    const Context* ctx, Walk* walk, const Label* label, int from_site, Choices near
) noexcept nogil:
    """Take a label from the gap's start, or from the station `from_site`, to each station."""
    cdef const Visit* end = &walk.bare.visits[walk.gap + 1]
    cdef int origin = (end - 1).location if from_site < 0 else ctx.model.sites[from_site].location
    cdef double remaining_m = ctx.terrain.metres[arc_of(ctx, origin, end.location)]
    cdef double budget = walk.to_beat - label.least.cost - walk.rest[walk.gap + 1].cost
    cdef int vehicle = walk.bare.its.vehicle, k, site
    cdef Leg there, onward
    cdef Label moved
    budget -= detours_from(walk, walk.gap + 1, walk.van.max_soc - walk.van.min_soc)
    for k in range(near.count):
        site = near.sites[k]
        station = &ctx.model.sites[site]
        there = leg_in_gap(ctx, walk, origin, station.location)
        onward = leg_in_gap(ctx, walk, station.location, end.location)
        if onward.seconds >= NEVER:
            onward = Leg(0, 0, 0)
        if site == from_site or leg_cost(ctx, vehicle, there) + leg_cost(ctx, vehicle, onward) >= budget:
            continue
        if from_site >= 0 and not walk.thorough and onward.metres >= remaining_m:
            continue
        moved = label[0]
        moved.cost += leg_cost(ctx, vehicle, there)
        moved.cost += ctx.model.weights.per_duration_s * station.service_s
        drive(&moved, there, walk.van.min_soc, walk.van.max_soc)
        serve(&moved, station.opens_s, lesser(station.closes_s, NEVER), station.service_s)
        if tighten(&moved) and has_hope(ctx, walk, &moved, onward):
            dock_at(ctx, walk, &moved, site, &walk.last_dock[k])


cdef void dock_at(
    const Context* ctx, Walk* walk, const Label* label, int site, int* last_dock
) noexcept nogil:
    cdef double ceiling = walk.van.max_soc
    cdef double levels[MAX_LEVELS]
    cdef Label child
    cdef int k
    if ctx.terrain.uncertain and adds_charge(ctx):
        ceiling -= 2 * ctx.caution.soc * walk.bare.visits[walk.gap + 1].soc_sd
    cdef double least = ceiling if ctx.model.full_recharge else walk.van.min_soc
    quote(ctx, walk.van, site, &child)
    for k in range(levels_to_try(label, &child, walk.timed_shift, levels)):
        if walk.n_docks == DOCKS or walk.n_steps == STEPS:
            return
        if not plug_in(&child, settle(label, levels[k]), least, ceiling):
            continue
        if stands(walk, &child, last_dock[0]):
            child.step = walk.n_steps
            walk.scratch.steps[walk.n_steps] = Step(label.step, walk.gap, site)
            walk.scratch.docks[walk.n_docks] = Dock(child, site, last_dock[0], False)
            last_dock[0] = walk.n_docks
            walk.n_steps += 1
            walk.n_docks += 1


cdef bint stands(Walk* walk, const Label* label, int index) noexcept nogil:
    """Whether no label in a station's chain is as good as this one. Marks those that it beats."""
    cdef Dock* dock
    while index >= 0:
        dock = &walk.scratch.docks[index]
        if not dock.beaten:
            if dominates(&dock.label, label, walk.timed_shift):
                return False
            dock.beaten = dominates(label, &dock.label, walk.timed_shift)
        index = dock.earlier
    return True


cdef Route* retrace(Context* ctx, const Walk* walk, int last_step) except NULL nogil:
    cdef Step* steps = walk.scratch.steps
    cdef int count = 0, step = -1, earlier, gap
    while last_step >= 0:     # turn the links round, so that they lead forward
        earlier = steps[last_step].before
        steps[last_step].before = step
        step, last_step, count = last_step, earlier, count + 1
    cdef const Route* bare = walk.bare
    cdef Route* route = begin_route(
        ctx, bare.its.vehicle, bare.its.size + count, bare.its.departure_s
    )
    for gap in range(bare.its.size - 1):
        if gap > 0:
            add_visit(ctx, route, bare.visits[gap].site)
        while step >= 0 and steps[step].gap == gap:
            add_visit(ctx, route, steps[step].site)
            step = steps[step].before
    return end_route(ctx, route)
