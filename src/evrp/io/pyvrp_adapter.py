"""PyVRP's models and solutions, made electric."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from evrp.evaluation.result import Result
from evrp.io.tables.matrices import Matrix
from evrp.io.tables.places import Stops, read_places
from evrp.io.tables.reading import Reading, start_reading
from evrp.io.tables.travel import Travel, roads_and_traffic
from evrp.model.checks import number
from evrp.model.energy import Consumption
from evrp.model.errors import InputError
from evrp.model.goals import Costs, Reliability
from evrp.model.limits import MAX_PLACES, MAX_TIME_S
from evrp.model.places import Customer, Depot, Place, Station
from evrp.model.plan import Plan, Route, Stop
from evrp.model.problem import Problem
from evrp.model.roads import direct_distances
from evrp.model.vehicles import VehicleType

_MISSING_EDGE = 1 << 44
_UNBOUNDED = (1 << 63) - 1


def from_pyvrp(
    model: Any,
    solution: Any,
    *,
    battery_kwh: float,
    kwh_per_km: float,
    stations: object = (),
    speeds: object = None,
    spread_pct: float | None = None,
    reliability: Reliability | None = None,
    distance_unit_m: float = 1.0,
    time_unit_s: float = 1.0,
    load_unit_kg: float = 1.0,
    improve_s: float | None = None,
    seed: int = 0,
) -> tuple[Problem, Result]:
    """Add a battery and stations to a PyVRP problem, and charge and certify its routes.

    Parameters
    ----------
    model, solution
        A `pyvrp.Model` or `pyvrp.ProblemData`, and a `pyvrp.Solution` or `pyvrp.Result` for it.
        What has no counterpart here, such as pickups or reloading, is refused by name.
    battery_kwh, kwh_per_km
        For every vehicle type.
    stations
        `Station` objects, or a table as for `from_tables`. One whose ``location`` is the index of
        a location of the model uses its edges. The others need the model's coordinates, with
        x for longitude, and their roads are estimated from the model's own.
    speeds, spread_pct
        One of the two makes the model's durations uncertain: speeds as for `from_tables`, or the
        standard deviation of speed.
    reliability
        By default, 95%.
    distance_unit_m, time_unit_s, load_unit_kg
        What one unit of the model's whole numbers stands for.
    improve_s
        Search on from the charged routes for this many seconds. By default they keep their order.
    seed
        For the search and the certificate.

    Returns
    -------
    The problem, and the plan with its certificate. Places and vehicle types keep their names if
    these are distinct, and are otherwise called ``client 0``, ``depot 0`` and ``vehicle 0``.
    """
    from evrp.solving import schedule, solve

    data = _data_of(model)
    units = _Units(distance_unit_m, time_unit_s, load_unit_kg)
    van = VehicleType(battery_kwh=battery_kwh, consumption=Consumption.from_rates(kwh_per_km))
    with start_reading(None) as reading:
        if speeds is None and spread_pct is None:
            reading.assumed.append("the model's durations are certain (speeds or spread_pct)")
            spread_pct = 0.0
        stops = _stops(data, _stations(stations, reading), units)
        distance_m, duration_s = _matrices(data, stops, units, reading)
        spread = None if spread_pct is None else number("spread_pct", spread_pct, 0, 100) / 100
        travel = Travel(distances=distance_m, durations=duration_s, speeds=speeds, spread=spread)
        places = [replace(place, location=None) for place in stops]
        roads, traffic = roads_and_traffic(travel, Stops(places, [None] * len(places)), reading)
        problem = Problem(
            places=places,
            vehicles=_fleet(data, van, places, units),
            roads=roads,
            traffic=traffic,
            costs=Costs(per_duration_s=data.vehicle_type(0).unit_duration_cost / units.time_s),
            reliability=reliability or Reliability(),
        )
        plan = _plan(problem, getattr(solution, "best", solution))
    result = schedule(problem, plan, seed=seed)
    if improve_s is not None:
        result = solve(problem, warm_start=result.plan, time_limit=improve_s, seed=seed)
    return problem, result


class _Units:
    def __init__(self, distance_m: float, time_s: float, load_kg: float) -> None:
        self.distance_m = number("distance_unit_m", distance_m, 1e-9)
        self.time_s = number("time_unit_s", time_s, 1e-9)
        self.load_kg = number("load_unit_kg", load_kg, 1e-9)

    def deadline(self, time: int) -> float:
        return time * self.time_s if time * self.time_s <= MAX_TIME_S else math.inf


def _data_of(model: Any) -> Any:
    data = model.data() if hasattr(model, "add_client") else model
    if not hasattr(data, "num_shipments"):
        raise InputError("model must be a Model or a ProblemData of PyVRP 0.14 or later.")
    if data.num_clients + data.num_depots > MAX_PLACES:
        raise InputError(f"model: the limit is {MAX_PLACES:,} places.")
    if features := list(dict.fromkeys(_unsupported(data))):
        raise InputError(f"the model uses what evrp cannot plan for: {', '.join(features)}.")
    return data


def _unsupported(data: Any) -> Iterator[str]:
    clients, types = data.clients(), data.vehicle_types()
    uses = {
        "shipments": data.num_shipments,
        "client groups": data.num_groups,
        "several load dimensions": data.num_load_dimensions > 1,
        "several routing profiles": len({each.profile for each in types}) > 1,
        "pickups": any(any(client.pickup) for client in clients),
        "release times": any(client.release_time for client in clients),
        "service at a depot": any(depot.service_duration for depot in data.depots()),
        "routes that end at another depot": any(t.start_depot != t.end_depot for t in types),
        "reloading": any(t.reload_depots and t.max_reloads for t in types),
        "initial loads": any(any(t.initial_load) for t in types),
        "a maximum distance": any(t.max_distance < _UNBOUNDED for t in types),
        "overtime": any(t.max_overtime for t in types),
        "a latest start": any(t.start_late < t.tw_late for t in types),
        "different duration costs": len({t.unit_duration_cost for t in types}) > 1,
    }
    return (feature for feature, is_used in uses.items() if is_used)


def _stations(source: Any, reading: Reading) -> list[Place]:
    if isinstance(source, (list, tuple)) and all(isinstance(each, Station) for each in source):
        return list(source)
    table = read_places(source, reading, {}, Station)
    stations: list[Place] = []
    for place, location in zip(table.places, table.locations, strict=True):
        if not isinstance(place, Station):
            raise InputError(f"stations: {place.id!r} is not a station; leave it out.")
        is_index = location is not None and location.isdecimal() and len(location) < 9
        stations.append(replace(place, location=int(str(location))) if is_index else place)
    return stations


def _names(entities: Sequence[Any], kind: str, taken: Sequence[str] = ()) -> list[str]:
    names = [entity.name.strip() for entity in entities]
    if all(names) and len({*names, *taken}) == len(names) + len(taken):
        return names
    return [f"{kind} {index}" for index in range(len(names))]


def _stops(data: Any, stations: list[Place], units: _Units) -> list[Place]:
    """Return depots, clients and stations, each with its location in the model if it has one."""
    axes = ("lon", "lat") if any(each.lat is not None for each in stations) else ("x_m", "y_m")

    def position(location: int) -> dict[str, Any]:
        if location >= data.num_locations:
            raise InputError(f"stations: the model has no location {location}.")
        point = data.location(location)
        return {axes[0]: point.x, axes[1]: point.y, "location": location}

    def shared(entity: Any) -> dict[str, Any]:
        hours = {"opens_s": entity.tw_early * units.time_s}
        return {**position(entity.location), **hours, "closes_s": units.deadline(entity.tw_late)}

    depot_ids = _names(data.depots(), "depot")
    depots = [Depot(name, **shared(d)) for name, d in zip(depot_ids, data.depots(), strict=True)]
    customers = [
        Customer(
            name,
            **shared(client),
            demand_kg=sum(client.delivery) * units.load_kg,
            service_s=client.service_duration * units.time_s,
            prize=None if client.required else client.prize,
        )
        for name, client in zip(
            _names(data.clients(), "client", depot_ids), data.clients(), strict=True
        )
    ]
    placed = [s if s.location is None else replace(s, **position(s.location)) for s in stations]
    for station in placed:
        if getattr(station, axes[0]) is None:
            raise InputError(
                f"stations: give {station.id!r} a location, or coordinates as for all."
            )
    return [*depots, *customers, *placed]


def _matrices(
    data: Any, stops: list[Place], units: _Units, reading: Reading
) -> tuple[Matrix, Matrix | None]:
    """Return distances and durations between the stops; no durations if the model has none."""
    profile = data.vehicle_type(0).profile
    known = [i for i, stop in enumerate(stops) if stop.location is not None]
    locations = np.array([stops[i].location for i in known])
    direct = direct_distances(stops)

    def extended(matrix: Any, unit: float) -> Matrix:
        given = matrix[np.ix_(locations, locations)]
        given = np.where(given >= _MISSING_EDGE, math.nan, given * unit)
        line = direct[np.ix_(known, known)]
        usable = (line > 0) & (given >= 0)
        if len(known) < len(stops) and not usable.any():
            raise InputError("the model's coordinates say nothing; give each station a location.")
        full = direct * (np.median(given[usable] / line[usable]) if usable.any() else 0.0)
        full[np.ix_(known, known)] = given
        return full

    if len(known) < len(stops):
        reading.assumed.append("roads to stations are as direct and as fast as the model's median")
    duration_s = extended(data.duration_matrix(profile), units.time_s)
    distance_m = extended(data.distance_matrix(profile), units.distance_m)
    return distance_m, duration_s if (duration_s > 0).any() else None


def _fleet(data: Any, van: VehicleType, places: list[Place], units: _Units) -> list[VehicleType]:
    types = data.vehicle_types()
    return [
        replace(
            van,
            id=name,
            count=each.num_available,
            depot=places[each.start_depot].id,
            payload_kg=_payload(each.capacity, units),
            shift_start_s=each.tw_early * units.time_s,
            shift_end_s=units.deadline(each.tw_late),
            max_duration_s=units.deadline(each.shift_duration),
            fixed_cost=each.fixed_cost,
            cost_per_m=each.unit_distance_cost / units.distance_m,
        )
        for name, each in zip(_names(types, "vehicle"), types, strict=True)
    ]


def _payload(capacity: list[int], units: _Units) -> float:
    return capacity[0] * units.load_kg if capacity and capacity[0] < _MISSING_EDGE else math.inf


def _plan(problem: Problem, solution: Any) -> Plan:
    if not hasattr(solution, "routes"):
        raise InputError("solution must be a Solution or a Result of PyVRP.")
    try:
        routes = [
            Route(
                [Stop(problem.customers[step.idx].id) for step in route if step.is_client()],
                vehicle=problem.vehicles[route.vehicle_type()].id,
            )
            for route in solution.routes()
        ]
    except IndexError:
        raise InputError("the solution is for another model.") from None
    served = {stop.id for route in routes for stop in route.stops}
    return Plan(routes, unassigned=[c.id for c in problem.customers if c.id not in served])
