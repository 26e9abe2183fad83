# How much to charge, where to take the break and when to leave, for fixed stops and legs.

from libc.math cimport INFINITY, fabs

from evrp.kernel._layout cimport STATION
from evrp.kernel._physics cimport greater, lesser
from evrp.search.route.charging._labels cimport Arrival, Label, admit, depart, duration_of, narrow
from evrp.search.route.charging._variants cimport (
    ANY_VARIANT, KEEP_BREAKS, MAX_CHILDREN, PADDING_S, Freedom, Terms, best_home, branch, come_home,
    has_variants, reach, stop_plainly, terms_of
)
from evrp.search.rules._battery cimport added_at, note_charging_times, time_on_plugs
from evrp.search.rules._breaks cimport takes_breaks
from evrp.search.rules._time cimport (
    aim_for, allow_departures, earliest_departure, prompt_departure, waiting_from
)
from evrp.search.state._context cimport Context, last_of, varies
from evrp.search.state._types cimport EPS, NO_BREAK, NO_FAULT, TIMES_AHEAD, Route, Variant, Visit


cdef enum:
    SWEEP_WIDTH = 24          # labels kept at a stop
    NARROW_SWEEP = 4          # the same where legs are only forecast
    SWEEP_STEPS = 4096

cdef extern from *:
    const double NEW_VARIANT_S "6000.0"  # a new variant counts as this large a move


cdef struct Step:
    # Taken at a stop that is not made plainly.
    double level              # if it plugs in: what the plug before it charged to
    int before
    int position
    Variant variant


cdef struct Sweep:
    Terms terms
    Label* labels
    Label* spawned
    int count
    int width
    int n_steps
    Step steps[SWEEP_STEPS]


cdef inline double choose_stops(
    Context* ctx, Route* route, double padding_s, Freedom freedom
) noexcept nogil:
    """Set the cheapest variants, levels and departure that keep some time and charge in hand.

    Returns how far the decisions moved, in seconds or their like, or -1 if no choice will do.
    """
    cdef Label labels[2][SWEEP_WIDTH]
    cdef Sweep sweep
    cdef double cost = INFINITY
    sweep.terms = terms_of(ctx, route, padding_s, freedom)
    sweep.width = SWEEP_WIDTH
    if varies(ctx) and freedom != ANY_VARIANT:
        sweep.width = NARROW_SWEEP if freedom == KEEP_BREAKS else 2 * NARROW_SWEEP
    sweep.labels, sweep.spawned = labels[0], labels[1]
    if not go_along(ctx, route, &sweep):
        return -1
    cdef const Label* best = best_home(ctx, &sweep.terms, sweep.labels, sweep.count, &cost)
    if best == NULL:
        return -1
    route.stop_cost, route.fault = cost, NO_FAULT
    cdef double moved_s = set_departure(ctx, route, best.least, &sweep.terms)
    moved_s = greater(moved_s, adopt_variants(ctx, route, &sweep, best))
    if takes_breaks(ctx, route) or time_on_plugs(route) > 0:
        note_charging_times(ctx, route)
    return moved_s


cdef inline bint go_along(Context* ctx, const Route* route, Sweep* sweep) noexcept nogil:
    """Take labels from the start to the end, and say whether any gets there."""
    cdef int first = 1, last, end = route.size - 1
    sweep.count, sweep.n_steps = 1, 0
    depart(sweep.labels, sweep.terms.van, earliest_departure(ctx, route))
    while sweep.count:
        last = first
        while last < end and not has_variants(&sweep.terms, &route.visits[last]):
            last += 1
        ctx.effort += sweep.count * (last - first + 2 + sweep.count)
        cover(sweep, &route.visits[first], &route.visits[last])
        if last == end:
            return finish_at(sweep, &route.visits[end])
        spawn(ctx, route, sweep, last)
        first = last + 1
    return False


