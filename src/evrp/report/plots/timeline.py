"""One vehicle's stops against their time windows."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from evrp.evaluation.result import Result
from evrp.explain import words
from evrp.model.checks import whole
from evrp.model.problem import Problem
from evrp.model.rules import windows_of
from evrp.report.itinerary import Visit, itineraries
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
    (day,) = itineraries(problem, result, whole("route", route))
    colour, visits = style.colour(day), day.visits
    style.rows(ax, [style.short(day.origin.id), *map(_label, visits)])
    style.clock_axis(ax, [day])

    _draw_windows(ax, visits)
    bands = [(v.expected.arrival_s.p05, v.expected.arrival_s.p95, v.number, 0.8) for v in visits]
    services = [(*each.serving_s, each.number, 0.4) for each in visits]
    style.boxes(ax, bands, color=colour, alpha=0.3, label="arrival on 90% of days")
    style.boxes(ax, services, color=colour, zorder=3, label="service")
    style.work(ax, [(each, each.number) for each in visits], 0.4)

    times_s, heights = [day.expected.departure_s], [0]
    for each in visits:
        times_s += [each.expected.arrival_s.mean, each.expected.leave_s.mean]
        heights += [each.number, each.number]
    ax.plot(times_s, heights, color=colour, lw=0.9)
    style.alerts(ax, [(v.expected.arrival_s.mean, v.number) for v in visits if not v.holds])


def _draw_windows(ax: Axes, visits: Sequence[Visit]) -> None:
    """Draw the window that each stop aims for, and its other windows as outlines."""
    edge_s = ax.get_xlim()[1]
    aimed_for: list[style.Box] = []
    others: list[style.Box] = []
    for visit in visits:
        for span_s in windows_of(visit.place) if visit.expected.kind != "end" else ():
            if span_s[0] <= edge_s and words.window(span_s):
                box = span_s[0], min(span_s[1], edge_s), visit.number, 0.8
                (aimed_for if span_s == visit.window_s else others).append(box)
    style.boxes(ax, aimed_for, color=style.WINDOW, label="window")
    style.boxes(ax, others, fc="none", ec=style.WINDOW, linewidth=1, label="other window")


def _label(visit: Visit) -> str:
    name = "end" if visit.expected.kind == "end" else style.short(visit.place.id)
    return name if visit.is_end else f"{name} · {visit.number}"
