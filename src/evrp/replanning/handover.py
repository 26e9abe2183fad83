"""A plan for the rest of the day, put back in the terms of the fleet's own problem."""

from dataclasses import replace
from itertools import zip_longest

from msgspec import structs

from evrp import reference
from evrp.evaluation.outcome import Evaluation, RouteEvaluation, Spread, StopEvaluation
from evrp.model.places import Station
from evrp.model.plan import Plan, Route, Stop
from evrp.replanning.progress import Standing
from evrp.replanning.rest import RestOfDay


def fleet_plan(rest: RestOfDay, plan: Plan) -> Plan:
    """Return a numbered plan with the fleet's types, departures, and stops in progress."""
    routes = []
    for route, standing in zip_longest(plan.routes, rest.standings):
        stops, departure_s = route.stops, route.departure_s
        if standing and standing.phase != "home":
            departure_s = min(standing.departure_s, rest.state.time_s)
        if standing and standing.current:
            underway = rest.vehicle(route).underway
            waits = underway and (route.departure_s or 0.0) > underway.time_s
            wait_s = route.departure_s if waits else None
            stops = (replace(standing.current, leave_after_s=wait_s), *stops)
        routes.append(Route(stops, departure_s=departure_s, vehicle=rest.type_id(route)))
    return replace(plan, routes=routes)


def fleet_evaluation(rest: RestOfDay, plan: Plan, evaluation: Evaluation) -> Evaluation:
    """Return the evaluation of a numbered plan, stop for stop with its `fleet_plan`."""
    routes = []
    for route, judged, standing in zip_longest(plan.routes, evaluation.routes, rest.standings):
        judged = replace(judged, vehicle=rest.type_id(route))
        if standing and standing.phase == "out":
            at = standing.seen and standing.seen.at
            judged = replace(judged, origin=at or standing.last_id)
        if standing and standing.current:
            judged = _opening_with(rest, standing, standing.current, judged)
        routes.append(judged)
    return replace(evaluation, routes=tuple(routes))


def _opening_with(
    rest: RestOfDay, standing: Standing, stop: Stop, route: RouteEvaluation
) -> RouteEvaluation:
    """Put the stop in progress first. Nothing about it is uncertain, and it is not in the cost."""
    place, now_s = rest.today.place(stop.id), rest.state.time_s
    soc_pct, charging_s = route.departure_soc_pct, 0.0
    if isinstance(place, Station) and standing.seen and standing.seen.soc_pct is not None:
        soc_pct = standing.seen.soc_pct
        charging_s = reference.charge(standing.vehicle, place, stop, soc_pct).time_s
    first = StopEvaluation(
        id=stop.id,
        kind="station" if isinstance(place, Station) else "customer",
        arrival_s=_certain(now_s),
        start_s=_certain(now_s),
        leave_s=_certain(route.departure_s),
        arrival_soc_pct=_certain(soc_pct),
        leave_soc_pct=_certain(route.departure_soc_pct),
        charging_s=charging_s,
        distance_m=0.0,
        load_kg=route.stops[0].load_kg,
        limits=(),
    )
    others = (
        structs.replace(each, limits=tuple(structs.replace(limit, stop=k) for limit in each.limits))
        for k, each in enumerate(route.stops, 1)
    )
    return replace(
        route,
        departure_s=now_s,
        departure_soc_pct=soc_pct,
        duration_s=route.duration_s + route.departure_s - now_s,
        stops=(first, *others),
    )


def _certain(value: float) -> Spread:
    return Spread(mean=value, sd=0.0, p05=value, p95=value)