cdef inline void cover(Sweep* sweep, const Visit* first, const Visit* last) noexcept nogil:
    """Take every label through plain stops, up to its arrival at `last`."""
    cdef Terms terms = sweep.terms
    cdef Label label
    cdef const Visit* visit
    cdef int i
    for i in range(sweep.count):
        label, visit = sweep.labels[i], first
        while True:
            reach(&terms, &label, visit, visit.leg)
            if visit == last:
                break
            stop_plainly(&terms, &label, visit)
            visit += 1
        sweep.labels[i] = label


cdef inline bint finish_at(Sweep* sweep, const Visit* end) noexcept nogil:
    cdef int kept = 0, i
    for i in range(sweep.count):
        come_home(&sweep.terms, &sweep.labels[i], end)
        if narrow(&sweep.labels[i]):
            sweep.labels[kept] = sweep.labels[i]
            kept += 1
    sweep.count = kept
    return kept > 0


cdef inline void spawn(
    const Context* ctx, const Route* route, Sweep* sweep, int position
) noexcept nogil:
    """Replace the labels that have reached a stop by the best ways to leave it."""
    cdef const Visit* visit = &route.visits[position]
    cdef Label children[MAX_CHILDREN]
    cdef Label* child
    cdef int count = 0, i, k
    cdef bint notable
    for i in range(sweep.count):
        for k in range(branch(ctx, &sweep.terms, &sweep.labels[i], visit, position, children)):
            child = &children[k]
            notable = child.variant.plugged or child.variant.pause
            notable |= child.variant.window != visit.variant.window
            if notable:
                if sweep.n_steps == SWEEP_STEPS:
                    continue
                sweep.steps[sweep.n_steps] = Step(
                    child.decided, child.step, position, child.variant
                )
                child.step = sweep.n_steps
            if admit(sweep.spawned, &count, sweep.width, child, sweep.terms.timed_shift):
                sweep.n_steps += notable
    sweep.labels, sweep.spawned = sweep.spawned, sweep.labels
    sweep.count = count


cdef inline double adopt_variants(
    const Context* ctx, Route* route, const Sweep* sweep, const Label* best
) noexcept nogil:
    """Write a label's steps into the route, and return how far that moved its decisions."""
    cdef double level = best.low, moved_s = 0
    cdef int step = best.step, k
    cdef bint break_moved
    cdef Variant variant
    cdef Visit* visit
    for k in range(route.size - 2, 0, -1):
        visit = &route.visits[k]
        variant = Variant(visit.variant.window, NO_BREAK, False)
        if step >= 0 and sweep.steps[step].position == k:
            variant = sweep.steps[step].variant
            if variant.plugged:
                moved_s = greater(moved_s, PADDING_S * fabs(level - visit.level))
                visit.level, level = lesser(level, visit.ceiling), sweep.steps[step].level
            step = sweep.steps[step].before
        break_moved = (variant.pause == NO_BREAK) != (visit.variant.pause == NO_BREAK)
        if break_moved or variant.window != visit.variant.window:
            moved_s, route.known = NEW_VARIANT_S, 0
            aim_for(ctx, visit, variant.window)
        moved_s = greater(moved_s, EPS * (variant.plugged != visit.variant.plugged))
        visit.variant = variant
    for k in range(1, route.size - 1 if route.n_plugs > route.n_stations else 0):
        visit = &route.visits[k]
        if visit.kind != STATION and visit.variant.plugged and added_at(ctx, route, k) < 1e-9:
            visit.variant.plugged = False
    return moved_s


cdef inline double set_departure(
    const Context* ctx, Route* route, Arrival home, const Terms* terms
) noexcept nogil:
    """Note a label's day, move the departure into its range, and return by how much."""
    cdef double prompt_s = home.clock_s - home.busy_s
    route.busy_s, route.idle_s = home.busy_s, duration_of(home) - home.busy_s
    route.spare_pct = home.soc - last_of(route).floor
    if not varies(ctx):
        route.duration_s = duration_of(home)
    elif route.known & TIMES_AHEAD:       # the mean day waits for longer than the cautious one
        prompt_s = greater(prompt_s, prompt_departure(last_of(route).time_ahead))
        route.idle_s = waiting_from(last_of(route).time_ahead, home.last_s)
    return allow_departures(ctx, route, home.clock_s - terms.max_duration_s, prompt_s, home.last_s)
