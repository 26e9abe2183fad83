"""The problem, the plan and its evaluation joined stop by stop, for every report to draw on."""

from dataclasses import dataclass

from evrp.evaluation.outcome import RouteEvaluation, StopEvaluation
from evrp.evaluation.result import Result
from evrp.model.checks import instance
from evrp.model.errors import InputError
from evrp.model.places import Customer, Place, Station
from evrp.model.plan import Route, Stop, vehicle_position
from evrp.model.problem import Problem
from evrp.model.vehicles import VehicleType
from evrp.replanning.results import Replan
from evrp.report import words

_MISMATCH = "the evaluation is of another plan; evaluate this one first."


@dataclass(frozen=True)
class Visit:
    """A stop of a route, or its return to the depot. `number` counts from 1."""

    number: int
    place: Place
    planned: Stop
    expected: StopEvaluation

    @property
    def delivery_kg(self) -> float:
        """The load dropped here."""
        return self.place.demand_kg if isinstance(self.place, Customer) else 0.0

    @property
    def service_s(self) -> float:
        """The time taken to serve, or to plug in."""
        return self.place.service_s if isinstance(self.place, (Customer, Station)) else 0.0

    @property
    def busy_until_s(self) -> float:
        """The mean time at which service and charging end."""
        return self.expected.start_s.mean + self.service_s + self.expected.charging_s

    @property
    def plugged_s(self) -> tuple[float, float]:
        """The mean times at which the plug is taken and given up."""
        return self.busy_until_s - self.expected.charging_s, self.busy_until_s

    @property
    def holds(self) -> bool:
        """Whether every limit here is proven."""
        return all(limit.holds for limit in self.expected.limits)

    def misses(self, kind: str) -> bool:
        """Whether a limit of this kind stands here and is not proven."""
        return any(limit.kind == kind and not limit.holds for limit in self.expected.limits)

    @property
    def instruction(self) -> str:
        """What the driver must do here, besides delivering."""
        stop, steps = self.planned, []
        if stop.charge_to_pct is not None:
            steps.append(f"charge to {words.charge(stop.charge_to_pct)}")
        if stop.charge_add_pct is not None:
            steps.append(f"charge +{words.charge(stop.charge_add_pct)}")
        if stop.leave_after_s is not None and stop.leave_after_s >= self.expected.leave_s.p05:
            steps.append(f"stay until {words.clock(stop.leave_after_s)}")
        return ", ".join(steps)


@dataclass(frozen=True)
class Itinerary:
    """The day of one vehicle that is used. `number` is its place in the plan, counting from 1."""

    number: int
    vehicle: VehicleType
    origin: Place
    expected: RouteEvaluation
    visits: tuple[Visit, ...]

    @property
    def title(self) -> str:
        """What the reports call this route."""
        return f"Route {self.number}"

    @property
    def electric(self) -> bool:
        """Whether there is a state of charge to report."""
        return self.vehicle.battery_kwh is not None

    @property
    def deliveries(self) -> int:
        """How many customers it serves."""
        return sum(visit.expected.kind == "customer" for visit in self.visits)

    @property
    def charges(self) -> list[Visit]:
        """The visits to stations."""
        return [visit for visit in self.visits if visit.expected.kind == "station"]

    @property
    def lowest_soc_pct(self) -> float:
        """The lowest SOC on arrival, on a day as bad as one in twenty."""
        return min(visit.expected.arrival_soc_pct.p05 for visit in self.visits)

    @property
    def load_kg(self) -> float:
        """The load at departure."""
        return self.visits[0].expected.load_kg

    @property
    def overloaded(self) -> bool:
        """Whether that is more than the vehicle can carry."""
        return self.load_kg > self.vehicle.payload_kg + 1e-6

    @property
    def return_s(self) -> float:
        """The mean time of return."""
        return self.visits[-1].expected.arrival_s.mean

    @property
    def holds(self) -> bool:
        """Whether every chance limit on the way is proven."""
        return all(visit.holds for visit in self.visits)


def itineraries(problem: Problem, result: Result, only: int | None = None) -> list[Itinerary]:
    """Return the routes that leave the depot, or `only` the one at that position if it does."""
    instance("problem", problem, Problem)
    instance("result", result, Result)
    planned, evaluated = result.plan.routes, result.evaluation.routes
    if len(planned) != len(evaluated):
        raise InputError(_MISMATCH)
    return [
        _join(problem, position + 1, route, expected)
        for position, (route, expected) in enumerate(zip(planned, evaluated, strict=True))
        if only in (None, position) and (route.stops or expected.stops)
    ]


def unserved(problem: Problem, result: Result) -> list[Customer]:
    """Return the customers that no route visits, whether or not the plan lists them.

    A replan has to list them: its other customers without a visit are done or cancelled.
    """
    if isinstance(result, Replan):
        listed = set(result.plan.unassigned)
        return [customer for customer in problem.customers if customer.id in listed]
    served = {stop.id for route in result.plan.routes for stop in route.stops}
    return [customer for customer in problem.customers if customer.id not in served]


def _join(problem: Problem, number: int, route: Route, expected: RouteEvaluation) -> Itinerary:
    if [stop.id for stop in route.stops] != [stop.id for stop in expected.stops[:-1]]:
        raise InputError(_MISMATCH)
    stops = zip([*route.stops, Stop(expected.stops[-1].id)], expected.stops, strict=True)
    visits = tuple(
        Visit(k, problem.place(stop.id), stop, outcome)
        for k, (stop, outcome) in enumerate(stops, 1)
    )
    vehicle = problem.vehicles[vehicle_position(problem, route)]
    return Itinerary(number, vehicle, problem.place(expected.origin), expected, visits)
