"""Exports of several days, and nights on which the clocks change."""

import datetime as dt
import re

import pytest
from table_helpers import HOUR, export, quietly, records, warned, windows

import evrp

SHAPES = {
    "column": lambda day: {"Delivery date": f"2030-05-{day:02}", "Slot": "9-12"},
    "day first": lambda day: {"Lieferdatum": f"{day:02}/05/2030", "Slot": "9-12"},
    "month first": lambda day: {"Date": f"5/{day}/2030", "Slot": "9-12"},
    "digits": lambda day: {"date": 20300500 + day, "Slot": "9-12"},
    "unknown header": lambda day: {"Leverdag": f"{day}.05.2030", "Slot": "9-12"},
    "two cells": lambda day: {"From": dt.datetime(2030, 5, day, 9), "To": f"2030-05-{day} 12:00"},
    "one cell": lambda day: {"Slot": f"{day} May 2030, 9am-12pm"},
}


def ids(problem):
    return [order.id for order in problem.customers]


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_a_date_picks_its_orders(shape):
    problem = export(*map(shape, (5, 6, 7, 6)), date="2030-05-06")
    assert ids(problem) == ["1", "3"]
    assert list(map(windows, problem.customers)) == [[(9, 12)]] * 2
    assert not warned(problem)


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_the_advice_for_several_dates_picks_the_first(shape):
    orders = list(map(shape, (14, 13)))
    message = warned(export(*orders))
    options = {"date": re.search(r"--date (\S{10})", message)[1]}
    problem = export(*orders, column=re.findall(r'--column "(.*?)"', message), **options)
    assert (ids(problem), warned(problem)) == (["1"], "")


def test_a_date_is_that_of_the_zone_and_a_long_window_counts_on_each_of_its_days():
    spans = [("05T23:00Z", "06T03:00Z"), ("05T20:00Z", "06T01:00Z"), ("04T07:00Z", "09T15:00Z")]
    orders = [{"From": f"2030-05-{start}", "To": f"2030-05-{end}"} for start, end in spans]
    problem = export(*orders, date=dt.date(2030, 5, 6), timezone="Europe/Paris")
    assert ids(problem) == ["0", "2"]
    assert list(map(windows, problem.customers)) == [[(1, 5)], [(0, float("inf"))]]


def test_a_month_of_orders_needs_a_date_and_then_has_that_days_depot():
    days = [{"opens": f"2030-05-{day:02} 9:00"} for day in (1, 30)]
    stops = records(*days, depot={"opens": "2030-05-01 6:00"})
    with pytest.raises(evrp.InputError, match=r"29 days after the first date.*--date 2030-05-01"):
        quietly(stops)
    assert quietly(stops, date="2030-05-30").depots[0].opens_s == 6 * HOUR
    stops.append(stops[0] | {"opens": "2030-05-30 7:00"})
    assert [depot.opens_s for depot in quietly(stops, date="2030-05-30").depots] == [7 * HOUR]


def test_a_date_with_no_orders_is_refused_and_undated_orders_are_pointed_out():
    orders = [SHAPES["column"](5), SHAPES["column"](6)]
    with pytest.raises(evrp.InputError, match=r"no order is for 2030-05-09\. .* '2030-05-05', "):
        export(*orders, date="2030-05-09")
    problem = export(*orders, {}, date="2030-05-05")
    assert ids(problem) == ["0", "2"]
    assert "1 order without a date" in warned(problem)


def test_a_date_does_not_turn_days_into_months_to_find_orders():
    with pytest.raises(evrp.InputError, match="no order is for 2030-06-05"):
        export(*map(SHAPES["day first"], (5, 6, 7)), date="2030-06-05")


def test_windows_on_several_dates_get_a_shift_on_each_and_nights_at_the_depot():
    orders = [{**SHAPES["two cells"](day), "vehicle": "Ana"} for day in (6, 8, 6)]
    problem = quietly(records(*orders), vehicles=1, max_trips=3, break_min=30, break_latest="13:00")
    result = evrp.solve(problem, iterations=5, threads=1)
    assert result.evaluation.feasible
    routes = {route.vehicle: route for route in result.evaluation.routes}
    assert routes.keys() == {"Ana on 2030-05-06", "Ana on 2030-05-08"}
    assert max(route.duration_s for route in routes.values()) < HOUR
    assert routes["Ana on 2030-05-08"].departure_s > 56 * HOUR


@pytest.mark.parametrize("zone", [None, "America/New_York"])
@pytest.mark.parametrize(
    ("times", "shift_h", "due_h"),
    [(("03-09T21:00-05:00", "03-09T23:00-05:00", "03-10T04:00-04:00", "03-10T06:00-04:00"), 8, 6),
     (("11-02T21:00-04:00", "11-02T23:00-04:00", "11-03T01:30-05:00", "11-03T06:00-05:00"),
      10, 5.5)],
)  # fmt: skip
def test_a_night_on_which_the_clocks_change_keeps_its_true_length(zone, times, shift_h, due_h):
    start, opens, closes, end = (f"2030-{each}" for each in times)
    stops = records({"opens": opens, "closes": closes}, depot={"opens": start, "closes": end})
    problem = quietly(stops, timezone=zone)
    depot, order = problem.places
    assert (depot.opens_s, depot.closes_s, order.closes_s) == tuple(
        HOUR * (21 + h) for h in (0, shift_h, due_h)
    )
    assert "the clocks change" in warned(problem)


def test_after_the_change_the_orders_keep_their_local_times():
    stops = records({"window": "9:00-10:00"}, depot={"window": "0:30-18:00"})
    problem = quietly(stops, timezone="Europe/Lisbon", date="2030-03-31")
    assert list(map(windows, problem.places)) == [[(1.5, 18)], [(9, 10)]]


def test_a_shift_through_the_change_gets_a_warning():
    def read(day):
        stops = records({"closes": f"2030-03-{day} 23:00"})
        return quietly(stops, timezone="Europe/Paris", shift_start="21:00", shift_end="5:00")

    assert "the clocks change during a shift" in warned(read(30))
    assert not warned(read(29))


def test_a_system_without_time_zones_is_told_what_to_install(monkeypatch):
    monkeypatch.setattr("evrp.io.tables.times._zone_names", dict)
    with pytest.raises(evrp.InputError, match="pip install tzdata"):
        export({}, timezone="Europe/Paris")
    problem = export({"window_end": "2030-03-04T09:00Z"}, timezone="+01:00")
    assert problem.customers[0].closes_s == 10 * HOUR
