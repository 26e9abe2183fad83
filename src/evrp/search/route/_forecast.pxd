# The forecast: one pass along a route that carries the mean and the spread of its clock and charge.

from libc.math cimport INFINITY, sqrt

from evrp.kernel._layout cimport STATION, Window
from evrp.kernel._physics cimport greater
from evrp.search.rules._breaks cimport breaks_first, have_break, judge_return
from evrp.search.rules._energy cimport end_stretch, note_charge, take_charge, use_energy
from evrp.search.rules._time cimport (
    deadline_of, do_service, held_until, judge_time, long_day_cost, note_arrival, wait_until,
    window_of
)
from evrp.search.state._context cimport UNCERTAIN, Context, last_of, van_of
from evrp.search.state._day cimport Day, add_leg_spread
from evrp.search.state._legs cimport arc_of, level_drain
from evrp.search.state._moments cimport Moments, certain, later_of, raise_to, scale, sd_of
from evrp.search.state._traffic cimport Travel, quickest_start, travel_by_speed, travel_on
from evrp.search.state._types cimport (
    NO_BREAK, TOLERATED_PCT, TOLERATED_S, BreakMargins, Route, Visit
)


cdef inline void forecast(Context* ctx, Route* route) noexcept nogil:
    """Follow a route's decisions, and set its legs, timetable, cost and broken limits."""
    cdef Day day
    cdef Visit* visit
    cdef int k, last = route.size - 1
    ctx.effort += 2 * last
    set_out(ctx, route, &day)
    for k in range(1, last + 1):
        visit = &route.visits[k]
        drive_to(ctx, &day, visit, k > 1)
        note_arrival(&day, visit, ctx.safety.duration if k == last else ctx.safety.window)
        if not route.ample_charge:
            note_charge(&day, visit)
        if k < last:
            make_stop(ctx, &day, visit)
    return_home(ctx, &day)


cdef inline bint is_sound(const Context* ctx, const Route* route) noexcept nogil:
    """Whether the forecast keeps the limits. Under uncertainty a sample has the last word."""
    if ctx.data.conditions == UNCERTAIN:
        return route.late_s < TOLERATED_S and route.short_pct < TOLERATED_PCT
    return route.late_s == 0 and route.short_pct == 0


cdef inline void set_out(const Context* ctx, Route* route, Day* day) noexcept nogil:
    day.ctx, day.route, day.van = ctx, route, van_of(ctx, route)
    day.clock, day.soc = certain(route.departure_s), certain(day.van.start_soc)
    day.cost, day.driven = certain(day.van.fixed_cost), certain(day.van.driven_s)
    day.late_s, day.low, day.rested = day.clock.mean, day.soc.mean, day.van.break_s == 0
    day.worst_pct = day.soc_risk = 0
    day.own_share, day.common_share = 1 - ctx.data.correlation, sqrt(ctx.data.correlation)
    day.weighs_risk = ctx.risk_price > 0 or route.watched
    route.visits.end_s, route.visits.pace = day.clock.mean, ctx.data.pace
    route.late_s = route.short_pct = route.risk = 0
    route.broken, route.plug_bits, route.known = False, 0, 0
    route.break_margins = BreakMargins(0, 0, 0, INFINITY, 0)


cdef inline void return_home(const Context* ctx, Day* day) noexcept nogil:
    cdef Route* route = day.route
    judge_time(day, day.clock, day.late_s, deadline_of(ctx, route, last_of(route)))
    judge_return(day)
    end_stretch(day)
    route.duration_s = day.clock.mean - route.departure_s
    route.cost = (
        day.cost.mean
        + day.van.cost_per_m * route.metres
        + ctx.model.weights.per_duration_s * route.duration_s
        + long_day_cost(ctx, day.van, route.duration_s)
        + ctx.safety.cost * sd_of(day.cost)
        + ctx.risk_price * route.risk
    )


