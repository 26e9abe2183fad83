# An uncertain quantity along a route, by its mean and what its variance comes from.

from libc.math cimport exp, sqrt

from evrp.kernel._physics cimport greater, lesser


cdef struct Moments:
    double mean
    double variance           # the part that is independent from one leg or stop to the next
    double traffic            # its response to a day that is one deviation slow
    double usage              # and to one on which the vehicle uses one deviation more energy


cdef inline Moments certain(double value) noexcept nogil:
    return Moments(value, 0, 0, 0)


cdef inline double sd_of(Moments m) noexcept nogil:
    return sqrt(m.variance + m.traffic * m.traffic + m.usage * m.usage)


cdef inline void scale(Moments* m, double factor) noexcept nogil:
    m.variance *= factor * factor
    m.traffic *= factor
    m.usage *= factor


cdef inline void respond(Moments* m, double slope, Moments cause) noexcept nogil:
    """Add the spread of something that moves with another quantity."""
    m.variance += slope * slope * cause.variance
    m.traffic += slope * cause.traffic
    m.usage += slope * cause.usage


cdef inline void raise_to(Moments* m, double least, double safety) noexcept nogil:
    """Cut off the low side, as waiting does, and leave the cautious value alone."""
    cdef double sd = sd_of(m[0]), gap = least - m.mean, reach = 1.6 * sd
    if gap <= -reach:
        return
    cdef double cautious = greater(least, m.mean + safety * sd)
    m.mean = least if gap >= reach else m.mean + (gap + reach) * (gap + reach) / (4 * reach)
    m.mean = lesser(m.mean, cautious)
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
    return 1 / (1 + exp(1.8 * slack / sd)) if slack < 7 * sd and sd > 0 else 0
