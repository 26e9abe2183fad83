"""The routes on a map."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from evrp.evaluation.result import Result
from evrp.model.errors import InputError
from evrp.model.places import Place
from evrp.model.problem import Problem
from evrp.report import words
from evrp.report.itinerary import Itinerary, unserved
from evrp.report.plots import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_METRES_A_DEGREE = 111_195.0
_MOST_NUMBERED = 40

Points = dict[str, tuple[float, float]]


def plot_map(problem: Problem, result: Result, ax: Axes, *, route: int | None = None) -> None:
    """Draw the routes as straight lines between places, in lon and lat or else in metres.

    Parameters
    ----------
    route
        A position in the plan's routes, to draw that one alone with its stops numbered.
    """
    routes = style.chosen(problem, result, route)
    if not has_coordinates(problem):
        raise InputError("a map needs lat and lon, or x_m and y_m, for every place.")
    shown = problem.places if route is None else _path(routes[0])
    on_globe = all(place.lat is not None for place in problem.places)
    points = {place.id: _point(place, on_globe) for place in shown}
    size = max(2.5, min(7.0, 60 / math.sqrt(len(points))))
    for each in routes:
        _draw_route(ax, each, points, size)
    _draw_landmarks(ax, problem, routes, points)
    if route is None:
        left_out = [points[customer.id] for customer in unserved(problem, result)]
        style.dots(ax, left_out, marker="x", color=style.ALERT, mew=1.6, label="left out")
    else:
        _number_stops(ax, routes[0], points)
    _frame(ax, points, on_globe)


def has_coordinates(problem: Problem) -> bool:
    """Whether all places can be put on one map."""
    return any(
        all(getattr(place, axis) is not None for place in problem.places) for axis in ("lat", "x_m")
    )


def _point(place: Place, on_globe: bool) -> tuple[float, float]:
    x, y = (place.lon, place.lat) if on_globe else (place.x_m, place.y_m)
    return x or 0.0, y or 0.0


def _path(route: Itinerary) -> list[Place]:
    return [route.origin, *(visit.place for visit in route.visits)]


def _draw_route(ax: Axes, route: Itinerary, points: Points, size: float) -> None:
    look = style.look(route)
    path = [points[place.id] for place in _path(route)]
    ax.plot(*zip(*path, strict=True), lw=size / 4.5, label=route.title, **look)
    look["gid"] += " stops"
    style.dots(ax, path[1:], ms=size, mec="white", mew=size / 9, **look)
    missed = [points[visit.place.id] for visit in route.visits if not visit.holds]
    style.alerts(ax, missed, 1.6 * size)


def _draw_landmarks(ax: Axes, problem: Problem, routes: list[Itinerary], points: Points) -> None:
    visited = {visit.place.id for route in routes for visit in route.visits}
    used = [points[each.id] for each in problem.stations if each.id in visited]
    idle = [points[each.id] for each in problem.stations if each.id in points.keys() - visited]
    depots = [points[each.id] for each in problem.depots if each.id in points]
    style.dots(ax, idle, marker="D", ms=5, mfc="white", mec=style.MUTED, label="unused station")
    style.dots(ax, used, marker="D", ms=7, mfc=style.CHARGE, mec=style.INK, label="station")
    style.dots(ax, depots, marker="s", ms=10, mfc=style.INK, mec="white", label="depot")


def _number_stops(ax: Axes, route: Itinerary, points: Points) -> None:
    from matplotlib.transforms import offset_copy

    beside = offset_copy(ax.transData, ax.get_figure(root=True), 4, 4, units="points")
    for visit in route.visits[: -1 : len(route.visits) // _MOST_NUMBERED + 1]:
        x, y = points[visit.place.id]
        ax.text(x, y, str(visit.number), size=8, color=style.INK, transform=beside)


def _frame(ax: Axes, points: Points, on_globe: bool) -> None:
    """Fill the axes at one scale in both directions, and show that scale."""
    x, y = zip(*points.values(), strict=True)
    middle_x, middle_y = (min(x) + max(x)) / 2, (min(y) + max(y)) / 2
    unit_y_m = _METRES_A_DEGREE if on_globe else 1.0
    unit_x_m = unit_y_m * (max(math.cos(math.radians(middle_y)), 0.01) if on_globe else 1.0)
    shape = ax.bbox.width / ax.bbox.height
    width_m = 1.16 * max((max(x) - min(x)) * unit_x_m, (max(y) - min(y)) * unit_y_m * shape, 10)
    half_x, half_y = width_m / unit_x_m / 2, width_m / shape / unit_y_m / 2
    ax.set(xlim=(middle_x - half_x, middle_x + half_x), ylim=(middle_y - half_y, middle_y + half_y))
    ax.set_aspect(unit_y_m / unit_x_m)
    ax.set_axis_off()

    power = 10 ** math.floor(math.log10(width_m / 5))
    bar_m = max(step * power for step in (1, 2, 5) if step == 1 or step * power <= width_m / 5)
    label = words.distance(bar_m).replace(".0", "")
    ax.plot(
        [0.02, 0.02 + bar_m / width_m],
        [0.015, 0.015],
        lw=1.2,
        color=style.MUTED,
        transform=ax.transAxes,
    )
    ax.text(0.02, 0.03, label, size=8, color=style.MUTED, transform=ax.transAxes)
