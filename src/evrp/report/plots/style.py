"""The colours, shapes and axes that the plots share."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from evrp.explain import words
from evrp.report.itinerary import Itinerary, Visit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INK = "#1d2733"
MUTED = "#667385"
RULE = "#e3e7ed"
WINDOW = "#e2e7ee"
CHARGE = "#f5b400"
ALERT = "#d92d20"
STREETS = {
    "service": ("#dde1e0", 0.4),
    "local": ("#cfd4d6", 0.6),
    "main": ("#b9c0c6", 1.0),
    "motorway": ("#a6afb8", 1.4),
}
"""The colour and width of each kind of street, in the order of drawing."""

# No red and no yellow: those mean a missed limit and charging.
_ROUTE_COLOURS = (
    *("#2563eb", "#c4590f", "#0b857a", "#9333ea", "#42861a", "#c9308f"),
    *("#0a86c2", "#7c5a3c", "#3f3f9e", "#777c12", "#17603c", "#8662d6"),
)
_TICK_STEPS_MIN = (1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720)
_TICKS_AN_INCH = 1.4
_LABEL_LENGTH = 20

Box = tuple[float, float, float, float]
"""Left, right, the height of the middle, and thickness."""


def colour(route: Itinerary) -> str:
    """Return the colour that a route has in every plot."""
    return _ROUTE_COLOURS[(route.number - 1) % len(_ROUTE_COLOURS)]


def short(name: str) -> str:
    """Return a name at a length that fits beside an axis."""
    name = words.plain(name)
    return name if len(name) <= _LABEL_LENGTH else name[: _LABEL_LENGTH - 1] + "…"


def boxes(ax: Axes, shapes: Iterable[Box], **style: Any) -> None:
    """Draw horizontal bars as one collection, which is far quicker than a patch each."""
    from matplotlib.collections import PolyCollection

    corners = [
        [(left, y - size / 2), (right, y - size / 2), (right, y + size / 2), (left, y + size / 2)]
        for left, right, y, size in shapes
    ]
    if corners:
        ax.add_collection(PolyCollection(corners, **{"linewidth": 0, **style}), autolim=False)


def work(ax: Axes, rows: Sequence[tuple[Visit, float]], size: float) -> None:
    """Draw the reloads, charges and breaks of visits, each at the height given with it.

    A charge beside other work takes half the bar, and a break is a frame around what it overlaps.
    """
    reloads = [(*v.serving_s, y, size) for v, y in rows if v.expected.kind == "reload"]
    charges = [
        (*v.plugged_s, *((y, size) if v.expected.kind == "station" else (y + size / 4, size / 2)))
        for v, y in rows
        if v.charger
    ]
    breaks = [(*v.resting_s, y, 1.3 * size) for v, y in rows if v.resting_s]
    boxes(ax, reloads, color=INK, zorder=3, label="reload")
    boxes(ax, charges, color=CHARGE, zorder=4, label="charging")
    boxes(ax, breaks, facecolor="none", edgecolor=INK, linewidth=1, zorder=5, label="break")


def dots(ax: Axes, points: Sequence[tuple[float, float]], **style: Any) -> None:
    """Draw a marker at each point."""
    if points:
        ax.plot(*zip(*points, strict=True), **{"linestyle": "", "marker": "o", **style})


def alerts(ax: Axes, points: Sequence[tuple[float, float]], size: float = 9) -> None:
    """Ring the points at which a limit misses its target."""
    dots(ax, points, ms=size, mfc="none", mec=ALERT, mew=size / 6, zorder=6, label="limit missed")


def frame(ax: Axes) -> None:
    """Leave only light rules around the data."""
    ax.spines[["top", "right", "left"]].set_visible(False)
    ax.spines["bottom"].set_color(RULE)
    ax.tick_params(length=0, labelcolor=MUTED, labelsize=8.5, grid_color=RULE)
    ax.set_axisbelow(True)


def rows(ax: Axes, labels: Sequence[str]) -> None:
    """Name the rows at heights 0, 1, 2 and so on, from the top down."""
    ax.set_ylim(max(len(labels), 1) - 0.4, -0.6)
    ax.set_yticks([])
    edge = ax.get_yaxis_transform()
    for row, label in enumerate(labels):
        text = ax.text(-0.01, row, label, transform=edge, ha="right", va="center_baseline")
        text.set(size=8.5, color=INK, parse_math=False)


def clock_axis(ax: Axes, routes: Sequence[Itinerary]) -> None:
    """Span the routes' day on the x axis, which counts seconds and shows clock times."""
    from matplotlib.ticker import MultipleLocator

    first_s = min((route.expected.departure_s for route in routes), default=0.0)
    last_s = max((route.visits[-1].expected.arrival_s.p95 for route in routes), default=0.0)
    span_s = max(last_s - first_s, 120.0)
    least_min = span_s / 60 / max(ax.bbox.width / ax.figure.dpi * _TICKS_AN_INCH, 1)
    days = least_min // 1440 + 1
    step_min = next((step for step in _TICK_STEPS_MIN if step >= least_min), days * 1440)
    frame(ax)
    ax.set_xlim(first_s - 0.03 * span_s, first_s + 1.03 * span_s)
    ax.xaxis.set_major_locator(MultipleLocator(60 * step_min))
    ax.xaxis.set_major_formatter(lambda time_s, _: words.clock(time_s) if time_s >= 0 else "")
    ax.grid(True, axis="x")
