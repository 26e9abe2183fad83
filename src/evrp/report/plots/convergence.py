"""How the search got to its plan."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from evrp.evaluation.result import Result
from evrp.report.plots import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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
