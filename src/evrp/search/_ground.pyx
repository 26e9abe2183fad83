"""Points the search's structs at what `terrain.py` works out for a problem."""

from evrp._layout cimport Model, Vehicle, address
from evrp._physics cimport effort_on, leg_kwh
from evrp.search._route cimport bill_per_pct, curve_at
from evrp.search._types cimport STRETCH_STEPS, Context, Rates


cdef class Ground:
    """The read-only data that all tasks on one problem share."""

    def __cinit__(self, Packed packed not None, arrays):
        cdef Terrain* terrain = &self.terrain
        cdef const Model* model = &packed.model
        self.packed, self.arrays = packed, arrays
        terrain.metres = model.distance_m
        terrain.metres_into = <const double*>address(arrays.metres_into)
        terrain.units = <const double*>address(arrays.units)
        terrain.units_into = <const double*>address(arrays.units_into)
        terrain.neighbours = <const int*>address(arrays.neighbours)
        terrain.n_neighbours = arrays.neighbours.shape[1]
        terrain.stations = <const int*>address(arrays.stations)
        terrain.n_stations = len(arrays.stations)
        for k in range(STRETCH_STEPS + 1):
            terrain.stretch[k] = arrays.stretch(<double>k / STRETCH_STEPS)
        terrain.pace, terrain.correlation = arrays.pace, arrays.correlation
        terrain.per_s = model.weights.per_travel_s + model.weights.per_duration_s
        terrain.per_charging_s = model.weights.per_charging_s + model.weights.per_duration_s
        terrain.steady, terrain.plain = arrays.steady, arrays.plain
        terrain.uncertain, terrain.few_plugs = arrays.uncertain, arrays.few_plugs
        terrain.exact_bounds, terrain.reversible = arrays.exact_bounds, arrays.reversible
        self.rates = bytearray(model.n_vehicles * sizeof(Rates))
        cdef Rates* rates = <Rates*><char*>self.rates
        for k in range(model.n_vehicles):
            rates[k] = rates_of(model, terrain, &model.vehicles[k], arrays.typical_mps)
        terrain.rates = rates


cdef Rates rates_of(
    const Model* model, const Terrain* terrain, const Vehicle* van, double speed_mps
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
    ctx.model, ctx.terrain = model, terrain
    cdef double pace = 1e9, rate = 1e300, fastest
    cdef int i, k, site
    for i in range(terrain.n_stations):
        site = terrain.stations[i]
        curve = curve_at(&ctx, van, site)
        fastest = curve.pace[0]
        for k in range(curve.points - 1):
            fastest = min(fastest, curve.pace[k])
        pace = min(pace, fastest)
        rate = min(rate, fastest * terrain.per_charging_s + bill_per_pct(&ctx, van, site))
    if terrain.n_stations:
        rates.fastest_pace, rates.cheapest_rate = max(pace, 1e-6), rate
    return rates
