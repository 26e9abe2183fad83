"""Scores for a whole population of plans at once, as the plain GA needs them.

Describe the population as `evrp.evaluation.flat_plans.FlatPlans`. Then::

    mean = score_in_mean_traffic(flat, trips)
    chosen = mean.trips.take(positions)
    sampled = score_on_scenarios(flat, chosen, pooled(problem, 30, seed))

Costs are complete, with fixed costs and the prizes of customers left out. Whether every customer
is served once, and by no more vehicles than there are, is left to the encoding.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from evrp.evaluation.backends import Backend, pick_backend
from evrp.evaluation.flat import Flat
from evrp.evaluation.flat_plans import FlatPlans, Floats
from evrp.evaluation.ledger import ARRIVAL_SOC_PCT, LEAVE_SOC_PCT, START_S, Ledger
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
        The sum of squared excesses over every limit, in seconds, SOC points, kilograms and
        vehicles. A forbidden arc or a customer on the wrong type of vehicle adds 1. It is 0
        exactly when the plan is feasible.
    trips
        The plans as scored, with the `leave_after_s` that the waiting rule chose.
    """

    cost: Floats
    excess: Floats
    trips: FlatPlans


class ScenarioScores(NamedTuple):
    """Plans on a sample, one entry for each. A plan is feasible where the last two are 0.

    Attributes
    ----------
    mean_cost, worst_cost
        The mean and the maximum over the scenarios.
    shortfall
        The sum of ``target - share`` over the window, SOC, duration and route limits missed.
    excess
        The mean squared excess over plugs, plus that over payload and the other certain limits.
    """

    mean_cost: Floats
    worst_cost: Floats
    shortfall: Floats
    excess: Floats


def score_in_mean_traffic(
    flat: Flat, trips: FlatPlans, *, plan_waits: bool = True, backend: str = "core"
) -> MeanScores:
    """Run every plan in mean traffic.

    With `plan_waits`, a vehicle that would arrive early waits at its previous stop instead, if the
    leg then costs less and is still on time.
    """
    trips.check(flat)
    engine = pick_backend(backend)
    if plan_waits:
        trips = replace(trips, leave_after_s=engine.planned_waits(flat, trips))
    visits, ledger = Visits(flat, trips), Ledger(trips, range(1), traced=True)
    engine.run_plans(flat, trips, mean_traffic(flat.problem), ledger)
    excess = _chance_excess(visits, ledger.trace[:, :, 0]) + ledger.crowding
    return MeanScores(ledger.cost[:, 0] + visits.prizes(), excess + _certain_excess(visits), trips)


def score_on_scenarios(
    flat: Flat, trips: FlatPlans, sample: Sample, *, threads: int = 1, backend: str = "core"
) -> ScenarioScores:
    """Run every plan on every scenario of a sample. The thread count changes no result."""
    trips.check(flat)
    engine = pick_backend(backend)
    legs = (len(trips.site) + len(trips.vehicle)) * sample.count
    if legs <= _LEGS_A_PIECE:
        return _score(flat, trips, sample, engine)
    scores = in_threads(
        lambda plans: _score(flat, trips.take(np.array(plans)), sample, engine),
        pieces(len(trips), legs // _LEGS_A_PIECE + 1),
        threads,
    )
    return ScenarioScores(*map(np.concatenate, zip(*scores, strict=True)))


def _score(flat: Flat, trips: FlatPlans, sample: Sample, engine: Backend) -> ScenarioScores:
    visits, ledger = Visits(flat, trips), Ledger(trips, range(sample.count))
    engine.run_plans(flat, trips, sample, ledger)
    missed = np.maximum(visits.targets() - ledger.held / sample.count, 0.0)
    shortfall = visits.sum_by_plan(missed[:, 0] + missed[:, 1] + missed[:, 2])
    reliability = flat.problem.reliability
    if reliability.scope == "route":
        missed = np.maximum(reliability.target - ledger.route_held / sample.count, 0.0)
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


def _chance_excess(visits: Visits, trace: Floats) -> Floats:
    low, high = (visits.of_vehicle(name)[visits.route] for name in ("min_soc", "max_soc"))
    least = high if visits.flat.problem.full_recharge else low
    leave_soc = trace[:, LEAVE_SOC_PCT]
    squares = (
        _squared(trace[:, START_S] - visits.closes_s)
        + _squared(low - trace[:, ARRIVAL_SOC_PCT])
        + _squared(np.maximum(least - leave_soc, leave_soc - high)) * visits.at_station
    )
    return visits.sum_by_plan(squares * visits.driven[visits.route])


def _certain_excess(visits: Visits) -> Floats:
    by_route = _squared(visits.overload_kg()) + _squared(visits.too_early_s())
    by_visit = visits.forbidden().astype(np.float64) + visits.not_allowed()
    return visits.sum_routes_by_plan(by_route) + visits.sum_by_plan(by_visit)
