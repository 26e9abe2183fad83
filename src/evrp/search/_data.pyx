"""Points the search's structs at what `data.py` works out for a problem."""

from libc.math cimport INFINITY

from evrp.kernel._layout cimport DEPOT, STATION, Curve, Model, Vehicle, address
from evrp.kernel._physics cimport effort_on, leg_kwh
from evrp.search._context cimport STRETCH_STEPS, UNIFORM, Context, Rates
from evrp.search.route._charge cimport bill_per_pct, curve_at
from evrp.search.route._time cimport prices_duration


cdef class PackedData:
    """The read-only data that all tasks on one problem share."""

    def __cinit__(self, Packed packed not None, arrays):
        cdef SearchData* data = &self.data
        cdef Context ctx
        self.packed, self.arrays = packed, arrays
        ctx.model, ctx.data = &packed.model, data
        point_at_arrays(data, ctx.model, arrays)
        for k in range(STRETCH_STEPS + 1):
            data.stretch[k] = arrays.stretch(<double>k / STRETCH_STEPS)
        data.pace, data.overtaking_s = arrays.pace, arrays.overtaking_s
        data.best_pace = arrays.best_pace
        data.correlation, data.few_plugs = arrays.correlation, arrays.few_plugs
        data.per_s = ctx.model.weights.per_travel_s + ctx.model.weights.per_duration_s
        choose_paths(data, arrays.paths)
        self.rates = bytearray(ctx.model.n_vehicles * sizeof(Rates))
        cdef Rates* rates = <Rates*><char*>self.rates
        for k in range(ctx.model.n_vehicles):
            rate_driving(&ctx, &ctx.model.vehicles[k], arrays.typical_mps, &rates[k])
            rate_charging(&ctx, &ctx.model.vehicles[k], &rates[k])
        data.rates = rates


cdef int point_at_arrays(SearchData* data, const Model* model, arrays) except -1:
    data.metres = model.distance_m
    data.metres_into = <const double*>address(arrays.metres_into)
    data.units = <const double*>address(arrays.units)
    data.units_into = <const double*>address(arrays.units_into)
    data.depot_m = <const double*>address(arrays.depot_m)
    data.least_alone = <const double*>address(arrays.least_alone)
    data.neighbours = <const int*>address(arrays.neighbours)
    data.n_neighbours = arrays.neighbours.shape[1]
    data.stations, data.n_stations = <const int*>address(arrays.stations), len(arrays.stations)
    data.depots, data.n_depots = <const int*>address(arrays.depots), len(arrays.depots)
    return 0


cdef int choose_paths(SearchData* data, paths) except -1:
    data.conditions, data.quick_tier = paths.conditions, paths.quick_tier
    data.finishing_breadth, data.timed = paths.finishing_breadth, paths.timed
    data.single_load, data.trip_rules = paths.single_load, paths.trip_rules
    data.reversible = paths.reversible
    return 0


cdef void rate_driving(
    const Context* ctx, const Vehicle* van, double speed_mps, Rates* rates
) noexcept:
    cdef Model level_metre = ctx.model[0]
    cdef double one = 1, per_kwh = ctx.model.weights.per_kwh
    level_metre.distance_m, level_metre.level_m, level_metre.climb_m = &one, NULL, NULL
    empty = leg_kwh(effort_on(&level_metre, van, 0, 0), speed_mps, 1 / speed_mps)
    laden = leg_kwh(effort_on(&level_metre, van, 0, 1000), speed_mps, 1 / speed_mps)
    if van.pct_per_kwh > 0:
        rates.drain = empty * van.pct_per_kwh
        rates.drain_per_kg = (laden - empty) / 1000 * van.pct_per_kwh
        rates.cost_per_pct = per_kwh / van.pct_per_kwh
    rates.per_m = van.cost_per_m + ctx.data.per_s / speed_mps + per_kwh * empty
    rates.least_per_m = van.cost_per_m
    if ctx.model.climb_m == NULL:
        rates.least_per_m += rates.cost_per_pct * rates.drain
    if ctx.data.conditions == UNIFORM:
        rates.least_per_m += ctx.model.weights.per_travel_s / speed_mps
    rates.timed_shift = (
        van.max_duration_s < INFINITY or van.break_s > 0 or prices_duration(ctx, van)
    )


cdef void rate_charging(const Context* ctx, const Vehicle* van, Rates* rates) noexcept:
    """Beside a break, a service or a reload, a charge may add no time."""
    cdef bint overlaps = van.break_s > 0
    cdef const Curve* curve
    cdef double pace = INFINITY, rate = INFINITY, fastest, per_s
    cdef int i, k, site
    for site in range(ctx.model.n_sites):
        kind = ctx.model.sites[site].kind
        if ctx.model.sites[site].charger >= 0 and kind != STATION:
            overlaps |= kind != DEPOT or van.max_trips > 1
    per_s = ctx.model.weights.per_charging_s + ctx.model.weights.per_duration_s * (not overlaps)
    for i in range(ctx.data.n_stations):
        site = ctx.data.stations[i]
        curve = curve_at(ctx, van, site)
        fastest = curve.pace[0]
        for k in range(curve.points - 1):
            fastest = min(fastest, curve.pace[k])
        pace, rate = min(pace, fastest), min(rate, fastest * per_s + bill_per_pct(ctx, van, site))
    rates.fastest_pace = max(pace, 1e-6) if ctx.data.n_stations else 1
    rates.least_pace = 0 if overlaps else rates.fastest_pace
    rates.least_rate = rate if ctx.data.n_stations else 0
