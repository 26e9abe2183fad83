"""Places from the formats that give every kind of place the same columns."""

from typing import Any

from evrp.model.errors import InputError
from evrp.model.places import Customer, Depot, Place


def place_of(
    kind: type[Place], name: str, demand_kg: float, pickup_kg: float = 0.0, **fields: Any
) -> Place:
    """Return a place, refusing a load or a service time that its kind cannot have."""
    if kind is Customer:
        return Customer(name, demand_kg=demand_kg, pickup_kg=pickup_kg, **fields)
    if demand_kg or pickup_kg:
        raise InputError("only a customer can have a demand. Set it to 0.")
    if kind is Depot and fields.pop("service_s"):
        raise InputError("a service time at the depot is not supported. Set it to 0.")
    return kind(name, **fields)
