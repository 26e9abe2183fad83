"""The ``evrp-plan`` format. Beside the plan it may carry figures, which reading ignores."""

from dataclasses import replace
from typing import Any

import msgspec

from evrp.evaluation.outcome import Evaluation, RouteEvaluation, StopEvaluation
from evrp.evaluation.result import Replan, Result
from evrp.io.documents.old_replans import log_from_changes
from evrp.io.documents.parsing import check_header, convert, located
from evrp.io.documents.values import spelled_out, without_defaults
from evrp.model.plan import Plan, Route

FORMAT, VERSION = "evrp-plan", 2

_FIGURES = {
    "": ("summary", "diagnosis", "changes", "history"),
    "routes": ("evaluation",),
    "stops": ("evaluation",),
}
"""The keys that a result adds to its plan: at the top, in each route and in each stop."""


def plan_from_json(data: object, name: object) -> Plan:
    """Return the plan that JSON data describes. Its keys are the fields of `Plan`."""
    body = check_header(data, name, FORMAT, VERSION)
    with located(name):
        plan = convert(spelled_out(_bare(body)), Plan, name)
        return plan if plan.log else replace(plan, log=log_from_changes(body.get("changes")))


def _bare(value: Any, key: str = "") -> Any:
    """Return a plan's data without its figures, and with an object for a stop that is an id."""
    if key not in _FIGURES:
        return value
    if isinstance(value, dict):
        return {name: _bare(x, name) for name, x in value.items() if name not in _FIGURES[key]}
    if isinstance(value, list):
        is_id = (str, int, float) if key == "stops" else ()
        return [{"id": x} if isinstance(x, is_id) else _bare(x, key) for x in value]
    return value


def plan_to_json(plan: Plan) -> dict[str, Any]:
    """Return a plan as JSON data."""
    return {
        "format": FORMAT,
        "version": _version(plan),
        "routes": [_route_to_json(route) for route in plan.routes],
        "unassigned": list(plan.unassigned),
        **_log(plan),
    }


def _version(plan: Plan) -> int:
    """Return the first version that has all the keys which a plan needs."""
    stops = (stop for route in plan.routes for stop in route.stops)
    is_plain = plan.log is None and all(stop.break_s is stop.window is None for stop in stops)
    return 1 if is_plain else VERSION


def _log(plan: Plan) -> dict[str, Any]:
    return {} if plan.log is None else {"log": without_defaults(plan.log)}


def _route_to_json(route: Route) -> dict[str, Any]:
    stops = [_present(vars(stop)) for stop in route.stops]
    return _present({"vehicle": route.vehicle, "departure_s": route.departure_s, "stops": stops})


def _present(table: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if value is not None}


def result_to_json(result: Result) -> dict[str, Any]:
    """Return a plan with its summary, diagnosis and figures as JSON data."""
    routes = zip(result.plan.routes, result.evaluation.routes, strict=True)
    return {
        "format": FORMAT,
        "version": _version(result.plan),
        "summary": _summary(result),
        "diagnosis": list(result.diagnosis),
        **({"changes": list(result.changes)} if isinstance(result, Replan) else {}),
        "routes": [_evaluated_route(route, figures) for route, figures in routes],
        "unassigned": list(result.plan.unassigned),
        **_log(result.plan),
        "history": [_present(vars(progress)) for progress in result.history],
    }


def _summary(result: Result) -> dict[str, Any]:
    from evrp.explain.findings import findings_in  # Reading a file needs none of these.
    from evrp.explain.premises import cautions, premises
    from evrp.explain.verdict import Verdict

    summary = {
        **_verdict(result.evaluation),
        "runtime_s": result.runtime_s,
        "stop_reason": result.stop_reason,
        "cut_short": result.cut_short,
        "iterations": result.iterations,
        "vehicles": result.evaluation.vehicles,
        "distance_m": sum(route.distance_m for route in result.evaluation.routes),
        "confidence": result.evaluation.confidence,
        "cost_terms": dict(result.evaluation.cost_terms),
        "faults": list(result.evaluation.faults),
    }
    if (problem := result.evaluation.problem) is not None:
        verdict, warnings = Verdict(problem, result), cautions(problem)
        summary["assumptions"] = [*problem.assumptions, *premises(problem), *map(str, warnings)]
        summary["warnings"] = [each.to_json() for each in (verdict.first_draft, *warnings) if each]
        summary["findings"] = [each.to_json() for each in verdict.findings]
    if isinstance(result, Replan):
        summary["changes"] = [each.to_json() for each in findings_in(result.changes)]
    if result.sample_evaluation is not None:
        summary["search_sample"] = _verdict(result.sample_evaluation)
    return summary


def _verdict(evaluation: Evaluation) -> dict[str, Any]:
    return {
        "cost": evaluation.cost,
        "feasible": evaluation.feasible,
        "min_probability": evaluation.min_probability,
        "day_probability": evaluation.day_probability,
        "flat_probability": evaluation.flat_probability,
        "reserve_probability": evaluation.reserve_probability,
        "scenarios": evaluation.scenarios,
    }


def _evaluated_route(route: Route, figures: RouteEvaluation) -> dict[str, Any]:
    written = {
        "vehicle": figures.vehicle,
        "departure_s": figures.departure_s,
        **_route_to_json(route),
    }
    totals = {key: value for key, value in vars(figures).items() if key not in written}
    if figures.stops:
        *visits, totals["return"] = map(_stop_figures, figures.stops)
        for stop, visit in zip(written["stops"], visits, strict=True):
            stop["evaluation"] = visit
    return {**written, "evaluation": totals}


def _stop_figures(stop: StopEvaluation) -> dict[str, Any]:
    figures: dict[str, Any] = msgspec.to_builtins(stop)
    del figures["id"]
    # A stop can have two limits of a kind, such as a break's start and the driving before it.
    safest_first = sorted(stop.limits, key=lambda limit: -limit.bound)
    figures["limits"] = {
        limit.kind: {"probability": limit.probability, "bound": limit.bound, "target": limit.target}
        for limit in safest_first
    }
    return figures
