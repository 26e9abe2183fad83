"""The routes on a map."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from evrp.evaluation.result import Result
from evrp.explain import words
from evrp.explain.verdict import Verdict
from evrp.model.places import Place
from evrp.model.problem import Problem
from evrp.report.itinerary import Itinerary, itineraries
from evrp.report.maps.geography import Geography
from evrp.report.maps.lines import Points
from evrp.report.maps.streets import CREDIT
from evrp.report.plots import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARGIN = 1.16
_NARROWEST_M, _NARROWEST_ON_ROADS_M = 10.0, 800.0
_NUMBER_SPACING_IN = 0.2
_STREET_POINTS_A_SQUARE_INCH = 220


def plot_map(problem: Problem, result: Result, ax: Axes, *, route: int | None = None) -> None:
    """Draw the routes in lon and lat or else in metres, along the roads if the problem has them.

    Parameters
    ----------
    route
        A position in the plan's routes, to draw that one alone with its stops numbered.
    """
    geography = Geography(problem, itineraries(problem, result, route))
    if route is None:
        draw_plan(geography, Verdict(problem, result).left_out, ax)
    else:
        draw_route(geography, geography.routes[0], ax)


def draw_plan(geography: Geography, left_out: Sequence[Place], ax: Axes) -> None:
    """Draw every route, with every depot and station."""
    problem = geography.problem
    pixel_m = _set_scene(ax, geography, geography.extent, problem.places)
    size = max(2.5, min(7.0, 60 / math.sqrt(1 + len(problem.customers))))
    for route in geography.routes:
        _draw_line(ax, geography, route, size, pixel_m)
    _draw_landmarks(ax, geography, problem.places)
    crosses = geography.points(left_out).tolist()
    style.dots(ax, crosses, marker="x", color=style.ALERT, mew=1.6, label="left out")


def draw_route(geography: Geography, route: Itinerary, ax: Axes) -> None:
    """Draw one route, with its stops numbered."""
    pixel_m = _set_scene(ax, geography, geography.line(route), route.places)
    _draw_line(ax, geography, route, 7.0, pixel_m)
    chargers = [visit.charger for visit in route.charges if visit.charger]
    _draw_landmarks(ax, geography, [*route.places, *chargers])
    _number_stops(ax, geography, route, _NUMBER_SPACING_IN * ax.figure.dpi * pixel_m)


def _draw_line(
    ax: Axes, geography: Geography, route: Itinerary, size: float, pixel_m: float
) -> None:
    line = geography.line(route, pixel_m / 2)
    colour = style.colour(route)
    ax.plot(*line.T, lw=size / 4.5, color=colour, label=route.title)
    stops = geography.points(visit.place for visit in route.stops).tolist()
    style.dots(ax, stops, ms=size, color=colour, mec="white", mew=size / 9)
    missed = geography.points(visit.place for visit in route.visits if not visit.holds)
    style.alerts(ax, missed.tolist(), 1.6 * size)


def _draw_landmarks(ax: Axes, geography: Geography, places: Sequence[Place]) -> None:
    problem, shown = geography.problem, {place.id for place in places}
    in_use = shown & geography.stations_in_use

    def among(candidates: Sequence[Place], ids: set[str]) -> list[tuple[float, float]]:
        return list(geography.points(each for each in candidates if each.id in ids).tolist())

    idle, used = among(problem.stations, shown - in_use), among(problem.stations, in_use)
    depots = among(problem.depots, shown)
    style.dots(ax, idle, marker="D", ms=5, mfc="white", mec=style.MUTED, label="unused station")
    style.dots(ax, used, marker="D", ms=7, mfc=style.CHARGE, mec=style.INK, label="station")
    style.dots(ax, depots, marker="s", ms=10, mfc=style.INK, mec="white", label="depot")


def _number_stops(ax: Axes, geography: Geography, route: Itinerary, spacing_m: float) -> None:
    """Number each stop that is not too near one that has its number."""
    from matplotlib.transforms import offset_copy

    beside = offset_copy(ax.transData, ax.get_figure(root=True), 4, 4, units="points")
    numbered: list[Points] = []
    for number, at in enumerate(geography.points(visit.place for visit in route.stops), 1):
        if all(np.hypot(*(at - other) * geography.unit_m) > spacing_m for other in numbered):
            ax.text(at[0], at[1], str(number), size=9, color=style.INK, transform=beside)
            numbered.append(at)


def _set_scene(ax: Axes, geography: Geography, shown: Points, places: Sequence[Place]) -> float:
    """Fill the axes at one scale in both directions, with streets. Return a pixel's length."""
    unit_m, shape = geography.unit_m, ax.bbox.width / ax.bbox.height
    middle = (shown.min(axis=0) + shown.max(axis=0)) / 2
    narrowest_m = _NARROWEST_ON_ROADS_M if geography.on_roads else _NARROWEST_M
    width_m = _MARGIN * max(*np.ptp(shown, axis=0) * unit_m * (1, shape), narrowest_m)
    half = np.array([width_m, width_m / shape]) / unit_m / 2
    frame, pixel_m = np.array([middle - half, middle + half]), width_m / ax.bbox.width
    _draw_streets(ax, geography, frame, geography.points(places), pixel_m)
    ax.set(xlim=frame[:, 0], ylim=frame[:, 1])
    ax.set_aspect(unit_m[1] / unit_m[0])
    ax.set_axis_off()
    _draw_scale(ax, width_m)
    if geography.on_roads:
        ax.text(0.99, 0.015, CREDIT, size=7, color=style.MUTED, ha="right", transform=ax.transAxes)
    return float(pixel_m)


def _draw_streets(
    ax: Axes, geography: Geography, frame: Points, stops: Points, pixel_m: float
) -> None:
    """Draw each kind of street as one line with gaps, which keeps a drawing small and quick."""
    most_points = _STREET_POINTS_A_SQUARE_INCH * ax.bbox.width * ax.bbox.height / ax.figure.dpi**2
    streets = geography.streets(frame, stops, pixel_m, round(most_points))
    gap = np.full((1, 2), np.nan)
    for kind, (colour, width) in style.STREETS.items():
        if parts := [part for each in streets if each.kind == kind for part in (each.points, gap)]:
            ax.plot(*np.concatenate(parts).T, color=colour, lw=width, zorder=1)


def _draw_scale(ax: Axes, width_m: float) -> None:
    power = 10 ** math.floor(math.log10(width_m / 5))
    bar_m = max(step * power for step in (1, 2, 5) if step == 1 or step * power <= width_m / 5)
    look: dict[str, Any] = {"color": style.MUTED, "transform": ax.transAxes}
    ax.plot([0.02, 0.02 + bar_m / width_m], [0.015, 0.015], lw=1.2, **look)
    ax.text(0.02, 0.03, words.distance(bar_m).replace(".0", ""), size=8, **look)
