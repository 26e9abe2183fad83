"""The vehicles of a VRPLIB file, which lists them one by one, grouped into types.

Where there are several types, a type's id lists its vehicles' numbers, as ``1-11`` or ``1,5,9``.
"""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

from evrp.io.benchmarks.numerals import to_whole
from evrp.io.benchmarks.vrplib_text import Instance
from evrp.model.checks import choice, whole
from evrp.model.errors import InputError
from evrp.model.limits import MAX_STOPS
from evrp.model.problem import Problem
from evrp.model.vehicles import VehicleType

_AMOUNTS = {
    "CAPACITY": "payload_kg",
    "VEHICLES_FIXED_COST": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST": "cost_per_m",
    "VEHICLES_MAX_DURATION": "max_duration_s",
    "VEHICLES_MAX_DISTANCE": "max_driving_s",  # A unit of distance takes a unit of time.
}
_SINGLES = (*_AMOUNTS, "VEHICLES_DEPOT", "VEHICLES_MAX_RELOADS")
_LISTS = ("VEHICLES_RELOAD_DEPOT", "VEHICLES_ALLOWED_CLIENTS")
KEYS = ("VEHICLES", *_SINGLES, *_LISTS)

_NUMBERS = re.compile(r"\d{1,6}(-\d{1,6})?(,\d{1,6}(-\d{1,6})?)*", re.ASCII)

_Traits = dict[str, tuple[float, ...]]


@dataclass(frozen=True)
class Fleet:
    """Vehicle types, and the ids of the customers that each may serve if the file says."""

    types: list[VehicleType]
    allowed: dict[str, set[str]]


def read_fleet(instance: Instance, base: VehicleType, depots: list[str], customers: int) -> Fleet:
    """Return the types of a file's vehicles, each a changed copy of `base`."""
    count = instance.whole("VEHICLES")
    if len(depots) > 1 and "VEHICLES_DEPOT" not in instance:
        if count is not None:
            raise InputError(
                f"DEPOT_SECTION lists {len(depots)} depots, so give each vehicle its own "
                "in a VEHICLES_DEPOT_SECTION."
            )
        [(_, traits)] = _groups(instance, None)
        shared = _fields(traits, depots, customers)
        return Fleet([replace(base, id=f"at {name}", depot=name, **shared) for name in depots], {})
    fleet = Fleet([], {})
    groups = _groups(instance, count)
    for numbers, traits in groups:
        name = _name(numbers) if len(groups) > 1 else base.id
        size = len(numbers) if len(groups) > 1 else count
        fleet.types.append(replace(base, id=name, count=size, **_fields(traits, depots, customers)))
        if "VEHICLES_ALLOWED_CLIENTS" in traits:
            fleet.allowed[name] = set(map(_as_id, traits["VEHICLES_ALLOWED_CLIENTS"]))
    return fleet


def _groups(instance: Instance, count: int | None) -> list[tuple[list[int], _Traits]]:
    """Return the numbers of identical vehicles, with what the file says of them."""
    keys = [key for key in (*_SINGLES, *_LISTS) if key in instance]
    if not any(key in instance.sections for key in keys):
        count = 1
    elif count is None:
        raise InputError("VEHICLES is missing; give the number of vehicles that are listed.")
    ids = [str(number + 1) for number in range(whole("VEHICLES", count, 1, MAX_STOPS))]
    tables = [instance.table(key, ids, None if key in _LISTS else 1, "vehicles") for key in keys]
    alike = defaultdict(list)
    for name in ids:
        alike[tuple(tuple(table[name]) for table in tables)].append(int(name))
    return [(numbers, dict(zip(keys, rows, strict=True))) for rows, numbers in alike.items()]


def _fields(traits: _Traits, depots: list[str], customers: int) -> dict[str, Any]:
    fields: dict[str, Any] = {
        name: traits[key][0] for key, name in _AMOUNTS.items() if key in traits
    }
    for number in traits.get("VEHICLES_DEPOT", ()):
        fields["depot"] = choice("VEHICLES_DEPOT", _as_id(number), depots)
    if reloads := traits.get("VEHICLES_RELOAD_DEPOT"):
        [most] = traits.get("VEHICLES_MAX_RELOADS", (math.inf,))
        trips = min(most + 1, max(customers, 1))
        fields["max_trips"] = to_whole("VEHICLES_MAX_RELOADS", str(trips))
        fields["reload_depots"] = [
            choice("VEHICLES_RELOAD_DEPOT", _as_id(number), depots) for number in reloads
        ]
    return fields


def _as_id(number: float) -> str:
    return f"{number:.15g}"


def _name(numbers: Sequence[int]) -> str:
    by_run = groupby(enumerate(numbers), key=lambda pair: pair[1] - pair[0])
    runs = ([number for _, number in run] for _, run in by_run)
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def vehicle_numbers(problem: Problem) -> dict[str, Sequence[int]]:
    """Return the numbers of each type's vehicles: as the ids list them, else type after type."""
    listed = {vehicle.id: _listed(vehicle) for vehicle in problem.vehicles}
    every = sorted(number for numbers in listed.values() for number in numbers)
    if all(listed.values()) and every == list(range(1, len(every) + 1)):
        return listed
    first = 1
    for vehicle in problem.vehicles:
        count = len(problem.customers) if vehicle.count is None else vehicle.count
        listed[vehicle.id] = range(first, first + count)
        first += count
    return listed


def _listed(vehicle: VehicleType) -> Sequence[int]:
    if not _NUMBERS.fullmatch(vehicle.id):
        return []
    ends = [run.split("-") for run in vehicle.id.split(",")]
    runs = [range(int(run[0]), int(run[-1]) + 1) for run in ends]
    is_whole = sum(map(len, runs)) == vehicle.count
    return [number for run in runs for number in run] if is_whole else []
