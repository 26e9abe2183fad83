"""A backtest as a picture: how often each promise held, against how often it should have."""

from __future__ import annotations

from collections.abc import Sequence
from io import BytesIO
from typing import TYPE_CHECKING

from evrp.explain import words
from evrp.fitting.backtest import CONFIDENCE, Check
from evrp.report.plots import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLOURS = "#2563eb", "#0d9488", "#9333ea"
_PANEL_INCHES = 3.6


def plot_backtest(checks: Sequence[Check], suffix: str) -> bytes:
    """Return a picture with a panel for each quantity, in the format of a suffix such as .png."""
    from matplotlib.figure import Figure

    quantities = list(dict.fromkeys(check.quantity for check in checks))
    size = _PANEL_INCHES * len(quantities) + 0.4, _PANEL_INCHES + 0.3
    figure = Figure(figsize=size, dpi=150, layout="constrained")
    panels = figure.subplots(1, len(quantities), squeeze=False)[0]
    for ax, quantity in zip(panels, quantities, strict=True):
        _panel(ax, [check for check in checks if check.quantity == quantity])
    panels[0].set_ylabel(f"observed on held-back days, {CONFIDENCE:.0%} interval", size=9)
    picture = BytesIO()
    figure.savefig(picture, format=suffix.removeprefix("."))
    return picture.getvalue()


def _panel(ax: Axes, checks: Sequence[Check]) -> None:
    """Draw observed against promised. Below the diagonal, a promise was not kept."""
    lowest = min(min(check.low, check.promised) for check in checks)
    first = min(check.promised for check in checks)
    left = first - max((1 - first) / 4, 0.01)
    ends = [lowest - 0.1, 1]
    ax.fill_between(ends, ends, -1, color=style.ALERT, alpha=0.05, lw=0)
    ax.plot(ends, ends, color=style.MUTED, lw=0.8)
    ax.text(0.98, 0.02, "less often than promised", transform=ax.transAxes, ha="right", size=8)
    extents = list(dict.fromkeys(check.extent for check in checks))
    apart = (1 - left) / 30 if len(checks) > len(extents) else 0
    for k, (extent, colour) in enumerate(zip(extents, _COLOURS, strict=False)):
        own = [check for check in checks if check.extent == extent]
        x = [check.promised + apart * (k - (len(extents) - 1) / 2) for check in own]
        ax.vlines(x, [check.low for check in own], [check.high for check in own], color=colour)
        points = [(at, check.observed) for at, check in zip(x, own, strict=True)]
        style.dots(ax, points, color=colour, ms=4.5, label=extent)
        style.alerts(ax, [at for at, check in zip(points, own, strict=True) if check.falls_short])
    style.frame(ax)
    ax.set(xlim=(left, 1), ylim=(min(left, lowest - 0.01), 1.002))
    ax.set_xticks(sorted({round(check.promised, 3) for check in checks}))
    for axis in ax.xaxis, ax.yaxis:
        axis.set_major_formatter(lambda share, _: f"{words.amount(100 * share)}%")
    ax.grid(True, axis="y")
    ax.set_title(checks[0].quantity.capitalize(), loc="left", size=10.5, color=style.INK)
    ax.set_xlabel("promised", size=9)
    named = [line for line in ax.lines if line.get_label() in extents]
    ax.legend(handles=named, loc="upper left", frameon=False, fontsize=8.5)
