"""The whole fleet's day at a glance."""

from __future__ import annotations

from typing import TYPE_CHECKING

from evrp.evaluation.result import Result
from evrp.model.problem import Problem
from evrp.report.itinerary import itineraries
from evrp.report.plots import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_fleet(problem: Problem, result: Result, ax: Axes) -> None:
    """Draw a row for each vehicle: its services, reloads, charges and breaks, and its end."""
    routes = itineraries(problem, result)
    missed = []
    for row, route in enumerate(routes):
        back, colour = route.visits[-1].expected.arrival_s, style.colour(route)
        day = [(route.expected.departure_s, back.mean, row, 0.1), (back.p05, back.p95, row, 0.6)]
        style.boxes(ax, day, alpha=0.35, color=colour)
        services = [
            (*visit.serving_s, row, 0.6)
            for visit in route.visits
            if visit.expected.kind == "customer"
        ]
        style.boxes(ax, services, linewidth=0.4, label=route.title, color=colour)
        missed += [(each.expected.arrival_s.mean, row) for each in route.visits if not each.holds]
    style.work(ax, [(each, row) for row, route in enumerate(routes) for each in route.visits], 0.6)
    style.alerts(ax, missed)
    style.rows(ax, [style.short(route.name) for route in routes])
    style.clock_axis(ax, routes)
