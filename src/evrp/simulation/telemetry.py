"""What a simulated vehicle can report at a time. It gives away nothing that lies ahead."""

import math
from dataclasses import replace
from statistics import NormalDist

from evrp.model.day_log import RouteLog
from evrp.model.places import Customer
from evrp.model.plan import Route
from evrp.model.problem import Problem
from evrp.model.rules import end_place, service_sd_s
from evrp.reference import Visit
from evrp.replanning.state import VehicleState
from evrp.simulation.vehicle import Vehicle, share_to_go, work_ends_s

_NORMAL = NormalDist()


def delivered(vehicle: Vehicle, now_s: float) -> list[str]:
    """Return the orders whose service has begun, or follows a break that has."""
    visits = vehicle.journey.visits
    if visits and not vehicle.has_begun(now_s):
        visits = visits[:-1]
    return [visit.place.id for visit in visits if isinstance(visit.place, Customer)]


def remaining_route(vehicle: Vehicle) -> Route:
    """Return its route from the stop where it stands, or to which it is driving."""
    if not vehicle.steps:
        return vehicle.route if vehicle.todo else Route((), vehicle=vehicle.route.vehicle)
    stops = [*filter(None, [vehicle.steps[-1].stop]), *vehicle.todo]
    return replace(vehicle.route, stops=stops, departure_s=vehicle.journey.departure_s)


def route_log(vehicle: Vehicle, last: RouteLog) -> RouteLog:
    """Return the stops before its `remaining_route`, with the readings of the `last` check."""
    if not vehicle.steps:
        return RouteLog()
    passed = [step.stop for step in vehicle.steps[:-1] if step.stop]
    return RouteLog(status="driving", passed=passed, readings=last.readings)


def report(problem: Problem, vehicle: Vehicle, number: int, now_s: float) -> VehicleState | None:
    """Return its state, or None if it has not left or has finished at its last customer."""
    if not vehicle.steps:
        return None
    visit, step, journey = vehicle.visit, vehicle.steps[-1], vehicle.journey
    to_go = share_to_go(visit, now_s)
    if step.stop is None and end_place(problem, journey.vehicle) is None:
        return None
    soc_pct = to_go * step.before.soc_pct + (1 - to_go) * visit.arrival_soc_pct
    state = VehicleState(
        number,
        at=visit.place.id,
        soc_pct=min(max(0.0, soc_pct), 100.0),
        departed_s=journey.departure_s,
        break_taken=bool(step.before.breaks),
        driven_s=step.before.driven_s + (1 - to_go) * visit.leg.travel_s,
    )
    if to_go:
        return replace(
            state, at=None, heading_to=visit.place.id, remaining_m=to_go * visit.leg.distance_m
        )
    if not vehicle.has_begun(now_s):
        return state
    level = max(0.0, visit.charge.soc_pct)
    return replace(
        state,
        soc_pct=level,
        charging_to_pct=level if visit.station else None,
        ready_s=_expected_ready_s(problem, visit, now_s),
        break_taken=bool(journey.breaks),
        driven_s=journey.driven_s,
    )


def _expected_ready_s(problem: Problem, visit: Visit, now_s: float) -> float:
    """Return when a visit will be over, with the mean in place of a service that is still on."""
    sd_s = service_sd_s(problem, visit.place)
    if not (sd_s and isinstance(visit.place, Customer)) or visit.served_s <= now_s:
        return work_ends_s(visit)
    served_s = visit.start_s + _mean_beyond(visit.place.service_s, sd_s, now_s - visit.start_s)
    break_start_s = visit.break_start_s
    if break_start_s is not None and break_start_s >= visit.served_s:
        break_start_s = (
            served_s if break_start_s == visit.served_s else max(served_s, break_start_s)
        )
    plug_s = visit.plug_s if visit.station else served_s
    return work_ends_s(
        visit._replace(served_s=served_s, break_start_s=break_start_s, plug_s=plug_s)
    )


def _mean_beyond(mean: float, sd: float, least: float) -> float:
    """Return the mean of a lognormal quantity that is known to be above `least`."""
    if least <= 0:
        return mean
    sigma = math.sqrt(math.log1p((sd / mean) ** 2))
    z = (math.log(mean / least) - sigma**2 / 2) / sigma
    return mean * _NORMAL.cdf(z + sigma) / _NORMAL.cdf(z)
