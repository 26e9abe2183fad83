"""Plots of a quantity over time: the state of charge, the load, and the search's best cost."""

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

_MOST_BANDED = 8
_DASHES = ("-", ":", "-.", (0, (5, 3)))


def plot_soc(problem: Problem, result: Result, ax: Axes, *, route: int | None = None) -> None:
    """Draw the mean SOC, its range on 90% of days, and the limits that it must keep within.

    Vehicles without a battery are left out. Above eight vehicles, so are the ranges.

    Parameters
    ----------
    route
        A position in the plan's routes, to draw that one alone.
    """
    routes = [each for each in itineraries(problem, result, route) if each.electric]
    lowest = 0.0
    for each in routes:
        times_s, low, mean, high = zip(*_course(each), strict=True)
        colour = style.colour(each)
        if banded := len(routes) <= _MOST_BANDED:
            ax.fill_between(times_s, low, high, alpha=0.22, linewidth=0, color=colour)
        ax.plot(times_s, mean, lw=1.5 if banded else 0.9, label=each.title, color=colour)
        missed = [visit.expected for visit in each.visits if visit.misses("soc")]
        style.alerts(ax, [(stop.arrival_s.mean, stop.arrival_soc_pct.mean) for stop in missed])
        lowest = min(lowest, *low)
    for floor in {each.vehicle.min_soc_pct for each in routes}:
        ax.axhline(floor, color=style.ALERT, lw=0.9, linestyle="--", label="lowest allowed")
    for top in {each.vehicle.max_soc_pct for each in routes} - {100}:
        ax.axhline(top, color=style.MUTED, lw=0.9, linestyle="--", label="highest allowed")
    style.clock_axis(ax, routes)
    ax.set_ylim(lowest - 3, 103)
    ax.set_yticks([0, 50, 100], ["0%", "50%", "100%"])
    ax.grid(True, axis="y")


def _course(route: Itinerary) -> list[tuple[float, float, float, float]]:
    """Return the time, and the low, mean and high SOC, at each turn of the curve."""
    start = route.expected.departure_soc_pct
    course = [(route.expected.departure_s, start, start, start)]
    for visit in route.visits:
        stop = visit.expected
        turns = [(stop.arrival_s.mean, stop.arrival_soc_pct)]
        if visit.charger:
            turns += zip(visit.plugged_s, (stop.arrival_soc_pct, stop.leave_soc_pct), strict=True)
        turns.append((stop.leave_s.mean, stop.leave_soc_pct))
        course += [(time_s, soc.p05, soc.mean, soc.p95) for time_s, soc in turns]
    return course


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


def plot_convergence(result: Result, ax: Axes) -> None:
    """Draw the best cost against seconds of search, dashed while no plan was feasible."""
    history = result.history
    times_s = [*(step.elapsed_s for step in history), result.runtime_s]
    for feasible, dashes, label in (False, "--", "not yet feasible"), (True, "-", "feasible"):
        corners = [
            (time_s, step.cost if step.feasible == feasible else math.nan)
            for step, end_s in zip(history, times_s[1:], strict=True)
            for time_s in (step.elapsed_s, max(step.elapsed_s, end_s))
        ]
        if any(step.feasible == feasible for step in history):
            colour = style.INK if feasible else style.MUTED
            ax.plot(*zip(*corners, strict=True), dashes, color=colour, lw=1.5, label=label)
    style.frame(ax)
    ax.set_xlim(left=0)
    ax.locator_params(nbins=5)
    ax.xaxis.set_major_formatter("{x:g} s")
    ax.yaxis.set_major_formatter("{x:,.8g}")
    ax.grid(True, axis="y")
