"""From a sequence of stops to its decisions and cost, at each tier."""

from evrp.kernel._layout cimport Vehicle
from evrp.kernel._physics cimport greater
from evrp.search._context cimport UNCERTAIN, UNIFORM
from evrp.search.route._charge cimport (
    first_floor, is_electric, may_plug_in, note_best_plugs, summarise_charge
)
from evrp.search.route._charging cimport choose_stops
from evrp.search.route._forecast cimport forecast
from evrp.search.route._legs cimport arc_of, leg_cost, level_drain, steady_kwh
from evrp.search.route._load cimport add_load, lay_loads
from evrp.search.route._penalty cimport price_penalised
from evrp.search.route._route cimport (
    borrow_forecast, insert_customer, last_of, site_of, van_of, varies
)
from evrp.search.route._rules cimport keeps_rules
from evrp.search.route._time cimport earliest_departure, price_duration, summarise_time
from evrp.search.route._trips cimport lay_trips
from evrp.search.route._types cimport BORROWED, BOUNDED, HARD, NO_ROAD, PRICED, Leg, Visit


cdef enum:
    ROUNDS = 5                # of choosing and forecasting in turn

cdef double FIRST_PADDING = 0.0025    # SOC points; it triples with each round
cdef double SETTLED = 4               # decisions that move less than this need no further round
cdef double TOLERATED_S = 2, TOLERATED_PCT = 0.02     # where a sample check has the last word


cdef bint price(Context* ctx, Route* route) noexcept nogil:
    """Derive a route's decisions and cost, and say whether it can be driven."""
    cdef double guess_s = route.its.departure_s
    if not lay_out(ctx, route):
        return False
    if converge(ctx, route) if varies(ctx) else price_steady(ctx, route, PRICED):
        return True
    return route.its.relaxation != HARD and price_penalised(ctx, route, guess_s)


cdef bint price_change(Context* ctx, Route* route, const Route* parent, Tier tier) noexcept nogil:
    if tier >= PRICED or route.its.relaxation != HARD or parent.its.penalty > 0:
        return price(ctx, route)
    if tier == BOUNDED:
        return lay_out(ctx, route) and price_bounded(ctx, route)
    if not varies(ctx):
        return lay_out(ctx, route) and price_steady(ctx, route, BORROWED)
    if parent.its.vehicle != route.its.vehicle:
        return price(ctx, route)
    return lay_out(ctx, route) and price_borrowed(ctx, route, parent)


cdef bint lay_out(Context* ctx, Route* route) noexcept nogil:
    """Set loads, lengths and, in steady traffic, legs. Says whether the certain rules hold."""
    cdef double longest = 0, metres = 0
    cdef Visit* visit
    cdef Py_ssize_t arc
    cdef int k
    ctx.effort += route.its.size
    route.its.tier, route.its.summarised, route.its.plug_bits = PRICED, False, 0
    route.its.clashing = False
    route.its.bias = route.its.penalty = route.its.late_s = route.its.short_pct = 0
    cdef bint allowed = lay_loads(ctx, route) and keeps_rules(ctx, route)
    if ctx.data.trip_rules:
        allowed &= lay_trips(ctx, route)
    for k in range(1, route.its.size):
        visit = &route.visits[k]
        arc = arc_of(ctx, (visit - 1).location, visit.location)
        visit.leg.metres, visit.units = ctx.data.metres[arc], ctx.data.units[arc]
        longest = greater(longest, visit.units)
        metres += visit.leg.metres
    route.its.metres, visit = metres, &route.visits[1]
    if may_plug_in(ctx, visit):
        visit.floor = first_floor(van_of(ctx, route), visit, visit.leg.metres)
    if not varies(ctx):
        lay_steady_legs(ctx, route)
    return allowed and longest < NO_ROAD


