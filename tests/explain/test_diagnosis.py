import pickle
import re
from dataclasses import replace
from itertools import product

import msgspec
import numpy as np
import pytest
from hypothesis import given, settings
from one_road import HOUR, at, road
from planting import FAMILIES, plant
from solver_cases import orders as orders_of
from strategies import problems_with_plans

import evrp
from evrp import Plan, Route, Stop, reference
from evrp.diagnosis.causes import diagnose
from evrp.diagnosis.fleet import fleet_too_small
from evrp.diagnosis.obstacles import Obstacle, find_obstacles
from evrp.evaluation.flat import Flat
from evrp.explain.findings import Kind


def told(problem, *routes, **options):
    plan = Plan([Route([Stop(name) for name in route]) for route in routes])
    return "\n".join(diagnose(problem, plan, evrp.evaluate(problem, plan, threads=1, **options)))


def advice(problem, iterations=5):
    return "\n".join(evrp.solve(problem, iterations=iterations, threads=1).diagnosis)


def test_a_feasible_plan_needs_no_words():
    assert told(road([at(10)]), "a") == ""


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (road([at(10, vehicles=[])]), "no vehicle type is allowed"),
        (road([at(10, demand_kg=101)]), "too heavy"),
        (road([at(46)]), "out of range"),
        (road([at(216)], stations_km=(85, 170)), "out of range"),
        (road([at(180)], stations_km=(85, 176)), "out of range"),
        (road([at(40)], stations_km=(30,), start_soc_pct=39), "out of range"),
        (road([at(36, closes_s=8.9 * HOUR)]), "too early"),
        (road([at(108, closes_s=11.1 * HOUR)], stations_km=(80,)), "too early"),
        (road([at(36, opens_s=16.1 * HOUR)], shift_end_s=17 * HOUR), "too late"),
        (road([at(36, service_s=60)], max_duration_s=2 * HOUR), "longer than the shift"),
        (road([at(72)], stations_km=(70,), max_duration_s=4.5 * HOUR), "longer than the shift"),
        (
            replace(road([at(1, opens_s=9e4, closes_s=9e4, service_s=9)]), window_bounds="end"),
            "shorter than the service",
        ),
        (replace(road([at(1)]), roads=evrp.Roads(forbidden=[[0, 0], [1, 0]])), "no road"),
        (road([at(10, pickup_kg=101)]), "pickup is too heavy"),
        (road([at(10, pickup_m3=9)], volume_m3=8), "too much volume"),
        (road([at(10, loads={"pallets": 3})], capacities={"pallets": 2}), "named load"),
        (road([at(10)], stations_km=(1,), start_soc_pct=8), "start below their reserve"),
        (road([at(36)], max_driving_s=1.9 * HOUR), "more driving than is allowed"),
        (road([at(36, release_s=10 * HOUR, closes_s=10.9 * HOUR)]), "released too late"),
        (road([at(36, release_s=10 * HOUR)], shift_end_s=11.9 * HOUR), "released too late"),
        (road([at(36, closes_s=HOUR, other_windows=[(2 * HOUR, 8.9 * HOUR)])]), "too early"),
        (road([at(91)], end="last"), "out of range"),
        (replace(road([at(40)]), temperature_c=-10), "out of range"),
        (
            road(
                [at(20, closes_s=8.4 * HOUR)],
                traffic=evrp.Traffic(mean_mps=[20] * 8 + [10] * 16),
                shift_end_s=14 * HOUR,
            ),
            "too early",
        ),
    ],
)
def test_a_customer_that_cannot_be_served_alone_is_told_why(problem, cause):
    (first,) = told(problem).splitlines()
    assert first.startswith("Customer 'a' cannot be served even alone")
    assert cause in first


