"""The best stations for a fixed order of customers and reloads, by labelling.

With the nearest stations of each gap, it keeps a narrow set of labels. With every station it also
tries every chain of them, and in steady traffic it is then exact. A walk that takes too much
effort goes on narrowly.
"""

from libc.math cimport INFINITY
from libc.stdlib cimport free, malloc

from evrp.kernel._layout cimport STATION, Site
from evrp.kernel._physics cimport greater, lesser
from evrp.search._context cimport EVERY, NEAREST
from evrp.search.route._charge cimport adds_charge, first_floor, is_electric
from evrp.search.route._forecast cimport forecast
from evrp.search.route._labels cimport Label, admit, depart, dominates, serve, tighten
from evrp.search.route._legs cimport arc_of, leg_cost, with_margins, with_time_margin
from evrp.search.route._pricing cimport lay_out, price_change, priced
from evrp.search.route._pruning cimport (
    STATION_LABELS,
    STEADY_WIDTH,
    STEPS,
    VARYING_WIDTH,
    WIDTH,
    Choices,
    Rest,
    Scratch,
    StationLabel,
    Step,
    Walk,
    bound_the_rest,
    choices,
    detours_from,
    has_hope,
    leg_in_gap,
)
from evrp.search.route._route cimport (
    add_visit, begin_like, end_route, last_of, out_of_memory, release, set_visit, van_of, varies
)
from evrp.search.route._time cimport earliest_departure
from evrp.search.route._traffic cimport Speed, speed_at, stretch
from evrp.search.route._types cimport NEVER, NO_ROAD, Leg, Visit
from evrp.search.route._variants cimport (
    best_home, branch, come_home, reach, stop_plainly, terms_of
)


cdef enum:
    NO_WAY = -2
    STEADY_EFFORT = 400_000   # labels extended and compared, before a walk narrows
    VARYING_EFFORT = 20_000

# The share of the band that a gap must take for stations to follow one another in it.
cdef double STEADY_CHAIN = 0.1, VARYING_CHAIN = 0.3


cdef Route* place_stations(
    Context* ctx, const Route* route, double to_beat, Breadth breadth
) except? NULL nogil:
    """Return the route with its best stations, priced, if that can cost under `to_beat`."""
    cdef Walk walk
    cdef Route* bare = without_stations(ctx, route)
    cdef Route* found = NULL
    cdef int step
    cdef size_t size = bare.its.size * sizeof(Rest) + ctx.data.n_stations * sizeof(int)
    make_room(ctx, sizeof(Scratch) + size)
    walk.scratch, walk.bare, walk.terms = <Scratch*>ctx.labels, bare, terms_of(ctx, bare, 0)
    walk.rest = <Rest*>(walk.scratch + 1)
    walk.last_label = <int*>(walk.rest + bare.its.size)
    walk.to_beat = to_beat - cost_of_stops(ctx, bare)
    set_breadth(ctx, &walk, breadth)
    bound_the_rest(ctx, &walk)
    step = walk_through(ctx, &walk)
    ctx.effort += walk.effort
    if step != NO_WAY:
        found = priced(ctx, retrace(ctx, &walk, step))
    release(ctx, bare)
    return found


cdef Route* repriced_or_placed(
    Context* ctx, Route* route, const Route* parent, Tier tier, double to_beat
) except? NULL nogil:
    """Take over a change to `parent`, and return it priced, with other stations if need be."""
    cdef Route* placed = NULL
    if price_change(ctx, route, parent, tier):
        return route
    if is_electric(ctx, route) and ctx.data.n_stations and lay_out(ctx, route):
        placed = place_stations(ctx, route, to_beat, NEAREST)
    release(ctx, route)
    return placed


