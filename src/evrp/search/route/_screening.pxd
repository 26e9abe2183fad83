# Screening the gaps in which a request might be inserted, in constant time each.
#
# A gap is tested by joining the summaries on either side of it. They tell which rule fails, and
# only that rule's remedy is tried: a reload for the load or a release, another place for the
# break, or a station for the battery.

from libc.math cimport INFINITY

from evrp.kernel._physics cimport greater, lesser
from evrp.search.route._gap cimport (
    Gap, Screening, cost_in_time, fits_trip, lay_gap, may_join, try_window
)
from evrp.search.route._reloading cimport try_reloads
from evrp.search.route.charging._detours cimport add_charging
from evrp.search.rules._battery cimport (
    Battery, battery_of, can_spare, charges_join, drive_on, is_electric, know_charges, set_band,
    stop_on
)
from evrp.search.rules._load cimport is_too_heavy
from evrp.search.rules._time cimport count_windows, idle_after, join_times
from evrp.search.rules._trips cimport may_reload, wait_for_release
from evrp.search.state._context cimport UNIFORM, Context, last_of, site_of, van_of
from evrp.search.state._legs cimport rough_leg, travel_cost
from evrp.search.state._options cimport Option, Shortlist, blinks, clear, enlist, point_at_gap
from evrp.search.state._types cimport BOUNDED, EPS, NEVER, ChargeAhead, Route, TimeSegment, Visit

cdef extern from *:
    const double DETOUR_WEIGHT "0.1"  # of a second of detour, beside one of time warp


cdef inline void screen(Context* ctx, Screening* found, const int* slots, int count) noexcept nogil:
    """List the gaps of some routes that suit the request, or lack only charge."""
    cdef int window, k
    for window in range(count_windows(ctx, &found.visit)):
        if window != found.visit.variant.window:
            try_window(ctx, found, window)
        for k in range(count):
            if may_join(ctx, found, ctx.plan.routes[slots[k]]):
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
    cdef double per_m = ctx.data.rates[route.vehicle].least_per_m, estimate
    cdef double limit = found.sound.limit
    cdef bint settles = ctx.data.conditions == UNIFORM and any_gap_will_do(ctx, route)
    cdef int origin = visits.location, best = -1, target, gap
    for gap in range(route.size - 1):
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
        point_at_gap(&option, route, slot, best, 0)
        option.estimate = limit
        enlist(&found.sound, &option)


cdef inline bint any_gap_will_do(const Context* ctx, const Route* route) noexcept nogil:
    """Whether room in the vehicle is all that an insertion needs."""
    return ctx.data.quick_tier == BOUNDED and ctx.data.single_load and not (
        ctx.data.trip_rules or is_electric(ctx, route)
    )


cdef inline void screen_by_time(Context* ctx, Screening* found, int slot) noexcept nogil:
    """Most gaps are too far or at the wrong time of day, and get no second look."""
    cdef const Route* route = ctx.plan.routes[slot]
    cdef const Visit* before = &route.visits[first_gap_after(route, found.time.ready_s - EPS)]
    cdef const Visit* end = last_of(route)
    cdef const Visit* after
    cdef double per_m = ctx.data.rates[route.vehicle].least_per_m, limit = found.sound.limit
    cdef double closes_s = found.time.last_s + EPS, service_s = found.time.busy_s
    cdef double ready_s = before.leeway.ready_s * (before != route.visits)  # a reload may free it
    cdef double least, arrival_s, leave_by_s
    while before < end and ready_s <= closes_s:
        after = before + 1
        least = found.metres_in[before.location] + found.metres_out[after.location]
        least = per_m * (least - after.leg.metres)
        arrival_s = ready_s + after.pace * found.units_in[before.location]
        leave_by_s = after.leeway.latest_s + EPS - after.pace * found.units_out[after.location]
        if (
            (least < limit)
            & (arrival_s <= lesser(closes_s, leave_by_s - service_s))
            & (found.time.ready_s <= leave_by_s)
        ) and may_suit(ctx, found, route, after, limit - least):
            examine(ctx, found, slot, <int>(before - route.visits))
            limit = found.sound.limit
        before, ready_s = after, after.leeway.ready_s


cdef inline bint may_suit(
    const Context* ctx, const Screening* found, const Route* route, const Visit* after, double most
) noexcept nogil:
    """A hopeful test that the shift has time for a gap, and that this time costs under `most`."""
    cdef double units = found.units_in[(after - 1).location] + found.units_out[after.location]
    cdef double extra_s = after.pace * (units - after.units), cost = 0
    if ctx.data.conditions != UNIFORM:
        cost = ctx.model.weights.per_travel_s * extra_s
    extra_s += found.time.busy_s
    if is_too_heavy(ctx, after, found.loads):
        if not may_reload(ctx, route):
            return False
        extra_s += van_of(ctx, route).reload_s
    if route.busy_s + extra_s > route.max_duration_s + EPS:
        return False
    extra_s -= idle_after(route, <int>(after - route.visits) - 1)
    return cost + ctx.model.weights.per_duration_s * greater(0, extra_s) < most


cdef inline int first_gap_after(const Route* route, double time_s) noexcept nogil:
    """The first gap whose end need not be reached before some time, by bisection."""
    cdef int gap = 0, count = route.size - 1, half
    while count > 1:
        half = count // 2
        gap += half * (route.visits[gap + half].leeway.latest_s < time_s)
        count -= half
    return gap


