"""Points the structs of compiled code at a problem's flat arrays."""

from evrp.model.traffic import skew_coefficients

from cpython.buffer cimport (
    PyBUF_C_CONTIGUOUS, PyBUF_FORMAT, PyBuffer_Release, PyObject_GetBuffer
)
from libc.string cimport strchr


cdef void* start_of(values, const char* codes, size_t size) except? NULL:
    """Return where an array starts, once its layout, type code and item size are checked."""
    if values is None:
        return NULL
    cdef Py_buffer view
    PyObject_GetBuffer(values, &view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT)
    cdef void* start = view.buf if view.len else NULL
    cdef bint fits = <size_t>view.itemsize == size and strchr(codes, view.format[0]) != NULL
    PyBuffer_Release(&view)
    if not fits:
        raise TypeError("an array does not have the type that the compiled code expects")
    return start


cdef double* doubles_in(values) except? NULL:
    return <double*>start_of(values, b"d", sizeof(double))


cdef int* ints_in(values) except? NULL:
    return <int*>start_of(values, b"il", sizeof(int))


cdef Py_ssize_t* indices_in(values) except? NULL:
    return <Py_ssize_t*>start_of(values, b"ilq", sizeof(Py_ssize_t))


cdef uint8_t* flags_in(values) except? NULL:
    return <uint8_t*>start_of(values, b"B?", 1)


cdef void* structs_in(values, size_t size) except? NULL:
    return start_of(values, b"T", size)


cdef class Packed:
    """A `Flat` problem, ready for compiled code. It keeps the arrays alive."""

    def __cinit__(self, flat):
        self.flat = flat
        problem = flat.problem
        cdef Model* model = &self.model
        model.sites = <const Site*>structs_in(flat.sites, sizeof(Site))
        model.vehicles = <const Vehicle*>structs_in(flat.vehicles, sizeof(Vehicle))
        model.curves = <const Curve*>structs_in(flat.curves, sizeof(Curve))
        model.allowed = flags_in(flat.allowed)
        model.windows = <const Window*>structs_in(flat.windows, sizeof(Window))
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
    model.deliveries = doubles_in(flat.deliveries)
    model.pickups = doubles_in(flat.pickups)
    model.capacities = doubles_in(flat.capacities)
    model.extra_loads = doubles_in(flat.extra_loads)
    return 0


cdef int point_at_roads(Model* model, flat) except -1:
    model.n_locations = len(flat.distance_m)
    model.distance_m = doubles_in(flat.distance_m)
    model.level_m = doubles_in(flat.level_m)
    model.climb_m = doubles_in(flat.climb_m)
    model.forbidden = flags_in(flat.forbidden)
    return 0


cdef int point_at_traffic(Model* model, flat, traffic) except -1:
    model.arc_factor = doubles_in(flat.arc_factor)
    model.arc_profile = ints_in(flat.arc_profile)
    model.length_bands_m = doubles_in(traffic.length_bands_m)
    model.n_bands = 0 if traffic.length_bands_m is None else len(traffic.length_bands_m)
    model.mean_mps = doubles_in(traffic.mean_mps)
    model.sd_mps = doubles_in(traffic.sd_mps)
    model.n_intervals = traffic.mean_mps.shape[1]
    model.interval_s = 86400.0 / model.n_intervals
    model.min_speed_mps = traffic.min_speed_mps
    model.correlation = traffic.correlation
    model.is_skewed = traffic.skew != 0
    model.skew = skew_coefficients(traffic.skew)
    model.linear = traffic.interpolation == "linear"
    return 0