@pytest.mark.parametrize(
    "problem",
    [
        road([at(10, demand_kg=100)]),
        road([at(45)]),
        road([at(90)], end="last"),
        road([at(10)], stations_km=(0,), start_soc_pct=8),
        road([at(36)], max_driving_s=1.1 * HOUR, break_s=600),
        road([at(36, release_s=10 * HOUR, closes_s=11 * HOUR)]),
        road([at(36, closes_s=HOUR, other_windows=[(2 * HOUR, 9 * HOUR)])]),
        road([at(72, service_s=HOUR, charger="s72")], stations_km=(72,), max_duration_s=5 * HOUR),
        replace(road([at(45.2)]), energy_spread_pct=30, reliability=evrp.Reliability(0.5)),
        replace(
            road([at(10), at(5, "b"), at(6, "c")]),
            roads=evrp.Roads(forbidden=[[0, 1, 0, 0], [1, 0, 0, 0], [0] * 4, [0] * 4]),
        ),
        road([at(215)], stations_km=(85, 170)),
        road([at(500)], battery_kwh=None),
        road([at(36, closes_s=9 * HOUR)]),
        road([at(108, closes_s=11.2 * HOUR)], stations_km=(80,)),
        road([at(36, opens_s=16 * HOUR)], shift_end_s=17 * HOUR),
        road([at(72)], stations_km=(70,), max_duration_s=4.6 * HOUR),
        road([at(36)], max_duration_s=1.1 * HOUR, traffic=evrp.Traffic(mean_mps=[5, 20])),
        replace(
            road([at(10)], stations_km=(5,)),
            roads=evrp.Roads(forbidden=[[0, 1, 0], [1, 0, 0], [0, 0, 0]]),
        ),
        replace(
            road([at(36, closes_s=8.9 * HOUR)], traffic=evrp.Traffic(mean_mps=10, sd_mps=2)),
            reliability=evrp.Reliability(0.2),
        ),
    ],
)
def test_what_is_barely_possible_is_not_called_impossible(problem):
    text = told(problem)
    assert "cannot be served" not in text
    assert "No trip that keeps every limit was found for 'a'" in text


def test_the_vehicle_type_that_comes_closest_gives_the_cause():
    problem = road([at(60, demand_kg=500)])
    (van,) = problem.vehicles
    truck = replace(van, id="truck", payload_kg=900)
    assert "out of range" in told(replace(problem, vehicles=[van, truck]))
    diesel = replace(truck, id="diesel", battery_kwh=None, count=0)
    assert "needs more vehicles for 'a'" in told(replace(problem, vehicles=[van, truck, diesel]))


def test_a_used_up_fleet_needs_more_vehicles():
    text = told(road([at(1, demand_kg=60), at(2, "b", demand_kg=60)], count=1), "a")
    assert "needs more vehicles for 'b'" in text
    assert "the orders weigh 120 kg and the whole fleet carries 100 kg" in text
    assert "cannot be served" not in text


@pytest.mark.parametrize(
    ("order", "van", "sums"),
    [
        ({"volume_m3": 5}, {"volume_m3": 6}, "orders take 15 m3 and the whole fleet carries 12 m3"),
        (
            {"pickup_kg": 90},
            {},
            "pickups of the orders weigh 270 kg and the whole fleet carries 200",
        ),
        ({}, {"max_stops": 1}, "there are 3 orders and the whole fleet may serve 2"),
    ],
)
def test_no_longer_search_is_advised_where_sums_rule_it_out(order, van, sums):
    text = told(road([at(1, name, **order) for name in "abc"], count=2, **van), "a", "b")
    assert sums in text
    assert "longer" not in text


def test_further_trips_count_toward_what_the_fleet_carries():
    orders = [at(1, name, demand_kg=90) for name in "ab"]
    assert "The day needs" not in told(road(orders, count=1, max_trips=2), "a")


def test_orders_pinned_to_a_full_vehicle_are_not_blamed_on_the_fleet():
    problem = road([at(1, name, demand_kg=60, vehicles=["van"]) for name in "ab"], count=1)
    problem = replace(problem, vehicles=[*problem.vehicles, evrp.VehicleType("truck")])
    text = advice(problem)
    assert "the orders that accept only 'van' weigh 120 kg" in text
    assert "allow another vehicle type" in text


@pytest.mark.parametrize(("iterations", "longer"), [(2, True), (40, False)])
def test_a_longer_search_is_advised_only_until_the_search_has_stalled(iterations, longer):
    text = advice(road([at(40), at(-40, "b")], count=1), iterations)
    assert "needs more vehicles" in text
    assert ("search for longer" in text) == longer


def test_more_vehicles_are_not_advised_for_an_order_that_fails_on_a_trip_of_its_own():
    fast_at_noon = evrp.Traffic(mean_mps=[10] * 12 + [20] * 12)
    orders = [at(20, closes_s=8.5 * HOUR), at(1, "b")]
    text = advice(road(orders, traffic=fast_at_noon, count=1))
    assert "is late at 'a' (service starts at 08:33; due by 08:30)." in text
    assert "vehicles" not in text
    assert "longer" not in text


