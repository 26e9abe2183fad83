"""Each kind of choice that the search makes, on a day whose best plan is plain to see."""

from dataclasses import replace

import numpy as np
import pytest
from solver_cases import UNCERTAIN, customer, day, either_traffic, ids, orders, solved, station, van

import evrp

RUSH_HOUR = evrp.Traffic(mean_mps=np.where(np.isin(np.arange(24), [8, 9]), 2.0, 10.0))


@either_traffic
@pytest.mark.parametrize("charge_by", ["to", "add"])
def test_a_far_customer_is_reached_by_several_stations_in_a_row(traffic, charge_by):
    stations = [station(f"s{k}", 80 * k) for k in (1, 2, 3)]
    problem = day(customer("far", 270), *stations, traffic=traffic, charge_by=charge_by)
    (route,) = solved(problem).plan.routes
    assert ids(route) == ["s1", "s2", "s3", "far", "s3", "s2", "s1"]
    assert all(getattr(s, f"charge_{charge_by}_pct") for s in route.stops if s.id != "far")


@pytest.mark.parametrize(("full", "points"), [(False, 20), (True, 55)])
def test_no_more_is_charged_than_is_needed_unless_recharges_are_full(full, points):
    costs = evrp.Costs(per_charging_s=1)
    problem = day(customer("a", 60), station("s", 55), costs=costs, full_recharge=full)
    assert solved(problem).evaluation.cost == pytest.approx(36 * points, abs=0.01)


def test_a_cap_on_charging_power_slows_the_charge():
    vans, costs = [van(max_charge_kw=10)], evrp.Costs(per_charging_s=1)
    problem = day(customer("a", 60), station("s", 55), vehicles=vans, costs=costs)
    assert solved(problem).evaluation.cost == pytest.approx(4 / 10 * 3600, abs=0.01)


def test_a_van_that_starts_low_charges_first():
    problem = day(customer("a", 30), station("s", -5), vehicles=[van(start_soc_pct=10)])
    assert ids(solved(problem).plan.routes[0]) == ["s", "a"]


@either_traffic
@pytest.mark.parametrize("by_schedule", [False, True])
def test_vans_take_turns_at_a_single_plug(traffic, by_schedule):
    customers = [customer(name, 70, demand_kg=1) for name in "abc"]
    problem = day(
        *customers, station("s", 60, plugs=1), vehicles=[van(payload_kg=1)], traffic=traffic
    )
    result = evrp.schedule(problem, [["a"], ["b"], ["c"]]) if by_schedule else solved(problem)
    assert evrp.evaluate(problem, result.plan, seed=7).feasible
    at_once = evrp.Plan([evrp.Route(route.stops) for route in result.plan.routes[:1]] * 2)
    assert any(e.kind == "plug" and not e.holds for e in evrp.evaluate(problem, at_once).limits)


def test_the_departure_waits_for_the_rush_hour_to_pass():
    vans, costs = [van(shift_start_s=8 * 3600)], evrp.Costs(per_travel_s=1)
    problem = day(customer("a", 10), vehicles=vans, traffic=RUSH_HOUR, costs=costs)
    assert solved(problem).evaluation.cost == pytest.approx(2000, rel=0.01)


def test_a_van_waits_out_the_rush_hour_at_a_customer():
    early = customer("a", 10, closes_s=7 * 3600, service_s=2 * 3600)
    vans, costs = [van(shift_start_s=6.5 * 3600)], evrp.Costs(per_travel_s=1)
    result = solved(day(early, vehicles=vans, traffic=RUSH_HOUR, costs=costs))
    assert result.plan.routes[0].stops[0].leave_after_s > 9.9 * 3600
    assert result.evaluation.cost == pytest.approx(2000, rel=0.01)


def test_a_van_leaves_late_rather_than_idle_at_a_closed_door():
    problem = day(customer("a", 10, opens_s=40_000), costs=evrp.Costs(per_duration_s=1))
    assert solved(problem).evaluation.cost == pytest.approx(2000, abs=0.01)


