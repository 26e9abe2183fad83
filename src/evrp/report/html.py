"""The report as one page that needs no network."""

from collections.abc import Sequence
from typing import Any

from evrp.evaluation.outcome import Limit
from evrp.evaluation.result import Result
from evrp.model.extras import require
from evrp.model.problem import Problem
from evrp.replanning.results import Replan
from evrp.report import verdict, words
from evrp.report.itinerary import Itinerary, Visit, itineraries, unserved
from evrp.report.plots.style import colour

_RISKS_SHOWN = 8


def to_html(problem: Problem, result: Result) -> str:
    """Return the report: verdict, risks, map, charts, and a printable sheet for each driver.

    It needs the ``report`` extra.
    """
    check_installed()
    from evrp.report.charts import draw_charts

    routes = itineraries(problem, result)
    page = _environment().get_template("report.html")
    return str(
        page.render(
            problem=problem,
            result=result,
            evaluation=result.evaluation,
            replanned=isinstance(result, Replan),
            sampled=result.evaluation.scenarios > 0,
            electric=any(route.electric for route in routes),
            routes=routes,
            risks=_risks(result, routes),
            left_out=unserved(problem, result),
            charts=draw_charts(problem, result, routes),
        )
    )


def check_installed() -> None:
    """Raise unless the libraries that the page is made with are there."""
    for module in "matplotlib", "jinja2":
        require(module, "report")


def _risks(result: Result, routes: Sequence[Itinerary]) -> list[tuple[Limit, Itinerary, Visit]]:
    """Return every missed limit, and the nearest misses if there are few, with where they stand."""
    limits = verdict.riskiest(result.evaluation)
    missed = sum(not limit.holds for limit in limits)
    route_at = {route.number - 1: route for route in routes}
    return [
        (limit, route_at[limit.route], route_at[limit.route].visits[limit.stop])
        for limit in limits[: max(missed, _RISKS_SHOWN)]
    ]


def _environment() -> Any:
    jinja2 = require("jinja2", "report")
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("evrp.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(verdict=verdict, colour=colour, counted=words.counted)
    for write in (
        *(words.plain, words.clock, words.window, words.duration),
        *(words.distance, words.amount, words.chance),
    ):
        environment.filters[write.__name__] = write
    return environment