def test_an_order_that_only_bad_days_put_out_of_range_is_told_so():
    text = advice(replace(road([at(42)]), energy_spread_pct=15))
    assert "varies by 15% from day to day" in text
    assert "vehicles" not in text
    assert "longer" not in text


def test_the_one_order_that_spoils_a_route_is_named():
    """From a full battery at the station, 42 km there and back hold on about 70% of days."""
    orders = [at(5, "near"), at(30, "on the way"), at(92, "remote"), at(60, "past the station")]
    problem = replace(road(orders, stations_km=(50,)), energy_spread_pct=15)
    full = Stop("s50", charge_to_pct=100)
    near, on_the_way, remote, past = (Stop(each.id) for each in orders)
    plan = Plan([Route([near, on_the_way, full, past, remote, full])])

    def lone_trip(order, vehicle):
        stops = [Stop(order)] if order in ("near", "on the way") else [full, Stop(order), full]
        trip = Plan([Route(stops, vehicle=vehicle)])
        return evrp.evaluate(problem, trip, scenarios=2000)

    first, *others = diagnose(problem, plan, evrp.evaluate(problem, plan), lone_trip=lone_trip)
    assert first.startswith("Customer 'remote' falls short even on a trip of its own")
    assert "'s50', is 42.0 km away" in first
    assert [text[:8] for text in others] == ["Route 1 "]
    assert "station" not in others[0]


@pytest.mark.parametrize(("km", "blamed"), [(80, False), (92, True)])
def test_an_order_is_not_blamed_for_a_lone_trip_that_charges_too_little(km, blamed):
    problem = replace(road([at(km)], stations_km=(50,)), energy_spread_pct=15)
    plan = Plan([Route([Stop("s50", charge_to_pct=75), Stop("a"), Stop("s50", charge_to_pct=90)])])
    evaluation = evrp.evaluate(problem, plan)
    first = diagnose(problem, plan, evaluation, lone_trip=lambda *_: evaluation)[0]
    assert first.startswith("Customer 'a' falls short" if blamed else "Route 1 ")
    if blamed:  # 84 km take more than 90 points on 29.6% of days.
        assert float(re.search(r"on only ([\d.]+)%", first)[1]) == pytest.approx(70.4, abs=2)


def test_vans_that_differ_only_in_their_plates_do_not_hide_another_kind():
    problem = replace(road([at(42)], count=1), energy_spread_pct=15)
    alike = [replace(problem.vehicles[0], id=f"AB {k}") for k in range(6)]
    problem = replace(problem, vehicles=[*alike, replace(alike[0], id="long", battery_kwh=60)])
    tried = []
    nothing = Plan([])
    diagnose(
        problem, nothing, evrp.evaluate(problem, nothing), lone_trip=lambda *x: tried.append(x)
    )
    assert tried == [("a", "AB 0"), ("a", "long")]


def test_a_diagnosis_is_plain_text_that_keeps_its_findings():
    problem, nothing = road([at(46)]), Plan([])
    found = pickle.loads(pickle.dumps(diagnose(problem, nothing, evrp.evaluate(problem, nothing))))
    assert msgspec.json.decode(msgspec.json.encode(found)) == [str(found.findings[0])]
    assert (found.findings[0].kind, found.findings[0].places) == (Kind.OUT_OF_RANGE, ["a"])


def test_a_missed_break_is_given_with_its_times():
    rule = {"break_s": 900, "break_latest_s": 8.5 * HOUR, "max_driving_s": HOUR / 2}
    text = advice(road([at(27)], **rule))
    assert "the rules on breaks" in text
    assert "may drive 30 min without a break, and has driven 45 min" in text
    assert "longer" not in text


def test_each_optional_order_that_is_left_out_gets_its_reason():
    orders = [
        at(10, "kept", demand_kg=100, prize=900),
        at(10, "no room", demand_kg=100, prize=500),
        at(10, "heavy", demand_kg=101, prize=500),
        at(50, "remote", prize=500),
        at(-20, "cheap", prize=30),
    ]
    result = evrp.solve(road(orders, count=1), iterations=5)
    assert result.evaluation.feasible
    reasons = {line.split("'")[1]: line for line in result.diagnosis}
    assert set(reasons) == set(result.plan.unassigned) == {"no room", "heavy", "remote", "cheap"}
    assert "too heavy" in reasons["heavy"]
    assert "out of range" in reasons["remote"]
    assert "not worth the prize" in reasons["cheap"]
    assert "no suitable vehicle is left" in reasons["no room"]


