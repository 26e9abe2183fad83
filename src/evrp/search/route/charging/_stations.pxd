# The shortlist of stations for a gap.
#
# It depends on the type of vehicle and on the hours that the gap allows. Beside the cheapest, it
# always holds the one that is open longest and the quickest, so that neither can be crowded out.

from libc.stdint cimport uint64_t

from evrp.kernel._layout cimport Site, Vehicle, Window
from evrp.kernel._physics cimport greater, lesser
from evrp.search.rules._battery cimport bill_per_pct, charge_rate, curve_at
from evrp.search.rules._time cimport hours_of_gap
from evrp.search.state._context cimport NEARBY, Context, Nearby, Rates
from evrp.search.state._legs cimport arc_of
from evrp.search.state._types cimport NO_ROAD, Visit


cdef struct Detour:
    double score
    double seconds            # with a typical charge
    double open_s             # how long the station is open, of the hours that the gap allows
    double there_m
    double onward_m
    int site


cdef enum Criterion:
    CHEAPEST
    OPEN_LONGEST
    QUICKEST

cdef extern from *:
    const double TYPICAL_CHARGE_PCT "20.0"


cdef inline void find_nearby(
    Context* ctx, int vehicle, const Visit* origin, const Visit* target, Nearby* found
) noexcept nogil:
    cdef const Vehicle* van = &ctx.model.vehicles[vehicle]
    cdef Window hours = hours_of_gap(ctx, van, origin, target)
    cdef Detour* detours = <Detour*>ctx.detours
    cdef int count = list_detours(ctx, vehicle, origin.location, target.location, hours, detours)
    cdef double direct_m = ctx.data.metres[arc_of(ctx, origin.location, target.location)]
    cdef Detour picks[3]
    cdef int k
    ctx.effort += count
    found.count, found.least_detour_m = 0, NO_ROAD
    for k in range(count):
        found.least_detour_m = lesser(
            found.least_detour_m, detours[k].there_m + detours[k].onward_m - direct_m
        )
    if count == 0:
        return
    picks[0] = best_by(CHEAPEST, detours, count)
    picks[1] = best_by(OPEN_LONGEST, detours, count)
    picks[2] = best_by(QUICKEST, detours, count)
    for k in range(3):
        if k == 0 or (picks[k].site != picks[0].site and picks[k].site != picks[k - 1].site):
            count = shortlist_station(ctx, van, hours, picks[k], detours, count, found)
    while count and found.count < NEARBY:
        picks[0] = best_by(CHEAPEST, detours, count)
        count = shortlist_station(ctx, van, hours, picks[0], detours, count, found)


cdef inline int list_detours(
    const Context* ctx, int vehicle, int origin, int target, Window hours, Detour* detours
) noexcept nogil:
    """List the stations that have a road and are open at some time of use."""
    cdef const Vehicle* van = &ctx.model.vehicles[vehicle]
    cdef const Rates* rates = &ctx.data.rates[vehicle]
    cdef double per_m = van.cost_per_m + rates.drain * (rates.cost_per_pct + rates.least_rate)
    cdef const Site* station
    cdef Detour* detour = detours
    cdef Py_ssize_t there, onward
    cdef double units, stay_s
    cdef int i
    for i in range(ctx.data.n_stations):
        detour.site = ctx.data.stations[i]
        station = &ctx.model.sites[detour.site]
        there, onward = arc_of(ctx, origin, station.location), arc_of(ctx, target, station.location)
        units = ctx.data.units[there] + ctx.data.units_into[onward]
        stay_s = station.service_s + station.busy_probability * station.busy_wait_s
        detour.there_m, detour.onward_m = ctx.data.metres[there], ctx.data.metres_into[onward]
        detour.open_s = (
            lesser(station.closes_s, hours.closes_s) - greater(station.opens_s, hours.opens_s)
        )
        detour.seconds = ctx.data.pace * units + stay_s
        detour.score = (
            per_m * (detour.there_m + detour.onward_m)
            + (ctx.data.per_s + 1e-12) * ctx.data.pace * units
            + ctx.model.weights.per_duration_s * stay_s
            + TYPICAL_CHARGE_PCT * charge_rate(ctx, van, detour.site)
        )
        detour.seconds += TYPICAL_CHARGE_PCT * curve_at(ctx, van, detour.site).pace[0]
        detour += units < NO_ROAD and detour.open_s >= 0
    return <int>(detour - detours)


cdef inline Detour best_by(Criterion criterion, const Detour* detours, int count) noexcept nogil:
    cdef const Detour* best = detours
    cdef const Detour* rival
    cdef int k
    for k in range(1, count):
        rival = &detours[k]
        if criterion != CHEAPEST and rival.open_s != best.open_s:
            best = rival if rival.open_s > best.open_s else best
        elif rival.seconds < best.seconds if criterion == QUICKEST else rival.score < best.score:
            best = rival
    return best[0]


cdef inline int shortlist_station(
    const Context* ctx, const Vehicle* van, Window hours, Detour pick, Detour* detours, int count,
    Nearby* found
) noexcept nogil:
    """Shortlist a station, strike it and those that it outdoes, and return how many are left."""
    cdef const Site* ours = &ctx.model.sites[pick.site]
    cdef double pace = curve_at(ctx, van, pick.site).pace[0]
    cdef double bill = bill_per_pct(ctx, van, pick.site)
    cdef const Site* theirs
    cdef int left = 0, k
    found.sites[found.count] = pick.site
    found.count += 1
    for k in range(count):
        theirs = &ctx.model.sites[detours[k].site]
        if theirs == ours or (
            pick.there_m <= detours[k].there_m
            and pick.onward_m <= detours[k].onward_m
            and pick.seconds <= detours[k].seconds
            and ours.plugs == 0
            and ours.opens_s <= greater(theirs.opens_s, hours.opens_s)
            and ours.closes_s >= lesser(theirs.closes_s, hours.closes_s)
            and pace <= curve_at(ctx, van, detours[k].site).pace[0]
            and bill <= bill_per_pct(ctx, van, detours[k].site)
        ):
            continue
        detours[left] = detours[k]
        left += 1
    return left


cdef inline const Nearby* nearby(
    Context* ctx, int vehicle, const Visit* origin, const Visit* target
) noexcept nogil:
    """The stations most worth a type of vehicle's detour in a gap. Valid until the next call."""
    cdef uint64_t sites = ctx.model.n_sites, model = ctx.data.rates[vehicle].first_twin
    cdef uint64_t key = (model * sites + origin.site) * sites + target.site + 1
    cdef Nearby* found = &ctx.nearby[key & ctx.nearby_mask]
    if found.key != key:
        found.key = key
        find_nearby(ctx, vehicle, origin, target, found)
    return found
