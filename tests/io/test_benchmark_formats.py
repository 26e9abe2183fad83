import math
from dataclasses import replace
from pathlib import Path

import pytest

import evrp

SAMPLES = Path(__file__).parents[1] / "samples"
NAMES = ["futalef.xml", "vrprep.xml", "schneider.txt", "solomon.txt", "vrplib.vrp"]


def text_of(name):
    return (SAMPLES / name).read_text(encoding="utf-8")


def edited(tmp_path, name, old, new):
    assert old in text_of(name)
    (tmp_path / name).write_text(text_of(name).replace(old, new, 1), encoding="utf-8")
    return tmp_path / name


def test_futalef_keeps_its_vehicle_targets_and_conventions():
    problem = evrp.read(SAMPLES / "futalef.xml")
    [van], [customer], [station] = problem.vehicles, problem.customers, problem.stations
    assert (van.count, van.battery_kwh, van.payload_kg, van.max_duration_s) == (None, 20, 500, 18e3)
    assert (van.min_soc_pct, van.max_soc_pct, van.consumption.mass_kg) == (20, 95, 1400)
    assert customer == evrp.Customer(
        "1", x_m=3000, y_m=4000, demand_kg=40.5, service_s=300, opens_s=32400, closes_s=39600
    )
    assert (station.plugs, station.price_per_kwh, station.curve.time_s) == (2, 60, (0, 2400, 4200))
    assert problem.reliability == evrp.Reliability(0.9, soc=0.99)
    assert (problem.window_bounds, problem.charge_by) == ("end", "add")
    assert problem.costs.per_kwh == pytest.approx(2.291 * 5)


def test_futalef_arcs_share_profiles_add_up_slopes_and_are_forbidden_if_left_out():
    problem = evrp.read(SAMPLES / "futalef.xml")
    roads, traffic = problem.roads, problem.traffic
    assert traffic.mean_mps.tolist() == [[10, 8], [12, 9]]
    assert traffic.sd_mps[traffic.arc_profile[1, 2]].tolist() == [1, 1.5]
    assert traffic.arc_profile[0, 2] == traffic.arc_profile[2, 0] == 1
    assert (roads.distance_m[0, 1], roads.distance_m[1, 0]) == (5000, 5200)
    assert roads.climb_m[0, 1] == pytest.approx(3000 * math.sin(0.02))
    assert roads.level_m[0, 1] == pytest.approx(3000 * math.cos(0.02) + 2000)
    assert roads.forbidden.tolist() == [[0, 0, 0], [0, 0, 0], [0, 1, 0]]


def test_vrprep_is_converted_from_hours_kilometres_and_watt_hours():
    problem = evrp.read(SAMPLES / "vrprep.xml")
    [van], [station] = problem.vehicles, problem.stations
    assert problem.name == "Vallée"
    assert problem.place("2") == evrp.Customer("2", x_m=55500, y_m=70000, service_s=1800)
    assert (van.battery_kwh, van.min_soc_pct, van.max_duration_s) == (20, 0, 9 * 3600)
    assert van.consumption == evrp.Consumption(kwh_per_m=150e-6)
    assert station.curve == evrp.ChargingCurve(soc_pct=[0, 75, 100], time_s=[0, 900, 1800])
    assert problem.traffic.mean_mps.item() == pytest.approx(10)
    assert problem.costs == evrp.Costs(per_travel_s=1 / 3600, per_charging_s=1 / 3600)


def test_schneider_puts_the_fleet_first_and_charges_linearly():
    problem = evrp.read(SAMPLES / "schneider.txt")
    [van] = problem.vehicles
    assert [place.id for place in problem.places] == ["D0", "S0", "S7", "C3", "C18"]
    assert problem.place("C3") == evrp.Customer(
        "C3", x_m=13, y_m=14, demand_kg=15, opens_s=20, closes_s=400, service_s=12.5
    )
    assert problem.place("S7").curve == evrp.ChargingCurve(soc_pct=[0, 100], time_s=[0, 161])
    assert (van.count, van.battery_kwh, van.payload_kg, van.min_soc_pct) == (None, 80.5, 120, 0)
    assert van.consumption == evrp.Consumption(kwh_per_m=1.1)
    assert problem.costs == evrp.Costs(per_m=1, fewest_vehicles=True)


