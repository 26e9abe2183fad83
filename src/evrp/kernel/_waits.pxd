# The waiting rule of the plain GA, in a block of one scenario. See `reference.planned_waits`.

from evrp.kernel._draws cimport BLOCK
from evrp.kernel._lanes cimport Lanes, depart, stay_until
from evrp.kernel._layout cimport Model, Window
from evrp.kernel._physics cimport (
    Effort, arc_between, effort_on, factor_of, greater, leg_kwh, slowest_on
)
from evrp.kernel._sample cimport FlatRoute, FlatStop, Held
from evrp.kernel._speeds cimport find_speeds
from evrp.kernel._stops cimport visit


cdef struct Trial:
    double arrival_s
    double cost


cdef inline Trial try_leg(const Lanes* lanes, int site, double clock_s) noexcept nogil:
    """Return the outcome of leaving for a site at `clock_s`."""
    cdef const Model* model = lanes.block.model
    cdef Py_ssize_t arc = arc_between(model, lanes.site, site)
    cdef Effort effort = effort_on(model, lanes.van, arc, lanes.load_kg)
    cdef double[BLOCK] clocks_s
    cdef double[BLOCK] speeds_mps
    clocks_s[0] = clock_s
    find_speeds(&lanes.block, arc, clocks_s, speeds_mps)
    cdef double speed = greater(factor_of(model, arc) * speeds_mps[0], slowest_on(model, arc))
    cdef double travel_s = model.distance_m[arc] / speed
    cdef double kwh = leg_kwh(effort, speed, travel_s)
    cdef double cost = model.weights.per_travel_s * travel_s + model.weights.per_kwh * kwh
    return Trial(clock_s + travel_s, cost)


cdef inline bint pays_to_wait(
    const Lanes* lanes, const FlatStop* stop, double* until_s
) noexcept nogil:
    cdef const Model* model = lanes.block.model
    cdef Window window = model.windows[model.sites[stop.site].first_window + stop.window]
    cdef double clock_s = lanes.clock_s[0]
    if clock_s >= window.opens_s:
        return False
    cdef Trial now = try_leg(lanes, stop.site, clock_s)
    if now.arrival_s >= window.opens_s:
        return False
    until_s[0] = clock_s + (window.opens_s - now.arrival_s)
    cdef Trial later = try_leg(lanes, stop.site, until_s[0])
    return later.arrival_s <= window.closes_s and later.cost < now.cost - 1e-9


cdef inline void plan_waits(
    Lanes* lanes, const FlatRoute* route, double* leave_after_s
) noexcept nogil:
    cdef Held unused = Held(0, 0, 0, 0, 0)
    cdef double until_s = 0.0
    cdef int k
    depart(lanes, route)
    for k in range(route.n_stops - 1):
        visit(lanes, route, k, &unused)
        if pays_to_wait(lanes, &route.stops[k + 1], &until_s):
            leave_after_s[k] = until_s
            stay_until(lanes, until_s)
