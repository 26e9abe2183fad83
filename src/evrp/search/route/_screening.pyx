"""Screening the gaps in which a customer might be inserted, in constant time each.

A gap is tested by joining the summaries of load, time and charge on either side of it.
"""

from libc.math cimport INFINITY

from evrp.kernel._layout cimport DEPOT, Site, Vehicle
from evrp.kernel._physics cimport greater, lesser
from evrp.search._context cimport UNIFORM
from evrp.search._random cimport below
from evrp.search.route._charge cimport battery_of, charges_join, drive_on, is_electric, stop_on
from evrp.search.route._legs cimport arc_of, detour, rough_leg, travel_cost, with_margins
from evrp.search.route._load cimport gap_has_room, may_have_room
from evrp.search.route._options cimport Option, enlist
from evrp.search.route._route cimport set_visit, van_of
from evrp.search.route._rules cimport may_reload, may_take, permit
from evrp.search.route._time cimport (
    joined_duration, lengthening_cost, prices_duration, time_after, times_join
)
from evrp.search.route._trips cimport hold_back, suits_trip
from evrp.search.route._types cimport BOUNDED, EPS, NEVER, ChargeAhead, Leg, Route, TimeAhead


cdef enum:
    BLINK_EVERY = 100         # places, on average

cdef double DETOUR_WEIGHT = 0.1       # beside lateness, where limits may break


cdef struct Gap:
    # A gap with the customer in it.
    const Route* route
    const Visit* before
    const Visit* after
    Leg there
    Leg onward
    Leg extra
    Option option


cdef void begin_screening(const Context* ctx, int site, Screening* found) noexcept nogil:
    cdef const Site* customer = &ctx.model.sites[site]
    cdef Py_ssize_t row = arc_of(ctx, customer.location, 0)
    found.visit.site, found.visit.location = site, customer.location
    found.demand_kg, found.release_s = customer.demand_kg, customer.release_s
    found.units_in, found.units_out = ctx.data.units_into + row, ctx.data.units + row
    found.metres_in, found.metres_out = ctx.data.metres_into + row, ctx.data.metres + row


cdef void screen(Context* ctx, Screening* found, const int* slots, int count) noexcept nogil:
    """List the gaps of some routes that suit the customer, or lack only charge."""
    cdef const Route* route
    cdef int vehicle = -1, k
    for k in range(count):
        route = ctx.plan.routes[slots[k]]
        if may_have_room(route, found.demand_kg) and may_take(ctx, route, found.visit.site):
            if route.its.vehicle != vehicle:
                vehicle = route.its.vehicle
                set_visit(ctx, van_of(ctx, route), &found.visit, found.visit.site)
                found.battery = battery_of(ctx, vehicle)
            if ctx.data.timed:
                screen_by_time(ctx, found, slots[k])
            else:
                screen_by_distance(ctx, found, slots[k])


cdef inline void screen_by_distance(Context* ctx, Screening* found, int slot) noexcept nogil:
    """Where time does not matter, most gaps are too far to get a second look."""
    cdef const Route* route = ctx.plan.routes[slot]
    cdef const Visit* visits = route.visits
    cdef const double* metres_in = found.metres_in
    cdef const double* metres_out = found.metres_out
    cdef double per_m = ctx.data.rates[route.its.vehicle].least_per_m, estimate
    cdef double limit = found.sound.limit
    cdef bint settles = ctx.data.conditions == UNIFORM and is_plain(ctx, route)
    cdef int origin = visits.location, best = -1, target, gap
    for gap in range(route.its.size - 1):
        target = visits[gap + 1].location
        estimate = metres_in[origin] + metres_out[target] - visits[gap + 1].leg.metres
        estimate, origin = per_m * estimate, target
        if estimate < limit:
            if not settles:
                examine(ctx, found, slot, gap)
                limit = found.sound.limit
            elif not blinks(ctx):
                best, limit = gap, estimate
    cdef Option option
    if best >= 0:
        option.estimate, option.slot, option.gap, option.n_stops = limit, slot, best, 0
        enlist(&found.sound, &option)


cdef inline bint is_plain(const Context* ctx, const Route* route) noexcept nogil:
    """Whether any gap will do once the route has room."""
    return ctx.data.quick_tier == BOUNDED and ctx.data.single_load and not (
        ctx.data.trip_rules or is_electric(ctx, route)
    )


