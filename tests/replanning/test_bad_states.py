from dataclasses import replace

import pytest
from town import HOUR, PAST_A, PLAN, RUSH, ids, replan, route, town

import evrp
from evrp import VehicleState


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"done": ["aa"]}, "done: the problem has no place 'aa'. Did you mean 'a'"),
        ({"cancelled": ["s"]}, "'s' is a station"),
        ({"closed_stations": ["b"]}, "'b' is a customer"),
        ({"done": ["a", "d"]}, "route 2: some of its orders are done"),
        ({"added": [replace(RUSH, id="b")]}, "'b' is taken"),
        ({"added": [evrp.Customer("new")]}, "needs x_m and y_m"),
        ({"added": [evrp.Customer("new", location=40)]}, "no location 40"),
        ({"vehicle": replace(PAST_A, route=3)}, "the plan has 2"),
        ({"vehicle": replace(PAST_A, heading_to="d")}, "goods are on route 2"),
        ({"vehicle": replace(PAST_A, heading_to="x")}, "heading_to: the problem has no place"),
        ({"vehicle": replace(PAST_A, soc_pct=None)}, "give soc_pct"),
        ({"vehicle": VehicleState(1, at="b", soc_pct=5, charging_to_pct=9)}, "not a station"),
        ({"vehicle": VehicleState(1, at="s", soc_pct=50, charging_to_pct=9)}, "at or below"),
        (
            {
                "vehicle": VehicleState(1, at="s", soc_pct=5, charging_to_pct=9),
                "closed_stations": ["s"],
            },
            "among the closed_stations",
        ),
        ({"plan": evrp.Plan([route("a", "b", "rush")])}, "must stay in the state's added"),
        ({"plan": evrp.Plan([route("a", "b"), route("b")])}, "served 2 times"),
        ({"reopened_stations": ["a"]}, "reopened_stations: 'a' is a customer"),
        ({"vehicle": VehicleState(1, lat=1, lon=1, soc_pct=5)}, "position as x_m and y_m"),
        (
            {"vehicle": VehicleState(1, x_m=12e3, y_m=0, soc_pct=5, charging_to_pct=9)},
            "no station is within 150 m",
        ),
        ({"min_gain": -1}, "min_gain"),
    ],
)
def test_a_state_that_contradicts_the_problem_is_refused(change, message):
    with pytest.raises(evrp.InputError, match=message):
        replan(town(), **change)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"now": 13 * HOUR}, "route 2 was due to leave"),
        ({"plan": evrp.Plan([route("b", "c"), PLAN.routes[1]]), "done": []}, "taken as new"),
        ({"vehicle": replace(PAST_A, heading_to="c"), "done": ["b"]}, "past order 'a'"),
        ({"vehicle": replace(PAST_A, soc_pct=0.85)}, "If it is a fraction, write 85"),
        ({"vehicle": replace(PAST_A, remaining_m=4.5)}, "in kilometres, write 4500"),
        ({"vehicle": VehicleState(1, at="a", soc_pct=85, ready_s=600)}, "not a wait"),
        ({"vehicle": VehicleState(1, x_m=0, y_m=9e5, soc_pct=85)}, "coordinates swapped"),
        ({"added": [replace(RUSH, y_m=9e5)]}, "'rush' is 880 km from the nearest place"),
        ({"added": [replace(RUSH, closes_s=15)]}, "'rush' closed at 00:00"),
        ({"added": [replace(RUSH, service_s=5)]}, "For minutes, write 300"),
        ({"slowdown": 0.15}, "For 15% slower, write 1.15"),
        ({"now": 9.5}, "time_s is 00:00, but orders are done"),
    ],
)
def test_a_likely_mistake_gets_a_warning_and_loses_no_order(change, message):
    with pytest.warns(evrp.InputWarning, match=message):
        result = replan(town(), **change)
    served = {name for each in result.plan.routes for name in ids(each)}
    assert served >= set("abcde") - set(change.get("done", "a"))
