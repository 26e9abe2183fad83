"""From a sequence of visits to its charges, departure and cost."""

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from evrp.kernel._layout cimport STATION, Site
from evrp.kernel._physics cimport greater, lesser
from evrp.search._bounds cimport charge_back, charge_on, drive_back, drive_on, serve_back, serve_on
from evrp.search._charging cimport charge_just_enough, choose_charges
from evrp.search._forecast cimport forecast
from evrp.search._legs cimport arc_of, leg_cost, level_drain, steady_kwh
from evrp.search._random cimport chain
from evrp.search._route cimport borrow_forecast, charge_rate, curve_at, is_station, van_of
from evrp.search._types cimport (
    SOFT,
    EPS,
    NEVER,
    NO_ROAD,
    HARD,
    Ahead,
    Behind,
    Leg,
    Visit,
)

# What broken limits cost, in typical legs. A point of charge outweighs hours of lateness.
cdef double PENALTY = 5
cdef double PENALTY_PER_S = 1.0 / 20
cdef double PENALTY_PER_PCT = 2000


cdef bint price(Context* ctx, Route* route) noexcept nogil:
    """Derive a route's decisions and cost, and say whether it can be driven."""
    cdef double guess_s = route.its.departure_s
    route.its.finished = route.its.surveyed = route.its.hasty = False
    route.its.bias = route.its.penalty = route.its.late_s = route.its.short_pct = 0
    if not lay_out(ctx, route):
        return False
    if ctx.data.exact_bounds and not ctx.finishing and ctx.relaxation == HARD:
        return price_by_bounds(ctx, route)
    if ctx.data.steady:
        if choose_charges(ctx, route, 0) >= 0:
            route.its.cost = route.its.base_cost + route.its.charging_cost
            if ctx.data.few_plugs and route.its.stations:
                forecast(ctx, route)
            return True
    elif converge(ctx, route):
        route.its.rough_cost = note_margins(ctx, route) + route.its.charging_cost
        return True
    return ctx.relaxation != HARD and price_penalised(ctx, route, guess_s)


cdef bint lay_out(const Context* ctx, Route* route) noexcept nogil:
    """Set loads, lengths and, in steady traffic, legs. Says whether load and roads allow them."""
    cdef const Vehicle* van = van_of(ctx, route)
    cdef const Site* site
    cdef Visit* visit
    cdef Py_ssize_t arc
    cdef double load_kg = van.extra_load_kg, longest = 0
    cdef uint64_t key = chain(0, route.its.vehicle), bits = 0
    cdef int k, stations = 0
    for k in range(route.its.size - 1, 0, -1):
        visit = &route.visits[k]
        site = &ctx.model.sites[visit.site]
        arc = arc_of(ctx, (visit - 1).location, visit.location)
        load_kg += site.demand_kg
        visit.load_kg = load_kg
        visit.leg.metres = ctx.data.metres[arc]
        visit.units = ctx.data.units[arc]
        longest = greater(longest, visit.units)
        if site.kind == STATION:
            stations += 1
            bits |= 1ULL << (visit.site & 63)
        else:
            key = chain(key, visit.site)
    route.its.key, route.its.stations, route.its.station_bits = key, stations, bits
    if ctx.data.steady:
        lay_steady_legs(ctx, route)
    return load_kg <= van.payload_kg + EPS and longest < NO_ROAD


cdef inline void lay_steady_legs(const Context* ctx, Route* route) noexcept nogil:
    cdef const Vehicle* van = van_of(ctx, route)
    cdef double metres = 0, seconds = 0, service_s = 0, kwh = 0, used
    cdef bint exact_drain = ctx.data.plain and van.pct_per_kwh > 0
    cdef bint needs_energy = van.pct_per_kwh > 0 or ctx.model.weights.per_kwh > 0
    cdef double kwh_per_pct = 1 / van.pct_per_kwh if exact_drain else 0
    cdef Visit* visit
    cdef int k
    for k in range(1, route.its.size):
        visit = &route.visits[k]
        visit.pace = ctx.data.pace
        visit.drain = level_drain(ctx, route.its.vehicle, visit.load_kg)
        visit.leg.seconds = visit.pace * visit.units
        visit.leg.pct = visit.drain * visit.leg.metres
        used = visit.leg.pct * kwh_per_pct
        if needs_energy and not exact_drain:
            used = steady_kwh(
                ctx.model,
                van,
                arc_of(ctx, (visit - 1).location, visit.location),
                visit.load_kg,
                visit.leg.seconds,
            )
            visit.leg.pct = used * van.pct_per_kwh
        metres += visit.leg.metres
        seconds += visit.leg.seconds
        service_s += visit.service_s
        kwh += used
    route.its.base_cost = (
        van.fixed_cost
        + van.cost_per_m * metres
        + ctx.data.per_s * seconds
        + ctx.model.weights.per_duration_s * service_s
        + ctx.model.weights.per_kwh * kwh
    )


cdef inline bint price_by_bounds(const Context* ctx, Route* route) noexcept nogil:
    """Where the bounds are exact and charging is free, amounts can wait until it is finished."""
    route.its.cost = route.its.base_cost
    route.its.departure_s = route.its.first_s = route.its.last_s = van_of(ctx, route).earliest_s
    return survey(ctx, route)


cdef inline bint is_sound(const Context* ctx, const Route* route) noexcept nogil:
    """Whether the forecast keeps the limits. Under uncertainty a sample check has the last word."""
    if ctx.data.uncertain:
        return route.its.late_s < 2 and route.its.short_pct < 0.02
    return route.its.late_s == 0 and route.its.short_pct == 0


