"""How much to charge, where to take the break and when to leave, for fixed stops and legs."""

from libc.math cimport INFINITY, fabs

from evrp.kernel._layout cimport STATION
from evrp.kernel._physics cimport clamp, greater, lesser
from evrp.search.route._charge cimport added_at
from evrp.search.route._labels cimport Arrival, Label, admit, depart, duration_of, tighten
from evrp.search.route._route cimport last_of
from evrp.search.route._time cimport earliest_departure, prices_duration
from evrp.search.route._types cimport BORROWED, NO_BREAK, Variant, Visit
from evrp.search.route._variants cimport (
    MAX_CHILDREN, PADDING_S, Terms, best_home, branch, come_home, reach, stop_plainly, terms_of
)


cdef enum:
    WIDTH = 24                # labels kept at a stop
    STEPS = 4096

cdef double NEW_VARIANT = 100     # counts as this large a move of the decisions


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
    int n_steps
    bint inherit
    Step steps[STEPS]


cdef double choose_stops(Context* ctx, Route* route, double padding, Tier tier) noexcept nogil:
    """Set the cheapest variants, levels and departure that leave `padding` points to spare.

    Returns how far the decisions moved, in SOC points or minutes, or -1 if no choice will do.
    """
    cdef Label labels[2][WIDTH]
    cdef Sweep sweep
    cdef double moved = -1
    sweep.terms = terms_of(ctx, route, padding)
    sweep.labels, sweep.spawned = labels[0], labels[1]
    sweep.inherit = tier == BORROWED or sweep.terms.van.break_s == 0
    if go_along(ctx, route, &sweep):
        moved = decide(ctx, route, &sweep)
    if moved < 0 and sweep.inherit and sweep.terms.van.break_s > 0:
        sweep.inherit = False
        if go_along(ctx, route, &sweep):
            moved = decide(ctx, route, &sweep)
    return moved


cdef bint go_along(Context* ctx, const Route* route, Sweep* sweep) noexcept nogil:
    """Take labels from the start to the end, and say whether any gets there."""
    cdef int first = 1, last, end = route.its.size - 1
    sweep.count, sweep.n_steps = 1, 0
    depart(sweep.labels, sweep.terms.van, earliest_departure(ctx, route))
    while sweep.count:
        last = first
        while last < end and sweep.inherit and is_plain(&route.visits[last]):
            last += 1
        ctx.effort += sweep.count * (last - first + 1)
        cover(sweep, &route.visits[first], &route.visits[last])
        if last == end:
            return finish_at(sweep, &route.visits[end])
        spawn(ctx, route, sweep, last)
        first = last + 1
    return False


cdef inline bint is_plain(const Visit* visit) noexcept nogil:
    return not (visit.kind == STATION or visit.flexible or visit.variant.pause != NO_BREAK)


cdef void cover(Sweep* sweep, const Visit* first, const Visit* last) noexcept nogil:
    """Take every label through plain stops, up to its arrival at `last`."""
    cdef Terms terms = sweep.terms
    cdef Label label
    cdef const Visit* visit
    cdef int i
    for i in range(sweep.count):
        label, visit = sweep.labels[i], first
        while True:
            reach(&terms, &label, visit, visit.leg, visit.pace * visit.units)
            if visit == last:
                break
            stop_plainly(&terms, &label, visit)
            visit += 1
        sweep.labels[i] = label


cdef bint finish_at(Sweep* sweep, const Visit* end) noexcept nogil:
    cdef int kept = 0, i
    for i in range(sweep.count):
        come_home(&sweep.terms, &sweep.labels[i], end)
        if tighten(&sweep.labels[i]):
            sweep.labels[kept] = sweep.labels[i]
            kept += 1
    sweep.count = kept
    return kept > 0


