"""The rules of a working day, on cases small enough to work out by hand."""

from dataclasses import replace

import pytest
from straight_road import both_backends, customer, probabilities, road, serving, station, van

import evrp
from evrp import Stop
from evrp.model.traffic import TOKEN_LENGTH_M
from evrp.model.vehicles import Underway


def times(stop):
    return stop.arrival_s.mean, stop.start_s.mean, stop.leave_s.mean


@both_backends
@pytest.mark.parametrize(
    ("reload_s", "release_s", "leave_s"), [(600, 0, 2600), (60, 0, 2450), (600, 5000, 5000)]
)
def test_a_reload_lasts_until_goods_and_charge_are_both_in(backend, reload_s, release_s, leave_s):
    problem = road(
        station(0, service_s=999),
        customer("a", 10, demand_kg=400),
        customer("b", 5, demand_kg=300, release_s=release_s),
        van=van(payload_kg=500, max_trips=2, reload_s=reload_s),
    )
    plan = serving(["a", Stop("d", charge_to_pct=95), "b"])
    evaluation = evrp.evaluate(problem, plan, backend=backend)
    stops = evaluation.routes[0].stops
    assert evaluation.feasible
    assert [stop.kind for stop in stops] == ["customer", "reload", "customer", "depot"]
    assert [stop.load_kg for stop in stops] == [400, 0, 300, 0]
    assert times(stops[1]) == pytest.approx((2000, 2000, leave_s))
    assert (stops[1].charger, stops[1].plug_s) == ("s", 2000)


def test_the_first_trip_waits_for_its_release_or_is_at_fault():
    problem = road(customer("a", 10, release_s=1800))
    assert evrp.evaluate(problem, serving("a")).routes[0].departure_s == 1800
    assert evrp.evaluate(problem, serving("a", departure_s=600)).faults == (
        "Route 1 leaves 20 min before all the orders of its first trip are released.",
    )


@both_backends
def test_pickups_weigh_on_the_way_back_and_must_fit_after_every_stop(backend):
    use = evrp.Consumption.from_rates(1.0, kwh_per_tonne_km=1.0)
    problem = road(
        customer("a", 10, pickup_kg=400, pickups={"cages": 3}),
        customer("b", 20, demand_kg=200, volume_m3=5),
        van=van(consumption=use, payload_kg=500, volume_m3=4, capacities={"cages": 2}),
    )
    evaluation = evrp.evaluate(problem, serving("ab"), backend=backend)
    assert evaluation.routes[0].energy_kwh == pytest.approx(12 + 16 + 28)
    assert evaluation.routes[0].stops[0].leave_loads == {"kg": 600, "volume_m3": 5, "cages": 3}
    assert evaluation.faults == (
        "Route 1 carries 600 kg on leaving 'a', more than its vehicle's payload of 500 kg.",
        "Route 1 carries 5 m3, more than its vehicle's volume of 4 m3.",
        "Route 1 carries 3 cages on leaving 'a', more than its vehicle's capacity of 2 cages.",
    )


@both_backends
@pytest.mark.parametrize(
    ("window", "rule", "break_start_s", "start_s", "leave_s"),
    [
        ({"opens_s": 3000}, (0, 9000), 1000, 3000, 3500),  # within the wait
        ({}, (0, 9000), 1000, 1900, 2400),  # before the service
        ({"closes_s": 1500}, (0, 9000), 1500, 1000, 2400),  # after, to keep the window
        ({}, (1200, 9000), 1500, 1000, 2400),  # after, as it may not start yet
        ({}, (1200, 1400), 1200, 2100, 2600),  # before, as afterwards would be late
        ({}, (4000, 9000), 4000, 1000, 4900),  # after, and a wait for it
    ],
)
def test_a_break_never_overlaps_service(backend, window, rule, break_start_s, start_s, leave_s):
    rests = van(break_s=900, break_earliest_s=rule[0], break_latest_s=rule[1])
    problem = road(customer("a", 10, service_s=500, **window), van=rests)
    evaluation = evrp.evaluate(problem, serving([Stop("a", break_s=900)]), backend=backend)
    stop = evaluation.routes[0].stops[0]
    assert (stop.break_start_s, *times(stop)[1:]) == (break_start_s, start_s, leave_s)
    assert evaluation.feasible


@both_backends
@pytest.mark.parametrize(("break_s", "leave_s"), [(300, 3400), (900, 3900)])
def test_a_break_runs_beside_a_charge(backend, break_s, leave_s):
    plan = serving([Stop("s", charge_to_pct=90, break_s=break_s)])
    evaluation = evrp.evaluate(road(station(30), van=van(break_s=300)), plan, backend=backend)
    assert evaluation.routes[0].stops[0].leave_s.mean == pytest.approx(leave_s)


@both_backends
@pytest.mark.parametrize(
    ("rule", "break_s", "held"),
    [
        ({"break_s": 600}, None, [0]),
        ({"break_s": 600, "break_latest_s": 2000}, None, [1]),
        ({"break_s": 600, "break_latest_s": 1999}, None, [0]),
        ({"break_s": 600, "break_latest_s": 999}, 600, [0]),
        ({"break_s": 600, "max_driving_s": 2000}, None, [1]),
        ({"break_s": 600, "max_driving_s": 1000}, 600, [1, 1]),
        ({"break_s": 600, "max_driving_s": 999}, 600, [0, 0]),
        ({"max_driving_s": 1500}, 600, [0]),
    ],
)
def test_a_break_falls_due_by_the_clock_or_by_driving(backend, rule, break_s, held):
    plan = serving([Stop("a", break_s=break_s)])
    evaluation = evrp.evaluate(road(customer("a", 10), van=van(**rule)), plan, backend=backend)
    assert probabilities(evaluation, "break") == held
    assert evaluation.feasible == all(held)


