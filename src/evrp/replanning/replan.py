"""Planning the rest of the day."""

import time
from dataclasses import replace
from importlib import import_module
from typing import Any, NamedTuple

from evrp.evaluation.certificate import CONFIDENCE, least_scenarios, scenarios_needed
from evrp.evaluation.result import Replan, Result
from evrp.evaluation.scenarios import derived_seed, fresh, too_few_scenarios
from evrp.evaluation.threads import thread_count
from evrp.explain.findings import Sentences, note
from evrp.kernel._sample import Sample
from evrp.model.checks import instance, number, whole
from evrp.model.day_log import DayLog
from evrp.model.limits import MAX_SCENARIOS, MAX_TIME_S
from evrp.model.plan import Plan
from evrp.model.problem import Problem
from evrp.replanning.caveats import shortfalls, with_assumptions
from evrp.replanning.changes import changes
from evrp.replanning.comparison import Comparison
from evrp.replanning.fleet_plan import fleet_evaluation, fleet_plan
from evrp.replanning.likely_mistakes import warn_of_mistakes
from evrp.replanning.remaining_day import RemainingDay
from evrp.replanning.state import State

_MIN_GAIN = 0.02
_SECONDS_AN_ORDER = 0.009
_LEAST_DEFAULT_S = 0.9

# Three plans are judged: the old, the new and a blend. Each gets a third of the certificate's 1%
# of error. With half as many scenarios again, a plan needs no more margin than it does in `solve`.
_SHARED_CONFIDENCE = 1 - (1 - CONFIDENCE) / 3
_SAMPLE_GROWTH = 1.5

# Inside a simulated day, a limit is taken to hold unless a small sample shows that it does not.
_QUICK_SCENARIOS = 256
_QUICK_CONFIDENCE = 0.02
_QUICK_ITERATIONS = 5


def replan(
    problem: Problem,
    plan: Plan | Result,
    state: State,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    min_gain: float = _MIN_GAIN,
) -> Replan:
    """Plan the rest of the day from where the fleet is now, and certify it.

    Goods stay on the vehicle that carries them, and other orders go to vehicles that are at a depot
    or may reload. If a limit can no longer be met, the batteries are kept safe first, then lateness
    is minimised, and the result's `diagnosis` says so.

    Parameters
    ----------
    problem
        The morning's problem, at every replan of the day.
    plan
        The plan in force: the morning's, or that of the last replan. A result will do for it.
    state
        Where the vehicles are, and what has happened since that plan was made.
    time_limit, iterations
        When to stop. Seconds include set-up and certificate. With neither, it takes about a second
        for each 100 open orders, and no less. With `iterations` alone, a seed gives one result.
    seed, threads
        As for `solve`.
    min_gain
        The share of the remaining cost, or of the lateness if limits already fail, that a change
        must save. Changes that serve more orders or restore a limit are always made.

    Raises
    ------
    InputError
        If the state contradicts the problem or the plan.
    """
    started = time.perf_counter()
    if time_limit is not None:
        time_limit = number("time_limit", time_limit, 0, MAX_TIME_S)
    if iterations is not None:
        iterations = whole("iterations", iterations)
    min_gain, threads = number("min_gain", min_gain), thread_count(threads)
    instance("problem", problem, Problem)
    plan = plan.plan if isinstance(plan, Result) else instance("plan", plan, Plan)
    day = RemainingDay(problem, plan, instance("state", state, State))
    warn_of_mistakes(day, plan, state)
    if time_limit is None and iterations is None:
        time_limit = max(_LEAST_DEFAULT_S, _SECONDS_AN_ORDER * len(day.problem.customers))

    import_module("evrp.hybrid.engine")  # before the time that is left is worked out
    comparison = Comparison(day, *_certificate(day.problem, seed), threads)
    chosen = kept = comparison.kept
    found = Result(plan=day.kept, evaluation=kept.evaluation)
    if day.has_choices:
        if time_limit is not None:
            spent_s = time.perf_counter() - started
            time_limit = max(0.0, time_limit - spent_s - 2 * comparison.evaluation_s)
        found = _search(
            day, time_limit=time_limit, iterations=iterations, seed=seed, threads=threads
        )
        chosen = comparison.choose(found.plan, min_gain)

    today = with_assumptions(day, chosen.plan)
    too_few = too_few_scenarios(day.problem, comparison.sample.count)
    # An old plan that still holds is no first draft, however short the look for a better one.
    cut_short = found.cut_short and not (chosen is kept and kept.evaluation.feasible)
    findings = shortfalls(day, chosen, cut_short=cut_short)
    return Replan(
        problem=today,
        plan=fleet_plan(day, chosen.driven),
        evaluation=replace(fleet_evaluation(day, chosen.driven, chosen.evaluation), problem=today),
        kept_evaluation=fleet_evaluation(day, kept.driven, kept.evaluation),
        changes=Sentences.of(changes(day, kept.driven, chosen.driven)),
        diagnosis=Sentences.of([note(too_few)] if too_few else findings),
        cut_short=cut_short,
        history=found.history,
        stop_reason=found.stop_reason,
        iterations=found.iterations,
        runtime_s=time.perf_counter() - started,
    )


class Check(NamedTuple):
    """What a check of the plan in a simulated day came to.

    Attributes
    ----------
    log
        What the next check must know.
    plan, first_legs_m
        A better plan, if there is one, and for each of its routes the way to its first stop.
    """

    log: DayLog
    plan: Plan | None = None
    first_legs_m: tuple[float, ...] = ()


def replan_if_needed(problem: Problem, plan: Plan, state: State, *, seed: int) -> Check:
    """Look for a better plan, with a short search, if the old one is at risk."""
    day = RemainingDay(problem, plan, state)
    seed = derived_seed(seed, f"replan at {state.time_s}")
    comparison = Comparison(day, fresh(day.problem, _QUICK_SCENARIOS, seed), _QUICK_CONFIDENCE, 1)
    if comparison.kept.evaluation.feasible or not day.has_choices:
        return Check(day.log)
    found = _search(
        day, iterations=_QUICK_ITERATIONS, scenarios=_QUICK_SCENARIOS, seed=seed, certify=False
    )
    chosen = comparison.choose(found.plan, _MIN_GAIN)
    if chosen is comparison.kept:
        return Check(day.log)
    legs_m = (each.stops[0].distance_m if each.stops else 0.0 for each in chosen.evaluation.routes)
    return Check(day.log, fleet_plan(day, chosen.driven), tuple(legs_m))


def _certificate(problem: Problem, seed: int) -> tuple[Sample, float]:
    """Return the sample and the confidence with which the plans are judged."""
    count = min(round(_SAMPLE_GROWTH * least_scenarios(problem)), MAX_SCENARIOS)
    sample = fresh(problem, count, derived_seed(seed, "replan"))
    if count and sample.count < scenarios_needed(problem.reliability.highest, _SHARED_CONFIDENCE):
        return sample, CONFIDENCE  # recorded days can be too few to share
    return sample, _SHARED_CONFIDENCE


def _search(day: RemainingDay, **options: Any) -> Result:
    from evrp.hybrid.engine import search  # reading a state should not load the solver

    return search(day.problem, warm_start=day.kept, serve_late=True, **options)
