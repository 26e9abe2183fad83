"""An unused column that could be a rule gets a warning, and its advice works when followed."""

import re

import pytest
from table_helpers import HOUR, YARD, export, quietly, records, saved, warned

import evrp

FLEET = [{"Plate": "AB 1", "Model": "Tall"}, {"Plate": "CD 2", "Model": "Short"}]


def advice(message):
    """Return the options that make the column a rule, and those that call it a note."""
    rule, _, note = message.partition("If it is no rule")
    return [re.findall(r'--column "(.*?)"', each) for each in (rule, note)]


def followed(read, *args, **options):
    """Return the problem after following a warning. Both of its options must end the warning."""
    as_rule, as_note = advice(warned(read(*args, **options)))
    assert not warned(read(*args, column=as_note, **options))
    problem = read(*args, column=as_rule, **options)
    assert as_rule
    assert not warned(problem)
    return problem


@pytest.mark.parametrize(
    ("cells", "field", "value"),
    [({"Service (s)": 240, "Parking (min)": 6}, "service_s", 600),
     ({"Dwell": 4, "Xyz": "0.1 h"}, "service_s", 600), ({"Xyz": "00:10"}, "service_s", 600),
     ({"Väntetid (h)": 0.5}, "service_s", 1800), ({"Setup time": 7}, "service_s", 420),
     ({"Objem (l)": 500, "Kg": 1}, "volume_m3", 0.5), ({"Ritiro": 40}, "pickup_kg", 40),
     ({"Method": "Collection", "Kg": 9}, "pickup_kg", 9), ({"Penalty": 80}, "prize", 80),
     ({"Xyz": "€80"}, "prize", 80), ({"Fra": 9, "Til": 12}, "closes_s", 12 * HOUR),
     ({"Fra": 570, "Til": 720}, "opens_s", 9.5 * HOUR), ({"Driver": "Ana"}, "vehicles", ("Ana",)),
     ({"Kennzeichen": "M-AB 12"}, "vehicles", ("M-AB 12",)),
     ({"Slot": "9-12", "Okno": "14:00-16:00"}, "other_windows", ((14 * HOUR, 16 * HOUR),))],
    ids=str,
)  # fmt: skip
def test_the_advice_for_a_column_of_the_orders(cells, field, value):
    def read(**options):
        has_volume = field == "volume_m3" and "note" not in str(options) and options
        return export(cells, **options, **({"volume_m3": 8} if has_volume else {}))

    assert getattr(followed(read).customers[0], field) == value


@pytest.mark.parametrize(("cell", "vans"), [("ab-1", ("AB 1",)), ("Short", ("CD 2",))])
def test_a_column_that_names_listed_vans_is_found_under_any_header(cell, vans):
    fleet = [van | {"Battery": 50} for van in FLEET]
    assert followed(export, {"Xyz": cell}, fleet=fleet).customers[0].vehicles == vans


def test_a_column_that_names_depots_keeps_each_order_to_its_own():
    stops = records({"Xyz": "East"}, {"Xyz": "depot"})
    stops.append({"id": "east", "type": "depot", "x": 50_000, "y": 0})
    result = evrp.solve(followed(quietly, stops), iterations=5, threads=1)
    served = {route.origin: route.stops[0].id for route in result.evaluation.routes}
    assert served == {"east": "a", "depot": "b"}


@pytest.mark.parametrize(
    ("orders", "likeness"),
    [([{"From lat": 48.4, "From lon": 11.2}], "a place to pick goods up"),
     ([{"Leveys": 48.4, "Pituus": 11.2}], "a place to pick goods up"),
     ([{"Restaurant_longitude": -3.7, "Restaurant_latitude": 40.4}], "a place to pick goods up"),
     ([{"Xyz": "48.41, 11.22"}], "a place to pick goods up"),
     ([{"Xyz": "ja"}, {"Xyz": "nein"}], "a yes-or-no rule"),
     ([{"Xyz": 1}, {"Xyz": 0}], "a yes-or-no rule"), ([{"Late fee per min": 2}], "a price"),
     ([{"Warehouse": "North"}, {"Warehouse": "South"}], "the orders' depots"),
     ([{"Xyz": "ambient"}, {"Xyz": "Frozen"}], "a need for cooling"),
     ([{"Priorität": 1}, {"Priorität": 3}], "a priority"),
     ([{"id": 7001, "Xyz": 7002}, {"id": 7002}], "a link to another order"),
     ([{"Slot": "8:00-17:00", "Closed": "12:00-13:30"}], "time windows"),
     ([{"Skills": "fridge"}], "a rule on who may serve")],
    ids=str,
)  # fmt: skip
def test_a_rule_that_cannot_be_stated_is_named_until_it_is_called_a_note(orders, likeness):
    message = warned(export(*orders))
    assert f"like {likeness}" in message
    as_rule, as_note = advice(message)
    assert not as_rule
    assert not warned(export(*orders, column=as_note))


def test_the_advice_for_closed_hours_and_for_priorities_works():
    with pytest.raises(evrp.InputError, match="list the other hours in a column window"):
        export({"Closed": "12:00-13:30"})
    cells = {"Closed": "12:00-13:30", "window": "8:00-12:00; 13:30-17:00"}
    order = export(cells, column="Closed=note").customers[0]
    assert (order.closes_s, order.other_windows) == (12 * HOUR, ((13.5 * HOUR, 17 * HOUR),))
    problem = export({"Priority": "high"}, {"Priority": "low", "prize": 20})
    assert [order.prize for order in problem.customers] == [None, 20]
    assert not warned(problem)


