"""How far each route of a plan has come, given a state."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Literal

from evrp.model.day_log import DayLog, RouteLog
from evrp.model.errors import InputError
from evrp.model.places import Customer, Depot, Station
from evrp.model.plan import Plan, Route, Stop, vehicle_position
from evrp.model.problem import Problem
from evrp.model.rules import charger_at, earliest_departure_s, end_place, home_depot, trips_of
from evrp.model.vehicles import VehicleType
from evrp.replanning.positions import located
from evrp.replanning.state import State, VehicleState
from evrp.replanning.validation import about, check_charge, check_places

Phase = Literal["home", "out", "back"]
Stops = tuple[Stop, ...]


@dataclass(frozen=True, kw_only=True)
class RouteProgress:
    """One route of the old plan, now.

    Attributes
    ----------
    route, log
        The route as planned, and what the plan remembers of it.
    phase
        Whether its vehicle has yet to leave, is out, or has finished.
    report, is_listed
        What the state says of the vehicle. One that it does not list is at a depot.
    departure_s
        When it left its depot, or was to leave.
    passed, last_id
        The stops that it has made since the morning, and the last place that it was at.
    current
        The service, charge or reload in progress.
    ahead
        The stops after that, with cancelled orders and closed stations still among them.
    skipped
        The ids of the open orders that it has driven past. They are among those `ahead`.
    cancelled
        The ids of the route's orders that are cancelled, and were loaded for the present trip.
    """

    route: Route
    log: RouteLog
    vehicle: VehicleType
    phase: Phase
    report: VehicleState
    is_listed: bool
    departure_s: float
    passed: Stops
    last_id: str
    current: Stop | None = None
    ahead: Stops = ()
    skipped: tuple[str, ...] = ()
    cancelled: tuple[str, ...] = ()

    @property
    def number(self) -> int:
        """The route's place in the plan, counting from 1."""
        return self.report.route

    @property
    def reached(self) -> Stops:
        """The stops passed, and the one in progress."""
        return (*self.passed, self.current) if self.current else self.passed


def orders_among(problem: Problem, stops: Iterable[Stop]) -> list[Customer]:
    """Return the orders that these stops serve, in turn."""
    places = (problem.place(stop.id) for stop in stops)
    return [place for place in places if isinstance(place, Customer)]


def route_progress(problem: Problem, plan: Plan, state: State) -> list[RouteProgress]:
    """Return where each route stands, or raise if a vehicle contradicts the plan."""
    reports = {report.route: report for report in state.vehicles}
    tracker, log = _Tracker(problem, plan, state), plan.log or DayLog()
    found = []
    for r, route in enumerate(plan.routes):
        with about(f"state: route {r + 1}"):
            found.append(tracker.progress(r + 1, route, log.of_route(r), reports.get(r + 1)))
    return found


