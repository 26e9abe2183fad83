"""The plots laid out for the HTML report, as inline SVG."""

import io
import re
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

import numpy as np
from matplotlib import style as matplotlib_style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from evrp.evaluation.result import Result
from evrp.explain.verdict import Verdict
from evrp.model.loads import MASS, load_dimensions
from evrp.model.problem import Problem
from evrp.report.itinerary import Itinerary
from evrp.report.maps.geography import Geography
from evrp.report.plots import style
from evrp.report.plots.curves import plot_convergence, plot_load, plot_soc
from evrp.report.plots.route_map import draw_plan, draw_route
from evrp.report.plots.timelines import plot_fleet, plot_plugs, plot_timeline

_SETTINGS_LOCK = threading.Lock()
"""Matplotlib's settings belong to the process, so reports in several threads take turns."""

_LETTER_IN = 0.068
_AXIS_IN = 0.3
_SKETCH_SHAPES = 0.75, 1.4
"""The least and the most height of a sheet's map, over its width."""


def draw_charts(
    problem: Problem, result: Result, routes: Sequence[Itinerary], geography: Geography | None
) -> dict[str, str]:
    """Return, by name, every chart for the planner that has something to show."""
    canvas = _Canvas()
    with _settings():
        if geography:
            left_out = Verdict(problem, result).left_out
            canvas.draw("map", partial(draw_plan, geography, left_out), (8, 6), 0)
        _draw_overview(canvas, problem, result, routes)
        for route in routes:
            _draw_route(canvas, problem, result, route)
    return canvas.charts


def draw_sketches(geography: Geography) -> dict[str, str]:
    """Return, by name, the map on each driver's sheet."""
    canvas = _Canvas()
    with _settings():
        for route in geography.routes:
            width_m, height_m = np.ptp(geography.line(route), axis=0) * geography.unit_m
            size_in = 4.0, 4.0 * float(np.clip(height_m / max(width_m, 1.0), *_SKETCH_SHAPES))
            canvas.draw(f"map-{route.number}", partial(draw_route, geography, route), size_in, 0)
    return canvas.charts


class _Canvas:
    """One figure that is wiped between charts, since making axes costs more than drawing them."""

    def __init__(self) -> None:
        self.charts: dict[str, str] = {}
        self._axes: dict[object, Axes] = {}

    def draw(
        self, name: str, plot: partial[None], size_in: tuple[float, float], left_in: float
    ) -> None:
        """Keep what `plot` draws under `name`. `left_in` is the room for labels, if it has axes."""
        if plot.func not in self._axes:
            self._axes[plot.func] = _untitled_axes()
        ax = self._axes[plot.func]
        figure = ax.get_figure(root=True)
        assert figure is not None
        for artist in [*ax.lines, *ax.collections, *ax.texts]:
            artist.remove()
        ax.legend_ = None
        width, height = size_in
        bottom_in = _AXIS_IN if left_in else 0.0
        figure.set_size_inches(size_in)
        left, bottom = left_in / width, bottom_in / height
        ax.set_position((left, bottom, 1 - left - bottom_in / 2 / width, 1 - 1.2 * bottom))
        plot(ax)
        self.charts[name] = _svg(figure, name)


def _untitled_axes() -> Axes:
    """Return axes whose titles have fixed positions, so that drawing need not measure the ticks."""
    ax = Figure().add_subplot()
    ax.set_title("", y=1)
    for axis in ax.xaxis, ax.yaxis:
        axis.set_label_coords(0, 0)
    return ax


def _draw_overview(
    canvas: _Canvas, problem: Problem, result: Result, routes: Sequence[Itinerary]
) -> None:
    stations = {visit.charger.id for route in routes for visit in route.visits if visit.charger}
    left_in = max(_label_in(stations, 12), _label_in({route.name for route in routes}, 2), 0.8)
    if routes:
        size_in = (11.0, _rows_in(len(routes), 0.3))
        canvas.draw("fleet", partial(plot_fleet, problem, result), size_in, left_in)
    if any(route.electric for route in routes):
        canvas.draw("soc", partial(plot_soc, problem, result), (11.0, 2.8), left_in)
    if stations:
        size_in = (11.0, _rows_in(len(stations), 0.3))
        canvas.draw("plugs", partial(plot_plugs, problem, result), size_in, left_in)
    if result.history:
        canvas.draw("convergence", partial(plot_convergence, result), (5.4, 2.4), 0.8)


def _draw_route(canvas: _Canvas, problem: Problem, result: Result, route: Itinerary) -> None:
    def draw(
        name: str, plot: Callable[..., None], size_in: tuple[float, float], left_in: float
    ) -> None:
        alone = partial(plot, problem, result, route=route.number - 1)
        canvas.draw(f"{name}-{route.number}", alone, size_in, left_in)

    left_in = max(_label_in({route.origin.id, *(each.place.id for each in route.visits)}, 5), 0.8)
    draw("timeline", plot_timeline, (7.0, _rows_in(len(route.visits) + 1, 0.2)), left_in)
    if route.electric:
        draw("soc", plot_soc, (7.0, 1.5), left_in)
    if any(route.peak_loads.values()):
        draw("load", _plot_named_loads, (4.0, 1.5), 0.8)


def _plot_named_loads(problem: Problem, result: Result, ax: Axes, *, route: int) -> None:
    plot_load(problem, result, ax, route=route)
    if load_dimensions(problem) != (MASS,) and ax.get_legend_handles_labels()[0]:
        ax.set_ylim(top=1.3 * ax.get_ylim()[1])
        ax.legend(loc="upper left", ncols=4, fontsize=8, frameon=False, borderpad=0)


def _rows_in(count: int, row_in: float) -> float:
    """Return the height for rows, which close up when there are many."""
    return 2 * _AXIS_IN + row_in * (0.7 * count + 0.3 * min(count, 15))


def _label_in(names: set[str], extra_letters: int) -> float:
    return 0.1 + _LETTER_IN * (max((len(style.short(x)) + extra_letters for x in names), default=0))


@contextmanager
def _settings() -> Iterator[None]:
    """Set the user's style aside, and leave text to the browser, which has more glyphs."""
    ours = {"svg.fonttype": "none", "font.sans-serif": ["DejaVu Sans"], "svg.hashsalt": "evrp"}
    with _SETTINGS_LOCK, matplotlib_style.context(["default", ours]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def _svg(figure: Figure, name: str) -> str:
    """Return the figure as an element whose ids clash with no other on the page."""
    drawn = io.StringIO()
    figure.savefig(drawn, format="svg", transparent=True)
    whole = drawn.getvalue()
    view_box = re.findall(r'viewBox="[^"]*"', whole)[0]
    body = whole.partition("</metadata>")[2].replace('<g id="', '<g class="')
    body = re.sub(r"<[^>]*>", lambda tag: _renamed(tag[0], name), body)
    return f"<svg {view_box}>" + re.sub(r">\s+<", "><", body)


def _renamed(tag: str, prefix: str) -> str:
    for opening in ' id="', 'href="#', "url(#":
        tag = tag.replace(opening, f"{opening}{prefix}-")
    if tag.startswith("<path"):
        tag = re.sub(r"\s+([MLCQz])\s*", r"\1", tag)
    return re.sub(r"(\.\d\d)\d+", r"\1", tag)