cdef inline void drive_to(const Context* ctx, Day* day, Visit* visit, bint may_wait) noexcept nogil:
    cdef Py_ssize_t arc = arc_of(ctx, (visit - 1).location, visit.location)
    visit.drain = ctx.cautious_use * level_drain(ctx, day.route.vehicle, visit.load_kg)
    visit.leg.pct = visit.drain * visit.leg.metres
    (visit - 1).sit_out_s = -INFINITY
    if visit.leg.metres <= 0:
        visit.pace, visit.leg.mean_s = (visit - 1).pace, 0
        return
    cdef double set_off_s = day.clock.mean
    cdef Travel travel = travel_on(ctx, arc, visit, set_off_s)
    if may_wait and travel.seconds > ctx.data.overtaking_s:
        set_off_s = sit_out_the_rush(ctx, day, visit, arc)
        travel = travel_by_speed(ctx, arc, visit, set_off_s)
    visit.pace, visit.leg.mean_s = travel.pace, travel.seconds
    scale(&day.clock, travel.knock_on)
    add_leg_spread(day, &day.clock, travel.sd_s)
    day.clock.mean += travel.seconds
    day.cost.mean += ctx.model.weights.per_travel_s * travel.seconds
    if day.van.max_driving_s < INFINITY:
        add_leg_spread(day, &day.driven, travel.sd_s)
        day.driven.mean += travel.seconds
    cdef double sd_kwh = 0
    if not day.route.ample_charge:
        sd_kwh = use_energy(day, visit, arc, set_off_s, travel)
    if ctx.safety.cost > 0:
        add_leg_spread(
            day, &day.cost, ctx.data.per_s * travel.sd_s + ctx.model.weights.per_kwh * sd_kwh
        )


cdef inline double sit_out_the_rush(
    const Context* ctx, Day* day, Visit* visit, Py_ssize_t arc
) noexcept nogil:
    """Stay on at the last stop if that gets the vehicle here sooner. Returns when it sets off."""
    cdef double start_s = quickest_start(ctx.model, arc, visit.leg.metres, day.clock.mean)
    if start_s > day.clock.mean:
        (visit - 1).sit_out_s = start_s
        raise_to(&day.clock, start_s, ctx.safety.window)
    return day.clock.mean


cdef inline void make_stop(const Context* ctx, Day* day, Visit* visit) noexcept nogil:
    if visit.variant.plugged:
        stay_plugged(day, visit, window_of(ctx, visit, visit.variant))
    elif visit.variant.pause != NO_BREAK:
        work(day, visit, Window(visit.opens_s, visit.closes_s))
    else:
        do_service(day, visit, Window(visit.opens_s, visit.closes_s))
    visit.end_s = day.clock.mean
    wait_until(day, held_until(visit))


cdef inline void work(Day* day, const Visit* visit, Window window) noexcept nogil:
    """Serve or reload, with the break before or after that if it is taken here."""
    cdef bint pauses = visit.variant.pause != NO_BREAK
    cdef bint first = pauses and breaks_first(day, visit, window)
    if first:
        have_break(day)
    do_service(day, visit, window)
    if pauses and not first:
        have_break(day)


cdef inline void stay_plugged(Day* day, Visit* visit, Window window) noexcept nogil:
    """The stop takes the longer of the charge and whatever runs beside it."""
    cdef Moments clock = day.clock
    cdef double late_s = day.late_s
    cdef bint alone = visit.kind == STATION and visit.variant.pause == NO_BREAK
    if visit.kind != STATION:
        work(day, visit, window)
    elif not alone:
        have_break(day)
    clock, day.clock, late_s, day.late_s = day.clock, clock, day.late_s, late_s
    if visit.kind == STATION:
        do_service(day, visit, window)
    else:
        wait_until(day, window.opens_s)
    take_charge(day, visit)
    if not alone:
        day.clock = later_of(day.clock, clock, day.ctx.safety.window)
        day.late_s = greater(day.late_s, late_s)
