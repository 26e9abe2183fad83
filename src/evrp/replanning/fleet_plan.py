"""A plan for the rest of the day, put back in the terms of the fleet's own problem."""

from dataclasses import replace
from itertools import zip_longest

from msgspec import structs

from evrp import reference
from evrp.evaluation.outcome import Evaluation, RouteEvaluation, Spread, StopEvaluation
from evrp.model.places import Customer, Station
from evrp.model.plan import Plan, Route, Stop
from evrp.model.rules import charger_at
from evrp.replanning.as_driven import DrivenPlan
from evrp.replanning.progress import RouteProgress
from evrp.replanning.remaining_day import RemainingDay


def fleet_plan(day: RemainingDay, driven: DrivenPlan) -> Plan:
    """Return a plan with the fleet's types, departures, and stops in progress, and its log."""
    routes = []
    for each, progress in zip_longest(driven.routes, day.routes):
        stops, departure_s = each.route.stops, each.route.departure_s
        if each.current and each.vehicle.underway:
            waits = (departure_s or 0.0) > each.vehicle.underway.time_s
            stops = (replace(each.current, leave_after_s=departure_s if waits else None), *stops)
        if progress and progress.phase != "home":
            departure_s = progress.departure_s
        vehicle = day.morning_type(each.route)
        routes.append(Route(stops, departure_s=departure_s, vehicle=vehicle.id))
    return Plan(routes, unassigned=driven.plan.unassigned, log=day.log)


def fleet_evaluation(day: RemainingDay, driven: DrivenPlan, evaluation: Evaluation) -> Evaluation:
    """Return the evaluation of a plan, stop for stop with its `fleet_plan`."""
    routes = []
    for each, judged, progress in zip_longest(driven.routes, evaluation.routes, day.routes):
        judged = replace(judged, vehicle=day.morning_type(each.route).id)
        if each.vehicle.underway:
            judged = _starting_from(progress.report.at or progress.last_id, judged)
        if each.current:
            judged = _opening_with(day, progress, each.current, judged)
        routes.append(judged)
    return replace(evaluation, routes=tuple(routes), problem=day.today)


def _starting_from(place_id: str, route: RouteEvaluation) -> RouteEvaluation:
    """Name a real place as the origin, and as the end of an open route with no stops left."""
    stops = route.stops
    if stops[0].kind == "end":
        limits = tuple(structs.replace(limit, place=place_id) for limit in stops[0].limits)
        stops = (structs.replace(stops[0], id=place_id, limits=limits),)
    return replace(route, origin=place_id, stops=stops)


def _opening_with(
    day: RemainingDay, progress: RouteProgress, stop: Stop, route: RouteEvaluation
) -> RouteEvaluation:
    """Put the stop in progress first. Nothing about it is uncertain."""
    first = _in_progress(day, progress, stop, route)
    others = (
        structs.replace(each, limits=tuple(structs.replace(limit, stop=k) for limit in each.limits))
        for k, each in enumerate(route.stops, 1)
    )
    return replace(
        route,
        departure_s=day.state.time_s,
        departure_soc_pct=first.arrival_soc_pct.mean,
        duration_s=route.duration_s + route.departure_s - day.state.time_s,
        stops=(first, *others),
    )


def _in_progress(
    day: RemainingDay, progress: RouteProgress, stop: Stop, route: RouteEvaluation
) -> StopEvaluation:
    place, now_s, following = day.today.place(stop.id), day.state.time_s, route.stops[0]
    station = None if stop.charge_to_pct is None else charger_at(day.today, place)
    soc_pct, charging_s = route.departure_soc_pct, 0.0
    if station and progress.report.soc_pct is not None:
        soc_pct = progress.report.soc_pct
        charging_s = reference.charge(progress.vehicle, station, stop, soc_pct).time_s
    is_station, is_order = isinstance(place, Station), isinstance(place, Customer)
    return StopEvaluation(
        id=stop.id,
        kind="station" if is_station else "customer" if is_order else "reload",
        arrival_s=_certain(now_s),
        start_s=_certain(now_s),
        leave_s=_certain(route.departure_s),
        arrival_soc_pct=_certain(soc_pct),
        leave_soc_pct=_certain(route.departure_soc_pct),
        charging_s=charging_s,
        distance_m=0.0,
        load_kg=following.load_kg,
        limits=(),
        loads=following.loads,
        leave_loads=following.loads,
        window=stop.window or 1,
        charger=station.id if station else None,
        plug_s=now_s if station else None,
        break_s=stop.break_s or 0.0,
        break_start_s=max(now_s, route.departure_s - stop.break_s) if stop.break_s else None,
    )


def _certain(value: float) -> Spread:
    return Spread(mean=value, sd=0.0, p05=value, p95=value)
