"""One pass along a route that carries the mean and the spread of its clock and charge."""

from libc.math cimport floor, fmod, sqrt

from evrp.kernel._layout cimport Model, Vehicle
from evrp.kernel._physics cimport (
    Effort,
    clamp,
    effort_on,
    factor_of,
    greater,
    leg_kwh,
    lesser,
    profile_of,
    soc_after,
    time_from_empty,
)
from evrp.search._labels cimport pace_below
from evrp.search._legs cimport arc_of, level_drain
from evrp.search._route cimport bill_per_pct, curve_at, is_station, van_of
from evrp.search._types cimport EPS, STRETCH_STEPS, Visit


cdef struct Blur:
    # An uncertain quantity. `drift` is its response to a day that is one deviation slow.
    double mean
    double variance
    double drift


cdef struct Speed:
    double mean
    double sd
    double trend              # the change of the mean in a second


cdef struct Day:
    const Vehicle* van
    Blur clock
    Blur soc
    Blur cost
    double late_s             # the cautious clock and charge on leaving the last visit
    double low
    double own_share          # of a leg's variance
    double common_share       # of its deviation
    double worst_pct          # the deepest fall below the floor since the last station


cdef inline double sd_of(Blur blur) noexcept nogil:
    return sqrt(blur.variance + blur.drift * blur.drift)


cdef inline void shake(Blur* blur, const Day* day, double deviation) noexcept nogil:
    blur.variance += day.own_share * deviation * deviation
    blur.drift += day.common_share * deviation


cdef inline void scale(Blur* blur, double factor) noexcept nogil:
    blur.variance *= factor * factor
    blur.drift *= factor


cdef void forecast(const Context* ctx, Route* route) noexcept nogil:
    """Follow a route's decisions, and set its legs, timetable, cost and broken limits."""
    cdef Day day
    cdef Visit* visit = route.visits
    cdef int k, last = route.its.size - 1
    day.van = van_of(ctx, route)
    day.clock = Blur(route.its.departure_s, 0, 0)
    day.soc = Blur(day.van.start_soc, 0, 0)
    day.cost = Blur(day.van.fixed_cost, 0, 0)
    day.late_s, day.low, day.worst_pct = day.clock.mean, day.soc.mean, 0
    day.own_share = 1 - ctx.data.correlation
    day.common_share = sqrt(ctx.data.correlation)
    visit.end_s, visit.end_sd, visit.pace = day.clock.mean, 0, ctx.data.pace
    route.its.late_s = route.its.short_pct = 0
    route.its.broken = False
    route.its.base_cost = day.cost.mean
    for k in range(1, last + 1):
        visit = &route.visits[k]
        drive(ctx, route, &day, visit)
        arrive(route, &day, visit, ctx.safety.duration if k == last else ctx.safety.window)
        judge_charge(ctx, route, &day, visit)
        if k < last:
            stay(ctx, route, &day, visit)
    judge_time(route, &day, route.its.departure_s + route.its.max_duration_s)
    route.its.short_pct += day.worst_pct
    route.its.cost = (
        day.cost.mean
        + ctx.model.weights.per_duration_s * (day.clock.mean - route.its.departure_s)
        + ctx.safety.cost * sd_of(day.cost)
    )


cdef inline Speed speed_at(const Model* model, Py_ssize_t arc, double clock_s) noexcept nogil:
    cdef double position = (clock_s if clock_s < 86400 else fmod(clock_s, 86400)) / model.interval_s
    cdef int now = <int>clamp(position, 0, model.n_intervals - 1)
    cdef int then = now + 1 if now + 1 < model.n_intervals else 0
    cdef Py_ssize_t row = profile_of(model, arc) * model.n_intervals
    cdef const double* mean = model.mean_mps + row
    cdef const double* sd = model.sd_mps + row
    cdef double factor = factor_of(model, arc)
    cdef double part = position - now if model.linear else 0.0
    return Speed(
        greater(model.min_speed_mps, factor * (mean[now] + part * (mean[then] - mean[now]))),
        factor * (sd[now] + part * (sd[then] - sd[now])),
        factor * (mean[then] - mean[now]) / model.interval_s if model.linear else 0.0,
    )


cdef inline void drive(const Context* ctx, Route* route, Day* day, Visit* visit) noexcept nogil:
    cdef const Model* model = ctx.model
    cdef Py_ssize_t arc = arc_of(ctx, (visit - 1).location, visit.location)
    cdef double metres = visit.leg.metres
    visit.pace = (visit - 1).pace
    visit.drain = level_drain(ctx, route.its.vehicle, visit.load_kg)
    if metres <= 0:
        return
    cdef Speed speed = speed_at(model, arc, day.clock.mean)
    cdef Effort effort = effort_on(model, day.van, arc, visit.load_kg)
    cdef double slowness = 1 / speed.mean
    cdef double nominal_s = metres * slowness, relative = speed.sd * slowness
    cdef double seconds = nominal_s * stretch(ctx, relative)
    cdef double kwh = leg_kwh(effort, speed.mean, seconds) + effort.per_mps2 * speed.sd * speed.sd
    cdef double slow = greater(model.min_speed_mps, speed.mean - ctx.safety.tail * speed.sd)
    cdef double sd_s = greater(nominal_s * relative, (metres / slow - seconds) / ctx.safety.tail)
    cdef double sd_kwh = (
        leg_kwh(effort, speed.mean, sd_s) - leg_kwh(effort, speed.mean + speed.sd, 0)
    )
    cdef double cost = (
        day.van.cost_per_m * metres
        + model.weights.per_travel_s * seconds
        + model.weights.per_kwh * kwh
    )
    # Leaving late into slowing traffic arrives later still.
    scale(&day.clock, clamp(1 - nominal_s * speed.trend * slowness, 0.3, 2))
    shake(&day.clock, day, sd_s)
    shake(&day.soc, day, -sd_kwh * day.van.pct_per_kwh)
    shake(&day.cost, day, ctx.data.per_s * sd_s + model.weights.per_kwh * sd_kwh)
    day.clock.mean += seconds
    day.soc.mean = soc_after(day.soc.mean, kwh * day.van.pct_per_kwh, day.van.max_soc)
    day.cost.mean += cost
    route.its.base_cost += cost + model.weights.per_duration_s * seconds
    visit.pace = seconds / visit.units
    if model.climb_m == NULL:
        visit.drain = kwh * day.van.pct_per_kwh / metres


