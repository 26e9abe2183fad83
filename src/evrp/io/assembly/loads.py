"""Loads that no vehicle limits, and limits for which no load was read."""

import math
from collections.abc import Sequence

from evrp.io.notices import Reading, some
from evrp.io.tables.fleet import Van
from evrp.io.tables.stops.orders import counted_demand
from evrp.io.tables.stops.places import Stops
from evrp.io.tables.stops.unused import spare_numbers
from evrp.io.tables.values import is_nothing
from evrp.model.errors import InputError
from evrp.model.places import Customer
from evrp.model.vehicles import VehicleType


def check_loads(
    stops: Stops, fleet: Sequence[VehicleType], described: Van, reading: Reading
) -> None:
    """Refuse a limit whose column seems to have been missed, and warn of what goes unchecked.

    `described` is one of the vans as the user gave it. A fleet list states limits whether or not
    today's orders touch them, so there a missing column is no fault.
    """
    tables = stops.order_tables
    if not tables:
        return
    read = {
        name
        for table in tables
        for name in table.index
        if not all(map(is_nothing, table.raw(name)))
    }

    def check(limit: str, name: str, *, is_fault: bool = True) -> None:
        spare = [header for table in tables for header in spare_numbers(table)]
        found = f"Numbers stand unused in {some(spare)}. " if spare else ""
        advice = (
            f"{found}Name the column, as in --column "
            f'"{spare[0] if spare else "HEADER":.200}={name}"'
        )
        if not described.is_listed and (is_fault or spare):
            raise InputError(
                f"the vans have {limit}, but no column was read as {name}, so nothing would be "
                f"checked. {advice}, or leave that limit out."
            )
        if name == "demand":
            reading.warn(
                f"the vans have a payload, but no column gives the orders' demand. {advice}."
            )
        else:
            reading.assume("vans", f"{limit} that no column of the orders counts against")

    if any(van.payload_kg < math.inf for van in fleet):
        if read.isdisjoint(("demand", "pickup")):
            check("a payload", "demand", is_fault=described.is_unnamed)
        elif header := next(filter(None, map(counted_demand, tables)), None):
            reading.warn(
                f"column {header!r:.40} looks like a count, but is read as the demand, so the "
                f'payload must be in the same unit. If so, say --column "{header:.200}=demand".'
            )
    orders = (place for place in stops.places if isinstance(place, Customer))
    if any(van.volume_m3 < math.inf for van in fleet):
        if read.isdisjoint(("volume", "pickup_volume")):
            check("a volume", "volume_m3")
    elif total_m3 := sum(max(order.volume_m3, order.pickup_m3) for order in orders):
        reading.warn(
            f"the orders have a volume, {total_m3:,.4g} m3 in all, which is not checked because "
            "the vans have none. Give theirs with --volume-m3."
        )
    for name in dict.fromkeys(name for van in fleet for name in van.capacities or ()):
        if read.isdisjoint((name, f"pickup_{name}")):
            check(f"a capacity for {name}", name)
