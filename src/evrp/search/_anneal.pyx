"""The two loops of ruin and recreate: one lowers the cost, the other the number of routes."""

from cpython.time cimport monotonic
from libc.math cimport INFINITY, log, pow
from libc.stdint cimport uint64_t

from evrp.search._finishing cimport finish, refine
from evrp.search._insertion cimport recreate
from evrp.search._plugs cimport clashes
from evrp.search._random cimport below, chain, scramble, uniform
from evrp.search._route cimport is_station, recall, remember, retain, van_of, visits_key
from evrp.search._ruin cimport ruin
from evrp.search._solution cimport Score, dissolve, keep_work, put, restore_work, score_of
from evrp.search._types cimport Entry, Route


cdef enum:
    RETRIED = 12              # customers who were already absent, tried again in one move


cdef struct Pulse:
    double started_s
    double progress
    double temperature


cdef inline bint beat(const Context* ctx, Run* run, Pulse* pulse) noexcept nogil:
    """Count a move and cool a little. Says whether to go on."""
    if run.done >= run.moves or ctx.n_members == 0:
        return False
    if run.done % 16 == 0 or ctx.finishing or ctx.leniency:
        pulse.progress = max(
            <double>run.done / run.moves, (monotonic() - pulse.started_s) / run.seconds
        )
        pulse.temperature = run.hot * pow(run.cold / run.hot, pulse.progress)
        if pulse.progress >= 1 or run.halt[0]:
            return False
    run.done += 1
    return True


cdef inline double with_fleet(const Context* ctx, Score score) noexcept nogil:
    return score.cost + ctx.fewest_vehicles * 1e4 * ctx.leg_cost * score.used


cdef inline bint is_better(const Context* ctx, Score a, Score b) noexcept nogil:
    if a.missing != b.missing:
        return a.missing < b.missing
    return with_fleet(ctx, a) + a.bias < with_fleet(ctx, b) + b.bias - 1e-9 * ctx.leg_cost


cdef int anneal(Context* ctx, Run* run) except -1 nogil:
    """Improve `ctx.work`, and leave the best plan seen in `run.best`."""
    cdef Pulse pulse = Pulse(monotonic(), 0, run.hot)
    cdef Score current = score_of(ctx, &ctx.work), best = current
    cdef int most_routes = ctx.max_routes
    keep_work(ctx, &run.current)
    keep_work(ctx, &run.best)
    while beat(ctx, run, &pulse):
        if ctx.fewest_vehicles:
            ctx.max_routes = most_routes if current.missing else current.used
        if not move(ctx, run, &current, pulse.temperature, pulse.progress < 0.7):
            continue
        if is_better(ctx, current, best):
            best = current
            keep_work(ctx, &run.best)
        if run.collect and current.missing == 0 and current.cost < best.cost + ctx.tune[9] * ctx.leg_cost and pulse.temperature < ctx.tune[15] * ctx.leg_cost:
            collect(ctx)
    return 0


cdef int squeeze(Context* ctx, Run* run, int fewest) except -1 nogil:
    """Take away a route whenever all are served, down to `fewest`.

    Leaves the last plan that served all in `run.best`, and the attempt under way in `run.current`.
    """
    cdef Pulse pulse = Pulse(monotonic(), 0, run.hot)
    cdef Score current = score_of(ctx, &ctx.work)
    cdef int slot
    run.closest = current.missing
    keep_work(ctx, &run.current)
    keep_work(ctx, &run.best)
    while True:
        if current.missing == 0:
            keep_work(ctx, &run.best)
            slot = easiest_route(ctx, run)
            if current.used <= fewest or slot < 0:
                return 0
            dissolve(ctx, slot)
            keep_work(ctx, &run.current)
            current, ctx.max_routes = score_of(ctx, &ctx.work), ctx.work.used
            run.closest = current.missing
        run.closest = min(run.closest, current.missing)
        if not beat(ctx, run, &pulse):
            return 0
        move(ctx, run, &current, pulse.temperature, True)


cdef int easiest_route(const Context* ctx, const Run* run) noexcept nogil:
    """The slot whose customers have been absent least, or -1."""
    cdef const Route* route
    cdef double least = INFINITY, total
    cdef int easiest = -1, slot, k
    for slot in range(ctx.first_open, ctx.work.n_slots):
        route = ctx.work.routes[slot]
        if route != NULL and not van_of(ctx, route).underway:
            total = 0
            for k in range(1, route.its.size - 1):
                total += 1 + run.absences[route.visits[k].site]
            if total < least:
                least, easiest = total, slot
    return easiest


