"""Who charges where, and when."""

from __future__ import annotations

from collections import defaultdict
from typing import TYPE_CHECKING

from evrp.evaluation.result import Result
from evrp.model.problem import Problem
from evrp.report.itinerary import Itinerary, Visit, itineraries
from evrp.report.plots import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_plugs(problem: Problem, result: Result, ax: Axes) -> None:
    """Draw a row for each station in use, with a bar for each charge and its range on 90% of days.

    Charges that overlap lie one above another. A row's label gives the most at once on the mean
    day, and the station's plugs.
    """
    routes = itineraries(problem, result)
    charges = defaultdict(list)
    for route in routes:
        for visit in route.visits:
            if visit.charger:
                charges[visit.charger.id].append((route, visit))
    used = [station for station in problem.stations if station.id in charges]
    labels = []
    for row, station in enumerate(used):
        peak = _draw_station(ax, row, charges[station.id])
        of_plugs = "at once" if station.plugs is None else f"of {station.plugs}"
        labels.append(f"{style.short(station.id)} ({peak} {of_plugs})")
    style.rows(ax, labels)
    style.clock_axis(ax, routes)


def _draw_station(ax: Axes, row: int, charges: list[tuple[Itinerary, Visit]]) -> int:
    """Draw one station's charges, and return how many lanes they take."""
    charges = sorted(charges, key=lambda charge: charge[1].plugged_s)
    lanes = _lanes([visit.plugged_s for _, visit in charges])
    size = 0.8 / (max(lanes) + 1)
    for lane, (route, visit) in zip(lanes, charges, strict=True):
        y = row - 0.4 + (lane + 0.5) * size
        from_s, to_s = visit.plugged_s
        start = visit.expected.start_s
        band = (from_s + start.p05 - start.mean, to_s + start.p95 - start.mean, y, 0.85 * size)
        colour = style.colour(route)
        style.boxes(ax, [band], alpha=0.25, color=colour)
        style.boxes(ax, [(from_s, to_s, y, 0.85 * size)], color=colour)
        style.alerts(ax, [(from_s, y)] if visit.misses("plug") else [])
    return max(lanes) + 1


def _lanes(spans_s: list[tuple[float, float]]) -> list[int]:
    """Give each span, in order of start, the first lane that is free."""
    busy_until_s: dict[int, float] = {}
    lanes = []
    for from_s, to_s in spans_s:
        free = (lane for lane, until_s in busy_until_s.items() if until_s <= from_s)
        lanes.append(next(free, len(busy_until_s)))
        busy_until_s[lanes[-1]] = to_s
    return lanes
