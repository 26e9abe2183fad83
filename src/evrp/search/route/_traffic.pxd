# The speed on an arc at a time of day, and whether it pays to wait for a better one.

from libc.math cimport floor, fmod, sqrt

from evrp.kernel._layout cimport Model
from evrp.kernel._physics cimport clamp, factor_of, greater, lesser, profile_of, slowest_on
from evrp.search._context cimport STRETCH_STEPS, Context


cdef extern from *:
    const double WORTH_SITTING_OUT_S "30.0"      # the least gain for which a driver is held back


cdef struct Speed:
    double mean
    double sd
    double trend              # the change of the mean in a second


cdef inline Speed speed_at(const Model* model, Py_ssize_t arc, double clock_s) noexcept nogil:
    cdef double position = (clock_s if clock_s < 86400 else fmod(clock_s, 86400)) / model.interval_s
    cdef int now = <int>clamp(position, 0, model.n_intervals - 1)
    cdef int then = now + 1 if now + 1 < model.n_intervals else 0
    cdef Py_ssize_t row = profile_of(model, arc) * model.n_intervals
    cdef const double* mean = model.mean_mps + row
    cdef const double* sd = model.sd_mps + row
    cdef double factor = factor_of(model, arc)
    cdef double part = position - now if model.linear else 0.0
    return Speed(
        greater(slowest_on(model, arc), factor * (mean[now] + part * (mean[then] - mean[now]))),
        factor * (sd[now] + part * (sd[then] - sd[now])),
        factor * (mean[then] - mean[now]) / model.interval_s if model.linear else 0.0,
    )


cdef inline double stretch(const Context* ctx, double relative_sd) noexcept nogil:
    """A leg's mean time over its time at the mean speed."""
    cdef double position = lesser(relative_sd, 0.999) * STRETCH_STEPS
    cdef const double* table = ctx.data.stretch + <int>position
    return table[0] + (position - floor(position)) * (table[1] - table[0])


cdef inline double quickest_start(
    const Model* model, Py_ssize_t arc, double metres, double clock_s
) noexcept nogil:
    """The time, from `clock_s` on, at which to set out on an arc so as to arrive first."""
    cdef Speed speed = speed_at(model, arc, clock_s)
    cdef double best_s = clock_s, arrival_s = clock_s + metres / speed.mean - WORTH_SITTING_OUT_S
    cdef double from_s = clock_s, until_s, start_s, own_s
    cdef int _k
    for _k in range(model.n_intervals + 1):
        until_s = (floor(from_s / model.interval_s) + 1) * model.interval_s
        start_s = from_s
        if speed.trend > 0:       # the arrival is earliest where speed squared is metres * trend
            start_s += (sqrt(metres * speed.trend) - speed.mean) / speed.trend
            start_s = clamp(start_s, from_s, until_s)
        own_s = start_s + metres / (speed.mean + speed.trend * (start_s - from_s))
        if own_s < arrival_s:
            best_s, arrival_s = start_s, own_s
        from_s = until_s + 1e-3
        if from_s >= arrival_s:
            break
        speed = speed_at(model, arc, from_s)
    return best_s
