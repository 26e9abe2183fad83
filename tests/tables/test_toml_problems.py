"""A hand-written problem, and the demo that shows one."""

import numpy as np
import pytest
from table_helpers import HOUR, quietly, saved

import evrp
from evrp.io.demo import write_demo

SITES = "id,type,x_km,y_km,curve\nnorth,depot,0,9,\nsouth,depot,0,-9,\nplug,station,1,0,rapid\n"
ORDERS = """\
id,type,x_km,y_km,demand,prize,vehicle_types
a,customer,1,8,100,,truck
b,customer,1,9,100,,
far,customer,90,0,10,2,
"""
PROBLEM = """\
format = "evrp-problem"
version = 1
stops = ["sites.csv", "orders.csv"]

[[vehicles]]
depot = "north"
count = 2
battery_kwh = 40
kwh_per_km = 0.2
start_soc_pct = 70
max_charge_kw = 22
shift_start = "10:00 PM"
shift_end = 06:00:00
cost_per_km = 0.5

[[vehicles]]
id = "truck"
depot = "south"
payload_kg = 150
max_duration_h = 8
fixed_cost = 30

[curves.rapid]
soc_pct = [0, 80, 100]
time_min = [0, 20, 50]

[costs]
per_km = 2
per_duration_h = 36

[reliability]
target = 0.9
soc = 0.99

[traffic]
correlation = 0.4
"""


@pytest.fixture
def write(tmp_path):
    saved(tmp_path, SITES, "sites.csv")
    saved(tmp_path, ORDERS, "orders.csv")
    return lambda text: saved(tmp_path, text, "problem.toml")


def test_every_setting_reaches_the_problem_in_its_units(write):
    problem = quietly(write(PROBLEM), evrp.read)
    van, truck = problem.vehicles
    assert (van.count, van.start_soc_pct, van.max_charge_kw, van.cost_per_m) == (2, 70, 22, 5e-4)
    assert (van.shift_start_s, van.shift_end_s) == (22 * HOUR, 30 * HOUR)
    assert (truck.shift_start_s, truck.max_duration_s) == (8 * HOUR, 8 * HOUR)
    assert problem.place("plug").curve.time_s == (0, 1200, 3000)
    assert problem.costs == evrp.Costs(per_m=0.002, per_duration_s=0.01, per_bill=1)
    assert problem.reliability == evrp.Reliability(0.9, soc=0.99)
    assert problem.traffic.correlation == 0.4


def test_the_solver_respects_depots_vehicle_types_and_prizes(write):
    result = evrp.solve(quietly(write(PROBLEM), evrp.read), iterations=10, threads=1)
    served = {route.vehicle: [stop.id for stop in route.stops] for route in result.plan.routes}
    assert result.evaluation.feasible
    assert (served, result.plan.unassigned) == ({"truck": ["a"], "van": ["b"]}, ("far",))


def test_matrices_come_in_the_stated_units(write, tmp_path):
    for name, value in (("km", 6), ("day", 10), ("peak", 20)):
        np.savetxt(tmp_path / f"{name}.csv", value * (1 - np.eye(6)), delimiter=",")
    more = """spread_pct = 0
duration_unit = "min"
durations = { "07:00" = "peak.csv", "09:00" = "day.csv" }
[roads]
distances = "km.csv"
distance_unit = "km"
"""
    problem = quietly(write(PROBLEM + more), evrp.read)
    traffic = problem.traffic
    speeds = traffic.mean_mps[traffic.arc_profile[0, 1]] * traffic.arc_factor[0, 1]
    assert (problem.distance_m[0, 1], speeds[8], speeds[9]) == pytest.approx((6000, 5, 10))
    assert not traffic.uncertain


def test_traffic_comes_from_one_speed_or_from_a_log(write, tmp_path):
    saved(tmp_path, "start,end,distance\n" + "9:00,9:10,6\n" * 30, "log.csv")
    for more in ("mean_kmh = 36", 'trips = "log.csv"\ndistance_unit = "km"'):
        assert quietly(write(PROBLEM + more), evrp.read).traffic.mean_mps == pytest.approx(10)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("battery_kwh", "batery_kwh", r"vehicles\[0\]: unknown key .* 'battery_kwh'"),
        ("target", "targte", r"reliability: unknown key .* 'target'"),
        ("target = 0.9", "target = 90", r"target must be from"),
        ("version = 1", "version = 3", r"Upgrade"),
        ("count = 2", 'count = "two"', r"vehicles\[0\]\.count"),
        ("kwh_per_km = 0.2", "", r"vehicles\[0\]: .* both battery_kwh and kwh_per_km"),
        ("battery_kwh = 40", "battery_kwh = nan", r"vehicles\[0\]: .*battery_kwh"),
        ('"10:00 PM"', "22", r"shift_start: write a time of day"),
        ('depot = "north"', "", r"name its depot"),
        ("curves.rapid", "curves.rapide", r"row 4, column 'curve': .* 'rapide'"),
        ("[0, 20, 50]", "[0, 50, 20]", r"curves\.rapid: .* must not fall"),
        ("orders.csv", "order.csv", r"order\.csv: there is no such file"),
        ("correlation = 0.4", 'mean_kmh = 3\nspeeds = "s.csv"', r"only one of"),
    ],
)
def test_mistakes_name_the_file_and_the_key(old, new, message, write):
    with pytest.raises(evrp.InputError, match=rf"problem\.toml: .*{message}"):
        quietly(write(PROBLEM.replace(old, new)), evrp.read)


def test_the_demo_raises_no_doubt_and_needs_to_charge(tmp_path):
    path = write_demo(tmp_path / "new" / "folder")
    problem = quietly(path, evrp.read)
    assert not [line for line in problem.assumptions if line.startswith("warning")]
    result = evrp.solve(problem, iterations=30, threads=1)
    assert result.evaluation.feasible
    assert any(route.charging_s > 0 for route in result.evaluation.routes)


def test_the_demo_never_overwrites_an_edit(tmp_path):
    saved(tmp_path, "mine", "stops.csv")
    write_demo(tmp_path)
    assert (tmp_path / "stops.csv").read_text() == "mine"
