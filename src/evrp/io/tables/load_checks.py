"""Loads that no vehicle limits, and limits for which no load was read."""

import math
from collections.abc import Sequence

from evrp.io.tables.places import Stops
from evrp.io.tables.reading import Reading, some
from evrp.model.errors import InputError
from evrp.model.places import Customer
from evrp.model.vehicles import VehicleType


def check_loads(stops: Stops, fleet: Sequence[VehicleType], reading: Reading) -> None:
    """Refuse a limit whose column seems to have been missed, and warn of what goes unchecked."""
    orders = [place for place in stops.places if isinstance(place, Customer)]
    if not orders:
        return
    has_payload = any(van.payload_kg < math.inf for van in fleet)
    if has_payload and not stops.has_weights:
        if stops.spare_numbers:
            raise no_load_error(stops, "a payload", "demand")
        reading.doubts.append("the vans have a payload, but no column gives the orders' demand.")
    elif has_payload and stops.counted_demand:
        reading.doubts.append(
            f"column {stops.counted_demand!r:.40} looks like a count, but is read as the demand, "
            "so the payload must be in the same unit. If so, say --column "
            f'"{stops.counted_demand:.40}=demand".'
        )
    has_room = any(van.volume_m3 < math.inf for van in fleet)
    if has_room and stops.fields.isdisjoint(("volume", "pickup_volume")):
        raise no_load_error(stops, "a volume", "volume_m3")
    total_m3 = sum(max(order.volume_m3, order.pickup_m3) for order in orders)
    if total_m3 and not has_room:
        reading.doubts.append(
            f"the orders have a volume, {total_m3:,.4g} m3 in all, which is not checked because "
            "the vans have none. Give theirs with --volume-m3, or volume_m3 in TOML."
        )
    for name in dict.fromkeys(name for van in fleet for name in van.capacities or ()):
        if stops.fields.isdisjoint((name, f"pickup_{name}")):
            raise no_load_error(stops, f"a capacity for {name}", name)


def no_load_error(stops: Stops, limit: str, field: str) -> InputError:
    """Return the error for a limit of the vans that nothing in the orders counts against."""
    spare = stops.spare_numbers
    found = f"Numbers stand unused in {some(spare)}. " if spare else ""
    return InputError(
        f"the vans have {limit}, but no column was read as {field}, so nothing would be checked. "
        f'{found}Name the column, as in --column "{spare[0] if spare else "HEADER":.40}={field}", '
        "or leave that limit out."
    )
