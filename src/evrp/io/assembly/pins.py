"""Which vans may serve an order: by a van's name, a type, a model, a driver or a depot."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from evrp.io.notices import counted, some
from evrp.io.tables.fleet import Van
from evrp.io.tables.stops.places import Stops
from evrp.io.tables.values import keyword
from evrp.model.errors import InputError, nearest
from evrp.model.places import Customer
from evrp.model.vehicles import VehicleType


def groups_of(vans: Sequence[Van], stops: Stops) -> dict[str, list[str]]:
    """Return the ids of the types for which each name stands, by the name as a keyword."""
    depots = {depot.id: (depot.id, (depot.notes or {}).get("name", "")) for depot in stops.depots}
    groups = defaultdict(list)
    for van in vans:
        depot = str(van.keys.get("depot", van.base and van.base.depot))
        for name in {*map(keyword, (*van.aliases, *depots.get(depot, ())))} - {""}:
            groups[name].append(van.name)
    return groups | {keyword(van.name): [van.name] for van in vans}


def pin_orders(
    stops: Stops, fleet: Sequence[VehicleType], groups: Mapping[str, list[str]], *, is_listed: bool
) -> dict[str, list[VehicleType]]:
    """Set each order's vehicles. A van that is named, and is no type yet, becomes a type of one.

    Returns the types that each type has become, by its id.
    """
    spelling = {keyword(name): name for name in reversed([*stops.pins.values()])}
    named: dict[str, list[str]] = {each.id: [] for each in fleet}
    for word in dict.fromkeys(map(keyword, stops.pins.values())):
        if word not in groups:
            named[_type_of(spelling[word], fleet, is_listed)].append(spelling[word])
    parts = {each.id: _split(each, named[each.id]) for each in fleet}
    ids = {name: [part.id for part in split] for name, split in parts.items()}

    def resolved(names: Iterable[str]) -> list[str]:
        types = (
            each
            for name in names
            for each in (
                [name]
                if name in ids
                else groups.get(keyword(name), [spelling.get(keyword(name), name)])
            )
        )
        return list(dict.fromkeys(part for name in types for part in ids.get(name, [name])))

    for at, order in enumerate(stops.places):
        if isinstance(order, Customer) and (order.id in stops.pins or order.vehicles is not None):
            allowed = resolved(ids if order.vehicles is None else order.vehicles)
            if van := stops.pins.get(order.id):
                allowed = [name for name in resolved([van]) if name in allowed]
                if not allowed:
                    raise InputError(
                        f"order {order.id!r:.40} is pinned to {van!r:.40}, which its "
                        "vehicle_types rule out. Change one of the two."
                    )
            stops.places[at] = replace(order, vehicles=allowed)
    return parts


def _type_of(van: str, fleet: Sequence[VehicleType], is_listed: bool) -> str:
    """Return the type of a van: the only one, or the one that its name has before a number."""
    stem = re.sub(r"\d+$", "", keyword(van))
    for each in fleet:
        if (len(fleet) == 1 or keyword(each.id) == stem) and not (is_listed and each.count == 1):
            return each.id
    if is_listed:
        fix = f"is not in the fleet list. {nearest(van[:60], [each.id for each in fleet])}"
    else:
        fix = (
            f"is of no known type. Name a type, or a type and a number, such as '{fleet[0].id} 1'."
        )
    raise InputError(
        f"an order is pinned to the vehicle {van!r:.40}, which {fix} If the column is only a "
        'remark, say --column "HEADER=note".'
    )


def _split(kind: VehicleType, names: list[str]) -> list[VehicleType]:
    if not names:
        return [kind]
    rest = None if kind.count is None else kind.count - len(names)
    if rest is not None and rest < 0:
        raise InputError(
            f"orders are pinned to {counted(len(names), 'vehicle')} ({some(names)}), but the type "
            f"{kind.id!r} has only {kind.count}. Add vehicles, or correct the names."
        )
    singles = [replace(kind, id=name, count=1) for name in names]
    return singles if rest == 0 else [*singles, replace(kind, count=rest)]
