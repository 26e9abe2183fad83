"""Vehicles between stops: by coordinates, turning off, and on real roads."""

import math
from dataclasses import replace

import numpy as np
import pytest
from town import NOW, PAST_A, PLAN, arrivals, charge, charges, ids, replan, route, town

import evrp
from evrp import State, VehicleState
from evrp.model.roads import RoadTable

LONG_LEG = evrp.Plan([route(charge("s", 100), "c", "b", "a"), PLAN.routes[1]])


def with_matrix(problem, detour=1.0):
    return replace(problem, roads=evrp.Roads(distance_m=detour * problem.distance_m))


def test_a_position_gives_the_way_to_the_next_stop():
    result = replan(town(), vehicle=VehicleState(1, x_m=16e3, y_m=3e3, soc_pct=85))
    assert arrivals(result)["b"] == pytest.approx(NOW + 500)
    assert (result.plan.log.routes[0].status, result.changes) == ("driving", ())


@pytest.mark.parametrize(("x_km", "stops"), [(12, ["t", "b", "c"]), (17, ["b", "c"])])
def test_a_position_tells_whether_a_station_is_behind_the_vehicle(x_km, stops):
    plan = evrp.Plan([route("a", charge("t", 90), "b", "c"), PLAN.routes[1]])
    seen = VehicleState(1, x_m=1e3 * x_km, y_m=0, soc_pct=85)
    assert ids(replan(town(), plan, seen, min_gain=1).plan.routes[0]) == stops


def test_a_vehicle_that_charges_near_a_station_is_at_it():
    seen = VehicleState(1, x_m=15_040, y_m=30, soc_pct=50, charging_to_pct=80)
    result = replan(town(), vehicle=seen)
    assert charges(result) == [("t", 80)]
    assert arrivals(result)["b"] == pytest.approx(NOW + 30 * 36 + 500)


def test_a_vehicle_in_the_yard_has_not_left():
    state = State(NOW, vehicles=[PAST_A, VehicleState(2, x_m=20, y_m=-40, soc_pct=90)], done=["a"])
    result = evrp.replan(town(), PLAN, state, iterations=0)
    assert result.plan.log.routes[1].status == "at_depot"
    assert result.evaluation.routes[1].departure_soc_pct == 90


def test_a_position_does_not_prove_a_reload():
    plan = evrp.Plan([route("a", "depot", "b", "c"), PLAN.routes[1]])
    with pytest.warns(evrp.InputWarning, match="whether it has reloaded"):
        result = replan(town(max_trips=2), plan, VehicleState(1, x_m=5e3, y_m=0, soc_pct=85))
    assert result.kept_evaluation.routes[0].stops[0].kind == "reload"


def test_with_a_matrix_the_way_from_a_position_is_as_crooked_as_the_others():
    seen = VehicleState(1, x_m=16e3, y_m=3e3, soc_pct=85)
    with pytest.warns(evrp.InputWarning, match="estimated"):
        result = replan(with_matrix(town(), 1.2), vehicle=seen)
    assert arrivals(result)["b"] == pytest.approx(NOW + 600)


@pytest.mark.parametrize("problem", [town(), with_matrix(town())], ids=["plane", "matrix"])
def test_a_vehicle_turns_off_for_a_station_on_its_way(problem):
    seen = VehicleState(1, heading_to="s", remaining_m=20e3, soc_pct=25)
    result = replan(problem, LONG_LEG, seen, done=[], closed_stations=["s"])
    assert result.evaluation.feasible
    first = result.evaluation.routes[0].stops[0]
    assert first.distance_m == pytest.approx({"a": 5e3, "t": 10e3}[first.id])


@pytest.mark.parametrize(
    ("problem", "remaining_m", "to_d_m"),
    [
        (town(), 5e3, 1e3 + math.hypot(16e3, 10e3)),
        (town(), 900, 900 + math.hypot(20e3, 10e3)),
        (town(), None, 10e3 + math.hypot(20e3, 10e3)),
        (with_matrix(town()), 5e3, 5e3 + math.hypot(20e3, 10e3)),
    ],
    ids=["across country", "too late to turn", "position unknown", "no road known"],
)
def test_a_vehicle_cuts_a_corner_only_where_the_way_is_known(problem, remaining_m, to_d_m):
    plan = evrp.Plan([route("a", "b", "d", "e")])
    seen = replace(PAST_A, remaining_m=remaining_m)
    kept = replan(problem, plan, seen, cancelled=["b", "c"]).kept_evaluation
    assert kept.routes[0].stops[0].distance_m == pytest.approx(to_d_m)


class Grid:
    """Streets that run north and east, 100 km to a degree, at 20 m/s. None leads west of 0."""

    name = "grid"

    def table(self, origins, targets=None):
        a, b = (np.array([(p.lat, p.lon) for p in each]) for each in (origins, targets or origins))
        metres = 1e5 * np.abs(a[:, None] - b).sum(axis=2)
        metres[(a[:, None, 1] < 0) != (b[:, 1] < 0)] = np.nan
        doubts = tuple(f"{p.id!r} is cut off." for p in origins if p.lon < 0)
        return RoadTable(metres, metres / 20, doubts)

    legs = streets = table


def on_the_grid():
    places = [
        replace(p, x_m=None, y_m=None, lat=p.y_m / 1e5, lon=p.x_m / 1e5) for p in town().places
    ]
    return replace(
        town(),
        places=places,
        roads=evrp.Roads(distance_m=Grid().table(places).distance_m, source=Grid()),
        traffic=evrp.Traffic(mean_mps=1, arc_factor=np.full((8, 8), 10)),
    )


@pytest.mark.filterwarnings("error")
def test_a_position_and_an_added_order_get_real_roads():
    seen, new = (
        VehicleState(1, lat=0.03, lon=0.16, soc_pct=85),
        evrp.Customer("n", lat=0.02, lon=0.03),
    )
    result = replan(on_the_grid(), vehicle=seen, added=[new])
    assert arrivals(result)["b"] == pytest.approx(NOW + 7e3 / 20)
    today = result.problem
    row = today.locations[today.position("n")]
    assert (today.distance_m[0, row], today.distance_m[row, 1]) == pytest.approx((5e3, 9e3))
    assert today.traffic.arc_factor[0, row] == pytest.approx(20)
    assert result.evaluation.feasible


def test_an_added_order_that_no_road_leads_to_is_named_and_left_out():
    with pytest.warns(evrp.InputWarning, match="'island' is cut off"):
        result = replan(on_the_grid(), added=[evrp.Customer("island", lat=0, lon=-0.01)])
    assert result.plan.unassigned == ("island",)
