# The battery: its band, and the time that keeping within it takes.
#
# A route that cannot run low skips all of this. For the others, the summaries assume that every
# plug charges at the fastest pace there is. So they are exact for identical linear chargers, and
# hopeful otherwise. `charging/` chooses the stations and the amounts.

from libc.math cimport INFINITY

from evrp.kernel._layout cimport STATION, Curve, Site, Vehicle
from evrp.kernel._physics cimport greater, lesser, soc_after, time_from_empty
from evrp.search.state._context cimport Context, Rates, last_of, site_of, van_of
from evrp.search.state._legs cimport arc_of
from evrp.search.state._types cimport (
    CHARGES, EPS, NEVER, NO_BREAK, ChargeAhead, ChargeBehind, Leg, Route, Visit
)

cdef extern from *:
    const double IDLE_PCT "0.01"   # a charge of less than this is none
    const double SPARE_PCT "0.05"  # kept in hand by a route that breaks other limits


cdef struct Battery:
    double pace               # seconds a point
    double per_s              # its inverse
    double floor
    double room               # the width of the band
    double least              # what a charge must reach: the top, under full recharge


cdef inline bint is_electric(const Context* ctx, const Route* route) noexcept nogil:
    return van_of(ctx, route).pct_per_kwh > 0


cdef inline Battery battery_of(const Context* ctx, int vehicle) noexcept nogil:
    cdef const Vehicle* van = &ctx.model.vehicles[vehicle]
    cdef double pace = ctx.data.rates[vehicle].fastest_pace, room = van.max_soc - van.min_soc
    return Battery(pace, 1 / pace, van.min_soc, room, room if ctx.model.full_recharge else 0)


cdef inline bint adds_charge(const Context* ctx) noexcept nogil:
    return ctx.model.charge_adds and not ctx.model.full_recharge


cdef inline const Curve* curve_at(const Context* ctx, const Vehicle* van, int site) noexcept nogil:
    return &ctx.model.curves[van.first_curve + ctx.model.sites[site].station]


cdef inline double bill_per_pct(const Context* ctx, const Vehicle* van, int site) noexcept nogil:
    if van.pct_per_kwh == 0:
        return 0.0
    return ctx.model.weights.per_bill * ctx.model.sites[site].price_per_kwh / van.pct_per_kwh


cdef inline double charge_rate(const Context* ctx, const Vehicle* van, int site) noexcept nogil:
    """The cost of a SOC point at the low end of a station's curve."""
    cdef double per_s = ctx.model.weights.per_charging_s + ctx.model.weights.per_duration_s
    return per_s * curve_at(ctx, van, site).pace[0] + bill_per_pct(ctx, van, site)


cdef inline void set_band(const Vehicle* van, Visit* visit, const Site* place) noexcept nogil:
    """Fill in a new stop's limits on the charge."""
    visit.has_plug = place.kind == STATION or (place.charger >= 0 and van.pct_per_kwh > 0)
    visit.floor, visit.least_pct = van.min_soc, van.min_charge_pct
    visit.top = visit.ceiling = van.max_soc
    visit.level = visit.charging_s = 0


cdef inline bint charges(const Route* route) noexcept nogil:
    cdef int k
    for k in range(1, route.size - 1 if route.n_plugs > route.n_stations else 0):
        if route.visits[k].variant.plugged:
            return True
    return route.n_stations > 0


cdef inline int plug_of(const Context* ctx, const Visit* visit) noexcept nogil:
    """The station at which a visit charges, or -1."""
    return site_of(ctx, visit).charger if visit.variant.plugged else -1


cdef inline bint books_plugs(const Context* ctx, const Route* route) noexcept nogil:
    """Whether a route charges at a station that has a limited number of plugs."""
    cdef int k, station
    for k in range(1, route.size - 1 if route.n_plugs and ctx.data.few_plugs else 0):
        station = plug_of(ctx, &route.visits[k])
        if station >= 0 and ctx.model.sites[station].plugs:
            return True
    return False


