"""Loads as vectors: kilograms first, then volume and named amounts where a vehicle limits them."""

import math
from collections.abc import Mapping, Sequence

from evrp.model.places import Customer, Place
from evrp.model.problem import Problem
from evrp.model.vehicles import MASS as MASS
from evrp.model.vehicles import VOLUME as VOLUME
from evrp.model.vehicles import VehicleType, limited_loads


def load_dimensions(problem: Problem) -> tuple[str, ...]:
    """Return the names of the dimensions that a plan must keep count of."""
    return limited_loads(problem.vehicles)


def deliveries_of(place: Place, dimensions: Sequence[str]) -> list[float]:
    """Return what is dropped at a place."""
    if not isinstance(place, Customer):
        return [0.0] * len(dimensions)
    return _vector(dimensions, place.demand_kg, place.volume_m3, place.loads)


def pickups_of(place: Place, dimensions: Sequence[str]) -> list[float]:
    """Return what is collected at a place."""
    if not isinstance(place, Customer):
        return [0.0] * len(dimensions)
    return _vector(dimensions, place.pickup_kg, place.pickup_m3, place.pickups)


def capacities_of(vehicle: VehicleType, dimensions: Sequence[str]) -> list[float]:
    """Return the most that a vehicle carries; infinite where it has no limit."""
    return _vector(dimensions, vehicle.payload_kg, vehicle.volume_m3, vehicle.capacities, math.inf)


def extra_loads_of(vehicle: VehicleType, dimensions: Sequence[str]) -> list[float]:
    """Return what a vehicle under way carries besides its orders, until it reaches a depot."""
    if vehicle.underway is None:
        return [0.0] * len(dimensions)
    named = vehicle.underway.extra_loads or {}
    return _vector(dimensions, vehicle.underway.extra_load_kg, named.get(VOLUME, 0.0), named)


def is_pure_pickup(customer: Customer) -> bool:
    """Return whether an order collects something, and needs nothing from the depot."""
    drops = customer.demand_kg or customer.volume_m3 or any((customer.loads or {}).values())
    collects = customer.pickup_kg or customer.pickup_m3 or any((customer.pickups or {}).values())
    return bool(collects and not drops)


def _vector(
    dimensions: Sequence[str],
    mass_kg: float,
    volume_m3: float,
    named: Mapping[str, float] | None,
    missing: float = 0.0,
) -> list[float]:
    amounts = {**(named or {}), MASS: mass_kg, VOLUME: volume_m3}
    return [amounts.get(name, missing) for name in dimensions]
