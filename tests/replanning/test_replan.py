import pickle
from dataclasses import replace

import numpy as np
import pytest
from town import HOUR, MORNING, NOW, PAST_A, PLAN, RUSH, arrivals, charge, ids, replan, route, town

import evrp
from evrp import State, VehicleState


def test_a_day_that_goes_to_plan_keeps_its_plan():
    result = replan(town(sd_mps=1))
    assert result.changes == ()
    assert result.plan == evrp.Plan([route("b", "c"), PLAN.routes[1]])
    assert result.evaluation.feasible
    assert result.evaluation.scenarios >= 10_000
    assert result.evaluation == result.kept_evaluation
    assert pickle.loads(pickle.dumps(result)) == result


def test_a_vehicle_between_stops_drives_only_what_is_left_of_its_leg():
    result = replan(town())
    assert arrivals(result)["b"] == pytest.approx(NOW + 500)
    assert result.evaluation.routes[0].stops[0].arrival_soc_pct.mean == pytest.approx(80)
    assert result.evaluation.cost == pytest.approx(45 + 40)


def test_without_a_distance_the_whole_leg_is_still_to_drive():
    result = replan(town(), vehicle=replace(PAST_A, remaining_m=None))
    assert arrivals(result)["b"] == pytest.approx(NOW + 1000)


def test_the_rest_of_a_leg_has_its_speed_and_its_share_of_the_climb():
    factor, climb = np.ones((8, 8)), np.zeros((8, 8))
    factor[1, 2], climb[1, 2] = 0.5, 200
    problem = replace(
        town(),
        traffic=evrp.Traffic(mean_mps=10, arc_factor=factor),
        roads=evrp.Roads(climb_m=climb),
    )
    first = replan(problem, min_gain=1).evaluation.routes[0].stops[0]
    assert first.arrival_s.mean == pytest.approx(NOW + 1000)
    assert first.arrival_soc_pct.mean == pytest.approx(80 - 5 * 2700 * 9.8 * 100 / 3.6e6)


def test_a_slowdown_stretches_every_leg():
    assert arrivals(replan(town(), slowdown=1.5))["c"] == pytest.approx(NOW + 1.5 * 1500 + 300)


def test_a_plan_changes_only_for_a_gain_above_the_threshold():
    plan = evrp.Plan([route("a", "b", "d", "c", "e")])
    problem = town(battery_kwh=100)
    changed = replan(problem, plan)
    gain = 1 - changed.evaluation.cost / changed.kept_evaluation.cost
    assert ids(changed.plan.routes[0]) == ["b", "c", "e", "d"]
    assert changed.changes == ("Route 1 delivers in a new order: b, c, e, d.",)
    assert replan(problem, plan, min_gain=gain - 0.01).changes
    assert not replan(problem, plan, min_gain=gain + 0.01).changes


def test_a_forced_change_leaves_the_other_routes_alone():
    plan = evrp.Plan([route("a", "b", "d", "c", "e")])
    result = replan(town(battery_kwh=100), plan, added=[RUSH], min_gain=0.9)
    assert [ids(each) for each in result.plan.routes] == [["b", "d", "c", "e"], ["rush"]]
    assert result.changes == ("Route 2 is new, on a van: rush.",)


def test_goods_stay_on_their_van_even_if_another_would_pass_the_door():
    plan = evrp.Plan([route("a", "b", "d"), route("c", "e", departure_s=12 * HOUR)])
    routes = replan(town(battery_kwh=100), plan).plan.routes
    assert [set(ids(each)) for each in routes] == [{"b", "d"}, {"c", "e"}]


def test_a_new_order_goes_to_a_vehicle_at_the_depot_though_one_on_the_road_is_closer():
    result = replan(town(), added=[RUSH])
    assert ids(result.plan.routes[0]) == ["b", "c"]
    [carrier] = [each for each in result.plan.routes[1:] if "rush" in ids(each)]
    assert carrier.departure_s >= NOW
    assert result.evaluation.feasible
    assert not result.kept_evaluation.feasible
    assert result.problem.place("rush").demand_kg == 10


