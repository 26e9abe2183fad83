# The state of a forecast as it goes along a route, and how it judges each kind of limit.

from evrp.kernel._layout cimport Vehicle
from evrp.kernel._physics cimport greater
from evrp.search._context cimport Context
from evrp.search.route._moments cimport Moments, chance_beyond, raise_to, sd_of
from evrp.search.route._types cimport EPS, Route


cdef extern from *:
    const double FLAT_WEIGHT "10.0"  # in the risk, how many other failures a flat battery counts as


cdef struct Day:
    const Context* ctx
    Route* route
    const Vehicle* van
    Moments clock
    Moments soc
    Moments cost
    Moments driven            # since the last break
    double late_s             # the cautious clock and charge, as the labels work them out
    double low
    double own_share          # of a leg's variance
    double common_share       # of its deviation
    double worst_pct          # since the last plug: the deepest fall below the floor
    double soc_risk           # and the highest risk, as the stops of one stretch fail together
    bint rested


cdef inline void add_leg_spread(const Day* day, Moments* m, double deviation) noexcept nogil:
    m.variance += day.own_share * deviation * deviation
    m.traffic += day.common_share * deviation


cdef inline void spend(Day* day, double seconds) noexcept nogil:
    day.clock.mean += seconds
    day.late_s += seconds


cdef inline void wait_until(Day* day, double until_s) noexcept nogil:
    if until_s > 0:
        raise_to(&day.clock, until_s, day.ctx.safety.window)
        day.late_s = greater(day.late_s, until_s)


cdef inline void judge_time(Day* day, Moments time, double late_s, double limit_s) noexcept nogil:
    """Hold a time, whose cautious value is `late_s`, against its limit."""
    if late_s > limit_s + EPS:
        day.route.its.late_s += late_s - limit_s + greater(0, time.mean - limit_s)
        day.route.its.broken |= time.mean > limit_s + EPS
    if day.ctx.risk_price > 0:
        day.route.its.risk += chance_beyond(limit_s - time.mean, sd_of(time))


cdef inline double judge_break(Day* day, Moments time, double limit_s) noexcept nogil:
    """Hold a time against one of the break's limits, and return its cautious value."""
    cdef double sd = sd_of(time), late_s = time.mean + day.ctx.safety.duration * sd
    limit_s -= day.route.its.break_shift_s
    judge_time(day, time, late_s, limit_s)
    if limit_s - late_s < day.route.its.break_margins.slack_s:
        day.route.its.break_margins.slack_s, day.route.its.break_margins.sd_s = limit_s - late_s, sd
    return late_s


cdef inline void judge_driving(Day* day) noexcept nogil:
    cdef double margin_s = judge_break(day, day.driven, day.van.max_driving_s) - day.driven.mean
    day.route.its.break_margins.driving_s = greater(day.route.its.break_margins.driving_s, margin_s)


cdef inline void judge_charge(Day* day, double sd, double floor) noexcept nogil:
    cdef double soc = day.soc.mean
    if day.low < floor - EPS:
        day.worst_pct = greater(day.worst_pct, floor - day.low)
        day.route.its.broken |= soc < floor - EPS
    if day.ctx.risk_price > 0:
        day.soc_risk = greater(
            day.soc_risk,
            chance_beyond(soc - day.van.min_soc, sd) + FLAT_WEIGHT * chance_beyond(soc, sd),
        )


cdef inline void end_stretch(Day* day) noexcept nogil:
    """Book what went wrong between one plug and the next."""
    day.route.its.short_pct += day.worst_pct
    day.route.its.risk += day.soc_risk
    day.worst_pct = day.soc_risk = 0
