# Charge: the battery's band, and the time that keeping within it takes.
#
# The summaries assume that every plug charges at `pace`, the fastest there is. So they are exact
# for identical linear chargers, and hopeful otherwise. `_charging` chooses the amounts.

from libc.math cimport INFINITY

from evrp.kernel._layout cimport STATION, Curve, Vehicle
from evrp.kernel._physics cimport greater, lesser, soc_after
from evrp.search._context cimport Context
from evrp.search.route._route cimport last_of, site_of, van_of
from evrp.search.route._types cimport (
    EPS, NEVER, NO_BREAK, ChargeAhead, ChargeBehind, Leg, Route, Visit
)


cdef extern from *:
    const double IDLE_PCT "0.01"     # a charge of less than this is none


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


cdef inline bint may_plug_in(const Context* ctx, const Visit* visit) noexcept nogil:
    return visit.kind == STATION or (visit.flexible and site_of(ctx, visit).charger >= 0)


cdef inline bint charges(const Route* route) noexcept nogil:
    cdef int k
    for k in range(1, route.its.size - 1 if route.its.flexible else 0):
        if route.visits[k].variant.plugged:
            return True
    return route.its.stations > 0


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
    const Context* ctx, ChargeAhead a, const Visit* visit, const Battery* battery
) noexcept nogil:
    """Take the start of a route from its arrival at a stop to its leaving. Too low stays so."""
    cdef double room = visit.ceiling - battery.floor
    a = start_on(a, visit.opens_s, visit.closes_s, battery)
    if not may_plug_in(ctx, visit) or a.spare < visit.floor - battery.floor - 1:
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
    const Context* ctx, ChargeBehind b, const Visit* visit, const Battery* battery
) noexcept nogil:
    """Take the rest of a route from its leaving a stop back to its arrival."""
    cdef double least = battery.least if visit.kind == STATION else 0
    cdef bint plugs_in = may_plug_in(ctx, visit) and b.need <= battery.room + 1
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
    """Renew the summaries as `summarise_time` does. Says whether those of the start hold."""
    cdef const Vehicle* van = van_of(ctx, route)
    cdef Battery battery = battery_of(ctx, route.its.vehicle)
    cdef Visit* visit = last_of(route)
    cdef double spare = van.start_soc - van.min_soc, first_s = route.its.first_s, slack = 0
    cdef double home_s = lesser(visit.closes_s, route.its.last_s + route.its.max_duration_s)
    cdef int k
    if route.its.flexible or van.break_s > 0:        # other variants have other departures
        first_s, home_s = van.earliest_s, visit.closes_s
    visit.charge_behind = ChargeBehind(home_s, NEVER + home_s, 0)
    route.visits.charge_ahead = ChargeAhead(first_s, first_s - battery.pace * spare, spare)
    cdef ChargeAhead ahead = route.visits[first - 1].charge_ahead
    cdef ChargeBehind behind = route.visits[last + 1].charge_behind
    for k in range(first, route.its.size - 1):
        visit = &route.visits[k]
        ahead = drive_on(ahead, visit.leg, &battery)
        slack = lesser(slack, visit.closes_s - greater(ahead.ready_s, visit.opens_s))
        slack = lesser(slack, ahead.spare)
        ahead = stop_on(ctx, ahead, visit, &battery)
        visit.charge_ahead = ahead
    for k in range(last, 0, -1):
        visit = &route.visits[k]
        behind = stop_back(ctx, drive_back(behind, visit[1].leg, &battery), visit, &battery)
        visit.charge_behind = behind
    ahead = drive_on(ahead, last_of(route).leg, &battery)
    return lesser(slack, lesser(ahead.spare, home_s - ahead.ready_s)) >= -0.5 * EPS


cdef inline void note_best_plugs(const Context* ctx, Route* route) noexcept nogil:
    """Record the time and the cost of one more point. Beside other work, it may take no time."""
    cdef const Vehicle* van = van_of(ctx, route)
    cdef double pace = INFINITY, rate = INFINITY
    cdef const Visit* visit
    cdef int k, charger
    for k in range(1, route.its.size - 1 if route.its.stations or route.its.flexible else 0):
        visit = &route.visits[k]
        if may_plug_in(ctx, visit):
            charger = site_of(ctx, visit).charger
            if visit.kind == STATION and visit.variant.pause == NO_BREAK:
                pace = lesser(pace, curve_at(ctx, van, charger).pace[0])
                rate = lesser(rate, charge_rate(ctx, van, charger))
            else:
                pace, rate = 0, lesser(rate, bill_per_pct(ctx, van, charger))
    route.its.charge_pace = pace if pace < INFINITY else 0
    route.its.charge_rate = rate if rate < INFINITY else 0
