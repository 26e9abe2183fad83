"""What one simulated day came to."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from evrp import reference
from evrp.model.places import Customer, Depot
from evrp.model.problem import Problem
from evrp.simulation.vehicle import Vehicle


@dataclass
class Outcome:
    """The totals of the whole fleet."""

    cost: float = 0.0
    deliveries: int = 0
    late_orders: list[str] = field(default_factory=list)
    late_s: float = 0.0
    vehicles: int = 0
    low_soc: int = 0
    stranded: int = 0
    queue_s: float = 0.0
    overtime_s: float = 0.0
    faultless: bool = True
    plan_changes: int = 0


def outcome_of(problem: Problem, vehicles: Sequence[Vehicle], plan_changes: int) -> Outcome:
    """Add up a day that has been played to its end."""
    visited = {visit.place.id for each in vehicles for visit in each.journey.visits}
    outcome = Outcome(
        cost=sum(order.prize or 0.0 for order in problem.customers if order.id not in visited),
        deliveries=sum(order.id in visited for order in problem.customers),
        faultless=all(each.id in visited for each in problem.customers if each.prize is None),
        plan_changes=plan_changes,
    )
    for vehicle in vehicles:
        if vehicle.steps:
            _add_vehicle(outcome, problem, vehicle)
    return outcome


def _add_vehicle(outcome: Outcome, problem: Problem, vehicle: Vehicle) -> None:
    journey = vehicle.journey
    limits = [reference.limits_held(problem, journey, visit) for visit in journey.visits]
    outcome.vehicles += 1
    outcome.cost += reference.route_cost(problem, journey)
    outcome.queue_s += vehicle.queue_s
    outcome.faultless &= vehicle.queue_s == 0 and all(map(all, limits))
    outcome.low_soc += not all(held.arrival_soc for held in limits)
    judged = list(zip(journey.visits, limits, strict=True))
    # A van that starts empty and charges before it moves keeps its limit, and is not stranded.
    outcome.stranded += any(
        visit.arrival_soc_pct < -reference.TOLERANCE and not held.arrival_soc
        for visit, held in judged
    )
    for visit, held in judged:
        if held.on_time:
            continue
        if visit.is_end or isinstance(visit.place, Depot):
            outcome.overtime_s += visit.start_s - visit.closes_s
        elif isinstance(visit.place, Customer):
            outcome.late_orders.append(visit.place.id)
            outcome.late_s += max(0.0, visit.start_s - visit.closes_s)
