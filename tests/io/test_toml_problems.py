"""A hand-written problem, and the demo that shows one."""

import warnings

import numpy as np
import pytest

import evrp
from evrp.io.demo import write_demo

pytestmark = pytest.mark.filterwarnings("ignore::evrp.model.errors.InputWarning")

HOUR = 3600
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
SETTINGS = """\
traffic = { mean_kmh = [[36]], sd_kmh = [[3.6]], correlation = 0.7, skew = 0.5 }
energy = { kwh_per_km = 0.3, spread_pct = 12 }
service = { mean_min = 7, spread_pct = 80 }
"""


def saved(folder, text, name):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


@pytest.fixture
def write(tmp_path):
    saved(tmp_path, SITES, "sites.csv")
    saved(tmp_path, ORDERS, "orders.csv")
    return lambda text: saved(tmp_path, text, "problem.toml")


def test_every_setting_reaches_the_problem_in_its_units(write):
    problem = evrp.read(write(PROBLEM))
    van, truck = problem.vehicles
    assert (van.count, van.start_soc_pct, van.max_charge_kw, van.cost_per_m) == (2, 70, 22, 5e-4)
    assert (van.shift_start_s, van.shift_end_s) == (22 * HOUR, 30 * HOUR)
    assert (truck.shift_start_s, truck.max_duration_s) == (8 * HOUR, 8 * HOUR)
    assert problem.place("plug").curve.time_s == (0, 1200, 3000)
    assert problem.costs == evrp.Costs(per_m=0.002, per_duration_s=0.01, per_bill=1)
    assert problem.reliability == evrp.Reliability(0.9, soc=0.99)
    assert problem.traffic.correlation == 0.4


def test_the_solver_respects_depots_vehicle_types_and_prizes(write):
    result = evrp.solve(evrp.read(write(PROBLEM)), iterations=10, threads=1)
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
    problem = evrp.read(write(PROBLEM + more))
    traffic = problem.traffic
    speeds = traffic.mean_mps[traffic.arc_profile[0, 1]] * traffic.arc_factor[0, 1]
    assert (problem.distance_m[0, 1], speeds[8], speeds[9]) == pytest.approx((6000, 5, 10))
    assert not traffic.uncertain


def test_traffic_comes_from_one_speed_or_from_a_log(write, tmp_path):
    saved(tmp_path, "start,end,distance\n" + "9:00,9:10,6\n" * 30, "log.csv")
    for more in ("mean_kmh = 36", 'trips = "log.csv"\ndistance_unit = "km"'):
        assert evrp.read(write(PROBLEM + more)).traffic.mean_mps == pytest.approx(10)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("battery_kwh", "batery_kwh", r"vehicles\[0\]: unknown key .* 'battery_kwh'"),
        ("target", "targte", r"reliability: unknown key .* 'target'"),
        ("target = 0.9", "target = 90", r"target must be from"),
        ("version = 1", "version = 4", r"Upgrade"),
        ("count = 2", 'count = "two"', r"vehicles\[0\]\.count"),
        ("kwh_per_km = 0.2", "", r"vehicles\[0\]: .* both battery_kwh and kwh_per_km"),
        ("battery_kwh = 40", "battery_kwh = nan", r"vehicles\[0\]: .*battery_kwh"),
        ('"10:00 PM"', "22", r"shift_start: write a time of day"),
        ('depot = "north"', "", r"name its depot"),
        ("curves.rapid", "curves.rapide", r"row 4, column 'curve': .* 'rapide'"),
        ("[0, 20, 50]", "[0, 50, 20]", r"curves\.rapid: .* must not fall"),
        ("orders.csv", "order.csv", r"order\.csv: there is no such file"),
        ("count = 2", 'end_depot = "south"', r"vehicles\[0\]: .*'end_depot'. Use end = "),
        ("count = 2", 'end = "soutg"', r"vehicles\[0\]: end: .* Did you mean 'south'"),
        ("count = 2", "reload_min = 9", r"vehicles\[0\]: reload_min means nothing without"),
        ("count = 2", "temperature_c = 3", r"'temperature_c'. It belongs at the top of the file"),
        ("version = 1", "break_min = 30", r"'break_min'. It belongs under \[\[vehicles"),
        ("version = 1", 'map = "http://localhost/a.osm.pbf"', r"cannot name a URL"),
        ("[costs]", '[roads]\nosrm = "HTTP://localhost"\n[costs]', r"cannot name a URL"),
        ("correlation = 0.4", 'mean_kmh = 3\nspeeds = "s.csv"', r"only one of"),
    ],
)
def test_mistakes_name_the_file_and_the_key(old, new, message, write):
    with pytest.raises(evrp.InputError, match=rf"problem\.toml: .*{message}"):
        evrp.read(write(PROBLEM.replace(old, new)))