cdef inline void lay_steady_legs(const Context* ctx, Route* route) noexcept nogil:
    cdef const Vehicle* van = van_of(ctx, route)
    cdef double seconds = 0, service_s = 0, kwh = 0, used
    cdef bint exact_drain = ctx.data.conditions == UNIFORM and van.pct_per_kwh > 0
    cdef bint needs_energy = van.pct_per_kwh > 0 or ctx.model.weights.per_kwh > 0
    cdef double kwh_per_pct = 1 / van.pct_per_kwh if exact_drain else 0
    cdef Py_ssize_t arc
    cdef Visit* visit
    cdef int k
    for k in range(1, route.its.size):
        visit = &route.visits[k]
        lay_level_leg(ctx, route, visit, visit.load_kg)
        used = visit.leg.pct * kwh_per_pct
        if needs_energy and not exact_drain:
            arc = arc_of(ctx, (visit - 1).location, visit.location)
            used = steady_kwh(ctx.model, van, arc, visit.load_kg, visit.leg.seconds)
            visit.leg.pct = used * van.pct_per_kwh
        seconds += visit.leg.seconds
        service_s += visit.service_s
        kwh += used
    route.its.base_cost = (
        van.fixed_cost
        + van.cost_per_m * route.its.metres
        + ctx.data.per_s * seconds
        + ctx.model.weights.per_duration_s * service_s
        + ctx.model.weights.per_kwh * kwh
    )


cdef inline void lay_level_leg(
    const Context* ctx, const Route* route, Visit* visit, double load_kg
) noexcept nogil:
    visit.pace, visit.drain = ctx.data.pace, level_drain(ctx, route.its.vehicle, load_kg)
    visit.leg.seconds, visit.leg.pct = visit.pace * visit.units, visit.drain * visit.leg.metres


cdef bint summarise(const Context* ctx, Route* route) noexcept nogil:
    """Work out the summaries that screen changes to a route. Says whether those of charge hold."""
    if route.its.summarised:
        return True
    route.its.summarised = True
    if ctx.data.timed:
        summarise_time(ctx, route, 1, route.its.size - 2)
    if not is_electric(ctx, route):
        return True
    note_best_plugs(ctx, route)
    return summarise_charge(ctx, route, 1, route.its.size - 2)


cdef inline bint price_bounded(const Context* ctx, Route* route) noexcept nogil:
    """Where the summaries are exact and charging is free, decisions can wait until the end."""
    route.its.tier, route.its.stop_cost = BOUNDED, 0
    route.its.departure_s = route.its.first_s = route.its.last_s = earliest_departure(ctx, route)
    if not summarise(ctx, route) or (ctx.data.timed and not price_duration(ctx, route)):
        return False
    route.its.cost = route.its.base_cost + route.its.stop_cost
    return True


cdef int insert_bounded(Context* ctx, Route* route, int gap, int site) except -1 nogil:
    """Put a customer that exact summaries admit into an unshared route, redoing only what moves."""
    cdef Leg old = route.visits[gap + 1].leg
    cdef int first = gap + 1, last = gap + 1, vehicle = route.its.vehicle, k
    cdef Py_ssize_t arc
    cdef Visit* visit
    insert_customer(ctx, route, gap, site)
    route.its.tier = BOUNDED
    route.its.metres -= old.metres
    route.its.base_cost -= leg_cost(ctx, vehicle, old)
    route.its.base_cost += ctx.model.weights.per_duration_s * route.visits[first].service_s
    for k in range(gap + 1, gap + 3):
        visit = &route.visits[k]
        arc = arc_of(ctx, (visit - 1).location, visit.location)
        visit.leg.metres, visit.units = ctx.data.metres[arc], ctx.data.units[arc]
        lay_level_leg(ctx, route, visit, 0)
        route.its.metres += visit.leg.metres
        route.its.base_cost += leg_cost(ctx, vehicle, visit.leg)
    add_load(ctx, route, site)
    if ctx.data.trip_rules:
        lay_trips(ctx, route)
        first = max(route.visits[first].trip_start, 1)
    if ctx.data.timed:
        summarise_time(ctx, route, first, last)
        price_duration(ctx, route)
    if is_electric(ctx, route):
        summarise_charge(ctx, route, first, last)
    route.its.cost = route.its.base_cost + route.its.stop_cost
    return 0


cdef inline bint price_steady(Context* ctx, Route* route, Tier tier) noexcept nogil:
    if choose_stops(ctx, route, 0, tier) < 0:
        return False
    if van_of(ctx, route).break_s > 0:
        route.its.tier = tier
    if route.its.pinned or books_plugs(ctx, route):
        forecast(ctx, route)
    else:
        route.its.cost = route.its.base_cost + route.its.stop_cost
    return True


