"""The load on board through the day."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from evrp.evaluation.result import Result
from evrp.model.problem import Problem
from evrp.report.plots import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_load(problem: Problem, result: Result, ax: Axes, *, route: int | None = None) -> None:
    """Draw the load on board against the payload.

    Parameters
    ----------
    route
        A position in the plan's routes, to draw that one alone.
    """
    routes = style.chosen(problem, result, route)
    for each in routes:
        stops = [visit.expected for visit in each.visits]
        times_s = [each.expected.departure_s, *(stop.leave_s.mean for stop in stops)]
        loads_kg = [each.load_kg, *(stop.load_kg for stop in stops)]
        look = style.look(each)
        ax.plot(times_s, loads_kg, drawstyle="steps-pre", lw=1.5, label=each.title, **look)
    payloads_kg = {each.vehicle.payload_kg for each in routes} - {math.inf}
    for payload_kg in payloads_kg:
        ax.axhline(payload_kg, color=style.ALERT, lw=0.9, linestyle="--", label="payload")
    top_kg = max([*payloads_kg, *(each.load_kg for each in routes)], default=0) or 1
    style.clock_axis(ax, routes)
    ax.set_ylim(-0.03 * top_kg, 1.06 * top_kg)
    ax.locator_params(axis="y", nbins=3)
    ax.yaxis.set_major_formatter("{x:,g} kg")
    ax.grid(True, axis="y")
