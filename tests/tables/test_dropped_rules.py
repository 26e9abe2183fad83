"""No rule in a table is passed over in silence, and what is no rule causes no refusal."""

import re

import pytest
from table_helpers import export, quietly, records, warned, windows

import evrp


def advised(*orders, **options):
    """Return the problem after following the first --column that each fault offers."""
    with pytest.raises(evrp.InputError) as caught:
        export(*orders, **options)
    advice = re.findall(r'(?m)^.*?--column "(.*?)"', str(caught.value))
    return export(*orders, column=advice, **options).customers[0]


@pytest.mark.parametrize(
    "cells",
    [{"Okno": "09:00-12:00"}, {"Alkaen": "9:00", "Asti": "12:00"}, {"時間帯": "9am-12pm"},
     {"Fra": "2030-05-01 09:00", "Til": "2030-05-01 12:00"}, {"": "9h-12h"}],
)  # fmt: skip
def test_unread_windows_are_refused_with_the_option_that_reads_them(cells):
    assert windows(advised(cells)) == [(9, 12)]


@pytest.mark.parametrize(
    "cells",
    [{"Súly": 700}, {"Xyz [kg]": 700}, {"Xyz": "700 kg"}, {"Xyz (t)": 0.7}, {"Totalvikt": 700},
     {"Quantity": 3, "Ciężar": 700}, {"Net weight": 700, "Gross weight": 720},
     {"Gross weight": 700, "weight": 3}],
)  # fmt: skip
def test_unread_or_rival_weights_are_refused_with_the_option_that_reads_them(cells):
    assert advised(cells).demand_kg == pytest.approx(700)


def test_a_payload_needs_a_demand():
    assert advised({"Zip": 80331, "Xyz": 700}, payload_kg=800).demand_kg == 700
    with pytest.raises(evrp.InputError, match="no column was read as demand"):
        export({"weight": ""}, payload_kg=800)
    fleet = [evrp.VehicleType(payload_kg=800)]
    assert "no column gives the orders' demand" in warned(export({}, fleet=fleet))


@pytest.mark.parametrize("count", ["Quantity", "Load", "Stückzahl"])
def test_a_weight_beats_a_count(count):
    [order] = export({count: 3, "Total Weight (kg)": 700}).customers
    assert (order.demand_kg, order.notes) == (700, {count: "3"})


def test_a_count_is_the_demand_only_with_a_warning():
    assert "looks like a count" in warned(export({"Pieces": 3}, payload_kg=800))
    assert not warned(export({"Pieces": 3}, payload_kg=800, column="Pieces=demand"))


def test_a_unit_may_have_a_column_of_its_own():
    problem = export({"Weight": 2, "Weight unit": "t"}, {"Weight": 500, "Weight unit": "g"})
    assert [order.demand_kg for order in problem.customers] == [2000, 0.5]


@pytest.mark.parametrize(
    "cells",
    [{"Created": "10:00"}, {"Bestellt": "30.04.2030 10:00"}, {"Geocoded at": "2030-04-30 10:00"},
     {"Xyz": "2030-04-30 10:13:07"}, {"Xyz": "2030-04-28 10:00", "Delivery date": "2030-05-01"},
     {"ETA": "9:13"}, {"Phone": "555-1200"}, {"House": "10-12"}, {"Price per kg": 4},
     {"Shipping": 4.99}, {"Delivery": "Express"}, {"Late": 1}, {"T": 20}, {"Altitude": 51.5},
     {"Category": "Service"}, {"State": "CO"}],
    ids=str,
)  # fmt: skip
def test_a_column_that_is_no_rule_changes_nothing(cells):
    problem = quietly(records(cells))
    assert problem == quietly(records({}))
    assert not warned(problem)


@pytest.mark.parametrize(
    ("cells", "doubt"),
    [({"Slot": "9-12", "Okno": "14:00-16:00"}, "Okno=window_2"),
     ({"Fra": 9, "Til": 12}, "Fra=window_start"), ({"When": "morning"}, "time windows"),
     ({"Ritiro": 40}, "Ritiro=pickup"), ({"Pickup address": "1 High St"}, "loaded at the depot"),
     ({"Method": "Collection"}, "pickups"), ({"Objem": 2}, "Objem=volume_m3"),
     ({"volume_m3": 2}, "--volume-m3"), ({"Xyz (min)": 20}, "service times"),
     ({"Skills": "fridge"}, "who may serve"), ({"Status": "Delivered"}, "says 'Delivered'"),
     ({"Stato": "Annullato"}, "says 'Annullato'"), ({"pickup": 1}, "is_pickup"),
     ({"Type": "Pickup & delivery"}, "pickups")],
)  # fmt: skip
def test_what_may_be_a_rule_gets_a_warning(cells, doubt):
    assert doubt in warned(export(cells))


def test_a_window_in_words_must_be_written_out():
    with pytest.raises(evrp.InputError, match="Write its times out"):
        export({"Delivery slot": "Late morning"})


@pytest.mark.parametrize(
    "cells",
    [{"Status": "Cancelled by customer"}, {"Estado": "ANULADO"}, {"Storniert": "ja"},
     {"Cancelled at": "2030-04-30 10:00"}],
)  # fmt: skip
def test_a_cancelled_order_is_left_out_with_a_warning_unless_its_column_is_a_note(cells):
    problem = export({**cells, "lat": ""}, {"Status": "not cancelled"} if "Status" in cells else {})
    assert [order.id for order in problem.customers] == ["1"]
    assert "left out 1 cancelled order: '0'" in warned(problem)
    assert len(export(cells, {}, column={next(iter(cells)): "note"}).customers) == 2


def test_a_bare_matrix_may_still_have_the_row_of_a_cancelled_order():
    metres = [[0, 1000, 2000], [1000, 0, 3000], [2000, 3000, 0]]
    problem = export({"Status": "cancelled"}, {}, distances_m=metres)
    assert problem.distance_m.tolist() == [[0, 2000], [2000, 0]]


@pytest.mark.parametrize(
    ("header", "time"), [("Lieferdatum", ""), ("Leverdag", ""), ("From", " 9:00")]
)
def test_several_dates_get_a_warning(header, time):
    days = [{header: f"{day}.05.2030{time}"} for day in (1, 2)]
    assert "several dates" in warned(export(*days))
    assert not warned(export(days[0], days[0]))
