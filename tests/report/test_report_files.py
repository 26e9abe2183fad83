import csv
import io
import json
import sys

import pytest
import report_cases as cases

import evrp
from evrp import report


def rows(problem, result):
    return list(csv.DictReader(io.StringIO(report.to_csv(problem, result))))


def test_csv_follows_each_route_from_depot_to_depot_in_clock_times():
    columns = ("stop", "id", "arrival", "leave", "charge_to_pct", "arrival_soc_pct", "load_kg")
    found = [[row[name] for name in columns] for row in rows(*cases.certain())[:5]]
    assert found == [
        ["0", "yard", "", "08:00:00", "", "", "200.0"],
        ["1", "bakery", "08:15:00", "08:25:00", "", "82.0", "100.0"],
        ["2", "plaza", "08:40:00", "08:58:00", "94.0", "64.0", "100.0"],
        ["3", "school", "09:13:00", "10:00:00", "", "76.0", "0.0"],
        ["4", "yard", "10:15:00", "", "", "58.0", "0.0"],
    ]


def test_csv_runs_on_past_midnight_and_marks_missed_limits():
    (clinic,) = [row for row in rows(*cases.late(sd_mps=0)) if row["id"] == "clinic"]
    assert (clinic["route"], clinic["arrival"], clinic["status"]) == ("3", "29:45:00", "missed")


def test_csv_keeps_the_customers_left_out():
    found = {row["id"]: row["status"] for row in rows(*cases.no_routes())}
    assert found == dict.fromkeys(["bakery", "school", "clinic"], "left out")


@pytest.mark.parametrize("delimiter", ",;")
@pytest.mark.parametrize("name", ["=1+1", "+1", "-1+1", "@A1", " =1", "\t=1", "a;=1", "a\n=1"])
def test_no_name_becomes_a_formula(name, delimiter):
    text = report.to_csv(*cases.feasible(names=("bakery", "school", "clinic", "plaza", name)))
    cells = [cell for row in csv.reader(io.StringIO(text), delimiter=delimiter) for cell in row]
    assert any(name[-2:] in cell for cell in cells)
    assert not [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))]


def test_released_columns_come_first_and_notes_follow_as_text():
    bakery = rows(*cases.addressed())[1]
    assert list(bakery)[:3] + list(bakery)[21:23] == [
        *("route", "vehicle", "stop", "min_probability", "status")
    ]
    assert dict(list(bakery.items())[22:]) == {
        "status": "ok",
        "lat": "50.05",
        "lon": "8.0",
        "name": "Linden Bakery and Confectionery",
        "address": "12 Mühlgasse 00420 Altdorf",
        "phone": "'+49 (0)555 0100",
        "notes": "Back door Code 0417",
        "Customer no.": "007",
        "note_Status": "paid",
    }


def test_no_heading_of_the_notes_takes_the_place_of_another_column():
    notes = {"id": "a", "ID": "b", "note_id": "c", "load_kg": "d", "cost": "e"}
    day = cases.with_notes(cases.problem(), bakery=notes)
    bakery = rows(*cases.judged(day, cases.plan(day)))[1]
    assert (bakery["id"], bakery["load_kg"]) == ("bakery", "100.0")
    assert list(bakery.values())[-5:] == list("abcde")
    assert len({column.casefold() for column in bakery}) == len(bakery)


@pytest.mark.parametrize("delimiter", ",;")
def test_no_note_or_heading_becomes_a_formula(delimiter):
    day = cases.with_notes(cases.problem(), bakery={"=A1": "x;@B2", "notes": "\n-1+1"})
    text = report.to_csv(*cases.judged(day, cases.plan(day)))
    cells = [cell for row in csv.reader(io.StringIO(text), delimiter=delimiter) for cell in row]
    assert all(part in text for part in ("=A1", "@B2", "-1+1"))
    assert not [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))]


def test_csv_of_a_working_day():
    found = rows(*cases.working_day())

    def column(name):
        return [row[name] for row in found]

    assert column("type") == ["depot", "customer", "reload", "customer", "customer", "end"]
    assert column("trip") == list("112222")
    assert column("load_kg") == ["100.0", "30.0", "100.0", "0.0", "40.0", "40.0"]
    assert column("load_pallets")[:2] == ["2.0", "0.0"]
    assert column("pickup_kg") == ["", "30.0", "", "", "40.0", ""]
    assert column("charger") == ["", "", "dock", "plaza", "", ""]
    assert column("overtime_min")[-1] == "20.0"
    school = [found[3][name] for name in ("window", "window_start", "break_start", "break_min")]
    assert school == ["2", "09:30:00", "09:15:00", "30.0"]


def test_csv_after_a_replan_accounts_for_every_order():
    found = {(row["id"], row["status"]): row for row in rows(*cases.replanned())}
    assert {("bakery", "under way"), ("school", "cancelled")} < set(found)
    assert found["clinic", "done"]["route"] == "3"
    assert found["clinic", "on the road"]["lat"] == "49.97"


def test_one_route_alone_leaves_out_the_others():
    problem, result = cases.feasible()
    table = csv.DictReader(io.StringIO(report.to_csv(problem, result, route=2)))
    assert [row["id"] for row in table] == ["yard", "clinic", "plaza", "yard"]


def test_negative_numbers_stay_numbers():
    assert float(rows(*cases.stranded())[-1]["arrival_soc_pct"]) == -42


def test_geojson_has_longitude_first_and_closed_routes():
    features = json.loads(report.to_geojson(*cases.certain()))["features"]
    lines = [each["geometry"] for each in features if each["properties"]["type"] == "route"]
    assert [line["type"] for line in lines] == ["LineString"] * 2
    assert lines[1]["coordinates"] == [[8.0, 50.0], [8.1, 49.95], [8.1, 50.0], [8.0, 50.0]]
    (bakery,) = [each for each in features if each["properties"].get("id") == "bakery"]
    assert bakery["geometry"] == {"type": "Point", "coordinates": [8.0, 50.05]}
    assert bakery["properties"]["arrival"] == "08:15:00"


def test_geojson_keeps_names_exactly():
    features = json.loads(report.to_geojson(*cases.hostile()))["features"]
    assert {each["properties"].get("id") for each in features} == {None, *cases.HOSTILE_NAMES}


@pytest.mark.parametrize("case", [cases.no_coordinates, cases.one_spot])
def test_geojson_is_refused_off_the_globe(case):
    with pytest.raises(evrp.InputError, match="needs lat and lon"):
        report.to_geojson(*case())


@pytest.mark.parametrize(
    ("name", "opening"), [("a.CSV", b"\xef\xbb\xbfroute,"), ("a.geojson", b'{"type": "Feature')]
)
def test_save_goes_by_the_extension(name, opening, tmp_path):
    report.save(*cases.feasible(), tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(opening)


def test_unknown_extension_is_refused_and_nothing_written(tmp_path):
    with pytest.raises(evrp.InputError, match=r"\.html, \.csv, \.geojson or \.gpx"):
        report.save(*cases.feasible(), tmp_path / "plan.pdf")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("module", ["matplotlib", "jinja2", "xstatic.pkg.leaflet"])
def test_html_names_its_missing_extra(module, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(evrp.MissingExtraError, match=r"evrp\[report\]"):
        report.to_html(*cases.feasible())
