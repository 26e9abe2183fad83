"""The E-VRPTW text files of Schneider, Stenger and Goeke, read in seconds and metres.

Akbay's files add a pickup and a delivery to each row, and leave out the depot's.
"""

import re

from evrp.io.benchmarks.numerals import check_place_count, content_lines, to_number
from evrp.io.benchmarks.places import place_of
from evrp.io.documents.parsing import located
from evrp.model.charging import ChargingCurve
from evrp.model.checks import choice, number
from evrp.model.energy import Consumption
from evrp.model.errors import InputError
from evrp.model.goals import Costs
from evrp.model.places import Customer, Depot, Place, Station
from evrp.model.problem import Problem
from evrp.model.traffic import Traffic
from evrp.model.vehicles import VehicleType

_COLUMNS = ("StringID", "Type", "x", "y", "demand", "ReadyTime", "DueDate", "ServiceTime")
_AKBAY_COLUMNS = (*_COLUMNS[:5], "pickup_demand", "delivery_demand", *_COLUMNS[5:])
_KINDS: dict[str, type[Place]] = {"d": Depot, "c": Customer, "f": Station}
_AKBAY_VEHICLE_COST = 1000.0
_PARAMETERS = {
    "Q": "Vehicle fuel tank capacity",
    "C": "Vehicle load capacity",
    "r": "fuel consumption rate",
    "g": "inverse refueling rate",
    "v": "average Velocity",
}
_PARAMETER_LINE = re.compile(r"(\S+)\s[^/]*/([^/]*)/?")


def parse(text: str) -> Problem:
    """Return the problem of an instance: the fewest vehicles first, then the least distance."""
    columns, rows, given = _rows_and_parameters(text)
    check_place_count(len(rows))
    curve = ChargingCurve(soc_pct=[0, 100], time_s=[0, given["g"] * given["Q"]])
    places = []
    for line, cells in rows.items():
        with located(f"line {line}"):
            places.append(_place(columns, cells, curve))
    is_akbay = columns == _AKBAY_COLUMNS
    if is_akbay and not any(isinstance(place, Depot) for place in places):
        places.insert(0, _depot_at_first_station(places))
    vehicle = VehicleType(
        payload_kg=given["C"],
        battery_kwh=given["Q"],
        consumption=Consumption(kwh_per_m=given["r"]),
        min_soc_pct=0.0,
        fixed_cost=_AKBAY_VEHICLE_COST if is_akbay else 0.0,
    )
    return Problem(
        places=places,
        vehicles=[vehicle],
        traffic=Traffic(mean_mps=given["v"], min_speed_mps=min(given["v"], 0.5)),
        costs=Costs(per_m=1, fewest_vehicles=True),
    )


def _rows_and_parameters(
    text: str,
) -> tuple[tuple[str, ...], dict[int, list[str]], dict[str, float]]:
    """Return the columns, the cells of each place by line number, and the vehicle's parameters."""
    rows: dict[int, list[str]] = {}
    given: dict[str, float] = {}
    columns: tuple[str, ...] = ()
    for line, content in content_lines(text):
        cells = content.split()
        with located(f"line {line}"):
            if not columns:
                columns = _columns(cells)
            elif found := _PARAMETER_LINE.fullmatch(content):
                letter = choice("the parameter", found[1], _PARAMETERS)
                if letter in given:
                    raise InputError(f"{letter} is given twice; keep one.")
                given[letter] = number(letter, to_number(letter, found[2]))
            else:
                rows[line] = cells
    for letter, meaning in _PARAMETERS.items():
        if letter not in given:
            raise InputError(f"the line '{letter} {meaning} /number/' is missing.")
    return columns, rows, given


def _columns(cells: list[str]) -> tuple[str, ...]:
    """Return the columns that a line names; none if it is not the header."""
    if cells[0].lower() != "stringid":
        return ()
    for columns in _COLUMNS, _AKBAY_COLUMNS:
        if " ".join(cells).lower() == " ".join(columns).lower():
            return columns
    raise InputError(f"the columns must be {' '.join(_COLUMNS)}.")


def _place(columns: tuple[str, ...], cells: list[str], curve: ChargingCurve) -> Place:
    if len(cells) != len(columns):
        raise InputError(f"there are {len(cells)} values; give {' '.join(columns)}.")
    kind = _KINDS[choice("Type", cells[1].lower(), _KINDS)]
    values = map(to_number, columns[2:], cells[2:])
    x_m, y_m, demand_kg, *parts_kg, opens_s, closes_s, service_s = values
    pickup_kg, demand_kg = parts_kg or (0.0, demand_kg)
    fields = {"x_m": x_m, "y_m": y_m, "opens_s": opens_s, "closes_s": closes_s}
    own = {"curve": curve} if kind is Station else {}
    return place_of(kind, cells[0], demand_kg, pickup_kg, service_s=service_s, **fields, **own)


def _depot_at_first_station(places: list[Place]) -> Depot:
    site = next((place for place in places if place.id == "S0"), None)
    if site is None:
        raise InputError("there is neither a depot nor the station S0, at which it would stand.")
    return Depot("D0", x_m=site.x_m, y_m=site.y_m, opens_s=site.opens_s, closes_s=site.closes_s)
