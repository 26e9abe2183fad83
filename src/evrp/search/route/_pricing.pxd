# From a sequence of stops to its cost. Where legs vary, deciding and forecasting take turns.

from libc.math cimport INFINITY

from evrp.kernel._physics cimport greater
from evrp.search.route._deciding cimport decide, keep_time, time_by_summaries, tolerance
from evrp.search.route._forecast cimport forecast, is_sound
from evrp.search.route._layout cimport lay_out
from evrp.search.route._penalty cimport price_with_penalty
from evrp.search.route._summaries cimport price_bounded
from evrp.search.route._timeline cimport time_fault, whole_day
from evrp.search.route.charging._greedy cimport ROUGH_PCT, charge_greedily, suits_greed
from evrp.search.rules._battery cimport books_plugs, charges, is_electric
from evrp.search.rules._time cimport earliest_departure, lengthening_cost, waiting_from
from evrp.search.state._context cimport Context, varies
from evrp.search.state._memory cimport release
from evrp.search.state._types cimport (
    BOUNDED, HARD, NO_FAULT, PRICED, QUICK, TOO_LATE, TOO_LITTLE_CHARGE, Route, Tier, TimeSegment
)


cdef enum:
    QUICK_ROUNDS = 3
    ROUNDS = 6                # of deciding and forecasting in turn

cdef extern from *:
    const double FIRST_PADDING_S "0.15"       # kept in hand; it at least triples with each round
    const double SETTLED_S "240.0"            # decisions that move less need no further round
    const double NEAR_MISS_S "300.0"          # what a forecast at a better departure may mend
    const double RUSH_S "900.0"               # a departure that moves less meets the same traffic


cdef inline bint price(Context* ctx, Route* route, Tier tier) noexcept nogil:
    """Derive a route's decisions and cost, and say whether it can be driven."""
    cdef double guess_s = route.departure_s
    if not lay_out(ctx, route):
        return False
    if route.relaxation != HARD or ctx.risk_price > 0:
        tier = max(tier, PRICED)
    if tier == BOUNDED:
        return price_bounded(ctx, route)
    if price_varying(ctx, route, tier) if varies(ctx) else price_steady(ctx, route, tier):
        return True
    return route.relaxation != HARD and price_with_penalty(ctx, route, guess_s)


cdef inline Route* priced_at(Context* ctx, Route* route, Tier tier) noexcept nogil:
    """Take over a route, and return it priced, or NULL if it cannot be driven."""
    if price(ctx, route, tier):
        return route
    release(ctx, route)
    return NULL


cdef inline Route* priced(Context* ctx, Route* route) noexcept nogil:
    return priced_at(ctx, route, PRICED)


cdef inline bint price_steady(Context* ctx, Route* route, Tier tier) noexcept nogil:
    if decide(ctx, route, tier, 0) < 0:
        return False
    if tier == QUICK:
        route.tier = QUICK
    if route.lead_s > 0 or books_plugs(ctx, route):
        forecast(ctx, route)
    else:
        route.cost = route.base_cost + route.stop_cost
    return True


cdef inline bint price_varying(Context* ctx, Route* route, Tier tier) noexcept nogil:
    """If leaving later, to wait less, leads into a rush hour, go back to the first guess."""
    cdef double guess_s = greater(route.departure_s, earliest_departure(ctx, route))
    cdef bint quickly = tier == QUICK and (route.ample_charge or suits_greed(ctx, route))
    route.departure_s = guess_s
    if price_quickly(ctx, route) if quickly else settle(ctx, route, tier):
        return True
    if route.departure_s < guess_s + RUSH_S or not ctx.data.hourly:
        return False
    route.departure_s, route.lead_s = guess_s, INFINITY
    return price_quickly(ctx, route) if quickly else settle(ctx, route, tier)


cdef inline bint price_quickly(Context* ctx, Route* route) noexcept nogil:
    """Price a route without labels, and mostly with one forecast."""
    cdef double forecast_for_s, moved_s
    cdef bint charging = False
    cdef int turn
    for turn in range(QUICK_ROUNDS):
        if not route.ample_charge and is_electric(ctx, route):
            if not charge_greedily(ctx, route):
                route.fault = TOO_LITTLE_CHARGE
                return False
            charging = charges(route)
        forecast(ctx, route)
        forecast_for_s, route.uncharged, route.fault = route.departure_s, not charging, TOO_LATE
        moved_s = keep_time(ctx, route, QUICK)
        if time_fault(ctx, route) > tolerance(ctx):
            if turn > 0 or not may_mend_by_leaving(ctx, route, forecast_for_s):
                return False
            continue
        moved_s = greater(moved_s, time_by_summaries(ctx, route, FIRST_PADDING_S))
        if moved_s < SETTLED_S:
            break
    shift_departure(ctx, route, forecast_for_s)
    return True


cdef inline bint settle(Context* ctx, Route* route, Tier tier) noexcept nogil:
    """Legs depend on the clock and the clock on the decisions, so work out each in turn."""
    cdef double padding_s = FIRST_PADDING_S, moved_s, forecast_for_s
    cdef bint is_settled
    cdef int turn
    forecast(ctx, route)
    for turn in range(ROUNDS):
        forecast_for_s = route.departure_s
        moved_s = decide(ctx, route, tier if turn == 0 else QUICK, padding_s)
        if moved_s < 0:
            if turn > 0 or not may_mend_by_leaving(ctx, route, forecast_for_s):
                return False
            moved_s = SETTLED_S
        if moved_s > 0:
            forecast(ctx, route)
        is_settled = is_sound(ctx, route) and (moved_s < SETTLED_S or turn >= 2)
        if is_settled or (tier == QUICK and is_nearly_sound(route)):
            route.tier, route.fault = min(tier, PRICED), NO_FAULT
            return True
        padding_s = greater(3 * padding_s, turn * route.late_s / ROUNDS)
    route.fault = TOO_LATE if route.late_s > 0 else TOO_LITTLE_CHARGE
    return False


cdef inline bint may_mend_by_leaving(
    const Context* ctx, Route* route, double forecast_for_s
) noexcept nogil:
    """Move the departure of a route that is only just late, if it was forecast for a poor one."""
    if route.fault != TOO_LATE or not route.known or time_fault(ctx, route) > NEAR_MISS_S:
        return False
    route.departure_s = greater(whole_day(ctx, route).last_s, earliest_departure(ctx, route))
    return route.departure_s < forecast_for_s - 2 * SETTLED_S


cdef inline void shift_departure(
    const Context* ctx, Route* route, double forecast_for_s
) noexcept nogil:
    """Correct the cost for a small move of the departure, without a new forecast."""
    cdef TimeSegment whole = whole_day(ctx, route)
    cdef double extra_s = waiting_from(whole, route.departure_s)
    extra_s -= waiting_from(whole, forecast_for_s)
    route.cost += lengthening_cost(ctx, route, extra_s)
    route.duration_s += extra_s
    route.tier, route.fault, route.late_s, route.short_pct = QUICK, NO_FAULT, 0, 0


cdef inline bint is_nearly_sound(const Route* route) noexcept nogil:
    return route.late_s < SETTLED_S and route.short_pct < ROUGH_PCT
