# The ways to make a stop: in which window, with or without the break, plugged in or not.

from libc.math cimport INFINITY

from evrp.kernel._layout cimport STATION, Curve, Vehicle, Window
from evrp.kernel._physics cimport greater, lesser
from evrp.search.route.charging._labels cimport (
    MAX_LEVELS, Arrival, Label, advance, duration_of, levels_to_try, narrow, plug_in, settled, stay
)
from evrp.search.rules._battery cimport bill_per_pct, curve_at
from evrp.search.rules._breaks cimport BreakLimits, break_limits, break_window, off_centre
from evrp.search.rules._time cimport count_windows, held_until, idle_cost, window_of
from evrp.search.state._context cimport Context, site_of, van_of
from evrp.search.state._types cimport (
    BREAK_FIRST, BREAK_LAST, EPS, NEVER, NO_BREAK, Leg, Route, Variant, Visit
)


cdef enum:
    MAX_CHILDREN = 64

cdef extern from *:
    const double PADDING_S "60.0"  # of time, for each SOC point of padding


cdef enum Freedom:            # how much the labels may change, beside the amounts
    KEEP_BREAKS
    NEAR_BREAKS               # the break may go where it was, or beside a charge
    ANY_VARIANT               # any window, and a break at any stop


cdef struct Terms:
    # The limits of one route that all its labels share.
    const Route* route
    const Vehicle* van
    double padding            # SOC points to keep in hand
    double padding_s
    double max_duration_s
    BreakLimits breaks
    bint timed_shift
    Freedom freedom


cdef struct Stop:
    # A variant of a visit, while it is tried.
    const Visit* visit
    Variant variant
    Window window
    Window break_window       # for its start
    double break_s
    int off_centre


cdef inline int branch(
    const Context* ctx, const Terms* terms, const Label* arrived, const Visit* visit, int position,
    Label* children
) noexcept nogil:
    """List what a label can be on leaving a stop."""
    cdef int pauses = 1, count = 0, window, pause, plugged
    cdef bint keeps = terms.freedom == KEEP_BREAKS
    cdef Stop stop
    if is_overdue(terms, arrived):
        return 0
    if keeps:
        pauses = visit.variant.pause + 1
    elif may_rest(terms, visit) and may_take_break(terms, arrived):
        pauses = 2 if visit.kind == STATION or visit.service_s == 0 else 3
    stop.visit, stop.break_window = visit, break_window(&terms.breaks, arrived.rested)
    stop.off_centre = 1 + off_centre(terms.route, position)
    for window in range(count_windows(ctx, visit)):
        if window != visit.variant.window and terms.freedom != ANY_VARIANT:
            continue
        for pause in range(visit.variant.pause * keeps, pauses):
            stop.break_s = terms.breaks.length_s if pause != NO_BREAK else 0
            for plugged in range(visit.kind == STATION, 1 + visit.has_plug):
                if count + MAX_LEVELS > MAX_CHILDREN:
                    return count
                stop.variant = Variant(window, pause, plugged)
                stop.window = window_of(ctx, visit, stop.variant)
                if plugged:
                    count += stop_and_charge(ctx, terms, &stop, arrived[0], children + count)
                else:
                    count += stop_unplugged(ctx, terms, &stop, arrived, children + count)
    return count


cdef inline bint is_overdue(const Terms* terms, const Label* label) noexcept nogil:
    """Whether a label is too late both to take its break and to be home without one."""
    cdef double last_s = greater(terms.breaks.start.closes_s, terms.breaks.due_s)
    return not label.rested and label.waited_s > last_s + EPS


cdef inline bint may_take_break(const Terms* terms, const Label* label) noexcept nogil:
    if label.rested:
        return label.driven_s > 0
    return label.waited_s <= terms.breaks.start.closes_s + EPS


cdef inline void note_break(const Stop* stop, Label* label) noexcept nogil:
    label.rested, label.driven_s = True, 0
    label.breaks += 1
    label.off_centre += stop.off_centre


