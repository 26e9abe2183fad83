# Partial routes whose last charge is still open.
#
# How much to charge at a station is best decided at the next one, so a label stands for all the
# levels that its last station could charge to. Among piecewise-linear curves the best level is
# one of a few: the least that will do, one that fills a wait, a breakpoint, or the most there is
# time for. `levels_to_try` lists them.

from libc.math cimport INFINITY

from evrp.kernel._layout cimport MAX_CURVE_POINTS, Curve, Vehicle
from evrp.kernel._physics cimport clamp, greater, lesser, soc_after, time_from_empty
from evrp.search.rules._energy cimport pace_below
from evrp.search.state._types cimport EPS, NEVER, Leg, Variant


cdef enum:
    MAX_LEVELS = MAX_CURVE_POINTS + 5


cdef struct Arrival:
    # A label with its level decided.
    double clock_s            # after the earliest departure
    double busy_s             # without waiting
    double last_s             # the latest departure that keeps the windows
    double soc
    double cost


cdef struct Label:
    # Times and the cost leave out the time from empty to the open level.
    const Curve* curve        # NULL before the first station
    double per_s              # the cost of staying there, of charging, and of a point
    double per_charging_s
    double per_pct
    double overlap_s          # the time from empty up to which charging runs beside other work
    double low                # the range of the open level
    double high
    double used               # since the station
    double roof               # what regeneration can lift the charge to
    double clock_s
    double waited_s           # the clock if windows, not the charge, set it
    double allowed_s          # the most time from empty that the windows leave
    double busy_s
    double last_s
    double open_last_s        # `last_s` for the windows since the station
    double cost
    Arrival least             # at `low`; kept by `narrow`
    double driven_s           # since the last break, where that is limited
    double decided            # the level that the plug before this one was settled at
    bint rested               # has had its break, or needs none
    int breaks
    int off_centre            # how far they are from the middle of the route, to break ties
    Variant variant           # of the last stop
    int step                  # the caller's record of how it got here


cdef inline double charging_to(const Label* label, double level) noexcept nogil:
    return time_from_empty(label.curve, level) if label.curve != NULL else 0.0


cdef inline double time_to(const Label* label, double level) noexcept nogil:
    return greater(charging_to(label, level), label.overlap_s)


cdef inline double level_after(const Curve* curve, double seconds) noexcept nogil:
    cdef int k = 0
    while k < curve.points - 2 and seconds >= curve.time_s[k + 1]:
        k += 1
    if curve.pace[k] <= 0:
        return 100.0 if seconds >= 0 else 0.0
    return curve.soc[k] + (seconds - curve.time_s[k]) / curve.pace[k]


cdef inline void depart(Label* label, const Vehicle* van, double earliest_s) noexcept nogil:
    label.curve = NULL
    label.low = label.high = label.roof = van.start_soc
    label.per_s = label.per_charging_s = label.per_pct = label.overlap_s = 0
    label.used = label.busy_s = label.cost = 0
    label.driven_s = van.driven_s if van.max_driving_s < INFINITY else 0
    label.rested, label.breaks, label.off_centre = van.break_s == 0, 0, 0
    label.clock_s = label.waited_s = earliest_s
    label.allowed_s = label.open_last_s = INFINITY
    label.last_s = earliest_s if van.underway else NEVER
    label.step = -1


cdef inline void advance(Label* label, Leg leg, double floor, double max_soc) noexcept nogil:
    label.clock_s += leg.seconds
    label.waited_s += leg.seconds
    label.busy_s += leg.seconds
    label.used += leg.pct
    label.roof = soc_after(label.roof, leg.pct, max_soc)
    label.low = greater(label.low, floor + label.used if label.roof >= floor - EPS else INFINITY)


cdef inline void stay(
    Label* label, double opens_s, double closes_s, double service_s
) noexcept nogil:
    label.waited_s = greater(label.waited_s, opens_s)
    if label.waited_s > closes_s + EPS:
        label.low = INFINITY
    label.allowed_s = lesser(label.allowed_s, closes_s - label.clock_s)
    label.open_last_s = lesser(label.open_last_s, closes_s - label.busy_s)
    label.clock_s += service_s
    label.waited_s += service_s
    label.busy_s += service_s


cdef inline Arrival settled(const Label* label, double level) noexcept nogil:
    """The label with its open level decided."""
    cdef double charging_s = charging_to(label, level)
    cdef double seconds = greater(charging_s, label.overlap_s)
    cdef double cost = label.per_s * seconds + label.per_charging_s * charging_s
    return Arrival(
        greater(label.clock_s + seconds, label.waited_s),
        label.busy_s + seconds,
        lesser(label.last_s, label.open_last_s - seconds),
        lesser(level - label.used, label.roof),
        label.cost + cost + label.per_pct * level,
    )


cdef inline bint narrow(Label* label) noexcept nogil:
    """Narrow the level to what the windows allow, and say whether any is left."""
    if label.low > label.high + EPS or time_to(label, label.low) > label.allowed_s + EPS:
        return False
    if time_to(label, label.high) > label.allowed_s and label.curve != NULL:
        label.high = clamp(level_after(label.curve, label.allowed_s), label.low, label.high)
    label.least = settled(label, label.low)
    return True


