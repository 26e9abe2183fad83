"""The sample check: a route on scenarios, with its limits moved by the forecast's errors."""

from libc.math cimport INFINITY, pow, sqrt
from libc.stdlib cimport free, malloc
from libc.string cimport memset

from evrp.kernel._physics cimport clamp, lesser
from evrp.kernel._sample cimport FlatRoute, Held, Tally
from evrp.search._context cimport ERROR_SAMPLES, Errors
from evrp.search.route._charge cimport charges
from evrp.search.route._plugs cimport fit_plugs
from evrp.search.route._pricing cimport priced
from evrp.search.route._route cimport (
    copy_route, keep_cheaper, keep_under, out_of_memory, release, retain
)
from evrp.search.route._time cimport prices_duration, window_of


cdef enum:
    ROUNDS = 7
    LARGE_SAMPLE = 4096       # of which an eighth is run first, to spot a clear failure

cdef enum:                    # the kinds of limit that each stop has
    ARRIVAL_TIME
    ARRIVAL_SOC
    LEAVING_SOC
    BREAK_RULE
    KINDS

cdef double LEAST_SD_S = 5, LEAST_SD_PCT = 0.02       # so that every correction is a real step
cdef double CLEAR_MISS = 0.25         # deviations
cdef double NEAR_TARGET = 0.35        # further out, a long tail gives errors that mislead
cdef double WASTE = 0.03              # deviations of needless margin that are worth another round
cdef double NOTABLE_SHARE = 0.05      # of a route's failures, for a limit to be tightened for it


cdef struct Check:
    FlatStop* stops
    Tally tally
    int scenarios
    int round
    bint battery_only
    bint failed
    bint clearly_failed
    bint wasteful             # whether a limit that costs is kept more safely than it need be


cdef struct Gauge:
    # One limit: how often it failed, and how the forecast saw it.
    int failures
    double risk
    double safety
    double slack              # on the cautious day
    double sd
    double least_sd


cdef Route* check_on_sample(
    Context* ctx, const Route* route, int slot, bint battery_only
) except? NULL nogil:
    """Return a copy of a route, adjusted until its limits hold often enough, or NULL."""
    cdef Check check
    cdef Route* best = NULL
    cdef Route* trial = copy_route(ctx, route)
    cdef Route* adjusted
    cdef int attempt
    check.stops = <FlatStop*>malloc(route.its.size * (sizeof(FlatStop) + sizeof(Held)))
    if check.stops == NULL:
        out_of_memory()
    check.tally.stops = <Held*>(check.stops + route.its.size)
    check.battery_only = battery_only
    for attempt in range(ROUNDS):
        check.round = attempt
        adjusted = run(ctx, trial, &check)
        if not check.failed:
            trial.its.bias = measured_cost(ctx, trial, &check) - trial.its.cost
            keep_cheaper(ctx, &best, retain(trial))
        if not check.failed and (attempt > 0 or not check.wasteful):
            release(ctx, adjusted)
            break
        adjusted = priced(ctx, adjusted)
        if adjusted != NULL and fails_as_a_whole(ctx, &check):
            tighten_what_gives(ctx, &check, trial, &adjusted)
        release(ctx, trial)
        trial = fit_plugs(ctx, adjusted, slot)
        if trial == NULL or (trial.its.short_pct if battery_only else 1) * trial.its.penalty > 0:
            break
    release(ctx, trial)
    free(check.stops)
    return best


cdef Route* run(Context* ctx, const Route* route, Check* check) except NULL nogil:
    """Run the scenarios, stopping early on a clear failure. Returns a copy with moved limits."""
    cdef int stops = route.its.size - 2, count = ctx.draws.count, k
    cdef int early = count // 8 if count >= LARGE_SAMPLE else 0
    cdef FlatRoute flat
    cdef Route* adjusted
    memset(&flat, 0, sizeof(FlatRoute))
    flat.stops, flat.n_stops = check.stops, stops
    flat.vehicle, flat.departure_s = route.its.vehicle, route.its.departure_s
    for k in range(stops):
        check.stops[k] = instruction_for(ctx, route, &route.visits[k + 1])
    memset(check.tally.stops, 0, route.its.size * sizeof(Held))
    check.tally.all_held, check.tally.cost, check.tally.cost_squared = 0, 0, 0
    if early:
        ctx.run_route(ctx.model, ctx.draws, &flat, 0, early, &check.tally)
        check.scenarios = early
        adjusted = adjust(ctx, route, check)
        if check.clearly_failed:
            return adjusted
        release(ctx, adjusted)
    ctx.run_route(ctx.model, ctx.draws, &flat, early, count, &check.tally)
    check.scenarios = count
    return adjust(ctx, route, check)