cdef inline bint has_ample_charge(const Context* ctx, Route* route, double units) noexcept nogil:
    """Whether a bound on a route's use of energy shows that the forecast can leave it out."""
    cdef const Vehicle* van = van_of(ctx, route)
    cdef const Rates* rates = &ctx.data.rates[route.vehicle]
    cdef double most = rates.most_drain * route.metres + rates.most_drain_a_unit * units
    cdef const Visit* visit
    cdef int k
    if route.watched or route.n_stations or ctx.model.weights.per_kwh > 0 or ctx.risk_price > 0:
        return False
    for k in range(1, route.size if ctx.model.climb_m != NULL else 0):
        visit = &route.visits[k]
        most += rates.most_drain_uphill * greater(
            0, ctx.model.climb_m[arc_of(ctx, (visit - 1).location, visit.location)]
        )
    route.spare_pct = van.start_soc - van.min_soc - ctx.cautious_use * most
    return route.spare_pct >= 0 and not charges(route)


cdef inline bint needs_charge(const Context* ctx, Route* route) noexcept nogil:
    """Whether a route has a station or runs low without a plug. If not, note what it can spare."""
    cdef const Vehicle* van = van_of(ctx, route)
    cdef double soc = van.start_soc, spare = INFINITY
    cdef int k
    if route.n_stations or route.ample_charge or van.pct_per_kwh == 0:
        return route.n_stations > 0
    for k in range(1, route.size):
        soc = soc_after(soc, route.visits[k].leg.pct, van.max_soc)
        spare = lesser(spare, soc - route.visits[k].floor)
    route.spare_pct = spare
    return spare < -EPS or van.start_soc < van.min_soc


cdef inline bint can_spare(const Route* route, double pct) noexcept nogil:
    """Whether a route that uses no plug can use this much more, anywhere."""
    return route.uncharged and pct <= route.spare_pct


cdef inline bint unplug(Route* route) noexcept nogil:
    """Make a route without stations charge nowhere, and say whether it did."""
    cdef bint changed = False
    cdef int k
    for k in range(1, route.size - 1 if route.n_plugs else 0):
        changed |= route.visits[k].variant.plugged
        route.visits[k].variant.plugged, route.visits[k].charging_s = False, 0
    return changed


cdef inline void note_charging_times(const Context* ctx, Route* route) noexcept nogil:
    """Set how long each plug is used, for the summaries of time."""
    cdef const Vehicle* van = van_of(ctx, route)
    cdef double soc = van.start_soc
    cdef const Curve* curve
    cdef Visit* visit
    cdef int k
    route.known = 0
    for k in range(1, route.size - 1):
        visit = &route.visits[k]
        soc, visit.charging_s = soc_after(soc, visit.leg.pct, van.max_soc), 0
        if visit.variant.plugged and visit.level > soc:
            curve = curve_at(ctx, van, site_of(ctx, visit).charger)
            visit.charging_s = time_from_empty(curve, visit.level) - time_from_empty(curve, soc)
            soc = visit.level


cdef inline double time_on_plugs(const Route* route) noexcept nogil:
    cdef double seconds = 0
    cdef int k
    for k in range(1, route.size - 1):
        seconds += route.visits[k].charging_s
    return seconds


cdef inline void charge_just_enough(const Context* ctx, Route* route) noexcept nogil:
    """Give each plug what the way to the next one takes, or all it can, whatever the time."""
    cdef double need = 0, soc = van_of(ctx, route).start_soc
    cdef Visit* visit
    cdef int k
    if route.n_plugs == 0:
        return
    for k in range(route.size - 1, 0, -1):
        visit = &route.visits[k]
        if visit.has_plug:
            visit.level = lesser(need, visit.ceiling)
            need = 0 if visit.kind == STATION else need - visit.level + visit.floor
        need = greater(need, visit.floor + SPARE_PCT) + visit.leg.pct
    for k in range(1, route.size - 1):
        visit = &route.visits[k]
        soc -= visit.leg.pct
        visit.variant.plugged = visit.kind == STATION or (visit.has_plug and visit.level > soc)
        if visit.variant.plugged:
            visit.level = visit.ceiling if ctx.model.full_recharge else visit.level
            soc = greater(soc, visit.level)
    note_charging_times(ctx, route)