cdef void set_breadth(const Context* ctx, Walk* walk, Breadth breadth) noexcept nogil:
    cdef double band = walk.terms.van.max_soc - walk.terms.van.min_soc
    walk.breadth = breadth
    walk.effort, walk.most_effort = 0, VARYING_EFFORT if varies(ctx) else STEADY_EFFORT
    if breadth == EVERY and not varies(ctx):
        walk.width, walk.chain_pct = WIDTH, -INFINITY
    elif varies(ctx):
        walk.width, walk.chain_pct = VARYING_WIDTH, VARYING_CHAIN * band
    else:
        walk.width, walk.chain_pct = STEADY_WIDTH, STEADY_CHAIN * band
    walk.follows_clock = breadth == EVERY and varies(ctx)
    if walk.follows_clock:
        walk.width, walk.chain_pct = 2 * VARYING_WIDTH, -INFINITY
    if walk.terms.van.break_s > 0:        # with and without it
        walk.width = min(2 * walk.width, WIDTH)


cdef int make_room(Context* ctx, size_t size) except -1 nogil:
    if ctx.labels_size < size:
        free(ctx.labels)
        ctx.labels_size = size + 256 * sizeof(Rest)
        ctx.labels = malloc(ctx.labels_size)
        if ctx.labels == NULL:
            out_of_memory()
    return 0


cdef Route* without_stations(Context* ctx, const Route* route) except NULL nogil:
    cdef Route* bare = begin_like(ctx, route, 0)
    cdef int k
    for k in range(1, route.its.size - 1):
        if route.visits[k].kind != STATION:
            add_in_window(ctx, bare, &route.visits[k])
    lay_out(ctx, end_route(ctx, bare))
    if varies(ctx):
        bare.its.departure_s = greater(bare.its.departure_s, earliest_departure(ctx, bare))
        forecast(ctx, bare)
        bare.its.break_margins = route.its.break_margins
        for k in range(1, bare.its.size):
            if bare.visits[k].units >= NO_ROAD:
                bare.visits[k].pace, bare.visits[k].leg.seconds = ctx.data.pace, NO_ROAD
    return bare


cdef inline void add_in_window(const Context* ctx, Route* route, const Visit* old) noexcept nogil:
    add_visit(ctx, route, old.site).variant.window = old.variant.window


cdef double cost_of_stops(const Context* ctx, const Route* bare) noexcept nogil:
    """What the route costs wherever it charges, which the labels leave out."""
    cdef double service_s = 0
    cdef int k
    for k in range(1, bare.its.size):
        service_s += bare.visits[k].service_s
    return van_of(ctx, bare).fixed_cost + ctx.model.weights.per_duration_s * service_s


cdef int walk_through(Context* ctx, Walk* walk) noexcept nogil:
    """Return the last step of the best way, -1 if it has no station, or NO_WAY."""
    cdef Label* here = walk.scratch.here
    cdef Label* there = walk.scratch.there
    cdef StationLabel* at
    cdef Choices near
    cdef int gap, i, location
    depart(here, walk.terms.van, earliest_departure(ctx, walk.bare))
    tighten(here)
    walk.n_here, walk.n_steps = 1, 0
    for gap in range(walk.bare.its.size - 1):
        walk.gap, walk.n_there, walk.n_at_stations = gap, 0, 0
        near, location = choices(ctx, walk), walk.bare.visits[gap].location
        for i in range(near.count):
            walk.last_label[i] = -1
        for i in range(walk.n_here):
            reach_end(ctx, walk, &here[i], location, there)
            reach_stations(ctx, walk, &here[i], -1, near)
        i = 0
        while i < walk.n_at_stations:
            at = &walk.scratch.at_stations[i]
            if not at.beaten:
                reach_end(ctx, walk, &at.label, ctx.model.sites[at.site].location, there)
                if may_chain(walk, i):
                    reach_stations(ctx, walk, &at.label, at.site, near)
            i += 1
        if walk.effort > walk.most_effort:
            walk.width = min(walk.width, 2 * STEADY_WIDTH)
        here, there, walk.n_here = there, here, walk.n_there
        if walk.n_here == 0:
            return NO_WAY
    cdef const Label* best = best_home(ctx, &walk.terms, here, walk.n_here, &walk.to_beat)
    return best.step if best != NULL else NO_WAY


