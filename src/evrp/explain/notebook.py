"""How a notebook shows a verdict. All text is escaped."""

from collections.abc import Iterable
from html import escape

from evrp.evaluation.outcome import Evaluation, RouteEvaluation
from evrp.evaluation.result import Result
from evrp.explain import words
from evrp.explain.premises import cautions, premises
from evrp.explain.verdict import Verdict
from evrp.model.plan import Plan

_MOST_ROUTES, _MOST_STOPS, _MOST_FINDINGS = 30, 8, 10
_HEADINGS = "Route", "Vehicle", "Leaves", "Ends", "km", "Cost", "All limits hold", "Stops"


def html_of(result: Result) -> str | None:
    """Return the verdict and a row for each route; None if the result lacks its problem."""
    if (problem := result.evaluation.problem) is None:
        return None
    verdict = Verdict(problem, result)
    driven = [(r, route) for r, route in enumerate(result.evaluation.routes, 1) if route.stops]
    rows = [_tags("th", _HEADINGS), *(_tags("td", _cells(*each)) for each in driven[:_MOST_ROUTES])]
    hidden = len(driven) - _MOST_ROUTES
    footer = [f"{hidden:,} more routes are not shown." * (hidden > 0), *premises(problem)]
    return (
        f"<div>{_tags('h4', filter(None, (verdict.first_draft, verdict.headline)))}"
        f"{_tags('p', [verdict.evidence, *(f'Warning: {each}' for each in cautions(problem))])}"
        f"<ul>{_tags('li', words.shortened(verdict.findings, _MOST_FINDINGS))}</ul>"
        f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"
        f"<p>{escape(' '.join([*footer, verdict.search]).strip())}</p></div>"
    )


def evaluation_html(evaluation: Evaluation) -> str | None:
    """Return the same for an evaluation, which has all that is shown of the plan."""
    return html_of(Result(plan=Plan([]), evaluation=evaluation))


def _cells(number: int, route: RouteEvaluation) -> list[str]:
    return [
        str(number),
        route.vehicle,
        words.clock(route.departure_s),
        words.clock(route.departure_s + route.duration_s),
        f"{route.distance_m / 1e3:,.1f}",
        f"{route.cost:,.2f}",
        words.chance(route.probability),
        ", ".join(words.shortened([stop.id for stop in route.stops[:-1]], _MOST_STOPS)),
    ]


def _tags(name: str, texts: Iterable[object]) -> str:
    return "".join(f"<{name}>{escape(str(text))}</{name}>" for text in texts)
