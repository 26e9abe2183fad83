"""One schema gives the flags, keys and keywords, and any flag overrides any problem."""

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import evrp
from evrp.explain.premises import reading
from evrp.io import spec

pytestmark = pytest.mark.filterwarnings("ignore::evrp.InputWarning")

HOUR = 3600
SAMPLES = Path(__file__).parents[1] / "samples"
FILES = {
    "orders.csv": "id,type,lat,lon,kg,m3,crates,power_kw\nyard,depot,48.1,11.5,,,,\n"
    "a,customer,48.2,11.6,40,1,2,\nhub,station,48.15,11.5,,,,50\n",
    "chargers.csv": "id,lat,lon,Effekt\nnew,48.3,11.5,22\n",
    "speeds.csv": "time,mean_kmh,sd_kmh\n0:00,54,5.4\n",
    "vans.csv": "Plate,Battery,Payload\nA 1,44,500\nB 2,66,700\n",
    "matrix.csv": "0,20000,9000\n20000,0,13000\n9000,13000,0\n",
    "fitted.toml": "traffic = { mean_kmh = [[18]], sd_kmh = [[1.8]] }\n"
    "energy = { kwh_per_km = 0.31, spread_pct = 9 }\nstations = { busy_pct = 20 }\n",
}
TOML = """\
stops = "orders.csv"
energy_spread_pct = 20
[[vehicles]]
battery_kwh = 60
kwh_per_km = 0.2
payload_kg = 800
[traffic]
mean_kmh = 36
"""


def van(problem):
    return problem.vehicles[0]


def mps(problem):
    factor = problem.traffic.arc_factor
    return problem.traffic.mean_mps.max() * (1 if factor is None else factor[0, 1])


def of_van(flags, **fields):
    """Return a case in which the flags set these fields of the van, or those of their own names."""
    fields = fields or flags
    return flags, lambda problem: {name: getattr(van(problem), name) for name in fields}, fields


def of_problem(flags):
    return flags, lambda problem: {name: getattr(problem, name) for name in flags}, flags


