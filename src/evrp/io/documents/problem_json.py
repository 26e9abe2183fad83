"""The ``evrp-problem`` format: every field of the model, under the name it has in Python."""

import math
from dataclasses import MISSING, Field, fields, is_dataclass
from typing import Any

import numpy as np

from evrp.io.benchmarks.numerals import check_place_count
from evrp.io.documents.parsing import check_header, check_keys, located
from evrp.model.charging import ChargingCurve
from evrp.model.checks import choice
from evrp.model.energy import Consumption
from evrp.model.errors import InputError
from evrp.model.goals import Costs, Reliability
from evrp.model.places import Customer, Depot, Place, Station
from evrp.model.problem import Problem
from evrp.model.roads import Roads
from evrp.model.traffic import Traffic
from evrp.model.vehicles import Underway, VehicleType

FORMAT, VERSION = "evrp-problem", 2

_VERSION_1 = """
    places vehicles traffic roads costs reliability window_bounds charge_by full_recharge name id
    x_m y_m lat lon location opens_s closes_s demand_kg service_s prize curve plugs price_per_kwh
    soc_pct time_s battery_kwh count depot payload_kg consumption min_soc_pct max_soc_pct
    start_soc_pct max_charge_kw shift_start_s shift_end_s max_duration_s fixed_cost cost_per_m
    underway kwh_per_m kwh_per_kg_m drag mass_kg rolling rolling_per_mps lift auxiliary_kw
    drive_efficiency regen_efficiency place departed_s extra_load_kg plugged_in distance_m detour
    climb_m level_m forbidden mean_mps sd_mps arc_profile length_bands_m arc_factor interpolation
    correlation min_speed_mps recorded_z per_m per_kwh per_travel_s per_charging_s per_duration_s
    per_bill over_scenarios fewest_vehicles target window soc duration plug scope
"""
_KEYS_OF_VERSION_1 = frozenset(_VERSION_1.split())
_LEAST_FACTOR_OF_VERSION_1 = 1e-6
_PLACES = {"depot": Depot, "customer": Customer, "station": Station}
_WHOLE_NUMBERS = ("location", "plugs", "count", "max_trips", "max_stops")
_PARTS = {
    "traffic": Traffic,
    "roads": Roads,
    "costs": Costs,
    "reliability": Reliability,
    "curve": ChargingCurve,
    "consumption": Consumption,
    "underway": Underway,
}


def problem_to_json(problem: Problem) -> dict[str, Any]:
    """Return a problem as JSON data, of version 1 unless it needs a later key.

    What is None, an infinite bound, and a later key at its default are left out.
    """
    keys: set[str] = set()
    body = _plain(problem, keys)
    factors = problem.traffic.arc_factor
    is_in_range = factors is None or factors.min() >= _LEAST_FACTOR_OF_VERSION_1
    version = 1 if keys <= _KEYS_OF_VERSION_1 and is_in_range else VERSION
    return {"format": FORMAT, "version": version, "name": problem.name, **body}


def _plain(value: Any, keys: set[str]) -> Any:
    """Return a value as JSON data, and add the keys that it takes to `keys`."""
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, tuple):
        return [_plain(item, keys) for item in value]
    if not is_dataclass(value):
        return value
    table = {
        field.name: _plain(item, keys)
        for field in _fields(type(value))
        if _is_written(field, item := getattr(value, field.name))
    }
    keys.update(table)
    if isinstance(value, Place):
        kind = next(name for name, cls in _PLACES.items() if isinstance(value, cls))
        return {"id": value.id, "type": kind, **table}
    return table


def _fields(cls: Any) -> list[Field[Any]]:
    """Return the fields that a file holds. A map or a router is never named by one."""
    return [field for field in fields(cls) if (cls, field.name) != (Roads, "source")]


def _is_written(field: Field[Any], item: object) -> bool:
    if isinstance(item, np.ndarray):
        return True
    is_later_default = field.name not in _KEYS_OF_VERSION_1 and item == field.default
    return item not in (None, math.inf) and not is_later_default


def problem_from_json(data: object, name: object) -> Problem:
    """Return the problem that JSON data describes."""
    body = check_header(data, name, FORMAT, VERSION)
    with located(name):
        if "routes" in body:
            raise InputError("this is a plan, but a problem is needed here.")
        _check_fields(Problem, body)
        places, vehicles = _list(body, "places"), _list(body, "vehicles")
        check_place_count(len(places))
        body["places"] = [_place(table, f"places[{i}]") for i, table in enumerate(places)]
        body["vehicles"] = [
            _build(VehicleType, table, f"vehicles[{i}]") for i, table in enumerate(vehicles)
        ]
        problem: Problem = _build(Problem, body, "")
        return problem


def _list(body: dict[str, Any], key: str) -> list[object]:
    if not isinstance(value := body[key], list):
        raise InputError(f"{key} must be a list, in square brackets.")
    return value


def _object(table: object) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise InputError(f"expected an object in curly braces, not {table!r:.40}.")
    return dict(table)


def _place(table: object, where: str) -> object:
    with located(where):
        given = _object(table)
        if (kind := given.pop("type", None)) is None:
            check_keys(given, {"type", *(f.name for cls in _PLACES.values() for f in fields(cls))})
            raise InputError("the key 'type' is missing: 'depot', 'customer' or 'station'.")
        return _build(_PLACES[choice("type", kind, _PLACES)], given, "")


def _check_fields(cls: Any, table: dict[str, Any]) -> None:
    check_keys(table, [field.name for field in _fields(cls)])
    for field in fields(cls):
        required = field.default is MISSING and field.default_factory is MISSING
        if required and table.get(field.name) is None:
            raise InputError(f"the key {field.name!r} is missing.")


def _build(cls: Any, table: object, where: str) -> Any:
    """Return a value of the model, which checks its own fields."""
    with located(where):
        given = _object(table)
        _check_fields(cls, given)
        return cls(**{key: _field(key, item) for key, item in given.items() if item is not None})


def _field(key: str, item: object) -> object:
    if key in _PARTS:
        return _build(_PARTS[key], item, key)
    if key in _WHOLE_NUMBERS and isinstance(item, float) and item.is_integer():
        return int(item)
    return item