cdef inline double stretch(const Context* ctx, double relative_sd) noexcept nogil:
    cdef double position = lesser(relative_sd, 0.999) * STRETCH_STEPS
    cdef const double* table = ctx.data.stretch + <int>position
    return table[0] + (position - floor(position)) * (table[1] - table[0])


cdef inline void wait(Day* day, double until_s, double safety) noexcept nogil:
    """Waiting cuts off the early side of the clock, and leaves its cautious value alone."""
    cdef double sd = sd_of(day.clock), gap_s = until_s - day.clock.mean, reach_s = 1.6 * sd
    if gap_s <= -reach_s:
        return
    cdef double late_s = greater(until_s, day.clock.mean + safety * sd)
    if gap_s >= reach_s:
        day.clock.mean = until_s
    else:
        day.clock.mean += (gap_s + reach_s) * (gap_s + reach_s) / (4 * reach_s)
    day.clock.mean = lesser(day.clock.mean, late_s)
    if sd > 0:
        scale(&day.clock, (late_s - day.clock.mean) / (safety * sd))


cdef inline void arrive(Route* route, Day* day, Visit* visit, double safety) noexcept nogil:
    cdef double late_s = day.clock.mean + safety * sd_of(day.clock)
    visit.leg.seconds = late_s - day.late_s
    day.late_s = greater(late_s, visit.opens_s)
    visit.start_s, visit.start_sd = day.clock.mean, sd_of(day.clock)
    wait(day, visit.opens_s, safety)
    judge_time(route, day, visit.closes_s)


cdef inline void judge_time(Route* route, const Day* day, double limit_s) noexcept nogil:
    if day.late_s > limit_s + EPS:
        route.its.late_s += day.late_s - limit_s + greater(0, day.clock.mean - limit_s)
        route.its.broken |= day.clock.mean > limit_s + EPS


cdef inline void judge_charge(
    const Context* ctx, Route* route, Day* day, Visit* visit
) noexcept nogil:
    visit.soc, visit.soc_sd = day.soc.mean, sd_of(day.soc)
    cdef double low = visit.soc - ctx.safety.soc * visit.soc_sd
    visit.leg.pct = day.low - low
    day.low = low
    if low < visit.floor - EPS:
        day.worst_pct = greater(day.worst_pct, visit.floor - low)
        route.its.broken |= visit.soc < visit.floor - EPS


cdef inline void stay(const Context* ctx, Route* route, Day* day, Visit* visit) noexcept nogil:
    day.clock.mean += visit.service_s
    day.late_s += visit.service_s
    route.its.base_cost += ctx.model.weights.per_duration_s * visit.service_s
    if is_station(ctx, visit.site):
        charge(ctx, route, day, visit)
    visit.end_s, visit.end_sd = day.clock.mean, sd_of(day.clock)
    wait(day, visit.leave_after_s, ctx.safety.window)
    day.late_s = greater(day.late_s, visit.leave_after_s)


cdef void charge(const Context* ctx, Route* route, Day* day, Visit* visit) noexcept nogil:
    cdef bint adds = adds_charge(ctx)
    cdef double margin = visit.soc - day.low
    cdef double level = greater(visit.level, day.low)
    cdef double after = lesser(100, level + margin if adds else greater(level, visit.soc))
    curve = curve_at(ctx, day.van, visit.site)
    cdef double seconds = time_from_empty(curve, after) - time_from_empty(curve, visit.soc)
    # An emptier battery takes longer to a fixed level; a fuller one, longer for a fixed amount.
    cdef double response = (pace_below(curve, after) if adds else 0) - pace_below(curve, visit.soc)
    visit.ceiling = visit.top - 2 * margin if adds else visit.top
    visit.amount_pct = level - day.low if adds else clamp(level, 0, 100)
    if level > visit.ceiling + EPS:
        day.worst_pct += level - visit.ceiling
        route.its.broken |= after > visit.top + EPS
    route.its.short_pct += day.worst_pct
    day.worst_pct = 0
    day.clock.mean += seconds
    day.clock.variance += response * response * day.soc.variance
    day.clock.drift += response * day.soc.drift
    day.late_s += time_from_empty(curve, level) - time_from_empty(curve, day.low)
    day.cost.mean += ctx.model.weights.per_charging_s * seconds
    day.cost.mean += bill_per_pct(ctx, day.van, visit.site) * (after - visit.soc)
    if not adds:
        scale(&day.soc, (after - level) / margin if margin > 0 else 0)
    day.soc.mean, day.low = after, level