cdef inline bint blinks(Context* ctx) noexcept nogil:
    """Overlook a place now and then, which varies the search."""
    ctx.until_blink -= 1
    if ctx.until_blink > 0:
        return False
    ctx.until_blink = 1 + below(ctx, 2 * BLINK_EVERY)
    return True


cdef inline void screen_by_time(Context* ctx, Screening* found, int slot) noexcept nogil:
    """Most gaps are at the wrong time of day, too far or too long, and get no second look."""
    cdef const Route* route = ctx.plan.routes[slot]
    cdef const Visit* before
    cdef const Visit* after
    cdef double opens_s = found.visit.opens_s, closes_s = found.visit.closes_s + EPS
    cdef double service_s = found.visit.service_s, limit = found.sound.limit
    cdef double free_s = route.its.max_duration_s + EPS - route.its.busy_s - service_s
    cdef double idle_s = route.its.idle_s - service_s
    cdef double per_m = ctx.data.rates[route.its.vehicle].least_per_m
    cdef double per_travel_s = ctx.model.weights.per_travel_s * (ctx.data.conditions != UNIFORM)
    cdef double per_duration_s = ctx.model.weights.per_duration_s
    cdef double there_s, extra_s, extra_m, ready_s, latest_s, least
    cdef int gap
    for gap in range(first_gap_after(route, opens_s + service_s - EPS), route.its.size - 1):
        before, after = &route.visits[gap], &route.visits[gap + 1]
        latest_s = after.time_behind.latest_s + EPS - service_s
        ready_s = before.time_ahead.ready_s if gap > 0 else 0     # a reload may undo a release
        if ready_s > closes_s:
            break
        there_s = after.pace * found.units_in[before.location]
        extra_s = there_s + after.pace * (found.units_out[after.location] - after.units)
        extra_m = (
            found.metres_in[before.location] + found.metres_out[after.location] - after.leg.metres
        )
        latest_s = lesser(closes_s, latest_s - after.leg.seconds - extra_s + there_s)
        least = per_m * extra_m + per_travel_s * extra_s
        if (
            (least + per_duration_s * greater(0, extra_s - idle_s) < limit)
            & (extra_s <= free_s)
            & (greater(ready_s + there_s, opens_s) <= latest_s)
        ):
            examine(ctx, found, slot, gap)
            limit = found.sound.limit


cdef inline int first_gap_after(const Route* route, double time_s) noexcept nogil:
    """The first gap whose end need not be reached before some time, by bisection."""
    cdef int gap = 0, count = route.its.size - 1, half
    while count > 1:
        half = count // 2
        gap += half * (route.visits[gap + half].time_behind.latest_s < time_s)
        count -= half
    return gap


cdef void examine(Context* ctx, Screening* found, int slot, int position) noexcept nogil:
    cdef Gap gap
    lay_gap(ctx, found, slot, position, &gap)
    gap.option.estimate = travel_cost(ctx, gap.route.its.vehicle, gap.extra)
    cdef double time_cost = INFINITY
    cdef bint has_room = suits_trip_of(ctx, found, &gap, gap.before.trip_start == 0) and (
        gap_has_room(ctx, gap.route, position, found.visit.site, True, True)
    )
    if has_room:
        time_cost = cost_in_time(ctx, found, &gap) if ctx.data.timed else 0
    if time_cost == INFINITY:
        if (found.release_s > 0 or not has_room or position == 0) and may_reload(ctx, gap.route):
            try_reloads(ctx, found, &gap)
        return
    gap.option.estimate += time_cost
    if gap.option.estimate >= found.sound.limit or blinks(ctx):
        return
    if is_electric(ctx, gap.route):
        examine_charge(ctx, found, &gap)
    else:
        enlist(&found.sound, &gap.option)


