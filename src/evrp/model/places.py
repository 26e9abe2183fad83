"""Depots, customers and charging stations."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from evrp.model.charging import ChargingCurve
from evrp.model.checks import Fields, instance, items, number, text, whole
from evrp.model.limits import MAX_DISTANCE_M, MAX_PLACES, MAX_TIME_S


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
        self._check_own(check)

    def _check_own(self, check: Fields) -> None:
        """Check the fields that a kind of place adds."""


@dataclass(frozen=True, kw_only=True)
class Depot(Place):
    """Where routes start and end, within the depot's window. It has no charger of its own."""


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
        The ids of the vehicle types that may serve it; by default, all.
    """

    demand_kg: float = 0.0
    service_s: float = 0.0
    prize: float | None = None
    vehicles: Sequence[str] | None = None

    def _check_own(self, check: Fields) -> None:
        check.apply("demand_kg", number)
        check.apply("service_s", number, 0, MAX_TIME_S)
        check.apply("prize", number, optional=True)
        check.apply("vehicles", items, str, optional=True)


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
    """

    curve: ChargingCurve
    plugs: int | None = None
    price_per_kwh: float = 0.0
    service_s: float = 0.0

    def _check_own(self, check: Fields) -> None:
        check.apply("curve", instance, ChargingCurve)
        check.apply("plugs", whole, 1, optional=True)
        check.apply("price_per_kwh", number)
        check.apply("service_s", number, 0, MAX_TIME_S)