def test_an_optional_customer_is_served_only_if_the_prize_pays_for_the_trip():
    result = solved(day(customer("worth it", 10, prize=21), customer("not", -10, prize=19)))
    assert result.plan.unassigned == ("not",)
    assert result.evaluation.cost == pytest.approx(39)


def test_optional_customers_that_only_pay_together_are_served():
    result = solved(day(*(customer(name, 10, prize=8) for name in "abcd")))
    assert result.evaluation.cost == pytest.approx(20)


@pytest.mark.parametrize(("prize", "served"), [(6, 60), (1, 0)])
def test_a_dear_van_goes_out_if_its_many_small_prizes_pay_for_it(prize, served):
    ring = np.exp(2j * np.pi * np.arange(60) / 60) * 5
    optional = (customer(f"c{k}", z.real, z.imag, prize=prize) for k, z in enumerate(ring))
    plan = solved(day(*optional, vehicles=[van(fixed_cost=200)])).plan
    assert 60 - len(plan.unassigned) == served


def test_each_customer_is_served_from_the_nearer_depot():
    east = evrp.Depot("east", x_m=40e3, y_m=0)
    vans = [van("w", depot="depot"), van("e", depot="east")]
    plan = solved(day(east, customer("a", 5), customer("b", 35), vehicles=vans)).plan
    assert {route.vehicle: ids(route) for route in plan.routes} == {"w": ["a"], "e": ["b"]}


@pytest.mark.parametrize(("truck_cost", "used"), [(15, ["truck"]), (50, ["van", "van"])])
def test_the_cheapest_mix_of_vehicle_types_is_chosen(truck_cost, used):
    fleet = [van(payload_kg=1, fixed_cost=10), van("truck", payload_kg=2, fixed_cost=truck_cost)]
    problem = day(*(customer(name, 10, demand_kg=1) for name in "ab"), vehicles=fleet)
    assert [route.vehicle for route in solved(problem).plan.routes] == used


@pytest.mark.parametrize(("fewest", "vehicles"), [(False, 2), (True, 1)])
def test_fewest_vehicles_comes_before_cost_only_if_asked(fewest, vehicles):
    places = customer("a", 40), customer("b", -40), station("s", 0, 10)
    problem = day(*places, costs=evrp.Costs(per_m=1e-3, fewest_vehicles=fewest))
    assert solved(problem).evaluation.vehicles == vehicles


def test_a_one_way_ring_is_driven_the_right_way_from_a_warm_start():
    roads = evrp.Roads(forbidden=1 - np.roll(np.eye(3), -1, axis=1) - np.eye(3))
    problem = day(customer("a", 10), customer("b", 10, 10), roads=roads)
    ring = evrp.Plan([evrp.Route([evrp.Stop("b"), evrp.Stop("a")])])
    assert orders(problem, solved(problem, warm_start=ring).plan) == [["b", "a"]]


@pytest.mark.parametrize(("over", "hour"), [("mean", 0), ("worst", 12)])
def test_the_worst_case_prefers_slower_but_steadier_traffic(over, hour):
    traffic = evrp.Traffic(mean_mps=[12, 10], sd_mps=[2.5, 0.1], interpolation="step")
    costs = evrp.Costs(per_travel_s=1, over_scenarios=over)
    (route,) = solved(day(customer("a", 10), traffic=traffic, costs=costs)).plan.routes
    assert hour <= route.departure_s / 3600 % 24 < hour + 12


@pytest.mark.parametrize("target", [0.8, 0.95])
def test_the_reserve_of_charge_is_no_wider_than_the_target_needs(target):
    heated = replace(van().consumption, auxiliary_kw=3)
    problem = day(
        customer("a", 45),
        station("s", 40),
        vehicles=[van(consumption=heated)],
        traffic=UNCERTAIN,
        costs=evrp.Costs(per_m=1e-3, per_charging_s=1),
        reliability=evrp.Reliability(target),
    )
    risk = 1 - evrp.evaluate(problem, solved(problem).plan, scenarios=50_000).min_probability
    assert 0.6 * (1 - target) < risk < 1 - target
