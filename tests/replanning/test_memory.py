"""What a plan remembers from one replan to the next."""

import json
from dataclasses import replace

import pytest
from town import HOUR, NOW, PAST_A, PLAN, RUSH, charge, ids, replan, route, town

import evrp
from evrp import State, VehicleState

NEWS = {"added": [RUSH], "cancelled": ["c"], "closed_stations": ["s"]}
WAITING = VehicleState(2, at="depot", soc_pct=95, ready_s=12 * HOUR)
HOMEBOUND = VehicleState(1, heading_to="depot", remaining_m=19e3, soc_pct=79)
LATER = NOW + 900


@pytest.fixture(scope="module")
def first():
    state = State(NOW, vehicles=[PAST_A, WAITING], done=["a"], **NEWS)
    return evrp.replan(town(count=2), PLAN, state, iterations=5, threads=1)


def second(plan, vehicle=HOMEBOUND, **state):
    return replan(town(count=2), plan, vehicle, LATER, **{"done": ["b"]} | state)


@pytest.mark.filterwarnings("error")
def test_a_state_need_only_say_what_is_new(first, tmp_path):
    evrp.write(first, tmp_path / "plan.json")
    brief = second(evrp.read_plan(tmp_path / "plan.json"))
    whole = second(first, replace(HOMEBOUND, extra_load_kg=100), done=["a", "b"], **NEWS)
    assert (brief.plan, brief.plan.log) == (whole.plan, whole.plan.log)
    assert brief.evaluation == whole.evaluation
    assert brief.evaluation.feasible
    assert brief.evaluation.routes[0].stops[0].load_kg == 100
    assert brief.evaluation.routes[1].departure_soc_pct == 95
    assert "rush" in ids(brief.plan.routes[1])
    assert brief.plan.log.closed_stations == ("s",)


def test_the_log_tells_what_is_done_and_what_is_under_way(first):
    log = second(first, VehicleState(1, at="b", soc_pct=80, ready_s=LATER + 60)).plan.log
    out, waiting = log.routes
    assert (log.time_s, log.done) == (LATER, ("a", "b"))
    assert (out.status, out.passed, out.in_progress) == ("stopped", (evrp.Stop("a"),), True)
    assert out.cancelled_on_board == ("c",)
    assert (waiting.status, waiting.in_progress) == ("at_depot", False)


def test_the_problem_of_the_last_replan_will_do_for_the_next(first):
    assert replan(first.problem, first, HOMEBOUND, LATER, done=["b"]).plan == second(first).plan


def test_a_station_stays_closed_until_it_is_reopened(first):
    low = replace(HOMEBOUND, heading_to="b", remaining_m=500, soc_pct=16)
    closed = town(count=2), first.plan, low, LATER
    with pytest.warns(evrp.InputWarning, match="'s' was closed at the last replan"):
        forgotten = replan(
            *closed, done=["a"], added=[RUSH], cancelled=["c"], closed_stations=["t"]
        )
    assert not forgotten.evaluation.feasible
    reopened = replan(*closed, done=[], closed_stations=["t"], reopened_stations=["s"])
    assert "s" in ids(reopened.plan.routes[0])
    assert reopened.plan.log.closed_stations == ("t",)


def test_a_replan_saved_in_version_1_still_tells_what_it_skipped(tmp_path):
    changes = [
        "Route 1 skips c, which is cancelled; its 100 kg stay on board.",
        "Route 1 skips s, which is out of service.",
    ]
    routes = [
        {"departure_s": 8 * HOUR, "stops": ["b"]},
        {"departure_s": 12 * HOUR, "stops": ["d", "e"]},
    ]
    (tmp_path / "old.json").write_text(json.dumps({"routes": routes, "changes": changes}))
    result = replan(town(), evrp.read_plan(tmp_path / "old.json"))
    assert result.evaluation.routes[0].stops[0].load_kg == 200
    assert result.plan.log.closed_stations == ("s",)


def test_a_vehicle_that_was_out_cannot_be_left_out_of_the_state(first):
    with pytest.raises(evrp.InputError, match="route 1: its vehicle was out at the last replan"):
        evrp.replan(town(count=2), first, State(LATER))


def test_the_id_of_an_order_that_is_done_cannot_name_a_new_one(first):
    done = evrp.replan(town(count=2), first, State(20 * HOUR, done=["b", "d", "e", "rush"]))
    with pytest.raises(evrp.InputError, match="'rush' is taken by an order that is done"):
        evrp.replan(town(count=2), done, State(21 * HOUR, added=[replace(RUSH, y_m=5e3)]))


def test_a_charge_that_was_in_progress_is_not_made_again():
    plan = evrp.Plan([route("a", charge("t", 80), "b", "c"), PLAN.routes[1]])
    charging = replan(town(), plan, VehicleState(1, at="t", soc_pct=50, charging_to_pct=80))
    astray = VehicleState(1, heading_to="s", remaining_m=8e3, soc_pct=78)
    assert ids(replan(town(), charging, astray, NOW + 1300, min_gain=1).plan.routes[0]) == [
        "b",
        "c",
    ]