def test_a_new_order_is_left_out_with_a_reason_when_every_vehicle_is_out():
    plan = evrp.Plan([route("a", "b", "c", "e", "d")])
    result = replan(town(count=1, battery_kwh=100), plan, added=[RUSH])
    assert result.plan.unassigned == ("rush",)
    assert not result.evaluation.feasible
    assert "No vehicle can take 'rush'" in result.diagnosis[0]


def test_a_vehicle_of_one_trip_does_not_go_out_again():
    state = State(11 * HOUR, done=["a", "b", "c"], added=[RUSH])
    result = evrp.replan(town(count=2), PLAN, state, iterations=5)
    assert [set(ids(each)) for each in result.plan.routes] == [set(), {"d", "e", "rush"}]


def test_a_vehicle_listed_at_its_depot_takes_orders_with_the_charge_that_it_has():
    waiting = VehicleState(2, at="depot", soc_pct=95, ready_s=13 * HOUR)
    state = State(NOW, vehicles=[PAST_A, waiting], done=["a"], added=[RUSH])
    result = evrp.replan(town(count=2), PLAN, state, iterations=5)
    assert "rush" in ids(result.plan.routes[1])
    assert result.plan.routes[1].vehicle == "van"
    assert result.plan.routes[1].departure_s >= 13 * HOUR
    assert result.evaluation.routes[1].departure_soc_pct == 95


def test_cancelled_goods_stay_on_board_but_are_not_loaded_at_the_depot():
    result = replan(town(), cancelled=["c", "e"])
    assert [ids(each) for each in result.plan.routes] == [["b"], ["d"]]
    assert [each.stops[-1].load_kg for each in result.evaluation.routes] == [100, 0]
    assert result.changes == (
        "Route 1 skips c, which is cancelled; its 100 kg stay on board.",
        "Route 2 skips e, which is cancelled.",
    )


def test_a_route_with_nothing_left_to_deliver_stays_at_home():
    result = replan(town(), cancelled=["d", "e"])
    assert result.plan.routes[1] == evrp.Route([], vehicle="van")
    assert "Route 2 is no longer needed." in result.changes


def test_a_closed_station_is_replaced():
    plan = evrp.Plan([route("a", "b", charge("s", 60), "c"), PLAN.routes[1]])
    result = replan(town(), plan, replace(PAST_A, soc_pct=45), closed_stations=["s"])
    assert [name for name in ids(result.plan.routes[0]) if name in "st"] == ["t"]
    assert result.evaluation.feasible
    assert result.changes[0] == "Route 1 skips s, which is out of service."
    assert any("now charges at t" in change for change in result.changes)


def test_a_charge_in_progress_runs_to_its_end_and_opens_the_route():
    plan = evrp.Plan([route("a", charge("t", 80), "b", "c"), PLAN.routes[1]])
    result = replan(town(), plan, VehicleState(1, at="t", soc_pct=50, charging_to_pct=80))
    assert result.plan.routes[0] == route(charge("t", 80), "b", "c")
    assert arrivals(result)["b"] == pytest.approx(NOW + 30 * 36 + 500)
    for k, stop in enumerate(result.evaluation.routes[0].stops):
        assert all((limit.stop, limit.place) == (k, stop.id) for limit in stop.limits)


def test_a_charge_in_progress_holds_its_plug():
    plan = evrp.Plan([route("a", charge("t", 80), "b", "c"), route("d", "e", charge("t", 60))])
    vehicles = [
        VehicleState(1, at="t", soc_pct=20, charging_to_pct=80),
        VehicleState(2, heading_to="t", remaining_m=1000, soc_pct=20),
    ]
    state = State(NOW, vehicles=vehicles, done=["a", "d", "e"])
    kept = evrp.replan(town(plugs=1), plan, state, iterations=0).kept_evaluation
    assert [(each.kind, each.route) for each in kept.limits if not each.holds] == [("plug", 1)]


def test_a_station_behind_the_vehicle_is_not_visited_again():
    plan = evrp.Plan([route("a", charge("t", 90), "b", "c"), PLAN.routes[1]])
    result = replan(town(), plan, replace(PAST_A, remaining_m=None), min_gain=1)
    assert ids(result.plan.routes[0]) == ["b", "c"]
    assert arrivals(result)["b"] == pytest.approx(NOW + 500)