cdef inline bint may_chain(const Walk* walk, int index) noexcept nogil:
    """Whether a label at a station may go on to another."""
    cdef const StationLabel* at = &walk.scratch.at_stations[index]
    if walk.effort > walk.most_effort and (at.earlier >= 0 or walk.effort > 2 * walk.most_effort):
        return False
    if walk.gap == 0 and walk.terms.van.start_soc < walk.terms.van.max_soc:
        return True
    return walk.bare.visits[walk.gap + 1].leg.pct >= walk.chain_pct


cdef void reach_end(
    const Context* ctx, Walk* walk, const Label* label, int origin, Label* there
) noexcept nogil:
    """Take a label to the stop that ends the gap, and through it."""
    cdef const Visit* end = &walk.bare.visits[walk.gap + 1]
    cdef Leg leg = leg_in_gap(ctx, walk, origin, end.location)
    cdef Label* children = walk.scratch.children
    cdef Label moved = label[0]
    cdef int k
    if walk.follows_clock:
        leg.seconds = seconds_from(ctx, walk, label, origin, end.location)
    cdef double driving_s = leg.seconds
    moved.cost += leg_cost(ctx, walk.bare.its.vehicle, leg)
    if varies(ctx) and end.units < NO_ROAD:
        leg = with_margins(leg, end) if ctx.model.climb_m == NULL else with_time_margin(leg, end)
        leg.seconds = driving_s if walk.follows_clock else leg.seconds
    reach(&walk.terms, &moved, end, leg, driving_s)
    if end == last_of(walk.bare):
        come_home(&walk.terms, &moved, end)
    elif end.flexible or walk.terms.van.break_s > 0:
        for k in range(branch(ctx, &walk.terms, &moved, end, walk.gap + 1, False, children)):
            keep_if_hopeful(ctx, walk, &children[k], there)
        return
    else:
        stop_plainly(&walk.terms, &moved, end)
    if tighten(&moved):
        keep_if_hopeful(ctx, walk, &moved, there)


cdef double seconds_from(
    const Context* ctx, const Walk* walk, const Label* label, int origin, int target
) noexcept nogil:
    """A leg's mean time, when a label that left at the route's departure would drive it."""
    cdef Py_ssize_t arc = arc_of(ctx, origin, target)
    cdef double metres = ctx.data.metres[arc]
    cdef double clock_s = walk.bare.its.departure_s + label.least.busy_s
    clock_s = greater(clock_s, label.least.clock_s)
    if ctx.data.units[arc] >= NO_ROAD:
        return NO_ROAD
    cdef Speed speed = speed_at(ctx.model, arc, lesser(clock_s, NEVER))
    return metres / speed.mean * stretch(ctx, speed.sd / speed.mean)


cdef inline void keep_if_hopeful(
    const Context* ctx, Walk* walk, const Label* label, Label* there
) noexcept nogil:
    if not has_hope(ctx, walk, label, Leg(0, 0, 0)):
        return
    cdef const Rest* rest = &walk.rest[walk.gap + 1]
    cdef double min_soc = walk.terms.van.min_soc
    cdef double spare = lesser(label.high - label.used, label.roof) - min_soc
    cdef double lacking = greater(0, rest.pct + min_soc - label.least.soc)
    cdef double charging = lacking * ctx.data.rates[walk.bare.its.vehicle].least_rate
    if label.least.cost + rest.cost + charging + detours_from(walk, walk.gap + 1, spare) < (
        walk.to_beat
    ):
        walk.effort += walk.n_there
        admit(there, &walk.n_there, walk.width, label, walk.terms.timed_shift)


