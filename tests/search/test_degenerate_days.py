"""Valid problems at the edges of what the model allows."""

import math

import numpy as np
import pytest
from solver_cases import assert_verdict_true, assert_well_formed, customer, day, station, van

import evrp

FEW = [customer(f"c{k}", 5 * k, 10 - 3 * k, demand_kg=1) for k in range(5)]
FAR = customer("far", 70)
INSTANT = evrp.ChargingCurve(soc_pct=[0, 100], time_s=[0, 0])
ENDLESS = evrp.ChargingCurve(soc_pct=[0, 100], time_s=[0, 1e7])
UNEVEN = evrp.ChargingCurve(
    soc_pct=np.linspace(0, 100, 16), time_s=np.cumsum([0, *[9, 0, 400] * 5])
)

FEASIBLE = {
    "only a depot": ([], {}),
    "no customers": ([station("s", 1)], {}),
    "no stations": (FEW, {}),
    "no battery": ([*FEW, station("s", 1)], {"vehicles": [evrp.VehicleType()]}),
    "no consumption": (FEW, {"vehicles": [van(consumption=evrp.Consumption())]}),
    "no costs": ([*FEW, FAR, station("s", 60)], {"costs": evrp.Costs()}),
    "no prizes worth having": ([customer("a", 5, prize=0)], {}),
    "no vehicles and no need": ([customer("a", 5, prize=1)], {"vehicles": [van(count=0)]}),
    "one point": ([*(customer(f"c{k}", 0) for k in range(30)), station("s", 0, plugs=1)], {}),
    "twin stations": ([FAR, *(station(f"s{k}", 60) for k in range(40))], {}),
    "a window of an instant": ([customer("a", 1, opens_s=5000, closes_s=5000)], {}),
    "just in range": ([customer("a", 50)], {}),
    "instant charging": ([FAR, station("s", 60, curve=INSTANT, plugs=1)], {}),
    "endless charging": ([FAR, station("s", 60, curve=ENDLESS, plugs=1)], {}),
    "an uneven curve": ([FAR, station("s", 60, curve=UNEVEN)], {}),
    "millimetres": ([customer(f"c{k}", 1e-6 * k) for k in range(5)], {}),
    "vast distances": ([customer("a", 1e5)], {"vehicles": [evrp.VehicleType()]}),
    "vast costs": (FEW, {"costs": evrp.Costs(per_m=1e12, per_duration_s=1e12)}),
    "tiny costs": (FEW, {"costs": evrp.Costs(per_m=1e-300)}),
    "a vast fixed cost": (FEW, {"vehicles": [van(fixed_cost=1e12)]}),
    "a vast fleet": (FEW, {"vehicles": [van(count=10**9)]}),
    "a vast battery": (FEW, {"vehicles": [van(battery_kwh=1e12)]}),
    "the last day": (FEW, {"vehicles": [van(shift_start_s=9.9e7)]}),
    "the lowest target": (FEW, {"reliability": evrp.Reliability(0.01)}),
}
HOPELESS = {
    "no vehicles": (FEW, {"vehicles": [van(count=0)]}),
    "no payload": (FEW, {"vehicles": [van(payload_kg=0)]}),
    "no shift": (FEW, {"vehicles": [van(max_duration_s=0)]}),
    "no charge": (FEW, {"vehicles": [van(start_soc_pct=0)]}),
    "a tiny battery": ([*FEW, station("s", 0)], {"vehicles": [van(battery_kwh=1e-6)]}),
    "no roads": (FEW, {"roads": evrp.Roads(forbidden=np.ones((6, 6)))}),
}
TRAFFIC = {
    "constant": evrp.Traffic(mean_mps=10),
    "uncertain": evrp.Traffic(mean_mps=[10, 12, 8], sd_mps=1),
}


@pytest.mark.parametrize("traffic", TRAFFIC)
@pytest.mark.parametrize("name", FEASIBLE | HOPELESS)
def test_an_extreme_day_gets_the_right_verdict(name, traffic):
    places, options = (FEASIBLE | HOPELESS)[name]
    problem = day(*places, traffic=TRAFFIC[traffic], **options)
    result = evrp.solve(problem, iterations=3)
    assert_well_formed(problem, result)
    assert_verdict_true(problem, result, scenarios=100)
    assert result.evaluation.feasible == (name in FEASIBLE)


@pytest.mark.parametrize("traffic", TRAFFIC)
@pytest.mark.parametrize("name", FEASIBLE | HOPELESS)
def test_an_extreme_day_can_be_scheduled(name, traffic):
    places, options = (FEASIBLE | HOPELESS)[name]
    problem = day(*places, traffic=TRAFFIC[traffic], **options)
    result = evrp.schedule(problem, [[c.id] for c in problem.customers if c.prize is None])
    assert math.isfinite(result.evaluation.cost)
    assert result.evaluation.feasible == (name in FEASIBLE)


def test_strided_and_read_only_matrices_give_the_same_plan():
    distance_m = np.random.default_rng(0).uniform(1e3, 9e3, (12, 12))[::-2, ::2].T
    distance_m.flags.writeable = False
    strided, plain = (
        evrp.solve(day(*FEW, roads=evrp.Roads(distance_m=matrix)), iterations=3).plan
        for matrix in (distance_m, distance_m.tolist())
    )
    assert strided == plain