cdef inline double first_floor(
    const Vehicle* van, const Visit* first, double metres
) noexcept nogil:
    """A vehicle that starts below its reserve may use a plug that it need not drive to."""
    return lesser(first.floor, van.start_soc) if metres == 0 else first.floor


cdef inline double added_at(const Context* ctx, const Route* route, int position) noexcept nogil:
    """What a priced route charges at a plug, on the cautious day."""
    cdef const Vehicle* van = van_of(ctx, route)
    cdef double soc = van.start_soc
    cdef int k
    for k in range(1, position + 1):
        soc = soc_after(soc, route.visits[k].leg.pct, van.max_soc)
        if k < position and route.visits[k].variant.plugged:
            soc = greater(soc, route.visits[k].level)
    return route.visits[position].level - soc


# Summaries.


cdef inline ChargeAhead drive_on(ChargeAhead a, Leg leg, const Battery* battery) noexcept nogil:
    a.empty_s += leg.seconds + battery.pace * leg.pct
    a.ready_s = greater(a.ready_s + leg.seconds, a.empty_s)
    a.spare = lesser(a.spare - leg.pct, greater(a.spare, battery.room))
    return a


cdef inline ChargeAhead start_on(
    ChargeAhead a, double opens_s, double closes_s, const Battery* battery
) noexcept nogil:
    a.spare = lesser(a.spare, (closes_s + EPS - a.empty_s) * battery.per_s)
    a.ready_s = greater(a.ready_s, opens_s)
    return a


cdef inline ChargeAhead work_on(ChargeAhead a, double seconds) noexcept nogil:
    a.ready_s += seconds
    a.empty_s += seconds
    return a


cdef inline ChargeAhead charge_on(
    ChargeAhead a, double least, double room, const Battery* battery
) noexcept nogil:
    a.empty_s = greater(a.empty_s, a.ready_s - battery.pace * a.spare)
    a.ready_s = greater(a.ready_s, a.empty_s + battery.pace * least)
    a.spare = room
    return a


cdef inline ChargeAhead stop_on(
    ChargeAhead a, const Visit* visit, const Battery* battery
) noexcept nogil:
    """Take the start of a route from its arrival at a stop to its leaving. Too low stays so."""
    cdef double room = visit.ceiling - battery.floor
    a = start_on(a, visit.opens_s, visit.closes_s, battery)
    if not visit.has_plug or a.spare < visit.floor - battery.floor - 1:
        return work_on(a, visit.service_s)
    if visit.kind == STATION:
        return charge_on(work_on(a, visit.service_s), battery.least, room, battery)
    a = charge_on(a, 0, room, battery)
    a.ready_s += visit.service_s
    return a


cdef inline ChargeBehind drive_back(ChargeBehind b, Leg leg, const Battery* battery) noexcept nogil:
    b.empty_s -= leg.seconds + battery.pace * leg.pct
    b.latest_s = lesser(b.latest_s - leg.seconds, b.empty_s + battery.pace * battery.room)
    b.need = greater(b.need + leg.pct, 0.0)
    return b


cdef inline ChargeBehind stop_back(
    ChargeBehind b, const Visit* visit, const Battery* battery
) noexcept nogil:
    """Take the rest of a route from its leaving a stop back to its arrival."""
    cdef double least = battery.least if visit.kind == STATION else 0
    cdef bint plugs_in = visit.has_plug and b.need <= battery.room + 1
    if plugs_in:
        b.empty_s = lesser(b.empty_s, b.latest_s - battery.pace * greater(b.need, least))
        b.need = 0
    if visit.kind == STATION or not plugs_in:
        b.empty_s -= visit.service_s
    b.latest_s = lesser(b.latest_s - visit.service_s, visit.closes_s)
    b.need = greater(b.need, (visit.opens_s - EPS - b.empty_s) * battery.per_s)
    return b