cdef void spawn(const Context* ctx, const Route* route, Sweep* sweep, int position) noexcept nogil:
    """Replace the labels that have reached a stop by the best ways to leave it."""
    cdef const Visit* visit = &route.visits[position]
    cdef Label children[MAX_CHILDREN]
    cdef Label* child
    cdef int count = 0, i, k
    cdef bint notable
    for i in range(sweep.count):
        for k in range(
            branch(ctx, &sweep.terms, &sweep.labels[i], visit, position, sweep.inherit, children)
        ):
            child = &children[k]
            notable = child.variant.plugged or child.variant.pause or child.variant.window
            if notable:
                if sweep.n_steps == STEPS:
                    continue
                sweep.steps[sweep.n_steps] = Step(
                    child.decided, child.step, position, child.variant
                )
                child.step = sweep.n_steps
            if admit(sweep.spawned, &count, WIDTH, child, sweep.terms.timed_shift):
                sweep.n_steps += notable
    sweep.labels, sweep.spawned = sweep.spawned, sweep.labels
    sweep.count = count


cdef double decide(const Context* ctx, Route* route, const Sweep* sweep) noexcept nogil:
    """Write the cheapest label that is back in time into the route."""
    cdef double cost = INFINITY
    cdef const Label* best = best_home(ctx, &sweep.terms, sweep.labels, sweep.count, &cost)
    if best == NULL:
        return -1
    route.its.stop_cost = cost
    cdef double moved = retrace(ctx, route, sweep, best)
    return greater(moved, set_departure(ctx, route, best.least, &sweep.terms) / PADDING_S)


cdef double retrace(
    const Context* ctx, Route* route, const Sweep* sweep, const Label* best
) noexcept nogil:
    cdef double level = best.low, moved = 0
    cdef int step = best.step, k
    cdef bint has_variants = route.its.flexible or sweep.terms.van.break_s > 0
    cdef Variant variant
    cdef Visit* visit
    for k in range(route.its.size - 2 if has_variants or step >= 0 else 0, 0, -1):
        visit, variant = &route.visits[k], Variant(0, NO_BREAK, False)
        if step >= 0 and sweep.steps[step].position == k:
            variant = sweep.steps[step].variant
            if variant.plugged:
                moved = greater(moved, fabs(level - visit.level))
                visit.level, level = lesser(level, visit.ceiling), sweep.steps[step].level
            step = sweep.steps[step].before
        if variant.window != visit.variant.window or variant.pause != visit.variant.pause:
            moved = NEW_VARIANT
        moved = greater(moved, 1e-9 * (variant.plugged != visit.variant.plugged))
        visit.variant = variant
    for k in range(1, route.its.size - 1 if route.its.flexible else 0):
        visit = &route.visits[k]
        if visit.flexible and visit.variant.plugged and added_at(ctx, route, k) < 1e-9:
            visit.variant.plugged = False
    return moved


cdef double set_departure(
    const Context* ctx, Route* route, Arrival home, const Terms* terms
) noexcept nogil:
    """Move the departure into the range that keeps the limits, and return by how much."""
    cdef double earliest_s = earliest_departure(ctx, route), guess_s = route.its.departure_s
    route.its.busy_s, route.its.duration_s = home.busy_s, duration_of(home)
    route.its.idle_s = route.its.duration_s - home.busy_s
    route.its.spare_pct = home.soc - last_of(route).floor
    route.its.last_s = greater(earliest_s, home.last_s)
    route.its.first_s = clamp(home.clock_s - terms.max_duration_s, earliest_s, route.its.last_s)
    route.its.prompt_s = clamp(home.clock_s - home.busy_s, earliest_s, route.its.last_s)
    earliest_s = route.its.first_s
    if prices_duration(ctx, terms.van) and not route.its.pinned:
        earliest_s = greater(earliest_s, route.its.prompt_s - route.its.lead_s)
    route.its.departure_s = clamp(guess_s, earliest_s, route.its.last_s)
    return fabs(route.its.departure_s - guess_s)