cdef void reach_stations(
    const Context* ctx, Walk* walk, const Label* label, int from_site, Choices near
) noexcept nogil:
    """Take a label from the gap's start, or from the station `from_site`, to each station."""
    cdef const Visit* end = &walk.bare.visits[walk.gap + 1]
    cdef int origin = (end - 1).location if from_site < 0 else ctx.model.sites[from_site].location
    cdef double remaining_m = ctx.data.metres[arc_of(ctx, origin, end.location)]
    cdef double budget = walk.to_beat - label.least.cost - walk.rest[walk.gap + 1].cost, cost
    cdef int vehicle = walk.bare.its.vehicle, k, site, location
    cdef Leg there, onward
    budget -= detours_from(walk, walk.gap + 1, walk.terms.van.max_soc - walk.terms.van.min_soc)
    walk.effort += near.count
    for k in range(near.count):
        site = near.sites[k]
        location = ctx.model.sites[site].location
        there = leg_in_gap(ctx, walk, origin, location)
        onward = leg_in_gap(ctx, walk, location, end.location)
        if onward.seconds >= NEVER:
            onward = Leg(0, 0, 0)
        cost = leg_cost(ctx, vehicle, there) + leg_cost(ctx, vehicle, onward)
        if site == from_site or cost >= budget:
            continue
        if from_site < 0 or walk.breadth == EVERY or onward.metres < remaining_m:
            if walk.follows_clock:
                there.seconds = seconds_from(ctx, walk, label, origin, location)
            visit_station(ctx, walk, label[0], site, there, onward, &walk.last_label[k])


cdef inline void visit_station(
    const Context* ctx, Walk* walk, Label label, int site, Leg there, Leg onward, int* last_label
) noexcept nogil:
    cdef const Visit* end = &walk.bare.visits[walk.gap + 1]
    cdef Label* children = walk.scratch.children
    cdef const Site* place = &ctx.model.sites[site]
    cdef Visit station
    cdef int k
    station.floor = walk.terms.van.min_soc
    if walk.gap == 0 and label.step < 0:
        station.floor = first_floor(walk.terms.van, &station, there.metres)
    label.cost += leg_cost(ctx, walk.bare.its.vehicle, there)
    label.cost += ctx.model.weights.per_duration_s * place.service_s
    reach(&walk.terms, &label, &station, there, there.seconds)
    serve(&label, place.opens_s, place.closes_s, 0)
    if not tighten(&label) or not has_hope(ctx, walk, &label, onward):
        return
    walk.effort += 3
    set_visit(ctx, walk.terms.van, &station, site)
    if varies(ctx) and adds_charge(ctx):
        station.ceiling -= 2 * ctx.safety.soc * end.soc_sd
    for k in range(branch(ctx, &walk.terms, &label, &station, walk.gap, False, children)):
        if walk.n_at_stations == STATION_LABELS or walk.n_steps == STEPS:
            return
        if is_undominated(walk, &children[k], last_label[0]):
            walk.scratch.steps[walk.n_steps] = Step(label.step, walk.gap, site)
            children[k].step = walk.n_steps
            walk.scratch.at_stations[walk.n_at_stations] = StationLabel(
                children[k], site, last_label[0], False
            )
            last_label[0] = walk.n_at_stations
            walk.n_steps += 1
            walk.n_at_stations += 1


cdef bint is_undominated(Walk* walk, const Label* label, int index) noexcept nogil:
    """Whether no label in a station's chain is as good as this one. Marks those that it beats."""
    cdef StationLabel* other
    while index >= 0:
        other = &walk.scratch.at_stations[index]
        if not other.beaten:
            walk.effort += 1
            if dominates(&other.label, label, walk.terms.timed_shift):
                return False
            other.beaten = dominates(label, &other.label, walk.terms.timed_shift)
        index = other.earlier
    return True


cdef Route* retrace(Context* ctx, const Walk* walk, int last_step) except NULL nogil:
    cdef Step* steps = walk.scratch.steps
    cdef int count = 0, step = -1, earlier, gap
    while last_step >= 0:     # turn the links round, so that they lead forward
        earlier = steps[last_step].before
        steps[last_step].before = step
        step, last_step, count = last_step, earlier, count + 1
    cdef const Visit* visits = walk.bare.visits
    cdef Route* route = begin_like(ctx, walk.bare, count)
    for gap in range(walk.bare.its.size - 1):
        if gap > 0:
            add_in_window(ctx, route, &visits[gap])
        while step >= 0 and steps[step].gap == gap:
            add_visit(ctx, route, steps[step].site)
            step = steps[step].before
    return end_route(ctx, route)
