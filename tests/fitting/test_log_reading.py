"""The same days read alike, in whichever shape and units they were logged."""

import datetime as dt

import numpy as np
import pytest
from made_logs import fitted, fleet_days, only, read

import evrp
from evrp.fitting.fit import cautions

ROWS = fleet_days(5, days=16, vans=2, legs=4)
MILE = 1.609344


def ends(row):
    start = dt.datetime.fromisoformat(row["start"])
    return start, start + dt.timedelta(minutes=row["duration_min"])


def assert_alike(log, **tolerance):
    plain = read(ROWS)[0]
    for kind, name in (
        ("legs", "distance_m"),
        ("legs", "duration_s"),
        ("legs", "start_s"),
        ("shifts", "used"),
        ("services", "duration_s"),
    ):
        found, wanted = (np.sort(getattr(getattr(each, kind), name)) for each in (log, plain))
        assert found == pytest.approx(wanted, **tolerance), (kind, name)
    assert log.legs.days == 16


def test_other_headers_and_units():
    rows = [
        {
            "Vehicle ID": row["van"],
            "Date": f"{ends(row)[0]:%m/%d/%Y}",
            "Start Time": f"{ends(row)[0]:%I:%M:%S %p}",
            "Miles": row["distance_km"] / MILE,
            "Avg speed (mph)": row["distance_km"] / MILE / row["duration_min"] * 60,
            "Efficiency (mi/kWh)": row["distance_km"] / MILE / row["kwh"],
            "Outside temp (°F)": 32 + 1.8 * row["temperature_c"],
            "Dwell time (s)": 60 * row["service_min"],
        }
        for row in ROWS
    ]
    log = read(rows)[0]
    assert_alike(log, rel=1e-6)
    assert log.shifts.temperature_c == pytest.approx(read(ROWS)[0].shifts.temperature_c)


@pytest.mark.parametrize(
    ("header", "factor"), [("Consumption (kWh/100 km)", 100), ("Wh/km", 1e3), ("kwh_per_km", 1)]
)
def test_energy_by_the_distance(header, factor):
    rows = [
        {key: value for key, value in row.items() if key != "kwh"}
        | {header: factor * row["kwh"] / row["distance_km"]}
        for row in ROWS
    ]
    assert_alike(read(rows)[0], rel=1e-6)


def stop_rows():
    """Return the days as stops with gauges, beginning at the depot, in no useful order."""
    stops = []
    for k, row in enumerate(ROWS):
        start, end = ends(row)
        if k % 4 == 0:
            gauges = {"van": row["van"], "odometer_km": 1000.0 * k, "soc": 95.0}
            stops.append(gauges | {"type": "depot", "arrival": None, "departure": start})
        gauges["odometer_km"] += row["distance_km"]
        gauges["soc"] -= 2 * row["kwh"]
        left = end + dt.timedelta(minutes=row["service_min"])
        stops.append(gauges | {"type": "delivery", "arrival": end, "departure": left})
    return stops[::-1]


def test_a_log_of_stops_gives_the_legs_between_them():
    log, said = read(stop_rows(), battery_kwh=50)
    assert_alike(log, abs=2.5)
    assert log.shifts.used == pytest.approx(
        read(ROWS)[0].shifts.used[[1, 0] + np.arange(0, 32, 2)[:, None]].ravel()
    )
    assert "rows are stops" in said
    assert "left out" not in said
    assert not read(stop_rows())[0].in_kwh


def test_the_time_between_a_vehicles_legs_is_its_service():
    log, said = read(only(ROWS, "van", "start", "distance_km", "duration_min"))
    wanted = [60 * row["service_min"] for k, row in enumerate(ROWS) if k % 4 < 3]
    assert log.services.duration_s == pytest.approx(wanted, abs=1.5)
    assert "from one leg to the next" in said


def test_only_stations_have_waits_and_only_customers_have_services():
    rows = [
        {"date": f"2030-01-{1 + k % 28:02}", "type": kind, "service_min": minutes, "wait_min": wait}
        for k in range(40)
        for kind, minutes, wait in (("customer", 5, 30), ("Charger", 40, None if k % 4 else 12))
    ]
    log = read(rows)[0]
    assert set(log.services.duration_s) == {300}
    assert sorted(log.waits.wait_s) == [0] * 30 + [720] * 10


def test_a_stations_own_sessions_give_waits_and_nothing_else():
    rows = [
        {
            "Connector": plug,
            "Arrival": f"2030-01-0{day} {hour}:00",
            "Departure": f"2030-01-0{day} 12:00",
        }
        for day in (1, 2)
        for plug, hour in (("A", 10), ("B", 11))
    ]
    log = read(rows)[0]
    assert (log.legs, log.shifts, log.services) == (None, None, None)
    assert (log.waits.wait_s > 0).mean() == pytest.approx(0.1)


def test_a_log_in_utc_with_headers_of_its_own():
    rows = [
        {key: row[key] for key in ("van", "kwh", "service_min")}
        | {"start": f"{ends(row)[0] - dt.timedelta(hours=9):%Y-%m-%dT%H:%M:%SZ}", "stop": "Bakery"}
        | {"Strecke": row["distance_km"], "Time (min)": row["duration_min"]}
        for row in ROWS
    ]
    assert_alike(read(rows, column=["Strecke=distance_km"], timezone="+09:00")[0])
    assert "in UTC" in read(rows, column=["Strecke=distance_km"])[1]


def test_legs_without_lengths_go_by_their_road():
    rows = [
        {"date": row["start"], "road": f"R{k % 2}", "duration_s": 60 * (1 + k % 2)}
        for k, row in enumerate(ROWS)
    ]
    fit = fitted(rows)
    assert fit.speeds.traffic.mean_mps == pytest.approx(np.full((1, 24), 30 / 3.6))
    assert any("no lengths" in caution for caution in cautions(fit))


def test_several_files_are_pooled():
    assert_alike(read(ROWS[:64], ROWS[64:])[0])


def test_what_is_left_out_is_said():
    rows = [ROWS[0] | {"kwh": 900}, ROWS[1] | {"duration_min": 0.1, "service_min": -3}, *ROWS[2:]]
    log, said = read(rows)
    assert (len(log.legs), len(log.shifts), len(log.services)) == (127, 31, 127)
    for part in "1 of 128 trips", "1 of 32 vehicle days", "1 of 128 stops":
        assert f"left out {part}" in said
    log, said = read(
        [row | {"wait": 3} for row in ROWS[:8]], only(ROWS, "start", "distance_km", "duration_min")
    )
    assert (log.shifts, log.waits) == (None, None)
    assert "too little data to fit: 2 vehicle days" in said
    assert "Call it wait_min" in said


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (ROWS[:5], "too little data to fit: 5 legs"),
        (only(ROWS, "van", "start"), "nothing to fit"),
        ([row | {"kwh": 1000 * row["kwh"]} for row in ROWS], "Check the units"),
        ([row | {"distance_km": 1000 * row["distance_km"]} for row in ROWS], "Check the units"),
        ([{"start": "8:00", "distance": 3, "duration_min": 9}] * 40, "--distance-unit"),
        ([{"date": "2030-01-01", "service": 9}] * 40, "Call it service_min"),
        ([*ROWS, ROWS[0] | {"kwh": "lots"}], "row 128, column 'kwh'"),
    ],
)
def test_a_log_that_cannot_be_fitted_says_why(rows, message):
    with pytest.raises(evrp.InputError, match=message):
        read(rows)
