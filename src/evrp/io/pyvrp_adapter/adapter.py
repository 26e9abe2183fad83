"""From a PyVRP model and its solution to a problem and a certified plan."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from evrp.evaluation.result import Result
from evrp.io.assembly.travel import roads_and_traffic, speeds_of
from evrp.io.notices import Reading, refuse, start_reading
from evrp.io.pyvrp_adapter.fleet import loading_times, vehicle_types
from evrp.io.pyvrp_adapter.orders import customers, differ_only_in_windows, orders_of, window_at
from evrp.io.pyvrp_adapter.units import Units, ids_for
from evrp.io.tables.matrices import Matrix
from evrp.io.tables.stops.places import PlaceReader, Stops
from evrp.model.energy import Consumption
from evrp.model.errors import InputError
from evrp.model.goals import Costs, Reliability
from evrp.model.limits import MAX_PLACES, MAX_SPEED_MPS
from evrp.model.places import Depot, Place, Station
from evrp.model.plan import Plan, Route, Stop
from evrp.model.problem import Problem
from evrp.model.roads import Roads, direct_distances
from evrp.model.traffic import Traffic
from evrp.model.vehicles import VehicleType

_MISSING_EDGE = 1 << 44
_UNBOUNDED = (1 << 63) - 1
_GREATEST_ARC_FACTOR = 1e6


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
        What has no counterpart here, such as shipments or initial loads, is refused by name.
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
        What one unit of the model's whole numbers stands for. The first load dimension is the
        mass; further ones become ``load 1`` and so on.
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
    units = Units(distance_unit_m, time_unit_s, load_unit_kg)
    van = VehicleType(battery_kwh=battery_kwh, consumption=Consumption.from_rates(kwh_per_km))
    with start_reading(None) as reading:
        stops = _stops(data, _stations(stations, reading), units, reading)
        matrices = _matrices(data, stops, units, reading)
        places = [replace(place, location=None) for place in stops]
        roads, traffic = _travel(places, *matrices, speeds, spread_pct, reading)
        depots = [place.id for place in places[: data.num_depots]]
        problem = Problem(
            places=places,
            vehicles=vehicle_types(data, van, depots, units),
            roads=roads,
            traffic=traffic,
            costs=Costs(per_duration_s=data.vehicle_type(0).unit_duration_cost / units.time_s),
            reliability=reliability or Reliability(),
            assumptions=reading.assumptions(),
        )
        plan = _plan(problem, data, getattr(solution, "best", solution), units)
    result = schedule(problem, plan, seed=seed)
    if improve_s is not None:
        result = solve(problem, warm_start=result.plan, time_limit=improve_s, seed=seed)
    return problem, result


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
    types = data.vehicle_types()
    uses = {
        "shipments": data.num_shipments,
        "client groups that differ in more than their windows": not all(
            differ_only_in_windows(data, group) for group in data.groups()
        ),
        "several routing profiles": len({each.profile for each in types}) > 1,
        "depots with different service durations": len(loading_times(data)) > 1,
        "initial loads": any(any(t.initial_load) for t in types),
        "a maximum distance": any(t.max_distance < _UNBOUNDED for t in types),
        "a latest start": any(t.start_late < t.tw_late for t in types),
        "different duration costs": len({t.unit_duration_cost for t in types}) > 1,
    }
    return (feature for feature, is_used in uses.items() if is_used)


def _stations(source: Any, reading: Reading) -> list[Place]:
    if isinstance(source, (list, tuple)) and all(isinstance(each, Station) for each in source):
        return list(source)
    reader = PlaceReader(reading)
    reader.read(source, Station)
    refuse(reader.faults)
    stations: list[Place] = []
    for place in reader.stops.places:
        location = reader.stops.locations.get(place.id)
        if not isinstance(place, Station):
            raise InputError(f"stations: {place.id!r} is not a station; leave it out.")
        is_index = location is not None and location.isdecimal() and len(location) < 9
        stations.append(replace(place, location=int(str(location))) if is_index else place)
    return stations


def _stops(data: Any, stations: list[Place], units: Units, reading: Reading) -> list[Place]:
    """Return depots, clients and stations, each with its location in the model if it has one."""
    ids = ids_for(dict(enumerate(data.depots())), "depot")
    depots = [
        Depot(
            name,
            location=depot.location,
            opens_s=depot.tw_early * units.time_s,
            closes_s=units.deadline(depot.tw_late),
        )
        for name, depot in zip(ids, data.depots(), strict=True)
    ]
    clients = customers(data, orders_of(data), units, ids)
    if loading_s := max(loading_times(data)) * units.time_s:
        reading.note("day", f"routes and their durations start after {loading_s:g} s of loading")
        clients = [
            replace(each, release_s=each.release_s + loading_s) if each.release_s else each
            for each in clients
        ]
    on_globe = any(each.lat is not None for each in stations)
    return [_placed(place, data, on_globe) for place in (*depots, *clients, *stations)]


def _placed(place: Place, data: Any, on_globe: bool) -> Place:
    """Return a place with the coordinates of its location in the model."""
    if place.location is None:
        if (place.lat if on_globe else place.x_m) is None:
            raise InputError(f"stations: give {place.id!r} a location, or coordinates as for all.")
        return place
    if place.location >= data.num_locations:
        raise InputError(f"stations: the model has no location {place.location}.")
    point = data.location(place.location)
    if on_globe:
        return replace(place, lon=point.x, lat=point.y)
    return replace(place, x_m=point.x, y_m=point.y)


def _matrices(
    data: Any, stops: list[Place], units: Units, reading: Reading
) -> tuple[Matrix, Matrix]:
    """Return distances and durations between the stops."""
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
        reading.assume("roads", "those to stations are as direct and as fast as the model's median")
    duration_s = extended(data.duration_matrix(profile), units.time_s)
    distance_m = extended(data.distance_matrix(profile), units.distance_m)
    return distance_m, duration_s


def _travel(
    places: list[Place],
    distance_m: Matrix,
    duration_s: Matrix,
    speeds: object,
    spread_pct: float | None,
    reading: Reading,
) -> tuple[Roads, Traffic]:
    """Return roads and traffic under which a leg takes the time that it does in PyVRP."""
    given = {"distances_m": distance_m, "speeds": speeds, "spread_pct": spread_pct}
    options: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    if (duration_s > 0).any():
        if speeds is None and spread_pct is None:
            reading.assume("uncertainty", "the model's durations are certain (spread_pct)")
            options["spread_pct"] = 0.0
        options["durations_s"] = duration_s
    elif speeds is None:
        reading.assume("roads", "the model has no durations, so driving takes no time (speeds)")
        factors = np.full_like(distance_m, _GREATEST_ARC_FACTOR)
        options["speeds"] = Traffic(mean_mps=MAX_SPEED_MPS, arc_factor=factors)
        options.pop("spread_pct", None)
    profile = speeds_of(options, {}, reading, has_defaults=False)
    return roads_and_traffic(options, profile, Stops(places), reading, literal=True)


def _plan(problem: Problem, data: Any, solution: Any, units: Units) -> Plan:
    if not hasattr(solution, "routes"):
        raise InputError("solution must be a Solution or a Result of PyVRP.")
    orders = zip(orders_of(data), problem.customers, strict=True)
    customer_of = {index: customer for order, customer in orders for index in order.clients}

    def stop(step: Any) -> Stop:
        if step.is_depot():
            return Stop(problem.depots[step.idx].id)
        customer = customer_of[step.idx]
        opens_s = data.client(step.idx).tw_early * units.time_s
        return Stop(customer.id, window=window_at(customer, opens_s))

    try:
        routes = [
            Route(list(map(stop, route))[1:-1], vehicle=problem.vehicles[route.vehicle_type()].id)
            for route in solution.routes()
        ]
    except LookupError:
        raise InputError("the solution is for another model.") from None
    served = {stop.id for route in routes for stop in route.stops}
    return Plan(routes, unassigned=[c.id for c in problem.customers if c.id not in served])
