# The best stations for a fixed order of customers and reloads, by labelling.
#
# With the nearest stations of each gap, it keeps a narrow set of labels. With every station it also
# tries every chain of them, and in steady traffic it is then exact. A walk that takes too much
# effort goes on narrowly.

from libc.math cimport INFINITY

from evrp.kernel._layout cimport Site
from evrp.kernel._physics cimport greater, lesser
from evrp.search.route._editing cimport set_visit
from evrp.search.route.charging._bounds cimport (
    STATION_LABELS, STEADY_WIDTH, VARYING_WIDTH, WALK_STEPS, WALK_WIDTH, Candidates, Rest,
    StationLabel, Turn, Walk, WalkRoom, bound_the_rest, candidates, detours_from, has_hope,
    leg_in_gap
)
from evrp.search.route.charging._labels cimport Label, admit, depart, dominates, narrow, stay
from evrp.search.route.charging._variants cimport (
    ANY_VARIANT, NEAR_BREAKS, Freedom, best_home, branch, come_home, has_variants, reach,
    stop_plainly, terms_of
)
from evrp.search.rules._battery cimport adds_charge, first_floor, set_band
from evrp.search.rules._breaks cimport takes_breaks
from evrp.search.rules._time cimport earliest_departure
from evrp.search.state._context cimport EVERY, Breadth, Context, last_of, van_of, varies
from evrp.search.state._legs cimport arc_of, leg_cost, no_leg, with_margins, with_time_margin
from evrp.search.state._memory cimport borrow
from evrp.search.state._traffic cimport mean_seconds, speed_at
from evrp.search.state._types cimport BREAK_LAST, NEVER, NO_BREAK, NO_ROAD, Leg, Route, Visit


cdef enum:
    NO_WAY = -2
    BREAK_SHIFT = 2           # stops
    STEADY_EFFORT = 400_000   # labels extended and compared, before a walk narrows
    VARYING_EFFORT = 20_000

cdef extern from *:
    # The share of the band that a gap must take for stations to follow one another in it.
    const double STEADY_CHAIN "0.1"
    const double VARYING_CHAIN "0.3"


cdef inline int find_stations(
    Context* ctx, Walk* walk, Route* bare, double to_beat, Breadth breadth
) noexcept nogil:
    """Walk along a route that has no stations, for the best ones that cost under `to_beat`.

    Returns the last turn of the best way, -1 if it has no station, or NO_WAY.
    """
    cdef Freedom freedom = ANY_VARIANT if breadth == EVERY else NEAR_BREAKS
    cdef size_t size = bare.size * sizeof(Rest) + ctx.data.n_stations * sizeof(int)
    walk.room = <WalkRoom*>borrow(ctx, &ctx.scratch, sizeof(WalkRoom) + size)
    walk.rest = <Rest*>(walk.room + 1)
    walk.last_label = <int*>(walk.rest + bare.size)
    walk.bare, walk.terms = bare, terms_of(ctx, bare, 0, freedom)
    walk.to_beat = to_beat - cost_of_stops(ctx, bare)
    if takes_breaks(ctx, bare):
        offer_breaks(bare)
    set_breadth(ctx, walk, breadth)
    bound_the_rest(ctx, walk)
    cdef int step = walk_through(ctx, walk)
    ctx.effort += walk.effort
    return step


cdef inline void offer_breaks(Route* bare) noexcept nogil:
    """Charging shifts the day, so let a break move by a few stops. If it has none, offer any."""
    cdef bint has_break = False
    cdef int k, near
    for k in range(1, bare.size - 1):
        if bare.visits[k].variant.pause != NO_BREAK:
            has_break = True
            for near in range(max(1, k - BREAK_SHIFT), min(k + 2, bare.size - 1)):
                bare.visits[near].earlier_pause = BREAK_LAST
    for k in range(1, 0 if has_break else bare.size - 1):
        bare.visits[k].earlier_pause = BREAK_LAST


cdef inline void set_breadth(const Context* ctx, Walk* walk, Breadth breadth) noexcept nogil:
    cdef double band = walk.terms.van.max_soc - walk.terms.van.min_soc
    walk.breadth = breadth
    walk.effort, walk.most_effort = 0, VARYING_EFFORT if varies(ctx) else STEADY_EFFORT
    if breadth == EVERY and not varies(ctx):
        walk.width, walk.chain_pct = WALK_WIDTH, -INFINITY
    elif varies(ctx):
        walk.width, walk.chain_pct = VARYING_WIDTH, VARYING_CHAIN * band
    else:
        walk.width, walk.chain_pct = STEADY_WIDTH, STEADY_CHAIN * band
    walk.follows_clock = breadth == EVERY and varies(ctx)
    if walk.follows_clock:
        walk.width, walk.chain_pct = 2 * VARYING_WIDTH, -INFINITY
    if walk.terms.van.break_s > 0 and (breadth == EVERY or not varies(ctx)):  # rested or not
        walk.width = min(2 * walk.width, WALK_WIDTH)


