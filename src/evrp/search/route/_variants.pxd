from libc.math cimport INFINITY

from evrp.kernel._layout cimport Vehicle
from evrp.kernel._physics cimport greater, lesser
from evrp.search._context cimport Context
from evrp.search.route._labels cimport Label, drive, duration_of, serve
from evrp.search.route._route cimport van_of
from evrp.search.route._time cimport idle_cost
from evrp.search.route._types cimport EPS, Leg, Route, Visit


cdef enum:
    MAX_CHILDREN = 64

cdef extern from *:
    const double PADDING_S "60.0"    # of time, for each SOC point of padding


cdef struct Terms:
    # The limits of one route that all its labels share.
    const Vehicle* van
    double padding            # SOC points to keep in hand
    double padding_s
    double max_duration_s
    double break_by_s         # the latest start of the first break
    double due_s              # the latest return without one
    double max_driving_s
    int middle                # the position near which a break is best, other things equal
    bint timed_shift


cdef int branch(
    const Context* ctx, const Terms* terms, const Label* arrived, const Visit* visit, int position,
    bint inherit, Label* children
) noexcept nogil


cdef inline Terms terms_of(const Context* ctx, const Route* route, double padding) noexcept nogil:
    cdef const Vehicle* van = van_of(ctx, route)
    cdef double padding_s = PADDING_S * padding, clear_s = padding_s + route.its.break_shift_s
    cdef double by_s = van.break_latest_s - clear_s - route.its.break_margins.start_s
    return Terms(
        van,
        padding,
        padding_s,
        route.its.max_duration_s - padding_s,
        greater(by_s, van.break_earliest_s),
        van.break_due_s - clear_s,
        van.max_driving_s - clear_s - route.its.break_margins.driving_s,
        (route.its.size - 1) // 2,
        ctx.data.rates[route.its.vehicle].timed_shift,
    )


cdef inline void reach(
    const Terms* terms, Label* label, const Visit* visit, Leg leg, double driving_s
) noexcept nogil:
    """Drive a label to a stop."""
    drive(label, leg, visit.floor + terms.padding * (leg.metres > 0), terms.van.max_soc)
    if terms.max_driving_s < INFINITY:
        label.driven_s += driving_s
        if label.driven_s > terms.max_driving_s + EPS:
            label.low = INFINITY


cdef inline void serve_padded(
    const Terms* terms, Label* label, double opens_s, double closes_s, double service_s
) noexcept nogil:
    closes_s = greater(closes_s - terms.padding_s, lesser(opens_s, closes_s))
    serve(label, opens_s, closes_s, service_s)


cdef inline void stop_plainly(const Terms* terms, Label* label, const Visit* visit) noexcept nogil:
    """Make a stop that has one window, with no charge and no break."""
    serve_padded(terms, label, visit.opens_s, visit.closes_s, visit.service_s)
    label.waited_s = greater(label.waited_s, greater(visit.leave_after_s, visit.hold_s))


cdef inline void come_home(const Terms* terms, Label* label, const Visit* end) noexcept nogil:
    cdef double by_s = end.closes_s - terms.padding_s
    serve(label, 0, by_s if label.rested else lesser(by_s, terms.due_s), 0)


cdef inline const Label* best_home(
    const Context* ctx, const Terms* terms, const Label* labels, int count, double* cost
) noexcept nogil:
    """The cheapest label within the shift and under `cost`, which is lowered to its own; or NULL.

    Of equally cheap ones it is the shortest, and then the one with its break nearest the middle.
    """
    cdef const Label* best = NULL
    cdef double duration_s, own, rank, least = cost[0]
    cdef int i
    for i in range(count):
        duration_s = duration_of(labels[i].least)
        own = labels[i].least.cost + idle_cost(ctx, terms.van, duration_s, labels[i].least.busy_s)
        rank = own + 1e-9 * (duration_s + labels[i].off_centre)
        if duration_s <= terms.max_duration_s + EPS and rank < least:
            best, cost[0], least = &labels[i], own, rank
    return best
