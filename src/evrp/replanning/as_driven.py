"""A plan for the rest of the day, as it would be driven.

The search can extend a charge in progress only by visiting its station again. Here that second
visit becomes a longer charge. The search must also give a route to a vehicle that is back. If that
route is empty, the vehicle is taken out of the fleet here.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

from evrp import reference
from evrp.evaluation.outcome import Evaluation
from evrp.model.plan import Plan, Route, Stop
from evrp.model.problem import Problem
from evrp.model.rules import charger_at
from evrp.model.vehicles import VehicleType
from evrp.replanning.remaining_day import RemainingDay
from evrp.replanning.underway import with_break


class DrivenRoute(NamedTuple):
    """A route with its vehicle, its stop in progress, and what a longer charge there takes."""

    route: Route
    vehicle: VehicleType
    current: Stop | None = None
    charging_s: float = 0.0
    bill: float = 0.0


@dataclass(frozen=True)
class DrivenPlan:
    """Routes in the old plan's order, and the problem that has their vehicles."""

    problem: Problem
    plan: Plan
    routes: tuple[DrivenRoute, ...]

    def with_longer_charges(self, evaluation: Evaluation) -> Evaluation:
        """Add to the plan's evaluation what it costs to keep charging."""
        costs, terms, routes = self.problem.costs, dict(evaluation.cost_terms), []
        total = evaluation.cost
        for driven, judged in zip(self.routes, evaluation.routes, strict=True):
            more = {
                "bill": costs.per_bill * driven.bill,
                "charging": costs.per_charging_s * driven.charging_s,
                "duration": costs.per_duration_s * driven.charging_s,
            }
            for term, cost in more.items():
                terms[term] += cost
            total += sum(more.values())
            routes.append(replace(judged, cost=judged.cost + sum(more.values())))
        return replace(evaluation, cost=total, cost_terms=terms, routes=tuple(routes))


def as_driven(day: RemainingDay, plan: Plan) -> DrivenPlan:
    """Return a plan as it would be driven. Its routes must be in the old plan's order."""
    routes = tuple(_driven(day, r + 1, route) for r, route in enumerate(plan.routes))
    types = {each.vehicle.id: each.vehicle for each in routes}
    vehicles = tuple(types.get(vehicle.id, vehicle) for vehicle in day.problem.vehicles)
    problem = day.problem
    if vehicles != problem.vehicles:
        problem = replace(problem, vehicles=vehicles)
    return DrivenPlan(problem, replace(plan, routes=[each.route for each in routes]), routes)


def _driven(day: RemainingDay, number: int, route: Route) -> DrivenRoute:
    vehicle, departed = day.vehicle(route), day.fleet.departed.get(number)
    if departed is None or vehicle.underway is None:
        return DrivenRoute(route, vehicle)
    if departed.progress.phase == "back" and not route.stops:
        parked = replace(vehicle, underway=None, count=0)
        return DrivenRoute(Route((), vehicle=vehicle.id), parked)
    driven = DrivenRoute(route, vehicle, departed.current)
    while longer := _charging_on(day, driven):
        driven = longer
    return driven


def _charging_on(day: RemainingDay, driven: DrivenRoute) -> DrivenRoute | None:
    """Make the next stop part of the charge in progress, if it is at the same station."""
    route, vehicle, current = driven.route, driven.vehicle, driven.current
    if not (route.stops and vehicle.underway and current and current.charge_to_pct is not None):
        return None
    stop, station = route.stops[0], charger_at(day.today, day.today.place(current.id))
    if station is None or stop.id != station.id:
        return None
    before = vehicle.underway
    charge = reference.charge(vehicle, station, stop, before.soc_pct)
    if not _is_in_band(day.problem, vehicle, charge.soc_pct):
        return None
    after = replace(
        before, time_s=before.time_s + charge.time_s, soc_pct=charge.soc_pct, plugged_in=True
    )
    if stop.break_s:
        rested = with_break(vehicle, after, stop.break_s, before.time_s)
        if rested is None:
            return None
        after, current = rested, replace(current, break_s=stop.break_s)
    leave_s = max(after.time_s, (route.departure_s or 0.0) + charge.time_s, stop.leave_after_s or 0)
    return DrivenRoute(
        replace(route, stops=route.stops[1:], departure_s=leave_s),
        replace(vehicle, underway=after),
        replace(current, charge_to_pct=charge.soc_pct),
        driven.charging_s + charge.time_s,
        driven.bill + charge.bill,
    )


def _is_in_band(problem: Problem, vehicle: VehicleType, soc_pct: float) -> bool:
    """Whether a charge ends in the band. If not, it must remain a stop, so that it is judged."""
    least_pct = vehicle.max_soc_pct if problem.full_recharge else vehicle.min_soc_pct
    return least_pct - reference.TOLERANCE <= soc_pct <= vehicle.max_soc_pct + reference.TOLERANCE
