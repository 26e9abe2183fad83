"""The two loops of ruin and recreate: one lowers the cost, the other the number of routes."""

from cpython.time cimport monotonic
from libc.math cimport INFINITY, log, pow

from evrp.kernel._physics cimport clamp
from evrp.search._finishing cimport finish, refine
from evrp.search._insertion cimport recreate, shuffle_absent
from evrp.search._plugs cimport clashes, fit_plugs
from evrp.search._pricing cimport priced
from evrp.search._random cimport below, chance, uniform
from evrp.search._route cimport copy_route, retain, van_of, visits_key
from evrp.search._ruin cimport ruin
from evrp.search._solution cimport Score, dissolve, keep_work, put, restore_work, score_of
from evrp.search._types cimport HARD, Route


cdef double HASTY_CHANCE = 0.95       # that a move borrows forecasts until it looks acceptable
cdef double FAVOUR_CHANCE = 0.2       # that it serves some customers whatever their prizes
cdef double FORFEIT_STEP = 0.002      # the share by which the forfeit moves each time
cdef double ANNEAL_GROWTH = 0.0005    # of an absent customer's weight, with each move
cdef double SQUEEZE_GROWTH = 0.05

# In typical legs.
cdef double ANNEAL_FORFEIT = 5
cdef double SQUEEZE_FORFEIT = 30
cdef double STATION_GAIN = 0.3        # what refining a route may hope to save
cdef double TIMING_GAIN = 0.1
cdef double FINISHING_GAIN = 0.03


cdef struct Pulse:
    double started_s
    double progress
    double temperature


cdef inline bint beat(const Context* ctx, Run* run, Pulse* pulse) noexcept nogil:
    """Count a move and cool a little. Says whether to go on."""
    if run.done >= run.moves or ctx.n_members == 0:
        return False
    if run.done % 16 == 0 or ctx.finishing or ctx.relaxation:
        pulse.progress = max(
            <double>run.done / run.moves, (monotonic() - pulse.started_s) / run.seconds
        )
        pulse.temperature = run.hot * pow(run.cold / run.hot, pulse.progress)
        if pulse.progress >= 1 or run.halt[0]:
            return False
    run.done += 1
    return True


cdef inline double fleet_cost(const Context* ctx, int used) noexcept nogil:
    return ctx.fewest_vehicles * 1e4 * ctx.leg_cost * used


cdef inline double objective(const Context* ctx, Score score) noexcept nogil:
    return score.cost + fleet_cost(ctx, score.used) + ctx.forfeit * score.burden


cdef inline double objective_now(const Context* ctx) noexcept nogil:
    return objective(ctx, score_of(ctx, &ctx.work))


cdef inline bint is_better(const Context* ctx, Score a, Score b) noexcept nogil:
    if a.missing != b.missing:
        return a.missing < b.missing
    cdef double gain = b.cost + b.bias - a.cost - a.bias + fleet_cost(ctx, b.used - a.used)
    return gain > 1e-9 * ctx.leg_cost


cdef int anneal(Context* ctx, Run* run) except -1 nogil:
    """Improve `ctx.work`, and leave the best plan seen in `run.best`.

    When vehicles are short, plans that serve everyone lie far apart. So a move may leave
    customers out for a forfeit, which rises while any are missing and falls while none are.
    """
    cdef Pulse pulse = Pulse(monotonic(), 0, run.hot)
    cdef Score current = score_of(ctx, &ctx.work), best = current
    keep_work(ctx, &run.current)
    keep_work(ctx, &run.settled)
    keep_work(ctx, &run.best)
    ctx.forfeit = ANNEAL_FORFEIT * ctx.leg_cost
    while beat(ctx, run, &pulse):
        if ctx.fewest_vehicles and best.missing == 0:
            ctx.max_routes = best.used
        if current.missing:
            current.burden += grow_absences(ctx, ANNEAL_GROWTH * (pulse.progress < 0.8))
        adapt_forfeit(ctx, current.missing > 0)
        if not move(ctx, run, &current, pulse.temperature):
            continue
        if current.missing <= best.missing:
            keep_work(ctx, &run.settled)
        if is_better(ctx, current, best):
            best = current
            keep_work(ctx, &run.best)
    return 0


cdef int squeeze(Context* ctx, Run* run, int fewest) except -1 nogil:
    """Take away a route whenever all are served, down to `fewest`.

    Leaves the last plan that served all in `run.best`, and the attempt under way in `run.settled`.
    """
    cdef Pulse pulse = Pulse(monotonic(), 0, run.hot)
    cdef Score current = score_of(ctx, &ctx.work)
    cdef int slot
    run.closest = current.missing
    keep_work(ctx, &run.current)
    keep_work(ctx, &run.best)
    ctx.forfeit = SQUEEZE_FORFEIT * ctx.leg_cost
    while True:
        if current.missing == 0:
            keep_work(ctx, &run.best)
            slot = easiest_route(ctx)
            if current.used <= fewest or slot < 0:
                break
            dissolve(ctx, slot)
            keep_work(ctx, &run.current)
            current, ctx.max_routes = score_of(ctx, &ctx.work), ctx.work.used
            run.closest = current.missing
        run.closest = min(run.closest, current.missing)
        if not beat(ctx, run, &pulse):
            break
        current.burden += grow_absences(ctx, SQUEEZE_GROWTH)
        move(ctx, run, &current, pulse.temperature)
    keep_work(ctx, &run.settled)
    return 0


