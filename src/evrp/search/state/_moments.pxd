# An uncertain quantity along a route, by its mean and what its variance comes from.

from libc.math cimport exp, sqrt

from evrp.kernel._physics cimport greater, lesser

cdef extern from *:
    const double WAIT_REACH "1.6"  # deviations beyond which a wait is certain, or never happens
    const double TAIL_SLOPE "1.8"  # gives a logistic distribution a deviation of 1
    const double FAR_OUT "7.0"     # deviations


cdef struct Moments:
    double mean
    double variance           # the part that is independent from one leg or stop to the next
    double traffic            # its response to a day that is one deviation slow
    double usage              # and to one on which the vehicle uses one deviation more energy


cdef inline Moments certain(double value) noexcept nogil:
    return Moments(value, 0, 0, 0)


cdef inline double variance_of(Moments m) noexcept nogil:
    return m.variance + m.traffic * m.traffic + m.usage * m.usage


cdef inline double sd_of(Moments m) noexcept nogil:
    return sqrt(variance_of(m))


cdef inline void scale(Moments* m, double factor) noexcept nogil:
    m.variance *= factor * factor
    m.traffic *= factor
    m.usage *= factor


cdef inline void respond(Moments* m, double slope, Moments cause) noexcept nogil:
    """Add the spread of something that moves with another quantity."""
    m.variance += slope * slope * cause.variance
    m.traffic += slope * cause.traffic
    m.usage += slope * cause.usage


cdef inline double added_deviation(double sd, double own_sd) noexcept nogil:
    """About how much a deviation grows by an independent one, and never more than it does."""
    return own_sd * own_sd / (2 * sd + own_sd)


cdef inline double mean_wait(double early_s, double reach_s) noexcept nogil:
    """The mean wait of arrivals that are this early on average, give or take `reach_s`."""
    if early_s >= reach_s or early_s <= -reach_s:
        return greater(early_s, 0)
    return (early_s + reach_s) * (early_s + reach_s) / (4 * reach_s)


cdef inline void raise_to(Moments* m, double least, double safety) noexcept nogil:
    """Cut off the low side, as waiting does, and leave the cautious value alone."""
    cdef double early = least - m.mean
    if early <= 0 and early * early >= WAIT_REACH * WAIT_REACH * variance_of(m[0]):
        return
    cdef double sd = sd_of(m[0])
    cdef double cautious = greater(least, m.mean + safety * sd)
    m.mean = lesser(greater(least, m.mean + mean_wait(early, WAIT_REACH * sd)), cautious)
    if sd > 0:
        scale(m, (cautious - m.mean) / (safety * sd))


cdef inline Moments later_of(Moments a, Moments b, double safety) noexcept nogil:
    """The end of two things that run side by side, with the cautious value of the later."""
    cdef double cautious_a = a.mean + safety * sd_of(a), cautious_b = b.mean + safety * sd_of(b)
    cdef Moments later = a if cautious_a >= cautious_b else b
    cdef double mean = greater(a.mean, b.mean), sd = sd_of(later)
    if mean > later.mean and sd > 0:
        scale(&later, (greater(cautious_a, cautious_b) - mean) / (safety * sd))
    later.mean = mean
    return later


cdef inline double chance_beyond(double slack, double sd) noexcept nogil:
    """How often a quantity passes its mean by `slack`. The tail is logistic: real ones are long."""
    return 1 / (1 + exp(TAIL_SLOPE * slack / sd)) if slack < FAR_OUT * sd and sd > 0 else 0
