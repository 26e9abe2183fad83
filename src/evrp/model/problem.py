"""A day to plan."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from evrp.model.assumptions import plain_lines
from evrp.model.checks import Fields, choice, instance, items, number, read_only
from evrp.model.consistency import check_rules
from evrp.model.energy import COLD_PCT_PER_C
from evrp.model.errors import InputError, nearest
from evrp.model.goals import Costs, Reliability
from evrp.model.limits import MAX_PLACES, MAX_VEHICLE_TYPES
from evrp.model.network import Network
from evrp.model.places import MAX_SPREAD_PCT, Customer, Depot, Place, Station
from evrp.model.roads import Roads, direct_distances
from evrp.model.traffic import Traffic
from evrp.model.vehicles import LAST_CUSTOMER, VehicleType


@dataclass(frozen=True, kw_only=True, repr=False)
class Problem:
    """Places, a fleet, roads and traffic, with what to minimise and how sure to be.

    Use `dataclasses.replace` for a changed copy.

    Parameters
    ----------
    places
        Depots, customers and stations, in the order of the matrices' rows.
    vehicles, traffic, roads, reliability
        See their classes.
    costs
        By default, the distance in kilometres.
    window_bounds
        Whether service must ``"start"`` or ``"end"`` by the close of a window.
    charge_by
        The instruction that the solver writes: ``"to"`` a level, or ``"add"`` an amount.
    full_recharge
        Whether every charge must reach the top of the band.
    name
        A title for reports.
    energy_spread_pct, energy_correlation
        How much a vehicle's energy use varies from day to day, as a standard deviation over the
        mean, and the share of that variance which the whole fleet has in common.
    temperature_c, cold_pct_per_c
        The day's mean temperature, and how much more energy each degree below 20 takes. Each
        degree above 25 takes half as much.
    service_spread_pct
        How much service times vary, likewise, for customers that do not say.
    safety_budget_pct
        The share of the cheapest certified cost that may be spent on fewer faulty days.
    assumptions
        How the input was read and what was assumed, one line each, for the verdict to show.
    """

    places: Sequence[Place]
    vehicles: Sequence[VehicleType]
    traffic: Traffic
    roads: Roads = field(default_factory=Roads)
    costs: Costs = field(default_factory=lambda: Costs(per_m=1e-3))
    reliability: Reliability = field(default_factory=Reliability)
    window_bounds: Literal["start", "end"] = "start"
    charge_by: Literal["to", "add"] = "to"
    full_recharge: bool = False
    name: str = ""
    energy_spread_pct: float = 0.0
    energy_correlation: float = 0.5
    temperature_c: float | None = None
    cold_pct_per_c: float = COLD_PCT_PER_C
    service_spread_pct: float = 0.0
    safety_budget_pct: float = field(default=0.0, compare=False)
    assumptions: Sequence[str] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        check = Fields(self, "problem")
        check.apply("places", items, Depot, Customer, Station)
        check.apply("vehicles", items, VehicleType)
        check.apply("traffic", instance, Traffic)
        check.apply("roads", instance, Roads)
        check.apply("costs", instance, Costs)
        check.apply("reliability", instance, Reliability)
        check.apply("window_bounds", choice, ("start", "end"))
        check.apply("charge_by", choice, ("to", "add"))
        check.apply("full_recharge", instance, bool)
        check.apply("name", instance, str)
        check.apply("energy_spread_pct", number, 0, 100)
        check.apply("energy_correlation", number, 0, 1)
        check.apply("temperature_c", number, -50, 60, optional=True)
        check.apply("cold_pct_per_c", number, 0, 10)
        check.apply("service_spread_pct", number, 0, MAX_SPREAD_PCT)
        check.apply("safety_budget_pct", number, 0, 100)
        check.apply("assumptions", plain_lines)
        check.require(len(self.places) <= MAX_PLACES, f"the limit is {MAX_PLACES:,} places.")
        check.require(self.depots, "there is no depot; add one.")
        _refuse_repeats("place", (place.id for place in self.places))
        self._check_fleet(check)
        self._check_matrices(check)
        check_rules(self.places, self.vehicles, self._network)
        check.require(
            self.reliability.highest < 1 or not self.uncertain,
            "no sample can prove a reliability of 1 on an uncertain day; ask for less, like 0.99.",
        )

    def _check_fleet(self, check: Fields) -> None:
        ids = [vehicle.id for vehicle in self.vehicles]
        depots = [depot.id for depot in self.depots]
        check.require(ids, "there are no vehicles; add a vehicle type.")
        check.require(
            len(ids) <= MAX_VEHICLE_TYPES, f"the limit is {MAX_VEHICLE_TYPES:,} vehicle types."
        )
        _refuse_repeats("vehicle type", ids)
        for vehicle in self.vehicles:
            owner = f"vehicle type {vehicle.id!r}"
            if vehicle.depot is None and len(depots) > 1:
                raise InputError(f"{owner}: there are several depots, so name its depot.")
            choice(f"{owner}: depot", vehicle.depot or depots[0], depots)
            if vehicle.underway:
                choice(f"{owner}: place", vehicle.underway.place, self._positions)
        for customer in self.customers:
            for name in customer.vehicles or ():
                choice(f"customer {customer.id!r}: vehicles", name, ids)

    def _check_matrices(self, check: Fields) -> None:
        given = {
            **{
                name: getattr(self.roads, name)
                for name in ("distance_m", "climb_m", "level_m", "forbidden")
            },
            **{name: getattr(self.traffic, name) for name in ("arc_profile", "arc_factor")},
        }
        needed = max(self.locations) + 1
        for name, values in given.items():
            if values is not None:
                check.require(
                    len(values) == needed,
                    f"{name} has {len(values)} rows, but the places take {needed}. "
                    "Give one row and one column for each location.",
                )
        if self.roads.distance_m is None:
            self._check_coordinates(check)

    def _check_coordinates(self, check: Fields) -> None:
        axis = "x_m" if self.places[0].lat is None else "lat"
        first_at: dict[int, Place] = {}
        for place, location in zip(self.places, self.locations, strict=True):
            check.require(
                getattr(place, axis) is not None,
                f"place {place.id!r} has no {axis}. Give all places x_m and y_m, "
                "give all lat and lon, or give roads a distance matrix.",
            )
            first = first_at.setdefault(location, place)
            check.require(
                (first.x_m, first.y_m, first.lat, first.lon)
                == (place.x_m, place.y_m, place.lat, place.lon),
                f"{first.id!r} and {place.id!r} share location {location} but not coordinates.",
            )

    @cached_property
    def depots(self) -> tuple[Depot, ...]:
        """The depots among the places."""
        return tuple(place for place in self.places if isinstance(place, Depot))

    @cached_property
    def customers(self) -> tuple[Customer, ...]:
        """The customers among the places."""
        return tuple(place for place in self.places if isinstance(place, Customer))

    @cached_property
    def stations(self) -> tuple[Station, ...]:
        """The stations among the places."""
        return tuple(place for place in self.places if isinstance(place, Station))

    @cached_property
    def locations(self) -> tuple[int, ...]:
        """Each place's row in the matrices."""
        return tuple(i if p.location is None else p.location for i, p in enumerate(self.places))

    @cached_property
    def distance_m(self) -> NDArray[np.float64]:
        """The ``[from, to]`` distances between locations, given or worked out."""
        if self.roads.distance_m is not None:
            return self.roads.distance_m
        distances = self._direct_distances_m
        return distances[:-1, :-1] if self._has_open_routes else distances

    @cached_property
    def _direct_distances_m(self) -> NDArray[np.float64]:
        """Open routes add a last row and column of zeros. Adding them later would take a copy."""
        place_at = dict(zip(self.locations, self.places, strict=True))
        size = max(place_at) + 1
        distances = direct_distances(
            [place_at.get(i, self.places[0]) for i in range(size + self._has_open_routes)]
        )
        distances *= self.roads.detour
        distances[size:] = distances[:, size:] = 0.0
        return read_only(distances)

    @cached_property
    def uncertain(self) -> bool:
        """Whether speeds, energy use, service times or waits differ between scenarios."""
        return bool(
            self.traffic.uncertain
            or (self.energy_spread_pct and any(vehicle.consumption for vehicle in self.vehicles))
            or any(self._service_sd_s(customer) for customer in self.customers)
            or any(station.busy_probability * station.busy_wait_s for station in self.stations)
        )

    def _service_sd_s(self, customer: Customer) -> float:
        own_pct = customer.service_spread_pct
        return customer.service_s * (self.service_spread_pct if own_pct is None else own_pct) / 100

    @cached_property
    def _has_open_routes(self) -> bool:
        return any(vehicle.end == LAST_CUSTOMER for vehicle in self.vehicles)

    @cached_property
    def _network(self) -> Network:
        return Network(self.roads, dict(zip(self._positions, self.locations, strict=True)))

    @cached_property
    def _depot_chargers(self) -> dict[str, Station | None]:
        battery_kwh = max(vehicle.battery_kwh or 0.0 for vehicle in self.vehicles)
        return {
            depot.id: self._network.fastest_station_at(depot, self.stations, battery_kwh)
            for depot in self.depots
        }

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {place.id: position for position, place in enumerate(self.places)}

    def position(self, place_id: str) -> int:
        """Return where the place with this id stands in `places`."""
        if not isinstance(place_id, str) or place_id not in self._positions:
            hint = nearest(str(place_id), self._positions)
            raise InputError(f"the problem has no place {place_id!r}. {hint}")
        return self._positions[place_id]

    def place(self, place_id: str) -> Place:
        """Return the place with this id."""
        return self.places[self.position(place_id)]

    def __getstate__(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def __repr__(self) -> str:
        return (
            f"<Problem {self.name!r}: {len(self.customers)} customers, {len(self.stations)} "
            f"stations, {len(self.depots)} depots, {len(self.vehicles)} vehicle types>"
        )


def home_depot(problem: Problem, vehicle: VehicleType) -> Place:
    """Return the depot that a vehicle type is based at."""
    return problem.place(vehicle.depot) if vehicle.depot else problem.depots[0]


def _refuse_repeats(kind: str, ids: Iterable[str]) -> None:
    for name, count in Counter(ids).items():
        if count > 1:
            raise InputError(
                f"problem: {kind} id {name!r} is used {count} times; give each its own."
            )
