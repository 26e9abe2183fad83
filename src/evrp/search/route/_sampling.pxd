# The sample check: a route on scenarios, with its limits moved by the forecast's errors.

from libc.math cimport INFINITY, pow, sqrt
from libc.string cimport memset

from evrp.kernel._physics cimport clamp, greater, lesser
from evrp.kernel._sample cimport CHARGE_ADD, CHARGE_TO, NO_CHARGE, FlatRoute, FlatStop, Held, Tally
from evrp.search.route._penalty cimport penalise
from evrp.search.route._plugs cimport fit_plugs
from evrp.search.route._pricing cimport priced
from evrp.search.route._stops cimport keep_as_sound
from evrp.search.rules._battery cimport adds_charge, charges
from evrp.search.rules._time cimport deadline_of, prices_duration, tighten_time
from evrp.search.state._context cimport ERROR_SAMPLES, Context, Errors, van_of
from evrp.search.state._memory cimport borrow, copy_route, keep_cheaper, release, retain
from evrp.search.state._moments cimport FAR_OUT
from evrp.search.state._types cimport NO_BREAK, Route, Visit


cdef enum:
    CHECKS = 7                # of one route, each with limits that the one before has moved
    FIRST_PART = 1024         # the least part of a large sample that is run first

cdef enum:                    # the kinds of limit that each stop has
    ARRIVAL_TIME
    ARRIVAL_SOC
    LEAVING_SOC
    BREAK_RULE
    KINDS

cdef extern from *:
    const double LEAST_SD_S "5.0"      # so that every correction is a real step
    const double LEAST_SD_PCT "0.02"
    const double CLEAR_ERRORS "3.0"    # standard errors at which part of a sample settles it
    const double NOTABLE_SHARE "0.05"  # of a route's failures, for a limit to be tightened

    # In standard deviations of a limit's time or charge.
    const double NEAR_TARGET "0.35"    # further out, a long tail gives errors that mislead
    const double WASTE "0.03"          # needless margin that is worth another check
    const double OVERSHOOT "0.02"      # by which a correction aims beyond the target

    const double TAKEN_BACK "0.95"     # the share of a needless margin that is given up
    const double FIRST_GAIN "1.1"      # on a tightening; each check that fails adds 1


cdef struct Check:
    FlatStop* stops
    Tally tally
    double cost               # measured on the first part, so that all routes meet the same days
    int scenarios
    int round
    bint lenient              # a limit that the route has no means to keep is excused
    bint excused_charge       # whether a limit on the charge was
    bint failed
    bint clearly_failed
    bint clearly_passed
    bint wasteful             # whether a limit that costs is kept more safely than it need be


cdef struct Gauge:
    # One limit: how often it failed, and how the forecast saw it.
    int failures
    double risk
    double safety
    double slack              # on the cautious day
    double sd
    double least_sd


cdef inline Route* check_on_sample(
    Context* ctx, const Route* route, int slot, bint lenient
) noexcept nogil:
    """Return a copy of a route, adjusted until its limits hold often enough, or NULL.

    A `lenient` check keeps the limits that can be kept, and puts a penalty on the route.
    """
    cdef Check check
    cdef Route* best = NULL
    cdef Route* trial = copy_route(ctx, route)
    cdef Route* adjusted
    cdef size_t size = route.size * (sizeof(FlatStop) + sizeof(Held))
    cdef int turn
    check.stops = <FlatStop*>borrow(ctx, &ctx.sample_scratch, size)
    check.tally.stops, check.lenient = <Held*>(check.stops + route.size), lenient
    for turn in range(CHECKS):
        check.round = turn
        adjusted = run_scenarios(ctx, trial, &check)
        if not check.failed:
            trial.bias = check.cost + trial.penalty + ctx.risk_price * trial.risk - trial.cost
            if lenient:
                penalise_unproven(ctx, trial, check.excused_charge)
            keep_cheaper(ctx, &best, retain(trial))
        if not check.failed and (turn > 0 or not check.wasteful):
            release(ctx, adjusted)
            break
        adjusted = priced(ctx, adjusted)
        if adjusted != NULL and fails_as_a_whole(ctx, &check):
            tighten_main_failures(ctx, &check, trial, &adjusted)
        release(ctx, trial)
        trial = fit_plugs(ctx, adjusted, slot)
        if trial == NULL or (trial.penalty > 0 and not lenient):
            break
    release(ctx, trial)
    return best


cdef extern from *:
    const double UNPROVEN_PENALTY "5.0"   # typical legs, if a route's times fail their check
    const double UNSAFE_PENALTY "1000.0"  # and if its battery does


cdef inline void penalise_unproven(const Context* ctx, Route* route, bint unsafe) noexcept nogil:
    if unsafe or route.penalty == 0:
        penalise(ctx, route, UNSAFE_PENALTY if unsafe else UNPROVEN_PENALTY)


