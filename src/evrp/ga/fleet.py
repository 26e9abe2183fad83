"""The first routes, which also settle the size of an unlimited fleet."""

import math
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from evrp.model.errors import InputError
from evrp.model.loads import capacities_of, deliveries_of, load_dimensions, pickups_of
from evrp.model.places import Customer
from evrp.model.problem import Problem
from evrp.model.vehicles import VehicleType


@dataclass
class Load:
    """The orders on one vehicle, as positions in the problem's places."""

    vehicle: VehicleType
    dimensions: tuple[str, ...]
    customers: list[int] = field(default_factory=list)
    orders: list[Customer] = field(default_factory=list)

    @property
    def weight_kg(self) -> float:
        """What it leaves the depot with."""
        return sum(order.demand_kg for order in self.orders)

    def may_take(self, customer: Customer) -> bool:
        """Whether this type of vehicle may serve the customer."""
        return customer.vehicles is None or self.vehicle.id in customer.vehicles

    def fits(self, customer: Customer) -> bool:
        """Whether there is room for the order, on the way out and on the way back."""
        orders, room = [*self.orders, customer], capacities_of(self.vehicle, self.dimensions)
        return (
            self.may_take(customer)
            and len(orders) <= (self.vehicle.max_stops or math.inf)
            and all(
                (np.sum([amounts(each, self.dimensions) for each in orders], axis=0) <= room).all()
                for amounts in (deliveries_of, pickups_of)
            )
        )


def fill_vehicles(problem: Problem) -> list[Load]:
    """Load the orders as their windows open, taking another vehicle whenever one is full.

    Counted vehicles that are left over get an empty load, as does one of each unlimited type
    that was not needed. What fits nowhere goes on the lightest load.
    """
    types = [vehicle for vehicle in problem.vehicles if vehicle.count != 0]
    if not types:
        raise InputError("the plain GA needs a vehicle, but every type has count 0.")
    dimensions = load_dimensions(problem)
    latest = {vehicle.id: Load(vehicle, dimensions) for vehicle in types}
    loads = list(latest.values())
    taken = Counter(latest.keys())
    for customer in sorted(problem.customers, key=lambda each: each.opens_s):
        spare = (Load(each, dimensions) for each in types if taken[each.id] != each.count)
        load = next((each for each in latest.values() if each.fits(customer)), None)
        if load is None and (load := next((e for e in spare if e.fits(customer)), None)):
            loads.append(load)
            latest[load.vehicle.id] = load
            taken[load.vehicle.id] += 1
        load = load or min(loads, key=lambda each: (not each.may_take(customer), each.weight_kg))
        load.customers.append(problem.position(customer.id))
        load.orders.append(customer)
    for vehicle in types:
        useful = min(vehicle.count or 0, len(problem.customers))
        loads += (Load(vehicle, dimensions) for _ in range(useful - taken[vehicle.id]))
    return loads