cdef inline void lay_gap(
    const Context* ctx, const Screening* found, int slot, int position, Gap* gap
) noexcept nogil:
    gap.route = ctx.plan.routes[slot]
    gap.before, gap.after = &gap.route.visits[position], &gap.route.visits[position + 1]
    gap.option.slot, gap.option.gap, gap.option.n_stops = slot, position, 0
    cdef int origin = gap.before.location, target = gap.after.location
    cdef double pace = gap.after.pace, drain = gap.after.drain
    cdef double there_m = found.metres_in[origin], onward_m = found.metres_out[target]
    gap.there = Leg(there_m, pace * found.units_in[origin], drain * there_m)
    gap.onward = Leg(onward_m, pace * found.units_out[target], drain * onward_m)
    gap.onward = with_margins(gap.onward, gap.after)
    gap.extra = detour(gap.there, gap.onward, gap.after.leg)


cdef inline bint suits_trip_of(
    const Context* ctx, const Screening* found, const Gap* gap, bint first_trip
) noexcept nogil:
    if not ctx.data.trip_rules:
        return True
    return suits_trip(permit(ctx, gap.route.its.vehicle, found.visit.site), first_trip)


cdef inline double cost_in_time(
    const Context* ctx, const Screening* found, const Gap* gap
) noexcept nogil:
    """What the customer adds to the cost of the duration, or infinity if time forbids it."""
    cdef TimeAhead ahead = gap.before.time_ahead
    if found.release_s > 0 and not hold_back(gap.route, gap.option.gap, found.release_s, &ahead):
        return INFINITY
    ahead = time_after(ctx, ahead, gap.there.seconds, &found.visit)
    return cost_of_joining(ctx, gap, ahead, gap.onward.seconds)


cdef inline double cost_of_joining(
    const Context* ctx, const Gap* gap, TimeAhead ahead, double onward_s
) noexcept nogil:
    """Waiting that the summaries see may be taken up by a charge or a break, which they do not."""
    cdef const Route* route = gap.route
    if not times_join(ahead, onward_s, gap.after.time_behind):
        return INFINITY
    if not ctx.data.rates[route.its.vehicle].timed_shift:
        return 0
    cdef double duration_s = joined_duration(ahead, onward_s, gap.after.time_behind)
    if duration_s > route.its.max_duration_s + EPS:
        return INFINITY
    if not prices_duration(ctx, van_of(ctx, route)):
        return 0
    cdef double busier_s = ahead.busy_s - gap.before.time_ahead.busy_s
    busier_s += onward_s - gap.after.leg.seconds
    return lengthening_cost(
        ctx, route, greater(duration_s - route.its.least_duration_s, busier_s - route.its.idle_s)
    )


cdef inline void examine_charge(const Context* ctx, Screening* found, Gap* gap) noexcept nogil:
    cdef const Route* route = gap.route
    cdef const Visit* visit = &found.visit
    cdef ChargeAhead ahead = gap.before.charge_ahead
    cdef double leave_by_s = gap.after.charge_behind.latest_s - gap.onward.seconds
    if greater(ahead.ready_s + gap.there.seconds, visit.opens_s) > EPS + lesser(
        visit.closes_s, leave_by_s - visit.service_s
    ):
        return
    cdef double lacking = greater(0, gap.extra.pct - route.its.spare_pct)
    cdef double free_s = route.its.max_duration_s + EPS - route.its.busy_s
    free_s -= gap.extra.seconds + visit.service_s
    ahead = drive_on(ahead, gap.there, &found.battery)
    cdef bint in_reach = ahead.spare >= -EPS
    ahead = stop_on(ctx, ahead, visit, &found.battery)
    in_reach &= ahead.spare >= -EPS
    ahead = drive_on(ahead, gap.onward, &found.battery)
    if (
        in_reach
        and charges_join(ahead, gap.after.charge_behind, &found.battery)
        and (lacking * route.its.charge_pace <= free_s or visit.flexible)
    ):
        gap.option.estimate += lacking * route.its.charge_rate
        enlist(&found.sound, &gap.option)
    elif lacking * ctx.data.rates[route.its.vehicle].least_pace <= free_s:
        enlist(&found.flat, &gap.option)


