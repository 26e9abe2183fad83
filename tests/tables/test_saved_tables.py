"""However a table was saved, it gives the same problem or a message that points at the cell."""

import csv
import datetime as dt
import io
import re
import zipfile
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from table_helpers import CLEAN, HOUR, notices, quietly, records, saved

import evrp
from evrp.io.tables import workbook

EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
HEADER, BODY = CLEAN.split("\n", 1)
SYNONYMS = (
    "Stop ID,Kind,Latitude,lng,Weight (kg),Service time [min],Earliest,Latest,kW,Plugs,Tariff"
)
SAVINGS = {
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "cp1252": CLEAN.encode("cp1252"),
    "decomposed accents": CLEAN.replace("é", "e\u0301"),
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "decimal commas": EUROPEAN,
    "european thousands": EUROPEAN.replace("1250", "1.250"),
    "thousands": CLEAN.replace("1250", '"1,250"'),
    "separator line": "sep=;\n" + EUROPEAN,
    "capitals": HEADER.upper() + "\n" + BODY.replace("customer", "Customer"),
    "spaces": CLEAN.replace(",", " ,\xa0").replace("b ,", '"b" ,'),
    "synonyms": SYNONYMS + "\n" + BODY,
    "extra columns": re.sub("(?m)^(?=.)", '"a, b\nc",', CLEAN).replace('"a, b\nc"', "name", 1),
    "empty rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "title": "Tuesday's stops, by id; draft\n\n" + CLEAN,
    "row of units": f"{HEADER}\n,-,°,°,kg,min,hh:mm,hh:mm,kW,-,€\n{BODY}",
    "repeated header": CLEAN.replace("\nb,", f"\n{HEADER}\nb,"),
    "totals": CLEAN + "Total,,,,1310.5,14\n",
    "notes with no header": CLEAN.replace("\n", ",\n").replace("0.45,", "0.45,call first"),
    "short rows": re.sub(",+\n", "\n", CLEAN),
    "clocks": CLEAN.replace("09:00", "9:00:00").replace("14:30", "2:30 p.m."),
    "units in cells": CLEAN.replace("60.5,8", "60.5 kg,0:08").replace("0.45", "€0.45"),
    "id kept as text": CLEAN.replace("007", '="007"'),
    "signs for nothing": CLEAN.replace("6,,,", "6,N/A,-,"),
}


@pytest.fixture
def clean(tmp_path):
    return quietly(saved(tmp_path, CLEAN, "clean.csv"))


def test_a_clean_table_is_read_in_the_models_units(clean):
    assert clean.place("007") == evrp.Customer(
        "007",
        lat=48.131,
        lon=1.542,
        demand_kg=60.5,
        service_s=480,
        opens_s=9 * HOUR,
        closes_s=14.5 * HOUR,
    )
    [station] = clean.stations
    assert (station.plugs, station.price_per_kwh) == (2, 0.45)
    assert station.curve == evrp.ChargingCurve.from_power(50)


@pytest.mark.parametrize("content", SAVINGS.values(), ids=SAVINGS)
def test_every_way_to_save_it_gives_the_same_problem(content, clean, tmp_path):
    assert quietly(saved(tmp_path, content), evrp.read) == clean


def test_dataframes_records_and_columns_give_the_same_problem(clean):
    pd = pytest.importorskip("pandas")
    frame = pd.read_csv(io.StringIO(CLEAN), dtype={"id": str})
    for source in (
        frame,
        frame.set_index("id"),
        frame.convert_dtypes(),
        frame.to_dict("records"),
        frame.to_dict("list"),
        frame.to_records(index=False),
    ):
        assert quietly(source) == clean


def typed(text):
    for kind in (dt.time.fromisoformat if ":" in text else int, float):
        with suppress(ValueError):
            return kind(text)
    return text or None


def xlsx(edit=lambda sheet: None):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["Notes come first"])
    sheet = book.create_sheet("Stops")
    for row in csv.reader(io.StringIO(CLEAN)):
        sheet.append(list(map(typed, row)))
    sheet["A3"].number_format = "000"
    edit(sheet)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def test_a_workbook_with_time_cells_and_padded_ids_gives_the_same_problem(clean, tmp_path):
    assert quietly(saved(tmp_path, xlsx(), "stops.xlsx"), evrp.read) == clean


def test_a_formula_without_a_saved_result_is_not_taken_for_a_blank(tmp_path):
    path = saved(tmp_path, xlsx(lambda sheet: sheet.cell(3, 5, "=2*30")), "stops.xlsx")
    with pytest.raises(evrp.InputError, match=r"sheet 'Stops': row 3, column 'demand'"):
        quietly(path)