cdef inline Route* run_scenarios(Context* ctx, const Route* route, Check* check) noexcept nogil:
    """Run the sample, or a part if that settles the matter. Returns a copy with moved limits."""
    cdef int stops = route.size - 2, count = ctx.draws.count, k
    cdef FlatRoute flat = FlatRoute(check.stops, route.departure_s, stops, route.vehicle)
    for k in range(stops):
        check.stops[k] = instruction_for(ctx, route, &route.visits[k + 1])
    memset(check.tally.stops, 0, route.size * sizeof(Held))
    check.tally.all_held, check.tally.cost, check.tally.cost_squared = 0, 0, 0
    check.scenarios = max(count // 8, FIRST_PART) if count >= 2 * FIRST_PART else count
    ctx.run_route(ctx.model, ctx.draws, &flat, 0, check.scenarios, &check.tally)
    check.cost = measured_cost(ctx, route, check)
    cdef Route* adjusted = adjust(ctx, route, check)
    if check.scenarios == count or check.clearly_failed or check.clearly_passed:
        return adjusted
    release(ctx, adjusted)
    ctx.run_route(ctx.model, ctx.draws, &flat, check.scenarios, count, &check.tally)
    check.scenarios = count
    return adjust(ctx, route, check)


cdef inline double measured_cost(
    const Context* ctx, const Route* route, const Check* check
) noexcept nogil:
    cdef double mean = check.tally.cost / check.scenarios
    cdef double variance = greater(0, check.tally.cost_squared / check.scenarios - mean * mean)
    return van_of(ctx, route).fixed_cost + mean + ctx.safety.cost * sqrt(variance)


cdef inline double deviations(double risk) noexcept nogil:
    """Tukey's approximation of the normal quantile that is exceeded with this probability."""
    return 4.91 * (pow(1 - risk, 0.14) - pow(risk, 0.14))


cdef inline double observed(const Check* check, double failures) noexcept nogil:
    """By how many deviations a limit held, if it failed this often."""
    return deviations((failures + 0.25) / (check.scenarios + 0.5))


cdef inline bint note_failures(Check* check, int failures, double risk) noexcept nogil:
    """Count one limit toward the verdict, and say whether it failed too often."""
    cdef double allowed = risk * check.scenarios, doubt = CLEAR_ERRORS * sqrt(allowed)
    check.failed |= failures > allowed
    check.clearly_failed |= failures > allowed + doubt + 1
    check.clearly_passed &= failures < allowed - doubt
    return failures > allowed


cdef inline bint fails_as_a_whole(const Context* ctx, const Check* check) noexcept nogil:
    cdef int failures = check.scenarios - check.tally.all_held
    return not check.lenient and failures > ctx.risk.route * check.scenarios


cdef inline Gauge gauge_of(
    const Context* ctx, const Check* check, const Route* route, int position, int kind
) noexcept nogil:
    """Read one limit. One that does not apply here has an infinite slack."""
    cdef const Visit* visit = &route.visits[position]
    cdef Held kept = check.tally.stops[position - 1]
    cdef int count = check.scenarios
    cdef Gauge gauge = Gauge(0, ctx.risk.soc, ctx.safety.soc, INFINITY, visit.soc_sd, LEAST_SD_PCT)
    if kind == ARRIVAL_SOC:
        gauge.failures = count - kept.arrival_soc
        gauge.slack = visit.soc - gauge.safety * gauge.sd - visit.floor
    elif kind == LEAVING_SOC:
        if visit.variant.plugged and adds_charge(ctx):
            gauge.failures, gauge.slack = count - kept.leaving_soc, visit.ceiling - visit.level
    else:
        gauge = Gauge(0, ctx.risk.duration, ctx.safety.duration, INFINITY, 0, LEAST_SD_S)
        if kind == ARRIVAL_TIME:
            if position < route.size - 1:
                gauge.risk, gauge.safety = ctx.risk.window, ctx.safety.window
            gauge.failures, gauge.sd = count - kept.window, visit.arrival_sd
            gauge.slack = deadline_of(ctx, route, visit) - visit.arrival_s - gauge.safety * gauge.sd
        elif kept.break_rule < count:
            gauge.failures = count - kept.break_rule
            gauge.slack, gauge.sd = route.break_margins.slack_s, route.break_margins.sd_s
    return gauge


cdef inline void tighten(Route* route, int position, int kind, double amount) noexcept nogil:
    if kind == ARRIVAL_SOC:
        route.visits[position].floor += amount
    elif kind == LEAVING_SOC:
        route.visits[position].top -= amount
    elif kind == BREAK_RULE:
        route.break_shift_s += amount
    else:
        tighten_time(route, position, amount)


cdef inline Route* adjust(Context* ctx, const Route* route, Check* check) noexcept nogil:
    """Judge every limit, and return a copy in which each would only just reach its own target."""
    cdef Route* moved = copy_route(ctx, route)
    cdef double amount, break_amount = -INFINITY
    cdef Gauge gauge
    cdef int k, kind
    check.failed = check.clearly_failed = check.wasteful = check.excused_charge = False
    check.clearly_passed = True
    if ctx.risk.route < 1 and not check.lenient:
        note_failures(check, check.scenarios - check.tally.all_held, ctx.risk.route)
    for k in range(1, route.size):
        for kind in range(KINDS):
            gauge = gauge_of(ctx, check, route, k, kind)
            if gauge.slack == INFINITY or is_excused(check, gauge, kind):
                continue
            amount = correction(ctx, check, gauge, errors_of(ctx, kind))
            if amount <= 0 and not may_loosen(ctx, check):
                continue
            if kind == BREAK_RULE:        # its limits move together
                break_amount = greater(break_amount, amount)
            else:
                tighten(moved, k, kind, amount)
            if gauge.slack < 5 * gauge.least_sd and amount < -gauge.least_sd - WASTE * gauge.sd:
                check.wasteful |= has_a_price(ctx, route, kind)
    if break_amount > -INFINITY:
        tighten(moved, 0, BREAK_RULE, break_amount)
    return moved


cdef inline bint is_excused(Check* check, Gauge gauge, int kind) noexcept nogil:
    """A limit that fails is beyond the route's means if even the forecast cannot keep it."""
    if not check.lenient or gauge.failures <= gauge.risk * check.scenarios:
        return False
    cdef bint excused = gauge.slack < -gauge.least_sd
    check.excused_charge |= excused and is_about_charge(kind)
    return excused


cdef inline bint is_about_charge(int kind) noexcept nogil:
    return kind == ARRIVAL_SOC or kind == LEAVING_SOC


cdef inline Errors* errors_of(Context* ctx, int kind) noexcept nogil:
    return &ctx.soc_errors if is_about_charge(kind) else &ctx.time_errors


cdef inline bint has_a_price(const Context* ctx, const Route* route, int kind) noexcept nogil:
    """Whether room on a limit lets the route charge less, or leave later and wait less."""
    if is_about_charge(kind):
        return kind == ARRIVAL_SOC and charges(route)
    return route.idle_s > 0 and prices_duration(ctx, van_of(ctx, route))


cdef inline bint may_loosen(const Context* ctx, const Check* check) noexcept nogil:
    """Room beyond a limit's own target may be there for safety, or for the route as a whole."""
    return ctx.risk_price == 0 and (ctx.risk.route >= 1 or not (check.round or check.failed))


cdef inline double correction(
    const Context* ctx, Check* check, Gauge gauge, Errors* errors
) noexcept nogil:
    """Judge one limit, and return by how much to tighten it so that it would just pass."""
    cdef bint fails = note_failures(check, gauge.failures, gauge.risk)
    if gauge.failures == 0 and gauge.slack > FAR_OUT * gauge.sd:
        return 0
    cdef double seen = observed(check, gauge.failures), lead = seen - deviations(gauge.risk)
    cdef bint telling = -2 * NEAR_TARGET < lead < NEAR_TARGET and gauge.failures >= 3
    if check.round == 0 and gauge.sd > gauge.least_sd and telling and errors.count < ERROR_SAMPLES:
        errors.values[errors.count] = gauge.safety + gauge.slack / gauge.sd - seen
        errors.count += 1
    if fails:
        return step_back(check, gauge, -lead)
    return lesser(0, gauge.slack - TAKEN_BACK * (lead - OVERSHOOT) * gauge.sd)


cdef inline double step_back(const Check* check, Gauge gauge, double wanted) noexcept nogil:
    """The tightening that gains some deviations. It grows with each check that has failed."""
    cdef double sd = greater(gauge.sd, gauge.least_sd * (1 << check.round))
    return gauge.slack + (OVERSHOOT + greater(wanted, 0)) * sd * (FIRST_GAIN + check.round)


cdef inline void tighten_main_failures(
    Context* ctx, const Check* check, const Route* checked, Route** route
) noexcept nogil:
    """For the limits to hold together, tighten each of those that fail most, where that can be."""
    cdef double failures = check.scenarios - check.tally.all_held, gain
    cdef double share_left = clamp(ctx.risk.route * check.scenarios / failures, 0.1, 0.97)
    cdef Route* trial
    cdef Gauge gauge
    cdef int k, kind
    for k in range(1, checked.size):
        for kind in range(KINDS):
            gauge = gauge_of(ctx, check, checked, k, kind)
            if gauge.slack < INFINITY and gauge.failures > NOTABLE_SHARE * failures:
                gain = observed(check, share_left * gauge.failures)
                gain -= observed(check, gauge.failures)
                trial = copy_route(ctx, route[0])
                tighten(trial, k, kind, step_back(check, gauge, gain))
                keep_as_sound(ctx, route, priced(ctx, trial))


cdef inline FlatStop instruction_for(
    const Context* ctx, const Route* route, const Visit* visit
) noexcept nogil:
    """What the driver is told of a stop, as the kernel reads it."""
    cdef FlatStop stop
    stop.site, stop.window = visit.site, visit.variant.window
    stop.leave_after_s = greater(visit.leave_after_s, visit.sit_out_s)
    stop.break_s = van_of(ctx, route).break_s if visit.variant.pause != NO_BREAK else 0
    stop.amount_pct, stop.instruction = 0, NO_CHARGE
    if visit.variant.plugged:
        stop.amount_pct = visit.amount_pct
        stop.instruction = CHARGE_ADD if adds_charge(ctx) else CHARGE_TO
    return stop
