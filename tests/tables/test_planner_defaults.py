"""What is assumed for a planner is sensible and said aloud, and slips are pointed out."""

import math

import pytest
from table_helpers import HOUR, notices, quietly, records

import evrp


def window(start, end):
    return {"window_start": start, "window_end": end}


def shift(problem):
    return problem.vehicles[0].shift_start_s / HOUR, problem.vehicles[0].shift_end_s / HOUR


def hours(problem, name):
    return problem.place(name).opens_s / HOUR, problem.place(name).closes_s / HOUR


def test_every_default_is_announced_and_given_values_are_not():
    said = notices(records({"demand": 5}))
    for default in ("08:00 to 18:00", "30 km/h", "1.3 times", "no battery", "5 minutes", "load"):
        assert default in said
    said = notices(records({"demand": 5, "service": 2}), battery_kwh=60, payload_kg=800)
    assert "no charging on the way" in said
    assert not any(default in said for default in ("no battery", "5 minutes", "load"))


def test_the_working_day_stretches_for_windows_and_long_drives():
    assert shift(quietly(records({}, window("0:00", "23:59")))) == (8, 18)
    assert shift(quietly(records(window("5:00", "6:00"), window("19:00", "21:00")))) == (4, 22)
    assert shift(quietly(records({"x": 150_000})))[1] > 8 + 2 * 150 * 1.3 / 30


@pytest.mark.parametrize("start", ["5:00", "0:00"])
def test_the_depots_own_hours_are_left_alone(start):
    assert shift(quietly(records({}, depot=window(start, "18:00")))) == (0, math.inf)


def test_windows_after_midnight_belong_to_the_night_shift():
    night = records(window("22:00", "2:00"), window("1:00", "3:00"), window("20:00", "0:00"))
    for depot in ({}, window("19:00", "5:00")):
        night[0].update(depot)
        problem = quietly(night)
        assert [hours(problem, name) for name in "abc"] == [(22, 26), (25, 27), (20, 24)]


def test_a_day_shift_uses_the_morning_part_of_an_overnight_window():
    problem = quietly(records(window("22:00", "9:00"), depot=window("6:00", "18:00")))
    assert hours(problem, "a") == (0, 9)


def test_dates_count_from_the_earliest():
    problem = quietly(records(window("2030-05-01 23:00", "2030-05-02 01:00")))
    assert hours(problem, "a") == (23, 25)
    with pytest.raises(evrp.InputError, match="ambiguous"):
        quietly(records(window("01/05/2030 23:00", "02/05/2030 01:00")))


def test_a_night_of_deliveries_from_two_depots_is_planned():
    stops = records(window("23:00", "1:00"), {"x": 59_000, **window("0:30", "2:00")})
    stops.append({"id": "east", "type": "depot", "x": 60_000, "y": 0})
    problem = quietly(stops, battery_kwh=20, kwh_per_km=0.2)
    result = evrp.solve(problem, iterations=5, threads=1)
    assert result.evaluation.feasible
    assert {route.origin for route in result.evaluation.routes} == {"depot", "east"}


def test_half_a_battery_says_what_to_add():
    with pytest.raises(evrp.InputError, match="--battery-kwh"):
        quietly(records({}), kwh_per_km=0.2)


def on_globe(*points):
    rows = records(*[{}] * (len(points) - 1))
    return [{**row, "lat": lat, "lon": lon} for row, (lat, lon) in zip(rows, points, strict=True)]


@pytest.mark.parametrize(
    ("stops", "options", "doubt"),
    [
        (on_globe((-43.3, -22.8), (-43.2, -22.9)), {}, "swapped"),
        (on_globe((-74.0, 40.7), (-73.9, 40.8)), {}, "swapped"),
        (on_globe((13.4, 52.5), (13.3, 52.4)), {}, "swapped"),
        (on_globe((48.1, 11.5), (48.2, 11.6), (11.6, 48.1)), {}, "'b': hundreds"),
        (on_globe((48.1, 1.5), (48.2, 1.5)), {"distances_m": [[0, 14], [14, 0]]}, "in km"),
        (records({"x": 12}), {}, "x_km"),
        (records({}), {"durations_s": [[0, 0.04], [0.04, 0]]}, "hours where seconds"),
        (records({"service_min": 300}), {}, "service_s"),
        (records({"window_end_s": 17}), {}, "hours or minutes where seconds"),
        (records({}), {"battery_kwh": 60, "kwh_per_km": 22}, "per 100 km"),
        (records({"demand": 9}), {"payload_kg": 1.2}, "tonnes"),
        (records({"type": "station", "power_kw": 50_000}), {}, "in W"),
        (records({}, depot={"power_kw": 22}), {}, "add a station row"),
    ],
)
def test_likely_slips_get_a_warning(stops, options, doubt):
    assert doubt in notices(stops, **options)


@pytest.mark.parametrize("city", [(-22.8, -43.3), (40.7, -74), (52.5, 13.4), (-33.9, 151.2)])
def test_right_coordinates_get_no_warning(city):
    assert "swapped" not in notices(on_globe(city, (city[0] + 0.1, city[1])))


def test_stops_on_both_sides_of_the_date_line_get_no_warning():
    assert "swapped" not in notices(on_globe((-16.8, 179.9), (-16.8, -179.9)))


def test_the_rio_orders_get_a_certified_plan(shared):
    field = shared / "data" / "field"
    van = {"battery_kwh": 60, "kwh_per_km": 0.22, "payload_kg": 800}
    problem = quietly(field / "rio_stops.csv", evrp.read, speeds=field / "city_speeds.csv", **van)
    result = evrp.solve(problem, iterations=30, threads=1)
    assert result.evaluation.feasible
    assert min(route.departure_s for route in result.plan.routes) >= 8 * HOUR
