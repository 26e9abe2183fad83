"""One pass along a route that carries the mean and the spread of its clock and charge."""

from libc.math cimport INFINITY, sqrt

from evrp.kernel._layout cimport STATION, Model, Site, Window
from evrp.kernel._physics cimport (
    Effort, clamp, effort_on, greater, leg_kwh, lesser, slowest_on, soc_after, time_from_empty
)
from evrp.search.route._charge cimport adds_charge, bill_per_pct, curve_at
from evrp.search.route._day cimport (
    Day,
    add_leg_spread,
    end_stretch,
    judge_break,
    judge_charge,
    judge_driving,
    judge_time,
    spend,
    wait_until,
)
from evrp.search.route._labels cimport pace_below
from evrp.search.route._legs cimport arc_of, level_drain
from evrp.search.route._moments cimport Moments, certain, later_of, raise_to, respond, scale, sd_of
from evrp.search.route._route cimport site_of, van_of
from evrp.search.route._time cimport long_day_cost, window_of
from evrp.search.route._traffic cimport Speed, quickest_start, speed_at, stretch
from evrp.search.route._types cimport EPS, NO_BREAK, BreakMargins, Visit

cdef double LEAD_DEVIATIONS = 3       # how early safety may want a route to be, at most


cdef void forecast(Context* ctx, Route* route) noexcept nogil:
    """Follow a route's decisions, and set its legs, timetable, cost and broken limits."""
    cdef Day day
    cdef Visit* visit
    cdef Window window
    cdef int k, last = route.its.size - 1
    ctx.effort += 3 * last
    set_out(ctx, route, &day)
    for k in range(1, last + 1):
        visit = &route.visits[k]
        drive(ctx, &day, visit, k > 1)
        arrive(ctx, &day, visit, ctx.safety.duration if k == last else ctx.safety.window)
        if k < last:
            window = window_of(ctx, visit, visit.variant)
            if visit.variant.plugged:
                stay_plugged(ctx, &day, visit, window)
            else:
                work(ctx, &day, visit, window)
            visit.end_s = day.clock.mean
            wait_until(&day, greater(visit.leave_after_s, visit.hold_s))
    come_home(ctx, &day, &route.visits[last])


cdef inline void set_out(const Context* ctx, Route* route, Day* day) noexcept nogil:
    day.ctx, day.route, day.van = ctx, route, van_of(ctx, route)
    day.clock, day.soc = certain(route.its.departure_s), certain(day.van.start_soc)
    day.cost, day.driven = certain(day.van.fixed_cost), certain(day.van.driven_s)
    day.late_s, day.low, day.rested = day.clock.mean, day.soc.mean, day.van.break_s == 0
    day.worst_pct = day.soc_risk = 0
    day.own_share, day.common_share = 1 - ctx.data.correlation, sqrt(ctx.data.correlation)
    route.visits.end_s, route.visits.pace = day.clock.mean, ctx.data.pace
    route.its.late_s = route.its.short_pct = route.its.risk = route.its.lead_s = 0
    route.its.broken, route.its.plug_bits = False, 0
    route.its.base_cost = day.cost.mean
    route.its.break_margins = BreakMargins(0, 0, INFINITY, 0)


cdef inline void come_home(const Context* ctx, Day* day, const Visit* end) noexcept nogil:
    cdef Route* route = day.route
    cdef double limit_s = lesser(end.closes_s, route.its.departure_s + route.its.max_duration_s)
    judge_time(day, day.clock, day.late_s, limit_s)
    if not day.rested and day.van.break_due_s < INFINITY:
        judge_break(day, day.clock, day.van.break_due_s)
    if day.van.max_driving_s < INFINITY:
        judge_driving(day)
    end_stretch(day)
    route.its.duration_s = day.clock.mean - route.its.departure_s
    route.its.cost = (
        day.cost.mean
        + ctx.model.weights.per_duration_s * route.its.duration_s
        + long_day_cost(ctx, day.van, route.its.duration_s)
        + ctx.safety.cost * sd_of(day.cost)
        + ctx.risk_price * route.its.risk
    )