cdef inline void adapt_forfeit(Context* ctx, bint rises) noexcept nogil:
    ctx.forfeit *= 1 + FORFEIT_STEP if rises else 1 - FORFEIT_STEP
    ctx.forfeit = clamp(ctx.forfeit, ctx.leg_cost, 1e7 * ctx.leg_cost)


cdef double grow_absences(Context* ctx, double step) noexcept nogil:
    """Weigh each missing customer more, so that others take turns. Returns the total added."""
    cdef double added = 0
    cdef int k, site
    for k in range(ctx.work.n_absent):
        site = ctx.work.absent[k]
        if ctx.model.sites[site].prize == INFINITY:
            ctx.absences[site] += step
            added += step
    return added


cdef int easiest_route(const Context* ctx) noexcept nogil:
    """The slot whose customers have been absent least, or -1."""
    cdef const Route* route
    cdef double least = INFINITY, total
    cdef int easiest = -1, slot, k
    for slot in range(ctx.first_open, ctx.work.n_slots):
        route = ctx.work.routes[slot]
        if route != NULL and not van_of(ctx, route).underway:
            total = 0
            for k in range(1, route.its.size - 1):
                total += 1 + ctx.absences[route.visits[k].site]
            if total < least:
                least, easiest = total, slot
    return easiest


cdef int move(Context* ctx, Run* run, Score* current, double temperature) except -1 nogil:
    """Ruin and recreate, then keep the result or go back. Says whether it was kept."""
    cdef double threshold = objective(ctx, current[0]) - temperature * log(1 - uniform(ctx))
    cdef int first, favoured = 0
    ctx.hasty = not ctx.data.steady and ctx.relaxation == HARD and chance(ctx, HASTY_CHANCE)
    first = ruin(ctx)
    shuffle_absent(ctx, first)
    if chance(ctx, FAVOUR_CHANCE):
        favoured = 1 + below(ctx, ctx.work.n_absent - first)
    cdef double ceiling = threshold - fleet_cost(ctx, ctx.work.used) + hoped_gain(ctx, run)
    cdef bint recreated = recreate(ctx, first, favoured, ceiling)
    ctx.hasty = False
    if recreated and improve_changed(ctx, run, threshold):
        keep_work(ctx, &run.current)
        current[0] = score_of(ctx, &ctx.work)
        return True
    restore_work(ctx, &run.current)
    return False


cdef inline Route* changed_route(const Context* ctx, const Run* run, int slot) noexcept nogil:
    cdef Route* route = ctx.work.routes[slot]
    return route if slot >= run.current.n_slots or route != run.current.routes[slot] else NULL


cdef double hoped_gain(const Context* ctx, const Run* run) noexcept nogil:
    """What better stations and departures might still save on the changed routes."""
    cdef const Route* route
    cdef double legs = 0
    cdef int slot
    for slot in range(ctx.first_open, ctx.work.n_slots):
        route = changed_route(ctx, run, slot)
        if route != NULL:
            legs += STATION_GAIN * (route.its.stations > 0) + TIMING_GAIN * (not ctx.data.steady)
    return legs * ctx.leg_cost


cdef int improve_changed(Context* ctx, const Run* run, double threshold) except -1 nogil:
    """Refine the changed routes, finish them if asked, and say whether the plan is acceptable."""
    cdef Route* route
    cdef int slot
    undo_repeats(ctx, run)
    if objective_now(ctx) - hoped_gain(ctx, run) >= threshold:
        return False
    if not price_in_full(ctx, run):
        return False
    if objective_now(ctx) - hoped_gain(ctx, run) >= threshold:
        return False
    for slot in range(ctx.first_open, ctx.work.n_slots):
        route = changed_route(ctx, run, slot)
        if route != NULL and (route.its.stations or not ctx.data.steady or route.its.penalty > 0):
            put(ctx, slot, refine(ctx, retain(route), slot))
    for slot in range(ctx.first_open, ctx.work.n_slots if ctx.finishing else 0):
        route = changed_route(ctx, run, slot)
        if route != NULL:
            if objective_now(ctx) >= threshold + FINISHING_GAIN * ctx.leg_cost:
                return False
            route = finish(ctx, retain(route), slot)
            if route == NULL:
                return False
            put(ctx, slot, route)
    return objective_now(ctx) < threshold


cdef int price_in_full(Context* ctx, const Run* run) except -1 nogil:
    """Give the hastily priced routes their own forecast, and say whether all can be driven."""
    cdef Route* route
    cdef int slot
    for slot in range(ctx.first_open, ctx.work.n_slots):
        route = changed_route(ctx, run, slot)
        if route != NULL and route.its.hasty:
            route = fit_plugs(ctx, priced(ctx, copy_route(ctx, route)), slot)
            if route == NULL:
                return False
            put(ctx, slot, route)
    return True


cdef void undo_repeats(Context* ctx, const Run* run) noexcept nogil:
    """A route that came out with its old customers in their old order gets its old tuning back."""
    cdef Route* route
    cdef Route* old
    cdef int slot
    for slot in range(ctx.first_open, min(ctx.work.n_slots, run.current.n_slots)):
        route, old = changed_route(ctx, run, slot), run.current.routes[slot]
        if route == NULL or old == NULL or route.its.key != old.its.key:
            continue
        if old.its.cost <= route.its.cost * (1 + 1e-9) or visits_key(route) == visits_key(old):
            if not clashes(ctx, old, slot):
                put(ctx, slot, retain(old))
