"""Who goes where, when, and how much they charge."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field

from evrp.model.checks import Fields, choice, instance, items, number, text
from evrp.model.day_log import DayLog
from evrp.model.errors import InputError
from evrp.model.limits import MAX_STOPS, MAX_TIME_S
from evrp.model.places import Customer, Depot, Station
from evrp.model.problem import Problem
from evrp.model.rules import charger_at
from evrp.model.stop import Stop as Stop
from evrp.model.stop import charges as charges
from evrp.model.stop import short_repr

_MOST_STOPS_SHOWN = 12


@dataclass(frozen=True)
class Route:
    """One vehicle's day.

    Parameters
    ----------
    stops
        The visits in order, without the depot at either end.
    departure_s
        When it leaves; by default, as early as its depot and shift allow.
    vehicle
        The id of its type. It may be left out if the problem has only one.
    """

    stops: Sequence[Stop]
    _: KW_ONLY
    departure_s: float | None = None
    vehicle: str | None = None

    def __post_init__(self) -> None:
        check = Fields(self, "route")
        check.apply("stops", items, Stop)
        check.apply("departure_s", number, 0, MAX_TIME_S, optional=True)
        check.apply("vehicle", text, optional=True)

    def __repr__(self) -> str:
        if len(self.stops) <= _MOST_STOPS_SHOWN:
            return short_repr(self)
        return f"<Route: {len(self.stops)} stops, {self.stops[0].id!r} to {self.stops[-1].id!r}>"


@dataclass(frozen=True)
class Plan:
    """Routes, and the ids of the customers that they leave out.

    A plan that `replan` made also has a `log` of the day so far, which the next replan reads.
    """

    routes: Sequence[Route]
    _: KW_ONLY
    unassigned: Sequence[str] = ()
    log: DayLog | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        check = Fields(self, "plan")
        check.apply("routes", items, Route)
        check.apply("unassigned", items, str)
        check.apply("log", instance, DayLog, optional=True)
        size = sum(len(route.stops) + 1 for route in self.routes)
        check.require(size <= MAX_STOPS, f"the limit is {MAX_STOPS:,} stops.")

    def __repr__(self) -> str:
        stops = sum(len(route.stops) for route in self.routes)
        if max(stops, len(self.routes), len(self.unassigned)) <= _MOST_STOPS_SHOWN:
            return short_repr(self)
        return (
            f"<Plan: {len(self.routes)} routes, {stops} stops, "
            f"{len(self.unassigned)} orders unassigned>"
        )


def vehicle_position(problem: Problem, route: Route) -> int:
    """Return where the type that drives a route stands in the problem's vehicles."""
    ids = [vehicle.id for vehicle in problem.vehicles]
    if route.vehicle is None and len(ids) > 1:
        raise InputError("the problem has several vehicle types, so name the route's vehicle.")
    return ids.index(choice("vehicle", route.vehicle or ids[0], ids))


def check_fits(problem: Problem, plan: Plan, *, sketch: bool = False) -> None:
    """Raise unless the plan speaks of this problem's places and vehicles.

    A plan that fits may still be infeasible. A `sketch` may leave out vehicles and charges.
    """
    instance("problem", problem, Problem)
    instance("plan", plan, Plan)
    for r, route in enumerate(plan.routes):
        where = f"routes[{r}]"
        try:
            if route.vehicle is not None or not sketch:
                vehicle_position(problem, route)
            for k, stop in enumerate(route.stops):
                where = f"routes[{r}].stops[{k}]"
                _check_stop(problem, stop, sketch)
                if k in (0, len(route.stops) - 1):
                    _check_end(problem, route, stop)
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
    customers = {customer.id for customer in problem.customers}
    for k, name in enumerate(plan.unassigned):
        choice(f"unassigned[{k}]", name, customers)


def _check_stop(problem: Problem, stop: Stop, sketch: bool) -> None:
    place = problem.place(stop.id)
    if isinstance(place, Station):
        if not charges(stop) and not sketch:
            raise InputError(f"station {stop.id!r} needs charge_to_pct or charge_add_pct.")
    elif charges(stop) and charger_at(problem, place) is None:
        if isinstance(place, Depot):
            raise InputError(
                f"no station stands at depot {stop.id!r}. Remove the charge, or add one there."
            )
        raise InputError(f"{stop.id!r} is a customer and has no charger. Remove the charge.")
    if stop.window is not None:
        windows = 1 + len(place.other_windows) if isinstance(place, Customer) else 1
        if stop.window > windows:
            has = "one window" if windows == 1 else f"{windows} windows"
            raise InputError(f"{stop.id!r} has {has}, so window cannot be {stop.window}.")


def _check_end(problem: Problem, route: Route, stop: Stop) -> None:
    """Refuse a depot at either end of a route whose vehicle never reloads: it is a mistake."""
    if isinstance(problem.place(stop.id), Depot) and all(
        vehicle.max_trips == 1 and vehicle.underway is None
        for vehicle in problem.vehicles
        if route.vehicle in (None, vehicle.id)
    ):
        raise InputError(
            f"{stop.id!r} is a depot. Leave the depots at either end of a route out of its stops."
        )