cdef void try_reloads(Context* ctx, Screening* found, const Gap* gap) noexcept nogil:
    """End the trip with the customer, or start a new one with them."""
    cdef const Route* route = gap.route
    cdef const Vehicle* van = van_of(ctx, route)
    cdef int site = found.visit.site, position = gap.option.gap, k
    if position < route.its.last_on_board:
        return
    cdef bint last = (
        gap.after.kind != DEPOT
        and suits_trip_of(ctx, found, gap, gap.before.trip_start == 0)
        and gap_has_room(ctx, route, position, site, True, False)
    )
    cdef bint first = (
        (gap.before.kind != DEPOT or (position == 0 and van.underway))
        and suits_trip_of(ctx, found, gap, False)
        and gap_has_room(ctx, route, position, site, False, True)
    )
    cdef Visit depot
    for k in range(ctx.data.n_depots if first or last else 0):
        if permit(ctx, route.its.vehicle, ctx.data.depots[k]):
            set_visit(ctx, van, &depot, ctx.data.depots[k])
            depot.hold_s = gap.after.release_s
            if last:
                try_pair(ctx, found, gap, &found.visit, &depot)
            depot.hold_s = greater(depot.hold_s, found.release_s)
            if first:
                try_pair(ctx, found, gap, &depot, &found.visit)


cdef inline void try_pair(
    Context* ctx, Screening* found, const Gap* gap, const Visit* one, const Visit* two
) noexcept nogil:
    """Screen a reload and the customer, in either order, by their cost and their time."""
    cdef const Route* route = gap.route
    cdef Leg there = rough_leg(ctx, gap.after, gap.before.location, one.location)
    cdef Leg between = rough_leg(ctx, gap.after, one.location, two.location)
    cdef Leg onward = rough_leg(ctx, gap.after, two.location, gap.after.location)
    cdef bint reloads_first = one.kind == DEPOT
    cdef Option option = gap.option
    cdef TimeAhead ahead = gap.before.time_ahead
    onward = with_margins(onward, gap.after)
    option.estimate = travel_cost(ctx, route.its.vehicle, detour(there, onward, gap.after.leg))
    option.estimate += travel_cost(ctx, route.its.vehicle, between)
    if option.estimate >= found.sound.limit:
        return
    if ctx.data.timed:
        if option.gap == 0:       # the orders that held the departure back now go later
            ahead.ready_s = van_of(ctx, route).earliest_s
        if not reloads_first and not hold_back(route, option.gap, found.release_s, &ahead):
            return
        ahead = time_after(ctx, time_after(ctx, ahead, there.seconds, one), between.seconds, two)
        option.estimate += cost_of_joining(ctx, gap, ahead, onward.seconds)
    option.n_stops, option.stop[0] = 1, one.site if reloads_first else two.site
    option.stop_gap[0] = option.gap + (not reloads_first)
    if not blinks(ctx):
        enlist(&found.sound, &option)


cdef void screen_loosely(Context* ctx, int site, int slot, Shortlist* found) noexcept nogil:
    """List a route's gaps by how late they look and by their detour, whatever time and charge say.

    A gap without room is listed if the vehicle may reload.
    """
    cdef const Route* route = ctx.plan.routes[slot]
    cdef Visit customer
    cdef const Visit* after
    cdef Leg there, onward
    cdef Option option
    cdef int gap
    if not (may_have_room(route, ctx.model.sites[site].demand_kg) and may_take(ctx, route, site)):
        return
    set_visit(ctx, van_of(ctx, route), &customer, site)
    option.slot, option.n_stops = slot, 0
    for gap in range(route.its.size - 1):
        option.gap, after = gap, &route.visits[gap + 1]
        if van_of(ctx, route).max_trips > 1 or gap_has_room(ctx, route, gap, site, True, True):
            there = rough_leg(ctx, after, (after - 1).location, customer.location)
            onward = rough_leg(ctx, after, customer.location, after.location)
            option.estimate = DETOUR_WEIGHT * (there.seconds + onward.seconds - after.leg.seconds)
            if ctx.data.timed:
                option.estimate += lateness(after, &customer, there.seconds, onward.seconds)
            if option.estimate < NEVER or (option.estimate < INFINITY and is_electric(ctx, route)):
                enlist(found, &option)


cdef inline double lateness(
    const Visit* after, const Visit* customer, double there_s, double onward_s
) noexcept nogil:
    cdef double ready_s = (after - 1).time_ahead.ready_s, latest_s = after.time_behind.latest_s
    cdef double start_s = greater(ready_s + there_s, customer.opens_s)
    return (
        greater(0, start_s - customer.closes_s)
        + greater(0, start_s + customer.service_s + onward_s - latest_s)
        - greater(0, ready_s + after.leg.seconds - latest_s)
    )
