"""Solomon and VRPLIB files, parsed by `vrplib`: no battery, and the cost is the distance.

`vrplib` drops each row's id and takes some faults for numbers, so rows are checked here first.
"""

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import vrplib.parse
from numpy.typing import NDArray

from evrp.io.benchmarks.numerals import check_place_count, to_number, to_whole
from evrp.io.documents.parsing import located
from evrp.model.checks import choice, floats
from evrp.model.errors import InputError
from evrp.model.goals import Costs
from evrp.model.places import Customer, Depot, Place
from evrp.model.problem import Problem
from evrp.model.roads import Roads
from evrp.model.traffic import Traffic
from evrp.model.vehicles import VehicleType

_SOLOMON_HEADER_LINES = 6
_SOLOMON_COLUMNS = ("CUST NO.", "XCOORD.", "YCOORD.", "DEMAND", "READY TIME", "DUE DATE", "SERVICE")
_TYPES = ("CVRP", "ACVRP", "VRPTW", "CVRPTW")
_ROUNDING = {"EUC_2D": None, "FLOOR_2D": np.floor, "CEIL_2D": np.ceil}
_COLUMNS = {"node_coord": 2, "display_data": 2, "demand": 1, "time_window": 2, "service_time": 1}
_KEYS = {
    *_COLUMNS,
    *("name", "comment", "type", "dimension", "vehicles", "capacity", "depot", "edge_weight"),
    *("edge_weight_type", "edge_weight_format", "node_coord_type", "display_data_type"),
}

_Line = tuple[int, str]


def parse_solomon(text: str) -> Problem:
    """Return the problem of a Solomon file. Its first row is the depot."""
    lines = _lines(text)
    header, rows = lines[:_SOLOMON_HEADER_LINES], lines[_SOLOMON_HEADER_LINES:]
    check_place_count(len(rows))
    if len(rows) < 2 or "CUST" not in header[-1][1].upper():
        raise InputError(
            "a Solomon file holds a name, VEHICLE, NUMBER and CAPACITY with their values, "
            "CUSTOMER, the names of the columns, and rows for the depot and the customers."
        )
    table = [_whole_numbers(row, _SOLOMON_COLUMNS) for row in rows]
    clean = ["name", *(content.upper() for _, content in header[1:]), *table]
    clean[3] = _whole_numbers(header[3], ("NUMBER", "CAPACITY"))
    found = _parsed(vrplib.parse.parse_solomon, clean, "Solomon")
    return _problem({**found, "name": header[0][1]}, [row.split()[0] for row in table], 0, Roads())


def parse_vrplib(text: str) -> Problem:
    """Return the problem of a VRPLIB file with one depot, capacities and time windows."""
    lines, ids = _checked_vrplib_lines(text)
    found = _parsed(vrplib.parse.parse_vrplib, lines, "VRPLIB")
    choice("TYPE", str(found.get("type", "CVRP")).upper(), _TYPES)
    if not ids or found.get("dimension", len(ids)) != len(ids):
        raise InputError(
            f"DIMENSION is {found.get('dimension', 'missing')}, but {len(ids)} places are listed."
        )
    depots = floats("DEPOT_SECTION", found.get("depot", [to_number("id", ids[0]) - 1])).ravel() + 1
    if len(depots) != 1:
        raise InputError(f"DEPOT_SECTION lists {len(depots)} depots; only one is supported.")
    depot = ids.index(choice("the depot", f"{depots[0]:.15g}", ids))
    name = next((line[5:].strip() for line in lines if line.startswith("NAME:")), "")
    return _problem({**found, "name": name}, ids, depot, _roads(found, len(ids)))


def _lines(text: str) -> list[_Line]:
    numbered = enumerate(map(str.strip, text.splitlines()), 1)
    return [(line, content) for line, content in numbered if content and content[0] != "#"]


def _whole_numbers(row: _Line, columns: tuple[str, ...]) -> str:
    line, cells = row[0], row[1].split()
    with located(f"line {line}"):
        if len(cells) != len(columns):
            raise InputError(f"there are {len(cells)} values; give {', '.join(columns)}.")
        values = list(map(to_whole, columns, cells))
        if max(map(abs, values)) > 1e12:
            raise InputError("a value is too large.")
    return " ".join(map(str, values))