cdef inline double cost_of_stops(const Context* ctx, const Route* bare) noexcept nogil:
    """What the route costs wherever it charges, which the labels leave out."""
    cdef double service_s = 0
    cdef int k
    for k in range(1, bare.size):
        service_s += bare.visits[k].service_s
    return van_of(ctx, bare).fixed_cost + ctx.model.weights.per_duration_s * service_s


cdef inline int walk_through(Context* ctx, Walk* walk) noexcept nogil:
    cdef Label* here = walk.room.here
    cdef Label* there = walk.room.there
    cdef StationLabel* at
    cdef Candidates near
    cdef int gap, i, location
    depart(here, walk.terms.van, earliest_departure(ctx, walk.bare))
    narrow(here)
    walk.n_here, walk.n_steps = 1, 0
    for gap in range(walk.bare.size - 1):
        walk.gap, walk.n_there, walk.n_at_stations = gap, 0, 0
        near, location = candidates(ctx, walk), walk.bare.visits[gap].location
        for i in range(near.count):
            walk.last_label[i] = -1
        for i in range(walk.n_here):
            reach_end(ctx, walk, &here[i], location, there)
            reach_stations(ctx, walk, &here[i], -1, near)
        i = 0
        while i < walk.n_at_stations:
            at = &walk.room.at_stations[i]
            if not at.beaten:
                reach_end(ctx, walk, &at.label, ctx.model.sites[at.site].location, there)
                if may_chain(walk, i):
                    reach_stations(ctx, walk, &at.label, at.site, near)
            i += 1
        if walk.effort > walk.most_effort:
            walk.width = min(walk.width, VARYING_WIDTH if varies(ctx) else 2 * STEADY_WIDTH)
        here, there, walk.n_here = there, here, walk.n_there
        if walk.n_here == 0:
            return NO_WAY
    cdef const Label* best = best_home(ctx, &walk.terms, here, walk.n_here, &walk.to_beat)
    return best.step if best != NULL else NO_WAY


cdef inline bint may_chain(const Walk* walk, int index) noexcept nogil:
    """Whether a label at a station may go on to another."""
    cdef const StationLabel* at = &walk.room.at_stations[index]
    if walk.effort > walk.most_effort and (at.earlier >= 0 or walk.effort > 2 * walk.most_effort):
        return False
    if walk.gap == 0 and walk.terms.van.start_soc < walk.terms.van.max_soc:
        return True
    return walk.bare.visits[walk.gap + 1].leg.pct >= walk.chain_pct


cdef inline void reach_end(
    const Context* ctx, Walk* walk, const Label* label, int origin, Label* there
) noexcept nogil:
    """Take a label to the stop that ends the gap, and through it."""
    cdef const Visit* end = &walk.bare.visits[walk.gap + 1]
    cdef Leg leg = leg_in_gap(ctx, walk, origin, end.location)
    cdef Label* children = walk.room.children
    cdef Label moved = label[0]
    cdef int k
    if walk.follows_clock:
        leg.seconds = leg.mean_s = seconds_from(ctx, walk, label, origin, end.location)
    moved.cost += leg_cost(ctx, walk.bare.vehicle, leg)
    if varies(ctx) and end.units < NO_ROAD:
        leg = with_margins(leg, end) if ctx.model.climb_m == NULL else with_time_margin(leg, end)
        leg.seconds = leg.mean_s if walk.follows_clock else leg.seconds
    reach(&walk.terms, &moved, end, leg)
    if end == last_of(walk.bare):
        come_home(&walk.terms, &moved, end)
    elif has_variants(&walk.terms, end):
        for k in range(branch(ctx, &walk.terms, &moved, end, walk.gap + 1, children)):
            keep_if_hopeful(ctx, walk, &children[k], there)
        return
    else:
        stop_plainly(&walk.terms, &moved, end)
    if narrow(&moved):
        keep_if_hopeful(ctx, walk, &moved, there)


cdef inline double seconds_from(
    const Context* ctx, const Walk* walk, const Label* label, int origin, int target
) noexcept nogil:
    """A leg's mean time, when a label that left at the route's departure would drive it."""
    cdef Py_ssize_t arc = arc_of(ctx, origin, target)
    cdef double metres = ctx.data.metres[arc]
    cdef double clock_s = walk.bare.departure_s + label.least.busy_s
    clock_s = greater(clock_s, label.least.clock_s)
    if ctx.data.units[arc] >= NO_ROAD:
        return NO_ROAD
    return mean_seconds(ctx, metres, speed_at(ctx.model, arc, lesser(clock_s, NEVER)))


