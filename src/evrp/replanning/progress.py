"""How far each route of a plan has come, given a state, which is checked on the way."""

import warnings
from collections import Counter
from dataclasses import dataclass
from itertools import takewhile
from typing import Literal

from evrp.model.errors import InputError, InputWarning
from evrp.model.places import Customer, Place, Station
from evrp.model.plan import Plan, Route, Stop, check_fits, vehicle_position
from evrp.model.problem import Problem, home_depot
from evrp.model.vehicles import VehicleType
from evrp.replanning.state import State, VehicleState

Phase = Literal["home", "out", "back"]


@dataclass(frozen=True, kw_only=True)
class Standing:
    """One route of the old plan, now.

    Attributes
    ----------
    number
        Its place in the plan, counting from 1.
    route
        The route as planned.
    phase
        Whether its vehicle has yet to leave, is out, or is back for good.
    seen
        What the state says of the vehicle. Never None for one that is out.
    departure_s
        When it left its depot, or was to leave.
    last_id
        The last place that it is known to have been at.
    current
        The delivery or charge in progress.
    ahead
        The stops after that, with cancelled orders and closed stations still among them.
    """

    number: int
    route: Route
    vehicle: VehicleType
    phase: Phase
    seen: VehicleState | None
    departure_s: float
    last_id: str
    current: Stop | None
    ahead: tuple[Stop, ...]


def standings(problem: Problem, plan: Plan, state: State) -> list[Standing]:
    """Return where each route stands, or raise if the state contradicts the problem or the plan.

    The problem must already hold the added orders.
    """
    _check_plan(problem, plan)
    _check_lists(problem, plan, state)
    seen = {vehicle.route: vehicle for vehicle in state.vehicles}
    if seen and max(seen) > len(plan.routes):
        raise InputError(
            f"state: vehicles lists route {max(seen)}, but the plan has {len(plan.routes)}. "
            "Number the routes from 1, in the order of the plan."
        )
    reader = _Reader(problem, plan, state)
    found = []
    for number, route in enumerate(plan.routes, 1):
        try:
            found.append(reader.standing(number, route, seen.get(number)))
        except InputError as error:
            raise InputError(f"state: route {number}: {error}") from None
    return found


def _check_plan(problem: Problem, plan: Plan) -> None:
    try:
        check_fits(problem, plan)
    except InputError as error:
        hint = " An order added earlier today must stay in the state's added."
        raise InputError(f"plan: {error}{hint if 'has no place' in str(error) else ''}") from None
    if any(vehicle.underway for vehicle in problem.vehicles):
        raise InputError("problem: a vehicle is already under way; pass the morning's problem.")
    visits = Counter(stop.id for route in plan.routes for stop in route.stops)
    for name, count in visits.items():
        if count > 1 and isinstance(problem.place(name), Customer):
            raise InputError(f"plan: order {name!r} is served {count} times; keep one visit.")


def _check_lists(problem: Problem, plan: Plan, state: State) -> None:
    for field, kind in ("done", Customer), ("cancelled", Customer), ("closed_stations", Station):
        for name in getattr(state, field):
            place = _place(problem, f"state: {field}", name)
            if not isinstance(place, kind):
                raise InputError(
                    f"state: {field}: {name!r} is a {type(place).__name__.lower()}; "
                    f"list only {kind.__name__.lower()}s here."
                )
    known = {stop.id for route in plan.routes for stop in route.stops}
    known.update(plan.unassigned, state.done, state.cancelled, (new.id for new in state.added))
    if lost := [c.id for c in problem.customers if c.id not in known and c.prize is None]:
        _warn(
            f"{_some(lost)}: neither in the plan nor done or cancelled, so taken as new. "
            "The state's lists count from the morning, not from the last replan."
        )


