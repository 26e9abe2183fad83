"""Days with every rule on, and the faults that planners have met on them."""

from dataclasses import replace

import numpy as np
import pytest
from made_days import Shape, made_day
from solver_cases import assert_verdict_true, assert_well_formed, customer, day, ids, station, van

import evrp

HOUR = 3600


@pytest.mark.parametrize(
    "shape", [Shape(30, 14, 16, 24), Shape(50, 50, 6, 60)], ids=["small batteries", "long routes"]
)
def test_a_short_search_serves_a_day_with_every_rule(shape):
    problem = made_day(shape)
    result = evrp.solve(problem, iterations=20, safety_budget_pct=0)
    assert result.evaluation.feasible
    assert_well_formed(problem, result)
    assert_verdict_true(problem, result)


def test_the_first_plan_serves_the_orders_that_only_one_van_may():
    others = [customer(f"c{k}", 20 + k) for k in range(6)]
    chilled = [customer(f"fish{k}", 1 + k, vehicles=["cool"]) for k in range(3)]
    fleet = [van("cool", count=1, max_stops=3), van(count=2, max_stops=3, fixed_cost=50)]
    assert evrp.solve(day(*others, *chilled, vehicles=fleet), iterations=0).evaluation.feasible


def test_a_van_charges_in_the_yard_while_it_waits_for_its_goods():
    order = customer("a", 40, release_s=4 * HOUR, closes_s=5.2 * HOUR)
    vans = [van(count=1, start_soc_pct=20, max_trips=2)]
    result = evrp.solve(day(order, station("s", 0), vehicles=vans), iterations=5)
    assert result.evaluation.feasible
    assert ids(result.plan.routes[0]) == ["depot", "a"]


def test_a_van_drives_empty_to_the_depot_where_it_can_load_in_time():
    order = customer("a", 32, release_s=2 * HOUR, closes_s=2.2 * HOUR)
    vans = [van(count=1, depot="depot", max_trips=2, reload_depots=["hub"])]
    problem = day(evrp.Depot("hub", x_m=30e3, y_m=0), order, vehicles=vans)
    assert ids(evrp.solve(problem, iterations=5).plan.routes[0]) == ["hub", "a"]


def test_an_order_out_of_reach_does_not_spoil_the_other_limits_of_its_route():
    problem = day(
        customer("far", 102),
        station("s", 60),
        vehicles=[van(count=1)],
        costs=evrp.Costs(per_m=1e-3, per_charging_s=1e-2),
        energy_spread_pct=14,
    )
    result = evrp.solve(problem, iterations=20)
    (route,) = result.evaluation.routes
    assert [stop.id for stop in route.stops] == ["s", "far", "s", "depot"]
    missed = [k for k, stop in enumerate(route.stops) if not all(e.holds for e in stop.limits)]
    assert missed == [2]
    assert result.plan.routes[0].stops[0].charge_to_pct == pytest.approx(100)
    assert "'far'" in " ".join(result.diagnosis)


@pytest.mark.parametrize("hourly", [False, True])
def test_of_departures_that_cost_the_same_the_safest_is_taken(hourly):
    speeds = np.where(np.arange(24) == 20, 9, 10) if hourly else 10
    problem = day(
        customer("a", 10, service_s=900),
        customer("b", 20, closes_s=9 * HOUR),
        vehicles=[van(shift_start_s=6 * HOUR)],
        traffic=evrp.Traffic(mean_mps=speeds, sd_mps=1.5),
        costs=evrp.Costs(per_m=1e-3, per_duration_s=5e-3),
        service_spread_pct=80,
    )
    late = evrp.Plan([evrp.Route([evrp.Stop("a"), evrp.Stop("b")], departure_s=8.5 * HOUR)])
    assert evrp.schedule(problem, late).evaluation.min_probability > 0.995


@pytest.mark.parametrize("limit", [{"volume_m3": 7}, {"max_stops": 2}])
def test_the_plain_ga_takes_enough_vans_for_every_kind_of_load(limit):
    orders = [replace(customer(name, 5), volume_m3=3) for name in "abc"]
    result = evrp.solve(day(*orders, vehicles=[van(**limit)]), method="ga", iterations=10)
    assert result.evaluation.feasible
    assert result.evaluation.vehicles == 2
