"""Where a point lies: at which place or on which leg, and how far from the problem's places."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from evrp.model.errors import InputError
from evrp.model.places import Depot, Place
from evrp.model.problem import Problem
from evrp.model.roads import EARTH_RADIUS_M
from evrp.model.rules import charger_at
from evrp.replanning.network import Floats, located_places
from evrp.replanning.state import VehicleState, has_position

AT_PLACE_M = 150.0
"""A vehicle this close to a place of its route stands there."""


def position_of(report: VehicleState) -> Place | None:
    """Return the point that a vehicle reports, if any."""
    if not has_position(report):
        return None
    name = f"the vehicle of route {report.route}"
    return Place(name, lat=report.lat, lon=report.lon, x_m=report.x_m, y_m=report.y_m)


def located(problem: Problem, report: VehicleState, chain: Sequence[Place]) -> VehicleState:
    """Return a report that names a place, if it had only coordinates.

    The `chain` runs from the last place that the vehicle is known to have reached to its next
    order or its end. Its position cannot show that it has reloaded, so it is taken not to have.
    """
    point = position_of(report)
    if point is None or report.at:
        return report
    if (wanted := coordinates_wanted(problem, point)) is not None:
        raise InputError(
            f"give its position as {wanted}, like the problem's places."
            if wanted
            else "the problem's places have no coordinates, so say at or heading_to instead."
        )
    if report.heading_to:
        return report
    reload = next((k for k, place in enumerate(chain) if k and isinstance(place, Depot)), None)
    chain = chain if reload is None else chain[: reload + 1]
    if place := _standing_at(problem, report, point, chain):
        return replace(report, at=place.id, coming_from=None)
    if len(chain) == 1:
        return replace(report, heading_to=chain[0].id)
    to_point_m = lines_m(problem, point, chain)
    legs_m = [lines_m(problem, chain[k], [chain[k + 1]])[0] for k in range(len(chain) - 1)]
    with np.errstate(invalid="ignore"):
        detours_m = np.nan_to_num(to_point_m[:-1] + to_point_m[1:] - legs_m, nan=np.inf)
    leg = int(detours_m.round().argmin())
    coming_from = report.coming_from or (chain[leg].id if leg else None)
    return replace(report, heading_to=chain[leg + 1].id, coming_from=coming_from)


def _standing_at(
    problem: Problem, report: VehicleState, point: Place, chain: Sequence[Place]
) -> Place | None:
    """Return the first of the likely places that is close enough."""
    places = [*chain, *problem.depots]
    if report.charging_to_pct is not None:
        by_distance = lines_m(problem, point, problem.stations).argsort()
        places = [place for place in places if charger_at(problem, place)]
        places += [problem.stations[k] for k in by_distance]
    near = np.flatnonzero(lines_m(problem, point, places) <= AT_PLACE_M)
    if report.charging_to_pct is not None and not len(near):
        raise InputError(
            f"it is charging, but no station is within {AT_PLACE_M:g} m. Name the place with at."
        )
    return places[near[0]] if len(near) else None


def axis_of(problem: Problem) -> str:
    """Return the first coordinate of the problem's kind: ``lat`` or ``x_m``."""
    return "lat" if any(place.lat is not None for place in problem.places) else "x_m"


def coordinates_wanted(problem: Problem, point: Place) -> str | None:
    """Return the names of the coordinates that a point lacks, or "" if the problem has none."""
    axis = axis_of(problem)
    if all(getattr(place, axis) is None for place in problem.places):
        return ""
    if getattr(point, axis) is None:
        return "lat and lon" if axis == "lat" else "x_m and y_m"
    return None


def lines_m(problem: Problem, point: Place, places: Sequence[Place]) -> Floats:
    """Return the direct distance to each place; infinite for one without coordinates."""
    if axis_of(problem) == "lat":
        lat, lon = np.radians(np.array([(p.lat, p.lon) for p in (point, *places)], dtype=float)).T
        north, east = np.sin((lat - lat[0]) / 2), np.sin((lon - lon[0]) / 2)
        haversine = np.minimum(north**2 + np.cos(lat[0]) * np.cos(lat) * east**2, 1)
        lines = 2 * EARTH_RADIUS_M * np.arcsin(np.sqrt(haversine))
    else:
        x, y = np.array([(p.x_m, p.y_m) for p in (point, *places)], dtype=float).T
        lines = np.hypot(x - x[0], y - y[0])
    return np.asarray(np.nan_to_num(lines[1:], nan=np.inf))


def lines_by_location(problem: Problem, point: Place) -> Floats:
    """Return the direct distance to each location; infinite for one without coordinates."""
    marks = located_places(problem, axis_of(problem))
    lines = np.full(len(problem.distance_m), np.inf)
    lines[list(marks)] = lines_m(problem, point, list(marks.values()))
    return lines
