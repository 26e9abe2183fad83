# Points the search's structs at what `data.py` works out for a problem.

from libc.math cimport INFINITY

from evrp.kernel._layout cimport DEPOT, STATION, Curve, Model, Packed, Vehicle, doubles_in, ints_in
from evrp.kernel._physics cimport effort_on, leg_kwh, lesser
from evrp.search.rules._battery cimport bill_per_pct, curve_at
from evrp.search.rules._time cimport prices_duration
from evrp.search.state._context cimport (
    EVERY, NEAREST, STEADY, UNCERTAIN, UNIFORM, VARYING, Context, Pace, Rates, SearchData
)
from evrp.search.state._traffic cimport A_DAY_S
from evrp.search.state._types cimport BOUNDED, PRICED, QUICK


cdef class PackedData:
    """The read-only data that all tasks on one problem share."""

    cdef SearchData data
    cdef Packed packed
    cdef object arrays
    cdef object rates

    def __cinit__(self, Packed packed not None, arrays):
        cdef SearchData* data = &self.data
        cdef Context ctx
        cdef int k
        self.packed, self.arrays = packed, arrays
        ctx.model, ctx.data = &packed.model, data
        point_at_arrays(data, ctx.model, arrays)
        point_at_speeds(data, arrays.speeds)
        choose_paths(data, arrays.paths)
        data.correlation, data.few_plugs = arrays.correlation, arrays.few_plugs
        data.per_s = ctx.model.weights.per_travel_s + ctx.model.weights.per_duration_s
        self.rates = bytearray(ctx.model.n_vehicles * sizeof(Rates))
        cdef Rates* rates = <Rates*><char*>self.rates
        for k in range(ctx.model.n_vehicles):
            rate_driving(&ctx, &ctx.model.vehicles[k], arrays.speeds.typical_mps, &rates[k])
            bound_drain(&ctx, &ctx.model.vehicles[k], arrays.speeds, &rates[k])
            rate_charging(&ctx, &ctx.model.vehicles[k], &rates[k])
            rates[k].first_twin, rates[k].next_twin = arrays.twins[k]
        data.rates = rates


cdef int point_at_arrays(SearchData* data, const Model* model, arrays) except -1:
    data.metres, data.metres_into = model.distance_m, doubles_in(arrays.metres_into)
    data.least_alone = doubles_in(arrays.least_alone)
    data.sort_keys, data.n_sort_keys = doubles_in(arrays.sort_keys), len(arrays.sort_keys)
    data.neighbours, data.n_neighbours = ints_in(arrays.neighbours), arrays.neighbours.shape[1]
    data.doors, data.shared_doors = ints_in(arrays.doors), arrays.doors.max() >= 0
    data.stations, data.n_stations = ints_in(arrays.stations), len(arrays.stations)
    data.depots, data.n_depots = ints_in(arrays.depots), len(arrays.depots)
    data.distinct_types = ints_in(arrays.distinct_types)
    data.n_distinct = len(arrays.distinct_types)
    return 0


cdef int point_at_speeds(SearchData* data, speeds) except -1:
    cdef int k
    data.units, data.units_into = doubles_in(speeds.units), doubles_in(speeds.units_into)
    data.pace, data.best_pace, data.hourly = speeds.pace, speeds.best_pace, speeds.hourly
    data.slowest_share, data.overtaking_s = speeds.slowest_share, speeds.overtaking_s
    for k, stretch in enumerate(speeds.stretches):
        data.stretch[k] = stretch
    if speeds.paces is not None:
        data.paces, data.n_steps = <const Pace*>doubles_in(speeds.paces), speeds.paces.shape[1]
        data.steps_per_s = data.n_steps / A_DAY_S
    return 0


cdef int choose_paths(SearchData* data, paths) except -1:
    data.conditions = UNIFORM if paths.uniform else STEADY if paths.steady else (
        UNCERTAIN if paths.uncertain else VARYING
    )
    data.quick_tier = BOUNDED if paths.exact_summaries else QUICK if paths.quick else PRICED
    data.finishing_breadth = EVERY if paths.every_station else NEAREST
    data.timed, data.reversible = paths.timed, paths.reversible
    data.single_load, data.trip_rules = paths.single_load, paths.trip_rules
    return 0


cdef double kwh_a_metre(
    const Context* ctx, const Vehicle* van, double load_kg, double speed_mps, double seconds
) noexcept:
    cdef Model level_metre = ctx.model[0]
    cdef double one = 1
    level_metre.distance_m, level_metre.level_m, level_metre.climb_m = &one, NULL, NULL
    return leg_kwh(effort_on(&level_metre, van, 0, load_kg), speed_mps, seconds)


cdef void rate_driving(
    const Context* ctx, const Vehicle* van, double speed_mps, Rates* rates
) noexcept:
    cdef double per_kwh = ctx.model.weights.per_kwh
    cdef double empty = kwh_a_metre(ctx, van, 0, speed_mps, 1 / speed_mps)
    cdef double laden = kwh_a_metre(ctx, van, 1000, speed_mps, 1 / speed_mps)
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


cdef int bound_drain(const Context* ctx, const Vehicle* van, speeds, Rates* rates) except -1:
    """Set the most that driving can take from the battery on a day of usual energy use."""
    cdef double load_kg = van.extra_load_kg
    cdef int site
    for site in range(ctx.model.n_sites):
        load_kg += ctx.model.sites[site].demand_kg + ctx.model.sites[site].pickup_kg
    load_kg = lesser(load_kg, van.payload_kg)
    rates.most_drain = van.pct_per_kwh * kwh_a_metre(ctx, van, load_kg, speeds.top_mps, 0)
    rates.most_drain_a_unit = van.pct_per_kwh * van.auxiliary_kw / 3600 * speeds.worst_pace
    rates.most_drain_uphill = (
        van.pct_per_kwh * (van.mass_kg + load_kg) * van.lift / van.drive_efficiency
    )
    return 0


cdef void rate_charging(const Context* ctx, const Vehicle* van, Rates* rates) noexcept:
    """Beside a break, a service or a reload, a charge may add no time."""
    cdef bint is_free = van.break_s > 0
    cdef const Curve* curve
    cdef double pace = INFINITY, rate = INFINITY, fastest, per_s
    cdef int i, k, site, kind
    for site in range(ctx.model.n_sites):
        kind = ctx.model.sites[site].kind
        if ctx.model.sites[site].charger >= 0 and kind != STATION:
            is_free |= kind != DEPOT or van.max_trips > 1
    per_s = ctx.model.weights.per_charging_s + ctx.model.weights.per_duration_s * (not is_free)
    for i in range(ctx.data.n_stations):
        site = ctx.data.stations[i]
        curve = curve_at(ctx, van, site)
        fastest = curve.pace[0]
        for k in range(curve.points - 1):
            fastest = min(fastest, curve.pace[k])
        pace, rate = min(pace, fastest), min(rate, fastest * per_s + bill_per_pct(ctx, van, site))
    rates.fastest_pace = max(pace, 1e-6) if ctx.data.n_stations else 1
    rates.least_pace = 0 if is_free else rates.fastest_pace
    rates.least_rate = rate if ctx.data.n_stations else 0
