"""New places, vans and travel for a finished problem, such as a JSON or a benchmark file."""

from collections.abc import Container, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from evrp.io import spec
from evrp.io.assembly import goals, pins, travel
from evrp.io.assembly.energy import with_rates
from evrp.io.assembly.idle_flags import warn_of_idle_flags
from evrp.io.assembly.places import gather_places, prepare_for_tables
from evrp.io.assembly.vans import described_vans, explain_defaults, placed, vehicle_type
from evrp.io.documents.settings import fitted_for
from evrp.io.notices import Reading
from evrp.io.tables.fleet import Van
from evrp.io.tables.stops.places import PlaceReader, Stops, point_of
from evrp.io.tables.values import keyword
from evrp.model.errors import InputError
from evrp.model.places import Place, Station
from evrp.model.problem import Problem
from evrp.model.roads import Roads
from evrp.model.vehicles import VehicleType
from evrp.roads.progress import Progress

_TRAVEL = {"map", "osrm", "distances_m", "durations_s", "detour", "speeds"}


def with_changes(
    problem: Problem, flags: Mapping[str, Any], reading: Reading, progress: Progress | None
) -> Problem:
    """Return the problem with the places, vans and travel that the flags ask for."""
    fitted = fitted_for({"temperature_c": problem.temperature_c, **flags}, reading)
    prepare_for_tables(flags, reading)
    if "date" in flags and "stations" not in flags:
        reading.warn("--date picks no orders here, since this problem has no dates.")
    vans = described_vans([Van(base=each) for each in problem.vehicles], {}, flags, reading)
    stops = Stops(_with_fitted_waits(problem, fitted))
    gather_places(PlaceReader(reading, stops, fitted=fitted, public_waits=problem.uncertain), flags)
    if "fleet" in flags:
        vans = _in_old_hours(vans, problem)
    vans = with_rates(placed(vans, stops, reading), fitted, flags, reading, has_defaults=False)
    fleet = list(map(vehicle_type, vans))
    if "fleet" in flags or spec.of_vehicles(flags):
        explain_defaults(vans, reading)
    if "fleet" in flags:
        groups = pins.groups_of(vans, stops)
        _check_accepted_types(problem, groups)
        pins.pin_orders(stops, fleet, groups, is_listed=True)
    fields = goals.plain_fields({}, fitted) | {"vehicles": fleet, "places": stops.places}
    have_moved = list(map(_position, stops.places)) != list(map(_position, problem.places))
    if have_moved or "speeds" in fitted or not _TRAVEL.isdisjoint(flags):
        opened = travel.with_open_source(flags, progress)
        fields |= _new_travel(problem, stops, have_moved, opened, fitted, reading)
    problem = replace(problem, **fields)
    warn_of_idle_flags(problem, flags, reading)
    return problem


def _in_old_hours(vans: list[Van], problem: Problem) -> list[Van]:
    """Let listed vans work the hours of those that they replace, unless they state their own."""
    start_s = min(van.shift_start_s for van in problem.vehicles)
    end_s = max(van.shift_end_s for van in problem.vehicles)
    usual = VehicleType(shift_start_s=start_s, shift_end_s=end_s)
    return [van if van.base else replace(van, base=usual) for van in vans]


def _check_accepted_types(problem: Problem, known: Container[str]) -> None:
    """Refuse a new fleet that lacks a type which orders ask for. `known` has its names."""
    for order in problem.customers:
        for name in order.vehicles or ():
            if keyword(name) not in known:
                raise InputError(
                    f"order {order.id!r:.40} names the vehicle type {name!r:.40}, which the new "
                    "fleet lacks. In a fleet list, give that name to its vans in a column model."
                )


def _position(place: Place) -> object:
    return point_of(vars(place))


def _with_fitted_waits(problem: Problem, fitted: Mapping[str, Any]) -> list[Place]:
    waits = {name: fitted[name] for name in ("busy_probability", "busy_wait_s") if name in fitted}
    yards = set(map(_position, problem.depots)) - {None}
    return [
        replace(place, **waits)
        if waits and isinstance(place, Station) and _position(place) not in yards
        else place
        for place in problem.places
    ]


