"""VRPLIB files, with PyVRP's dialects and the electric files of the CEC-2020 competition.

A unit of distance is a metre and takes a second. The cost is the distance, with the file's fixed
costs and prizes.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evrp.io.benchmarks import vrplib_distances, vrplib_fleet
from evrp.io.benchmarks.numerals import check_place_count
from evrp.io.benchmarks.vrplib_text import Instance, split
from evrp.model.charging import ChargingCurve
from evrp.model.checks import choice
from evrp.model.energy import Consumption
from evrp.model.errors import InputError
from evrp.model.goals import Costs
from evrp.model.places import Customer, Depot, Place, Station
from evrp.model.problem import Problem
from evrp.model.roads import Roads
from evrp.model.traffic import Traffic
from evrp.model.vehicles import LAST_CUSTOMER, VehicleType

_TYPES = (
    *("CVRP", "ACVRP", "VRPTW", "CVRPTW", "HFVRP", "MDVRP", "MDVRPTW", "SDVRPTW", "PCVRPTW"),
    *("MTVRP", "MTVRPTW", "MTVRPTWR", "OVRP", "VRPB", "VRPSPD", "EVRP"),
)
_OF_CUSTOMERS = {
    "DEMAND": "demand_kg",
    "LINEHAUL": "demand_kg",
    "BACKHAUL": "pickup_kg",
    "SERVICE_TIME": "service_s",
    "RELEASE_TIME": "release_s",
    "PRIZE": "prize",
}
_BY_PLACE = ("NODE_COORD", "DISPLAY_DATA", "TIME_WINDOW", *_OF_CUSTOMERS)
_ELECTRIC = ("ENERGY_CAPACITY", "ENERGY_CONSUMPTION", "STATIONS", "STATIONS_COORD")
_KEYS = {
    *("NAME", "TYPE", "DIMENSION", "DEPOT", "OPTIMAL_VALUE"),
    *("NODE_COORD_TYPE", "DISPLAY_DATA_TYPE", *_BY_PLACE, *_ELECTRIC),
    *(*vrplib_distances.KEYS, *vrplib_fleet.KEYS),
}
_INSTANT = ChargingCurve(soc_pct=[0, 100], time_s=[0, 0])


def parse(text: str) -> Problem:
    """Return the problem of a VRPLIB file."""
    instance = split(text, _KEYS)
    kind = choice("TYPE", instance.values.get("TYPE", "CVRP").upper(), _TYPES)
    is_electric = kind == "EVRP" or any(key in instance for key in _ELECTRIC)
    if is_electric:  # There VEHICLES is the fewest that will do, and NAME the same in every file.
        instance.values.pop("VEHICLES", None)
        instance.values.pop("NAME", None)
    places = _places(instance)
    base = _electric_vehicle(instance) if is_electric else VehicleType()
    fleet = vrplib_fleet.read_fleet(
        instance,
        replace(base, end=LAST_CUSTOMER) if kind == "OVRP" else base,
        depots=[place.id for place in places if isinstance(place, Depot)],
        customers=sum(isinstance(place, Customer) for place in places),
    )
    return Problem(
        name=instance.values.get("NAME", ""),
        places=_with_allowed_vehicles(places, fleet.allowed) if fleet.allowed else places,
        vehicles=fleet.types,
        roads=Roads(
            distance_m=vrplib_distances.distances(instance, places),
            forbidden=_backhauls_last(places) if kind == "VRPB" else None,
        ),
        traffic=Traffic(mean_mps=1.0),
        costs=Costs(per_m=0 if "VEHICLES_UNIT_DISTANCE_COST" in instance else 1),
    )


def _electric_vehicle(instance: Instance) -> VehicleType:
    return VehicleType(
        battery_kwh=instance.number("ENERGY_CAPACITY"),
        consumption=Consumption(kwh_per_m=instance.number("ENERGY_CONSUMPTION")),
        min_soc_pct=0.0,
    )


def _places(instance: Instance) -> list[Place]:
    stations = instance.listed_ids("STATIONS_COORD") if "STATIONS_COORD" in instance else []
    if instance.whole("STATIONS") not in (None, len(stations)):
        raise InputError(
            f"STATIONS is {instance.whole('STATIONS')}, "
            f"but STATIONS_COORD_SECTION lists {len(stations)}."
        )
    ids = _ids(instance, len(stations))
    depots = instance.listed_ids("DEPOT") if "DEPOT" in instance else ids[:1]
    kinds: dict[str, type[Place]] = dict.fromkeys(ids, Customer)
    kinds |= {choice("the station", name, kinds): Station for name in stations}
    kinds |= {choice("the depot", name, kinds): Depot for name in depots}
    fields = _fields(instance, kinds)
    for name in stations:
        if kinds[name] is Station:
            fields[name]["curve"] = _INSTANT
    return [kind(name, **fields[name]) for name, kind in kinds.items()]


def _ids(instance: Instance, stations: int) -> list[str]:
    """Return the ids of the places, in the order of the first section that lists them all."""
    sections = [key for key in instance.sections if key in _BY_PLACE]
    first = "NODE_COORD" if stations else next(iter(sections), None)
    check_place_count(len(instance.section(first)) if first else 0)
    ids = list(instance.rows(first, None)) if first else []
    dimension = instance.whole("DIMENSION")
    if not ids or dimension not in (None, len(ids), len(ids) - stations):
        raise InputError(
            f"DIMENSION is {dimension or 'missing'}, but {len(ids)} places are listed."
        )
    return ids


def _fields(instance: Instance, kinds: dict[str, type[Place]]) -> dict[str, dict[str, Any]]:
    """Return what the file says of each place, under the model's names."""
    fields: dict[str, dict[str, Any]] = {name: {} for name in kinds}
    for key, pair in ("NODE_COORD", ("x_m", "y_m")), ("TIME_WINDOW", ("opens_s", "closes_s")):
        for name, row in instance.table(key, list(kinds), 2, "places").items():
            fields[name].update(zip(pair, row, strict=True))
    if "DEMAND" in instance and "LINEHAUL" in instance:
        raise InputError("DEMAND and LINEHAUL both give the deliveries; keep one.")
    served = [name for name, kind in kinds.items() if kind is not Station]
    for key, field in _OF_CUSTOMERS.items():
        listed = list(kinds) if len(instance.sections.get(key, ())) == len(kinds) else served
        for name, [value] in instance.table(key, listed, 1, "places").items():
            if value and kinds[name] is Customer:  # A prize of 0 makes a customer required.
                fields[name][field] = value
            elif value and key in instance.sections:
                raise InputError(
                    f"the {kinds[name].__name__.lower()}, {name}, must have 0 in {key}_SECTION."
                )
    return fields


def _with_allowed_vehicles(places: list[Place], allowed: dict[str, set[str]]) -> list[Place]:
    ids = {place.id for place in places}
    for name in sorted(set().union(*allowed.values()) - ids):
        choice("a client in VEHICLES_ALLOWED_CLIENTS_SECTION", name, sorted(ids))
    return [
        replace(place, vehicles=[name for name in allowed if place.id in allowed[name]])
        if isinstance(place, Customer)
        else place
        for place in places
    ]


def _backhauls_last(places: list[Place]) -> NDArray[np.bool_]:
    """Return the arcs that would start a route with a pickup, or deliver after one."""
    is_depot = np.array([isinstance(place, Depot) for place in places])
    delivers = np.array([getattr(place, "demand_kg", 0) > 0 for place in places])
    collects = np.array([getattr(place, "pickup_kg", 0) > 0 for place in places])
    return np.outer(is_depot, collects) | np.outer(collects, delivers)
