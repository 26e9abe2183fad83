"""The rules of the working day, for vehicles that have begun theirs."""

from dataclasses import replace

import pytest
from town import (
    CURVE,
    HOUR,
    MORNING,
    NOW,
    PAST_A,
    PLAN,
    RUSH,
    arrivals,
    charge,
    charges,
    failed,
    ids,
    replan,
    route,
    town,
    with_places,
)

import evrp
from evrp import State, Stop, VehicleState

ALL_FIVE = evrp.Plan([route("a", "b", "c", "e", "d")])
TWO_TRIPS = evrp.Plan([route("a", "b", "c", "depot", "d", "e")])
BACK = State(13 * HOUR, done=list("abcde"), added=[RUSH])
LUNCH = {"break_s": 1800, "break_earliest_s": MORNING, "break_latest_s": MORNING + HOUR}


def one_van(**van):
    return town(**{"count": 1, "battery_kwh": 100} | van)


def test_a_charge_in_progress_is_extended_and_not_repeated():
    problem = town()
    places = [
        replace(p, service_s=180, closes_s=NOW + 600) if p.id == "t" else p for p in problem.places
    ]
    problem = replace(problem, places=places, costs=evrp.Costs(per_duration_s=1))
    seen = VehicleState(1, at="t", soc_pct=30, charging_to_pct=40)
    result = replan(problem, vehicle=seen, closed_stations=["s"])
    [(station, level)] = charges(result)
    assert (station, level) == ("t", pytest.approx(55, abs=0.5))
    assert arrivals(result)["b"] == pytest.approx(NOW + 36 * (level - 30) + 500)
    assert result.evaluation.cost == pytest.approx(36 * (level - 40) + 5100 + 4600)
    assert result.changes[0].startswith("Route 1 keeps charging at t, to 55")
    assert result.evaluation.feasible


def test_a_vehicle_that_is_back_goes_out_again():
    listed = replace(BACK, vehicles=[VehicleState(1, at="depot", soc_pct=70)])
    result = evrp.replan(one_van(max_trips=2, reload_s=600), ALL_FIVE, listed, iterations=5)
    assert result.plan.routes == (route("depot", "rush"),)
    assert arrivals(result)["rush"] == pytest.approx(13 * HOUR + 600 + 2100)
    assert result.evaluation.routes[0].departure_soc_pct == 70
    assert result.changes == ("Route 1 goes out again: depot, rush.",)
    assert result.evaluation.feasible


def test_the_charge_of_a_silent_vehicle_that_is_back_is_estimated_and_owned_up_to():
    result = evrp.replan(one_van(max_trips=2), ALL_FIVE, BACK, iterations=5)
    driven_km = 30 + (30**2 + 20**2) ** 0.5 + 20
    assert result.evaluation.routes[0].departure_soc_pct == pytest.approx(100 - driven_km / 5)
    assert "taken to be at depot with 83% of charge" in result.problem.assumptions[-1]


@pytest.mark.parametrize(
    ("plan", "van", "reason"),
    [
        (ALL_FIVE, {}, "its max_trips is 1"),
        (TWO_TRIPS, {"max_trips": 2}, "its max_trips is 2"),
        (ALL_FIVE, {"max_trips": 2, "max_duration_s": 4 * HOUR}, "Route 1 has finished"),
        (ALL_FIVE, {"max_trips": 2, "max_stops": 5}, "No vehicle can take 'rush'"),
    ],
)
def test_a_vehicle_that_has_used_up_its_day_stays_at_home(plan, van, reason):
    result = evrp.replan(one_van(**van), plan, BACK, iterations=5)
    assert (result.plan.unassigned, result.evaluation.routes[0].stops) == (("rush",), ())
    assert reason in result.diagnosis[-1]


def test_a_vehicle_on_the_road_fetches_a_new_order_once_it_is_released():
    late = replace(RUSH, release_s=15 * HOUR)
    result = replan(one_van(max_trips=2), ALL_FIVE, added=[late])
    assert ids(result.plan.routes[0])[-2:] == ["depot", "rush"]
    assert arrivals(result)["rush"] == pytest.approx(15 * HOUR + 2100)


