# Time: windows, the length of the shift and what it costs.
#
# A `TimeSegment` summarises consecutive visits, and two of them join in constant time. Where a
# window is missed, the clock is put back to its close, and the segment adds that up as time warp.
# So a segment says how late a route is, and not only that it is.

from libc.math cimport INFINITY, fabs

from evrp.kernel._layout cimport DEPOT, STATION, Site, Vehicle, Window
from evrp.kernel._physics cimport clamp, greater, lesser
from evrp.search.state._context cimport Context, last_of, site_of, van_of, varies
from evrp.search.state._day cimport Day
from evrp.search.state._legs cimport no_leg
from evrp.search.state._moments cimport (
    WAIT_REACH, Moments, chance_beyond, mean_wait, raise_to, sd_of
)
from evrp.search.state._types cimport EPS, NEVER, NO_ROAD, Leg, Route, TimeSegment, Variant, Visit


# Windows.


cdef inline Window stated_window(const Context* ctx, const Visit* visit, int k) noexcept nogil:
    """One of a stop's windows, as tightened by any sample check."""
    cdef Window window = ctx.model.windows[site_of(ctx, visit).first_window + k]
    return Window(window.opens_s, lesser(window.closes_s, NEVER) - visit.tightened_s)


cdef inline void set_times(
    const Context* ctx, const Vehicle* van, Visit* visit, const Site* place
) noexcept nogil:
    """Fill in a new stop's times, aiming for its first window."""
    visit.opens_s, visit.closes_s = place.opens_s, lesser(place.closes_s, NEVER)
    visit.service_s = van.reload_s if place.kind == DEPOT else place.service_s
    visit.has_windows = place.n_windows > 1
    visit.tightened_s = visit.hold_s = visit.release_s = visit.arrival_sd = visit.binding_sd = 0
    visit.leave_after_s = visit.sit_out_s = -INFINITY


cdef inline void set_shift(const Vehicle* van, Visit* terminal) noexcept nogil:
    """Give the start or the end of a route the vehicle's hours."""
    terminal.opens_s = terminal.service_s = 0
    terminal.closes_s, terminal.has_windows = lesser(van.latest_s, NEVER), False


cdef inline void aim_for(const Context* ctx, Visit* visit, int k) noexcept nogil:
    cdef Window window
    if visit.has_windows:
        window = stated_window(ctx, visit, k)
        visit.variant.window, visit.opens_s, visit.closes_s = k, window.opens_s, window.closes_s


cdef inline int count_windows(const Context* ctx, const Visit* visit) noexcept nogil:
    return site_of(ctx, visit).n_windows if visit.has_windows else 1


cdef inline double last_close(const Context* ctx, const Visit* visit) noexcept nogil:
    if not visit.has_windows:
        return visit.closes_s
    return stated_window(ctx, visit, count_windows(ctx, visit) - 1).closes_s


cdef inline int window_for(const Context* ctx, const Visit* visit, double arrival_s) noexcept nogil:
    """The first of a stop's windows that is not yet over, or else the last."""
    cdef int k = 0, last = count_windows(ctx, visit) - 1
    while k < last and stated_window(ctx, visit, k).closes_s + EPS < arrival_s:
        k += 1
    return k


cdef inline Window window_of(
    const Context* ctx, const Visit* visit, Variant variant
) noexcept nogil:
    """When a variant of a stop may start. One that charges keeps its charger's hours too."""
    cdef Window window = Window(visit.opens_s, visit.closes_s)
    cdef const Site* charger
    if variant.window != visit.variant.window:
        window = stated_window(ctx, visit, variant.window)
    if variant.plugged and visit.kind != STATION:
        charger = &ctx.model.sites[site_of(ctx, visit).charger]
        window.opens_s = greater(window.opens_s, charger.opens_s)
        window.closes_s = lesser(window.closes_s, charger.closes_s - visit.tightened_s)
    return window


cdef inline void tighten_time(Route* route, int position, double amount_s) noexcept nogil:
    """Bring a stop's limit forward. At the end, that is whichever of its two limits binds."""
    cdef Visit* visit = &route.visits[position]
    if visit == last_of(route):
        if route.departure_s + route.max_duration_s < visit.closes_s:
            route.max_duration_s -= amount_s
            amount_s = lesser(amount_s, 0)
        else:
            route.max_duration_s -= lesser(amount_s, 0)
    visit.closes_s -= amount_s
    visit.tightened_s += amount_s


