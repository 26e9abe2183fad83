"""The whole fleet's day at a glance."""

from __future__ import annotations

from typing import TYPE_CHECKING

from evrp.evaluation.result import Result
from evrp.model.problem import Problem
from evrp.report.plots import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_fleet(problem: Problem, result: Result, ax: Axes) -> None:
    """Draw a row for each vehicle: when it drives, serves and charges, and when it may return."""
    routes = style.chosen(problem, result, None)
    charges: list[style.Box] = []
    missed = []
    for row, route in enumerate(routes):
        stops = [visit.expected for visit in route.visits]
        back = stops[-1].arrival_s
        look = style.look(route)
        day = [(route.expected.departure_s, back.mean, row, 0.1), (back.p05, back.p95, row, 0.6)]
        style.boxes(ax, day, alpha=0.35, **look)
        services = [
            (visit.expected.start_s.mean, visit.busy_until_s, row, 0.6)
            for visit in route.visits
            if visit.expected.kind == "customer"
        ]
        style.boxes(ax, services, linewidth=0.4, label=route.title, **look)
        charges += [(*visit.plugged_s, row, 0.6) for visit in route.charges]
        missed += [(each.expected.arrival_s.mean, row) for each in route.visits if not each.holds]
    style.boxes(ax, charges, color=style.CHARGE, label="charging")
    style.alerts(ax, missed)
    style.rows(ax, [route.title for route in routes])
    style.clock_axis(ax, routes)
