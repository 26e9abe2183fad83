"""How much to charge and when to leave, for fixed visits and legs of fixed time and energy."""

from libc.math cimport fabs

from evrp.kernel._physics cimport clamp, greater, lesser
from evrp.search._labels cimport (
    MAX_LEVELS,
    Arrival,
    admit,
    depart,
    drive,
    duration_of,
    levels_to_try,
    plug_in,
    serve,
    settle,
    tighten,
)
from evrp.search._route cimport is_station, van_of
from evrp.search._types cimport EPS, Visit


cdef enum:
    WIDTH = 12                # labels kept at a station
    STEPS = 1024

cdef double PADDING_S = 60    # of time, for each SOC point of padding


cdef struct Step:
    # Taken on reaching a station: the level that the one before it charged to.
    double level
    int before
    int position


cdef struct Sweep:
    Label* labels
    Label* spawned
    int count
    int n_steps
    double padding
    bint timed_shift
    Step steps[STEPS]


cdef double choose_charges(Context* ctx, Route* route, double padding) noexcept nogil:
    """Set the cheapest levels and a departure that keep the limits, with `padding` points to spare.

    Returns how far the decisions moved, in SOC points or minutes, or -1 if no choice will do.
    """
    cdef Label labels[2][WIDTH]
    cdef Sweep sweep
    cdef const Vehicle* van = van_of(ctx, route)
    cdef int first = 1, last
    sweep.labels, sweep.spawned = labels[0], labels[1]
    sweep.count, sweep.n_steps, sweep.padding = 1, 0, padding
    sweep.timed_shift = shift_is_timed(ctx, van)
    depart(sweep.labels, van, greater(van.earliest_s, route.visits[0].leave_after_s))
    while True:
        last = first
        while last < route.its.size - 1 and not is_station(ctx, route.visits[last].site):
            last += 1
        if not cover(&sweep, van, &route.visits[first], last - first + 1):
            return -1
        if last == route.its.size - 1:
            return decide(ctx, route, &sweep)
        spawn(ctx, route, &sweep, last)
        first = last + 1


cdef bint cover(Sweep* sweep, const Vehicle* van, const Visit* visits, int count) noexcept nogil:
    """Take every label through these visits, and keep those that get there."""
    cdef double padding_s = PADDING_S * sweep.padding
    cdef Label label
    cdef const Visit* visit
    cdef int kept = 0, i, k
    for i in range(sweep.count):
        label = sweep.labels[i]
        for k in range(count):
            visit = &visits[k]
            drive(&label, visit.leg, visit.floor + sweep.padding, van.max_soc)
            serve(
                &label,
                visit.opens_s,
                greater(visit.closes_s - padding_s, lesser(visit.opens_s, visit.closes_s)),
                visit.service_s,
            )
            if k < count - 1:
                label.waited_s = greater(label.waited_s, visit.leave_after_s)
        if tighten(&label):
            sweep.labels[kept] = label
            kept += 1
    sweep.count = kept
    return kept > 0


cdef void spawn(Context* ctx, const Route* route, Sweep* sweep, int position) noexcept nogil:
    """Decide the open charges on reaching a station, and open one there."""
    cdef const Vehicle* van = van_of(ctx, route)
    cdef const Visit* visit = &route.visits[position]
    cdef double least = visit.ceiling if ctx.model.full_recharge else van.min_soc
    cdef double levels[MAX_LEVELS]
    cdef const Label* label
    cdef Label child
    cdef int count = 0, i, k
    quote(ctx, van, visit.site, &child)
    for i in range(sweep.count):
        label = &sweep.labels[i]
        for k in range(levels_to_try(label, &child, sweep.timed_shift, levels)):
            if sweep.n_steps == STEPS:
                break
            if plug_in(&child, settle(label, levels[k]), least, visit.ceiling):
                child.waited_s = greater(child.waited_s, visit.leave_after_s)
                child.step = sweep.n_steps
                sweep.steps[child.step] = Step(levels[k], label.step, position)
                sweep.n_steps += 1
                count = admit(sweep.spawned, count, WIDTH, &child, sweep.timed_shift)
    sweep.labels, sweep.spawned = sweep.spawned, sweep.labels
    sweep.count = count


cdef double decide(Context* ctx, Route* route, const Sweep* sweep) noexcept nogil:
    """Write the cheapest label that is back in time into the route."""
    cdef double limit_s = route.its.max_duration_s - PADDING_S * sweep.padding
    cdef double least = INFINITY, cost, level, moved = 0
    cdef const Label* best = NULL
    cdef Arrival home
    cdef Visit* visit
    cdef int i, step
    for i in range(sweep.count):
        home = sweep.labels[i].least
        cost = home.cost + ctx.model.weights.per_duration_s * (duration_of(home) - home.busy_s)
        if duration_of(home) <= limit_s + EPS and cost < least:
            least, best = cost, &sweep.labels[i]
    if best == NULL:
        return -1
    level, step = best.low, best.step
    while step >= 0:
        visit = &route.visits[sweep.steps[step].position]
        moved = greater(moved, fabs(level - visit.level))
        visit.level = lesser(level, visit.ceiling)
        level, step = sweep.steps[step].level, sweep.steps[step].before
    route.its.charging_cost = least
    return greater(moved, set_departure(ctx, route, best.least, limit_s) / PADDING_S)


cdef double set_departure(Context* ctx, Route* route, Arrival home, double limit_s) noexcept nogil:
    """Move the departure into the range that keeps the limits, and return by how much."""
    cdef const Vehicle* van = van_of(ctx, route)
    cdef double earliest_s = greater(van.earliest_s, route.visits[0].leave_after_s)
    cdef double guess_s = route.its.departure_s
    route.its.busy_s = home.busy_s
    route.its.spare_pct = home.soc - route.visits[route.its.size - 1].floor
    route.its.last_s = greater(earliest_s, home.last_s)
    route.its.first_s = clamp(home.clock_s - limit_s, earliest_s, route.its.last_s)
    route.its.prompt_s = clamp(home.clock_s - home.busy_s, earliest_s, route.its.last_s)
    earliest_s = route.its.prompt_s if ctx.model.weights.per_duration_s > 0 else route.its.first_s
    route.its.departure_s = clamp(guess_s, earliest_s, route.its.last_s)
    return fabs(route.its.departure_s - guess_s)


cdef void charge_just_enough(const Context* ctx, Route* route) noexcept nogil:
    """Give each station what the way to the next one takes, or all it can, whatever the time."""
    cdef double need = 0
    cdef Visit* visit
    cdef int k
    for k in range(route.its.size - 1, 0, -1):
        visit = &route.visits[k]
        if is_station(ctx, visit.site):
            visit.level = visit.ceiling if ctx.model.full_recharge else lesser(need, visit.ceiling)
            need = 0
        need = greater(need, visit.floor + 0.05) + visit.leg.pct
