"""Depots, customers and charging stations."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

from evrp.model.charging import ChargingCurve
from evrp.model.checks import Fields, instance, items, named, number, text, whole
from evrp.model.limits import MAX_DISTANCE_M, MAX_PLACES, MAX_TIME_S, MAX_WINDOWS

MAX_SPREAD_PCT = 500.0


@dataclass(frozen=True)
class Place:
    """What depots, customers and stations have in common.

    Parameters
    ----------
    id
        A name that no other place of the problem has.
    x_m, y_m, lat, lon
        Coordinates on a plane or on the globe. With a distance matrix only maps need them.
    location
        The place's row and column in the matrices of roads and traffic; by default, its position
        among the problem's places. Orders at one address may share one.
    opens_s, closes_s
        The time window, in seconds from midnight of the planning day.
    notes
        Text for drivers and reports, by heading. ``name``, ``address`` and ``phone`` get a place
        of their own on a driver's sheet. Planning ignores it.
    """

    id: str
    _: KW_ONLY
    x_m: float | None = None
    y_m: float | None = None
    lat: float | None = None
    lon: float | None = None
    location: int | None = None
    opens_s: float = 0.0
    closes_s: float = math.inf
    notes: Mapping[str, str] | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        kind = type(self).__name__.lower()
        check = Fields(self, f"{kind} {text(f'{kind} id', self.id)!r}")
        for name, reach in (
            ("x_m", MAX_DISTANCE_M),
            ("y_m", MAX_DISTANCE_M),
            ("lat", 90),
            ("lon", 180),
        ):
            check.apply(name, number, -reach, reach, optional=True)
        check.require((self.x_m is None) == (self.y_m is None), "give both x_m and y_m.")
        check.require((self.lat is None) == (self.lon is None), "give both lat and lon.")
        check.apply("location", whole, 0, MAX_PLACES - 1, optional=True)
        check.apply("opens_s", number, 0, MAX_TIME_S)
        check.bound("closes_s", MAX_TIME_S)
        check.require(
            self.opens_s <= self.closes_s,
            f"closes_s ({self.closes_s:g}) is before opens_s ({self.opens_s:g}). "
            "For a window that crosses midnight, add 86400 to closes_s.",
        )
        check.apply("notes", named, instance, str, optional=True)
        self._check_own(check)

    def _check_own(self, check: Fields) -> None:
        """Check the fields that a kind of place adds."""


@dataclass(frozen=True, kw_only=True)
class Depot(Place):
    """Where routes start and end, and vehicles reload, within the depot's window.

    It has no charger of its own, but a vehicle that reloads may use a station that stands there.
    """


@dataclass(frozen=True, kw_only=True)
class Customer(Place):
    """An order to deliver. See `Place` for the id, coordinates and window.

    Parameters
    ----------
    demand_kg, service_s
        The load to drop, and how long that takes.
    prize
        Makes the order optional: leaving it out adds this much to the cost.
    vehicles
        The ids of the vehicle types that may serve it; by default, all. A type with a count of
        1 pins the order to that vehicle.
    pickup_kg
        The load to take back to the depot.
    volume_m3, pickup_m3
        The room that the delivery and the pickup take.
    loads, pickups
        Further amounts to drop and to take back, by the names in the vehicles' `capacities`.
    release_s
        When the goods are ready at the depot. Their trip leaves no sooner.
    other_windows
        Later ``(opens_s, closes_s)`` pairs, in order, any of which will do as well.
    charger
        The id of a station on the premises, at which a vehicle may charge while it serves.
    service_spread_pct
        The standard deviation of the service time over its mean, in place of the problem's.
    """

    demand_kg: float = 0.0
    service_s: float = 0.0
    prize: float | None = None
    vehicles: Sequence[str] | None = None
    pickup_kg: float = 0.0
    volume_m3: float = 0.0
    pickup_m3: float = 0.0
    loads: Mapping[str, float] | None = field(default=None, hash=False)
    pickups: Mapping[str, float] | None = field(default=None, hash=False)
    release_s: float = 0.0
    other_windows: Sequence[tuple[float, float]] = ()
    charger: str | None = None
    service_spread_pct: float | None = None

    def _check_own(self, check: Fields) -> None:
        check.apply("demand_kg", number)
        check.apply("service_s", number, 0, MAX_TIME_S)
        check.apply("prize", number, optional=True)
        check.apply("vehicles", items, str, optional=True)
        for name in "pickup_kg", "volume_m3", "pickup_m3":
            check.apply(name, number)
        for name in "loads", "pickups":
            check.apply(name, named, number, optional=True)
        check.apply("release_s", number, 0, MAX_TIME_S)
        check.apply("charger", text, optional=True)
        check.apply("service_spread_pct", number, 0, MAX_SPREAD_PCT, optional=True)
        if self.other_windows != ():
            self._check_other_windows(check)

    def _check_other_windows(self, check: Fields) -> None:
        check.apply("other_windows", items, Iterable)
        check.require(len(self.other_windows) < MAX_WINDOWS, f"give at most {MAX_WINDOWS} windows.")
        windows, last_close_s = [], self.closes_s
        for k, pair in enumerate(map(tuple, self.other_windows)):
            name = f"other_windows[{k}]"
            check.require(len(pair) == 2, f"{name} must be a pair of opens_s and closes_s.")
            opens_s, closes_s = (
                math.inf
                if time in (None, math.inf)
                else number(f"customer {self.id!r}: {name}", time, 0, MAX_TIME_S)
                for time in pair
            )
            check.require(
                last_close_s <= opens_s <= closes_s and opens_s < math.inf,
                f"{name} must open after the window before it closes, and close after it opens.",
            )
            windows.append((opens_s, closes_s))
            last_close_s = closes_s
        check.put("other_windows", tuple(windows))


@dataclass(frozen=True, kw_only=True)
class Station(Place):
    """A place to charge. See `Place` for the id, coordinates and window.

    Parameters
    ----------
    curve
        How fast it charges.
    plugs
        How many vehicles can charge at once; by default, any number.
    price_per_kwh
        What the energy costs.
    service_s
        Time spent at each visit before the plug is taken.
    busy_probability, busy_wait_s
        How often other people's cars hold every plug on arrival, and the mean wait then.
    """

    curve: ChargingCurve
    plugs: int | None = None
    price_per_kwh: float = 0.0
    service_s: float = 0.0
    busy_probability: float = 0.0
    busy_wait_s: float = 900.0

    def _check_own(self, check: Fields) -> None:
        check.apply("curve", instance, ChargingCurve)
        check.apply("plugs", whole, 1, optional=True)
        check.apply("price_per_kwh", number)
        check.apply("busy_probability", number, 0, 1)
        check.apply("busy_wait_s", number, 0, MAX_TIME_S)
        check.apply("service_s", number, 0, MAX_TIME_S)