class _Tracker:
    """Follows the routes of one plan up to one state."""

    def __init__(self, problem: Problem, plan: Plan, state: State) -> None:
        self.problem = problem
        self.state = state
        self.done, self.cancelled = set(state.done), set(state.cancelled)
        self.open = {each.id for each in problem.customers} - self.done - self.cancelled
        self.depots = {depot.id for depot in problem.depots}
        self.route_of = {
            stop.id: number
            for number, route in enumerate(plan.routes, 1)
            for stop in route.stops
            if stop.id in self.open
        }

    def progress(
        self, number: int, route: Route, log: RouteLog, report: VehicleState | None
    ) -> RouteProgress:
        vehicle = self.problem.vehicles[vehicle_position(self.problem, route)]
        home = home_depot(self.problem, vehicle)
        progress = RouteProgress(
            route=route,
            log=log,
            vehicle=vehicle,
            phase="home",
            report=VehicleState(number, at=home.id),
            is_listed=False,
            departure_s=self._departure_s(route, vehicle),
            passed=tuple(log.passed),
            last_id=log.passed[-1].id if log.passed else home.id,
            ahead=tuple(route.stops),
        )
        return self._listed(progress, report) if report else self._unlisted(progress)

    def _departure_s(self, route: Route, vehicle: VehicleType) -> float:
        if route.departure_s is None:
            return earliest_departure_s(self.problem, vehicle, route.stops)
        return max(route.departure_s, earliest_departure_s(self.problem, vehicle, ()))

    def _unlisted(self, progress: RouteProgress) -> RouteProgress:
        started, unfinished = (_any(progress.ahead, names) for names in (self.done, self.open))
        if started and unfinished:
            raise InputError(
                "some of its orders are done and some are not, so its vehicle is out. "
                "Add it to vehicles, or list the others as done or cancelled."
            )
        if unfinished and progress.log.status in ("driving", "stopped"):
            raise InputError(
                "its vehicle was out at the last replan, and has orders left. "
                "Add it to vehicles, or list them as done or cancelled."
            )
        if not self._has_left(progress):
            return progress
        end = end_place(self.problem, progress.vehicle)
        progress = self._back(progress)
        report = VehicleState(progress.number, at=end.id if end else progress.last_id)
        return replace(progress, report=report)

    def _listed(self, progress: RouteProgress, report: VehicleState) -> RouteProgress:
        check_places(self.problem, report, self.route_of)
        report = self._located(progress, report)
        check_charge(self.problem, report, self.state)
        progress = replace(progress, report=report, is_listed=True)
        home = home_depot(self.problem, progress.vehicle)
        has_left = report.departed_s is not None or self._has_left(progress)
        if report.at == home.id and not has_left:
            return progress
        departure_s = progress.departure_s if report.departed_s is None else report.departed_s
        progress = replace(progress, departure_s=min(departure_s, self.state.time_s))
        end = end_place(self.problem, progress.vehicle) or home
        if report.at == end.id and not _any(progress.ahead, self.open):
            return self._back(progress)
        if progress.vehicle.battery_kwh is not None and report.soc_pct is None:
            raise InputError("its vehicle has a battery, so give soc_pct.")
        return self._out(progress)

    def _has_left(self, progress: RouteProgress) -> bool:
        """Whether a vehicle has set out.

        A route with no orders and a departure in the past is that of a vehicle driving home.
        """
        route = progress.route
        was_due = route.departure_s is not None and route.departure_s <= self.state.time_s
        return (
            progress.log.status != "at_depot"
            or _any(route.stops, self.done)
            or (was_due and not orders_among(self.problem, route.stops))
        )

    def _back(self, progress: RouteProgress) -> RouteProgress:
        """Mark a route as finished, and its stops as passed unless an earlier replan did so."""
        stops, done = progress.ahead, self._count_done(progress)
        departure_s = min(progress.departure_s, self.state.time_s)
        progress = replace(progress, phase="back", departure_s=departure_s)
        if progress.log.status == "back" and not done:
            return progress
        on_the_way_home = (stop for stop in stops[done:] if stop.id not in self.depots)
        return self._past(replace(progress, ahead=()), (*stops[:done], *on_the_way_home))

    def _out(self, progress: RouteProgress) -> RouteProgress:
        stops, report = progress.ahead, progress.report
        behind = self._count_done(progress)
        if progress.log.in_progress and stops and report.at != stops[0].id:
            behind = max(behind, 1)
        if report.at not in self.done:
            behind += self._count_passed(stops[behind:], report)
        planned = stops[behind] if stops[behind:] and stops[behind].id == report.at else None
        current = self._current(
            progress, planned, was_begun=progress.log.in_progress and not behind
        )
        ahead = stops[behind + bool(current and planned) :]
        skipped = [stop for stop in stops[:behind] if stop.id in self.open]
        next_stop = [stop for stop in ahead[:1] if stop.id in (report.at, report.heading_to)]
        next_stop = [stop for stop in next_stop if stop.id not in self.depots]
        progress = replace(
            progress,
            phase="out",
            current=current,
            ahead=(*next_stop, *skipped, *ahead[len(next_stop) :]),
            skipped=tuple(stop.id for stop in skipped),
        )
        if not (current and current.id in self.depots):
            trip = (*trips_of(self.problem, stops[:behind])[-1], *trips_of(self.problem, ahead)[0])
            cancelled = tuple(stop.id for stop in trip if stop.id in self.cancelled)
            progress = replace(progress, cancelled=cancelled)
        return self._past(progress, stops[:behind])

    def _past(self, progress: RouteProgress, behind: Stops) -> RouteProgress:
        """Add the stops that were made to those that the log has."""
        made = [
            stop for stop in behind if stop.id not in self.open and stop.id not in self.cancelled
        ]
        last_id = progress.report.coming_from or (made[-1].id if made else progress.last_id)
        passed = [*progress.passed, *made]
        if progress.current and progress.current.id in self.done:
            passed = [stop for stop in passed if stop.id != progress.current.id]
        return replace(progress, passed=tuple(passed), last_id=last_id)

    def _current(
        self, progress: RouteProgress, planned: Stop | None, *, was_begun: bool
    ) -> Stop | None:
        """Return the stop in progress, with the charge that the vehicle reports."""
        report = progress.report
        name, level = str(report.at), report.charging_to_pct
        if name in self.done:
            planned = next((stop for stop in progress.ahead if stop.id == name), Stop(name))
        elif planned and name in self.depots:
            if level is None and report.ready_s is None and not was_begun:
                return None
        elif level is None:
            return None
        elif not self._is(name, Station):
            station = charger_at(self.problem, self.problem.place(name))
            return Stop(station.id, charge_to_pct=level) if station else None
        return replace(planned or Stop(name), charge_to_pct=level, charge_add_pct=None)

    def _count_done(self, progress: RouteProgress) -> int:
        """Count a route's stops up to its last order that is done."""
        stops = enumerate(progress.route.stops, 1)
        return max((k for k, stop in stops if stop.id in self.done), default=0)

    def _count_passed(self, stops: Stops, report: VehicleState) -> int:
        """Count the stops before the next open order that the vehicle's position puts behind it."""
        names = [stop.id for stop in takewhile(lambda stop: stop.id not in self.open, stops)]
        if report.coming_from:
            return names.index(report.coming_from) + 1 if report.coming_from in names else 0
        target = str(report.at or report.heading_to)
        if target in names:
            return names.index(target)
        is_last_leg = len(names) == len(stops) and self._is(target, Depot)
        return len(names) if is_last_leg or self._is(target, Customer) else 0

    def _located(self, progress: RouteProgress, report: VehicleState) -> VehicleState:
        stops = progress.ahead
        behind = max(self._count_done(progress), min(progress.log.in_progress, len(stops)))
        chain = [self.problem.place(stops[behind - 1].id if behind else progress.last_id)]
        for stop in stops[behind:]:
            if stop.id not in self.cancelled:
                chain.append(self.problem.place(stop.id))
            if stop.id in self.open:
                break
        else:
            chain += filter(None, [end_place(self.problem, progress.vehicle)])
        return located(self.problem, report, chain)

    def _is(self, name: str, kind: type) -> bool:
        return isinstance(self.problem.place(name), kind)


def _any(stops: Sequence[Stop], names: set[str]) -> bool:
    return any(stop.id in names for stop in stops)
