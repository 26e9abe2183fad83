# Time: windows, the length of the shift and what it costs.
#
# The summaries leave out charging and breaks. They are exact without those, and hopeful with them.

from evrp.kernel._layout cimport STATION, Site, Vehicle, Window
from evrp.kernel._physics cimport greater, lesser
from evrp.search._context cimport Context
from evrp.search.route._route cimport last_of, site_of, van_of
from evrp.search.route._types cimport (
    BOUNDED, EPS, NEVER, Route, TimeAhead, TimeBehind, Variant, Visit
)


cdef inline double earliest_departure(const Context* ctx, const Route* route) noexcept nogil:
    cdef const Visit* start = route.visits
    return greater(van_of(ctx, route).earliest_s, greater(start.hold_s, start.leave_after_s))


cdef inline Window window_of(
    const Context* ctx, const Visit* visit, Variant variant
) noexcept nogil:
    """When a variant of a stop may start, as tightened by any sample check."""
    if not visit.flexible:
        return Window(visit.opens_s, visit.closes_s)
    cdef const Site* site = site_of(ctx, visit)
    cdef const Window* windows = ctx.model.windows + site.first_window
    cdef Window window = windows[variant.window]
    cdef double tightened_s = lesser(windows[site.n_windows - 1].closes_s, NEVER) - visit.closes_s
    if variant.plugged and site.kind != STATION:
        window.opens_s = greater(window.opens_s, ctx.model.sites[site.charger].opens_s)
        window.closes_s = lesser(window.closes_s, ctx.model.sites[site.charger].closes_s)
    window.closes_s = lesser(window.closes_s, NEVER) - tightened_s
    return window


cdef inline int window_for(const Context* ctx, const Visit* visit, double arrival_s) noexcept nogil:
    """The first of a stop's windows that is not yet over, or else the last."""
    cdef const Site* site = site_of(ctx, visit)
    cdef const Window* windows = ctx.model.windows + site.first_window
    cdef int k = 0
    while k < site.n_windows - 1 and windows[k].closes_s + EPS < arrival_s:
        k += 1
    return k


cdef inline double earliest_start(
    const Context* ctx, const Visit* visit, double arrival_s
) noexcept nogil:
    if not visit.flexible:
        return greater(arrival_s, visit.opens_s)
    cdef int k = site_of(ctx, visit).first_window + window_for(ctx, visit, arrival_s)
    return greater(arrival_s, ctx.model.windows[k].opens_s)


cdef inline double latest_start(const Context* ctx, const Visit* visit, double by_s) noexcept nogil:
    if not visit.flexible:
        return lesser(by_s, visit.closes_s)
    cdef const Window* windows = ctx.model.windows + site_of(ctx, visit).first_window
    cdef int k = site_of(ctx, visit).n_windows - 1
    while k > 0 and windows[k].opens_s > by_s + EPS:
        k -= 1
    return lesser(by_s, lesser(windows[k].closes_s, visit.closes_s))


cdef inline TimeAhead setting_out(const Vehicle* van, double ready_s) noexcept nogil:
    return TimeAhead(ready_s, 0, van.earliest_s if van.underway else NEVER)


cdef inline TimeAhead time_after(
    const Context* ctx, TimeAhead a, double leg_s, const Visit* visit
) noexcept nogil:
    """Extend the start of a route by a leg and a stop. If the stop is missed, it is never ready."""
    cdef double start_s = earliest_start(ctx, visit, a.ready_s + leg_s)
    a.last_s = lesser(a.last_s, visit.closes_s - a.busy_s - leg_s)
    a.busy_s += leg_s + visit.service_s
    a.ready_s = greater(start_s + visit.service_s, visit.hold_s)
    if start_s > visit.closes_s + EPS:
        a.ready_s += 2 * NEVER
    return a


cdef inline TimeBehind time_before(
    const Context* ctx, const Visit* visit, double leg_s, TimeBehind b
) noexcept nogil:
    """Extend the rest of a route backward, by a leg and the stop before it."""
    cdef double leave_s = greater(visit.opens_s + visit.service_s, visit.hold_s)
    b.home_s = greater(b.home_s, leave_s + leg_s + b.busy_s)
    b.latest_s = latest_start(ctx, visit, b.latest_s - leg_s - visit.service_s)
    b.busy_s += leg_s + visit.service_s
    return b


cdef inline bint times_join(TimeAhead a, double leg_s, TimeBehind b) noexcept nogil:
    return a.ready_s + leg_s <= b.latest_s + EPS


cdef inline double joined_duration(TimeAhead a, double leg_s, TimeBehind b) noexcept nogil:
    """The shortest that a route of these parts can be."""
    cdef double home_s = greater(a.ready_s + leg_s + b.busy_s, b.home_s)
    cdef double last_s = lesser(a.last_s, b.latest_s - leg_s - a.busy_s)
    return greater(a.busy_s + leg_s + b.busy_s, home_s - last_s)


cdef inline void summarise_time(
    const Context* ctx, Route* route, int first, int last
) noexcept nogil:
    """Renew the summaries of the start from visit `first` on, and of the rest from `last` back."""
    cdef Visit* visits = route.visits
    cdef int end = route.its.size - 1, k
    visits[0].time_ahead = setting_out(van_of(ctx, route), earliest_departure(ctx, route))
    visits[end].time_behind = TimeBehind(visits[end].closes_s, 0, 0)
    cdef TimeAhead ahead = visits[first - 1].time_ahead
    cdef TimeBehind behind = visits[last + 1].time_behind
    for k in range(first, end):
        ahead = time_after(ctx, ahead, visits[k].leg.seconds, &visits[k])
        if ahead.ready_s > NEVER and route.its.tier != BOUNDED:       # its lateness is known
            ahead.ready_s -= 2 * NEVER
        visits[k].time_ahead = ahead
    for k in range(last, 0, -1):
        behind = time_before(ctx, &visits[k], visits[k + 1].leg.seconds, behind)
        visits[k].time_behind = behind
    route.its.least_duration_s = joined_duration(
        ahead, visits[end].leg.seconds, visits[end].time_behind
    )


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
        + long_day_cost(ctx, van, route.its.duration_s + extra_s)
        - long_day_cost(ctx, van, route.its.duration_s)
    )


cdef inline bint price_duration(const Context* ctx, Route* route) noexcept nogil:
    """Set the duration and its cost from exact summaries, and say whether time allows the route."""
    cdef const Visit* end = last_of(route)
    route.its.duration_s = route.its.least_duration_s
    if not times_join((end - 1).time_ahead, end.leg.seconds, end.time_behind):
        return False
    if route.its.duration_s > route.its.max_duration_s + EPS:
        return False
    route.its.busy_s = (end - 1).time_ahead.busy_s + end.leg.seconds
    route.its.idle_s = route.its.duration_s - route.its.busy_s
    route.its.stop_cost = idle_cost(ctx, van_of(ctx, route), route.its.duration_s, route.its.busy_s)
    return True
