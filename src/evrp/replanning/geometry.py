"""Straight lines from a new point to the places of a problem."""

from collections.abc import Sequence

import numpy as np

from evrp.model.places import Place
from evrp.model.problem import Problem
from evrp.model.roads import EARTH_RADIUS_M
from evrp.replanning.network import Floats, located_places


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