cdef inline void examine(Context* ctx, Screening* found, int slot, int position) noexcept nogil:
    cdef Gap gap
    lay_gap(ctx, found, slot, position, &gap)
    cdef bint has_room = fits_trip(ctx, found, &gap, True, True)
    cdef double time_cost = 0 if has_room else INFINITY
    if has_room and ctx.data.timed:
        time_cost = cost_after_release(ctx, found, &gap)
    if time_cost == INFINITY:
        if (found.release_s > 0 or not has_room or position == 0) and may_reload(ctx, gap.route):
            try_reloads(ctx, found, &gap)
        return
    gap.option.estimate = travel_cost(ctx, gap.route.vehicle, gap.extra) + time_cost
    if gap.option.estimate >= found.sound.limit or blinks(ctx):
        return
    if is_electric(ctx, gap.route) and not can_spare(gap.route, gap.extra.pct):
        examine_charge(ctx, found, &gap)
    else:
        enlist(&found.sound, &gap.option)


cdef inline double cost_after_release(
    const Context* ctx, const Screening* found, Gap* gap
) noexcept nogil:
    if found.release_s <= 0:
        return cost_in_time(ctx, gap, &gap.before.time_ahead, &found.time)
    cdef TimeSegment ahead = gap.before.time_ahead
    if wait_for_release(gap.route, gap.option.gap, found.release_s, &ahead) > EPS:
        return INFINITY
    return cost_in_time(ctx, gap, &ahead, &found.time)


cdef inline void examine_charge(const Context* ctx, Screening* found, Gap* gap) noexcept nogil:
    cdef const Route* route = gap.route
    cdef Visit* visit = &found.visit
    cdef Battery battery = battery_of(ctx, route.vehicle)
    know_charges(ctx, gap.route)
    set_band(van_of(ctx, route), visit, site_of(ctx, visit))
    cdef ChargeAhead ahead = gap.before.charge_ahead
    cdef double leave_by_s = gap.after.charge_behind.latest_s - gap.onward.seconds
    if greater(ahead.ready_s + gap.there.seconds, visit.opens_s) > EPS + lesser(
        visit.closes_s, leave_by_s - visit.service_s
    ):
        return
    cdef double lacking = greater(0, gap.extra.pct - route.spare_pct)
    cdef double free_s = lesser(route.max_duration_s, NEVER) + EPS - route.busy_s
    free_s -= gap.extra.mean_s + visit.service_s
    ahead = drive_on(ahead, gap.there, &battery)
    cdef bint in_reach = ahead.spare >= -EPS
    ahead = stop_on(ahead, visit, &battery)
    in_reach &= ahead.spare >= -EPS
    ahead = drive_on(ahead, gap.onward, &battery)
    if (
        in_reach
        and charges_join(ahead, gap.after.charge_behind, &battery)
        and (lacking * route.charge_pace <= free_s or visit.has_plug)
    ):
        gap.option.estimate += lacking * route.charge_rate
        enlist(&found.sound, &gap.option)
    elif lacking * ctx.data.rates[route.vehicle].least_pace <= free_s:
        enlist(&found.low_charge, &gap.option)


cdef inline void screen_stations(Context* ctx, Screening* found, double limit) noexcept nogil:
    """List as sound the gaps that lacked charge, each with the new stations that would mend it."""
    cdef const Option* option
    cdef int k
    clear(&found.sound, found.sound.size, limit)
    for k in range(found.low_charge.count):
        option = &found.low_charge.options[k]
        if option.estimate < found.sound.limit:
            if option.window != found.visit.variant.window:
                try_window(ctx, found, option.window)
            add_charging(ctx, &found.visit, option[0], &found.sound)


cdef inline void screen_loosely(
    Context* ctx, Screening* found, int slot, Shortlist* gaps
) noexcept nogil:
    """List a route's gaps by the time warp and the detour that they add, whatever the charge.

    A gap without room is listed if the vehicle may reload.
    """
    cdef const Route* route = ctx.plan.routes[slot]
    cdef TimeSegment whole
    cdef Gap gap
    cdef int position, window
    for window in range(count_windows(ctx, &found.visit) if may_join(ctx, found, route) else 0):
        try_window(ctx, found, window)
        for position in range(route.size - 1):
            lay_gap(ctx, found, slot, position, &gap)
            if van_of(ctx, route).max_trips == 1 and not fits_trip(ctx, found, &gap, True, True):
                continue
            gap.option.estimate = DETOUR_WEIGHT * gap.extra.mean_s
            if ctx.data.timed:
                whole = join_times(gap.before.time_ahead, gap.there, found.time)
                whole = join_times(whole, gap.onward, gap.after.time_behind)
                gap.option.estimate += whole.warp_s - last_of(route).time_ahead.warp_s
            if gap.option.estimate < NEVER or is_electric(ctx, route):
                enlist(gaps, &gap.option)


cdef inline bint may_follow(
    const Context* ctx, const Visit* last, const Visit* next
) noexcept nogil:
    """Whether time lets the start of one route go on to the rest of another."""
    cdef double seconds = rough_leg(ctx, next, last.location, next.location).seconds
    return not ctx.data.timed or last.leeway.ready_s + seconds <= next.leeway.latest_s + EPS