def test_workbooks_that_swell_declare_entities_or_are_cut_short_are_refused(tmp_path, monkeypatch):
    stream = io.BytesIO(xlsx())
    with zipfile.ZipFile(stream, "a") as archive:
        archive.writestr("xl/extra.xml", '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>')
    with pytest.raises(evrp.InputError, match="entities"):
        quietly(saved(tmp_path, stream.getvalue()))
    with pytest.raises(evrp.InputError, match="damaged"):
        quietly(saved(tmp_path, xlsx()[:900]))
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(evrp.InputError, match="unpacks to more"):
        quietly(saved(tmp_path, xlsx()))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("60.5", "heavy", r"row 3, column 'demand': 'heavy' is not a number"),
        ("60.5", "-1", r"row 3, column 'demand': it must be from 0"),
        ("60.5", "1e999", r"row 3, column 'demand'"),
        ("60.5", "3 pallets", r"row 3, column 'demand': .* unknown unit"),
        ("48.131", "", r"row 3, column 'lat': the cell is empty"),
        ("48.131", "148.131", r"row 3, column 'lat': .* swapped"),
        ("14:30", "14.30", r"row 3, column 'window_end': .* hours, minutes or seconds"),
        ("14:30", "14:75", r"row 3, column 'window_end': .* not a time"),
        ("b,customer", "b,custmer", r"row 4, column 'type': .* Did you mean 'customer'"),
        ("b,customer", '"b,customer', r"row 4: a cell opens with a quote"),
        ("0.45", "0,45", r"row 5, column 12: .* no header"),
        ("50,2", "50,1.5", r"row 5, column 'plugs'"),
        ("demand", "LAT", r"columns 3 \('lat'\) and 5 \('LAT'\)"),
        (",depot", ",customer", r"no row has the type 'depot'"),
        (HEADER, "", r"no row near the top is a header"),
        (BODY, "", r"no rows below the header"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_pointed_at(old, new, message, tmp_path):
    with pytest.raises(evrp.InputError, match=rf"stops\.csv: .*{message}"):
        quietly(saved(tmp_path, CLEAN.replace(old, new)))


def test_a_row_of_units_below_the_header_gives_the_columns_their_units(tmp_path):
    text = "id,type,x,y,Weight,Service\n,,km,km,[lb],h\nd,depot,0,0,,\na,customer,2,0,10,0.5\n"
    order = quietly(saved(tmp_path, text)).place("a")
    assert (order.x_m, order.demand_kg, order.service_s) == pytest.approx((2000, 4.536, 1800), 1e-4)
    with pytest.raises(evrp.InputError, match=r"row 2, column 'Weight \(kg\)'"):
        quietly(saved(tmp_path, text.replace("Weight", "Weight (kg)")))


def test_a_first_id_that_spells_a_unit_is_still_a_row():
    stops = [{"id": "m"}, {"id": "b"}, {"id": "d", "type": "depot"}]
    problem = quietly(stops, distances_m=[[0, 1, 2], [1, 0, 1], [2, 1, 0]])
    assert [place.id for place in problem.places] == ["m", "b", "d"]


def test_a_separator_that_nothing_explains_is_refused(tmp_path):
    text = "id;type;x;y;demand\nd;depot;0;0;\na;customer;900;0;1.250\n"
    with pytest.raises(evrp.InputError, match=r"row 3, column 'demand': .* 1\.25 or 1250"):
        quietly(saved(tmp_path, text))


@pytest.mark.parametrize(
    ("cell", "hours"),
    [("12:00 AM", 0), ("12:15 pm", 12.25), ("9h30", 9.5), ("9 AM", 9), ("26:00", 26), (9, 9),
     (0.375, 9), (dt.time(9, 30), 9.5), (dt.timedelta(hours=25), 25),
     (dt.datetime(2030, 5, 1, 9), 9), ("01/05/2030 9:00", 9), ("1 May 2030 9:00", 9),
     (47604.375, 9)],
)  # fmt: skip
def test_times_of_day_are_read_as_people_write_them(cell, hours):
    assert quietly(records({"window_start": cell})).place("a").opens_s == hours * HOUR


def test_a_point_that_may_mark_thousands_gets_a_warning():
    assert "the point in 1.250 is read as a decimal" in notices(records({"demand": "1.250"}))
    assert "decimal" not in notices(records({"demand": "1.250"}, {"demand": "2.5"}))


def test_a_plural_header_does_not_mean_seconds():
    place = quietly(records({"opens": 9, "Closes (s)": 36_000})).place("a")
    assert (place.opens_s, place.closes_s) == (9 * HOUR, 10 * HOUR)


def test_a_row_that_a_stray_comma_shifted_is_pointed_out(tmp_path):
    shifted = saved(tmp_path, CLEAN.replace("1250", "12,50"))
    assert "row 4 has more cells than the header" in notices(shifted)


def test_a_mistyped_column_is_pointed_out():
    assert "Did you mean 'window_end'" in notices(records({"windw_end": "9:00"}))


def test_too_many_rows_are_refused(tmp_path):
    with pytest.raises(evrp.InputError, match="the limit is 20,000 rows"):
        quietly(saved(tmp_path, "id,type\n" + "a,depot\n" * 20_001))


@settings(max_examples=150)
@given(st.integers(0, len(CLEAN)), st.integers(0, 8), st.text('0129.,;:-e"\n\t aA\0é', max_size=6))
def test_a_damaged_table_gives_a_problem_or_an_input_error(tmp_path_factory, at, cut, insert):
    path = saved(tmp_path_factory.getbasetemp(), CLEAN[:at] + insert + CLEAN[at + cut :])
    with suppress(evrp.InputError):
        assert quietly(path).depots


@given(st.floats(0, 1e9), st.sampled_from([",.", ";,", "\t.", "\t,"]))
def test_any_weight_survives_any_locale(tmp_path_factory, weight, locale):
    text = f"id|type|lat|lon|demand\nd|depot|1.5|1|\na|customer|1.5|2|{weight!r}\n"
    text = text.replace(".", locale[1]).replace("|", locale[0])
    assert quietly(saved(tmp_path_factory.getbasetemp(), text)).place("a").demand_kg == weight