cdef inline bint charges_join(ChargeAhead a, ChargeBehind b, const Battery* battery) noexcept nogil:
    """Whether some charge on arrival suits both the start and the rest."""
    return (
        b.need <= a.spare + EPS
        and a.ready_s <= b.latest_s + EPS
        and a.empty_s <= b.empty_s + EPS
        and a.empty_s + battery.pace * b.need <= b.latest_s + EPS
        and a.ready_s <= b.empty_s + battery.pace * a.spare + EPS
    )


cdef inline bint summarise_charge(
    const Context* ctx, Route* route, int first, int last
) noexcept nogil:
    """Renew the summaries from visit `first` on and from `last` back. Says whether they hold."""
    cdef const Vehicle* van = van_of(ctx, route)
    cdef Battery battery = battery_of(ctx, route.vehicle)
    cdef Visit* visit = last_of(route)
    cdef double spare = van.start_soc - van.min_soc, first_s = route.first_s, slack = 0
    cdef double home_s = lesser(visit.closes_s, route.last_s + route.max_duration_s)
    cdef int k
    if route.n_plugs > route.n_stations or van.break_s > 0:  # it may yet leave at other times
        first_s, home_s = van.earliest_s, visit.closes_s
    if not route.known & CHARGES:
        note_best_plugs(ctx, route)
    route.known |= CHARGES
    visit.charge_behind = ChargeBehind(home_s, NEVER + home_s, 0)
    route.visits.charge_ahead = ChargeAhead(first_s, first_s - battery.pace * spare, spare)
    cdef ChargeAhead ahead = route.visits[first - 1].charge_ahead
    cdef ChargeBehind behind = route.visits[last + 1].charge_behind
    for k in range(first, route.size - 1):
        visit = &route.visits[k]
        ahead = drive_on(ahead, visit.leg, &battery)
        slack = lesser(slack, visit.closes_s - greater(ahead.ready_s, visit.opens_s))
        slack = lesser(slack, ahead.spare)
        ahead = stop_on(ahead, visit, &battery)
        visit.charge_ahead = ahead
    for k in range(last, 0, -1):
        visit = &route.visits[k]
        behind = stop_back(drive_back(behind, visit[1].leg, &battery), visit, &battery)
        visit.charge_behind = behind
    ahead = drive_on(ahead, last_of(route).leg, &battery)
    return lesser(slack, lesser(ahead.spare, home_s - ahead.ready_s)) >= -0.5 * EPS


cdef inline void know_charges(const Context* ctx, Route* route) noexcept nogil:
    """Work out the summaries when they are first needed."""
    if not route.known & CHARGES:
        summarise_charge(ctx, route, 1, route.size - 2)


cdef inline void note_best_plugs(const Context* ctx, Route* route) noexcept nogil:
    """Record the time and the cost of one more point. Beside other work, it may take no time."""
    cdef const Vehicle* van = van_of(ctx, route)
    cdef double pace = INFINITY, rate = INFINITY
    cdef const Visit* visit
    cdef int k, charger
    for k in range(1, route.size - 1 if route.n_plugs else 0):
        visit = &route.visits[k]
        if visit.has_plug:
            charger = site_of(ctx, visit).charger
            if visit.kind == STATION and visit.variant.pause == NO_BREAK:
                pace = lesser(pace, curve_at(ctx, van, charger).pace[0])
                rate = lesser(rate, charge_rate(ctx, van, charger))
            else:
                pace, rate = 0, lesser(rate, bill_per_pct(ctx, van, charger))
    route.charge_pace = pace if pace < INFINITY else 0
    route.charge_rate = rate if rate < INFINITY else 0