RATES = {"kwh_per_km": 0.5, "kwh_per_tonne_km": 0.25, "auxiliary_kw": 2}
BREAK = {"break_min": 30, "break_earliest": "11:00", "break_latest": "13:00", "max_driving_h": 4}
FLAGS = [
    of_van({"battery_kwh": 33, "start_soc_pct": 70, "min_soc_pct": 20, "max_soc_pct": 80}),
    of_van({"max_charge_kw": 11, "min_charge_pct": 5, "fixed_cost": 50, "max_stops": 4}),
    of_van({"payload_kg": 90, "volume_m3": 3, "capacities": {"crates": 7}}),
    of_van(RATES, consumption=evrp.Consumption.from_rates(**RATES)),
    of_van({"shift_start": "6:00", "cost_per_km": 2}, shift_start_s=6 * HOUR, cost_per_m=0.002),
    of_van({"shift_end": "15:00", "max_duration_h": 1}, shift_end_s=15 * HOUR, max_duration_s=HOUR),
    of_van({"max_trips": 2, "reload_min": 10}, max_trips=2, reload_s=600),
    of_van(BREAK, break_s=1800, break_latest_s=13 * HOUR, max_driving_s=4 * HOUR),
    of_van(
        {"overtime_after_h": 1, "overtime_per_h": 36}, overtime_after_s=HOUR, overtime_per_s=0.01
    ),
    of_problem({"energy_spread_pct": 5, "service_spread_pct": 6, "temperature_c": -7}),
    of_problem({"safety_budget_pct": 3, "full_recharge": True}),
    ({"depot": "48,11"}, lambda p: p.depots[0].lat, 48),
    ({"end": "47,11"}, lambda p: p.place(van(p).end).lat, 47),
    (
        {"stations": "chargers.csv", "column": "Effekt=power_kw"},
        lambda p: p.stations[-1].curve,
        evrp.ChargingCurve.from_power(22),
    ),
    (
        {"fleet": "vans.csv"},
        lambda p: [(v.id, v.shift_start_s) for v in p.vehicles],
        [("A 1", 8 * HOUR), ("B 2", 8 * HOUR)],
    ),
    ({"vehicles": 3, "balance": True}, lambda p: (van(p).count, p.costs.balance > 0), (3, True)),
    (
        {"distances_m": "matrix.csv", "durations_s": "matrix.csv"},
        lambda p: (p.distance_m[0, 1], mps(p)),
        pytest.approx((20_000, 1)),
    ),
    (
        {"detour": 2, "speeds": "speeds.csv"},
        lambda p: (p.roads.detour, mps(p)),
        pytest.approx((2, 15)),
    ),
    (
        {"reliability": 0.8, "plugs": 9},
        lambda p: (p.reliability.target, p.stations[0].plugs),
        (0.8, 9),
    ),
    ({"rounding": "nint"}, lambda p: p.distance_m[0, 1] % 1, 0),
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {**FILES, "day.toml": TOML}.items():
        Path(name).write_text(text)
    evrp.write(evrp.read("day.toml"), "day.json")


def toml(text):
    Path("other.toml").write_text(text)
    return evrp.read("other.toml")


def test_the_cases_cover_every_flag_that_has_no_tests_of_its_own():
    elsewhere = {"date", "timezone", "map", "osrm", "settings"}
    assert {name for flags, *_ in FLAGS for name in flags} | elsewhere == spec.FLAGS.keys()


@pytest.mark.parametrize(("flags", "seen", "value"), FLAGS, ids=[next(iter(f[0])) for f in FLAGS])
def test_a_flag_means_the_same_for_every_format_and_as_a_key(flags, seen, value):
    figures = {"battery_kwh": 60, "kwh_per_km": 0.2} if "fleet" not in flags else {}
    table = evrp.read("orders.csv", **figures | flags)
    for problem in table, evrp.read("day.toml", **flags), evrp.read("day.json", **flags):
        assert seen(problem) == value
    keys = "".join(f"{key} = {value!r}\n" for key, value in (figures | flags).items())
    keys = keys.replace("True", "true").replace("'crates':", "crates =")
    assert toml(f'version = 3\nstops = "orders.csv"\n{keys}') == table


def test_only_version_3_has_a_tables_defaults():
    text = TOML.replace("energy_spread_pct = 20\n", "").partition("[traffic]")[0]
    table = evrp.read("orders.csv", battery_kwh=60, kwh_per_km=0.2, payload_kg=800)
    assert toml("version = 3\n" + text) == table
    for version in "", "version = 1\n", "version = 2\n":
        old = toml(version + text)
        assert (old.energy_spread_pct, old.service_spread_pct, old.traffic.correlation) == (0, 0, 0)


def test_a_key_at_the_top_fills_the_gaps_of_each_type_and_a_flag_overrides_both():
    text = 'version = 3\nstops = "orders.csv"\npayload_kg = 500\nfleet = "vans.csv"\n'
    problem = toml(text + '[[vehicles]]\nid = "bike"\n')
    assert {v.id: v.payload_kg for v in problem.vehicles} == {"bike": 500, "A 1": 500, "B 2": 700}
    assert {v.payload_kg for v in evrp.read("other.toml", payload_kg=90).vehicles} == {90}


@pytest.mark.parametrize("name", ["day.toml", "day.json"])
def test_settings_override_as_a_flag_and_yield_to_other_flags(name):
    problem = evrp.read(name, settings="fitted.toml")
    figures = mps(problem), van(problem).consumption.kwh_per_m, problem.energy_spread_pct
    assert (*figures, problem.stations[0].busy_probability) == pytest.approx((5, 3.1e-4, 9, 0.2))
    problem = evrp.read(name, settings="fitted.toml", kwh_per_km=0.5, speeds="speeds.csv")
    assert (mps(problem), van(problem).consumption.kwh_per_m) == pytest.approx((15, 5e-4))


def test_the_whole_fleets_rate_does_not_replace_rates_that_differ():
    Path("two.toml").write_text(
        TOML + '[[vehicles]]\nid = "lorry"\nbattery_kwh = 200\nkwh_per_km = 0.9\n'
    )
    vans = evrp.read("two.toml", settings="fitted.toml").vehicles
    assert [v.consumption.kwh_per_m for v in vans] == pytest.approx([2e-4, 9e-4])


@pytest.mark.parametrize(
    ("counts", "wanted", "shared"),
    [((1, 1, 1), 2, [1, 1, 0]), ((1, 1), 5, [1, 1, 3]), ((None, None), 3, [2, 1]),
     ((1, None, 3), 9, [1, 5, 3])],
)  # fmt: skip
def test_a_number_of_vehicles_is_shared_among_the_types(counts, wanted, shared):
    fleet = [evrp.VehicleType(f"t{k}", count=count) for k, count in enumerate(counts)]
    problem = evrp.read("orders.csv", fleet=fleet, vehicles=wanted)
    assert [each.count for each in problem.vehicles] == shared
    assert any(line.startswith(f"warning: --vehicles {wanted}") for line in problem.assumptions)


@pytest.mark.parametrize("name", ["orders.csv", "day.toml", "day.json"])
def test_further_vans_do_not_take_the_plate_of_a_lists_only_van(name):
    Path("one.csv").write_text("Plate,Battery,Payload\nA 1,44,500\n")
    first, others = evrp.read(name, fleet="one.csv", vehicles=3).vehicles
    assert (first.id, first.count) == ("A 1", 1)
    assert others == replace(first, id="another A 1", count=2)


def test_a_files_only_type_keeps_its_name_for_any_number_of_vans():
    Path("one.toml").write_text(TOML.replace("[[vehicles]]", '[[vehicles]]\nid = "e"\ncount = 1'))
    assert [(v.id, v.count) for v in evrp.read("one.toml", vehicles=3).vehicles] == [("e", 3)]


def test_a_flag_changes_only_its_own_field_of_a_finished_type():
    before, after = (
        evrp.read(SAMPLES / "futalef.xml", **flags) for flags in ({}, {"battery_kwh": 9})
    )
    assert after == replace(before, vehicles=[replace(van(before), battery_kwh=9)])
    electric = van(evrp.read(SAMPLES / "solomon.txt", battery_kwh=60))
    assert electric.consumption == evrp.Consumption.from_rates(0.25)


def test_an_energy_use_for_all_passes_over_a_type_without_a_battery():
    Path("two.toml").write_text(TOML + '[[vehicles]]\nid = "diesel"\n')
    electric, diesel = evrp.read("two.toml", kwh_per_km=0.5).vehicles
    assert (electric.consumption.kwh_per_m, diesel.consumption) == (5e-4, None)


def test_a_break_of_no_length_lifts_the_files_own():
    evrp.write(evrp.read("day.toml", break_min=30, break_latest="13:00"), "rest.json")
    lifted = van(evrp.read("rest.json", break_min=0))
    assert (lifted.break_s, lifted.break_latest_s) == (0, math.inf)


def test_new_speeds_shape_a_problems_own_travel_times():
    evrp.write(evrp.read("day.toml", durations_s=np.full((3, 3), 900.0)), "timed.json")
    rush = {"time": ["7:00", "9:00"], "mean_kmh": [20, 40], "sd_kmh": [2, 2]}
    problem = evrp.read("timed.json", speeds=rush)
    plans = (evrp.Plan([evrp.Route([evrp.Stop("a")], departure_s=h * HOUR)]) for h in (7, 12))
    arrivals = [
        evrp.evaluate(problem, plan, scenarios=0).routes[0].stops[0].arrival_s.mean
        for plan in plans
    ]
    assert arrivals == pytest.approx([7 * HOUR + 1800, 12 * HOUR + 900])


def test_new_places_need_roads_if_the_problem_has_its_own():
    evrp.write(evrp.read("day.toml", distances_m="matrix.csv"), "roads.json")
    with pytest.raises(
        evrp.InputError, match=r"roads\.json: .* Give roads for all: .*--distances-m"
    ):
        evrp.read("roads.json", stations="chargers.csv")
    problem = evrp.read("roads.json", stations="chargers.csv", distances_m=7000 * (1 - np.eye(4)))
    assert problem.distance_m[1, problem.position("new")] == 7000


def test_assumptions_that_a_flag_makes_untrue_are_dropped():
    evrp.write(evrp.read("orders.csv"), "plain.json")
    assert "no battery" in str(evrp.read("plain.json").assumptions)
    said = str(evrp.read("plain.json", battery_kwh=50).assumptions)
    assert "no battery" not in said
    assert "no limit on the load" in said
    assert "changed by options: battery_kwh = 50" in said


@pytest.mark.parametrize(
    ("flags", "words"),
    [({"detour": 2, "distances_m": "matrix.csv"}, "--detour changes nothing"),
     ({"date": "2030-05-06"}, "this problem has no dates")],
)  # fmt: skip
def test_a_flag_that_changes_nothing_gets_a_warning(flags, words):
    assert words in str(evrp.read("day.json", **flags).assumptions)


def test_a_new_fleet_must_have_the_types_that_orders_name_and_the_advice_gives_them():
    problem = evrp.read("day.json")
    places = [replace(x, vehicles=["cooled"]) if x.id == "a" else x for x in problem.places]
    evrp.write(replace(problem, places=places, vehicles=[evrp.VehicleType("cooled")]), "cold.json")
    with pytest.raises(evrp.InputError, match=r"cold\.json: order 'a' .*'cooled'.* column model"):
        evrp.read("cold.json", fleet="vans.csv")
    Path("models.csv").write_text("Plate,model,Payload\nA 1,dry,500\nB 2,cooled,700\n")
    assert evrp.read("cold.json", fleet="models.csv").place("a").vehicles == ("B 2",)


def test_the_verdict_on_an_old_file_claims_no_default_spreads_and_names_the_new_version():
    text = TOML.replace("energy_spread_pct = 20\n", "")
    (line,) = (each for each in reading(toml(text)) if each.topic == "uncertainty")
    assert line.text.startswith("speeds vary by 15%")
    advised = re.search(r"version = \d", line)[0]
    newer = toml(f"{advised}\n{text}")
    assert (newer.energy_spread_pct, newer.service_spread_pct) == (14, 100)
    assert "defaults where you gave none" in str(reading(newer))