cdef inline void take_break(const Context* ctx, const Stop* stop, Label* label) noexcept nogil:
    stay(label, stop.break_window.opens_s, stop.break_window.closes_s, stop.break_s)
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
    child.waited_s = greater(child.waited_s, held_until(visit))
    return narrow(child)


cdef inline int stop_and_charge(
    const Context* ctx, const Terms* terms, const Stop* stop, Label label, Label* children
) noexcept nogil:
    """Settle the open charge at each level worth trying, and open one here."""
    cdef const Visit* visit = stop.visit
    cdef double before_s = visit.service_s if visit.kind == STATION else 0
    cdef double work_s = visit.service_s - before_s
    cdef double hold_s = greater(held_until(visit), break_over_s(stop))
    serve_padded(terms, &label, stop.window.opens_s, latest_plugged_start(stop), before_s)
    if not narrow(&label):
        return 0
    cdef double least = visit.ceiling if ctx.model.full_recharge else terms.van.min_soc
    cdef double levels[MAX_LEVELS]
    cdef int charger = site_of(ctx, visit).charger, count = 0, k
    cdef const Curve* curve = curve_at(ctx, terms.van, charger)
    cdef double per_pct = bill_per_pct(ctx, terms.van, charger)
    cdef Label* child
    cdef Arrival arrival
    for k in range(levels_to_try(&label, curve, per_pct, terms.timed_shift, levels)):
        arrival, child = settled(&label, levels[k]), children + count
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
        count += narrow(child)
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


cdef inline Terms terms_of(
    const Context* ctx, const Route* route, double padding_s, Freedom freedom
) noexcept nogil:
    cdef Terms terms
    terms.route, terms.van, terms.freedom = route, van_of(ctx, route), freedom
    terms.padding, terms.padding_s = padding_s / PADDING_S, padding_s
    terms.max_duration_s = route.max_duration_s - padding_s
    terms.breaks = break_limits(ctx, route, padding_s)
    terms.timed_shift = ctx.data.rates[route.vehicle].timed_shift
    return terms


cdef inline bint may_rest(const Terms* terms, const Visit* visit) noexcept nogil:
    """Whether a break is tried at a stop."""
    if terms.breaks.length_s == 0 or terms.freedom == KEEP_BREAKS:
        return visit.variant.pause != NO_BREAK
    return (
        terms.freedom == ANY_VARIANT or visit.has_plug or visit.variant.pause or visit.earlier_pause
    )


cdef inline bint has_variants(const Terms* terms, const Visit* visit) noexcept nogil:
    cdef bint may_aim = visit.has_windows and terms.freedom == ANY_VARIANT
    return visit.has_plug or may_aim or may_rest(terms, visit)


cdef inline void reach(
    const Terms* terms, Label* label, const Visit* visit, Leg leg
) noexcept nogil:
    """Drive a label to a stop."""
    advance(label, leg, visit.floor + terms.padding * (leg.metres > 0), terms.van.max_soc)
    if terms.breaks.driving_s < INFINITY:
        label.driven_s += leg.mean_s
        if label.driven_s > terms.breaks.driving_s + EPS:
            label.low = INFINITY


cdef inline void serve_padded(
    const Terms* terms, Label* label, double opens_s, double closes_s, double service_s
) noexcept nogil:
    closes_s = greater(closes_s - terms.padding_s, lesser(opens_s, closes_s))
    stay(label, opens_s, closes_s, service_s)


cdef inline void stop_plainly(const Terms* terms, Label* label, const Visit* visit) noexcept nogil:
    """Make a stop that has one window, with no charge and no break."""
    serve_padded(terms, label, visit.opens_s, visit.closes_s, visit.service_s)
    label.waited_s = greater(label.waited_s, held_until(visit))


cdef inline void come_home(const Terms* terms, Label* label, const Visit* end) noexcept nogil:
    cdef double by_s = end.closes_s - terms.padding_s
    stay(label, 0, by_s if label.rested else lesser(by_s, terms.breaks.due_s), 0)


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
