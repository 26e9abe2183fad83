"""Who goes where, when, and how much they charge."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from evrp.model.checks import Fields, choice, instance, items, number, text, whole
from evrp.model.errors import InputError
from evrp.model.limits import MAX_STOPS, MAX_TIME_S, MAX_WINDOWS
from evrp.model.places import Customer, Depot, Station
from evrp.model.problem import Problem


@dataclass(frozen=True)
class Stop:
    """A visit to a customer or a station, or to a depot to reload.

    Parameters
    ----------
    id
        The place.
    charge_to_pct, charge_add_pct
        At a charger, one of the two: the level to charge up to, or the SOC points to add.
    leave_after_s
        Stay at least until this time. Staying on at a station takes no plug.
    break_s
        The length of the driver's break, if it is taken here.
    window
        Which of the customer's windows is aimed for, counting from 1; by default the first.
    """

    id: str
    _: KW_ONLY
    charge_to_pct: float | None = None
    charge_add_pct: float | None = None
    leave_after_s: float | None = None
    break_s: float | None = None
    window: int | None = None

    def __post_init__(self) -> None:
        text("stop id", self.id)
        charges = self.charge_to_pct is not None or self.charge_add_pct is not None
        if not charges and self.leave_after_s is self.break_s is self.window is None:
            return
        check = Fields(self, f"stop {self.id!r}")
        check.apply("charge_to_pct", number, 0, 100 + 1e-6, optional=True)
        check.apply("charge_add_pct", number, optional=True)
        check.apply("leave_after_s", number, 0, MAX_TIME_S, optional=True)
        check.apply("break_s", number, 0, MAX_TIME_S, optional=True)
        check.apply("window", whole, 1, MAX_WINDOWS, optional=True)
        check.require(
            self.charge_to_pct is None or self.charge_add_pct is None,
            "give charge_to_pct or charge_add_pct, not both.",
        )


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


@dataclass(frozen=True)
class Plan:
    """Routes, and the ids of the customers that they leave out."""

    routes: Sequence[Route]
    _: KW_ONLY
    unassigned: Sequence[str] = ()

    def __post_init__(self) -> None:
        check = Fields(self, "plan")
        check.apply("routes", items, Route)
        check.apply("unassigned", items, str)
        size = sum(len(route.stops) + 1 for route in self.routes)
        check.require(size <= MAX_STOPS, f"the limit is {MAX_STOPS:,} stops.")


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
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
    customers = {customer.id for customer in problem.customers}
    for k, name in enumerate(plan.unassigned):
        choice(f"unassigned[{k}]", name, customers)


def _check_stop(problem: Problem, stop: Stop, sketch: bool) -> None:
    place = problem.place(stop.id)
    charges = stop.charge_to_pct is not None or stop.charge_add_pct is not None
    if isinstance(place, Depot):
        raise InputError(f"{stop.id!r} is a depot. Leave depots out of the stops.")
    if isinstance(place, Customer) and charges:
        raise InputError(f"{stop.id!r} is a customer and has no charger. Remove the charge.")
    if isinstance(place, Station) and not charges and not sketch:
        raise InputError(f"station {stop.id!r} needs charge_to_pct or charge_add_pct.")
