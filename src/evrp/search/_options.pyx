"""Screening, in constant time each, the places where a customer might be inserted."""

from evrp.kernel._layout cimport Site, Vehicle
from evrp.kernel._physics cimport greater, lesser
from evrp.search._bounds cimport (
    Battery,
    charge_on,
    drive_back,
    drive_on,
    joins,
    serve_back,
    serve_on,
)
from evrp.search._legs cimport arc_of, leg_cost, rough_leg, with_margins
from evrp.search._pricing cimport battery_of
from evrp.search._random cimport chance
from evrp.search._route cimport charge_rate, curve_at, is_station, may_serve, van_of
from evrp.search._stations cimport nearby
from evrp.search._types cimport EPS, NEVER, NO_ROAD, Ahead, Behind, Leg, Nearby, Route, Visit


cdef enum:
    STATIONS_TRIED = 3        # in each gap

cdef double BLINK = 0.01      # the chance of overlooking a place, which varies the search


cdef struct Trial:
    # A customer in a gap, while stations are tried for it.
    const Route* route
    Battery battery
    Option option
    double extra_s            # what the customer adds, before any charging
    double extra_pct


cdef inline void enlist(Shortlist* shortlist, const Option* option) noexcept nogil:
    shortlist.count += shortlist.count < shortlist.size
    cdef int k = shortlist.count - 1
    while k > 0 and shortlist.options[k - 1].estimate > option.estimate:
        shortlist.options[k] = shortlist.options[k - 1]
        k -= 1
    shortlist.options[k] = option[0]
    if shortlist.count == shortlist.size:
        shortlist.limit = shortlist.options[shortlist.count - 1].estimate


cdef inline bint has_room(const Context* ctx, const Route* route, int site) noexcept nogil:
    cdef double room_kg = van_of(ctx, route).payload_kg + EPS - route.visits[1].load_kg
    return ctx.model.sites[site].demand_kg <= room_kg and may_serve(ctx, route.its.vehicle, site)


cdef void scan(Context* ctx, int site, int slot, Shortlist* sound, Shortlist* flat) noexcept nogil:
    """List a route's gaps that suit a customer, and in `flat` those that lack only charge."""
    cdef const Route* route = ctx.work.routes[slot]
    if not has_room(ctx, route, site):
        return
    cdef const Vehicle* van = van_of(ctx, route)
    cdef Site customer = ctx.model.sites[site]
    cdef Py_ssize_t row = arc_of(ctx, customer.location, 0)
    cdef const double* units_in = ctx.data.units_into + row
    cdef const double* units_out = ctx.data.units + row
    cdef const double* metres_in = ctx.data.metres_into + row
    cdef const double* metres_out = ctx.data.metres + row
    cdef Battery battery = battery_of(ctx, route.its.vehicle)
    cdef double closes_s = lesser(customer.closes_s, NEVER)
    cdef double done_s = customer.opens_s + customer.service_s
    cdef double free_s = route.its.max_duration_s + EPS - route.its.busy_s - customer.service_s
    cdef double per_pct = ctx.data.rates[route.its.vehicle].cost_per_pct
    cdef double standing = ctx.model.weights.per_duration_s * customer.service_s
    cdef double extra_m, extra_s, extra_pct, lacking, start_s, latest_s
    cdef const Visit* before
    cdef const Visit* after
    cdef Leg there, onward
    cdef Ahead ahead
    cdef Option option
    cdef int gap
    option.slot, option.n_stations = slot, 0
    for gap in range(route.its.size - 1):
        before, after = &route.visits[gap], &route.visits[gap + 1]
        if after.behind.latest_s + EPS < done_s:
            continue
        if before.ahead.ready_s > closes_s + EPS:
            break
        there.seconds = after.pace * units_in[before.location]
        extra_s = there.seconds + after.pace * (units_out[after.location] - after.units)
        there.metres = metres_in[before.location]
        extra_m = there.metres + metres_out[after.location] - after.leg.metres
        extra_pct = after.drain * extra_m
        lacking = greater(0, extra_pct - route.its.spare_pct)
        option.estimate = (
            standing + van.cost_per_m * extra_m + ctx.data.per_s * extra_s + per_pct * extra_pct
        )
        if option.estimate >= sound.limit or extra_s > free_s:
            continue
        onward.seconds = after.leg.seconds + extra_s - there.seconds
        start_s = greater(before.ahead.ready_s + there.seconds, customer.opens_s)
        latest_s = lesser(closes_s, after.behind.latest_s - onward.seconds - customer.service_s)
        if start_s > latest_s + EPS or chance(ctx, BLINK):
            continue
        option.gap = gap
        there.pct = after.drain * there.metres
        onward.pct = after.leg.pct + extra_pct - there.pct
        ahead = drive_on(before.ahead, there, &battery)
        ahead = serve_on(ahead, customer.opens_s, closes_s, customer.service_s, &battery)
        if (
            ahead.spare >= -EPS
            and joins(drive_on(ahead, onward, &battery), after.behind, &battery)
            and extra_s + lacking * route.its.charge_pace <= free_s
        ):
            option.estimate += lacking * route.its.charge_rate
            if option.estimate < sound.limit:
                enlist(sound, &option)
        elif option.estimate < flat.limit and extra_s + lacking * battery.pace <= free_s:
            enlist(flat, &option)