def test_solomon_keeps_the_files_own_ids_and_fleet():
    problem = evrp.read(SAMPLES / "solomon.txt")
    assert problem.depots == (evrp.Depot("0", x_m=10, y_m=10, closes_s=500),)
    assert problem.customers[2] == evrp.Customer(
        "7", x_m=20, y_m=5, demand_kg=30, opens_s=100, closes_s=400, service_s=7
    )
    assert problem.vehicles == (evrp.VehicleType(count=3, payload_kg=50),)
    assert problem.distance_m[0, 2] == math.sqrt(5)


def test_vrplib_counts_from_one_and_gives_one_service_time_to_all_customers():
    problem = evrp.read(SAMPLES / "vrplib.vrp")
    assert problem.depots == (evrp.Depot("1", x_m=10, y_m=10, closes_s=500),)
    assert problem.customers[2] == evrp.Customer(
        "4", x_m=20.5, y_m=5, demand_kg=30, opens_s=100, closes_s=400, service_s=9
    )
    assert problem.vehicles == (evrp.VehicleType(count=3, payload_kg=50),)


@pytest.mark.parametrize(
    ("old", "new"), [("2 20\n3 25", "3 25\n2 20"), ("COMMENT : the", "COMMENT : EOF _SECTION")]
)
def test_vrplib_is_not_misled_by_the_order_of_rows_or_by_comments(tmp_path, old, new):
    assert evrp.read(edited(tmp_path, "vrplib.vrp", old, new)) == evrp.read(SAMPLES / "vrplib.vrp")


def test_vrplib_rounds_where_the_file_says_so(tmp_path):
    assert evrp.read(edited(tmp_path, "vrplib.vrp", "EUC_2D", "CEIL_2D")).distance_m[0, 2] == 3


def test_vrplib_takes_an_explicit_matrix_and_a_depot_that_is_not_first(tmp_path):
    (tmp_path / "a").write_text(
        "DIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: LOWER_ROW\n"
        "EDGE_WEIGHT_SECTION\n4\n5 6\nDEMAND_SECTION\n1 3\n2 0\n3 7\nDEPOT_SECTION\n2\n-1\n"
    )
    problem = evrp.read(tmp_path / "a")
    assert problem.distance_m.tolist() == [[0, 4, 5], [4, 0, 6], [5, 6, 0]]
    assert problem.depots == (evrp.Depot("2"),)