cdef inline void drive(const Context* ctx, Day* day, Visit* visit, bint may_wait) noexcept nogil:
    cdef const Model* model = ctx.model
    cdef Py_ssize_t arc = arc_of(ctx, (visit - 1).location, visit.location)
    cdef double metres = visit.leg.metres
    visit.pace = (visit - 1).pace
    visit.drain = ctx.cautious_use * level_drain(ctx, day.route.its.vehicle, visit.load_kg)
    (visit - 1).sit_out_s = -INFINITY
    if metres <= 0:
        return
    cdef Speed speed = speed_at(model, arc, day.clock.mean)
    if may_wait and metres > speed.mean * ctx.data.overtaking_s:
        sit_out_the_rush(ctx, day, visit - 1, arc, metres)
        speed = speed_at(model, arc, day.clock.mean)
    cdef Effort effort = effort_on(model, day.van, arc, visit.load_kg)
    cdef double slowness = 1 / speed.mean
    cdef double nominal_s = metres * slowness, relative = speed.sd * slowness
    cdef double seconds = nominal_s * stretch(ctx, relative)
    cdef double kwh = leg_kwh(effort, speed.mean, seconds) + effort.per_mps2 * speed.sd * speed.sd
    cdef double slow = greater(slowest_on(model, arc), speed.mean - ctx.safety.tail * speed.sd)
    cdef double sd_s = greater(nominal_s * relative, (metres / slow - seconds) / ctx.safety.tail)
    cdef double sd_kwh = (
        leg_kwh(effort, speed.mean, sd_s + seconds)
        - leg_kwh(effort, speed.mean + speed.sd, seconds)
    )
    cdef double cost = (
        day.van.cost_per_m * metres
        + model.weights.per_travel_s * seconds
        + model.weights.per_kwh * kwh
    )
    # Leaving late into slowing traffic arrives later still.
    scale(&day.clock, clamp(1 - nominal_s * speed.trend * slowness, 0.3, 2))
    add_leg_spread(day, &day.clock, sd_s)
    add_leg_spread(day, &day.driven, sd_s)
    add_leg_spread(day, &day.soc, -sd_kwh * day.van.pct_per_kwh)
    add_leg_spread(day, &day.cost, ctx.data.per_s * sd_s + model.weights.per_kwh * sd_kwh)
    day.soc.usage -= ctx.energy_spread * kwh * day.van.pct_per_kwh
    day.cost.usage += ctx.energy_spread * kwh * model.weights.per_kwh
    day.clock.mean += seconds
    day.driven.mean += seconds
    day.soc.mean = soc_after(day.soc.mean, kwh * day.van.pct_per_kwh, day.van.max_soc)
    day.cost.mean += cost
    day.route.its.base_cost += cost + model.weights.per_duration_s * seconds
    visit.pace = seconds / visit.units
    if model.climb_m == NULL:
        visit.drain = ctx.cautious_use * kwh * day.van.pct_per_kwh / metres


cdef void sit_out_the_rush(
    const Context* ctx, Day* day, Visit* visit, Py_ssize_t arc, double metres
) noexcept nogil:
    """Stay on at a stop if that gets the vehicle to the next one sooner. It counts as the leg's."""
    cdef double start_s = quickest_start(ctx.model, arc, metres, day.clock.mean)
    if start_s > day.clock.mean:
        visit.sit_out_s = start_s
        raise_to(&day.clock, start_s, ctx.safety.window)


cdef inline void arrive(const Context* ctx, Day* day, Visit* visit, double safety) noexcept nogil:
    cdef double overrun_s = site_of(ctx, visit).service_sd_s if ctx.model.bounds_end else 0
    day.clock.variance += overrun_s * overrun_s       # then it counts toward this window too
    visit.arrival_s, visit.arrival_sd = day.clock.mean, sd_of(day.clock)
    visit.soc, visit.soc_sd = day.soc.mean, sd_of(day.soc)
    cdef double late_s = visit.arrival_s + safety * visit.arrival_sd
    cdef double low = visit.soc - ctx.safety.soc * visit.soc_sd
    visit.leg.seconds, visit.leg.pct = late_s - day.late_s, day.low - low
    day.late_s, day.low = late_s, low
    judge_charge(day, visit.soc_sd, visit.floor)
    if ctx.risk_price > 0:
        day.route.its.lead_s = greater(day.route.its.lead_s, LEAD_DEVIATIONS * visit.arrival_sd)


cdef inline void work(const Context* ctx, Day* day, Visit* visit, Window window) noexcept nogil:
    """Serve or reload, with the break before or after that if it is taken here."""
    cdef bint pauses = visit.variant.pause != NO_BREAK
    cdef bint first = pauses and breaks_first(day, visit, window)
    if first:
        take_break(ctx, day)
    serve(ctx, day, visit, window)
    if pauses and not first:
        take_break(ctx, day)


