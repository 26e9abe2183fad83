"""The load on board through the day."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any

from evrp.evaluation.result import Result
from evrp.explain import words
from evrp.model.loads import MASS, capacities_of, load_dimensions
from evrp.model.problem import Problem
from evrp.report.itinerary import Itinerary, itineraries
from evrp.report.plots import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DASHES = ("-", ":", "-.", (0, (5, 3)))


def plot_load(problem: Problem, result: Result, ax: Axes, *, route: int | None = None) -> None:
    """Draw the load on board against the payload.

    If vehicles also limit volume or other amounts, each is drawn as a share of its limit.

    Parameters
    ----------
    route
        A position in the plan's routes, to draw that one alone.
    """
    routes, dimensions = itineraries(problem, result, route), load_dimensions(problem)
    top = _draw_mass(ax, routes) if dimensions == (MASS,) else _draw_shares(ax, routes, dimensions)
    style.clock_axis(ax, routes)
    ax.set_ylim(-0.03 * top, 1.06 * top)
    ax.locator_params(axis="y", nbins=3)
    ax.grid(True, axis="y")


def _draw_mass(ax: Axes, routes: Sequence[Itinerary]) -> float:
    """Draw kilograms, and return the most that must be in view."""
    for route in routes:
        _draw_steps(ax, route, MASS, 1.0, label=route.title)
    payloads_kg = {route.vehicle.payload_kg for route in routes} - {math.inf}
    for payload_kg in payloads_kg:
        ax.axhline(payload_kg, color=style.ALERT, lw=0.9, linestyle="--", label="payload")
    ax.yaxis.set_major_formatter("{x:,g} kg")
    return max([*payloads_kg, *(route.peak_loads[MASS] for route in routes)], default=0) or 1


def _draw_shares(ax: Axes, routes: Sequence[Itinerary], dimensions: Sequence[str]) -> float:
    """Draw percentages of each limit, and return the most that must be in view."""
    top_pct = 100.0
    for route in routes:
        limits = capacities_of(route.vehicle, dimensions)
        for name, limit, dashes in zip(dimensions, limits, cycle(_DASHES), strict=False):
            if 0 < limit < math.inf:
                unit = words.unit(name).replace("$", r"\$")
                label = unit if len(routes) == 1 else f"{route.title}, {unit}"
                _draw_steps(ax, route, name, 100 / limit, label=label, linestyle=dashes)
                top_pct = max(top_pct, 100 * route.peak_loads.get(name, 0.0) / limit)
    ax.axhline(100, color=style.ALERT, lw=0.9, linestyle="--")
    ax.yaxis.set_major_formatter("{x:g}%")
    return top_pct


def _draw_steps(ax: Axes, route: Itinerary, dimension: str, scale: float, **look: Any) -> None:
    """Draw the amount that is on board up to each departure."""
    times_s = [route.expected.departure_s, *(each.expected.leave_s.mean for each in route.visits)]
    amounts = [scale * visit.loads.get(dimension, 0.0) for visit in route.visits]
    colour = style.colour(route)
    ax.plot(times_s, [amounts[0], *amounts], drawstyle="steps-pre", lw=1.5, color=colour, **look)