cdef double measured_cost(
    const Context* ctx, const Route* route, const Check* check
) noexcept nogil:
    cdef double mean = check.tally.cost / check.scenarios
    cdef double variance = greater(0, check.tally.cost_squared / check.scenarios - mean * mean)
    cdef double surcharges = route.its.penalty + ctx.risk_price * route.its.risk
    return van_of(ctx, route).fixed_cost + mean + ctx.safety.cost * sqrt(variance) + surcharges


cdef inline double deviations(double risk) noexcept nogil:
    """Tukey's approximation of the normal quantile that is exceeded with this probability."""
    return 4.91 * (pow(1 - risk, 0.14) - pow(risk, 0.14))


cdef inline double observed(const Check* check, double failures) noexcept nogil:
    return deviations((failures + 0.25) / (check.scenarios + 0.5))


cdef inline bint fails_as_a_whole(const Context* ctx, const Check* check) noexcept nogil:
    cdef int failures = check.scenarios - check.tally.all_held
    return not check.battery_only and failures > ctx.risk.route * check.scenarios


cdef Gauge gauge_of(
    const Context* ctx, const Check* check, const Route* route, int position, int kind
) noexcept nogil:
    """Read one limit. One that is not judged here has an infinite slack."""
    cdef const Visit* visit = &route.visits[position]
    cdef Held held = check.tally.stops[position - 1]
    cdef int count = check.scenarios
    cdef Gauge gauge = Gauge(0, ctx.risk.soc, ctx.safety.soc, INFINITY, visit.soc_sd, LEAST_SD_PCT)
    if kind == ARRIVAL_SOC:
        gauge.failures = count - held.arrival_soc
        gauge.slack = visit.soc - gauge.safety * gauge.sd - visit.floor
    elif kind == LEAVING_SOC:
        if visit.variant.plugged and adds_charge(ctx):
            gauge.failures, gauge.slack = count - held.leaving_soc, visit.ceiling - visit.level
    elif not check.battery_only:
        gauge = Gauge(0, ctx.risk.duration, ctx.safety.duration, INFINITY, 0, LEAST_SD_S)
        if kind == ARRIVAL_TIME:
            read_time(ctx, route, position, &gauge)
            gauge.failures = count - held.window
        elif held.break_rule < count:
            gauge.failures = count - held.break_rule
            gauge.slack, gauge.sd = route.its.break_margins.slack_s, route.its.break_margins.sd_s
    return gauge


cdef inline void read_time(
    const Context* ctx, const Route* route, int position, Gauge* gauge
) noexcept nogil:
    cdef const Visit* visit = &route.visits[position]
    cdef double limit_s = window_of(ctx, visit, visit.variant).closes_s
    if position == route.its.size - 1:
        limit_s = lesser(limit_s, route.its.departure_s + route.its.max_duration_s)
    else:
        gauge.risk, gauge.safety = ctx.risk.window, ctx.safety.window
    gauge.sd = visit.arrival_sd
    gauge.slack = limit_s - visit.arrival_s - gauge.safety * gauge.sd


cdef void tighten(Route* route, int position, int kind, double amount) noexcept nogil:
    cdef Visit* visit = &route.visits[position]
    if kind == ARRIVAL_SOC:
        visit.floor += amount
    elif kind == LEAVING_SOC:
        visit.top -= amount
    elif kind == BREAK_RULE:
        route.its.break_shift_s += amount
    elif position < route.its.size - 1:
        visit.closes_s -= amount
    elif route.its.departure_s + route.its.max_duration_s < visit.closes_s:
        route.its.max_duration_s -= amount
        visit.closes_s -= lesser(amount, 0)
    else:
        visit.closes_s -= amount
        route.its.max_duration_s -= lesser(amount, 0)