cdef inline double deadline_of(
    const Context* ctx, const Route* route, const Visit* visit
) noexcept nogil:
    """The latest start of a stop as it is planned, or the latest return."""
    if visit == last_of(route):
        return lesser(visit.closes_s, route.departure_s + route.max_duration_s)
    return window_of(ctx, visit, visit.variant).closes_s


cdef inline double earliest_departure(const Context* ctx, const Route* route) noexcept nogil:
    return greater(van_of(ctx, route).earliest_s, held_until(route.visits))


cdef inline double held_until(const Visit* visit) noexcept nogil:
    """The time before which a stop is not left, for the sake of its goods or of the plan."""
    return greater(visit.hold_s, visit.leave_after_s)


cdef inline Window hours_of_gap(
    const Context* ctx, const Vehicle* van, const Visit* origin, const Visit* target
) noexcept nogil:
    """When a vehicle can be between two stops, whichever windows it aims for."""
    cdef Window hours = Window(van.earliest_s, lesser(van.latest_s, NEVER))
    if origin.site != van.start:
        hours.opens_s = greater(hours.opens_s, site_of(ctx, origin).opens_s)
    if target.site != van.end and not target.has_windows:
        hours.closes_s = lesser(hours.closes_s, site_of(ctx, target).closes_s)
    return hours


# Segments.


cdef inline TimeSegment task_segment(
    Window window, double length_s, double arrival_sd
) noexcept nogil:
    """Something that starts within a window and takes a time."""
    cdef double ready_s = window.opens_s + length_s
    cdef double warp_s = greater(0, window.opens_s - window.closes_s)
    return TimeSegment(
        ready_s, window.closes_s + warp_s, length_s, warp_s, ready_s, length_s,
        WAIT_REACH * arrival_sd,
    )


cdef inline TimeSegment service_segment(const Visit* visit) noexcept nogil:
    return task_segment(Window(visit.opens_s, visit.closes_s), visit.service_s, visit.arrival_sd)


cdef inline TimeSegment held(TimeSegment segment, double until_s) noexcept nogil:
    """The same segment, if it may not end before some time."""
    segment.ready_s = greater(segment.ready_s, until_s)
    segment.mean_ready_s = greater(segment.mean_ready_s, until_s)
    return segment


cdef inline TimeSegment start_segment(const Vehicle* van, double ready_s) noexcept nogil:
    """Only a vehicle under way counts its time before it sets out."""
    if van.underway:
        return TimeSegment(ready_s, van.earliest_s, 0, 0, ready_s, 0, 0)
    return TimeSegment(ready_s, NEVER, 0, 0, -NEVER, 0, 0)


cdef inline TimeSegment deadline_segment(double closes_s) noexcept nogil:
    return TimeSegment(-NEVER, closes_s, 0, 0, -NEVER, 0, 0)


cdef inline TimeSegment join_times(TimeSegment a, Leg leg, TimeSegment b) noexcept nogil:
    """One segment, a leg, and then another."""
    cdef TimeSegment joined
    cdef double arrival_s = a.ready_s + leg.seconds
    cdef double start_s = lesser(arrival_s, b.last_s), warp_s = arrival_s - start_s
    cdef double to_start_s = a.busy_s + leg.seconds - warp_s
    cdef double carried_s = a.mean_ready_s + leg.mean_s + b.mean_busy_s
    joined.ready_s = greater(start_s + b.busy_s, b.ready_s)
    joined.last_s = lesser(a.last_s, b.last_s - to_start_s)
    joined.busy_s = to_start_s + b.busy_s
    joined.warp_s = a.warp_s + b.warp_s + warp_s
    joined.mean_busy_s = a.mean_busy_s + leg.mean_s + b.mean_busy_s
    joined.mean_ready_s = greater(carried_s, b.mean_ready_s)
    joined.wait_spread_s = a.wait_spread_s if carried_s > b.mean_ready_s else b.wait_spread_s
    return joined


cdef inline void summarise_ends(const Context* ctx, Route* route) noexcept nogil:
    """Set the segments of the start and the end by themselves."""
    cdef Visit* start = route.visits
    cdef Visit* end = last_of(route)
    start.time_ahead = start_segment(van_of(ctx, route), earliest_departure(ctx, route))
    end.time_behind, end.binding_sd = deadline_segment(end.closes_s), end.arrival_sd
    start.leeway.ready_s, end.leeway.latest_s = start.time_ahead.ready_s, end.closes_s