@pytest.mark.parametrize("name", [*NAMES, "problem-v1.json"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_the_format_is_told_from_the_content_however_it_is_saved(tmp_path, name, encoding):
    path = tmp_path / f"{Path(name).stem}.csv"
    path.write_bytes(("\n" + text_of(name)).replace("\n", " \r\n").encode(encoding))
    assert evrp.read(path) == evrp.read(SAMPLES / name)


def test_xml_is_read_in_the_code_page_that_it_declares(tmp_path):
    text = text_of("vrprep.xml").replace("UTF-8", "windows-1250").replace("Vallée", "Łódź")
    (tmp_path / "a.xml").write_bytes(text.encode("cp1250"))
    assert evrp.read(tmp_path / "a.xml").name == "Łódź"


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("futalef.xml", "<instance>", '<!DOCTYPE a [<!ENTITY b "c">]><instance>', "not expanded"),
        ("futalef.xml", "<fleet>", "<a>" * 40 + "</a>" * 40 + "<fleet>", "nested too deeply"),
        ("futalef.xml", "</instance>", "", "not valid XML"),
        ("futalef.xml", "<electric_vehicle", "<bicycle", "neither a Futalef"),
        ("futalef.xml", 'demand="40.5"', 'demand="40,5"', "node '1': demand must be a number"),
        ("futalef.xml", ' weight="1400.0"', "", "needs the attribute 'weight'"),
        ("futalef.xml", '"m/s"', '"km/h"', "arc from '0' to '1': velocity_unit"),
        ("futalef.xml", 'value="8.0"', 'value="-8"', "arc from '0' to '1': value must be from 0"),
        ("futalef.xml", 'sample_time="43200"', 'sample_time="60"', "do not make a day"),
        ("futalef.xml", 'time_of_day="0"', 'time_of_day="600"', "must start at 0"),
        ("futalef.xml", '<node_to id="2"', '<node_to id="1"', "given twice"),
        ("futalef.xml", '<node id="2"', '<node id="1"', "'1' is used more than once"),
        ("futalef.xml", "<nodes>", "<nodes>" + "<node/>" * 20_000, "the limit is 20,000"),
        ("vrprep.xml", "<service_time>", "<tw/><service_time>", "<tw> in <request> is not supp"),
        ("vrprep.xml", "<euclidean/>", "<manhattan/>", "<manhattan> in <network> is not supp"),
        ("vrprep.xml", "<decimals>14", "<decimals>0", "rounding by <decimals>"),
        ("vrprep.xml", "<arrival_node>0", "<arrival_node>1", "must be the depot"),
        ("vrprep.xml", "<cs_type>fast", "<cs_type>fats", "node '3'.*Did you mean 'fast'"),
        ("vrprep.xml", 'node="2"', 'node="1"', "given twice"),
        ("vrprep.xml", 'node="2"', 'node="3"', "not a node of type 1"),
        ("schneider.txt", "      12.5", "", "line 5: there are 7 values"),
        ("schneider.txt", "15.0", "nan", "line 5: demand must be a number"),
        ("schneider.txt", "v average Velocity /1.0/", "", "'v average Velocity /number/' is miss"),
        ("schneider.txt", "ServiceTime", "ServiceTime Pickup", "line 1: the columns must be"),
        ("solomon.txt", "13 ", "13.5 ", "line 11: XCOORD. must be a whole number"),
        ("solomon.txt", "200          9", "200", "line 11: there are 6 values"),
        ("vrplib.vrp", "TYPE : VRPTW", "TYPE : PDPTW", "TYPE cannot be 'PDPTW'"),
        ("vrplib.vrp", "CAPACITY", "DISTANCE : 90\nCAPACITY", "line 6: DISTANCE is not supported"),
        ("vrplib.vrp", "DEPOT_S", "PICKUP_SECTION\n1 0\nDEPOT_S", "PICKUP is not supported"),
        ("vrplib.vrp", "1\n-1", "1\n2\n-1", "the depot, 2, must have 0 in DEMAND_SECTION"),
        ("vrplib.vrp", "EUC_2D", "GEO", "EDGE_WEIGHT_TYPE cannot be 'GEO'"),
        ("vrplib.vrp", "DIMENSION : 4", "DIMENSION : 999999999", "but 4 places are listed"),
        ("vrplib.vrp", "3 25\n", "", "DEMAND_SECTION must list each of 4 places once"),
    ],
    ids=lambda value: value[:20],
)
def test_what_would_be_misread_or_lost_is_refused(tmp_path, name, old, new, message):
    with pytest.raises(evrp.InputError, match=f"{name}: .*{message}"):
        evrp.read(edited(tmp_path, name, old, new))


def test_overrides_change_what_they_name_and_nothing_else():
    problem = evrp.read(SAMPLES / "futalef.xml")
    changed = evrp.read(
        SAMPLES / "futalef.xml", vehicles=3, reliability=0.8, plugs=1, full_recharge=True
    )
    assert changed == replace(
        problem,
        places=[*problem.places[:2], replace(problem.places[2], plugs=1)],
        vehicles=[replace(problem.vehicles[0], count=3)],
        reliability=evrp.Reliability(0.8),
        full_recharge=True,
    )


def test_dimacs_rounding_truncates_once_and_for_all(tmp_path):
    problem = evrp.read(SAMPLES / "solomon.txt", rounding="dimacs")
    assert problem.distance_m[0].tolist() == [0, 5, 2.2, 11.1]
    evrp.write(problem, tmp_path / "problem.json")
    assert evrp.read(tmp_path / "problem.json", rounding="dimacs") == problem


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("problem-v1.json", {"vehicles": 2}, "among 2 vehicle types"),
        ("futalef.xml", {"reliability": 1}, "no sample can prove"),
        ("futalef.xml", {"reliability": 95}, "such as 0.95"),
        ("solomon.txt", {"plugs": 0}, "plugs must be from 1"),
        ("solomon.txt", {"rounding": "up"}, "'dimacs'"),
        ("solomon.txt", {"batery_kwh": 60}, "Did you mean 'battery_kwh'"),
    ],
)
def test_an_option_that_cannot_apply_is_refused(name, options, message):
    with pytest.raises(evrp.InputError, match=message):
        evrp.read(SAMPLES / name, **options)
