"""The ways to make a stop: in which window, with or without the break, plugged in or not."""

from libc.stdlib cimport abs

from evrp.kernel._layout cimport STATION, Curve, Window
from evrp.search.route._charge cimport bill_per_pct, curve_at, may_plug_in
from evrp.search.route._labels cimport (
    MAX_LEVELS, Arrival, levels_to_try, plug_in, settle, tighten
)
from evrp.search.route._route cimport site_of
from evrp.search.route._time cimport window_of
from evrp.search.route._types cimport BREAK_FIRST, BREAK_LAST, NEVER, NO_BREAK, Variant


cdef struct Stop:
    # A variant of a visit, while it is tried.
    const Visit* visit
    Variant variant
    Window window
    Window break_window       # for its start
    double break_s
    int off_centre


cdef int branch(
    const Context* ctx, const Terms* terms, const Label* arrived, const Visit* visit, int position,
    bint inherit, Label* children
) noexcept nogil:
    """List what a label can be on leaving a stop. To `inherit` keeps the break as it is."""
    cdef int windows = site_of(ctx, visit).n_windows if visit.flexible else 1
    cdef int pauses = 1, count = 0, window, pause, plugged
    cdef Stop stop
    if visit.kind == STATION and terms.van.break_s == 0:      # the usual case, with one variant
        stop.visit, stop.variant, stop.break_s = visit, visit.variant, 0
        stop.window = Window(visit.opens_s, visit.closes_s)
        return stop_and_charge(ctx, terms, &stop, arrived[0], children)
    if may_take_break(terms, arrived):
        pauses = 2 if visit.kind == STATION or visit.service_s == 0 else 3
    stop.visit = visit
    stop.break_window = Window(terms.van.break_earliest_s, terms.break_by_s)
    if arrived.rested:
        stop.break_window = Window(0, NEVER)
    stop.off_centre = 1 + abs(position - terms.middle)
    for window in range(windows):
        for pause in range(pauses):
            if inherit and pause != visit.variant.pause:
                continue
            stop.break_s = terms.van.break_s if pause != NO_BREAK else 0
            for plugged in range(visit.kind == STATION, 1 + may_plug_in(ctx, visit)):
                if count + MAX_LEVELS > MAX_CHILDREN:
                    return count
                stop.variant = Variant(window, pause, plugged)
                stop.window = window_of(ctx, visit, stop.variant)
                if plugged:
                    count += stop_and_charge(ctx, terms, &stop, arrived[0], children + count)
                else:
                    count += stop_unplugged(ctx, terms, &stop, arrived, children + count)
    return count


cdef inline bint may_take_break(const Terms* terms, const Label* label) noexcept nogil:
    if terms.van.break_s == 0:
        return False
    if label.rested:
        return label.driven_s > 0
    return label.waited_s <= terms.break_by_s + EPS


cdef inline void note_break(const Stop* stop, Label* label) noexcept nogil:
    label.rested, label.driven_s = True, 0
    label.breaks += 1
    label.off_centre += stop.off_centre


cdef inline void take_break(const Context* ctx, const Stop* stop, Label* label) noexcept nogil:
    serve(label, stop.break_window.opens_s, stop.break_window.closes_s, stop.break_s)
    label.cost += ctx.model.weights.per_duration_s * stop.break_s
    note_break(stop, label)


cdef inline int stop_unplugged(
    const Context* ctx, const Terms* terms, const Stop* stop, const Label* arrived, Label* child
) noexcept nogil:
    cdef const Visit* visit = stop.visit
    child[0] = arrived[0]
    child.variant = stop.variant
    if stop.variant.pause == BREAK_FIRST:
        take_break(ctx, stop, child)
    serve_padded(terms, child, stop.window.opens_s, stop.window.closes_s, visit.service_s)
    if stop.variant.pause == BREAK_LAST:
        take_break(ctx, stop, child)
    child.waited_s = greater(child.waited_s, greater(visit.leave_after_s, visit.hold_s))
    return tighten(child)


cdef inline int stop_and_charge(
    const Context* ctx, const Terms* terms, const Stop* stop, Label label, Label* children
) noexcept nogil:
    """Settle the open charge at each level worth trying, and open one here."""
    cdef const Visit* visit = stop.visit
    cdef double before_s = visit.service_s if visit.kind == STATION else 0
    cdef double work_s = visit.service_s - before_s
    cdef double hold_s = greater(greater(visit.leave_after_s, visit.hold_s), break_over_s(stop))
    serve_padded(terms, &label, stop.window.opens_s, latest_plugged_start(stop), before_s)
    if not tighten(&label):
        return 0
    cdef double least = visit.ceiling if ctx.model.full_recharge else terms.van.min_soc
    cdef double levels[MAX_LEVELS]
    cdef int charger = site_of(ctx, visit).charger, count = 0, k
    cdef const Curve* curve = curve_at(ctx, terms.van, charger)
    cdef double per_pct = bill_per_pct(ctx, terms.van, charger)
    cdef Label* child
    cdef Arrival arrival
    for k in range(levels_to_try(&label, curve, per_pct, terms.timed_shift, levels)):
        arrival, child = settle(&label, levels[k]), children + count
        arrival.cost -= ctx.model.weights.per_duration_s * work_s     # it is in the base cost
        child.curve, child.per_pct, child.variant = curve, per_pct, stop.variant
        child.per_s = ctx.model.weights.per_duration_s
        child.per_charging_s = ctx.model.weights.per_charging_s
        child.driven_s, child.rested, child.step = label.driven_s, label.rested, label.step
        child.breaks, child.off_centre = label.breaks, label.off_centre
        plug_in(
            child,
            arrival,
            greater(least, arrival.soc + visit.least_pct),
            visit.ceiling,
            work_s + stop.break_s - before_s,
        )
        child.decided, child.waited_s = levels[k], greater(child.waited_s, hold_s)
        if stop.break_s > 0:
            note_break(stop, child)
        count += tighten(child)
    return count


cdef inline double latest_plugged_start(const Stop* stop) noexcept nogil:
    """Beside a charge, the break and the service still follow one another."""
    cdef double closes_s = stop.window.closes_s, break_by_s = stop.break_window.closes_s
    if stop.break_s == 0:
        return closes_s
    if stop.visit.kind == STATION:
        return lesser(closes_s, break_by_s)
    if stop.variant.pause == BREAK_LAST:
        return lesser(closes_s, break_by_s - stop.visit.service_s)
    if stop.break_window.opens_s + stop.break_s > closes_s:
        return -NEVER
    return lesser(closes_s - stop.break_s, break_by_s)


cdef inline double break_over_s(const Stop* stop) noexcept nogil:
    """The earliest that a stop can be left, for the sake of its break."""
    if stop.break_s == 0:
        return 0
    cdef bint service_follows = stop.variant.pause == BREAK_FIRST and stop.visit.kind != STATION
    return stop.break_window.opens_s + stop.break_s + service_follows * stop.visit.service_s