cdef inline TimeSegment then(TimeSegment a, TimeSegment b) noexcept nogil:
    """One segment straight after another, at the same place."""
    return join_times(a, no_leg(), b)


cdef inline double end_after(TimeSegment segment, double arrival_s) noexcept nogil:
    """When a segment ends after this arrival. It never does if that is too late for it."""
    if arrival_s > segment.last_s + EPS:
        return INFINITY
    return greater(arrival_s + segment.busy_s, segment.ready_s)


cdef inline double arrival_by(TimeSegment segment, double end_s) noexcept nogil:
    """The latest arrival after which a segment ends by some time, or else minus infinity."""
    if segment.ready_s > end_s + EPS:
        return -INFINITY
    return lesser(segment.last_s, end_s - segment.busy_s)


# Whole routes, from their segments.


cdef inline double waiting_from(TimeSegment whole, double departure_s) noexcept nogil:
    """The mean time that a route waits if it leaves then."""
    return mean_wait(whole.mean_ready_s - whole.mean_busy_s - departure_s, whole.wait_spread_s)


cdef inline int last_wait(const Route* route) noexcept nogil:
    """The position of the stop whose opening sets a route's earliest return."""
    cdef double home_s = last_of(route).time_ahead.mean_ready_s - EPS
    cdef int k = route.size - 2
    while k > 0 and route.visits[k].time_behind.mean_ready_s < home_s:
        k -= 1
    return k


cdef inline double idle_after(const Route* route, int gap) noexcept nogil:
    """The waiting that an insertion in a gap could take up."""
    return route.idle_s if gap < route.last_wait else 0


cdef inline double shortest_duration(TimeSegment whole) noexcept nogil:
    return whole.mean_busy_s + waiting_from(whole, whole.last_s)


cdef inline double cautious_duration(TimeSegment whole) noexcept nogil:
    return greater(whole.busy_s, whole.ready_s - whole.last_s)


cdef inline double overrun(const Route* route, TimeSegment whole) noexcept nogil:
    """By how much the cautious day misses the windows and the longest shift, at best."""
    return whole.warp_s + greater(0, cautious_duration(whole) - route.max_duration_s)


cdef inline double prompt_departure(TimeSegment whole) noexcept nogil:
    """The departure from which on a route hardly ever waits."""
    return whole.mean_ready_s - whole.mean_busy_s + whole.wait_spread_s


cdef inline double allow_departures(
    const Context* ctx, Route* route, double first_s, double prompt_s, double last_s
) noexcept nogil:
    """Note when a route may leave, move its departure into that range, and return by how much."""
    cdef double earliest_s = earliest_departure(ctx, route), guess_s = route.departure_s
    route.last_s = greater(earliest_s, last_s)
    route.first_s = clamp(first_s, earliest_s, route.last_s)
    route.prompt_s = clamp(prompt_s, route.first_s, route.last_s)
    earliest_s = route.first_s
    if prices_duration(ctx, van_of(ctx, route)):
        earliest_s = greater(earliest_s, route.prompt_s - route.lead_s)
    route.departure_s = clamp(guess_s, earliest_s, route.last_s)
    return fabs(route.departure_s - guess_s)


cdef inline void note_duration(const Context* ctx, Route* route, TimeSegment whole) noexcept nogil:
    """Set the waiting, the duration and their cost, for a route that needs no time to charge."""
    cdef double duration_s = shortest_duration(whole)
    route.busy_s, route.idle_s = whole.busy_s, duration_s - whole.mean_busy_s
    route.stop_cost = idle_cost(ctx, van_of(ctx, route), duration_s, whole.mean_busy_s)
    if not varies(ctx):
        route.duration_s = duration_s


cdef inline double earliest_end(
    const Context* ctx, const Visit* visit, double arrival_s, double* late_s
) noexcept nogil:
    """When a stop's service ends, in the next of its windows. Any lateness is added up."""
    cdef Window window = Window(visit.opens_s, visit.closes_s)
    if visit.has_windows:
        window = stated_window(ctx, visit, window_for(ctx, visit, arrival_s))
    cdef double start_s = greater(arrival_s, window.opens_s)
    late_s[0] += greater(0, start_s - window.closes_s)
    return start_s + visit.service_s


