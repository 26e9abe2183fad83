"""One simulated day of a whole fleet."""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, field

from evrp import reference
from evrp.model.places import Customer, Depot, Station
from evrp.model.plan import Plan
from evrp.model.problem import Problem
from evrp.replanning.state import State
from evrp.simulation.slowdown import estimate_slowdown
from evrp.simulation.van import Van

Dispatcher = Callable[[Plan, State], Plan | None]
"""Returns a new plan for the rest of the day, or None to keep the old one."""


@dataclass
class Outcome:
    """What one day came to."""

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


class Day:
    """A fleet that follows a plan through the scenario `z` of the `actual` traffic."""

    def __init__(self, actual: Problem, plan: Plan, z: reference.Scenario) -> None:
        self._actual = actual
        self._z = z
        self._plan_changes = 0
        self.vans = [Van(actual, route, z) for route in plan.routes]
        visits = sum(len(route.stops) for route in plan.routes)
        self._plugs = {
            station.id: [-math.inf] * min(station.plugs, visits + len(actual.places))
            for station in actual.stations
            if station.plugs
        }

    @property
    def next_s(self) -> float:
        """When a vehicle next acts; infinity once all are home or on their last leg."""
        return min((van.next_s for van in self.vans), default=math.inf)

    def run_until(self, time_s: float) -> None:
        """Play what happens before this time. Ties go to the lower route."""
        due = sorted((van.next_s, r) for r, van in enumerate(self.vans))
        while due and due[0][0] < time_s:
            r = due[0][1]
            self.vans[r].step(self._plugs)
            heapq.heapreplace(due, (self.vans[r].next_s, r))

    def run_with(self, dispatcher: Dispatcher, expected: Problem, every_s: float) -> None:
        """Play the day, and consult a dispatcher who knows only the `expected` traffic."""
        now_s = self.next_s
        while self.next_s < math.inf:
            now_s += every_s
            self.run_until(now_s)
            if self.next_s < math.inf and (plan := dispatcher(*self.known(expected, now_s))):
                self._adopt(plan, now_s)

    def known(self, expected: Problem, now_s: float) -> tuple[Plan, State]:
        """Return what is left of the plan, and all that can be known at this time."""
        seen = (van.seen(number, now_s) for number, van in enumerate(self.vans, 1))
        state = State(
            now_s,
            vehicles=[vehicle for vehicle in seen if vehicle],
            done=[name for van in self.vans for name in van.delivered(now_s)],
            slowdown=estimate_slowdown(expected, self.vans, now_s),
        )
        routes = [van.remaining(now_s) for van in self.vans]
        served = {*state.done, *(stop.id for route in routes for stop in route.stops)}
        left_out = [customer.id for customer in expected.customers if customer.id not in served]
        return Plan(routes, unassigned=left_out), state

    def _adopt(self, plan: Plan, now_s: float) -> None:
        self._plan_changes += 1
        for van, route in zip(self.vans, plan.routes, strict=False):
            van.follow(route, now_s)
        self.vans += [Van(self._actual, route, self._z) for route in plan.routes[len(self.vans) :]]

    def outcome(self) -> Outcome:
        """Add up a day that has been played to its end."""
        served = {name for van in self.vans for name in van.delivered(math.inf)}
        outcome = Outcome(
            cost=sum(c.prize or 0.0 for c in self._actual.customers if c.id not in served),
            deliveries=len(served),
            plan_changes=self._plan_changes,
        )
        for van in self.vans:
            if van.journey.visits:
                self._add_vehicle(outcome, van)
                for visit in van.journey.visits:
                    self._add_visit(outcome, van.journey, visit)
        return outcome

    def _add_vehicle(self, outcome: Outcome, van: Van) -> None:
        journey = van.journey
        outcome.vehicles += 1
        outcome.cost += reference.route_cost(self._actual, journey)
        outcome.queue_s += van.queue_s
        outcome.faultless &= van.queue_s == 0
        if journey.vehicle.battery_kwh is not None:
            lowest = min(visit.arrival_soc_pct for visit in journey.visits) + reference.TOLERANCE
            outcome.low_soc += lowest < journey.vehicle.min_soc_pct
            outcome.stranded += lowest < 0

    def _add_visit(
        self, outcome: Outcome, journey: reference.Journey, visit: reference.Visit
    ) -> None:
        on_time, *in_band = reference.limits_held(self._actual, journey, visit)
        on_time |= not isinstance(visit.place, Customer | Station | Depot)  # it only drove past
        outcome.faultless &= on_time and all(in_band)
        if on_time:
            return
        late_s = visit.start_s - reference.latest_start_s(self._actual, journey, visit.place)
        if isinstance(visit.place, Customer):
            outcome.late_orders.append(visit.place.id)
            outcome.late_s += late_s
        elif isinstance(visit.place, Depot):
            outcome.overtime_s += late_s