cdef void scan_penalised(Context* ctx, int site, int slot, Shortlist* found) noexcept nogil:
    """List a route's gaps by their detour and by how late they look, whatever the limits."""
    cdef const Route* route = ctx.work.routes[slot]
    cdef const Site* customer = &ctx.model.sites[site]
    cdef const Visit* after
    cdef Leg there, onward
    cdef double start_s, late_s, was_late_s
    cdef Option option
    cdef int gap
    option.slot, option.n_stations = slot, 0
    for gap in range(route.its.size - 1 if has_room(ctx, route, site) else 0):
        option.gap, after = gap, &route.visits[gap + 1]
        there = rough_leg(ctx, after, arc_of(ctx, (after - 1).location, customer.location))
        onward = rough_leg(ctx, after, arc_of(ctx, customer.location, after.location))
        start_s = greater((after - 1).ahead.ready_s + there.seconds, customer.opens_s)
        was_late_s = (after - 1).ahead.ready_s + after.leg.seconds - after.behind.latest_s
        late_s = start_s + customer.service_s + onward.seconds - after.behind.latest_s
        option.estimate = (
            greater(0, start_s - customer.closes_s)
            + greater(0, late_s) - greater(0, was_late_s)
            + 0.1 * (there.seconds + onward.seconds - after.leg.seconds)
        )
        if option.estimate < lesser(found.limit, NEVER):
            enlist(found, &option)


cdef void add_charging(Context* ctx, int site, Option option, Shortlist* found) noexcept nogil:
    """List ways to make an option work with new stations between the charges on either side."""
    cdef Trial trial
    cdef const Site* customer = &ctx.model.sites[site]
    cdef const Route* route = ctx.work.routes[option.slot]
    cdef const Visit* after = &route.visits[option.gap + 1]
    cdef Visit visit = after[0]
    cdef Visit following = after[0]
    cdef Py_ssize_t arc = arc_of(ctx, (after - 1).location, customer.location)
    visit.site, visit.location = site, customer.location
    visit.opens_s, visit.closes_s = customer.opens_s, lesser(customer.closes_s, NEVER)
    visit.service_s = customer.service_s
    visit.leg, visit.units = rough_leg(ctx, after, arc), ctx.data.units[arc]
    arc = arc_of(ctx, customer.location, after.location)
    following.leg = with_margins(rough_leg(ctx, after, arc), after)
    following.units = ctx.data.units[arc]
    trial.route, trial.option, trial.battery = route, option, battery_of(ctx, route.its.vehicle)
    trial.extra_s = visit.leg.seconds + visit.service_s + following.leg.seconds - after.leg.seconds
    trial.extra_pct = visit.leg.pct + following.leg.pct - after.leg.pct
    visit.ahead = passing(drive_on((after - 1).ahead, visit.leg, &trial.battery), &visit, &trial)
    visit.behind = awaiting(drive_back(after.behind, following.leg, &trial.battery), &visit, &trial)
    cdef double limit = found.limit
    cdef int count = found.count
    charge_later(ctx, &trial, &visit, &following, found)
    charge_earlier(ctx, &trial, &visit, found)
    if found.count == count and found.limit == limit:
        charge_around(ctx, &trial, &visit, &following, found)


cdef inline Ahead passing(Ahead ahead, const Visit* visit, const Trial* trial) noexcept nogil:
    return serve_on(ahead, visit.opens_s, visit.closes_s, visit.service_s, &trial.battery)


cdef inline Behind awaiting(Behind behind, const Visit* visit, const Trial* trial) noexcept nogil:
    return serve_back(behind, visit.opens_s, visit.closes_s, visit.service_s, &trial.battery)


cdef void charge_later(
    Context* ctx, Trial* trial, const Visit* origin, const Visit* target, Shortlist* found
) noexcept nogil:
    cdef Ahead ahead = origin.ahead
    cdef int position = trial.option.gap + 1
    while ahead.spare >= -EPS:
        trial.option.station_gap[0] = position
        try_gap(ctx, trial, ahead, origin.location, target, target.behind, found)
        if position == trial.route.its.size - 1 or is_station(ctx, target.site):
            return
        ahead = drive_on(ahead, target.leg, &trial.battery)
        if ahead.ready_s > target.behind.latest_s + EPS:
            return
        ahead = passing(ahead, target, trial)
        position += 1
        origin, target = target, &trial.route.visits[position]