cdef inline void serve(const Context* ctx, Day* day, Visit* visit, Window window) noexcept nogil:
    cdef double sd_s = site_of(ctx, visit).service_sd_s
    wait_until(day, window.opens_s)
    judge_time(day, day.clock, day.late_s, window.closes_s)
    spend(day, visit.service_s)
    if ctx.model.bounds_end:          # it was added on arrival, but waiting may have taken it off
        day.clock.variance = greater(day.clock.variance, sd_s * sd_s)
    else:
        day.clock.variance += sd_s * sd_s
    day.route.its.base_cost += ctx.model.weights.per_duration_s * visit.service_s


cdef bint breaks_first(const Day* day, const Visit* visit, Window window) noexcept nogil:
    """The driver's own rule: on arrival, unless that loses time or the customer's window."""
    cdef double earliest_s = 0 if day.rested else day.van.break_earliest_s
    cdef double latest_s = INFINITY if day.rested else day.van.break_latest_s
    cdef double start_s = greater(day.late_s, window.opens_s)
    if greater(day.late_s, earliest_s) + day.van.break_s > window.closes_s + EPS:
        return False
    return earliest_s <= start_s or start_s + visit.service_s > latest_s


cdef void take_break(const Context* ctx, Day* day) noexcept nogil:
    cdef BreakMargins* margins = &day.route.its.break_margins
    cdef double late_s
    if not day.rested:
        if day.van.break_latest_s < INFINITY:
            late_s = judge_break(day, day.clock, day.van.break_latest_s)
            margins.start_s = greater(0, late_s - day.late_s)
        wait_until(day, day.van.break_earliest_s)
    if day.van.max_driving_s < INFINITY:
        judge_driving(day)
    day.rested, day.driven = True, certain(0)
    spend(day, day.van.break_s)


cdef void stay_plugged(const Context* ctx, Day* day, Visit* visit, Window window) noexcept nogil:
    """The stop takes the longer of the charge and whatever runs beside it."""
    cdef Moments clock = day.clock
    cdef double late_s = day.late_s
    cdef bint alone = visit.kind == STATION and visit.variant.pause == NO_BREAK
    if visit.kind != STATION:
        work(ctx, day, visit, window)
    elif not alone:
        take_break(ctx, day)
    clock, day.clock, late_s, day.late_s = day.clock, clock, day.late_s, late_s
    if visit.kind == STATION:
        serve(ctx, day, visit, window)
    else:
        wait_until(day, window.opens_s)
    charge(ctx, day, visit)
    if not alone:
        day.clock = later_of(day.clock, clock, ctx.safety.window)
        day.late_s = greater(day.late_s, late_s)


cdef inline void queue(Day* day, const Site* station) noexcept nogil:
    """Wait for other people's cars."""
    cdef double mean_s = station.busy_probability * station.busy_wait_s
    day.clock.mean += mean_s
    day.clock.variance += mean_s * (2 * station.busy_wait_s - mean_s)


cdef inline void charge(const Context* ctx, Day* day, Visit* visit) noexcept nogil:
    cdef int charger = site_of(ctx, visit).charger
    cdef bint adds = adds_charge(ctx)
    cdef double margin = visit.soc - day.low
    cdef double level = greater(visit.level, day.low)
    cdef double after = lesser(100, level + margin if adds else greater(level, visit.soc))
    curve = curve_at(ctx, day.van, charger)
    cdef double seconds = time_from_empty(curve, after) - time_from_empty(curve, visit.soc)
    visit.ceiling = visit.top - 2 * margin if adds else visit.top
    visit.amount_pct = level - day.low if adds else clamp(level, 0, 100)
    if visit.least_pct > 0 and not adds:
        visit.least_pct = greater(visit.least_pct, day.van.min_charge_pct + margin)
    if level > visit.ceiling + EPS:
        day.worst_pct += level - visit.ceiling
        day.route.its.broken |= after > visit.top + EPS
    end_stretch(day)
    queue(day, &ctx.model.sites[charger])
    # An emptier battery takes longer to a fixed level; a fuller one, longer for a fixed amount.
    cdef double slope = (pace_below(curve, after) if adds else 0) - pace_below(curve, visit.soc)
    respond(&day.clock, slope, day.soc)
    day.clock.mean += seconds
    day.late_s += time_from_empty(curve, level) - time_from_empty(curve, day.low)
    day.cost.mean += ctx.model.weights.per_charging_s * seconds
    day.cost.mean += bill_per_pct(ctx, day.van, charger) * (after - visit.soc)
    if not adds:
        scale(&day.soc, (after - level) / margin if margin > 0 else 0)
    day.soc.mean, day.low = after, level
    visit.unplug_s, visit.unplug_sd = day.clock.mean, sd_of(day.clock)
    if ctx.model.sites[charger].plugs:
        day.route.its.plug_bits |= 1ULL << (charger & 63)