cdef bint converge(Context* ctx, Route* route) noexcept nogil:
    """Legs depend on the clock and the clock on the decisions, so settle each in turn."""
    cdef double padding = 0.0025, moved
    cdef int attempt
    route.its.departure_s = greater(route.its.departure_s, van_of(ctx, route).earliest_s)
    forecast(ctx, route)
    for attempt in range(5):
        moved = choose_charges(ctx, route, padding)
        if moved < 0:
            return False
        if moved > 0:
            forecast(ctx, route)
        if is_sound(ctx, route) and (moved < 4 or attempt >= 2):
            return True
        padding *= 3
    return False


cdef double note_margins(const Context* ctx, Route* route) noexcept nogil:
    """Keep what a hasty pricing will borrow, and return the cost of the legs as it would see it."""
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


cdef bint price_hastily(Context* ctx, Route* route, const Route* parent) noexcept nogil:
    """Price a small change to `parent` with its forecast, which is far quicker than a new one."""
    cdef double per_kg = ctx.data.rates[route.its.vehicle].drain_per_kg, cost = 0
    cdef Visit* visit = &route.visits[route.its.size - 1]
    cdef int k
    if not lay_out(ctx, route):
        return False
    borrow_forecast(ctx, route, visit, &parent.visits[parent.its.size - 1])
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
    if choose_charges(ctx, route, 0) < 0:
        return False
    route.its.hasty, route.its.station_bits = True, 0
    route.its.rough_cost = cost + route.its.charging_cost
    route.its.cost = parent.its.cost + route.its.rough_cost - parent.its.rough_cost
    return True


cdef inline void fill_forecast(Visit* visit) noexcept nogil:
    """Give a new visit the pace and drain of the next old one, and no margin of its own."""
    cdef const Visit* old = visit + 1
    while old.pace == 0:
        old += 1
    visit.pace, visit.drain = old.pace, old.drain
    visit.margin_s, visit.margin_pct = (visit - 1).margin_s, (visit - 1).margin_pct


cdef bint price_penalised(Context* ctx, Route* route, double guess_s) noexcept nogil:
    """Price a route that breaks limits, leaving at `guess_s` or else as early as is of use."""
    cdef const Vehicle* van = van_of(ctx, route)
    cdef const Visit* first = &route.visits[1]
    cdef double earliest_s = greater(van.earliest_s, route.visits[0].leave_after_s)
    cdef double early_s = greater(earliest_s, first.opens_s - 1.5 * ctx.data.pace * first.units)
    cdef double early_cost = penalty_at(ctx, route, earliest_s if van.underway else early_s)
    if not van.underway and guess_s >= earliest_s and penalty_at(ctx, route, guess_s) > early_cost:
        penalty_at(ctx, route, early_s)
    route.its.first_s = route.its.prompt_s = earliest_s
    route.its.last_s = earliest_s if van.underway else lesser(first.closes_s, early_s + 14400)
    route.its.busy_s = route.its.spare_pct = 0
    return ctx.relaxation == SOFT or not route.its.broken


cdef double penalty_at(Context* ctx, Route* route, double departure_s) noexcept nogil:
    route.its.departure_s = departure_s
    forecast(ctx, route)
    for _ in range(2 if route.its.stations else 0):
        charge_just_enough(ctx, route)
        forecast(ctx, route)
    route.its.penalty = ctx.leg_cost * (
        PENALTY + PENALTY_PER_S * route.its.late_s + PENALTY_PER_PCT * route.its.short_pct
    )
    route.its.cost += route.its.penalty
    return route.its.cost


cdef bint survey(const Context* ctx, Route* route) noexcept nogil:
    """Work out the bounds with which changes to a route are screened. Says whether they hold."""
    if route.its.surveyed:
        return True
    cdef const Vehicle* van = van_of(ctx, route)
    cdef Battery battery = battery_of(ctx, route.its.vehicle)
    cdef double spare = van.start_soc - van.min_soc
    cdef Ahead ahead = Ahead(route.its.first_s, route.its.first_s - battery.pace * spare, spare)
    cdef Visit* visit = &route.visits[route.its.size - 1]
    cdef double home_s = lesser(visit.closes_s, route.its.last_s + route.its.max_duration_s)
    cdef Behind behind = Behind(home_s, NEVER + home_s, 0)
    cdef double pace = INFINITY, rate = INFINITY, slack = 0
    cdef int k
    visit.behind = behind
    route.visits[0].ahead = ahead
    for k in range(1, route.its.size - 1):
        visit = &route.visits[k]
        ahead = drive_on(ahead, visit.leg, &battery)
        slack = lesser(slack, visit.closes_s - greater(ahead.ready_s, visit.opens_s))
        slack = lesser(slack, ahead.spare)
        ahead = serve_on(ahead, visit.opens_s, visit.closes_s, visit.service_s, &battery)
        if is_station(ctx, visit.site):
            ahead = charge_on(ahead, visit.ceiling - van.min_soc, &battery)
            pace = lesser(pace, curve_at(ctx, van, visit.site).pace[0])
            rate = lesser(rate, charge_rate(ctx, van, visit.site))
        visit.ahead = ahead
        visit = &route.visits[route.its.size - 1 - k]
        behind = drive_back(behind, visit[1].leg, &battery)
        if is_station(ctx, visit.site):
            behind = charge_back(behind, &battery)
        behind = serve_back(behind, visit.opens_s, visit.closes_s, visit.service_s, &battery)
        visit.behind = behind
    route.its.charge_pace = pace if route.its.stations else 0
    route.its.charge_rate = rate if route.its.stations else 0
    route.its.surveyed = True
    ahead = drive_on(ahead, route.visits[route.its.size - 1].leg, &battery)
    return lesser(slack, lesser(ahead.spare, home_s - ahead.ready_s)) >= -0.5 * EPS
