"""The last word: the best plan on scenarios that the search never saw."""

from evrp.evaluation.certificate import CONFIDENCE
from evrp.evaluation.evaluate import judge
from evrp.evaluation.outcome import Evaluation
from evrp.evaluation.scenarios import derived_seed, fresh
from evrp.hybrid.state import Search
from evrp.hybrid.translate import to_plan
from evrp.model.plan import Plan

_ERROR_SHARES = (0.8, 0.15, 0.05)
"""How the certificate's 1% of error is split across the attempts."""


def certify(search: Search, seed: int) -> tuple[Plan, Evaluation]:
    """Judge the best plan. If it fails narrowly, tighten it and judge again on a larger sample."""
    flat, draft, margins = search.flat, search.best, search.margins
    assert draft is not None
    can_redraw = search.terrain.uncertain and flat.problem.traffic.recorded_z is None
    attempts = _ERROR_SHARES if can_redraw else (1.0,)
    for attempt, share in enumerate(attempts, start=1):
        plan = to_plan(flat, draft)
        sample = fresh(flat.problem, margins.certificate_size, derived_seed(seed, f"try {attempt}"))
        confidence = 1 - share * (1 - CONFIDENCE)
        evaluation = judge(flat, plan, sample, confidence=confidence, threads=search.crew.threads)
        last = attempt == len(attempts) or search.budget.stopped == "interrupted"
        if evaluation.feasible or not draft.sound or last:
            break
        margins.tighten(attempt)
        draft = search.confirm(draft)
        if not draft.sound:
            break
    return plan, evaluation
