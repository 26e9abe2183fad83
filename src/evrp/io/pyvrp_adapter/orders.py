"""PyVRP's clients as customers. A group of one visit at several times has several windows."""

from dataclasses import dataclass
from typing import Any

from evrp.io.pyvrp_adapter.units import Units, further_loads, ids_for
from evrp.io.tables.stops.windows import in_order
from evrp.model.places import Customer


@dataclass(frozen=True)
class Order:
    """The indices of clients of which one is served, and whether one has to be."""

    clients: list[int]
    required: bool


def orders_of(data: Any) -> list[Order]:
    """Return a model's orders, in the order of its clients."""
    grouped = [Order(sorted(each.clients), each.required) for each in data.groups() if len(each)]
    single = [
        Order([k], each.required) for k, each in enumerate(data.clients()) if each.group is None
    ]
    return sorted([*single, *grouped], key=lambda order: order.clients)


def differ_only_in_windows(data: Any, group: Any) -> bool:
    """Tell whether the clients of a group are the same visit at different times."""
    profile = data.vehicle_type(0).profile
    matrices = data.distance_matrix(profile), data.duration_matrix(profile)

    def traits(client: Any) -> tuple[object, ...]:
        here = client.location
        edges = [line.tobytes() for each in matrices for line in (each[here], each[:, here])]
        amounts = *client.delivery, *client.pickup, client.prize
        return *edges, *amounts, client.service_duration, client.release_time

    return len({traits(data.client(index)) for index in group.clients}) <= 1


def customers(data: Any, orders: list[Order], units: Units, taken: list[str]) -> list[Customer]:
    """Return a customer for each order, at its location in the model."""
    firsts = {order.clients[0]: data.client(order.clients[0]) for order in orders}
    ids = ids_for(firsts, "client", taken)
    return [_customer(name, data, order, units) for name, order in zip(ids, orders, strict=True)]


def _customer(name: str, data: Any, order: Order, units: Units) -> Customer:
    client = data.client(order.clients[0])
    (opens_s, closes_s), *other_windows = in_order(
        (each.tw_early * units.time_s, units.deadline(each.tw_late))
        for each in map(data.client, order.clients)
    )
    return Customer(
        name,
        location=client.location,
        opens_s=opens_s,
        closes_s=closes_s,
        other_windows=tuple(other_windows),
        demand_kg=units.mass(client.delivery),
        pickup_kg=units.mass(client.pickup),
        loads=further_loads(client.delivery),
        pickups=further_loads(client.pickup),
        service_s=client.service_duration * units.time_s,
        release_s=client.release_time * units.time_s,
        prize=None if order.required else client.prize,
    )


def window_at(customer: Customer, opens_s: float) -> int | None:
    """Return the number of the window that holds this time; None for the first."""
    later = sum(start_s <= opens_s for start_s, _ in customer.other_windows)
    return later + 1 if later else None
