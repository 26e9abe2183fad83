"""Planning the rest of the day."""

import time
from importlib import import_module
from typing import Any

from evrp.evaluation.certificate import CONFIDENCE, least_scenarios, scenarios_needed
from evrp.evaluation.evaluate import judge
from evrp.evaluation.flat import Flat
from evrp.evaluation.result import Result
from evrp.evaluation.scenarios import derived_seed, fresh, too_few_scenarios
from evrp.evaluation.threads import thread_count
from evrp.kernel._sample import Sample
from evrp.model.checks import instance, number, whole
from evrp.model.limits import MAX_SCENARIOS, MAX_TIME_S
from evrp.model.plan import Plan
from evrp.model.problem import Problem
from evrp.replanning import notices
from evrp.replanning.choice import Candidate, blend
from evrp.replanning.handover import fleet_evaluation, fleet_plan
from evrp.replanning.rest import RestOfDay
from evrp.replanning.results import Replan
from evrp.replanning.state import State

_MIN_GAIN = 0.02
_SECONDS_AN_ORDER = 0.009
_LEAST_DEFAULT_S = 0.9

# The old plan, the new one and a blend of the two share the certificate's 1% risk. A sample
# larger by half makes up for that, so that proof takes no wider a margin than it does in `solve`.
_SHARED_CONFIDENCE = 1 - (1 - CONFIDENCE) / 3
_SAMPLE_GROWTH = 1.5

# Inside a simulated day, a limit is taken to hold unless a small sample shows that it does not.
_QUICK_SCENARIOS = 256
_QUICK_CONFIDENCE = 0.02
_QUICK_ITERATIONS = 5


def replan(
    problem: Problem,
    plan: Plan,
    state: State,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    min_gain: float = _MIN_GAIN,
) -> Replan:
    """Plan the rest of the day from where the fleet is now, and certify it.

    Goods stay on the vehicle that carries them, and other orders go to vehicles that are still at
    a depot. If a limit can no longer be met, the batteries are kept safe first, then lateness is
    minimised, and the result's `diagnosis` says so.

    Parameters
    ----------
    problem
        The morning's problem, at every replan of the day.
    plan
        The plan in force: the morning's, or that of the last replan.
    state
        The day so far.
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
    rest = RestOfDay(instance("problem", problem, Problem), plan, instance("state", state, State))
    if time_limit is None and iterations is None:
        time_limit = max(_LEAST_DEFAULT_S, _SECONDS_AN_ORDER * len(rest.problem.customers))

    import_module("evrp.hybrid.engine")  # before the time that is left is worked out
    jury = _Jury(rest, *_certificate(rest.problem, seed), threads)
    chosen, found = jury.kept, Result(plan=rest.kept, evaluation=jury.kept.evaluation)
    if rest.has_choices:
        if time_limit is not None:
            spent_s = time.perf_counter() - started
            time_limit = max(0.0, time_limit - spent_s - 2 * jury.sitting_s)
        found = _search(
            rest, time_limit=time_limit, iterations=iterations, seed=seed, threads=threads
        )
        chosen = jury.choose(found.plan, min_gain)

    too_few = too_few_scenarios(rest.problem, jury.sample.count)
    return Replan(
        problem=rest.today,
        plan=fleet_plan(rest, chosen.plan),
        evaluation=fleet_evaluation(rest, chosen.plan, chosen.evaluation),
        kept_evaluation=fleet_evaluation(rest, rest.kept, jury.kept.evaluation),
        changes=notices.changes(rest, chosen.plan),
        diagnosis=(too_few,) if too_few else notices.shortfalls(chosen),
        history=found.history,
        stop_reason=found.stop_reason,
        iterations=found.iterations,
        runtime_s=time.perf_counter() - started,
    )


def replan_if_needed(problem: Problem, plan: Plan, state: State, *, seed: int) -> Plan | None:
    """Return a better plan if the old one is at risk and a short search finds one."""
    rest = RestOfDay(problem, plan, state)
    seed = derived_seed(seed, f"replan at {state.time_s}")
    jury = _Jury(rest, fresh(rest.problem, _QUICK_SCENARIOS, seed), _QUICK_CONFIDENCE, 1)
    if jury.kept.evaluation.feasible or not rest.has_choices:
        return None
    found = _search(
        rest, iterations=_QUICK_ITERATIONS, scenarios=_QUICK_SCENARIOS, seed=seed, certify=False
    )
    chosen = jury.choose(found.plan, _MIN_GAIN)
    return None if chosen is jury.kept else fleet_plan(rest, chosen.plan)


def _certificate(problem: Problem, seed: int) -> tuple[Sample, float]:
    """Return the sample and the confidence with which the plans are judged."""
    count = min(round(_SAMPLE_GROWTH * least_scenarios(problem)), MAX_SCENARIOS)
    sample = fresh(problem, count, derived_seed(seed, "replan"))
    if count and sample.count < scenarios_needed(problem.reliability.highest, _SHARED_CONFIDENCE):
        return sample, CONFIDENCE  # recorded days can be too few to share
    return sample, _SHARED_CONFIDENCE


def _search(rest: RestOfDay, **options: Any) -> Result:
    from evrp.hybrid.engine import search  # reading a state should not load the solver

    return search(rest.problem, warm_start=rest.kept, serve_late=True, **options)


class _Jury:
    """Judges the old plan and its rivals on the same scenarios, which no search has seen."""

    def __init__(self, rest: RestOfDay, sample: Sample, confidence: float, threads: int) -> None:
        self.sample = sample
        self._rest, self._confidence, self._threads = rest, confidence, threads
        self._flat = Flat(rest.problem)
        self._judged: dict[Plan, Candidate] = {}
        if rest.problem.traffic.uncertain:
            import_module("scipy.special")  # or the first sitting would be timed with the import
        started = time.perf_counter()
        self.kept = self._judge(rest.kept)
        self.sitting_s = time.perf_counter() - started

    def choose(self, plan: Plan, min_gain: float) -> Candidate:
        """Return the old plan, this one, or a blend that changes only the routes that gain."""
        best, new = self.kept, self._judge(self._rest.numbered(plan))
        for rival in self._judge(blend(self.kept, new, min_gain)), new:
            merit = rival.merit()
            if merit.beats(best.merit(), min_gain) and merit.beats(self.kept.merit(), min_gain):
                best = rival
        return best

    def _judge(self, plan: Plan) -> Candidate:
        if plan not in self._judged:
            evaluation = judge(
                self._flat, plan, self.sample, confidence=self._confidence, threads=self._threads
            )
            self._judged[plan] = Candidate(self._rest, plan, evaluation)
        return self._judged[plan]
