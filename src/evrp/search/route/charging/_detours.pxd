# Screening the stations that would let a route take a customer for whom it lacks charge.

from evrp.kernel._layout cimport STATION, Site, Vehicle
from evrp.kernel._physics cimport greater, lesser
from evrp.search.route.charging._stations cimport nearby
from evrp.search.rules._battery cimport (
    Battery, battery_of, charge_on, charge_rate, charges_join, curve_at, drive_back, drive_on,
    set_band, start_on, stop_back, stop_on, work_on
)
from evrp.search.state._context cimport Context, Nearby, site_of, van_of, varies
from evrp.search.state._legs cimport both, detour, leg_cost, no_leg, rough_leg, with_margins
from evrp.search.state._options cimport Option, Shortlist, enlist
from evrp.search.state._types cimport (
    EPS, NEVER, NO_ROAD, ChargeAhead, ChargeBehind, Leg, Route, Visit
)


cdef enum:
    STATIONS_TRIED = 3        # in each gap
    PAIRS_TRIED = 2           # on each side of a remote customer


cdef struct Trial:
    # A customer in a gap, while stations are tried for it.
    const Route* route
    Battery battery
    Option option
    double extra_s            # what the customer adds, before any charging
    double extra_pct
    double per_m              # about the least that a detour costs


cdef inline void add_charging(
    Context* ctx, const Visit* stop, Option option, Shortlist* found
) noexcept nogil:
    """List ways to make an option work with new stations between the charges on either side."""
    cdef Trial trial
    cdef const Route* route = ctx.plan.routes[option.slot]
    cdef const Visit* after = &route.visits[option.gap + 1]
    cdef const Visit* before = after - 1
    cdef Visit visit = stop[0], following
    set_band(van_of(ctx, route), &visit, site_of(ctx, stop))
    visit.pace, visit.drain = after.pace, after.drain
    visit.leg = rough_leg(ctx, after, before.location, visit.location)
    following = after[0]
    following.leg = with_margins(rough_leg(ctx, after, visit.location, after.location), after)
    trial.route, trial.option, trial.battery = route, option, battery_of(ctx, route.vehicle)
    trial.per_m = ctx.data.rates[route.vehicle].per_m if varies(ctx) else (
        van_of(ctx, route).cost_per_m
    )
    cdef const Battery* battery = &trial.battery
    cdef Leg extra = detour(visit.leg, following.leg, after.leg)
    trial.extra_s, trial.extra_pct = extra.seconds + visit.service_s, extra.pct
    visit.charge_ahead = drive_on(before.charge_ahead, visit.leg, battery)
    visit.charge_ahead = stop_on(visit.charge_ahead, &visit, battery)
    visit.charge_behind = drive_back(after.charge_behind, following.leg, battery)
    visit.charge_behind = stop_back(visit.charge_behind, &visit, battery)
    cdef double limit = found.limit
    cdef int count = found.count
    charge_later(ctx, &trial, &visit, &following, found)
    charge_earlier(ctx, &trial, &visit, found)
    if found.count == count and found.limit == limit:
        charge_around(ctx, &trial, &visit, &following, found)


cdef inline void charge_later(
    Context* ctx, Trial* trial, const Visit* origin, const Visit* target, Shortlist* found
) noexcept nogil:
    cdef ChargeAhead ahead = origin.charge_ahead
    cdef int position = trial.option.gap + 1
    while ahead.spare >= -EPS:
        trial.option.stop_gap[0] = position
        try_gap(ctx, trial, ahead, origin, target, target.charge_behind, found)
        if position == trial.route.size - 1 or target.kind == STATION:
            return
        ahead = drive_on(ahead, target.leg, &trial.battery)
        if ahead.ready_s > target.charge_behind.latest_s + EPS:
            return
        ahead = stop_on(ahead, target, &trial.battery)
        position += 1
        origin, target = target, &trial.route.visits[position]


cdef inline void charge_earlier(
    Context* ctx, Trial* trial, const Visit* target, Shortlist* found
) noexcept nogil:
    cdef ChargeBehind behind = target.charge_behind
    cdef int position = trial.option.gap
    cdef const Visit* origin
    while behind.need <= trial.battery.room + EPS:
        origin = &trial.route.visits[position]
        trial.option.stop_gap[0] = position
        try_gap(ctx, trial, origin.charge_ahead, origin, target, behind, found)
        if position == 0 or origin.kind == STATION:
            return
        behind = drive_back(behind, target.leg, &trial.battery)
        behind = stop_back(behind, origin, &trial.battery)
        target = origin
        position -= 1