def test_listing_the_vans_as_advised_keeps_an_order_to_them():
    assert "column vehicle_types" in warned(export({"Chilled": "yes"}))
    assert export({"vehicle_types": "CD 2"}, fleet=FLEET).customers[0].vehicles == ("CD 2",)


@pytest.mark.parametrize(
    "orders",
    [[{"Origin lat": 48.1, "Origin lon": 11.5}], [{"Geocoded": "48.2, 11.6"}],
     [{"Width": 1.25, "Depth": 0.8}], [{"Size": "1.20 / 0.80"}], [{"Total": "€9.99"}],
     [{"Order value (EUR)": 120}], [{"Paid": "yes"}], [{"Fragile": "no"}], [{"H": 40}],
     [{"Warehouse": "North"}, {"Warehouse": "North"}], [{"Floor": 1}, {"Floor": 2}],
     [{"Item": "Frozen peas"}], [{"id": 7001, "Copy": 7001}], [{"Priority": 2}, {"Priority": 2}],
     [{"id": 1, "Floor": 2}, {"id": 2, "Floor": 2}]],
    ids=str,
)  # fmt: skip
def test_what_cannot_change_the_plan_gets_no_warning(orders):
    assert not warned(export(*orders))


@pytest.mark.parametrize(
    "cells",
    [{"Qty": 20, "Unit weight (kg)": 25}, {"Menge": 20, "Stückgewicht": "25 kg"},
     {"Cantidad": 20, "Peso unitario (g)": 25_000}, {"Colis": 20, "Poids par colis": 25},
     {"Pieces": 400, "Pallets": 2, "kg per pallet": 250},
     {"Qty": 20, "Item weight": 24, "Total weight": 500}],
    ids=str,
)  # fmt: skip
def test_a_weight_for_each_unit_is_multiplied_by_their_number(cells):
    problem = export(cells, payload_kg=600)
    assert problem.customers[0].demand_kg == 500
    assert not warned(problem)


@pytest.mark.parametrize(
    "cells", [{"Qty": 20, "Styckvikt (kg)": 25}, {"Qty": 20, "Pieces": 60, "Weight each": 25}]
)
def test_the_advice_for_a_weight_that_may_be_for_each_unit(cells):
    with pytest.raises(evrp.InputError) as caught:
        export(cells)
    options = advice(str(caught.value).partition(" or ")[0])[0]
    assert export(cells, column=options).customers[0].demand_kg == 500


def test_a_weight_for_each_unit_with_no_count_gets_a_warning():
    cells = {"Antal": 4, "Unit weight": 25}
    assert 'say --column "HEADER=unit_count"' in warned(export(cells))
    assert export(cells, column="Antal=unit_count").customers[0].demand_kg == 100


def test_a_count_is_limited_as_advised():
    assert "no limit on 'Crates' (--capacity" in str(export({"Crates": 3}).assumptions)
    assert export({"Crates": 3}, capacities="Crates=9").customers[0].loads == {"Crates": 3}


def charger(cells, **options):
    station = {"id": "s", "lat": 48.3, "lon": 11.5, "kW": 50, **cells}
    return export({}, stations=[station], battery_kwh=60, **options)


@pytest.mark.parametrize(
    "cells",
    [{"Price (SEK/kWh)": 0.6}, {"Preis (Rp./kWh)": 60}, {"Cost per kWh": "CHF 0.60"},
     {"Tarif (€/kWh)": "0,60"}, {"EUR/kWh": 0.6}, {"Tariff (p/kWh)": 60}],
    ids=str,
)  # fmt: skip
def test_a_price_is_read_in_any_currency(cells):
    problem = charger(cells)
    assert problem.place("s").price_per_kwh == pytest.approx(0.6)
    assert not warned(problem)


@pytest.mark.parametrize(
    ("cells", "field", "value"),
    [({"Hinta": 0.6}, "price_per_kwh", 0.6), ({"Xyz": "$0.60"}, "price_per_kwh", 0.6),
     ({"Plug-in (min)": 4}, "service_s", 240), ({"Auki": "7:00-19:00"}, "closes_s", 19 * HOUR)],
)  # fmt: skip
def test_the_advice_for_a_column_of_the_chargers(cells, field, value):
    assert getattr(followed(charger, cells).place("s"), field) == value


def test_a_price_by_the_minute_is_not_advised_as_that_of_a_kwh():
    as_rule, as_note = advice(warned(charger({"Price (EUR/min)": 0.1})))
    assert (as_rule, len(as_note)) == ([], 1)


def test_an_address_that_was_not_found_is_named_and_does_not_stretch_the_day(tmp_path):
    path = saved(tmp_path, "id,lat,lon\na,48.2,11.6\nb,0,0\nc,11.6,48.2\nd,48.2,11.5\n")
    problem = quietly(path, depot=YARD)
    assert "stops.csv: row 3, 'b': 0,0 is no position" in warned(problem)
    assert problem.vehicles[0].shift_end_s == 18 * HOUR
    assert not warned(quietly([{"id": "a", "lat": 0.1, "lon": 0.1}], depot=(0, 0)))
