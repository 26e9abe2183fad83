"""The best stations for a fixed order of customers, by labelling.

The quick form tries the few stations near each gap and keeps a narrow set of labels. The thorough
form tries every station and every chain of them; in steady traffic it is exact.
"""

from libc.math cimport INFINITY
from libc.stdlib cimport free, malloc

from evrp.kernel._physics cimport greater, lesser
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
from evrp.search._legs cimport arc_of, leg_cost, with_margins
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
from evrp.search._types cimport EPS, NEVER, NO_ROAD, Leg, Visit
from evrp.search._walk cimport (
    DOCKS,
    STEADY_WIDTH,
    STEPS,
    VARYING_WIDTH,
    WIDTH,
    Choices,
    Dock,
    Rest,
    Scratch,
    Step,
    Walk,
    bound_the_rest,
    choices,
    detours_from,
    has_hope,
    leg_in_gap,
)


cdef Route* place_stations(
    Context* ctx, const Route* route, double to_beat, bint thorough
) except? NULL nogil:
    """Return the route's customers with their best stations, if that can cost under `to_beat`."""
    cdef Walk walk
    cdef Route* bare = without_stations(ctx, route)
    cdef Route* found = NULL
    cdef int step
    cdef size_t size = bare.its.size * sizeof(Rest) + ctx.data.n_stations * sizeof(int)
    make_room(ctx, sizeof(Scratch) + size)
    walk.scratch, walk.bare, walk.van = <Scratch*>ctx.labels, bare, van_of(ctx, bare)
    walk.rest = <Rest*>(walk.scratch + 1)
    walk.last_dock = <int*>(walk.rest + bare.its.size)
    walk.thorough, walk.timed_shift = thorough, shift_is_timed(ctx, walk.van)
    walk.to_beat = to_beat - standing_cost(ctx, bare)
    set_effort(ctx, &walk)
    bound_the_rest(ctx, &walk)
    step = walk_through(ctx, &walk)
    if step >= -1:
        found = priced(ctx, retrace(ctx, &walk, step))
    release(ctx, bare)
    return found


cdef void set_effort(const Context* ctx, Walk* walk) noexcept nogil:
    cdef double band = walk.van.max_soc - walk.van.min_soc
    if walk.thorough:
        walk.width, walk.chain_pct = WIDTH, -INFINITY
    elif ctx.data.steady:
        walk.width, walk.chain_pct = STEADY_WIDTH, 0.1 * band
    else:
        walk.width, walk.chain_pct = VARYING_WIDTH, 0.3 * band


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
    if not ctx.data.steady:
        bare.its.departure_s = greater(bare.its.departure_s, van_of(ctx, bare).earliest_s)
        forecast(ctx, bare)
        for k in range(1, bare.its.size):
            if bare.visits[k].units >= NO_ROAD:
                bare.visits[k].pace, bare.visits[k].leg.seconds = ctx.data.pace, NO_ROAD
    return bare


cdef double standing_cost(const Context* ctx, const Route* bare) noexcept nogil:
    """What the route costs wherever it charges, which the labels leave out."""
    cdef double service_s = 0
    cdef int k
    for k in range(1, bare.its.size):
        service_s += bare.visits[k].service_s
    return van_of(ctx, bare).fixed_cost + ctx.model.weights.per_duration_s * service_s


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
                if walk.bare.visits[gap + 1].leg.pct >= walk.chain_pct:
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
    if not ctx.data.steady and end.units < NO_ROAD:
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
        + lacking * ctx.data.rates[walk.bare.its.vehicle].cheapest_rate
        + detours_from(walk, walk.gap + 1, spare)
        < walk.to_beat
    ):
        walk.n_there = admit(
            there, walk.n_there, walk.width, &moved, walk.timed_shift
        )


cdef void reach_stations(
    const Context* ctx, Walk* walk, const Label* label, int from_site, Choices near
) noexcept nogil:
    """Take a label from the gap's start, or from the station `from_site`, to each station."""
    cdef const Visit* end = &walk.bare.visits[walk.gap + 1]
    cdef int origin = (end - 1).location if from_site < 0 else ctx.model.sites[from_site].location
    cdef double remaining_m = ctx.data.metres[arc_of(ctx, origin, end.location)]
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
        cost = leg_cost(ctx, vehicle, there)
        if site == from_site or cost + leg_cost(ctx, vehicle, onward) >= budget:
            continue
        if from_site >= 0 and not walk.thorough and onward.metres >= remaining_m:
            continue
        moved = label[0]
        moved.cost += cost + ctx.model.weights.per_duration_s * station.service_s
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
    if ctx.data.uncertain and adds_charge(ctx):
        ceiling -= 2 * ctx.safety.soc * walk.bare.visits[walk.gap + 1].soc_sd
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
