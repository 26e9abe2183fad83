"""The report, and a driver's sheet alone, each as one page that needs no network."""

from collections.abc import Sequence
from functools import cache
from typing import Any
from urllib.parse import quote

from evrp.evaluation.outcome import Limit
from evrp.evaluation.premises import premises
from evrp.evaluation.result import Result
from evrp.model.extras import require
from evrp.model.problem import Problem
from evrp.replanning.results import Replan
from evrp.report import tasks, verdict, words
from evrp.report.contacts import contact
from evrp.report.itinerary import Itinerary, Visit, itineraries, unserved
from evrp.report.maps import leaflet
from evrp.report.maps.geography import Geography, has_coordinates
from evrp.report.maps.gpx import gpx_text
from evrp.report.plots.style import colour

_RISKS_SHOWN = 8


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
    geography, left_out = sheets.geography, unserved(problem, result)
    return sheets.render(
        "report.html",
        charts=sheets.sketches | draw_charts(problem, result, routes, geography),
        replanned=isinstance(result, Replan),
        electric=any(each.electric for each in routes),
        routes=routes,
        premises=premises(problem),
        risks=_risks(result, routes),
        left_out=left_out,
        map_data=leaflet.map_data(geography, left_out) if geography else None,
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
                result=self._result,
                evaluation=self._result.evaluation,
                sampled=self._result.evaluation.scenarios > 0,
                gpx=self.gpx,
                **values,
            )
        )


def _risks(result: Result, routes: Sequence[Itinerary]) -> list[tuple[Limit, Itinerary, Visit]]:
    """Return every missed limit, and the nearest misses if there are few, with where they stand."""
    limits = verdict.riskiest(result.evaluation)
    missed = sum(not limit.holds for limit in limits)
    route_at = {route.number - 1: route for route in routes}
    return [
        (limit, route_at[limit.route], route_at[limit.route].visits[limit.stop])
        for limit in limits[: max(missed, _RISKS_SHOWN)]
    ]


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
        verdict=verdict, tasks=tasks, contact=contact, colour=colour, counted=words.counted
    )
    environment.filters["gpx_address"] = _gpx_address
    for write in (
        *(words.plain, words.one_line, words.lines, words.label, words.clock, words.window),
        *(words.duration, words.distance, words.amount, words.cargo, words.chance, words.risk),
    ):
        environment.filters[write.__name__] = write
    return environment
