"""A bare table states a working day and what is uncertain, through its columns and options."""

import math
from dataclasses import replace

import pytest
from table_helpers import HOUR, export, quietly, records, saved, warned, windows

import evrp

CERTAIN = {"time": ["0:00"], "mean_kmh": [30], "sd_kmh": [0]}


def test_the_columns_of_a_working_day():
    cells = {"delivery": 10, "pickup": 30, "volume_m3": 2, "pickup_m3": 1, "release": "10:00"}
    cells |= {"Pallets": 3, "pickup_pallets": 1, "service_spread_pct": 20}
    cells |= {"window_start": "14:00", "window_end": "16:00", "TW2 from": "8:00", "TW2 to": "9:00"}
    problem = quietly(records(cells), volume_m3=8, capacities=["pallets=6"], payload_kg=90)
    expected = evrp.Customer(
        "a", x_m=1000, y_m=0, service_s=300, demand_kg=10, pickup_kg=30, volume_m3=2, pickup_m3=1,
        release_s=10 * HOUR, loads={"pallets": 3}, pickups={"pallets": 1}, service_spread_pct=20,
        opens_s=8 * HOUR, closes_s=9 * HOUR, other_windows=[(14 * HOUR, 16 * HOUR)],
    )  # fmt: skip
    assert problem.place("a") == expected
    assert not warned(problem)


@pytest.mark.parametrize(
    "marks", [({"Pickup": True}, {"Pickup": False}), ({"Tipo": "Recogida"}, {"Tipo": "Entrega"})]
)
def test_the_load_of_a_pickups_row_is_taken_back(marks):
    problem = export(*({"kg": 4, "m3": 1, **mark} for mark in marks))
    amounts = [(c.demand_kg, c.volume_m3, c.pickup_kg, c.pickup_m3) for c in problem.customers]
    assert amounts == [(0, 0, 4, 1), (4, 1, 0, 0)]


def test_the_options_of_a_working_day():
    problem = quietly(
        records({}), max_trips=3, reload_min=20, end="9000,0", max_stops=9, break_min=45,
        break_earliest="11:30", break_latest="13:00", max_driving_h=4.5, overtime_after_h=8,
        overtime_per_h=36, min_charge_pct=5, vehicles=2, reliability=0.99,
    )  # fmt: skip
    assert replace(problem.vehicles[0], shift_start_s=0, shift_end_s=math.inf) == evrp.VehicleType(
        count=2, depot="depot", end="end", max_trips=3, reload_s=1200, max_stops=9, break_s=2700,
        break_earliest_s=11.5 * HOUR, break_latest_s=13 * HOUR, max_driving_s=4.5 * HOUR,
        overtime_after_s=8 * HOUR, overtime_per_s=0.01, min_charge_pct=5,
    )  # fmt: skip
    assert problem.place("end") == evrp.Depot("end", x_m=9000, y_m=0)
    assert problem.reliability == evrp.Reliability(0.99)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"volume_m3": 8}, "no column was read as volume_m3"), ({"end": "home"}, "no depot 'home'"),
     ({"capacities": {"crates": 8}}, "no column was read as crates"),
     ({"capacities": "crates"}, "NAME=AMOUNT"), ({"reload_min": 9}, "without max_trips"),
     ({"break_latest": "12:00"}, "without break_min"), ({"balance": True}, "--vehicles"),
     ({"reliability": 95}, "a probability such as 0.95")],
)  # fmt: skip
def test_an_option_that_would_do_nothing_is_refused(options, message):
    with pytest.raises(evrp.InputError, match=message):
        quietly(records({}), **options)


def test_pinned_orders_split_the_fleet():
    stops = records({"vehicle": "Ana"}, {"vehicle": "ana"}, {"vehicle": "Bo"}, {"vehicle": "any"})
    problem = quietly(stops, vehicles=5)
    assert {van.id: van.count for van in problem.vehicles} == {"Ana": 1, "Bo": 1, "van": 3}
    assert [order.vehicles for order in problem.customers] == [("Ana",), ("Ana",), ("Bo",), None]
    with pytest.raises(evrp.InputError, match=r"pinned to 2 vehicles .* only 1"):
        quietly(stops, vehicles=1)


