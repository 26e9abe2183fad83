"""The problem, the plan and its evaluation joined stop by stop, for every report to draw on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile

from evrp.evaluation.faults import route_of
from evrp.evaluation.outcome import RouteEvaluation, StopEvaluation
from evrp.evaluation.result import Result
from evrp.explain.verdict import Verdict
from evrp.explain.words import plain, plate
from evrp.model.checks import instance, whole
from evrp.model.day_log import DayLog, RouteLog
from evrp.model.errors import InputError
from evrp.model.loads import MASS
from evrp.model.places import Customer, Place, Station
from evrp.model.plan import Route, Stop, charges, vehicle_position
from evrp.model.problem import Problem
from evrp.model.rules import charger_at, trips_of, windows_of
from evrp.model.vehicles import VehicleType

_MISMATCH = "the evaluation is of another plan; evaluate this one first."

Span = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Visit:
    """A stop of a route, or its end. `number` and `trip` count from 1.

    A reload belongs to the trip that it begins. `charger` is the station whose plug is taken.
    A replanned route may open with a stop `in_progress`, whose order may count as `done`.
    """

    number: int
    trip: int
    place: Place
    planned: Stop
    expected: StopEvaluation
    service_s: float
    charger: Station | None
    in_progress: bool
    done: bool

    @property
    def is_end(self) -> bool:
        """Whether this is no stop of the plan, but the return or the moment that work is over."""
        return self.expected.kind in ("depot", "end")

    @property
    def window_s(self) -> Span:
        """The window that the plan aims for."""
        if self.expected.kind == "end":
            return 0.0, float("inf")
        return windows_of(self.place)[(self.planned.window or 1) - 1]

    @property
    def serving_s(self) -> Span:
        """The mean times at which the service, the reload or the plugging in starts and ends."""
        start_s = self.expected.start_s.mean
        if self.in_progress:
            return start_s, min(start_s + self.service_s, self.expected.leave_s.mean)
        return start_s, start_s + self.service_s

    @property
    def plugged_s(self) -> Span:
        """The mean times at which the plug is taken and given up."""
        stop = self.expected
        from_s = stop.start_s.mean if stop.plug_s is None else stop.plug_s
        return from_s, from_s + stop.charging_s

    @property
    def resting_s(self) -> Span | None:
        """The mean times at which the break starts and ends, if it is taken here."""
        from_s = self.expected.break_start_s
        return None if from_s is None else (from_s, from_s + self.expected.break_s)

    @property
    def loads(self) -> dict[str, float]:
        """What is on board on the way here, by dimension."""
        return {MASS: self.expected.load_kg, **self.expected.loads}

    @property
    def holds(self) -> bool:
        """Whether every limit here is proven."""
        return all(limit.holds for limit in self.expected.limits)

    def misses(self, kind: str) -> bool:
        """Whether a limit of this kind stands here and is not proven."""
        return any(limit.kind == kind and not limit.holds for limit in self.expected.limits)


@dataclass(frozen=True, kw_only=True)
class Itinerary:
    """The day of one vehicle that is used. `number` is its place in the plan, counting from 1.

    After a replan, `visits` are what is left, and `log` and `passed` tell of the day so far.
    """

    number: int
    vehicle: VehicleType
    origin: Place
    departed_s: float
    expected: RouteEvaluation
    visits: tuple[Visit, ...]
    faults: tuple[str, ...]
    log: RouteLog
    passed: tuple[Place, ...]

    @property
    def title(self) -> str:
        """What the reports call this route."""
        return f"Route {self.number}"

    @property
    def name(self) -> str:
        """What its driver calls it: the van's plate if it has one, and otherwise its title."""
        return plain(plate(self.vehicle)) or self.title

    @property
    def electric(self) -> bool:
        """Whether there is a state of charge to report."""
        return self.vehicle.battery_kwh is not None

    @property
    def is_out(self) -> bool:
        """Whether the vehicle has left its depot before the times given here begin."""
        return self.log.status != "at_depot" or self.vehicle.underway is not None

    @property
    def start(self) -> Place:
        """Its origin, or a point on the road: where it is, or failing that the last place left."""
        if self.log.status != "driving":
            return self.origin
        at = self.origin if None in (self.log.lat, self.origin.lat) else self.log
        x_m, y_m = self.origin.x_m, self.origin.y_m
        return Place("on the road", lat=at.lat, lon=at.lon, x_m=x_m, y_m=y_m)

    @property
    def places(self) -> list[Place]:
        """Every place on the way, from the start to the end."""
        return [self.start, *(each.place for each in self.visits if each.expected.kind != "end")]

    @property
    def stops(self) -> tuple[Visit, ...]:
        """The visits that are stops of the plan."""
        return self.visits[:-1]

    @property
    def deliveries(self) -> int:
        """How many customers it serves."""
        return sum(visit.expected.kind == "customer" for visit in self.visits)

    @property
    def charges(self) -> list[Visit]:
        """The visits at which it charges."""
        return [visit for visit in self.visits if visit.charger]

    @property
    def reloads(self) -> list[Visit]:
        """The visits at which it reloads."""
        return [visit for visit in self.visits if visit.expected.kind == "reload"]

    @property
    def breaks(self) -> list[Visit]:
        """The visits at which its driver takes a break."""
        return [visit for visit in self.visits if visit.resting_s]

    @property
    def lowest_soc_pct(self) -> float:
        """The lowest SOC on arrival, on a day as bad as one in twenty."""
        return min(visit.expected.arrival_soc_pct.p05 for visit in self.visits)

    @property
    def peak_loads(self) -> dict[str, float]:
        """The most that is ever on board, by dimension."""
        legs = [visit.loads for visit in self.visits]
        return {name: max(leg.get(name, 0.0) for leg in legs) for name in legs[-1]}

    @property
    def end_s(self) -> float:
        """The mean time at which the route is over."""
        return self.visits[-1].expected.arrival_s.mean

    @property
    def holds(self) -> bool:
        """Whether nothing is wrong with it, and every chance limit on the way is proven."""
        return not self.faults and all(visit.holds for visit in self.visits)

    def trip_after(self, number: int) -> list[Visit]:
        """Return the visits to customers that follow this stop, or 0, up to the next reload."""
        trip = takewhile(lambda each: each.expected.kind != "reload", self.visits[number:])
        return [visit for visit in trip if visit.expected.kind == "customer"]