@both_backends
@pytest.mark.parametrize(("service_s", "leave_s"), [(100, 3900), (1000, 4500)])
def test_charging_while_serving_takes_the_longer_and_a_plug(backend, service_s, leave_s):
    problem = road(
        station(30, opens_s=3500, plugs=1), customer("a", 30, service_s=service_s, charger="s")
    )
    plan = serving([Stop("a", charge_to_pct=90)], [Stop("s", charge_to_pct=90)])
    evaluation = evrp.evaluate(problem, plan, backend=backend)
    assert times(evaluation.routes[0].stops[0]) == pytest.approx((3000, 3500, leave_s))
    assert probabilities(evaluation, "plug") == [1, 0]


@both_backends
@pytest.mark.parametrize(("window", "start_s", "held"), [(None, 1000, 0), (2, 5000, 1)])
def test_the_limit_is_on_the_window_that_the_plan_names(backend, window, start_s, held):
    problem = road(customer("a", 10, closes_s=900, other_windows=[(5000, 6000)]))
    evaluation = evrp.evaluate(problem, serving([Stop("a", window=window)]), backend=backend)
    assert evaluation.routes[0].stops[0].start_s.mean == start_s
    assert probabilities(evaluation, "window") == [held]


@both_backends
@pytest.mark.parametrize(
    ("end", "last_row", "km"), [("home", ("home", "depot"), 12), ("last", ("a", "end"), 10)]
)
def test_a_route_may_end_elsewhere(backend, end, last_row, km):
    problem = road(
        customer("a", 10, service_s=200),
        evrp.Depot("home", x_m=12_000, y_m=0),
        van=van(depot="d", end=end, max_duration_s=1300),
    )
    evaluation = evrp.evaluate(problem, serving("a"), backend=backend)
    route = evaluation.routes[0]
    assert (route.stops[-1].id, route.stops[-1].kind) == last_row
    assert (route.distance_m, route.duration_s) == (1000 * km, 100 * km + 200)
    assert probabilities(evaluation, "duration") == [end == "last"]


@both_backends
def test_overtime_and_balance_count_from_leaving_the_depot(backend):
    underway = Underway(place="a", time_s=6200, soc_pct=50, departed_s=0)
    out = van(count=1, underway=underway, overtime_after_s=3600, overtime_per_s=0.01)
    problem = road(customer("a", 10, prize=0), van=out, costs=evrp.Costs(balance=5))
    evaluation = evrp.evaluate(problem, serving([]), backend=backend)
    assert evaluation.routes[0].overtime_s == 3600
    assert [evaluation.cost_terms[name] for name in ("overtime", "balance")] == [36, 20]
    assert evaluation.cost == pytest.approx(56)


def test_each_broken_rule_is_a_fault_that_names_it():
    rules = van(depot="d", end="last", max_trips=2, max_stops=1, break_s=900)
    problem = road(customer("a", 1), customer("b", 2), evrp.Depot("e", x_m=9, y_m=0), van=rules)
    plan = serving([Stop("a", break_s=600), "d", "e", "b"])
    assert evrp.evaluate(problem, plan).faults == (
        "Route 1 makes 3 trips, more than its vehicle's max_trips of 2.",
        "Route 1 serves 2 stops, more than its vehicle's max_stops of 1.",
        "Route 1 takes a break of 10 min at 'a', shorter than its vehicle's 15 min.",
        "Route 1 reloads at 'e', which is not among its vehicle's reload_depots.",
    )


def test_under_way_orders_on_board_come_before_the_reload_and_other_deliveries_after():
    underway = Underway(
        place="a", time_s=0, soc_pct=90, departed_s=0, on_board=["a"], extra_load_kg=7
    )
    problem = road(
        customer("a", 1, demand_kg=10),
        customer("b", 2, demand_kg=20),
        customer("p", 3, pickup_kg=5),
        van=van(count=1, underway=underway, max_trips=2),
    )
    right = evrp.evaluate(problem, serving("padb"))
    assert right.feasible
    assert [stop.load_kg for stop in right.routes[0].stops] == [17, 22, 12, 20, 0]
    assert evrp.evaluate(problem, serving("bdap")).faults == (
        "Route 1 serves customer 'b' before it has fetched the order from a depot.",
        "Route 1 reloads before it serves customer 'a', whose order is on board.",
    )


@both_backends
@pytest.mark.parametrize(("km", "feasible"), [(0, True), (0.1, False)])
def test_a_van_below_its_reserve_may_charge_before_it_moves(backend, km, feasible):
    problem = road(station(km), customer("a", 10), van=van(start_soc_pct=8))
    plan = serving([Stop("s", charge_to_pct=60), "a"])
    assert evrp.evaluate(problem, plan, backend=backend).feasible == feasible


@both_backends
def test_a_road_of_no_length_may_take_time(backend):
    problem = replace(
        road(customer("a", 0)),
        roads=evrp.Roads(distance_m=[[0, TOKEN_LENGTH_M], [0, 0]]),
        traffic=evrp.Traffic(mean_mps=10, arc_factor=[[1, TOKEN_LENGTH_M / 10 / 480], [1, 1]]),
    )
    route = evrp.evaluate(problem, serving("a"), backend=backend).routes[0]
    assert (route.duration_s, route.distance_m) == pytest.approx((480, 0), abs=1e-5)
