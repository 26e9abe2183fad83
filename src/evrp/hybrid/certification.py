"""The last word: the best plan on scenarios that the search never saw."""

from dataclasses import replace
from functools import partial
from itertools import takewhile
from typing import NamedTuple

from evrp.diagnosis.causes import diagnose
from evrp.evaluation.certificate import CONFIDENCE
from evrp.evaluation.evaluate import judge
from evrp.evaluation.outcome import Evaluation
from evrp.evaluation.result import Result
from evrp.evaluation.scenarios import derived_seed, fresh
from evrp.hybrid import fallbacks
from evrp.hybrid.budget import MOVES_PER_ITERATION
from evrp.hybrid.fixed_routes import lenient, lone_trip
from evrp.hybrid.settling import usual_patience
from evrp.hybrid.state import Search
from evrp.hybrid.translate import to_plan
from evrp.model.errors import InputError
from evrp.model.plan import Plan, check_fits

_ERROR_SHARES = (0.8, 0.15, 0.05)
"""How the certificate's 1% of error is split across the attempts."""
_LARGER = 4
"""How many times the scenarios an unchanged plan gets at its next attempt."""
_RIVAL_CONFIDENCE = 0.8
"""A given plan need only look likely to pass: if it fails the certificate, ours is next."""


class _Judged(NamedTuple):
    plan: Plan
    evaluation: Evaluation


def conclude(search: Search, *, rival: Plan | None = None, searched: bool = True) -> Result:
    """Certify the best plan, or a `rival` that is better as it stands, and report on it."""
    certify = _certify_in_turn if search.margins.recorded else _certify_afresh
    plan, evaluation = certify(search, rival if rival and _outdoes(search, rival) else None)
    diagnosis = _diagnosis(search, plan, evaluation, searched)
    return replace(search.result(plan, evaluation), diagnosis=diagnosis)


def _diagnosis(
    search: Search, plan: Plan, evaluation: Evaluation, searched: bool
) -> tuple[str, ...]:
    problem, budget, data = search.flat.problem, search.budget, search.data
    policy = lenient(search.margins.policy(search.policy, confirming=True))
    idle = budget.idle_moves / MOVES_PER_ITERATION
    return diagnose(
        problem,
        plan,
        evaluation,
        searched=searched,
        stalled=budget.reason == "stalled" or idle >= usual_patience(problem),
        cut_short=search.cut_short,
        lone_trip=partial(lone_trip, data, policy),
    )


def _certify_in_turn(search: Search, rival: Plan | None) -> _Judged:
    """Judge ever cheaper plans on the same recorded days, and return the last before a failure.

    The plans and their order are fixed before those days are seen. A plan that misses its targets
    can then only be returned as feasible if the first such plan passes, so the error stays at 1%.
    """
    safer = [to_plan(search.flat, draft) for draft in fallbacks.safest_first(search)]
    plans = [*safer[:1], rival] if rival else [*safer, to_plan(search.flat, search.best)]
    judged = (_judge(search, plan, attempt=1, error_share=1.0) for plan in plans)
    first = next(judged)
    if not first.evaluation.feasible:
        return first
    passed = [first, *takewhile(lambda each: each.evaluation.feasible, judged)]
    return passed[-1]


def _certify_afresh(search: Search, rival: Plan | None) -> _Judged:
    """Judge a plan. If it fails, judge it or a safer one again, on a new and larger sample."""
    draft, margins = search.best, search.margins
    plan = rival or to_plan(search.flat, draft)
    shares = _ERROR_SHARES if search.data.uncertain else (1.0,)
    for attempt, share in enumerate(shares, start=1):
        judged = _judge(search, plan, attempt, share)
        last = attempt == len(shares) or search.budget.stopped == "interrupted"
        if last or judged.evaluation.feasible or judged.evaluation.faults:
            break
        promising = all(each.probability > each.target for each in judged.evaluation.limits)
        if draft.sound and (attempt > 1 or not promising):
            margins.tighten(attempt)
            draft = search.confirm(draft)
            if draft.sound:
                plan = to_plan(search.flat, draft)
                continue
        if not promising:
            break
        margins.enlarge(_LARGER)
    return judged


def _judge(search: Search, plan: Plan, attempt: int, error_share: float) -> _Judged:
    seed = derived_seed(search.seed, f"certificate {attempt}")
    sample = fresh(search.flat.problem, search.margins.certificate_size, seed)
    confidence, threads = 1 - error_share * (1 - CONFIDENCE), search.pool.threads
    return _Judged(plan, judge(search.flat, plan, sample, confidence=confidence, threads=threads))


def _outdoes(search: Search, plan: Plan) -> bool:
    """Whether a given plan holds on the validation sample, and costs less than the best found.

    The best may be dearer by as much as the safety budget, for which it has fewer faulty days.
    """
    problem, best = search.flat.problem, search.best
    try:
        check_fits(problem, plan)
    except InputError:  # only a sketch
        return False
    sample, threads = search.margins.validation, search.pool.threads
    theirs = judge(search.flat, plan, sample, confidence=_RIVAL_CONFIDENCE, threads=threads)
    if not theirs.feasible or not best.sound:
        return theirs.feasible
    if problem.costs.fewest_vehicles and theirs.vehicles != len(best.tours):
        return theirs.vehicles < len(best.tours)
    ours = judge(search.flat, to_plan(search.flat, best), sample, threads=threads)
    allowance = problem.safety_budget_pct / 100 * search.data.uncertain
    return theirs.cost * (1 + allowance) < ours.cost * (1 - 1e-9)
