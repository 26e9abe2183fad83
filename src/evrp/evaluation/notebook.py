"""How a notebook shows an evaluation. Every cell is escaped."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING

from evrp.evaluation.premises import premises

if TYPE_CHECKING:
    from evrp.evaluation.outcome import Evaluation, RouteEvaluation

_MOST_ROUTES, _MOST_STOPS, _MOST_SENTENCES = 30, 8, 10
_HEADINGS = "Route", "Vehicle", "Leaves", "Ends", "km", "Cost", "All limits hold", "Stops"


def html_of(
    evaluation: Evaluation, diagnosis: Sequence[str] = (), footer: str = "", draft: str = ""
) -> str:
    """Return the verdict, what stands in its way, and a row for each route."""
    verdict = "Feasible" if evaluation.feasible else "Not feasible"
    summary = f"cost {evaluation.cost:,.2f}, vehicles {evaluation.vehicles}. {_risk(evaluation)}"
    problems = _shortened(diagnosis or _shortfalls(evaluation), _MOST_SENTENCES)
    driven = [(r, route) for r, route in enumerate(evaluation.routes, 1) if route.stops]
    rows = [_tags("th", _HEADINGS), *(_tags("td", _cells(*each)) for each in driven[:_MOST_ROUTES])]
    if evaluation.problem is not None:
        footer = " ".join([*premises(evaluation.problem), footer])
    if len(driven) > _MOST_ROUTES:
        footer = f"{len(driven) - _MOST_ROUTES:,} more routes are not shown. {footer}"
    return (
        "<div>"
        + (f"<p><strong>{escape(draft)}</strong></p>" if draft else "")
        + f"<p><strong>{verdict}</strong>: {escape(summary)}</p>"
        + (f"<ul>{_tags('li', problems)}</ul>" if problems else "")
        + f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"
        + (f"<p>{escape(footer)}</p>" if footer else "")
        + "</div>"
    )


def _risk(evaluation: Evaluation) -> str:
    if not evaluation.scenarios:
        return "Judged on one day, with nothing left to chance."
    flat = ""
    if evaluation.reserve_probability:
        flat = (
            f" A battery falls below its reserve in {_share(evaluation.reserve_probability)},"
            f" and runs flat in {_share(evaluation.flat_probability)}."
        )
    return (
        f"The tightest limit holds in {_share(evaluation.min_probability)} of "
        f"{evaluation.scenarios:,} scenarios, "
        f"and all hold in {_share(evaluation.day_probability)}.{flat}"
    )


def _shortfalls(evaluation: Evaluation) -> list[str]:
    return [
        *evaluation.faults,
        *(
            f"Route {limit.route + 1}: the {limit.kind} limit at {limit.place!r} is proven to "
            f"{_share(limit.bound)}, short of {_share(limit.target)}."
            for limit in evaluation.limits
            if not limit.holds
        ),
    ]


def _cells(number: int, route: RouteEvaluation) -> list[str]:
    return [
        str(number),
        route.vehicle,
        _clock(route.departure_s),
        _clock(route.departure_s + route.duration_s),
        f"{route.distance_m / 1e3:,.1f}",
        f"{route.cost:,.2f}",
        _share(route.probability),
        ", ".join(_shortened([stop.id for stop in route.stops[:-1]], _MOST_STOPS)),
    ]


def _tags(name: str, texts: Iterable[str]) -> str:
    return "".join(f"<{name}>{escape(text)}</{name}>" for text in texts)


def _shortened(texts: Sequence[str], most: int) -> list[str]:
    rest = [f"and {len(texts) - most:,} more"] if len(texts) > most else []
    return [*texts[:most], *rest]


def _share(value: float) -> str:
    """Never round to certainty."""
    return f"{min(max(value, 0.001), 0.999) if 0 < value < 1 else value:.1%}"


def _clock(time_s: float) -> str:
    days, minutes = divmod(round(time_s / 60), 24 * 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f" +{days}d" if days else "")