def _new_travel(
    problem: Problem,
    stops: Stops,
    have_moved: bool,
    flags: Mapping[str, Any],
    fitted: Mapping[str, Any],
    reading: Reading,
) -> dict[str, Any]:
    """Return new roads and traffic. What the flags do not replace is taken from the problem."""
    if "map" in flags and any(place.lat is None for place in stops.places):
        raise InputError("a map or a router needs the lat and lon of every place.")
    old = problem.roads
    is_map_alone = not have_moved and "speeds" not in fitted and _TRAVEL & flags.keys() == {"map"}
    if is_map_alone and old.distance_m is not None:  # Then the map only gives the routes' shapes.
        return {"roads": replace(old, source=flags["map"])}
    if have_moved:
        _check_roads_for_new_places(problem, flags)
        places = [replace(place, location=None) for place in stops.places]
        rows, old = Stops(places), Roads(detour=old.detour)
    else:
        places, place_at = stops.places, dict(zip(problem.locations, problem.places, strict=True))
        rows = Stops([place_at.get(row, places[0]) for row in range(max(place_at) + 1)])
    own = _as_options(problem, without_matrices=have_moved or "osrm" in flags)
    options = ({"speeds": problem.traffic} if is_map_alone else own) | dict(flags)
    takes_fitted = "speeds" in fitted and "speeds" not in flags
    if takes_fitted and travel.goes_with(fitted["speeds"], options.get("durations_s")):
        del options["speeds"]
    shape = {"correlation": problem.traffic.correlation, "skew": problem.traffic.skew}
    speeds = travel.speeds_of(options, shape | dict(fitted), reading, has_defaults=False)
    keeps_roads = flags.keys().isdisjoint(("distances_m", "durations_s", "map", "osrm"))
    new, traffic = travel.roads_and_traffic(options, speeds, rows, reading, literal=keeps_roads)
    closed = [each for each in (old.forbidden, new.forbidden) if each is not None]
    forbidden = np.logical_or.reduce(closed) if closed else None
    roads = replace(
        new, forbidden=forbidden, climb_m=old.climb_m, level_m=old.level_m if keeps_roads else None
    )
    return {"roads": roads, "traffic": traffic, "places": places}


def _as_options(problem: Problem, *, without_matrices: bool) -> dict[str, Any]:
    """Return a problem's travel as the options that would give it."""
    roads, traffic = problem.roads, problem.traffic
    options: dict[str, Any] = {"detour": roads.detour, "speeds": traffic}
    if roads.distance_m is not None and not without_matrices:
        options["distances_m"] = roads.distance_m
    if traffic.arc_factor is not None and len(traffic.mean_mps) == 1:
        options["speeds"] = replace(traffic, arc_factor=None)
        if not without_matrices:
            fastest_mps = traffic.arc_factor * traffic.mean_mps.max()
            options["durations_s"] = problem.distance_m / fastest_mps
    return options


def _check_roads_for_new_places(problem: Problem, flags: Mapping[str, Any]) -> None:
    """Refuse to add or move places if the problem's matrices would have no rows for them."""
    roads, traffic = problem.roads, problem.traffic
    if any(each is not None for each in (roads.climb_m, roads.level_m, traffic.arc_profile)):
        raise InputError(
            "this problem has slopes or speeds for each road, and none for places that are added "
            "or moved. Make the change in the files that it was made from."
        )
    has_lengths = (roads.distance_m is None and roads.forbidden is None) or "distances_m" in flags
    has_times = traffic.arc_factor is None or "durations_s" in flags
    if not (has_lengths and has_times) and flags.keys().isdisjoint(("map", "osrm")):
        raise InputError(
            "this problem has its own distances or travel times, and none for places that are "
            "added or moved. Give roads for all: --map, --osrm, or --distances-m and --durations-s."
        )