cdef inline double aim_for_earliest(const Context* ctx, Route* route, double pace) noexcept nogil:
    """Choose the earliest windows that a route reaches at some pace. Returns its lateness."""
    cdef double clock_s = earliest_departure(ctx, route), late_s = 0, busy_s = 0, leg_s
    cdef Visit* visit
    cdef int k
    for k in range(1, route.size):
        visit = &route.visits[k]
        leg_s = pace * visit.units if visit.units < NO_ROAD else 0
        aim_for(ctx, visit, window_for(ctx, visit, clock_s + leg_s))
        clock_s = greater(earliest_end(ctx, visit, clock_s + leg_s, &late_s), visit.hold_s)
        busy_s += leg_s + visit.service_s
    return late_s + greater(0, busy_s - route.max_duration_s)


# The cost of time.


cdef inline bint prices_duration(const Context* ctx, const Vehicle* van) noexcept nogil:
    return ctx.model.weights.per_duration_s + ctx.model.weights.balance + van.overtime_per_s > 0


cdef inline double long_day_cost(
    const Context* ctx, const Vehicle* van, double duration_s
) noexcept nogil:
    """Overtime and balance: what a route's duration costs beyond its price a second."""
    return (
        van.overtime_per_s * greater(0, duration_s - van.overtime_after_s)
        + ctx.model.weights.balance * (van.spent_s + duration_s) * (van.spent_s + duration_s)
    )


cdef inline double idle_cost(
    const Context* ctx, const Vehicle* van, double duration_s, double busy_s
) noexcept nogil:
    """What a route's duration costs beyond the price of the seconds that it is busy."""
    cdef double waiting = ctx.model.weights.per_duration_s * (duration_s - busy_s)
    return waiting + long_day_cost(ctx, van, duration_s)


cdef inline double lengthening_cost(
    const Context* ctx, const Route* route, double extra_s
) noexcept nogil:
    cdef const Vehicle* van = van_of(ctx, route)
    return (
        ctx.model.weights.per_duration_s * extra_s
        + long_day_cost(ctx, van, route.duration_s + extra_s)
        - long_day_cost(ctx, van, route.duration_s)
    )


# The forecast.


cdef inline void spend(Day* day, double seconds) noexcept nogil:
    day.clock.mean += seconds
    day.late_s += seconds


cdef inline void wait_until(Day* day, double until_s) noexcept nogil:
    if until_s > 0:
        raise_to(&day.clock, until_s, day.ctx.safety.window)
        day.late_s = greater(day.late_s, until_s)


cdef inline void judge_time(Day* day, Moments time, double late_s, double limit_s) noexcept nogil:
    """Hold a time, whose cautious value is `late_s`, against its limit."""
    if late_s > limit_s + EPS:
        day.route.late_s += late_s - limit_s + greater(0, time.mean - limit_s)
        day.route.broken |= time.mean > limit_s + EPS
    if day.weighs_risk:
        day.route.risk += chance_beyond(limit_s - time.mean, sd_of(time))


cdef inline void note_arrival(Day* day, Visit* visit, double safety) noexcept nogil:
    """Record the clock on arrival, and give the leg the time that it takes on the cautious day."""
    cdef double service_sd_s
    if day.ctx.model.bounds_end:      # a long service then counts against this window too
        service_sd_s = site_of(day.ctx, visit).service_sd_s
        day.clock.variance += service_sd_s * service_sd_s
    visit.arrival_s, visit.arrival_sd = day.clock.mean, sd_of(day.clock)
    cdef double late_s = visit.arrival_s + safety * visit.arrival_sd
    visit.leg.seconds, day.late_s = late_s - day.late_s, late_s


cdef inline void do_service(Day* day, const Visit* visit, Window window) noexcept nogil:
    cdef double sd_s = site_of(day.ctx, visit).service_sd_s
    wait_until(day, window.opens_s)
    judge_time(day, day.clock, day.late_s, window.closes_s)
    spend(day, visit.service_s)
    if day.ctx.model.bounds_end:      # it was added on arrival, but waiting may have taken it off
        day.clock.variance = greater(day.clock.variance, sd_s * sd_s)
    else:
        day.clock.variance += sd_s * sd_s
