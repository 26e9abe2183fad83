# The time that an arc takes at a time of day, and whether it pays to wait for a better one.

from libc.math cimport floor, fmod, sqrt

from evrp.kernel._layout cimport Model
from evrp.kernel._physics cimport clamp, factor_of, greater, lesser, profile_of, slowest_on
from evrp.search.state._context cimport STRETCH_STEPS, Context, Pace
from evrp.search.state._types cimport EPS, Visit

cdef extern from *:
    const double WORTH_SITTING_OUT_S "30.0"  # the least gain for which a driver is held back
    const double A_DAY_S "86400.0"
    const double LEAST_KNOCK_ON "0.3"
    const double MOST_KNOCK_ON "2.0"


cdef struct Speed:
    double mean
    double sd
    double trend              # the change of the mean in a second


cdef struct Travel:
    double seconds            # on average
    double sd_s
    double pace               # seconds a unit
    double knock_on           # how much later it arrives for each second that it sets off later


cdef inline double time_of_day(double clock_s) noexcept nogil:
    return clock_s if clock_s < A_DAY_S else fmod(clock_s, A_DAY_S)


cdef inline Speed speed_at(const Model* model, Py_ssize_t arc, double clock_s) noexcept nogil:
    cdef double position = time_of_day(clock_s) / model.interval_s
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


cdef inline double by_spread(const double* table, double relative_sd) noexcept nogil:
    """Read a table whose entries are for a speed's deviation over its mean, from 0 to 1."""
    cdef double position = lesser(relative_sd, 1 - EPS) * STRETCH_STEPS
    cdef int k = <int>position
    return table[k] + (position - k) * (table[k + 1] - table[k])


cdef inline void tabulate_leg_spread(Context* ctx) noexcept nogil:
    """A leg's time has a long tail, so its spread is measured at the quantile that matters."""
    cdef double relative, slow_time, mean_time
    cdef int k
    for k in range(STRETCH_STEPS + 1):
        relative, mean_time = <double>k / STRETCH_STEPS, ctx.data.stretch[k]
        slow_time = 1 / greater(ctx.data.slowest_share, 1 - ctx.safety.tail * relative)
        ctx.leg_spread[k] = greater(relative, (slow_time - mean_time) / ctx.safety.tail) / mean_time


cdef inline double mean_seconds(const Context* ctx, double metres, Speed speed) noexcept nogil:
    return metres / speed.mean * by_spread(ctx.data.stretch, speed.sd / speed.mean)


cdef inline Travel travel_on(
    const Context* ctx, Py_ssize_t arc, const Visit* visit, double clock_s
) noexcept nogil:
    """The leg to a visit, from the table of paces if the problem has one."""
    if ctx.data.paces == NULL:
        return travel_by_speed(ctx, arc, visit, clock_s)
    clock_s = time_of_day(clock_s)
    cdef const Pace* step = ctx.data.paces + profile_of(ctx.model, arc) * ctx.data.n_steps
    step += min(<int>(clock_s * ctx.data.steps_per_s), ctx.data.n_steps - 1)
    cdef double pace = step.at_midnight + step.per_s * clock_s, seconds = pace * visit.units
    return Travel(
        seconds,
        seconds * by_spread(ctx.leg_spread, step.relative_sd),
        pace,
        clamp(1 + step.per_s * visit.units, LEAST_KNOCK_ON, MOST_KNOCK_ON),
    )


cdef inline Travel travel_by_speed(
    const Context* ctx, Py_ssize_t arc, const Visit* visit, double clock_s
) noexcept nogil:
    cdef Speed speed = speed_at(ctx.model, arc, clock_s)
    cdef double slowness = 1 / speed.mean, nominal_s = visit.leg.metres * slowness
    cdef double seconds = nominal_s * by_spread(ctx.data.stretch, speed.sd * slowness)
    return Travel(
        seconds,
        seconds * by_spread(ctx.leg_spread, speed.sd * slowness),
        seconds / visit.units,
        clamp(1 - nominal_s * speed.trend * slowness, LEAST_KNOCK_ON, MOST_KNOCK_ON),
    )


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