def itineraries(problem: Problem, result: Result, route: int | None = None) -> list[Itinerary]:
    """Return the routes that are driven, or only the one at this position of the plan."""
    instance("problem", problem, Problem)
    instance("result", result, Result)
    planned, evaluated = result.plan.routes, result.evaluation.routes
    if len(planned) != len(evaluated):
        raise InputError(_MISMATCH)
    driven = [k for k, each in enumerate(planned) if each.stops or evaluated[k].stops]
    if route is not None and whole("route", route) not in driven:
        raise InputError(
            f"the plan has no route with stops at position {route}; the first is at 0."
        )
    return [_join(problem, result, k) for k in driven if route in (None, k)]


def _join(problem: Problem, result: Result, position: int) -> Itinerary:
    route, expected = result.plan.routes[position], result.evaluation.routes[position]
    if [stop.id for stop in route.stops] != [stop.id for stop in expected.stops[:-1]]:
        raise InputError(_MISMATCH)
    vehicle = problem.vehicles[vehicle_position(problem, route)]
    day = Verdict(problem, result).log or DayLog()
    log = day.of_route(position)
    return Itinerary(
        number=position + 1,
        vehicle=vehicle,
        origin=problem.place(expected.origin),
        departed_s=_departed_s(route, vehicle, expected),
        expected=expected,
        visits=tuple(_visits(problem, route, expected, log, day.done)),
        faults=tuple(
            fault for fault in result.evaluation.faults if route_of(fault) == position + 1
        ),
        log=log,
        passed=tuple(problem.place(stop.id) for stop in log.passed),
    )


def _visits(
    problem: Problem, route: Route, expected: RouteEvaluation, log: RouteLog, done: Sequence[str]
) -> Iterator[Visit]:
    vehicle = problem.vehicles[vehicle_position(problem, route)]
    trip = len(trips_of(problem, log.passed))
    stops = zip([*route.stops, Stop(expected.stops[-1].id)], expected.stops, strict=True)
    for number, (stop, outcome) in enumerate(stops, 1):
        place, in_progress = problem.place(stop.id), log.in_progress and number == 1
        trip += outcome.kind == "reload"
        yield Visit(
            number=number,
            trip=trip,
            place=place,
            planned=stop,
            expected=outcome,
            service_s=_service_s(place, outcome, vehicle),
            charger=charger_at(problem, place) if charges(stop) else None,
            in_progress=in_progress,
            done=in_progress and stop.id in done,
        )


def _departed_s(route: Route, vehicle: VehicleType, expected: RouteEvaluation) -> float:
    """Return when the vehicle left its depot, which in a replan may be before the times begin."""
    if vehicle.underway:
        return vehicle.underway.departed_s
    return expected.departure_s if route.departure_s is None else route.departure_s


def _service_s(place: Place, outcome: StopEvaluation, vehicle: VehicleType) -> float:
    if outcome.kind == "reload":
        return vehicle.reload_s
    if outcome.kind != "end" and isinstance(place, (Customer, Station)):
        return place.service_s
    return 0.0
