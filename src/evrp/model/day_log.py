"""What a replanned plan remembers of the day so far."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from evrp.model.checks import Fields, choice, instance, items, number, whole
from evrp.model.limits import MAX_TIME_S
from evrp.model.places import Customer
from evrp.model.stop import Stop

Status = Literal["at_depot", "driving", "stopped", "back"]


@dataclass(frozen=True, kw_only=True)
class EnergyReading:
    """The SOC points that a vehicle used after its `charges`-th charge, and those expected."""

    charges: int
    used_pct: float
    expected_pct: float

    def __post_init__(self) -> None:
        check = Fields(self, "energy reading")
        check.apply("charges", whole)
        check.apply("used_pct", number)
        check.apply("expected_pct", number, 1e-3)


@dataclass(frozen=True, kw_only=True)
class RouteLog:
    """One route's day so far.

    Attributes
    ----------
    status
        Whether its vehicle has yet to leave, is on the road, stands at a stop, or has finished.
    passed
        The stops that are behind it, in order since the morning.
    in_progress
        Whether the first stop of its route in the plan is under way.
    lat, lon
        Its position, if the state gave one.
    cancelled_on_board, extra_load_kg
        The cancelled orders that it carries, and the mass of all the deliveries on board that the
        plan no longer lists.
    start_soc_pct, end_soc_pct
        The charge that it reported before it left, and once it was back.
    break_after
        How many stops it had reached when its driver last had a break; None if there was none.
    readings
        What its reports of charge have shown of its energy use.
    """

    status: Status = "at_depot"
    passed: Sequence[Stop] = ()
    in_progress: bool = False
    lat: float | None = None
    lon: float | None = None
    cancelled_on_board: Sequence[str] = ()
    extra_load_kg: float = 0.0
    start_soc_pct: float | None = None
    end_soc_pct: float | None = None
    break_after: int | None = None
    readings: Sequence[EnergyReading] = ()

    def __post_init__(self) -> None:
        check = Fields(self, "route log")
        check.apply("status", choice, get_args(Status))
        check.apply("passed", items, Stop)
        check.apply("lat", number, -90, 90, optional=True)
        check.apply("lon", number, -180, 180, optional=True)
        check.require((self.lat is None) == (self.lon is None), "give both lat and lon.")
        check.apply("cancelled_on_board", items, str)
        check.apply("extra_load_kg", number)
        check.apply("readings", items, EnergyReading)
        for name in "start_soc_pct", "end_soc_pct":
            check.apply(name, number, 0, 100, optional=True)
        check.apply("in_progress", instance, bool)
        check.apply("break_after", whole, optional=True)


@dataclass(frozen=True, kw_only=True)
class DayLog:
    """All that the states of a day have said up to `time_s`, and a log for each route.

    The lists are those of `State`, counted from the morning.
    """

    time_s: float = 0.0
    done: Sequence[str] = ()
    cancelled: Sequence[str] = ()
    added: Sequence[Customer] = ()
    closed_stations: Sequence[str] = ()
    routes: Sequence[RouteLog] = ()

    def __post_init__(self) -> None:
        check = Fields(self, "log")
        check.apply("time_s", number, 0, MAX_TIME_S)
        for name in "done", "cancelled", "closed_stations":
            check.apply(name, items, str)
        check.apply("added", items, Customer)
        check.apply("routes", items, RouteLog)

    def of_route(self, position: int) -> RouteLog:
        """Return the log of the route at this position in the plan, counting from 0."""
        return self.routes[position] if position < len(self.routes) else RouteLog()