def test_the_new_spreads_are_off_unless_given_and_options_come_before_keys(write):
    plain = evrp.read(write(PROBLEM))
    assert (plain.energy_spread_pct, plain.service_spread_pct) == (0, 0)
    assert plain.safety_budget_pct == 0.2
    path = write("energy_spread_pct = 9\nsafety_budget_pct = 1\n" + PROBLEM)
    changed = evrp.read(path, safety_budget_pct=0, temperature_c=-5, reliability=0.8)
    assert (changed.energy_spread_pct, changed.temperature_c) == (9, -5)
    assert (changed.safety_budget_pct, changed.reliability) == (0, evrp.Reliability(0.8))


@pytest.mark.parametrize("word", ["last", "Last customer", "last_stop", "open"])
def test_an_open_end_has_several_spellings(write, word):
    problem = evrp.read(write(PROBLEM.replace("count = 2", f'end = "{word}"')))
    assert problem.vehicles[0].end == "last"


def test_a_type_that_ends_at_one_of_two_depots_starts_at_the_other(write):
    van = evrp.read(write(PROBLEM.replace('depot = "north"', 'end = "north"'))).vehicles[0]
    assert (van.depot, van.end) == ("south", "north")


def test_fitted_settings_fill_in_what_the_problem_leaves_open(write, tmp_path):
    saved(tmp_path, SETTINGS, "fitted.toml")
    text = 'settings = "fitted.toml"\n' + PROBLEM.replace("kwh_per_km = 0.2", "")
    problem = evrp.read(write("service_spread_pct = 20\n" + text))
    traffic = problem.traffic
    assert (traffic.mean_mps.item(), traffic.sd_mps.item()) == pytest.approx((10, 1))
    assert (traffic.correlation, traffic.skew) == (0.4, 0.5)
    assert (problem.energy_spread_pct, problem.service_spread_pct) == (12, 20)
    assert problem.vehicles[0].consumption == evrp.Consumption.from_rates(0.3)
    assert problem.place("a").service_s == 420
    own = evrp.read(write(text + "mean_kmh = 72"))
    assert own.traffic.mean_mps.item() == pytest.approx(20)
    assert "not those of the settings" in "".join(own.assumptions)


def test_the_demo_raises_no_doubt_and_needs_to_charge(tmp_path):
    path = write_demo(tmp_path / "new" / "folder")
    problem = evrp.read(path)
    assert not [line for line in problem.assumptions if line.startswith("warning")]
    result = evrp.solve(problem, iterations=30, threads=1)
    assert result.evaluation.feasible
    assert any(route.charging_s > 0 for route in result.evaluation.routes)


def test_the_demo_never_overwrites_an_edit(tmp_path):
    saved(tmp_path, "mine", "stops.csv")
    write_demo(tmp_path)
    assert (tmp_path / "stops.csv").read_text() == "mine"


def test_a_problem_that_leaves_nothing_out_is_read_in_silence(tmp_path):
    write_demo(tmp_path)
    with warnings.catch_warnings(action="error"):
        problem = evrp.read(tmp_path / "problem.toml")
    assert any(line.startswith("stops.csv") for line in problem.assumptions)