cdef inline void plug_in(
    Label* label, Arrival arrival, double least, double most, double beside_s
) noexcept nogil:
    """Open a charge from `least` to `most`, beside work that takes `beside_s`.

    The caller has set the curve and its costs.
    """
    cdef double seconds = charging_to(label, arrival.soc)
    label.overlap_s = seconds + beside_s if beside_s > 0 else 0
    label.low = greater(arrival.soc, least)
    label.high = label.roof = most
    label.used = 0
    label.clock_s = arrival.clock_s - seconds
    label.waited_s = arrival.clock_s
    label.allowed_s = label.open_last_s = INFINITY
    label.busy_s = arrival.busy_s - seconds
    label.last_s = arrival.last_s
    label.cost = arrival.cost - label.per_pct * arrival.soc
    label.cost -= (label.per_s + label.per_charging_s) * seconds


cdef inline double duration_of(Arrival arrival) noexcept nogil:
    """The shortest time from departure to here."""
    return greater(arrival.busy_s, arrival.clock_s - arrival.last_s)


cdef inline int corners(const Label* label, bint timed_shift, double* levels) noexcept nogil:
    """List the levels above `low` at which the label's time or cost bends or ends."""
    cdef int count = 0, k
    if label.curve == NULL or label.high <= label.low + EPS:
        return 0
    levels[0] = level_after(label.curve, label.waited_s - label.clock_s)
    count += label.low + EPS < levels[0] < label.high
    if label.overlap_s > 0:
        levels[count] = level_after(label.curve, label.overlap_s)
        count += label.low + EPS < levels[count] < label.high
    if timed_shift:
        levels[count] = level_after(label.curve, label.waited_s - label.last_s - label.busy_s)
        count += label.low + EPS < levels[count] < label.high
    for k in range(1, label.curve.points - 1):
        levels[count] = label.curve.soc[k]
        count += label.low + EPS < levels[count] < label.high
    levels[count] = label.high
    return count + 1


cdef inline int levels_to_try(
    const Label* label, const Curve* curve, double per_pct, bint timed_shift, double* levels
) noexcept nogil:
    """List the levels worth charging to if the next plug has this curve and this price."""
    cdef int found = corners(label, timed_shift, levels), count = 0, k
    cdef double free_s = greater(label.waited_s - label.clock_s, label.overlap_s), level
    for k in range(found):
        level = levels[k]
        if (
            charging_to(label, level) <= free_s + EPS
            or label.per_pct < per_pct
            or pace_below(label.curve, level) < pace_below(curve, level - label.used)
        ):
            levels[count] = level
            count += 1
    levels[count] = label.low
    return count + 1


cdef inline bint no_worse(Arrival a, Arrival b, bint timed_shift) noexcept nogil:
    if a.cost > b.cost + 1e-10 or a.clock_s > b.clock_s + 1e-9:
        return False
    return not timed_shift or (a.busy_s <= b.busy_s + 1e-9 and a.last_s >= b.last_s - 1e-6)


cdef inline bint dominates(const Label* a, const Label* b, bint timed_shift) noexcept nogil:
    """Whether `a` matches every charge that `b` can have here, no later and at no more cost."""
    cdef double levels[MAX_LEVELS]
    cdef Arrival theirs
    cdef int count, k
    if not no_worse(a.least, b.least, timed_shift):
        return False
    if a.rested < b.rested or a.breaks > max(b.breaks, 1) or a.driven_s > b.driven_s + 1e-9:
        return False
    if lesser(a.high - a.used, a.roof) < lesser(b.high - b.used, b.roof) - 1e-9:
        return False
    count = corners(b, timed_shift, levels)
    levels[count] = b.low
    for k in range(count + 1):
        theirs = settled(b, levels[k])
        if not no_worse(settled(a, greater(a.low, theirs.soc + a.used)), theirs, timed_shift):
            return False
    return True


cdef inline bint admit(
    Label* labels, int* count, int capacity, const Label* label, bint timed_shift
) noexcept nogil:
    """Add a label unless one is as good, and say whether it got in. A full set sheds one."""
    cdef int k, kept = 0, worst
    for k in range(count[0]):
        if dominates(&labels[k], label, timed_shift):
            if label.off_centre >= labels[k].off_centre:
                return False
            if not dominates(label, &labels[k], timed_shift):
                return False
    for k in range(count[0]):
        if not dominates(label, &labels[k], timed_shift):
            if kept != k:
                labels[kept] = labels[k]
            kept += 1
    count[0] = min(kept + 1, capacity)
    if kept < capacity:
        labels[kept] = label[0]
        return True
    worst = least_promising(labels, kept)
    if labels[worst].rested == label.rested and not is_dearer(&labels[worst], label):
        return False
    labels[worst] = label[0]
    return True


cdef inline bint is_dearer(const Label* a, const Label* b) noexcept nogil:
    """Of equal costs, the one that has been busy for longer."""
    return a.least.cost + 1e-9 * a.least.busy_s > b.least.cost + 1e-9 * b.least.busy_s


cdef inline int least_promising(const Label* labels, int count) noexcept nogil:
    """The dearest of those that have had their break, or of the others if they are more."""
    cdef int rested = 0, worst = -1, k
    for k in range(count):
        rested += labels[k].rested
    for k in range(count):
        if labels[k].rested == (2 * rested > count):
            if worst < 0 or is_dearer(&labels[k], &labels[worst]):
                worst = k
    return worst