def test_customers_with_one_cause_share_a_sentence():
    problem = road([at(50 + i, f"c{i}") for i in range(1200)])
    (first,) = told(problem).splitlines()
    assert first.startswith("Customers 'c0', 'c1', 'c2', 'c3', 'c4' and 1,195 more cannot")


def test_a_stop_below_its_target_is_given_in_percent_and_clock_times():
    traffic = evrp.Traffic(mean_mps=10, sd_mps=1)
    text = told(road([at(36, closes_s=9 * HOUR + 480)], traffic=traffic), "a")
    assert text.startswith(tuple(f"Route 1 is on time at 'a' on only {n}" for n in (87, 88)))
    assert "% of days, against a target of 95%" in text
    assert "service starts at 09:01 on average and 09:12 on one day in 20; due by 09:08" in text


def test_misses_in_certain_traffic_are_stated_without_odds():
    text = told(road([at(30), at(-30, "b")], max_duration_s=3 * HOUR), "ab")
    assert "Route 1 has its battery out of band at 'depot'" in text
    assert "arrives with -20.0%" in text
    assert "back at 11:20; due by 11:00" in text


def test_too_few_scenarios_are_told_how_many_it_takes():
    problem = road([at(1, closes_s=20 * HOUR)], traffic=evrp.Traffic(mean_mps=10, sd_mps=1))
    with pytest.warns(evrp.InputWarning):
        assert "takes at least 90 faultless scenarios" in told(problem, "a", scenarios=50)


def test_too_few_recorded_days_are_told_once():
    days = np.random.default_rng(0).uniform(8, 12, (40, 4))
    with pytest.warns(evrp.InputWarning):
        text = told(road([at(1, closes_s=20 * HOUR)], traffic=evrp.Traffic.from_days(days)), "a")
    assert len(text.splitlines()) == 1
    assert "recorded days" in text
    assert "90" in text


def test_a_margin_too_thin_to_prove_is_not_called_a_miss():
    problem = road([at(36, closes_s=9 * HOUR + 700)], traffic=evrp.Traffic(mean_mps=10, sd_mps=1))
    assert told(problem, "a", scenarios=150).startswith("The margin at 'a' is too thin for 150")


def test_faults_are_passed_on():
    problem = road([at(1)])
    plan = Plan([Route([Stop("a"), Stop("a")])])
    evaluation = evrp.evaluate(problem, plan)
    assert diagnose(problem, plan, evaluation) == evaluation.faults != ()


@pytest.mark.parametrize("family", FAMILIES)
def test_no_obstacle_is_claimed_where_a_planted_plan_goes(family):
    problem, plan, _ = plant(family, 2)
    flat, types, served = Flat(problem), [van.id for van in problem.vehicles], []
    for route, names in zip(plan.routes, orders_of(problem, plan), strict=True):
        sites = np.array([problem.position(name) for name in names])
        assert set(find_obstacles(flat, types.index(route.vehicle), sites)) == {Obstacle.NONE}
        served += map(problem.place, names)
    assert fleet_too_small(problem, served) == []


def keeps_its_limits(problem, route):
    journey = reference.run_route(problem, route)
    return all(all(reference.limits_held(problem, journey, each)) for each in journey.visits)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(problems_with_plans())
def test_no_lone_trip_gets_past_an_obstacle(case):
    problem, plan = case
    flat = Flat(problem)
    for (v, van), customer in product(enumerate(problem.vehicles), problem.customers):
        (found,) = find_obstacles(flat, v, np.array([problem.position(customer.id)]))
        if Obstacle.OUT_OF_RANGE <= found < Obstacle.NONE and problem.roads.forbidden is None:
            charges = [[], *([Stop(s.id, charge_to_pct=van.max_soc_pct)] for s in problem.stations)]
            for before, after in product(charges, repeat=2):
                route = Route([*before, Stop(customer.id), *after], vehicle=van.id)
                assert not keeps_its_limits(problem, route)
    evaluation = evrp.evaluate(problem, plan, scenarios=0)
    assert bool(diagnose(problem, plan, evaluation, searched=False)) != evaluation.feasible