cdef inline bint via_station(
    const Context* ctx, const Trial* trial, ChargeAhead* ahead, int origin, int site,
    const Visit* target, Leg* extra
) noexcept nogil:
    """Take `ahead` through a station to `target`, and add the detour to `extra`."""
    cdef const Site* station = &ctx.model.sites[site]
    cdef const Battery* battery = &trial.battery
    cdef Leg there = rough_leg(ctx, target, origin, station.location)
    cdef Leg onward = rough_leg(ctx, target, station.location, target.location)
    onward = with_margins(onward, target)
    cdef ChargeAhead plugged = drive_on(ahead[0], there, battery)
    plugged = start_on(plugged, station.opens_s, lesser(station.closes_s, NEVER), battery)
    if plugged.spare < -EPS or there.seconds >= NO_ROAD or plugged.ready_s > station.closes_s + EPS:
        return False
    extra[0] = both(extra[0], detour(there, onward, target.leg))
    extra.seconds += station.service_s
    extra.mean_s += station.service_s + station.busy_probability * station.busy_wait_s
    plugged = charge_on(work_on(plugged, station.service_s), battery.least, battery.room, battery)
    ahead[0] = drive_on(plugged, onward, battery)
    return True


cdef inline void offer(
    const Context* ctx, const Trial* trial, Option option, Leg extra, Shortlist* found
) noexcept nogil:
    """Add the cost of an option's stations, and list it if the shift leaves time for them."""
    cdef const Route* route = trial.route
    cdef const Vehicle* van = van_of(ctx, route)
    cdef double lacking = greater(0, trial.extra_pct + extra.pct - route.spare_pct)
    cdef double pace = curve_at(ctx, van, option.stop[0]).pace[0]
    cdef double rate = charge_rate(ctx, van, option.stop[0])
    if route.n_plugs:
        pace = route.charge_pace if pace >= route.charge_pace else 0
        rate = 0.5 * (rate + lesser(rate, route.charge_rate))
    option.estimate += leg_cost(ctx, route.vehicle, extra) + lacking * rate
    cdef double charging_s = greater(0, lacking * pace - van.break_s)
    if route.busy_s + trial.extra_s + extra.seconds + charging_s <= (
        route.max_duration_s + EPS
    ):
        enlist(found, &option)


cdef inline void try_gap(
    Context* ctx, Trial* trial, ChargeAhead start, const Visit* origin, const Visit* target,
    ChargeBehind behind, Shortlist* found
) noexcept nogil:
    if behind.need > trial.battery.room + EPS:
        return
    cdef const Nearby* near = nearby(ctx, trial.route.vehicle, origin, target)
    cdef ChargeAhead ahead
    cdef Leg extra
    cdef int k
    cdef double least_detour = near.least_detour_m * trial.per_m
    if trial.option.estimate + least_detour >= found.limit:
        return
    trial.option.n_stops = 1
    for k in range(min(near.count, STATIONS_TRIED)):
        ahead, extra, trial.option.stop[0] = start, no_leg(), near.sites[k]
        if via_station(ctx, trial, &ahead, origin.location, near.sites[k], target, &extra):
            if charges_join(ahead, behind, &trial.battery):
                offer(ctx, trial, trial.option, extra, found)


cdef inline void charge_around(
    Context* ctx, Trial* trial, const Visit* visit, const Visit* following, Shortlist* found
) noexcept nogil:
    """Try a station on both sides of a remote customer."""
    cdef const Visit* before = &trial.route.visits[trial.option.gap]
    cdef Nearby first = nearby(ctx, trial.route.vehicle, before, visit)[0]
    cdef const Nearby* second = nearby(ctx, trial.route.vehicle, visit, following)
    cdef Option option = trial.option
    cdef ChargeAhead served, ahead
    cdef Leg first_detour, extra
    cdef int i, k
    option.n_stops = 2
    option.stop_gap[0], option.stop_gap[1] = option.gap, option.gap + 1
    for i in range(min(first.count, PAIRS_TRIED)):
        served, first_detour, option.stop[0] = before.charge_ahead, no_leg(), first.sites[i]
        if via_station(ctx, trial, &served, before.location, first.sites[i], visit, &first_detour):
            served = stop_on(served, visit, &trial.battery)
        else:
            continue
        for k in range(min(second.count, PAIRS_TRIED) if served.spare >= -EPS else 0):
            ahead, extra, option.stop[1] = served, first_detour, second.sites[k]
            if via_station(ctx, trial, &ahead, visit.location, second.sites[k], following, &extra):
                if charges_join(ahead, following.charge_behind, &trial.battery):
                    offer(ctx, trial, option, extra, found)
