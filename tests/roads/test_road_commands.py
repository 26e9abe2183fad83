"""The commands on real roads, from a table of orders to the files that a planner gets."""

import json
from pathlib import Path

import pytest
from tiny_map import BLOCK_M, lat_lon, write_orders

import evrp
from evrp.cli import main

VAN = ["--battery-kwh", "40", "--kwh-per-km", "0.2", "--vehicles", "1"]
BRIEFLY = ["--iterations", "20", "--threads", "1"]
ROUND_THE_LAKE_M = 8 * BLOCK_M


@pytest.fixture(params=["map", "server"])
def roads(request, map_file, usual_server, tmp_path, monkeypatch):
    """The flag that gives the roads. The working folder holds orders.csv."""
    monkeypatch.chdir(tmp_path)
    write_orders(tmp_path / "orders.csv")
    return ["--map", str(map_file)] if request.param == "map" else ["--osrm", usual_server]


def stops_of(path):
    (route,) = evrp.read_plan(path).routes
    return [stop.id for stop in route.stops]


def test_the_routes_of_a_plan_follow_the_roads(roads):
    assert main(["solve", "orders.csv", *VAN, *BRIEFLY, *roads, "--out", "plan.geojson"]) == 0
    features = json.loads(Path("plan.geojson").read_text(encoding="utf-8"))["features"]
    (line,) = [each["geometry"] for each in features if each["geometry"]["type"] == "LineString"]
    drawn = [(round(lat, 5), round(lon, 5)) for lon, lat in line["coordinates"]]
    corners = [drawn.index(lat_lon(*corner)) for corner in [(2, 0), (0, 0), (0, 2), (2, 2)]]
    assert corners == sorted(corners)


def test_a_converted_problem_needs_no_roads(roads):
    assert main(["convert", "orders.csv", "--out", "day.json", *VAN, *roads]) == 0
    problem = evrp.read("day.json")
    assert problem.roads.source is None
    result = evrp.solve(problem, iterations=20, threads=1)
    assert result.evaluation.routes[0].distance_m == pytest.approx(ROUND_THE_LAKE_M, rel=0.01)


def test_an_order_on_the_island_is_named_and_left_out(roads, capsys):
    write_orders(Path("orders.csv"), island=(2, 4.5))
    assert main(["solve", "orders.csv", *VAN, *BRIEFLY, *roads, "--out", "plan.json"]) == 1
    assert "no way there and back between 'depot' and 'island'" in capsys.readouterr().err
    assert stops_of("plan.json") == ["west", "south", "east"]


def test_an_added_order_is_reached_by_road(roads):
    """A pickup on the one-way street: it has to come before `south`, which lies beyond it."""
    assert main(["convert", "orders.csv", "--out", "day.json", *VAN, *roads]) == 0
    assert main(["solve", "day.json", *BRIEFLY, "--out", "plan.json"]) == 0
    lat, lon = lat_lon(0, 1.2)
    state = {
        "time_s": "09:00",
        "vehicles": [{"route": 1, "at": "west", "soc_pct": 90, "departed_s": "08:50"}],
        "done": ["west"],
        "added": [{"id": "rush", "lat": lat, "lon": lon, "service_s": 60, "pickup_kg": 5}],
    }
    Path("state.json").write_text(json.dumps(state), encoding="utf-8")
    files = ["day.json", "plan.json", "state.json"]
    assert main(["replan", *files, *BRIEFLY, *roads, "--out", "new.json"]) == 0
    assert stops_of("new.json")[-3:] == ["rush", "south", "east"]
