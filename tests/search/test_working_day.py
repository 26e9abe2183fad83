"""Each rule of the working day, on a day whose best plan is plain to see."""

import numpy as np
import pytest
from solver_cases import CERTAIN, customer, day, either_traffic, ids, solved, station, van

import evrp

HOUR = 3600
BY_THE_SECOND = evrp.Costs(per_duration_s=1)


def only_route(problem):
    (route,) = solved(problem).plan.routes
    return route


@either_traffic
@pytest.mark.parametrize("by_schedule", [False, True])
def test_one_van_reloads_for_what_it_cannot_carry_at_once(traffic, by_schedule):
    orders = customer("a", 4, demand_kg=7), customer("b", 0, 5, demand_kg=6)
    problem = day(*orders, vehicles=[van(count=1, payload_kg=9, max_trips=2)], traffic=traffic)
    result = evrp.schedule(problem, [["a", "b"]]) if by_schedule else solved(problem)
    assert result.evaluation.feasible
    assert ids(result.plan.routes[0])[1] == "depot"
    assert result.evaluation.cost == pytest.approx(18)


def test_a_warm_start_may_hold_reloads():
    orders = [customer(name, 5, demand_kg=6) for name in "abc"]
    problem = day(*orders, vehicles=[van(count=1, payload_kg=9, max_trips=3)])
    result = evrp.solve(problem, iterations=0, warm_start=[["c", "depot", "a", "depot", "b"]])
    assert ids(result.plan.routes[0]) == ["c", "depot", "a", "depot", "b"]


def test_a_trip_waits_for_its_goods_while_an_earlier_one_goes_ahead():
    orders = customer("early", 5, closes_s=HOUR), customer("late", 6, release_s=2 * HOUR)
    (route,) = solved(day(*orders, vehicles=[van(count=1, max_trips=2)])).evaluation.routes
    assert ids(route) == ["early", "depot", "late", "depot"]
    assert route.stops[1].leave_s.mean >= 2 * HOUR


def test_a_van_charges_while_it_reloads():
    orders = [customer(name, 35, demand_kg=1) for name in "ab"]
    vans = [van(count=1, payload_kg=1, max_trips=2, reload_s=1500)]
    problem = day(*orders, station("s", 0), vehicles=vans, costs=BY_THE_SECOND)
    assert solved(problem).evaluation.cost == pytest.approx(14_000 + 1500, abs=0.01)


@either_traffic
def test_a_pickup_waits_until_there_is_room_for_it(traffic):
    orders = customer("back", 2, pickup_kg=8), customer("out", 6, demand_kg=8)
    problem = day(*orders, vehicles=[van(count=1, payload_kg=9)], traffic=traffic)
    assert ids(only_route(problem)) == ["out", "back"]


@pytest.mark.parametrize(
    ("order", "limit"),
    [
        ({"volume_m3": 4}, {"volume_m3": 7}),
        ({"loads": {"cages": 2}}, {"capacities": {"cages": 3}}),
        ({}, {"max_stops": 1}),
    ],
)
def test_room_or_a_cap_on_stops_splits_a_route(order, limit):
    problem = day(customer("a", 5, **order), customer("b", 6, **order), vehicles=[van(**limit)])
    assert solved(problem).evaluation.vehicles == 2


@either_traffic
def test_a_break_starts_in_its_window(traffic):
    orders = [customer(f"c{k}", 5 * k, service_s=HOUR) for k in range(1, 5)]
    rule = {"break_s": 1200, "break_earliest_s": 2 * HOUR, "break_latest_s": 3 * HOUR}
    problem = day(*orders, vehicles=[van(count=1, shift_end_s=6 * HOUR, **rule)], traffic=traffic)
    (route,) = solved(problem).evaluation.routes
    (rest,) = (stop for stop in route.stops if stop.break_s)
    assert 2 * HOUR <= rest.break_start_s <= 3 * HOUR


def test_the_break_is_taken_on_the_charger():
    places, vans = [customer("a", 70), station("s", 60)], [van(break_s=1200)]
    result = solved(day(*places, vehicles=vans, costs=BY_THE_SECOND))
    assert [stop.id for stop in result.plan.routes[0].stops if stop.break_s] == ["s"]
    assert result.evaluation.cost == pytest.approx(14_000 + 40 * 36, abs=0.01)


@pytest.mark.parametrize(("limit_s", "breaks"), [(9000, 0), (5000, 1), (3500, 2)])
def test_a_driving_limit_takes_as_many_breaks_as_it_needs(limit_s, breaks):
    orders = [customer(f"c{k}", 10 * k) for k in range(1, 5)]
    vans = [van(count=1, break_s=900, max_driving_s=limit_s)]
    result = solved(day(*orders, vehicles=vans, costs=BY_THE_SECOND))
    assert result.evaluation.cost == pytest.approx(8000 + 900 * breaks, abs=0.01)


def test_a_van_charges_while_it_serves():
    places = customer("a", 70, service_s=HOUR, charger="s"), station("s", 70)
    (stop,) = only_route(day(*places, vehicles=[van(max_duration_s=14_000 + HOUR)])).stops
    assert stop.id == "a"
    assert stop.charge_to_pct >= 70 - 1e-6


@either_traffic
def test_the_window_that_can_be_reached_is_aimed_for(traffic):
    order = customer("a", 20, closes_s=900, other_windows=[(1000, 1500), (5000, 9000)])
    assert only_route(day(order, traffic=traffic)).stops[0].window == 3


@pytest.mark.parametrize(("end", "km"), [(None, 60), ("yard", 45), ("last", 30)])
def test_a_route_ends_where_its_type_says(end, km):
    places = evrp.Depot("yard", x_m=45e3, y_m=0), customer("a", 30), customer("b", 10)
    problem = day(*places, vehicles=[van(depot="depot", end=end)])
    assert solved(problem).evaluation.cost == pytest.approx(km)


@pytest.mark.parametrize(("per_s", "vehicles"), [(1e-3, 1), (1.0, 2)])
def test_overtime_is_weighed_against_another_van(per_s, vehicles):
    orders = [customer(name, 10, service_s=HOUR) for name in "ab"]
    vans = [van(overtime_after_s=2 * HOUR, overtime_per_s=per_s)]
    assert solved(day(*orders, vehicles=vans)).evaluation.vehicles == vehicles


@pytest.mark.parametrize(("balance", "sizes"), [(0, [8]), (50, [4, 4])])
def test_work_is_evened_out_on_request(balance, sizes):
    ring = 3 * np.exp(2j * np.pi * np.arange(8) / 8)
    orders = [customer(f"c{k}", z.real, z.imag, service_s=1500) for k, z in enumerate(ring)]
    costs = evrp.Costs(per_m=1e-3, balance=balance)
    plan = solved(day(*orders, vehicles=[van(count=2)], traffic=CERTAIN, costs=costs)).plan
    assert [len(route.stops) for route in plan.routes] == sizes


def test_a_pinned_order_rides_in_its_own_van():
    vans = [van(), van("cooled", count=1, fixed_cost=100)]
    route = only_route(day(customer("a", 5), customer("b", 6, vehicles=["cooled"]), vehicles=vans))
    assert route.vehicle == "cooled"