cdef void charge_earlier(
    Context* ctx, Trial* trial, const Visit* target, Shortlist* found
) noexcept nogil:
    cdef Behind behind = target.behind
    cdef int position = trial.option.gap
    cdef const Visit* origin
    while behind.need <= trial.battery.room + EPS:
        origin = &trial.route.visits[position]
        trial.option.station_gap[0] = position
        try_gap(ctx, trial, origin.ahead, origin.location, target, behind, found)
        if position == 0 or is_station(ctx, origin.site):
            return
        behind = awaiting(drive_back(behind, target.leg, &trial.battery), origin, trial)
        target = origin
        position -= 1


cdef inline bint via_station(
    const Context* ctx, const Trial* trial, Ahead* ahead, int origin, int site, const Visit* target,
    Leg* extra
) noexcept nogil:
    """Take `ahead` through a station to `target`, and add the detour to `extra`."""
    cdef const Site* station = &ctx.model.sites[site]
    cdef Leg there = rough_leg(ctx, target, arc_of(ctx, origin, station.location))
    cdef Leg onward = rough_leg(ctx, target, arc_of(ctx, station.location, target.location))
    onward = with_margins(onward, target)
    extra.metres += there.metres + onward.metres - target.leg.metres
    extra.seconds += there.seconds + station.service_s + onward.seconds - target.leg.seconds
    extra.pct += there.pct + onward.pct - target.leg.pct
    cdef Ahead docked = drive_on(ahead[0], there, &trial.battery)
    docked = serve_on(
        docked, station.opens_s, lesser(station.closes_s, NEVER), station.service_s, &trial.battery
    )
    if docked.spare < -EPS or there.seconds >= NO_ROAD:
        return False
    docked = charge_on(docked, trial.battery.room, &trial.battery)
    ahead[0] = drive_on(docked, onward, &trial.battery)
    return True


cdef inline void offer(
    const Context* ctx, const Trial* trial, Option option, Leg extra, Shortlist* found
) noexcept nogil:
    """Add the cost of an option's stations, and list it if the shift leaves time for them."""
    cdef const Route* route = trial.route
    cdef const Vehicle* van = van_of(ctx, route)
    cdef double lacking = greater(0, trial.extra_pct + extra.pct - route.its.spare_pct)
    cdef double pace = curve_at(ctx, van, option.station[0]).pace[0]
    cdef double rate = charge_rate(ctx, van, option.station[0])
    if route.its.stations:
        pace = lesser(pace, route.its.charge_pace) if pace >= route.its.charge_pace else 0
        rate = 0.5 * (rate + lesser(rate, route.its.charge_rate))
    option.estimate += leg_cost(ctx, route.its.vehicle, extra) + lacking * rate
    cdef double busy_s = route.its.busy_s + trial.extra_s + extra.seconds + lacking * pace
    if option.estimate < found.limit and busy_s <= route.its.max_duration_s + EPS:
        enlist(found, &option)


cdef void try_gap(
    Context* ctx, Trial* trial, Ahead start, int origin, const Visit* target, Behind behind,
    Shortlist* found
) noexcept nogil:
    if behind.need > trial.battery.room + EPS:
        return
    cdef const Nearby* near = nearby(ctx, origin, target.location)
    cdef Ahead ahead
    cdef Leg extra
    cdef int k
    cdef double least_detour = near.least_detour_m * van_of(ctx, trial.route).cost_per_m
    if trial.option.estimate + least_detour >= found.limit:
        return
    trial.option.n_stations = 1
    for k in range(min(near.count, STATIONS_TRIED)):
        ahead, extra, trial.option.station[0] = start, Leg(0, 0, 0), near.sites[k]
        if via_station(ctx, trial, &ahead, origin, near.sites[k], target, &extra):
            if joins(ahead, behind, &trial.battery):
                offer(ctx, trial, trial.option, extra, found)


cdef void charge_around(
    Context* ctx, Trial* trial, const Visit* visit, const Visit* following, Shortlist* found
) noexcept nogil:
    """Try a station on both sides of a remote customer."""
    cdef const Visit* before = &trial.route.visits[trial.option.gap]
    cdef Nearby first = nearby(ctx, before.location, visit.location)[0]
    cdef const Nearby* second = nearby(ctx, visit.location, following.location)
    cdef Option option = trial.option
    cdef Ahead served, ahead
    cdef Leg detour, extra
    cdef int i, k
    option.n_stations = 2
    option.station_gap[0], option.station_gap[1] = option.gap, option.gap + 1
    for i in range(min(first.count, 2)):
        served, detour, option.station[0] = before.ahead, Leg(0, 0, 0), first.sites[i]
        if not via_station(ctx, trial, &served, before.location, first.sites[i], visit, &detour):
            continue
        served = passing(served, visit, trial)
        for k in range(min(second.count, 2) if served.spare >= -EPS else 0):
            ahead, extra, option.station[1] = served, detour, second.sites[k]
            if via_station(ctx, trial, &ahead, visit.location, second.sites[k], following, &extra):
                if joins(ahead, following.behind, &trial.battery):
                    offer(ctx, trial, option, extra, found)