def test_a_van_of_a_mixed_fleet_goes_by_its_type_and_a_number():
    fleet = [evrp.VehicleType("small", count=2), evrp.VehicleType("big", payload_kg=900)]
    stops = records({"vehicle": "big 2", "demand": 1}, {"vehicle_types": "big"})
    problem = quietly(stops, fleet=fleet)
    assert [(van.id, van.payload_kg) for van in problem.vehicles[1:]] == [
        ("big 2", 900),
        ("big", 900),
    ]
    assert [order.vehicles for order in problem.customers] == [("big 2",), ("big 2", "big")]
    with pytest.raises(evrp.InputError, match="no known type"):
        quietly(records({"vehicle": "Ana", "demand": 1}), fleet=fleet)


def test_balance_shares_the_stops_evenly():
    ring = [{"x": 3000 * math.cos(k * 0.7), "y": 3000 * math.sin(k * 0.7)} for k in range(8)]
    stops = records(*({**point, "service": 15} for point in ring))
    for balance, sizes in (None, [8]), (True, [4, 4]):
        problem = quietly(stops, vehicles=2, balance=balance, speeds=CERTAIN)
        plan = evrp.solve(problem, iterations=20, threads=1).plan
        assert [len(route.stops) for route in plan.routes] == sizes


def test_a_charger_at_a_customer():
    plug = {"type": "station", "x": 1000, "power_kw": 7}
    stops = records(
        {}, plug, {**plug, "power_kw": 22}, {"x": 1100, "charger": "b"}, {"charger": "z"}
    )
    problem = quietly(stops, battery_kwh=40)
    assert [order.charger for order in problem.customers] == ["c", "b", None]
    assert "no station in use has that id" in warned(problem)


def test_the_small_hours_of_a_night_shift_are_the_coming_night():
    orders = {"opens": "2:30"}, {"closes": "2:30"}, {"opens": "19:00", "release": "1:00"}
    stops = records(*orders, {"window": "1:00-2:00, 22:00-23:00"}, depot={"window": "21:00-5:00"})
    problem = quietly(stops, break_min=30, break_earliest="0:30", break_latest="2:00")
    assert list(map(windows, problem.customers)) == [
        *([(26.5, math.inf)], [(0, 26.5)], [(19, math.inf)], [(22, 23), (25, 26)])
    ]
    assert problem.place("c").release_s == 25 * HOUR
    assert problem.vehicles[0].break_latest_s == 26 * HOUR


@pytest.mark.parametrize(
    ("order", "options"),
    [({"prize": 50}, {}), ({"demand": 900}, {"payload_kg": 800}), ({}, {"battery_kwh": 40})],
)
def test_an_order_that_will_not_be_served_does_not_stretch_the_day(order, options):
    def end_h(far):
        return quietly(records({"demand": 1}, far), **options).vehicles[0].shift_end_s / HOUR

    assert end_h({"x": 200_000, **order}) == 18
    assert end_h({"window": "19:00-20:00", "prize": 50}) > 20


def test_the_assumed_spread_of_a_long_visit_is_bounded_but_a_given_one_is_not():
    stops = records({"service": 10}, {"service": 80}, {"service": 80, "service_spread": 60})
    assert [order.service_spread_pct for order in quietly(stops).customers] == [None, 25, 60]
    assert quietly(stops, service_spread_pct=100).place("b").service_spread_pct is None


def test_spreads_are_assumed_unless_given_or_the_speeds_are_certain():
    def spreads(**options):
        problem = quietly(records({}), battery_kwh=60, **options)
        return problem.energy_spread_pct, problem.service_spread_pct, problem.traffic.correlation

    assert spreads() == (14, 100, 0.4)
    assert spreads(temperature_c=-5, service_spread_pct=0) == (10, 0, 0.4)
    assert spreads(speeds=evrp.Traffic(mean_mps=9, sd_mps=1)) == (14, 100, 0)
    assert spreads(speeds=CERTAIN) == (0, 0, 0)
    assert spreads(speeds=CERTAIN, energy_spread_pct=5) == (5, 0, 0)
    assert quietly(records({})).safety_budget_pct == 0.2


def test_plugs_given_as_an_option_replace_those_that_were_assumed(tmp_path):
    path = saved(tmp_path, "id,type,x,y\nyard,depot,0,0\na,customer,900,0\ns,station,0,900\n")
    assert "2 plugs" in str(quietly(path, evrp.read).assumptions)
    said = str(quietly(path, evrp.read, plugs=5).assumptions)
    assert "plugs = 5" in said
    assert "2 plugs" not in said
