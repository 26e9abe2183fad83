"""The state of charge through the day."""

from __future__ import annotations

from typing import TYPE_CHECKING

from evrp.evaluation.result import Result
from evrp.model.problem import Problem
from evrp.report.itinerary import Itinerary, itineraries
from evrp.report.plots import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_MOST_BANDED = 8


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
