"""Points the structs of compiled code at a problem's flat arrays."""

from evrp.model.traffic import skew_coefficients

from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer


cdef const void* address(values) except? NULL:
    """Return where a contiguous array starts, or NULL if it is missing or empty."""
    if values is None:
        return NULL
    cdef Py_buffer view
    PyObject_GetBuffer(values, &view, PyBUF_SIMPLE)
    cdef const void* start = view.buf if view.len else NULL
    PyBuffer_Release(&view)
    return start


cdef class Packed:
    """A `Flat` problem, ready for compiled code. It keeps the arrays alive."""

    def __cinit__(self, flat):
        sizes = flat.sites.itemsize, flat.vehicles.itemsize, flat.curves.itemsize
        if sizes != (sizeof(Site), sizeof(Vehicle), sizeof(Curve)):
            raise TypeError("the flat arrays do not match the compiled structs")
        self.flat = flat
        problem = flat.problem
        cdef Model* model = &self.model
        model.sites = <const Site*>address(flat.sites)
        model.vehicles = <const Vehicle*>address(flat.vehicles)
        model.curves = <const Curve*>address(flat.curves)
        model.allowed = <const uint8_t*>address(flat.allowed)
        model.windows = <const Window*>address(flat.windows)
        model.n_sites = len(flat.sites)
        model.n_vehicles = len(flat.vehicles)
        model.open_end = flat.open_end
        model.energy_sd = flat.energy_sd
        model.energy_correlation = flat.energy_correlation
        model.weights = vars(problem.costs)
        model.weights.balance /= 3600.0 * 3600.0
        model.full_recharge = problem.full_recharge
        model.charge_adds = problem.charge_by == "add"
        model.bounds_end = problem.window_bounds == "end"
        point_at_loads(model, flat)
        point_at_roads(model, flat)
        point_at_traffic(model, flat, problem.traffic)


cdef int point_at_loads(Model* model, flat) except -1:
    model.n_dimensions = flat.n_dimensions
    model.deliveries = <const double*>address(flat.deliveries)
    model.pickups = <const double*>address(flat.pickups)
    model.capacities = <const double*>address(flat.capacities)
    model.extra_loads = <const double*>address(flat.extra_loads)
    return 0


cdef int point_at_roads(Model* model, flat) except -1:
    model.n_locations = len(flat.distance_m)
    model.distance_m = <const double*>address(flat.distance_m)
    model.level_m = <const double*>address(flat.level_m)
    model.climb_m = <const double*>address(flat.climb_m)
    model.forbidden = <const uint8_t*>address(flat.forbidden)
    return 0


cdef int point_at_traffic(Model* model, flat, traffic) except -1:
    model.arc_factor = <const double*>address(flat.arc_factor)
    model.arc_profile = <const int*>address(flat.arc_profile)
    model.length_bands_m = <const double*>address(traffic.length_bands_m)
    model.n_bands = 0 if traffic.length_bands_m is None else len(traffic.length_bands_m)
    model.mean_mps = <const double*>address(traffic.mean_mps)
    model.sd_mps = <const double*>address(traffic.sd_mps)
    model.n_intervals = traffic.mean_mps.shape[1]
    model.interval_s = 86400.0 / model.n_intervals
    model.min_speed_mps = traffic.min_speed_mps
    model.correlation = traffic.correlation
    model.is_skewed = traffic.skew != 0
    model.skew = skew_coefficients(traffic.skew)
    model.linear = traffic.interpolation == "linear"
    return 0
