"""The cost and the risk of any plan."""

import warnings
from typing import Literal, NamedTuple

import numpy as np

from evrp.evaluation.backends import pick_backend
from evrp.evaluation.certificate import CONFIDENCE, least_scenarios, scenarios_for
from evrp.evaluation.describe import describe, plan_cost
from evrp.evaluation.flat import Flat
from evrp.evaluation.flat_plans import FlatPlans, Floats, Indices
from evrp.evaluation.ledger import FAILED
from evrp.evaluation.measure import Measurement
from evrp.evaluation.outcome import Evaluation
from evrp.evaluation.result import Result
from evrp.evaluation.scenarios import derived_seed, fresh, mean_traffic, too_few_scenarios
from evrp.evaluation.threads import thread_count
from evrp.evaluation.visits import Visits
from evrp.kernel._sample import Sample
from evrp.model.errors import InputWarning
from evrp.model.plan import Plan, check_fits
from evrp.model.problem import Problem


def evaluate(
    problem: Problem,
    plan: Plan | Result,
    *,
    scenarios: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    backend: Literal["core", "reference"] = "core",
) -> Evaluation:
    """Replay a plan on fresh scenarios, and judge each of its limits.

    Parameters
    ----------
    problem, plan
        The plan may come from anywhere, and need not be feasible. A result stands for its plan.
    scenarios
        The size of the sample: by default 10,000 or more, and no fewer than `solve` begins with.
        With 0, or if nothing is uncertain, the plan is judged exactly on the mean day.
    seed
        Fixes the scenarios. They are unrelated to those of `solve`, even with the same seed.
    threads
        By default, one for each core. It changes no result.
    backend
        The compiled ``"core"``, or the plain-Python ``"reference"``, which is far slower.

    Returns
    -------
    Evaluation
        The cost, the spread of time and SOC at each stop, and the probability of each limit.

    Raises
    ------
    InputError
        If the plan names places or vehicles that the problem lacks, or an option is wrong.
    """
    plan = plan.plan if isinstance(plan, Result) else plan
    check_fits(problem, plan)
    if scenarios is None:
        scenarios = scenarios_for(problem) if backend == "core" else least_scenarios(problem)
    sample = fresh(problem, scenarios, derived_seed(seed, "evaluate"))
    evaluation = judge(Flat(problem), plan, sample, threads=thread_count(threads), backend=backend)
    if evaluation.scenarios and (message := too_few_scenarios(problem, evaluation.scenarios)):
        warnings.warn(message, InputWarning, stacklevel=2)
    return evaluation


def judge(
    flat: Flat,
    plan: Plan,
    sample: Sample,
    *,
    confidence: float = CONFIDENCE,
    threads: int = 1,
    backend: str = "core",
) -> Evaluation:
    """Evaluate a plan that fits the problem on a given sample."""
    plans, sample = _prepare(flat, plan, sample)
    ledger, spreads = Measurement(plans, sample, pick_backend(backend), threads).spreads()
    exact = sample.kind == "mean"
    return describe(Visits(plans), ledger, spreads, exact=exact, confidence=confidence)


class Shares(NamedTuple):
    """The figures of `judge` as arrays, without spreads or faults.

    Attributes
    ----------
    held, targets
        ``[visit, check]``: the share of scenarios in which a limit held, and its target, which is
        0 where there is no such limit. The columns are `ledger`'s ON_TIME (the duration limit, at
        a route's end), ARRIVAL_SOC, LEAVING_SOC, BREAK, NOT_FLAT (never a limit) and PLUG.
    first_visit
        For each route, the row of its first stop. Its end follows its last stop.
    route_held, day_held
        The share in which all the limits of each route held, and all those of the plan.
    scenarios
        The size of the sample; 0 if the shares are exact.
    """

    cost: float
    held: Floats
    targets: Floats
    first_visit: Indices
    route_held: Floats
    day_held: float
    scenarios: int


def shares(flat: Flat, plan: Plan, sample: Sample, *, threads: int = 1) -> Shares:
    """Return a plan's cost and the share of scenarios in which each limit held."""
    plans, sample = _prepare(flat, plan, sample)
    visits = Visits(plans)
    ledger = Measurement(plans, sample, pick_backend("core"), threads).ledger()
    held = ledger.held / sample.count
    held[visits.routes["last"][visits.routes["driven"] == 0]] = 1.0
    return Shares(
        cost=plan_cost(flat.problem, ledger, visits.prizes().item()),
        held=held,
        targets=visits.targets(),
        first_visit=visits.routes["first"].astype(np.intp),
        route_held=ledger.route_shares(),
        day_held=(sample.count - int(ledger.day_events[0, FAILED])) / sample.count,
        scenarios=0 if sample.kind == "mean" else sample.count,
    )


def _prepare(flat: Flat, plan: Plan, sample: Sample) -> tuple[FlatPlans, Sample]:
    if not flat.problem.uncertain and sample.kind != "mean":
        sample = mean_traffic(flat.problem)
    return FlatPlans.of(flat, plan), sample
