"""The option `vehicles`: one number of vans, shared among the types."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from evrp.io.notices import Reading, counted, some
from evrp.model.checks import whole
from evrp.model.errors import InputError
from evrp.model.vehicles import VehicleType


def with_count(
    fleet: Sequence[VehicleType], wanted: int, reading: Reading, *, is_listed: bool
) -> list[VehicleType]:
    """Return a fleet of so many vans. The types take turns to give one, as long as they have any.

    Vans beyond those are like the last type. A lone type just takes the number, unless it is one
    van of a fleet list, whose plate no other van may have.
    """
    whole("vehicles", wanted, 1)
    if any(van.underway for van in fleet) and len(fleet) > 1:
        raise InputError(
            f"one number of vehicles cannot be shared among {len(fleet)} vehicle types, since some "
            "are under way."
        )
    if len(fleet) == 1 and not (is_listed and fleet[0].count == 1):
        return [replace(fleet[0], count=wanted)]
    counts, left = Counter[str](), wanted
    while left and (
        spare := [v for v in fleet if v.count is None or counts[v.id] < v.count][:left]
    ):
        turns = min(
            left // len(spare),
            *(wanted if v.count is None else v.count - counts[v.id] for v in spare),
        )
        counts.update(dict.fromkeys((van.id for van in spare), turns))
        left -= turns * len(spare)
    shared = [replace(van, count=counts[van.id]) for van in fleet]
    if unused := [van.id for van in fleet if van.count != 0 and not counts[van.id]]:
        reading.warn(f"--vehicles {wanted} leaves out {some(unused, 8)}.")
    if any(van.count != 1 for van in fleet):
        parts = ", ".join(f"{counts[van.id]} of {van.id!r:.40}" for van in fleet if counts[van.id])
        reading.warn(f"--vehicles {wanted} is shared among the types: {parts}.")
    if left:
        reading.warn(f"--vehicles {wanted} adds {counted(left, 'van')} like {fleet[-1].id!r:.40}.")
        shared.append(replace(fleet[-1], id=f"another {fleet[-1].id}", count=left))
    return shared
