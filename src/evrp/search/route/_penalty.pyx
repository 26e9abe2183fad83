"""Pricing a route that cannot keep its limits. The battery comes first, and then lateness."""

from evrp.kernel._layout cimport STATION, Vehicle
from evrp.kernel._physics cimport greater, lesser
from evrp.search.route._charge cimport may_plug_in
from evrp.search.route._forecast cimport forecast
from evrp.search.route._route cimport last_of, van_of
from evrp.search.route._time cimport earliest_departure, window_for
from evrp.search.route._types cimport BREAK_LAST, NO_BREAK, SOFT, Visit

# What broken limits cost, in typical legs. A point of charge outweighs hours of lateness.
cdef double PENALTY = 5
cdef double PENALTY_PER_S = 1.0 / 20
cdef double PENALTY_PER_PCT = 2000

cdef double SPARE_PCT = 0.05
cdef double DEPARTURE_RANGE_S = 4 * 3600


cdef bint price_penalised(Context* ctx, Route* route, double guess_s) noexcept nogil:
    """Price a route that is laid out, leaving at `guess_s` or else as early as is of use."""
    cdef const Vehicle* van = van_of(ctx, route)
    cdef const Visit* first = &route.visits[1]
    cdef double earliest_s = earliest_departure(ctx, route)
    cdef double early_s = greater(earliest_s, first.opens_s - 1.5 * ctx.data.pace * first.units)
    cdef double early_cost = cost_leaving(ctx, route, earliest_s if van.underway else early_s)
    if not van.underway and guess_s >= earliest_s:
        if cost_leaving(ctx, route, guess_s) > early_cost:
            cost_leaving(ctx, route, early_s)
    route.its.first_s = route.its.prompt_s = route.its.last_s = earliest_s
    if not van.underway:
        route.its.last_s = lesser(first.closes_s, early_s + DEPARTURE_RANGE_S)
    route.its.busy_s = route.its.spare_pct = 0
    return route.its.relaxation == SOFT or not route.its.broken


cdef double cost_leaving(Context* ctx, Route* route, double departure_s) noexcept nogil:
    cdef bint decides = route.its.stations or route.its.flexible or van_of(ctx, route).break_s > 0
    route.its.departure_s = departure_s
    forecast(ctx, route)
    for _ in range(2 if decides else 0):
        charge_just_enough(ctx, route)
        choose_simply(ctx, route)
        forecast(ctx, route)
    cdef double legs = PENALTY_PER_S * route.its.late_s + PENALTY_PER_PCT * route.its.short_pct
    route.its.penalty = 0
    penalise(ctx, route, PENALTY + legs)
    return route.its.cost


cdef void charge_just_enough(const Context* ctx, Route* route) noexcept nogil:
    """Give each plug what the way to the next one takes, or all it can, whatever the time."""
    cdef double need = 0, soc = van_of(ctx, route).start_soc
    cdef Visit* visit
    cdef int k
    for k in range(route.its.size - 1, 0, -1):
        visit = &route.visits[k]
        if may_plug_in(ctx, visit):
            visit.level = lesser(need, visit.ceiling)
            need = 0 if visit.kind == STATION else need - visit.level + visit.floor
        need = greater(need, visit.floor + SPARE_PCT) + visit.leg.pct
    for k in range(1, route.its.size - 1):
        visit = &route.visits[k]
        soc -= visit.leg.pct
        visit.variant.plugged = visit.kind == STATION or (
            may_plug_in(ctx, visit) and visit.level > soc
        )
        if visit.variant.plugged:
            visit.level = visit.ceiling if ctx.model.full_recharge else visit.level
            soc = greater(soc, visit.level)


cdef void choose_simply(const Context* ctx, Route* route) noexcept nogil:
    """Aim at the next window, and take each break at the last stop that is in time for it."""
    cdef const Vehicle* van = van_of(ctx, route)
    cdef bint due = van.break_s > 0 and last_of(route).arrival_s > van.break_due_s
    cdef double driven_s = van.driven_s, leg_s
    cdef Visit* visit
    cdef int k
    for k in range(1, route.its.size - 1):
        visit = &route.visits[k]
        visit.variant.window = window_for(ctx, visit, visit.arrival_s) if visit.flexible else 0
        visit.variant.pause = NO_BREAK
        driven_s += visit.pace * visit.units
        leg_s = visit[1].pace * visit[1].units
        if van.break_s > 0 and (
            driven_s + leg_s > van.max_driving_s
            or (due and (k == route.its.size - 2 or visit.end_s + leg_s > van.break_latest_s))
        ):
            visit.variant.pause, due, driven_s = BREAK_LAST, False, 0
