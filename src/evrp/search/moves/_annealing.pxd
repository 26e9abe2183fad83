# The two loops of moves: one lowers the cost, the other the number of routes.

from libc.math cimport INFINITY, pow
from libc.stdint cimport uint8_t

from evrp.kernel._physics cimport clamp
from evrp.search.moves._move cimport move
from evrp.search.moves._plan cimport (
    Snapshot, commit, dissolve, is_required, take_snapshot, true_cost
)
from evrp.search.state._clock cimport now_s
from evrp.search.state._context cimport Context, Score, van_of
from evrp.search.state._types cimport FINISHED, HARD, Route


cdef struct Annealing:
    long long moves           # stop after this many
    double seconds            # or this long
    double hot                # temperatures at the start and the end
    double cold
    const uint8_t* halt       # set by another thread to stop at once
    Snapshot settled          # the last plan that served as many as the best
    Snapshot best
    long long done
    double started_s
    double progress
    double temperature
    int closest               # the fewest missing since a route was last taken away


cdef extern from *:
    const double PRICE_STEP "0.002"      # the share by which the missing's price moves each time
    const double ANNEAL_GROWTH "0.0005"  # of an absent customer's weight, with each move
    const double SQUEEZE_GROWTH "0.05"
    const double GROWS_UNTIL "0.8"       # of the run
    const double URGENT_WIDENING "0.3"   # of the effort, while no plan has served everyone

    # In typical legs.
    const double ANNEAL_MISSING_PRICE "5.0"
    const double SQUEEZE_MISSING_PRICE "30.0"
    const double HIGHEST_PRICE "10000000.0"


cdef inline bint goes_on(const Context* ctx, Annealing* run) noexcept nogil:
    """Count a move and cool a little, unless the run is over."""
    if run.done >= run.moves or ctx.n_members == 0:
        return False
    if run.done % 16 == 0 or ctx.accepted_tier == FINISHED or ctx.relaxation != HARD:
        run.progress = max(<double>run.done / run.moves, (now_s() - run.started_s) / run.seconds)
        run.temperature = run.hot * pow(run.cold / run.hot, run.progress)
        if run.progress >= 1 or run.halt[0]:
            return False
    run.done += 1
    return True


cdef inline bint is_better(const Context* ctx, const Score* a, const Score* b) noexcept nogil:
    if a.missing != b.missing:
        return a.missing < b.missing
    return true_cost(ctx, a) + a.bias < true_cost(ctx, b) + b.bias - 1e-9 * ctx.leg_cost


cdef inline void anneal(Context* ctx, Annealing* run) noexcept nogil:
    """Improve the plan, and leave the best one seen in `run.best`.

    When vehicles are short, plans that serve everyone lie far apart. So a move may leave
    customers out, at a price that rises while any are missing and falls while none are.
    """
    cdef const Score* current = &ctx.plan.score
    cdef Score best = current[0]
    cdef double usual_widening = ctx.widening_share
    run.started_s = now_s()
    take_snapshot(ctx, &run.settled)
    take_snapshot(ctx, &run.best)
    ctx.missing_price = ANNEAL_MISSING_PRICE * ctx.leg_cost
    while goes_on(ctx, run):
        if ctx.route_price > 0 and best.missing == 0:
            ctx.plan.max_routes = best.used
        ctx.widening_share = URGENT_WIDENING if best.missing and usual_widening else usual_widening
        if current.missing and run.progress < GROWS_UNTIL:
            grow_absences(ctx, ANNEAL_GROWTH)
        ctx.missing_price *= 1 + PRICE_STEP if current.missing else 1 - PRICE_STEP
        ctx.missing_price = clamp(ctx.missing_price, ctx.leg_cost, HIGHEST_PRICE * ctx.leg_cost)
        if move(ctx, run.temperature):
            if current.missing <= best.missing:
                take_snapshot(ctx, &run.settled)
            if is_better(ctx, current, &best):
                best = current[0]
                take_snapshot(ctx, &run.best)


cdef inline void squeeze(Context* ctx, Annealing* run, int fewest) noexcept nogil:
    """Take away a route whenever all are served, down to `fewest`.

    Leaves the last plan that served all in `run.best`, and the attempt under way in `run.settled`.
    """
    cdef const Score* current = &ctx.plan.score
    cdef int slot
    run.started_s, run.closest = now_s(), current.missing
    take_snapshot(ctx, &run.best)
    ctx.missing_price = SQUEEZE_MISSING_PRICE * ctx.leg_cost
    while True:
        if current.missing == 0:
            take_snapshot(ctx, &run.best)
            slot = easiest_route(ctx)
            if current.used <= fewest or slot < 0:
                break
            dissolve(ctx, slot)
            commit(ctx)
            ctx.plan.max_routes, run.closest = current.used, current.missing
        run.closest = min(run.closest, current.missing)
        if not goes_on(ctx, run):
            break
        grow_absences(ctx, SQUEEZE_GROWTH)
        move(ctx, run.temperature)
    take_snapshot(ctx, &run.settled)


cdef inline void grow_absences(Context* ctx, double step) noexcept nogil:
    """Weigh each missing customer more, so that others take turns."""
    cdef int k, site
    for k in range(ctx.plan.n_absent):
        site = ctx.plan.absent[k]
        if is_required(ctx, site):
            ctx.absences[site] += step
            ctx.plan.score.absences += step
    ctx.plan.committed = ctx.plan.score


cdef inline int easiest_route(const Context* ctx) noexcept nogil:
    """The slot whose customers have been absent least, or -1."""
    cdef const Route* route
    cdef double least = INFINITY, total
    cdef int easiest = -1, slot, k
    for slot in range(ctx.plan.first_open, ctx.plan.n_slots):
        route = ctx.plan.routes[slot]
        if route != NULL and not van_of(ctx, route).underway:
            total = 0
            for k in range(1, route.size - 1):
                total += 1 + ctx.absences[route.visits[k].site]
            if total < least:
                least, easiest = total, slot
    return easiest