def _checked_vrplib_lines(text: str) -> tuple[list[str], list[str]]:
    """Return the lines in the form that `vrplib` reads rightly, and the ids of the places."""
    specifications: dict[str, str] = {}
    sections: dict[str, list[list[str]]] = {}
    section = None
    for line, content in _lines(text):
        if content.upper() == "EOF":
            break
        with located(f"line {line}"):
            if heading := re.fullmatch(r"(\w+)_SECTION\s*:?", content, re.IGNORECASE):
                section = _new_key(heading[1], {*specifications, *sections})
                sections[section] = []
            elif ":" in content:
                key, _, value = content.partition(":")
                if key.strip().lower() != "comment":
                    specifications[_new_key(key, {*specifications, *sections})] = value.strip()
            elif section is None:
                raise InputError("expected 'KEY : value' or the heading of a section.")
            else:
                sections[section].append(_checked_row(section, content.split()))
    ids = _align(sections)
    lines = [f"{key.upper()}: {value}" for key, value in specifications.items()]
    for section, rows in sections.items():
        lines += [f"{section.upper()}_SECTION", *map(" ".join, rows)]
    return lines, ids


def _new_key(word: str, seen: set[str]) -> str:
    key = word.strip().lower()
    if key not in _KEYS:
        raise InputError(
            f"{key.upper():.60} is not supported, and the problem would be another without it. "
            "Files with one depot, capacities and time windows can be read."
        )
    if key in seen:
        raise InputError(f"{key.upper()} is given twice; keep one.")
    return key


def _checked_row(section: str, cells: list[str]) -> list[str]:
    values = [repr(to_number(f"a value of {section.upper()}_SECTION", cell)) for cell in cells]
    if section not in _COLUMNS:
        return values
    if len(cells) != 1 + _COLUMNS[section]:
        raise InputError(f"a row of {section.upper()}_SECTION has {1 + _COLUMNS[section]} values.")
    return [str(to_whole("the id", cells[0])), *values[1:]]


def _align(sections: dict[str, list[list[str]]]) -> list[str]:
    """Put the rows of every section in the order of the first, and return its ids."""
    by_place = [name for name in sections if name in _COLUMNS]
    ids = [row[0] for row in sections[by_place[0]]] if by_place else []
    check_place_count(len(ids))
    for name in by_place:
        rows = {row[0]: row for row in sections[name]}
        if len(rows) != len(sections[name]) or rows.keys() != set(ids):
            raise InputError(f"{name.upper()}_SECTION must list each of {len(ids)} places once.")
        sections[name] = [rows[each] for each in ids]
    return ids


def _parsed(parser: Callable[..., Any], lines: list[str], kind: str) -> dict[str, Any]:
    try:
        return dict(parser("\n".join(lines), compute_edge_weights=False))
    except (ArithmeticError, LookupError, RuntimeError, TypeError, ValueError) as error:
        raise InputError(f"not a {kind} file that can be read: {error}") from None


def _roads(found: dict[str, Any], size: int) -> Roads:
    kind = str(found.get("edge_weight_type", "EUC_2D")).upper()
    if choice("EDGE_WEIGHT_TYPE", kind, [*_ROUNDING, "EXPLICIT"]) == "EXPLICIT":
        if "edge_weight" not in found:
            raise InputError("EDGE_WEIGHT_SECTION is missing.")
        return Roads(distance_m=found["edge_weight"])
    if "node_coord" not in found:
        raise InputError("NODE_COORD_SECTION is missing.")
    if (rounding := _ROUNDING[kind]) is None:
        return Roads()
    x, y = np.clip(_column(found, "node_coord", (0, 0), size), -1e12, 1e12).T
    return Roads(distance_m=rounding(np.sqrt((x - x[:, None]) ** 2 + (y - y[:, None]) ** 2)))


def _column(found: dict[str, Any], key: str, default: Any, size: int) -> NDArray[np.float64]:
    """Return a value for each place, from a section or from one number for all."""
    values = floats(key.upper(), found.get(key, default))
    return np.broadcast_to(values, (size, *np.shape(default)))


def _problem(found: dict[str, Any], ids: list[str], depot: int, roads: Roads) -> Problem:
    size = len(ids)
    coordinates = _column(found, "node_coord", (0, 0), size).tolist()
    windows = _column(found, "time_window", (0, math.inf), size).tolist()
    demand_kg = _column(found, "demand", 0, size).tolist()
    service_s = _column(found, "service_time", 0, size).tolist()
    if demand_kg[depot] or (service_s[depot] and np.ndim(found["service_time"])):
        raise InputError(f"the depot, {ids[depot]}, must have no demand and no service time.")
    places: list[Place] = []
    for row, name in enumerate(ids):
        common = dict(zip(("opens_s", "closes_s"), windows[row], strict=True))
        if "node_coord" in found:
            common["x_m"], common["y_m"] = coordinates[row]
        places.append(
            Depot(name, **common)
            if row == depot
            else Customer(name, demand_kg=demand_kg[row], service_s=service_s[row], **common)
        )
    vehicle = VehicleType(count=found.get("vehicles"), payload_kg=found.get("capacity", math.inf))
    return Problem(
        name=found["name"],
        places=places,
        vehicles=[vehicle],
        roads=roads,
        traffic=Traffic(mean_mps=1.0),
        costs=Costs(per_m=1),
    )