cdef Route* adjust(Context* ctx, const Route* route, Check* check) except NULL nogil:
    """Judge every limit, and return a copy in which each would only just reach its own target."""
    cdef Route* moved = copy_route(ctx, route)
    cdef double amount
    cdef Gauge gauge
    cdef int k, kind
    check.failed, check.wasteful = fails_as_a_whole(ctx, check), False
    check.clearly_failed = check.failed and CLEAR_MISS < (
        deviations(ctx.risk.route) - observed(check, check.scenarios - check.tally.all_held)
    )
    for k in range(1, route.its.size):
        for kind in range(KINDS):
            gauge = gauge_of(ctx, check, route, k, kind)
            if gauge.slack == INFINITY:
                continue
            amount = correction(ctx, check, gauge, errors_of(ctx, kind))
            if amount > 0 or may_loosen(ctx, check):
                tighten(moved, k, kind, amount)
                if gauge.slack < 5 * gauge.least_sd and amount < -gauge.least_sd - WASTE * gauge.sd:
                    check.wasteful |= has_a_price(ctx, route, kind)
    return moved


cdef inline Errors* errors_of(Context* ctx, int kind) noexcept nogil:
    return &ctx.soc_errors if kind == ARRIVAL_SOC or kind == LEAVING_SOC else &ctx.time_errors


cdef inline bint has_a_price(const Context* ctx, const Route* route, int kind) noexcept nogil:
    """Whether room on a limit lets the route charge less, or leave later and wait less."""
    if kind == ARRIVAL_SOC:
        return charges(route)
    cdef bint waits = route.its.idle_s > 0 and prices_duration(ctx, van_of(ctx, route))
    return kind == ARRIVAL_TIME and waits


cdef inline bint may_loosen(const Context* ctx, const Check* check) noexcept nogil:
    """Room beyond a limit's own target may be there for safety, or for the route as a whole."""
    return ctx.risk_price == 0 and (ctx.risk.route >= 1 or not (check.round or check.failed))


cdef double correction(
    const Context* ctx, Check* check, Gauge gauge, Errors* errors
) noexcept nogil:
    """Judge one limit, and return by how much to tighten it so that it would just pass."""
    cdef double seen = observed(check, gauge.failures), lead = seen - deviations(gauge.risk)
    cdef bint fails = gauge.failures > gauge.risk * check.scenarios
    check.failed |= fails
    check.clearly_failed |= fails and lead < -CLEAR_MISS
    cdef bint telling = -2 * NEAR_TARGET < lead < NEAR_TARGET and gauge.failures >= 3
    if check.round == 0 and gauge.sd > gauge.least_sd and telling:
        if check.scenarios == ctx.draws.count or lead < -CLEAR_MISS:
            if errors.count < ERROR_SAMPLES:
                errors.values[errors.count] = gauge.safety + gauge.slack / gauge.sd - seen
                errors.count += 1
    if fails:
        return step_back(check, gauge, -lead)
    return lesser(0, gauge.slack - 0.95 * (lead - 0.015) * gauge.sd)


cdef inline double step_back(const Check* check, Gauge gauge, double wanted) noexcept nogil:
    """The tightening that gains some deviations. It grows with each round that has failed."""
    cdef double sd = greater(gauge.sd, gauge.least_sd)
    return gauge.slack + (0.02 + greater(wanted, 0)) * sd * (1.1 + check.round)


cdef int tighten_what_gives(
    Context* ctx, const Check* check, const Route* checked, Route** route
) except -1 nogil:
    """For the limits to hold together, tighten each of those that fail most, where that can be."""
    cdef double failures = check.scenarios - check.tally.all_held
    cdef double left = clamp(ctx.risk.route * check.scenarios / failures, 0.1, 0.97), gain
    cdef Route* trial
    cdef Gauge gauge
    cdef int k, kind
    for k in range(1, checked.its.size):
        for kind in range(KINDS):
            gauge = gauge_of(ctx, check, checked, k, kind)
            if gauge.slack < INFINITY and gauge.failures > NOTABLE_SHARE * failures:
                gain = observed(check, left * gauge.failures) - observed(check, gauge.failures)
                trial = copy_route(ctx, route[0])
                tighten(trial, k, kind, step_back(check, gauge, gain))
                trial = priced(ctx, trial)
                if trial != NULL and trial.its.penalty > route[0].its.penalty:
                    release(ctx, trial)
                else:
                    keep_under(ctx, route, trial, INFINITY)
    return 0
