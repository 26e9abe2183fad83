"""Refusing a state that contradicts its problem or its plan."""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from evrp.model.errors import InputError
from evrp.model.places import Customer, Station
from evrp.model.plan import Plan, check_fits
from evrp.model.problem import Problem
from evrp.model.rules import charger_at
from evrp.replanning.state import State, VehicleState

_KINDS = {
    "done": Customer,
    "cancelled": Customer,
    "closed_stations": Station,
    "reopened_stations": Station,
}


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Name the subject before the message of any InputError in the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{subject}: {error}") from None


def check_day(problem: Problem, plan: Plan, state: State) -> None:
    """Check a plan and a state's lists. The problem must already hold the added orders."""
    if any(vehicle.underway for vehicle in problem.vehicles):
        raise InputError("problem: a vehicle is already under way; pass the morning's problem.")
    with about("plan"):
        _check_plan(problem, plan)
    for field, kind in _KINDS.items():
        with about(f"state: {field}"):
            for name in getattr(state, field):
                if not isinstance(place := problem.place(name), kind):
                    raise InputError(
                        f"{name!r} is a {type(place).__name__.lower()}; "
                        f"list only {kind.__name__.lower()}s here."
                    )
    last = max((vehicle.route for vehicle in state.vehicles), default=0)
    if last > len(plan.routes):
        raise InputError(
            f"state: vehicles lists route {last}, but the plan has {len(plan.routes)}. "
            "Number the routes from 1, in the order of the plan."
        )


def _check_plan(problem: Problem, plan: Plan) -> None:
    try:
        check_fits(problem, plan)
    except InputError as error:
        hint = " An order that the plan's log lacks must stay in the state's added."
        raise InputError(f"{error}{hint if 'has no place' in str(error) else ''}") from None
    visits = Counter(stop.id for route in plan.routes for stop in route.stops)
    for name, count in visits.items():
        if count > 1 and isinstance(problem.place(name), Customer):
            raise InputError(f"order {name!r} is served {count} times; keep one visit.")
    if plan.log:
        with about("log"):
            if len(plan.log.routes) > len(plan.routes):
                raise InputError("it has more routes than the plan. Keep every route in its place.")
            for route in plan.log.routes:
                for name in (*route.cancelled_on_board, *(stop.id for stop in route.passed)):
                    problem.place(name)


def check_places(problem: Problem, report: VehicleState, route_of: Mapping[str, int]) -> None:
    """Check the places that a vehicle names, given the route of each open order."""
    for field in "coming_from", "at", "heading_to":
        if name := getattr(report, field):
            with about(field):
                problem.place(name)
            if field != "coming_from" and route_of.get(name, report.route) != report.route:
                raise InputError(
                    f"{field} is {name!r}, whose goods are on route {route_of[name]}. "
                    "Check the route's number, which counts from 1."
                )


def check_charge(problem: Problem, report: VehicleState, state: State) -> None:
    """Check a vehicle's charge in progress, if it has one."""
    if report.charging_to_pct is None:
        return
    station = charger_at(problem, problem.place(str(report.at)))
    if station is None:
        raise InputError(
            f"{report.at!r} is not a station and has no charger, so remove charging_to_pct."
        )
    if report.soc_pct is None or report.charging_to_pct < report.soc_pct:
        raise InputError("a charge in progress needs a soc_pct at or below charging_to_pct.")
    if station.id in state.closed_stations:
        raise InputError(
            f"it is charging at {station.id!r}, which is among the closed_stations. If the charge "
            "was cut off, remove charging_to_pct; if it works again, list it in reopened_stations."
        )
