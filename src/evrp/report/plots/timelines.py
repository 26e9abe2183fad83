"""Plots of bars against the clock: a row for each vehicle, each stop or each station."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING

from evrp.evaluation.result import Result
from evrp.explain import words
from evrp.model.checks import whole
from evrp.model.problem import Problem
from evrp.model.rules import windows_of
from evrp.report.itinerary import Itinerary, Visit, itineraries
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