def test_only_the_present_trip_is_on_board():
    result = replan(one_van(max_trips=2), TWO_TRIPS, cancelled=["c", "e"])
    assert [stop.load_kg for stop in result.evaluation.routes[0].stops] == [200, 100, 100, 0]
    assert result.changes == (
        "Route 1 skips c, which is cancelled; its 100 kg stay on board.",
        "Route 1 skips e, which is cancelled.",
    )


def test_a_reload_that_has_nothing_left_to_fetch_is_dropped():
    result = replan(one_van(max_trips=2), TWO_TRIPS, cancelled=["d", "e"])
    assert ids(result.plan.routes[0]) == ["b", "c"]


def test_a_reload_in_progress_opens_the_route_and_waits_for_its_goods():
    problem = one_van(max_trips=2, reload_s=900, orders={"e": {"release_s": 11 * HOUR}})
    seen = VehicleState(1, at="depot", soc_pct=80, ready_s=10.5 * HOUR)
    result = replan(problem, TWO_TRIPS, seen, 10.4 * HOUR, done=list("abc"))
    first, second, *_ = result.evaluation.routes[0].stops
    assert (first.kind, second.load_kg) == ("reload", 200)
    assert second.arrival_s.mean == pytest.approx(11 * HOUR + 1000)
    assert result.plan.log.routes[0].in_progress


@pytest.mark.parametrize(("room_m3", "carrier"), [(3.0, 0), (2.9, 1)])
def test_a_pickup_goes_to_a_vehicle_on_the_road_if_it_has_the_room(room_m3, carrier):
    orders = {"a": {"pickup_m3": 1, "pickup_kg": 40}, "c": {"volume_m3": 1}}
    problem = town(volume_m3=room_m3, orders=orders)
    pickup = evrp.Customer("box", x_m=19e3, y_m=0, pickup_m3=1)
    result = replan(problem, added=[pickup], cancelled=["c"])
    assert "box" in ids(result.plan.routes[carrier])
    assert result.evaluation.routes[0].stops[0].loads == {"kg": 240, "volume_m3": 2}
    assert result.evaluation.feasible


@pytest.mark.parametrize("taken", [True, False])
def test_a_break_is_planned_only_if_it_is_still_due(taken):
    result = replan(one_van(**LUNCH), ALL_FIVE, replace(PAST_A, break_taken=taken))
    breaks = [stop.id for stop in result.plan.routes[0].stops if stop.break_s]
    assert (len(breaks), result.evaluation.feasible) == (not taken, True)


def test_a_break_at_a_stop_that_is_behind_it_was_taken_and_is_remembered():
    plan = evrp.Plan([route(Stop("a", break_s=1800), "b", "c", "e", "d")])
    first = replan(one_van(**LUNCH), plan, now=NOW + 1800)
    on = VehicleState(1, heading_to="c", remaining_m=5e3, soc_pct=80)
    second = replan(one_van(**LUNCH), first, on, NOW + HOUR, done=["b"])
    assert second.evaluation.feasible
    assert not any(stop.break_s for stop in second.plan.routes[0].stops)


def test_a_break_after_the_service_in_progress_is_still_to_come():
    lunch = LUNCH | {"break_earliest_s": MORNING + 1200}
    plan = evrp.Plan([route(Stop("a", break_s=1800), "b", "c", "e", "d")])
    seen = VehicleState(1, at="a", soc_pct=95, ready_s=MORNING + 1300)
    result = replan(one_van(**lunch), plan, seen, MORNING + 1100)
    assert arrivals(result)["b"] == pytest.approx(MORNING + 1300 + 1800 + 1000)
    assert result.evaluation.feasible


@pytest.mark.parametrize(("driven_s", "fails"), [(None, {"break"}), (1400, set())])
def test_the_driving_so_far_counts_toward_the_limit(driven_s, fails):
    problem, plan = one_van(max_driving_s=5950), evrp.Plan([route("a", "b", "c")])
    result = replan(problem, plan, replace(PAST_A, driven_s=driven_s), cancelled=["d", "e"])
    assert failed(result.kept_evaluation) == fails


