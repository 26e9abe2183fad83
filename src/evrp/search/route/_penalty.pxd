# Pricing a route that cannot keep its limits. The battery comes first, and then lateness.

from evrp.kernel._physics cimport clamp, greater, lesser
from evrp.search.route._forecast cimport forecast, is_sound
from evrp.search.route._timeline cimport place_breaks, summarise_ahead, whole_day
from evrp.search.rules._battery cimport charge_just_enough, charges
from evrp.search.rules._breaks cimport takes_breaks
from evrp.search.rules._time cimport aim_for_earliest, earliest_departure, prompt_departure
from evrp.search.state._context cimport Context, van_of
from evrp.search.state._types cimport SOFT, Route, TimeSegment

cdef extern from *:
    # What broken limits cost, in typical legs. A point of charge outweighs hours of lateness.
    const double PENALTY "5.0"
    const double PENALTY_PER_S "0.05"
    const double PENALTY_PER_PCT "2000.0"
    const double DEPARTURE_RANGE_S "14400.0"  # in which a late route looks for a better one


cdef inline bint price_with_penalty(Context* ctx, Route* route, double guess_s) noexcept nogil:
    """Price a route that cannot keep its limits: enough charge, and then the least time warp."""
    cdef double earliest_s = earliest_departure(ctx, route), prompt_s
    cdef TimeSegment whole
    aim_for_earliest(ctx, route, ctx.data.pace)
    cost_leaving(ctx, route, greater(guess_s, earliest_s))
    for _ in range(2):
        charge_just_enough(ctx, route)
        summarise_ahead(ctx, route, 1)
        if takes_breaks(ctx, route):
            place_breaks(ctx, route)
        whole = whole_day(ctx, route)
        prompt_s = clamp(prompt_departure(whole), earliest_s, greater(whole.last_s, earliest_s))
        cost_leaving(ctx, route, prompt_s)
    cdef double cost = route.cost
    route.first_s, route.prompt_s, route.last_s = earliest_s, prompt_s, earliest_s
    if not van_of(ctx, route).underway:
        route.last_s = lesser(route.visits[1].closes_s, prompt_s + DEPARTURE_RANGE_S)
        if guess_s >= earliest_s and cost_leaving(ctx, route, guess_s) > cost:
            cost_leaving(ctx, route, prompt_s)
    route.busy_s = route.spare_pct = route.idle_s = 0
    route.uncharged = route.short_pct == 0 and not charges(route)
    return route.relaxation == SOFT or not route.broken


cdef inline double cost_leaving(Context* ctx, Route* route, double departure_s) noexcept nogil:
    route.departure_s, route.penalty = departure_s, 0
    forecast(ctx, route)
    if not is_sound(ctx, route):
        penalise(
            ctx, route, PENALTY + PENALTY_PER_S * route.late_s + PENALTY_PER_PCT * route.short_pct
        )
    return route.cost


cdef inline void penalise(const Context* ctx, Route* route, double legs) noexcept nogil:
    """Add a penalty, in typical legs, to an unshared route."""
    route.penalty += legs * ctx.leg_cost
    route.cost += legs * ctx.leg_cost