cdef int move(Context* ctx, Run* run, Score* current, double temperature, bint rotate) except -1 nogil:
    """Ruin and recreate, then keep the result or go back. Says whether it was kept.

    While customers are missing, `rotate` favours plans that serve those left out most often.
    """
    cdef double threshold = with_fleet(ctx, current[0]) - temperature * log(1 - uniform(ctx))
    cdef int first = pick_absent(ctx), verdict = -1
    cdef double ceiling = INFINITY
    ruin(ctx)
    if current.missing == 0 and ctx.work.used == current.used:
        ceiling = threshold - with_fleet(ctx, current[0]) + current.cost + hoped_gain(ctx, run)
    elif current.missing == 0:
        ceiling = 1e300
    if recreate(ctx, first, ceiling):
        verdict = compare_absent(ctx, run, current.missing, rotate)
    if verdict > 0:
        threshold = INFINITY
    if verdict >= 0 and improve_changed(ctx, run, threshold):
        keep_work(ctx, &run.current)
        current[0] = score_of(ctx, &ctx.work)
        return True
    restore_work(ctx, &run.current)
    return False


cdef int pick_absent(Context* ctx) noexcept nogil:
    """Move a few absent customers to the end of the list, and return where they begin."""
    cdef int* absent = ctx.work.absent
    cdef int first = ctx.work.n_absent, k
    if first <= RETRIED:
        return 0
    for _ in range(RETRIED):
        k = below(ctx, first)
        first -= 1
        absent[k], absent[first] = absent[first], absent[k]
    return first


cdef int compare_absent(const Context* ctx, Run* run, int was_missing, bint rotate) noexcept nogil:
    """1 if the work leaves out fewer or easier customers than the current plan, 0 if alike, else -1."""
    cdef int missing = 0, k, site
    cdef double burden = 0
    for k in range(run.current.n_absent if was_missing else 0):
        burden -= run.absences[run.current.absent[k]]
    for k in range(ctx.work.n_absent):
        site = ctx.work.absent[k]
        if ctx.model.sites[site].prize == INFINITY:
            missing += 1
            burden += run.absences[site]
            run.absences[site] += 1
    if missing < was_missing or (rotate and burden < 0):
        return 1
    return 0 if missing == was_missing and (burden == 0 or not rotate) else -1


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
            legs += ctx.tune[10] * (route.its.stations > 0) + ctx.tune[11] * (not ctx.terrain.steady)
    return legs * ctx.leg_cost


cdef int improve_changed(Context* ctx, const Run* run, double threshold) except -1 nogil:
    """Refine the changed routes, finish them if asked, and say whether the plan is acceptable."""
    cdef Route* route
    cdef int slot
    undo_repeats(ctx, run)
    if with_fleet(ctx, score_of(ctx, &ctx.work)) - hoped_gain(ctx, run) >= threshold:
        return False
    for slot in range(ctx.first_open, ctx.work.n_slots):
        route = changed_route(ctx, run, slot)
        if route != NULL and (route.its.stations or not ctx.terrain.steady or route.its.strain > 0):
            put(ctx, slot, refine(ctx, retain(route), slot))
    for slot in range(ctx.first_open, ctx.work.n_slots if ctx.finishing else 0):
        route = changed_route(ctx, run, slot)
        if route != NULL:
            if with_fleet(ctx, score_of(ctx, &ctx.work)) >= threshold + ctx.tune[12] * ctx.leg_cost:
                return False
            route = finish(ctx, retain(route), slot)
            if route == NULL:
                return False
            put(ctx, slot, route)
    return with_fleet(ctx, score_of(ctx, &ctx.work)) < threshold


cdef void undo_repeats(Context* ctx, const Run* run) noexcept nogil:
    """A route that came out with its old customers in their old order gets its old tuning back."""
    cdef Route* route
    cdef Route* old
    cdef int slot
    for slot in range(ctx.first_open, min(ctx.work.n_slots, run.current.n_slots)):
        route, old = changed_route(ctx, run, slot), run.current.routes[slot]
        if route == NULL or old == NULL or route.its.key != old.its.key:
            continue
        if old.its.cost <= route.its.cost * (1 + 1e-9) or (
            old.its.finished and visits_key(route) == visits_key(old)
        ):
            if not clashes(ctx, old, slot):
                put(ctx, slot, retain(old))


cdef void collect(Context* ctx) noexcept nogil:
    """Remember each route of the work as the cheapest yet for its set of customers."""
    cdef Route* route
    cdef const Entry* known
    cdef uint64_t key
    cdef int slot, k
    for slot in range(ctx.first_open, ctx.work.n_slots):
        route = ctx.work.routes[slot]
        if route == NULL or route.pooled:
            continue
        route.pooled, key = True, chain(0, route.its.vehicle)
        for k in range(1, route.its.size - 1):
            if not is_station(ctx, route.visits[k].site):
                key += scramble(route.visits[k].site + 1)
        known = recall(&ctx.pool, key)
        if known == NULL or route.its.cost < known.value:
            remember(ctx, &ctx.pool, key, route.its.cost, route)
