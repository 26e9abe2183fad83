"""Screening the gaps in which a customer might be inserted, in constant time each.

A gap is tested by joining the summaries of load, time and charge on either side of it.
"""

from libc.math cimport INFINITY

from evrp.kernel._layout cimport Site
from evrp.kernel._physics cimport greater, lesser
from evrp.search._context cimport UNIFORM
from evrp.search.route._charge cimport battery_of, charges_join, drive_on, is_electric, stop_on
from evrp.search.route._gap cimport Gap, blinks, cost_in_time, lay_gap, suits_trip_of
from evrp.search.route._legs cimport arc_of, travel_cost
from evrp.search.route._load cimport gap_has_room, may_have_room
from evrp.search.route._options cimport Option, enlist
from evrp.search.route._reloading cimport try_reloads
from evrp.search.route._route cimport set_visit, van_of
from evrp.search.route._rules cimport may_reload, may_take
from evrp.search.route._types cimport BOUNDED, EPS, ChargeAhead, Route, Visit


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
