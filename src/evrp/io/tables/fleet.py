"""Vehicle types from a planner's figures, and single vans for the orders that are pinned to one."""

import datetime as dt
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from evrp.io.documents.parsing import located
from evrp.io.tables.cells import keyword
from evrp.io.tables.defaults import KWH_PER_KM
from evrp.io.tables.reading import Reading, counted, some
from evrp.model.checks import items, named, number
from evrp.model.clock import HOUR_S, to_clock
from evrp.model.energy import Consumption
from evrp.model.errors import InputError
from evrp.model.limits import MAX_TIME_S
from evrp.model.places import Customer, Place
from evrp.model.traffic import DAY_S
from evrp.model.vehicles import VehicleType

_DURATIONS = {
    "reload_min": ("reload_s", 60.0),
    "break_min": ("break_s", 60.0),
    "max_driving_h": ("max_driving_s", HOUR_S),
    "overtime_after_h": ("overtime_after_s", HOUR_S),
}
_NEEDS = {
    "reload_min": "max_trips",
    "break_earliest": "break_min",
    "break_latest": "break_min",
    "overtime_after_h": "overtime_per_h",
    "overtime_per_h": "overtime_after_h",
}


def day_rules(**rules: Any) -> dict[str, Any]:
    """Return the fields of `VehicleType` for the rules of a working day, as a planner names them.

    Rules that are None are left out, and those that need no converting pass as they are.
    """
    fields = {name: value for name, value in rules.items() if value is not None}
    for name, other in _NEEDS.items():
        if fields.get(name) and other not in fields:
            raise InputError(f"{name} means nothing without {other}; give that too.")
    for name, (field, unit_s) in _DURATIONS.items():
        if name in fields:
            fields[field] = number(name, fields.pop(name), 0, MAX_TIME_S / unit_s) * unit_s
    for name in ("break_earliest", "break_latest"):
        if name in fields:
            fields[f"{name}_s"] = _time_of_day(name, fields.pop(name))
    if _crosses_midnight(fields.get("break_earliest_s", 0), fields.get("break_latest_s", math.inf)):
        fields["break_latest_s"] += DAY_S
    if "overtime_per_h" in fields:
        fields["overtime_per_s"] = number("overtime_per_h", fields.pop("overtime_per_h")) / HOUR_S
    if "capacities" in fields:
        fields["capacities"] = _capacities(fields["capacities"])
    return fields


def _crosses_midnight(earliest_s: float, latest_s: float) -> bool:
    """From 23:00 to 01:00 does, but from 13:00 to 11:00 is a slip."""
    return earliest_s - latest_s > DAY_S / 2


def _time_of_day(name: str, value: object) -> float:
    with located(name):
        if not isinstance(value, (str, dt.time)):
            raise InputError(f'write a time of day in quotes, such as "11:30", not {value!r:.40}.')
        return to_clock(str(value))


def _capacities(given: object) -> dict[str, float]:
    if not isinstance(given, Mapping):
        pairs = items("capacities", [given] if isinstance(given, str) else given, str)
        try:
            given = {name.strip(): float(limit) for name, limit in (p.split("=") for p in pairs)}
        except ValueError:
            raise InputError("capacities: write each as NAME=AMOUNT, such as pallets=6.") from None
    return named("capacities", given, number)


def one_van(
    battery_kwh: float | None,
    kwh_per_km: float | None,
    payload_kg: float | None,
    rules: Mapping[str, Any],
    reading: Reading,
) -> VehicleType:
    """Return the van that a few figures describe. `rules` are those of `day_rules`."""
    van = VehicleType(payload_kg=math.inf if payload_kg is None else payload_kg, **rules)
    if payload_kg is None:
        reading.assume("vans", "no limit on the load (--payload-kg)")
    if van.max_trips > 1 and "reload_s" not in rules:
        reading.assume("vans", "restocking at the depot takes no time (--reload-min)")
    if battery_kwh is None:
        if kwh_per_km is not None:
            raise InputError("a consumption needs a battery: add its size, as in --battery-kwh 60.")
        reading.assume("vans", "no battery, so range is no limit (--battery-kwh)")
        return van
    if kwh_per_km is None:
        kwh_per_km = KWH_PER_KM
        reading.assume("vans", f"{KWH_PER_KM} kWh a km (--kwh-per-km)")
    reading.assume("vans", f"full at the start, {van.min_soc_pct:g}% in reserve")
    consumption = Consumption.from_rates(number("kwh_per_km", kwh_per_km))
    return replace(van, battery_kwh=battery_kwh, consumption=consumption)


def at_each_depot(van: VehicleType, depots: Sequence[str], reading: Reading) -> list[VehicleType]:
    """Base such vans at every depot, but for one that is only where their routes end."""
    homes = [depot for depot in depots if depot != van.end] or list(depots)
    if len(homes) > 1:
        reading.assume("vans", "as many at each depot as the plan needs (count, in TOML)")
        return [replace(van, id=f"van at {depot}", depot=depot) for depot in homes]
    return [replace(van, depot=homes[0]) if len(depots) > 1 else van]


def with_count(fleet: Sequence[VehicleType], count: int) -> list[VehicleType]:
    """Return a fleet of one type with this many vehicles."""
    if len(fleet) > 1:
        raise InputError(
            f"one number of vehicles cannot be shared among {len(fleet)} vehicle types. "
            "Give each type its count, in a TOML or JSON problem."
        )
    return [replace(fleet[0], count=count)]


def pin_orders(
    places: Sequence[Place], fleet: Sequence[VehicleType], pins: Mapping[str, str]
) -> tuple[list[Place], dict[str, list[VehicleType]]]:
    """Split off each van that an order names, as a type of one.

    Returns the places, and by the id of each type the types that it has become.
    """
    spelling = {keyword(name): name for name in reversed([*pins.values()])}
    spelling |= {keyword(each.id): each.id for each in fleet}
    pins = {order: spelling[keyword(name)] for order, name in pins.items()}
    named_vans: dict[str, list[str]] = {each.id: [] for each in fleet}
    for name in dict.fromkeys(pins.values()):
        if name not in named_vans:
            named_vans[_type_of(name, fleet)].append(name)
    parts = {each.id: _split(each, named_vans[each.id]) for each in fleet}
    ids = {name: [part.id for part in split] for name, split in parts.items()}
    return [_pinned(place, pins.get(place.id), ids) for place in places], parts


def _type_of(van: str, fleet: Sequence[VehicleType]) -> str:
    """Return the type of a van: the only one, or the one that its name has before a number."""
    stem = re.sub(r"\d+$", "", keyword(van))
    for each in fleet:
        if len(fleet) == 1 or keyword(each.id) == stem:
            return each.id
    raise InputError(
        f"an order is pinned to the vehicle {van!r:.40}, which is of no known type. Name a type, "
        f"or a type and a number, such as '{fleet[0].id} 1'. If the column is only a remark, map "
        "it to note with --column."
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


def _pinned(place: Place, van: str | None, ids: Mapping[str, list[str]]) -> Place:
    if not isinstance(place, Customer) or (van is None and place.vehicles is None):
        return place

    def parts(names: Iterable[str]) -> list[str]:
        return [part for name in names for part in ids.get(name, [name])]

    allowed = parts(ids if place.vehicles is None else place.vehicles)
    if van is not None:
        allowed = [name for name in parts([van]) if name in allowed]
        if not allowed:
            raise InputError(
                f"order {place.id!r:.40} is pinned to {van!r:.40}, which its vehicle_types rule "
                "out. Change one of the two."
            )
    return replace(place, vehicles=allowed)
