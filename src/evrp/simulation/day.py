"""One simulated day of a whole fleet."""

import heapq
import math
from collections.abc import Callable

from evrp import reference
from evrp.model.day_log import DayLog
from evrp.model.plan import Plan, Route
from evrp.model.problem import Problem
from evrp.replanning.replan import Check
from evrp.replanning.state import State
from evrp.simulation import telemetry
from evrp.simulation.outcome import Outcome, outcome_of
from evrp.simulation.slowdown import estimate_slowdown
from evrp.simulation.vehicle import Vehicle

Dispatcher = Callable[[Plan, State], Check]


class Day:
    """A fleet that follows a plan through one scenario of the `actual` problem."""

    def __init__(self, actual: Problem, plan: Plan, scenario: reference.Scenario) -> None:
        self._actual, self._scenario = actual, scenario
        self._plan_changes = 0
        self._log = DayLog()
        visits = sum(len(route.stops) for route in plan.routes)
        self._plugs = {
            station.id: [-math.inf] * min(station.plugs, visits + len(actual.places))
            for station in actual.stations
            if station.plugs
        }
        self.vehicles = [Vehicle(actual, route, scenario, self._plugs) for route in plan.routes]

    @property
    def next_s(self) -> float:
        """When a vehicle next acts; infinity once all are home or on their last leg."""
        return min((vehicle.next_s for vehicle in self.vehicles), default=math.inf)

    def run_until(self, time_s: float) -> None:
        """Play what happens before this time. Ties go to the lower route."""
        due = sorted((vehicle.next_s, r) for r, vehicle in enumerate(self.vehicles))
        while due and due[0][0] < time_s:
            r = due[0][1]
            self.vehicles[r].act()
            heapq.heapreplace(due, (self.vehicles[r].next_s, r))

    def run_with(self, dispatcher: Dispatcher, expected: Problem, every_s: float) -> None:
        """Play the day, and consult a dispatcher who knows only the `expected` problem."""
        now_s = self.next_s
        while self.next_s < math.inf:
            now_s += every_s
            self.run_until(now_s)
            if self.next_s < math.inf:
                self.adopt(dispatcher(*self.known(expected, now_s)), now_s)

    def known(self, expected: Problem, now_s: float) -> tuple[Plan, State]:
        """Return what is left of the plan, and all that can be known at this time."""
        fleet = list(enumerate(self.vehicles))
        reports = (telemetry.report(expected, each, r + 1, now_s) for r, each in fleet)
        state = State(
            now_s,
            vehicles=list(filter(None, reports)),
            done=[name for each in self.vehicles for name in telemetry.delivered(each, now_s)],
            slowdown=estimate_slowdown(expected, self.vehicles, now_s),
        )
        routes = [telemetry.remaining_route(each) for each in self.vehicles]
        logs = [telemetry.route_log(each, self._log.of_route(r)) for r, each in fleet]
        served = {*state.done, *(stop.id for route in routes for stop in route.stops)}
        left_out = [customer.id for customer in expected.customers if customer.id not in served]
        return Plan(routes, unassigned=left_out, log=DayLog(time_s=now_s, routes=logs)), state

    def adopt(self, check: Check, now_s: float) -> None:
        """Hand the vehicles their new routes, if a check found any."""
        self._log = check.log
        if check.plan is None:
            return
        self._plan_changes += 1
        for r, route in enumerate(check.plan.routes):
            if r < len(self.vehicles):
                in_progress, first_leg_m = check.log.of_route(r).in_progress, check.first_legs_m[r]
                self.vehicles[r].follow(
                    route, now_s, in_progress=in_progress, first_leg_m=first_leg_m
                )
            else:
                self.vehicles.append(Vehicle(self._actual, route, self._scenario, self._plugs))

    def driven(self) -> Plan:
        """Return the routes as they were driven, with every change of plan in them."""
        return Plan(
            [
                Route(
                    [step.stop for step in each.steps if step.stop],
                    departure_s=each.journey.departure_s,
                    vehicle=each.journey.vehicle.id,
                )
                for each in self.vehicles
            ]
        )

    def outcome(self) -> Outcome:
        """Add up a day that has been played to its end."""
        return outcome_of(self._actual, self.vehicles, self._plan_changes)
