"""Scores for a whole population of plans at once, as the plain GA needs them.

Describe the population as `evrp.evaluation.flat_plans.FlatPlans`. Then::

    mean = score_in_mean_traffic(plans)
    chosen = mean.plans.take(positions)
    sampled = score_on_scenarios(chosen, pooled(problem, 30, seed))

Costs are complete, with fixed costs and the prizes of customers left out. Whether every customer
is served once, and by no more vehicles than there are, is left to the encoding.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from evrp.evaluation.backends import Backend, pick_backend
from evrp.evaluation.flat_plans import FlatPlans, Floats
from evrp.evaluation.ledger import (
    ARRIVAL_SOC,
    ARRIVAL_SOC_PCT,
    BREAK,
    LEAVE_SOC_PCT,
    LEAVING_SOC,
    ON_TIME,
    START_S,
    Ledger,
)
from evrp.evaluation.scenarios import mean_traffic
from evrp.evaluation.threads import in_threads, pieces
from evrp.evaluation.visits import Visits
from evrp.kernel._sample import Sample
from evrp.reference import TOLERANCE

_LEGS_A_PIECE = 1 << 19


class MeanScores(NamedTuple):
    """Plans in mean traffic, one entry for each.

    Attributes
    ----------
    excess
        The sum of squared excesses over every limit, in seconds, SOC points, kilograms,
        vehicles, trips and stops. Any other fault at a stop adds 1, as does a broken rule on
        breaks. It is 0 exactly when the plan is feasible.
    plans
        The plans as scored, with the `leave_after_s` that the waiting rule chose.
    """

    cost: Floats
    excess: Floats
    plans: FlatPlans


class ScenarioScores(NamedTuple):
    """Plans on a sample, one entry for each. A plan is feasible where the last two are 0.

    Attributes
    ----------
    mean_cost, worst_cost
        The mean and the maximum over the scenarios.
    shortfall
        The sum of ``target - share`` over the window, SOC, duration, break and route limits.
    excess
        The mean squared excess over plugs, plus that over payload and the other certain limits.
    """

    mean_cost: Floats
    worst_cost: Floats
    shortfall: Floats
    excess: Floats


def score_in_mean_traffic(
    plans: FlatPlans, *, plan_waits: bool = True, backend: str = "core"
) -> MeanScores:
    """Run every plan in mean traffic.

    With `plan_waits`, a vehicle that would arrive early waits at its previous stop instead, if the
    leg then costs less and is still on time.
    """
    engine = pick_backend(backend)
    if plan_waits:
        plans = replace(plans, leave_after_s=engine.planned_waits(plans))
    visits, ledger = Visits(plans), Ledger(plans, range(1), traced=True)
    engine.run_plans(plans, mean_traffic(plans.flat.problem), ledger)
    excess = _chance_excess(visits, ledger) + ledger.crowding
    return MeanScores(ledger.cost[:, 0] + visits.prizes(), excess + _certain_excess(visits), plans)


def score_on_scenarios(
    plans: FlatPlans, sample: Sample, *, threads: int = 1, backend: str = "core"
) -> ScenarioScores:
    """Run every plan on every scenario of a sample. The thread count changes no result."""
    engine = pick_backend(backend)
    legs = (len(plans.site) + len(plans.vehicle)) * sample.count
    if legs <= _LEGS_A_PIECE:
        return _score(plans, sample, engine)
    scores = in_threads(
        lambda some: _score(plans.take(some), sample, engine),
        pieces(len(plans), legs // _LEGS_A_PIECE + 1),
        threads,
    )
    return ScenarioScores(*map(np.concatenate, zip(*scores, strict=True)))


def _score(plans: FlatPlans, sample: Sample, engine: Backend) -> ScenarioScores:
    visits, ledger = Visits(plans), Ledger(plans, range(sample.count))
    engine.run_plans(plans, sample, ledger)
    missed = np.maximum(visits.targets() - ledger.held / sample.count, 0.0)
    shortfall = visits.sum_by_plan(
        missed[:, ON_TIME] + missed[:, ARRIVAL_SOC] + missed[:, LEAVING_SOC] + missed[:, BREAK]
    )
    reliability = plans.flat.problem.reliability
    if reliability.scope == "route":
        missed = np.maximum(reliability.target - ledger.route_shares(), 0.0)
        shortfall += visits.sum_routes_by_plan(missed)
    prizes = visits.prizes()
    return ScenarioScores(
        ledger.cost.mean(axis=1) + prizes,
        ledger.cost.max(axis=1) + prizes,
        shortfall,
        ledger.crowding / sample.count + _certain_excess(visits),
    )


def _squared(excess: Floats) -> Floats:
    return np.where(excess > TOLERANCE, excess, 0.0) ** 2


def _chance_excess(visits: Visits, ledger: Ledger) -> Floats:
    vehicles, trace = visits.flat.vehicles, ledger.trace[:, :, 0]
    vehicle = visits.plans.vehicle[visits.rows["route"]]
    low, high = vehicles["min_soc"][vehicle], vehicles["max_soc"][vehicle]
    least = high if visits.flat.problem.full_recharge else low
    leave_soc = trace[:, LEAVE_SOC_PCT]
    squares = (
        _squared(trace[:, START_S] - visits.rows["closes_s"])
        + _squared(low - trace[:, ARRIVAL_SOC_PCT]) * visits.is_limit(ARRIVAL_SOC)
        + _squared(np.maximum(least - leave_soc, leave_soc - high)) * visits.is_limit(LEAVING_SOC)
        + (1 - ledger.held[:, BREAK]) * visits.is_limit(BREAK)
    )
    return visits.sum_by_plan(squares)


def _certain_excess(visits: Visits) -> Floats:
    routes, vehicles, vehicle = visits.routes, visits.flat.vehicles, visits.plans.vehicle
    excess = routes["overload"] + routes["faults"] + _squared(routes["too_early_s"])
    excess += _squared(routes["trips"] - vehicles["max_trips"][vehicle])
    excess += _squared(routes["customers"] - vehicles["max_stops"][vehicle])
    return visits.sum_routes_by_plan(excess)
