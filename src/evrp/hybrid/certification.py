"""The last word: the best plan on scenarios that the search never saw."""

from dataclasses import replace

from evrp.diagnosis.causes import diagnose
from evrp.evaluation.certificate import CONFIDENCE
from evrp.evaluation.evaluate import judge
from evrp.evaluation.outcome import Evaluation
from evrp.evaluation.result import Result
from evrp.evaluation.scenarios import derived_seed, fresh
from evrp.hybrid.state import Search
from evrp.hybrid.translate import to_plan
from evrp.model.errors import InputError
from evrp.model.plan import Plan, check_fits

_ERROR_SHARES = (0.8, 0.15, 0.05)
"""How the certificate's 1% of error is split across the attempts."""
_RIVAL_CONFIDENCE = 0.8
"""A given plan need only look likely to pass: if it fails the certificate, ours is next."""


def conclude(search: Search, *, rival: Plan | None = None, searched: bool = True) -> Result:
    """Certify the best plan, or a `rival` that is better as it stands, and report on it."""
    plan, evaluation = _certify(search, rival if rival and _outdoes(search, rival) else None)
    diagnosis = diagnose(search.flat.problem, plan, evaluation, searched=searched)
    return replace(search.result(plan, evaluation), diagnosis=diagnosis)


def _certify(search: Search, plan: Plan | None) -> tuple[Plan, Evaluation]:
    """Judge a plan. If it fails by a little, tighten it and judge again on a larger sample."""
    flat, draft, margins = search.flat, search.best, search.margins
    can_redraw = search.data.uncertain and flat.problem.traffic.recorded_z is None
    shares = _ERROR_SHARES if can_redraw else (1.0,)
    plan = plan or to_plan(flat, draft)
    for attempt, share in enumerate(shares, start=1):
        seed = derived_seed(search.seed, f"certificate {attempt}")
        evaluation = judge(
            flat,
            plan,
            fresh(flat.problem, margins.certificate_size, seed),
            confidence=1 - share * (1 - CONFIDENCE),
            threads=search.pool.threads,
        )
        last = attempt == len(shares) or search.budget.stopped == "interrupted"
        if last or not draft.sound or all(limit.holds for limit in evaluation.limits):
            break
        margins.tighten(attempt)
        draft = search.confirm(draft)
        if not draft.sound:
            break
        plan = to_plan(flat, draft)
    return plan, evaluation


def _outdoes(search: Search, plan: Plan) -> bool:
    """Whether a given plan holds on the validation sample, and costs less than the best found."""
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
    return theirs.cost < ours.cost * (1 - 1e-9)
