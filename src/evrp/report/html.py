"""The report, and a driver's sheet alone, each as one page that needs no network."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any
from urllib.parse import quote

from evrp.evaluation.outcome import Limit
from evrp.evaluation.result import Result
from evrp.explain import limits, premises, words
from evrp.explain.verdict import Verdict
from evrp.model.extras import require
from evrp.model.problem import Problem
from evrp.report import tasks
from evrp.report.contacts import contact
from evrp.report.itinerary import Itinerary, itineraries
from evrp.report.maps import leaflet
from evrp.report.maps.exports import gpx_text
from evrp.report.maps.geography import Geography, has_coordinates
from evrp.report.plots.style import colour

_RISKS_SHOWN = 8
_WORDS_AS_FILTERS = (
    *("plain", "one_line", "lines", "label", "capitalised", "clock", "window"),
    *("duration", "distance", "amount", "cargo", "chance", "risk"),
)


def to_html(problem: Problem, result: Result, *, route: int | None = None) -> str:
    """Return the report: verdict, map, risks, charts, and a sheet for each driver.

    It needs the ``report`` extra.

    Parameters
    ----------
    route
        A position in the plan's routes, for that driver's sheet alone.
    """
    check_installed()
    from evrp.report.charts import draw_charts

    routes = itineraries(problem, result, route)
    sheets = _Sheets(problem, result, routes)
    if route is not None:
        return sheets.alone(routes[0])
    geography, verdict = sheets.geography, Verdict(problem, result)
    return sheets.render(
        "report.html",
        charts=sheets.sketches | draw_charts(problem, result, routes, geography),
        verdict=verdict,
        electric=any(each.electric for each in routes),
        routes=routes,
        risks=list(_risks(verdict, routes)),
        map_data=leaflet.map_data(geography, verdict.left_out) if geography else None,
        leaflet=leaflet.library(),
    )


def sheet_files(problem: Problem, result: Result) -> dict[str, str]:
    """Return each driver's sheet, and each route as GPX if it is on the globe, by file name."""
    check_installed()
    routes = itineraries(problem, result)
    sheets = _Sheets(problem, result, routes)
    pages = {f"route-{route.number}.html": sheets.alone(route) for route in routes}
    return pages | {f"route-{number}.gpx": text for number, text in sheets.gpx.items()}


def check_installed() -> None:
    """Raise unless the libraries that the page is made with are there."""
    for module in "matplotlib", "jinja2", leaflet.LEAFLET:
        require(module, "report")


class _Sheets:
    """What the sheets of some routes are made of, whether they stand in the report or alone."""

    def __init__(self, problem: Problem, result: Result, routes: Sequence[Itinerary]) -> None:
        from evrp.report.charts import draw_sketches

        self._problem, self._result = problem, result
        self.geography = geography = (
            Geography(problem, routes) if has_coordinates(problem) else None
        )
        self.sketches = draw_sketches(geography) if geography else {}
        self.gpx: dict[int, str] = {}
        if geography and geography.on_globe:
            self.gpx = {route.number: gpx_text(geography, [route]) for route in routes}

    def alone(self, route: Itinerary) -> str:
        """Return the page of one sheet."""
        return self.render("sheet_alone.html", route=route, charts=self.sketches)

    def render(self, template: str, **values: Any) -> str:
        """Return a page that has sheets on it."""
        page = _environment().get_template(template)
        return str(
            page.render(
                title=words.plain(self._problem.name or "Delivery plan"),
                problem=self._problem,
                evaluation=self._result.evaluation,
                sampled=self._result.evaluation.scenarios > 0,
                gpx=self.gpx,
                **values,
            )
        )


def _risks(verdict: Verdict, routes: Sequence[Itinerary]) -> Iterator[tuple[Limit, Itinerary, str]]:
    """Yield every missed limit, and the nearest misses if there are few, with their figures."""
    risks, route_at = verdict.risks, {route.number - 1: route for route in routes}
    for limit in risks[: max(sum(not each.holds for each in risks), _RISKS_SHOWN)]:
        route = route_at[limit.route]
        text = limits.figures(verdict.problem, route.expected, limit, route.departed_s, route.log)
        yield limit, route, words.capitalised(text or "some limit of this route fails")


def _gpx_address(text: str) -> str:
    """Return a link that holds the file itself, so that saving it takes no script."""
    return "data:application/gpx+xml;charset=utf-8," + quote(text, safe=" =/:;,")


@cache
def _environment() -> Any:
    jinja2 = require("jinja2", "report")
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("evrp.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.globals.update(
        premises=premises,
        LIMITS=limits.LIMITS,
        tasks=tasks,
        contact=contact,
        colour=colour,
        counted=words.counted,
    )
    environment.filters["gpx_address"] = _gpx_address
    environment.filters |= {name: getattr(words, name) for name in _WORDS_AS_FILTERS}
    return environment