cdef inline void keep_if_hopeful(
    const Context* ctx, Walk* walk, const Label* label, Label* there
) noexcept nogil:
    if not has_hope(ctx, walk, label, no_leg()):
        return
    cdef const Rest* rest = &walk.rest[walk.gap + 1]
    cdef double min_soc = walk.terms.van.min_soc
    cdef double spare = lesser(label.high - label.used, label.roof) - min_soc
    cdef double lacking = greater(0, rest.pct + min_soc - label.least.soc)
    cdef double charging = lacking * ctx.data.rates[walk.bare.vehicle].least_rate
    if label.least.cost + rest.cost + charging + detours_from(walk, walk.gap + 1, spare) < (
        walk.to_beat
    ):
        walk.effort += walk.n_there
        admit(there, &walk.n_there, walk.width, label, walk.terms.timed_shift)


cdef inline void reach_stations(
    const Context* ctx, Walk* walk, const Label* label, int from_site, Candidates near
) noexcept nogil:
    """Take a label from the gap's start, or from the station `from_site`, to each station."""
    cdef const Visit* end = &walk.bare.visits[walk.gap + 1]
    cdef int origin = (end - 1).location if from_site < 0 else ctx.model.sites[from_site].location
    cdef double remaining_m = ctx.data.metres[arc_of(ctx, origin, end.location)]
    cdef double budget = walk.to_beat - label.least.cost - walk.rest[walk.gap + 1].cost, cost
    cdef int vehicle = walk.bare.vehicle, k, site, location
    cdef Leg there, onward
    budget -= detours_from(walk, walk.gap + 1, walk.terms.van.max_soc - walk.terms.van.min_soc)
    walk.effort += near.count
    for k in range(near.count):
        site = near.sites[k]
        location = ctx.model.sites[site].location
        there = leg_in_gap(ctx, walk, origin, location)
        onward = leg_in_gap(ctx, walk, location, end.location)
        if onward.seconds >= NEVER:
            onward = no_leg()
        cost = leg_cost(ctx, vehicle, there) + leg_cost(ctx, vehicle, onward)
        if site == from_site or cost >= budget:
            continue
        if from_site < 0 or walk.breadth == EVERY or onward.metres < remaining_m:
            if walk.follows_clock:
                there.seconds = there.mean_s = seconds_from(ctx, walk, label, origin, location)
            visit_station(ctx, walk, label[0], site, there, onward, &walk.last_label[k])


cdef inline void visit_station(
    const Context* ctx, Walk* walk, Label label, int site, Leg there, Leg onward, int* last_label
) noexcept nogil:
    cdef const Visit* end = &walk.bare.visits[walk.gap + 1]
    cdef Label* children = walk.room.children
    cdef const Site* place = &ctx.model.sites[site]
    cdef Visit station
    cdef int k
    set_band(walk.terms.van, &station, place)
    if walk.gap == 0 and label.step < 0:
        station.floor = first_floor(walk.terms.van, &station, there.metres)
    label.cost += leg_cost(ctx, walk.bare.vehicle, there)
    label.cost += ctx.model.weights.per_duration_s * place.service_s
    reach(&walk.terms, &label, &station, there)
    stay(&label, place.opens_s, place.closes_s, 0)
    if not narrow(&label) or not has_hope(ctx, walk, &label, onward):
        return
    walk.effort += 3
    set_visit(ctx, walk.terms.van, &station, site)
    if varies(ctx) and adds_charge(ctx):
        station.ceiling -= 2 * ctx.safety.soc * end.soc_sd
    for k in range(branch(ctx, &walk.terms, &label, &station, walk.gap, children)):
        if walk.n_at_stations == STATION_LABELS or walk.n_steps == WALK_STEPS:
            return
        if is_undominated(walk, &children[k], last_label[0]):
            walk.room.steps[walk.n_steps] = Turn(label.step, walk.gap, site)
            children[k].step = walk.n_steps
            walk.room.at_stations[walk.n_at_stations] = StationLabel(
                children[k], site, last_label[0], False
            )
            last_label[0] = walk.n_at_stations
            walk.n_steps += 1
            walk.n_at_stations += 1


cdef inline bint is_undominated(Walk* walk, const Label* label, int index) noexcept nogil:
    """Whether no label in a station's chain is as good as this one. Marks those that it beats."""
    cdef StationLabel* other
    while index >= 0:
        other = &walk.room.at_stations[index]
        if not other.beaten:
            walk.effort += 1
            if dominates(&other.label, label, walk.terms.timed_shift):
                return False
            other.beaten = dominates(label, &other.label, walk.terms.timed_shift)
        index = other.earlier
    return True
