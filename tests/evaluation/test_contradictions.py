"""A rule that names nothing, or that contradicts another, is refused by name."""

from dataclasses import replace

import pytest
from straight_road import customer, road, station, van

import evrp
from evrp.model.rules import charger_at
from evrp.model.vehicles import Underway


def out(**fields):
    underway = Underway(place="a", time_s=0, soc_pct=50, departed_s=0, **fields)
    return {"count": 1, "underway": underway}


@pytest.mark.parametrize(
    ("vehicle", "order", "message"),
    [
        ({"end": "a"}, {}, "end must be a depot's id or 'last', not 'a'"),
        ({"max_trips": 2, "reload_depots": ["e"]}, {}, "reload_depots cannot be 'e'"),
        ({"max_trips": 2, "reload_depots": []}, {}, "max_trips is 2, but reload_depots is empty"),
        ({"break_latest_s": 9}, {}, "break has a window but no length"),
        ({"break_s": 9, "break_latest_s": 9, "shift_start_s": 10}, {}, "before the shift starts"),
        ({"break_s": 9, "break_earliest_s": 5, "shift_end_s": 10}, {}, "before the shift ends"),
        ({"overtime_per_s": 1}, {}, "overtime has a price but never begins"),
        ({"capacities": {"kg": 1}}, {}, "Use payload_kg"),
        ({"capacities": dict.fromkeys("abcdefgh", 1)}, {}, "9 load dimensions"),
        ({"capacities": {"cages": 1}}, {"loads": {"cage": 1}}, "Did you mean 'cages'"),
        ({}, {"pickups": {"cages": 1}}, "pickups has 'cages', which is in no vehicle's"),
        ({}, {"charger": "d"}, "charger cannot be 'd'"),
        ({}, {"charger": "s"}, "charger 's' is 4,000 m away"),
        (out(on_board=["s"]), {}, "on_board cannot be 's'"),
        (out(on_board=["a"]), {"vehicles": []}, "on_board has 'a', whose vehicles leave it out"),
        (out(extra_loads={"cages": 1}), {}, "extra_loads cannot be 'cages'"),
    ],
)
def test_the_message_names_the_rule(vehicle, order, message):
    with pytest.raises(evrp.InputError, match=message):
        road(customer("a", 1, **order), station(5), van=van(**vehicle))


def test_an_order_is_on_board_one_vehicle_at_most():
    problem = road(customer("a", 1), van=van(**out(on_board=["a"])))
    with pytest.raises(evrp.InputError, match="on_board has 'a', and so has 'van'"):
        replace(problem, vehicles=[*problem.vehicles, replace(problem.vehicles[0], id="twin")])


@pytest.mark.parametrize("order", [1, -1])
def test_a_depot_charges_at_the_fastest_station_that_stands_there(order):
    stations = [
        evrp.Station(f"{kw} kW", x_m=x_m, y_m=0, curve=evrp.ChargingCurve.from_power(kw))
        for kw, x_m in ((11, 0), (50, 0), (150, 1))
    ]
    problem = road(*stations[::order])
    assert charger_at(problem, problem.depots[0]).id == "50 kW"
