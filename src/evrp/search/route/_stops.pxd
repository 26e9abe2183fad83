# Adding or dropping one station or reload at a time. Each function replaces the route it gets.

from libc.math cimport INFINITY

from evrp.kernel._layout cimport DEPOT, STATION
from evrp.search.route._editing cimport with_stops, without_stop
from evrp.search.route._pricing cimport priced, priced_at
from evrp.search.route.charging._stations cimport nearby
from evrp.search.rules._battery cimport (
    IDLE_PCT, Battery, added_at, adds_charge, battery_of, charges_join, drive_on, is_electric,
    know_charges
)
from evrp.search.rules._load cimport fits_without_reload
from evrp.search.state._context cimport Context, Nearby, varies
from evrp.search.state._legs cimport rough_leg
from evrp.search.state._memory cimport copy_route, keep_cheaper, keep_under, release
from evrp.search.state._types cimport BOUNDED, ChargeAhead, Leg, Request, Route, Tier, Visit

cdef extern from *:
    const double NOTICEABLE_PCT "1.0"  # what a stop that cannot be spared adds on the mean day
    const double LOW_START_PCT "25.0"  # from which any station may be the only one in reach


cdef inline void drop_stations(Context* ctx, Route** route, Tier tier) noexcept nogil:
    """Leave out the stations that a route is better off without."""
    cdef int k = route[0].size - 2
    while k > 0 and route[0].n_stations:
        if route[0].visits[k].kind == STATION and might_skip(ctx, route[0], k):
            keep_cheaper(ctx, route, priced_at(ctx, without_stop(ctx, route[0], k), tier))
        k = min(k - 1, route[0].size - 2)


cdef inline bint might_skip(const Context* ctx, Route* route, int position) noexcept nogil:
    if ctx.model.climb_m != NULL or route.penalty > 0:
        return True
    know_charges(ctx, route)
    cdef const Visit* before = &route.visits[position - 1]
    cdef const Visit* after = &route.visits[position + 1]
    cdef Battery battery = battery_of(ctx, route.vehicle)
    cdef Leg leg = rough_leg(ctx, after, before.location, after.location)
    cdef ChargeAhead ahead = drive_on(before.charge_ahead, leg, &battery)
    if varies(ctx):
        return ahead.spare + 1 >= after.charge_behind.need
    return charges_join(ahead, after.charge_behind, &battery)


cdef inline void drop_reloads(Context* ctx, Route** route, Tier tier) noexcept nogil:
    """Join trips whose loads fit together, where that costs no more."""
    cdef int k = route[0].size - 2
    cdef Route* joined
    while k > 0 and route[0].n_reloads:
        if route[0].visits[k].kind == DEPOT and fits_without_reload(ctx, route[0], k):
            joined = priced_at(ctx, without_stop(ctx, route[0], k), tier)
            keep_under(ctx, route, joined, route[0].cost * (1 + 1e-12))
        k = min(k - 1, route[0].size - 2)


cdef inline void drop_idle_stations(Context* ctx, Route** route) noexcept nogil:
    """Leave out stations that add no charge, even if the way through them is cheaper."""
    cdef int k = route[0].size - 2
    while k > 0 and route[0].n_stations and route[0].tier != BOUNDED:
        if route[0].visits[k].kind == STATION and added_at(ctx, route[0], k) < IDLE_PCT:
            keep_as_sound(ctx, route, priced(ctx, without_stop(ctx, route[0], k)))
        k = min(k - 1, route[0].size - 2)


cdef inline void keep_as_sound(Context* ctx, Route** route, Route* rival) noexcept nogil:
    """Prefer a rival whatever it costs, unless it breaks more limits."""
    if rival != NULL and rival.penalty > route[0].penalty:
        release(ctx, rival)
    else:
        keep_under(ctx, route, rival, INFINITY)


cdef inline void tidy_stations(Context* ctx, Route** route) noexcept nogil:
    """Spare the driver each stop that saves nothing, and make the others worth plugging in."""
    cdef Route* trial
    cdef int k
    drop_idle_stations(ctx, route)
    k = route[0].size - 2
    while k > 0 and route[0].n_stations:
        if route[0].visits[k].kind == STATION and might_skip(ctx, route[0], k):
            trial = priced(ctx, without_stop(ctx, route[0], k))
            keep_under(ctx, route, trial, route[0].cost * (1 + 1e-9) + 1e-12)
        k = min(k - 1, route[0].size - 2)
    for k in range(1, route[0].size - 1 if varies(ctx) and not adds_charge(ctx) else 0):
        visit = &route[0].visits[k]
        if visit.variant.plugged and visit.level < visit.soc + IDLE_PCT:
            trial = copy_route(ctx, route[0])
            trial.visits[k].least_pct = ctx.safety.soc * visit.soc_sd + NOTICEABLE_PCT
            keep_as_sound(ctx, route, priced(ctx, trial))


cdef inline void relieve_battery(Context* ctx, Route** route) noexcept nogil:
    """Add stations to a route that runs low, one by one while that pays, trying every gap."""
    cdef Route* best
    cdef Nearby near
    cdef const Visit* visit
    cdef int gap, k
    while route[0].short_pct > 0 and route[0].penalty > 0 and is_electric(ctx, route[0]):
        best = NULL
        for gap in range(route[0].size - 1):
            visit = &route[0].visits[gap]
            near = nearby(ctx, route[0].vehicle, visit, visit + 1)[0]
            for k in range(min(near.count, 2)):
                try_station(ctx, &best, route[0], gap, near.sites[k])
        for k in range(ctx.data.n_stations if route[0].visits[1].soc < LOW_START_PCT else 0):
            try_station(ctx, &best, route[0], 0, ctx.data.stations[k])
        if not keep_cheaper(ctx, route, best):
            break


cdef inline void try_station(
    Context* ctx, Route** best, const Route* route, int gap, int station
) noexcept nogil:
    keep_cheaper(ctx, best, priced(ctx, with_stops(ctx, route, gap, Request(&station, 1))))


cdef inline void drop_spare_stops(Context* ctx, Route** route, Tier tier) noexcept nogil:
    """Leave out the reloads and stations that a route is better off without."""
    drop_reloads(ctx, route, tier)
    drop_stations(ctx, route, tier)
