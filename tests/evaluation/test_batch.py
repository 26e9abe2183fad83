"""Scores for whole populations."""

import math
from dataclasses import replace

import numpy as np
import pytest

import evrp
from evrp import Plan, Route, Stop
from evrp.evaluation.batch import score_in_mean_traffic, score_on_scenarios
from evrp.evaluation.evaluate import judge
from evrp.evaluation.flat import Flat
from evrp.evaluation.flat_plans import FlatPlans
from evrp.evaluation.scenarios import pooled

PLAN = Plan([Route([Stop("a"), Stop("b")])])


def two_stops(mean_mps=10, **second):
    return Flat(
        evrp.Problem(
            places=[
                evrp.Depot("d", x_m=0, y_m=0),
                evrp.Customer("a", x_m=1000, y_m=0),
                evrp.Customer("b", x_m=2000, y_m=0, **second),
            ],
            vehicles=[evrp.VehicleType(payload_kg=10)],
            traffic=evrp.Traffic(mean_mps=mean_mps, sd_mps=1, interpolation="step"),
            costs=evrp.Costs(per_travel_s=1),
        )
    )


def test_excesses_are_squared_in_their_own_units():
    flat = two_stops(closes_s=170, demand_kg=14)
    scores = score_in_mean_traffic(FlatPlans.of(flat, PLAN, Plan([Route([Stop("a")])])))
    assert scores.excess.tolist() == [30**2 + 4**2, 0]
    assert scores.cost.tolist() == [400, 200]


@pytest.mark.parametrize(("later_mps", "leave_after_s"), [(20, 49_900), (5, -math.inf)])
def test_an_early_vehicle_waits_before_the_leg_only_if_that_is_cheaper(later_mps, leave_after_s):
    flat = two_stops([10, later_mps], opens_s=50_000)
    waits = score_in_mean_traffic(FlatPlans.of(flat, PLAN)).plans.leave_after_s
    assert waits.tolist() == [leave_after_s, -math.inf]


def test_a_large_batch_on_threads_scores_each_plan_as_if_alone():
    flat = two_stops(closes_s=200)
    plans = [Plan([replace(PLAN.routes[0], departure_s=s)]) for s in range(40)]
    sample = pooled(flat.problem, 10_000, 0)
    scores = score_on_scenarios(FlatPlans.of(flat, *plans), sample, threads=2)
    alone = [judge(flat, plan, sample) for plan in plans]
    np.testing.assert_allclose(scores.mean_cost, [each.cost for each in alone])
    np.testing.assert_allclose(scores.shortfall, [0.95 - each.min_probability for each in alone])


@pytest.mark.parametrize(
    "damage",
    [
        {"site": [1, 3]},
        {"window": [0, 1]},
        {"break_s": [0, -1]},
        {"vehicle": [-1]},
        {"first_stop": [0, 9]},
        {"first_route": [0, 2]},
        {"departure_s": [math.nan]},
        {"amount_pct": [0]},
    ],
)
def test_damaged_arrays_never_reach_compiled_code(damage):
    flat = two_stops()
    with pytest.raises(evrp.InputError):
        score_in_mean_traffic(replace(FlatPlans.of(flat, PLAN), **damage))
