"""Running a route on scenarios, and moving its limits by what the forecast got wrong."""

from libc.math cimport fabs, pow, sqrt
from libc.stdlib cimport free, malloc
from libc.string cimport memset

from evrp.kernel._physics cimport greater
from evrp.kernel._sample cimport CHARGE_ADD, CHARGE_TO, NO_CHARGE, Held, FlatStop, Tally, FlatRoute
from evrp.search._forecast cimport adds_charge
from evrp.search._plugs cimport fit_plugs
from evrp.search._pricing cimport priced
from evrp.search._route cimport (
    copy_route,
    is_station,
    keep_cheaper,
    out_of_memory,
    release,
    retain,
    van_of,
)
from evrp.search._types cimport ERROR_SAMPLES, Errors, Visit


cdef enum:
    ROUNDS = 6

cdef double LEAST_SD_S = 5, LEAST_SD_PCT = 0.02       # so that every correction is a real step


cdef struct Run:
    FlatStop* orders
    Tally tally
    int scenarios
    int round
    bint battery_only
    double squeeze            # above 0 if the limits must hold more often to hold together
    bint failed
    bint clearly_failed
    bint wasteful             # whether a charge is larger than its target needs


cdef struct Gauge:
    # One limit: how often it held, and how the forecast saw it.
    int held
    double risk
    double safety
    double slack              # on the cautious day
    double sd


cdef Route* rehearse(
    Context* ctx, const Route* route, int slot, bint battery_only
) except? NULL nogil:
    """Return a copy of a route, adjusted until its limits hold often enough, or NULL."""
    cdef Run run
    cdef Route* best = NULL
    cdef Route* trial = copy_route(ctx, route)
    cdef Route* adjusted
    cdef int attempt
    run.orders = <FlatStop*>malloc(route.its.size * (sizeof(FlatStop) + sizeof(Held)))
    if run.orders == NULL:
        out_of_memory()
    run.tally.stops = <Held*>(run.orders + route.its.size)
    run.battery_only = battery_only
    for attempt in range(ROUNDS):
        run.round = attempt
        adjusted = play(ctx, trial, &run)
        if not run.failed:
            trial.its.bias = measured_cost(ctx, trial, &run) + trial.its.penalty - trial.its.cost
            keep_cheaper(ctx, &best, retain(trial))
        release(ctx, trial)
        trial = adjusted
        if not run.failed and (attempt > 0 or not run.wasteful):
            break
        trial = fit_plugs(ctx, priced(ctx, trial), slot)
        if trial == NULL or (trial.its.short_pct if battery_only else 1) * trial.its.penalty > 0:
            break
    release(ctx, trial)
    free(run.orders)
    return best


cdef Route* play(Context* ctx, const Route* route, Run* run) except NULL nogil:
    """Run the scenarios, stopping early on a clear failure. Returns a copy with moved limits."""
    cdef FlatRoute trip = FlatRoute(
        run.orders, route.its.departure_s, route.its.size - 2, route.its.vehicle
    )
    cdef int count = ctx.draws.count, early = count // 8 if count >= 4096 else 0
    cdef Route* adjusted
    write_orders(ctx, route, run.orders)
    memset(run.tally.stops, 0, route.its.size * sizeof(Held))
    run.tally.all_held, run.tally.cost, run.tally.cost_squared = 0, 0, 0
    if early:
        ctx.run_route(ctx.model, ctx.draws, &trip, 0, early, &run.tally)
        run.scenarios = early
        adjusted = adjust(ctx, route, run)
        if run.clearly_failed:
            return adjusted
        release(ctx, adjusted)
    ctx.run_route(ctx.model, ctx.draws, &trip, early, count, &run.tally)
    run.scenarios = count
    return adjust(ctx, route, run)


cdef void write_orders(const Context* ctx, const Route* route, FlatStop* orders) noexcept nogil:
    cdef int instruction = CHARGE_ADD if adds_charge(ctx) else CHARGE_TO, k
    cdef const Visit* visit
    for k in range(route.its.size - 2):
        visit = &route.visits[k + 1]
        orders[k] = FlatStop(0, visit.leave_after_s, visit.site, NO_CHARGE, 0, 0)
        if is_station(ctx, visit.site):
            orders[k].amount_pct, orders[k].instruction = visit.amount_pct, instruction