def test_no_vehicle_sets_out_once_it_is_too_late_for_its_break():
    result = evrp.replan(town(**LUNCH), ALL_FIVE, BACK, iterations=5)
    assert "the break that was due by 09:00" in result.diagnosis[-1]


def test_a_charge_during_a_service_goes_on_and_is_lost_with_its_station():
    plug = evrp.Station("plug", x_m=10e3, y_m=0, curve=CURVE)
    problem = with_places(town(), plug)
    places = [replace(p, charger="plug") if p.id == "a" else p for p in problem.places]
    problem = replace(problem, places=places)
    plan = evrp.Plan([route(charge("a", 100), "b", "c"), PLAN.routes[1]])
    serving = replan(problem, plan, VehicleState(1, at="a", soc_pct=90, charging_to_pct=100))
    assert arrivals(serving)["b"] == pytest.approx(NOW + 360 + 1000)
    on_the_way = VehicleState(1, heading_to="a", remaining_m=500, soc_pct=90)
    closed = replan(problem, plan, on_the_way, done=[], closed_stations=["plug"])
    assert (charges(closed), closed.changes) == (
        [],
        ("Route 1 skips plug, which is out of service.",),
    )


def test_a_window_that_is_lost_gives_way_to_the_next():
    windows = {"closes_s": NOW + 600, "other_windows": [(11 * HOUR, 12 * HOUR)]}
    result = replan(town(orders={"c": windows}))
    assert result.evaluation.feasible
    assert "Route 1 now aims for window 2 of c." in result.changes


def test_an_open_route_with_nothing_left_ends_where_its_vehicle_is():
    result = replan(town(end="last"), cancelled=["b", "c"])
    [end] = result.evaluation.routes[0].stops
    assert (end.kind, end.id, end.distance_m) == ("end", "a", 0)


def test_a_vehicle_is_back_at_its_own_end():
    problem = with_places(one_van(depot="depot"), evrp.Depot("yard", x_m=0, y_m=5e3))
    problem = replace(problem, vehicles=[replace(problem.vehicles[0], end="yard")])
    at = {name: VehicleState(1, at=name, soc_pct=50) for name in ("depot", "yard")}
    left_m = {
        name: replan(problem, ALL_FIVE, seen, 13 * HOUR, done=list("abcde")).evaluation.cost
        for name, seen in at.items()
    }
    assert left_m == {"depot": pytest.approx(5), "yard": 0}


def test_overtime_counts_from_the_morning():
    result = replan(town(overtime_after_s=6000, overtime_per_s=1), min_gain=1)
    assert result.kept_evaluation.cost_terms["overtime"] == pytest.approx(900)


def test_a_new_order_stays_with_the_vehicle_that_it_is_pinned_to():
    problem = town(max_trips=2, battery_kwh=100)
    van = problem.vehicles[0]
    problem = replace(problem, vehicles=[van, replace(van, id="anna", count=1)])
    plan = evrp.Plan([replace(PLAN.routes[0], vehicle="anna"), PLAN.routes[1]])
    result = replan(problem, plan, added=[replace(RUSH, vehicles=["anna"])])
    stops = ids(result.plan.routes[0])
    assert stops.index("depot") < stops.index("rush")


def test_a_driver_who_rested_at_the_depot_may_set_out_late_and_that_is_remembered():
    plan = evrp.Plan([*ALL_FIVE.routes, evrp.Route([], vehicle="van")])
    rested = replace(BACK, vehicles=[VehicleState(2, at="depot", break_taken=True)])
    first = evrp.replan(town(**LUNCH), plan, rested, iterations=5)
    out = VehicleState(2, heading_to="rush", remaining_m=900, soc_pct=80)
    second = replan(town(**LUNCH), first, out, 14 * HOUR, done=[])
    assert ids(second.plan.routes[1]) == ["rush"]
    assert second.evaluation.feasible


def test_goods_that_a_rule_forbids_to_deliver_stay_on_their_route():
    result = replan(town(max_stops=2), added=[RUSH, replace(RUSH, id="more")])
    assert set(ids(result.plan.routes[0])) == {"b", "c"}
    assert not result.evaluation.feasible
    assert result.diagnosis
