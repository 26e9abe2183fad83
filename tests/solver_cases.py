"""Seeded problems for the solver, and what must be true of any plan that it returns."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from strategies import pick, random_fleet, random_places, random_roads, random_traffic

import evrp

CERTAIN = evrp.Traffic(mean_mps=10)
UNCERTAIN = evrp.Traffic(mean_mps=10, sd_mps=1, correlation=0.3)
either_traffic = pytest.mark.parametrize("traffic", [CERTAIN, UNCERTAIN], ids=["certain", "random"])


def solved(problem, **options):
    result = evrp.solve(problem, iterations=10, **options)
    assert result.evaluation.feasible, result.diagnosis
    return result


def ids(route):
    return [stop.id for stop in route.stops]


def random_problem(seed, *, underway=False, most_customers=12):
    """A problem with a random mix of every feature. It need not be feasible."""
    rng = np.random.default_rng(seed)
    start_s = pick(rng, 8 * 3600, 23 * 3600, 47.5 * 3600)
    places = random_places(rng, start_s, rng.integers(1, most_customers + 1), rng.integers(4))
    size = max(place.location for place in places) + 1
    van, diesel, out = random_fleet(rng, places, start_s)
    van = replace(van, count=pick(rng, None, None, 1, 3))
    diesel = replace(diesel, count=pick(rng, 0, 1, None), fixed_cost=pick(rng, 0, 200))
    traffic = random_traffic(rng, size, pick(rng, 48, 1, 7, 288))
    certain = replace(traffic, sd_mps=0, recorded_z=None)
    return evrp.Problem(
        places=places,
        vehicles=[van, diesel, out][: 3 if underway else pick(rng, 1, 2)],
        roads=random_roads(rng, size, hills=pick(rng, True, False)),
        traffic=pick(rng, traffic, traffic, certain, evrp.Traffic(mean_mps=10)),
        costs=random_costs(rng),
        reliability=evrp.Reliability(0.7, soc=0.75, scope=pick(rng, "stop", "route")),
        window_bounds=pick(rng, "start", "end"),
        charge_by=pick(rng, "to", "add"),
        full_recharge=pick(rng, False, False, True),
    )


def random_costs(rng):
    return evrp.Costs(
        per_m=pick(rng, 0, 1e-3),
        per_kwh=pick(rng, 0, 0.5),
        per_travel_s=pick(rng, 0, 0.01),
        per_charging_s=pick(rng, 0, 0.02),
        per_duration_s=pick(rng, 0, 0.003),
        per_bill=pick(rng, 0, 1.5),
        over_scenarios=pick(rng, "mean", "worst"),
        fewest_vehicles=pick(rng, False, False, True),
    )


def orders(problem, plan):
    """The customers of each route, in order."""
    customers = {customer.id for customer in problem.customers}
    return [[stop.id for stop in route.stops if stop.id in customers] for route in plan.routes]


def assert_well_formed(problem, result):
    """Each customer is served or listed as left out, once, and a failure is explained."""
    served = [name for route in orders(problem, result.plan) for name in route]
    assert sorted([*served, *result.plan.unassigned]) == sorted(c.id for c in problem.customers)
    used = Counter(route.vehicle for route in result.plan.routes if route.stops)
    for vehicle in problem.vehicles:
        assert vehicle.count is None or used[vehicle.id] <= vehicle.count
    assert math.isfinite(result.evaluation.cost)
    assert bool(result.diagnosis) == bool(result.plan.unassigned or not result.evaluation.feasible)


def assert_verdict_true(problem, result, scenarios=150):
    """The plain-Python back end, on days of its own, agrees with a verdict of feasible."""
    if not result.evaluation.feasible:
        return
    again = evrp.evaluate(problem, result.plan, scenarios=scenarios, seed=99, backend="reference")
    assert not again.faults
    if not problem.uncertain:
        assert again.feasible
        assert again.cost == pytest.approx(result.evaluation.cost)
    for limit in again.limits:
        error = math.sqrt(limit.target * (1 - limit.target) / max(again.scenarios, 1))
        assert limit.probability >= limit.target - 4 * error


def customer(name, x_km, y_km=0, **options):
    return evrp.Customer(name, x_m=1e3 * x_km, y_m=1e3 * y_km, **options)


def station(name, x_km, y_km=0, **options):
    """A station that takes 36 s for each SOC point."""
    curve = evrp.ChargingCurve(soc_pct=[0, 100], time_s=[0, 3600])
    return evrp.Station(name, x_m=1e3 * x_km, y_m=1e3 * y_km, **{"curve": curve, **options})


def van(name="van", **options):
    """A van that takes one SOC point for each kilometre."""
    battery = {"battery_kwh": 20, "consumption": evrp.Consumption.from_rates(0.2), "min_soc_pct": 0}
    return evrp.VehicleType(name, **battery | options)


def day(*places, **options):
    """A problem with a depot at the origin, where a kilometre takes 100 s and costs 1."""
    defaults = {"vehicles": [van()], "traffic": evrp.Traffic(mean_mps=10)}
    return evrp.Problem(places=[evrp.Depot("depot", x_m=0, y_m=0), *places], **defaults | options)
