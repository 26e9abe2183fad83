"""One vehicle's stops against their time windows."""

from __future__ import annotations

from typing import TYPE_CHECKING

from evrp.evaluation.result import Result
from evrp.model.checks import whole
from evrp.model.problem import Problem
from evrp.report import words
from evrp.report.itinerary import Visit
from evrp.report.plots import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_timeline(problem: Problem, result: Result, ax: Axes, *, route: int) -> None:
    """Draw a row for each stop: its window, the arrival on 90% of days, and the work done there.

    Parameters
    ----------
    route
        A position in the plan's routes.
    """
    (day,) = style.chosen(problem, result, whole("route", route))
    colour, visits = style.colour(day), day.visits
    style.rows(ax, [style.short(day.origin.id), *map(_label, visits)])
    style.clock_axis(ax, [day])

    edge_s = ax.get_xlim()[1]
    windows = [
        (each.place.opens_s, min(each.place.closes_s, edge_s), each.number, 0.8)
        for each in visits
        if each.place.opens_s <= edge_s and words.window(each.place)
    ]
    bands = [(v.expected.arrival_s.p05, v.expected.arrival_s.p95, v.number, 0.8) for v in visits]
    work = [(each.expected.start_s.mean, each.busy_until_s, each.number, 0.4) for each in visits]
    charges = [(*each.plugged_s, each.number, 0.4) for each in day.charges]
    style.boxes(ax, windows, color=style.WINDOW, label="window")
    style.boxes(ax, bands, color=colour, alpha=0.3, label="arrival on 90% of days")
    style.boxes(ax, work, color=colour, zorder=3, label="service")
    style.boxes(ax, charges, color=style.CHARGE, zorder=3, label="charging")

    times_s, heights = [day.expected.departure_s], [0]
    for each in visits:
        times_s += [each.expected.arrival_s.mean, each.expected.leave_s.mean]
        heights += [each.number, each.number]
    ax.plot(times_s, heights, color=colour, lw=0.9)
    style.alerts(ax, [(v.expected.arrival_s.mean, v.number) for v in visits if not v.holds])


def _label(visit: Visit) -> str:
    name = style.short(visit.place.id)
    return name if visit.expected.kind == "depot" else f"{name} · {visit.number}"