cdef double measured_cost(const Context* ctx, const Route* route, const Run* run) noexcept nogil:
    cdef double mean = run.tally.cost / run.scenarios
    cdef double variance = greater(0, run.tally.cost_squared / run.scenarios - mean * mean)
    return van_of(ctx, route).fixed_cost + mean + ctx.safety.cost * sqrt(variance)


cdef inline double deviations(double risk) noexcept nogil:
    """Tukey's approximation of the normal quantile that is exceeded with this probability."""
    return 4.91 * (pow(1 - risk, 0.14) - pow(risk, 0.14))


cdef inline double observed(const Run* run, int held) noexcept nogil:
    return deviations((run.scenarios - held + 0.25) / (run.scenarios + 0.5))


cdef Route* adjust(Context* ctx, const Route* route, Run* run) except NULL nogil:
    cdef Route* moved = copy_route(ctx, route)
    cdef double risk = 1 if run.battery_only else ctx.risk.route
    cdef int k
    run.failed = run.scenarios - run.tally.all_held > risk * run.scenarios
    run.squeeze = greater(0.01, deviations(risk) - observed(run, run.tally.all_held)) * run.failed
    run.clearly_failed, run.wasteful = run.squeeze > 0.25, False
    for k in range(1, route.its.size):
        if not run.battery_only:
            adjust_time(ctx, run, moved, k)
        adjust_charge(ctx, run, &moved.visits[k], run.tally.stops[k - 1], route.its.stations > 0)
    return moved


cdef void adjust_time(Context* ctx, Run* run, Route* route, int position) noexcept nogil:
    cdef Visit* visit = &route.visits[position]
    cdef int held = run.tally.stops[position - 1].window
    cdef Gauge gauge = Gauge(held, ctx.risk.window, ctx.safety.window, 0, visit.start_sd)
    cdef double limit_s = visit.closes_s
    cdef bint home = position == route.its.size - 1
    if home:
        gauge.risk, gauge.safety = ctx.risk.duration, ctx.safety.duration
        limit_s = min(limit_s, route.its.departure_s + route.its.max_duration_s)
    gauge.slack = limit_s - visit.start_s - gauge.safety * gauge.sd
    cdef double shift_s = correction(run, gauge, LEAST_SD_S, &ctx.time_errors, ctx.draws.count)
    visit.closes_s -= shift_s
    route.its.max_duration_s -= shift_s * home


cdef void adjust_charge(
    Context* ctx, Run* run, Visit* visit, Held held, bint charges
) noexcept nogil:
    cdef Gauge gauge = Gauge(held.arrival_soc, ctx.risk.soc, ctx.safety.soc, 0, visit.soc_sd)
    gauge.slack = visit.soc - gauge.safety * gauge.sd - visit.floor
    cdef double shift = correction(run, gauge, LEAST_SD_PCT, &ctx.soc_errors, ctx.draws.count)
    visit.floor += shift
    run.wasteful |= charges and gauge.slack < 0.1 and shift < -0.05 - 0.05 * gauge.sd
    if is_station(ctx, visit.site) and adds_charge(ctx):
        gauge.held, gauge.slack = held.leaving_soc, visit.ceiling - visit.level
        visit.top -= correction(run, gauge, LEAST_SD_PCT, &ctx.soc_errors, ctx.draws.count)


cdef double correction(
    Run* run, Gauge gauge, double least_sd, Errors* errors, int full
) noexcept nogil:
    """Judge one limit, and return by how much to tighten it so that it would just pass."""
    cdef int failures = run.scenarios - gauge.held
    cdef double seen = observed(run, gauge.held), lead = seen - deviations(gauge.risk)
    cdef bint fails = failures > gauge.risk * run.scenarios
    run.failed |= fails
    run.clearly_failed |= fails and lead < -0.25
    if run.round == 0 and gauge.sd > least_sd and fabs(lead) < 1 and failures >= 3:
        if (run.scenarios == full or lead < -0.25) and errors.count < ERROR_SAMPLES:
            errors.values[errors.count] = gauge.safety + gauge.slack / gauge.sd - seen
            errors.count += 1
    if run.squeeze > 0 and failures * 20 > run.scenarios - run.tally.all_held:
        lead, fails = min(lead, -run.squeeze), True
    if fails:
        return gauge.slack + (0.02 - min(lead, 0)) * greater(gauge.sd, least_sd) * (1.1 + run.round)
    return min(0, gauge.slack - 0.9 * (lead - 0.03) * gauge.sd)
