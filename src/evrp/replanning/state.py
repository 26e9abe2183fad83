"""What is known at one moment of the day."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from evrp.model.checks import Fields, items, number, text, whole
from evrp.model.limits import MAX_DISTANCE_M, MAX_STOPS, MAX_TIME_S
from evrp.model.places import Customer

SLOWDOWN_RANGE = (0.1, 10.0)


@dataclass(frozen=True)
class VehicleState:
    """Where one vehicle is: either `at` a place or `heading_to` one.

    Parameters
    ----------
    route
        The number of its route in the plan, counting from 1 as the reports do.
    at
        The id of the place where it stands.
    heading_to, remaining_m, coming_from
        The id of the place that it is driving to, the distance left, and the id of the place
        that it left last. By default it has just left the last stop that is known to be done.
    soc_pct
        Its charge now. A vehicle with a battery needs it once it has left its depot.
    charging_to_pct
        At a station, the level at which the charge in progress ends.
    ready_s
        When it can drive on from where it stands, if that is later than now or than the end of
        its charge.
    departed_s
        When it left its depot, if not at the planned time.
    extra_load_kg
        Goods on board that the plan no longer lists, such as orders cancelled before the last
        replan.
    """

    route: int
    _: KW_ONLY
    at: str | None = None
    heading_to: str | None = None
    remaining_m: float | None = None
    coming_from: str | None = None
    soc_pct: float | None = None
    charging_to_pct: float | None = None
    ready_s: float | None = None
    departed_s: float | None = None
    extra_load_kg: float = 0.0

    def __post_init__(self) -> None:
        Fields(self, "vehicle").apply("route", whole, 1, MAX_STOPS)
        check = Fields(self, f"route {self.route}")
        for name in "at", "heading_to", "coming_from":
            check.apply(name, text, optional=True)
        check.apply("remaining_m", number, 0, MAX_DISTANCE_M, optional=True)
        check.apply("soc_pct", number, 0, 100, optional=True)
        check.apply("charging_to_pct", number, 0, 100, optional=True)
        check.apply("ready_s", number, 0, MAX_TIME_S, optional=True)
        check.apply("departed_s", number, 0, MAX_TIME_S, optional=True)
        check.apply("extra_load_kg", number)
        check.require(
            (self.at is None) != (self.heading_to is None),
            "say where its vehicle is with either at or heading_to.",
        )
        needs = {
            "at": ("charging_to_pct", "ready_s"),
            "heading_to": ("remaining_m", "coming_from"),
        }
        for where, names in needs.items():
            for name in names:
                check.require(
                    getattr(self, name) is None or getattr(self, where) is not None,
                    f"{name} only goes with {where}; remove it.",
                )


@dataclass(frozen=True)
class State:
    """The day so far. Its lists count from the morning, not from the last replan.

    Parameters
    ----------
    time_s
        Now, in seconds from midnight of the planning day.
    vehicles
        Every vehicle that is out. Those still at their depot, or back for good, may be left out.
    done
        The ids of the orders whose service has begun or is over.
    cancelled
        The ids of the orders that are no longer wanted.
    added
        Orders that the problem does not have. Each needs coordinates, or the `location` of a
        place at the same address.
    closed_stations
        The ids of the stations that are out of service.
    slowdown
        Every speed is divided by this for the rest of the day.
    """

    time_s: float
    _: KW_ONLY
    vehicles: Sequence[VehicleState] = ()
    done: Sequence[str] = ()
    cancelled: Sequence[str] = ()
    added: Sequence[Customer] = ()
    closed_stations: Sequence[str] = ()
    slowdown: float = 1.0

    def __post_init__(self) -> None:
        check = Fields(self, "state")
        check.apply("time_s", number, 0, MAX_TIME_S)
        check.apply("vehicles", items, VehicleState)
        check.apply("added", items, Customer)
        for name in "done", "cancelled", "closed_stations":
            check.apply(name, items, str)
        check.apply("slowdown", number, *SLOWDOWN_RANGE)
        for route, count in Counter(vehicle.route for vehicle in self.vehicles).items():
            check.require(count == 1, f"vehicles lists route {route} {count} times; keep one.")
        for name in sorted(set(self.done) & set(self.cancelled)):
            check.require(False, f"order {name!r} is both done and cancelled; keep one.")
        for vehicle in self.vehicles:
            check.require(
                (vehicle.departed_s or 0.0) <= self.time_s,
                f"route {vehicle.route}: departed_s is later than time_s. "
                "Leave it out for a vehicle that has not left.",
            )