def test_the_duration_limit_counts_from_the_departure():
    problem = town(max_duration_s=7200)
    assert replan(problem).evaluation.feasible
    late = replan(problem, vehicle=replace(PAST_A, departed_s=MORNING - 600))
    assert [each.kind for each in late.evaluation.limits if not each.holds] == ["duration"]
    assert "expect 5 min late" in late.diagnosis[1]


def test_a_lost_window_is_served_as_little_late_as_can_be_and_reported():
    result = replan(town(orders={"c": {"closes_s": NOW + 900}}))
    assert ids(result.plan.routes[0]) == ["c", "b"]
    assert not result.evaluation.feasible
    assert "batteries safe first, and then minimises lateness" in result.diagnosis[0]
    assert "'c'" in result.diagnosis[1]
    assert "expect 10 min late" in result.diagnosis[1]


def test_the_battery_comes_before_a_window():
    problem = town(orders={"c": {"closes_s": NOW + 1800}})
    result = replan(problem, vehicle=replace(PAST_A, soc_pct=21))
    assert {each.kind for each in result.kept_evaluation.limits if not each.holds} == {"soc"}
    assert {each.kind for each in result.evaluation.limits if not each.holds} == {"window"}


def test_a_replanned_plan_is_the_input_of_the_next_replan():
    problem, news = town(count=2), {"added": [RUSH], "cancelled": ["c"]}
    waiting = VehicleState(2, at="depot", ready_s=12 * HOUR)
    state = State(NOW, vehicles=[PAST_A, waiting], done=["a"], **news)
    first = evrp.replan(problem, PLAN, state, iterations=5)
    homebound = VehicleState(1, heading_to="depot", remaining_m=9e3, soc_pct=69, extra_load_kg=100)
    second = replan(problem, first.plan, homebound, NOW + 1900, done=["a", "b"], **news)
    assert second.changes == ()
    assert second.plan.routes == (route(), first.plan.routes[1])
    assert second.evaluation.routes[0].stops[0].load_kg == 100
    everything = ["a", "b", "d", "e", "rush"]
    last = evrp.replan(problem, second.plan, State(23 * HOUR, done=everything, **news))
    assert [each.stops for each in last.plan.routes] == [(), ()]
    assert (last.evaluation.cost, last.evaluation.feasible) == (0, True)


def test_a_new_address_joins_a_distance_matrix_at_the_nearest_place():
    problem = replace(town(), roads=evrp.Roads(distance_m=1.1 * town().distance_m))
    with pytest.warns(evrp.InputWarning, match="1,000 m"):
        today = replan(problem, added=[RUSH]).problem
    new = today.locations[today.position("rush")]
    assert today.distance_m[0, new] == today.distance_m[new, 0] == pytest.approx(22e3 + 1e3)


def test_a_new_order_can_share_a_known_address():
    today = replan(town(), added=[evrp.Customer("more", location=5)]).problem
    assert (today.place("more").y_m, len(today.distance_m)) == (20e3, 8)


def test_a_seed_and_an_iteration_limit_fix_the_result():
    state = State(NOW, vehicles=[PAST_A], done=["a"], added=[RUSH], slowdown=1.2)
    one, two = (evrp.replan(town(sd_mps=1), PLAN, state, iterations=5, threads=n) for n in (1, 2))
    assert (one.plan, one.evaluation) == (two.plan, two.evaluation)


def test_a_route_that_is_late_anyway_still_proves_its_battery_in_a_heavy_tail():
    heated = evrp.Consumption.from_rates(0.1, auxiliary_kw=3.6)
    problem = replace(
        town(consumption=heated, orders={"c": {"closes_s": NOW}}),
        traffic=evrp.Traffic(mean_mps=10, sd_mps=1.8, correlation=0.5),
        reliability=evrp.Reliability(0.9, soc=0.99),
    )
    result = replan(problem, vehicle=replace(PAST_A, soc_pct=45))
    assert {each.kind for each in result.evaluation.limits if not each.holds} == {"window"}
