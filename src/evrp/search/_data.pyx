"""Points the search's structs at what `data.py` works out for a problem."""

from evrp.kernel._layout cimport Model, Vehicle, address
from evrp.kernel._physics cimport effort_on, leg_kwh
from evrp.search._route cimport bill_per_pct, curve_at
from evrp.search._types cimport STRETCH_STEPS, Context, Rates


cdef class PackedData:
    """The read-only data that all tasks on one problem share."""

    def __cinit__(self, Packed packed not None, arrays):
        cdef SearchData* data = &self.data
        cdef const Model* model = &packed.model
        self.packed, self.arrays = packed, arrays
        data.metres = model.distance_m
        data.metres_into = <const double*>address(arrays.metres_into)
        data.units = <const double*>address(arrays.units)
        data.units_into = <const double*>address(arrays.units_into)
        data.neighbours = <const int*>address(arrays.neighbours)
        data.n_neighbours = arrays.neighbours.shape[1]
        data.stations = <const int*>address(arrays.stations)
        data.n_stations = len(arrays.stations)
        for k in range(STRETCH_STEPS + 1):
            data.stretch[k] = arrays.stretch(<double>k / STRETCH_STEPS)
        data.pace, data.correlation = arrays.pace, arrays.correlation
        data.per_s = model.weights.per_travel_s + model.weights.per_duration_s
        data.per_charging_s = model.weights.per_charging_s + model.weights.per_duration_s
        data.steady, data.plain = arrays.steady, arrays.plain
        data.uncertain, data.few_plugs = arrays.uncertain, arrays.few_plugs
        data.exact_bounds, data.reversible = arrays.exact_bounds, arrays.reversible
        self.rates = bytearray(model.n_vehicles * sizeof(Rates))
        cdef Rates* rates = <Rates*><char*>self.rates
        for k in range(model.n_vehicles):
            rates[k] = rates_of(model, data, &model.vehicles[k], arrays.typical_mps)
        data.rates = rates


cdef Rates rates_of(
    const Model* model, const SearchData* data, const Vehicle* van, double speed_mps
) noexcept:
    cdef Rates rates = Rates(0, 0, 1, 0, 0)
    cdef Model level_metre = model[0]
    cdef double one = 1
    level_metre.distance_m, level_metre.level_m, level_metre.climb_m = &one, NULL, NULL
    empty = leg_kwh(effort_on(&level_metre, van, 0, 0), speed_mps, 1 / speed_mps)
    laden = leg_kwh(effort_on(&level_metre, van, 0, 1000), speed_mps, 1 / speed_mps)
    if van.pct_per_kwh > 0:
        rates.drain = empty * van.pct_per_kwh
        rates.drain_per_kg = (laden - empty) / 1000 * van.pct_per_kwh
        rates.cost_per_pct = model.weights.per_kwh / van.pct_per_kwh
    cdef Context ctx
    ctx.model, ctx.data = model, data
    cdef double pace = 1e9, rate = 1e300, fastest
    cdef int i, k, site
    for i in range(data.n_stations):
        site = data.stations[i]
        curve = curve_at(&ctx, van, site)
        fastest = curve.pace[0]
        for k in range(curve.points - 1):
            fastest = min(fastest, curve.pace[k])
        pace = min(pace, fastest)
        rate = min(rate, fastest * data.per_charging_s + bill_per_pct(&ctx, van, site))
    if data.n_stations:
        rates.fastest_pace, rates.cheapest_rate = max(pace, 1e-6), rate
    return rates
