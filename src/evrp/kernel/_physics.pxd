# The formulas of a leg and of a charge, inlined into the kernel and the search alike.

from evrp.kernel._layout cimport Curve, Model, Vehicle


cdef struct Effort:
    # One loaded vehicle on one arc: the wheels need still + per_mps * v + per_mps2 * v * v kWh.
    double still
    double per_mps
    double per_mps2
    double driving            # battery kWh for a kWh at the wheels
    double braking
    double auxiliary_per_s


cdef inline double lesser(double a, double b) noexcept nogil:
    return a if a < b else b


cdef inline double greater(double a, double b) noexcept nogil:
    return a if a > b else b


cdef inline double clamp(double value, double low, double high) noexcept nogil:
    return lesser(greater(value, low), high)


cdef inline Py_ssize_t arc_between(const Model* model, int origin, int target) noexcept nogil:
    return model.sites[origin].location * model.n_locations + model.sites[target].location


cdef inline Py_ssize_t profile_of(const Model* model, Py_ssize_t arc) noexcept nogil:
    if model.arc_profile != NULL:
        return model.arc_profile[arc]
    cdef int band = 0
    while band < model.n_bands and model.length_bands_m[band] <= model.distance_m[arc]:
        band += 1
    return band


cdef inline double factor_of(const Model* model, Py_ssize_t arc) noexcept nogil:
    return model.arc_factor[arc] if model.arc_factor != NULL else 1.0


cdef inline double slowest_on(const Model* model, Py_ssize_t arc) noexcept nogil:
    """Return the floor on an arc's speed. See `model.traffic.TOKEN_LENGTH_M`."""
    if model.arc_factor != NULL and model.distance_m[arc] <= 1e-6:
        return model.min_speed_mps * model.arc_factor[arc]
    return model.min_speed_mps


cdef inline double skewed(const Model* model, double z) noexcept nogil:
    """Bend a standard normal draw: a scenario's speed is ``mean + sd * skewed(z)``."""
    return model.skew[0] + z * (model.skew[1] + z * (model.skew[2] + z * model.skew[3]))


cdef inline bint is_forbidden(const Model* model, Py_ssize_t arc) noexcept nogil:
    return model.forbidden != NULL and model.forbidden[arc]


cdef inline Effort effort_on(
    const Model* model, const Vehicle* van, Py_ssize_t arc, double load_kg
) noexcept nogil:
    cdef double distance = model.distance_m[arc]
    cdef double level = model.level_m[arc] if model.level_m != NULL else distance
    cdef double climb = model.climb_m[arc] if model.climb_m != NULL else 0.0
    cdef double mass = van.mass_kg + load_kg if distance > 0 else 0.0
    cdef Effort effort
    effort.still = (
        distance * (van.kwh_per_m + van.kwh_per_kg_m * load_kg)
        + mass * (level * van.rolling + climb * van.lift)
    )
    effort.per_mps = mass * level * van.rolling_per_mps
    effort.per_mps2 = distance * van.drag
    effort.driving = 1.0 / van.drive_efficiency
    effort.braking = van.regen_efficiency
    effort.auxiliary_per_s = van.auxiliary_kw * (1.0 / 3600.0)
    return effort


cdef inline double leg_kwh(Effort effort, double speed_mps, double travel_s) noexcept nogil:
    cdef double wheels = effort.still + speed_mps * (effort.per_mps + speed_mps * effort.per_mps2)
    cdef double efficiency = effort.driving if wheels > 0 else effort.braking
    return wheels * efficiency + effort.auxiliary_per_s * travel_s


cdef inline double soc_after(double soc, double used, double max_soc) noexcept nogil:
    """Regeneration never lifts the charge above the top of the band."""
    return lesser(soc - used, greater(soc, max_soc))


cdef inline double time_from_empty(const Curve* curve, double soc) noexcept nogil:
    cdef int k = 0
    while k < curve.points - 2 and soc > curve.soc[k + 1]:
        k += 1
    return curve.time_s[k] + curve.pace[k] * (clamp(soc, 0.0, 100.0) - curve.soc[k])
