"""What is known at one moment of the day."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from evrp.model.checks import Fields, instance, items, number, text, whole
from evrp.model.clock import to_clock
from evrp.model.errors import InputError
from evrp.model.limits import MAX_DISTANCE_M, MAX_STOPS, MAX_TIME_S
from evrp.model.places import Customer

SLOWDOWN_RANGE = (0.1, 10.0)
_ENERGY_FACTOR_RANGE = (0.1, 10.0)


@dataclass(frozen=True)
class VehicleState:
    """Where one vehicle is: `at` a place, `heading_to` one, or at a position.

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
        The level at which the charge in progress ends.
    ready_s
        When it can drive on from where it stands, if that is later than now or than the end of
        its charge.
    departed_s
        When it left its depot, if not at the planned time.
    extra_load_kg
        The deliveries on board that the plan no longer lists, in place of those that it remembers.
    lat, lon, x_m, y_m
        Its position, in the problem's kind of coordinates. It may go with `heading_to`.
    break_taken, driven_s
        Whether its driver has had a break or is having one, and the driving since then or since
        the departure. By default they are as the plan has them.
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
    lat: float | None = None
    lon: float | None = None
    x_m: float | None = None
    y_m: float | None = None
    break_taken: bool | None = None
    driven_s: float | None = None

    def __post_init__(self) -> None:
        Fields(self, "vehicle").apply("route", whole, 1, MAX_STOPS)
        check = Fields(self, f"route {self.route}")
        for name in "at", "heading_to", "coming_from":
            check.apply(name, text, optional=True)
        check.apply("remaining_m", number, 0, MAX_DISTANCE_M, optional=True)
        check.apply("soc_pct", number, 0, 100, optional=True)
        check.apply("charging_to_pct", number, 0, 100, optional=True)
        check.apply("ready_s", _time_of_day, optional=True)
        check.apply("departed_s", _time_of_day, optional=True)
        check.apply("extra_load_kg", number)
        check.apply("break_taken", instance, bool, optional=True)
        check.apply("driven_s", number, 0, MAX_TIME_S, optional=True)
        self._check_position(check)
        self._check_whereabouts(check)

    def _check_position(self, check: Fields) -> None:
        for name, reach in (
            ("lat", 90),
            ("lon", 180),
            ("x_m", MAX_DISTANCE_M),
            ("y_m", MAX_DISTANCE_M),
        ):
            check.apply(name, number, -reach, reach, optional=True)
        check.require((self.lat is None) == (self.lon is None), "give both lat and lon.")
        check.require((self.x_m is None) == (self.y_m is None), "give both x_m and y_m.")

    def _check_whereabouts(self, check: Fields) -> None:
        places = (self.at is not None) + (self.heading_to is not None)
        check.require(
            places == 1 or (places == 0 and has_position(self)),
            "say where its vehicle is with either at or heading_to, or with lat and lon.",
        )
        for name, where, fits in (
            ("charging_to_pct", "at", self.heading_to is None),
            ("ready_s", "at", self.heading_to is None or has_position(self)),
            ("remaining_m", "heading_to", self.heading_to is not None),
            ("coming_from", "heading_to", self.at is None),
        ):
            check.require(
                fits or getattr(self, name) is None, f"{name} only goes with {where}; remove it."
            )


@dataclass(frozen=True)
class State:
    """The day so far. Its lists add to what the plan remembers from earlier replans.

    Parameters
    ----------
    time_s
        Now, in seconds from midnight of the planning day or as text such as ``"09:30"``.
    vehicles
        Every vehicle that is out. Those still at their depot, or back, may be left out.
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
    reopened_stations
        The ids of the stations that an earlier state closed, and that are in service again.
    energy_factor
        Every vehicle's energy use is multiplied by this for the rest of the day. By default it is
        learnt from the charge that vehicles report, if the problem's energy use is uncertain.
    """

    time_s: float
    _: KW_ONLY
    vehicles: Sequence[VehicleState] = ()
    done: Sequence[str] = ()
    cancelled: Sequence[str] = ()
    added: Sequence[Customer] = ()
    closed_stations: Sequence[str] = ()
    slowdown: float = 1.0
    reopened_stations: Sequence[str] = ()
    energy_factor: float | None = None

    def __post_init__(self) -> None:
        check = Fields(self, "state")
        check.apply("time_s", _time_of_day)
        check.apply("vehicles", items, VehicleState)
        check.apply("added", items, Customer)
        for name in "done", "cancelled", "closed_stations", "reopened_stations":
            check.apply(name, items, str)
        check.apply("slowdown", number, *SLOWDOWN_RANGE)
        check.apply("energy_factor", number, *_ENERGY_FACTOR_RANGE, optional=True)
        for route, count in Counter(vehicle.route for vehicle in self.vehicles).items():
            check.require(count == 1, f"vehicles lists route {route} {count} times; keep one.")
        for name in sorted(set(self.done) & set(self.cancelled)):
            check.require(False, f"order {name!r} is both done and cancelled; keep one.")
        for name in sorted(set(self.closed_stations) & set(self.reopened_stations)):
            check.require(False, f"station {name!r} is both closed and reopened; keep one.")
        for vehicle in self.vehicles:
            check.require(
                (vehicle.departed_s or 0.0) <= self.time_s,
                f"route {vehicle.route}: departed_s is later than time_s. "
                "Leave it out for a vehicle that has not left.",
            )


def has_position(vehicle: VehicleState) -> bool:
    """Return whether a vehicle reports coordinates."""
    return vehicle.lat is not None or vehicle.x_m is not None


def _time_of_day(name: str, value: object) -> float:
    try:
        seconds = to_clock(value) if isinstance(value, str) else value
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return number(name, seconds, 0, MAX_TIME_S)