class _Reader:
    """Reads the routes of one plan against one state."""

    def __init__(self, problem: Problem, plan: Plan, state: State) -> None:
        self.problem = problem
        self.state = state
        self.done = set(state.done)
        self.open = {each.id for each in problem.customers} - self.done - set(state.cancelled)
        self.stations = {station.id for station in problem.stations}
        self.route_of = {
            stop.id: number for number, route in enumerate(plan.routes, 1) for stop in route.stops
        }

    def standing(self, number: int, route: Route, seen: VehicleState | None) -> Standing:
        vehicle = self.problem.vehicles[vehicle_position(self.problem, route)]
        depot = home_depot(self.problem, vehicle)
        departure_s = max(route.departure_s or 0.0, depot.opens_s, vehicle.shift_start_s)
        if seen:
            self._check_places(number, seen)
            self._check_charge(seen)
            phase = self._phase_seen(route, seen, depot)
            departure_s = departure_s if seen.departed_s is None else seen.departed_s
        else:
            phase = self._phase_unseen(number, route, departure_s)
        stops = tuple(route.stops)
        passed = max((k for k, stop in enumerate(stops, 1) if stop.id in self.done), default=0)
        behind, current, ahead = stops[:passed], None, stops if phase == "home" else ()
        if seen and phase == "out":
            if vehicle.battery_kwh is not None and seen.soc_pct is None:
                raise InputError("its vehicle has a battery, so give soc_pct.")
            behind, current, ahead = self._split(stops, passed, seen)
            ahead = self._with_skipped(number, behind, ahead, seen)
            departure_s = min(departure_s, self.state.time_s)
        return Standing(
            number=number,
            route=route,
            vehicle=vehicle,
            phase=phase,
            seen=seen,
            departure_s=departure_s,
            last_id=(seen and seen.coming_from) or (behind[-1].id if behind else depot.id),
            current=current,
            ahead=ahead,
        )

    def _check_places(self, number: int, seen: VehicleState) -> None:
        if seen.coming_from:
            _place(self.problem, "coming_from", seen.coming_from)
        field = "at" if seen.at else "heading_to"
        name = _place(self.problem, field, getattr(seen, field)).id
        if name in self.open and self.route_of.get(name, number) != number:
            raise InputError(
                f"{field} is {name!r}, whose goods are on route {self.route_of[name]}. "
                "Check the route's number, which counts from 1."
            )

    def _check_charge(self, seen: VehicleState) -> None:
        if seen.charging_to_pct is None:
            return
        if seen.at not in self.stations:
            raise InputError(f"{seen.at!r} is not a station, so remove charging_to_pct.")
        if seen.soc_pct is None or seen.charging_to_pct < seen.soc_pct:
            raise InputError("a charge in progress needs a soc_pct at or below charging_to_pct.")
        if seen.at in self.state.closed_stations:
            raise InputError(
                f"it is charging at {seen.at!r}, which is among the closed_stations. "
                "If the charge was cut off, remove charging_to_pct."
            )

    def _phase_seen(self, route: Route, seen: VehicleState, depot: Place) -> Phase:
        if seen.at != depot.id:
            return "out"
        left = seen.departed_s is not None or self._any(route, self.done)
        if left and self._any(route, self.open):
            return "out"
        return "back" if left or self._was_homebound(route) else "home"

    def _phase_unseen(self, number: int, route: Route, departure_s: float) -> Phase:
        started, unfinished = self._any(route, self.done), self._any(route, self.open)
        if started and unfinished:
            raise InputError(
                "some of its orders are done and some are not, so its vehicle is out. "
                "Add it to vehicles, or list the others as done or cancelled."
            )
        if started or self._was_homebound(route):
            return "back"
        if unfinished and departure_s < self.state.time_s:
            _warn(
                f"route {number} was due to leave by now, but is not among the vehicles, "
                "so it is taken to be still at its depot."
            )
        return "home"

    def _was_homebound(self, route: Route) -> bool:
        """Whether an earlier replan found this vehicle out, with nothing left to deliver."""
        has_left = route.departure_s is not None and route.departure_s <= self.state.time_s
        return has_left and all(stop.id in self.stations for stop in route.stops)

    def _split(
        self, stops: tuple[Stop, ...], passed: int, seen: VehicleState
    ) -> tuple[tuple[Stop, ...], Stop | None, tuple[Stop, ...]]:
        """Return the stops behind the vehicle, the one in progress, and those ahead."""
        if seen.at in self.done:
            current = next((stop for stop in stops if stop.id == seen.at), Stop(str(seen.at)))
            return stops[:passed], current, stops[passed:]
        passed += self._stations_passed(stops[passed:], seen)
        if seen.charging_to_pct is None:
            return stops[:passed], None, stops[passed:]
        planned = passed < len(stops) and stops[passed].id == seen.at
        current = Stop(
            str(seen.at),
            charge_to_pct=seen.charging_to_pct,
            leave_after_s=stops[passed].leave_after_s if planned else None,
        )
        return stops[:passed], current, stops[passed + planned :]

    def _stations_passed(self, stops: tuple[Stop, ...], seen: VehicleState) -> int:
        """Count the stops before the next open order that the vehicle's position puts behind it."""
        names = [stop.id for stop in takewhile(lambda stop: stop.id not in self.open, stops)]
        if seen.coming_from:
            return names.index(seen.coming_from) + 1 if seen.coming_from in names else 0
        target = seen.at or seen.heading_to
        if target in names:
            return names.index(target)
        return 0 if target in self.stations else len(names)

    def _with_skipped(
        self, number: int, behind: tuple[Stop, ...], ahead: tuple[Stop, ...], seen: VehicleState
    ) -> tuple[Stop, ...]:
        """Put the orders that the vehicle passed over next, after the stop that it is bound for."""
        skipped = [stop for stop in behind if stop.id in self.open]
        if skipped:
            _warn(
                f"route {number} is past {_some([stop.id for stop in skipped])}: "
                "not done or cancelled, so planned again."
            )
        bound = int(bool(ahead) and ahead[0].id in (seen.at, seen.heading_to))
        return (*ahead[:bound], *skipped, *ahead[bound:])

    @staticmethod
    def _any(route: Route, names: set[str]) -> bool:
        return any(stop.id in names for stop in route.stops)


def _place(problem: Problem, field: str, name: str) -> Place:
    try:
        return problem.place(name)
    except InputError as error:
        raise InputError(f"{field}: {error}") from None


def _some(names: list[str]) -> str:
    more = f" and {len(names) - 5:,} more" if len(names) > 5 else ""
    return f"order{'s' * (len(names) > 1)} {', '.join(map(repr, names[:5]))}{more}"


def _warn(message: str) -> None:
    warnings.warn(f"state: {message}", InputWarning, stacklevel=2)