cdef inline bint books_plugs(const Context* ctx, const Route* route) noexcept nogil:
    cdef const Visit* visit
    cdef int k
    for k in range(1, route.its.size - 1 if route.its.stations or route.its.flexible else 0):
        visit = &route.visits[k]
        if visit.variant.plugged and ctx.model.sites[site_of(ctx, visit).charger].plugs:
            return True
    return False


cdef inline bint is_sound(const Context* ctx, const Route* route) noexcept nogil:
    """Whether the forecast keeps the limits."""
    if ctx.data.conditions == UNCERTAIN:
        return route.its.late_s < TOLERATED_S and route.its.short_pct < TOLERATED_PCT
    return route.its.late_s == 0 and route.its.short_pct == 0


cdef bint converge(Context* ctx, Route* route) noexcept nogil:
    """Legs depend on the clock and the clock on the decisions, so settle each in turn."""
    cdef double padding = FIRST_PADDING, moved
    cdef int attempt
    route.its.departure_s = greater(route.its.departure_s, earliest_departure(ctx, route))
    forecast(ctx, route)
    for attempt in range(ROUNDS):
        moved = choose_stops(ctx, route, padding, PRICED if attempt == 0 else BORROWED)
        if moved < 0:
            return False
        if moved > 0:
            forecast(ctx, route)
        if is_sound(ctx, route) and (moved < SETTLED or attempt >= 2):
            route.its.rough_cost = note_margins(ctx, route) + route.its.stop_cost
            return True
        padding *= 3
    return False


cdef double note_margins(const Context* ctx, Route* route) noexcept nogil:
    """Keep what a changed route will borrow, and return the cost of the legs as it would see it."""
    cdef double cost = 0, margin_s = 0, margin_pct = 0
    cdef Visit* visit
    cdef Leg leg
    cdef int k
    for k in range(1, route.its.size):
        visit = &route.visits[k]
        leg = Leg(visit.leg.metres, visit.pace * visit.units, visit.drain * visit.leg.metres)
        margin_s += visit.leg.seconds - leg.seconds
        margin_pct += visit.leg.pct - leg.pct
        visit.margin_s, visit.margin_pct = margin_s, margin_pct
        cost += leg_cost(ctx, route.its.vehicle, leg)
        cost += ctx.model.weights.per_duration_s * visit.service_s
    return cost


cdef bint price_borrowed(Context* ctx, Route* route, const Route* parent) noexcept nogil:
    """Price a small change to `parent` with its forecast, which is far quicker than a new one."""
    cdef double per_kg = ctx.data.rates[route.its.vehicle].drain_per_kg, cost = 0
    cdef Visit* visit
    cdef int k
    borrow_forecast(ctx, route, last_of(route), last_of(parent))
    route.its.break_margins, route.its.lead_s = parent.its.break_margins, parent.its.lead_s
    route.visits[0].margin_s = route.visits[0].margin_pct = 0
    for k in range(1, route.its.size):
        visit = &route.visits[k]
        if visit.pace == 0:
            fill_forecast(visit)
        visit.drain += per_kg * visit.load_kg
        visit.leg.seconds, visit.leg.pct = visit.pace * visit.units, visit.drain * visit.leg.metres
        cost += leg_cost(ctx, route.its.vehicle, visit.leg)
        cost += ctx.model.weights.per_duration_s * visit.service_s
        visit.leg.seconds += visit.margin_s - (visit - 1).margin_s
        visit.leg.pct += visit.margin_pct - (visit - 1).margin_pct
    if choose_stops(ctx, route, 0, BORROWED) < 0:
        return False
    route.its.tier, route.its.risk = BORROWED, parent.its.risk
    route.its.rough_cost = cost + route.its.stop_cost
    route.its.cost = parent.its.cost + route.its.rough_cost - parent.its.rough_cost
    return True


cdef inline void fill_forecast(Visit* visit) noexcept nogil:
    """Give a new visit the pace and drain of the next old one, and no margin of its own."""
    cdef const Visit* old = visit + 1
    while old.pace == 0:
        old += 1
    visit.pace, visit.drain = old.pace, old.drain
    visit.margin_s, visit.margin_pct = (visit - 1).margin_s, (visit - 1).margin_pct
