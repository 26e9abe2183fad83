"""The fleet: vehicle types from a list, a file's keys and the flags, in the model's units."""

import datetime as dt
import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from evrp.io import spec
from evrp.io.assembly.places import depot_at
from evrp.io.documents.parsing import located
from evrp.io.notices import Reading, refuse, some
from evrp.io.tables.fleet import ENERGY_KEYS, Van, read_fleet
from evrp.io.tables.stops.places import Stops
from evrp.io.tables.values import keyword
from evrp.model.checks import items, number
from evrp.model.clock import to_clock
from evrp.model.energy import Consumption
from evrp.model.errors import InputError, nearest
from evrp.model.limits import MAX_AMOUNT, MAX_TIME_S
from evrp.model.traffic import DAY_S
from evrp.model.vehicles import LAST_CUSTOMER, VehicleType

_PLAIN = VehicleType()
_RATES = {
    "kwh_per_km": "kwh_per_m",
    "kwh_per_tonne_km": "kwh_per_kg_m",
    "auxiliary_kw": "auxiliary_kw",
}
_NO_LIMIT = {
    "payload_kg": "no limit on the load",
    "battery_kwh": "no battery, so range is no limit",
}
_LIMITS = "payload_kg", "volume_m3", "capacities", *ENERGY_KEYS
_USUAL = {
    "start_soc_pct": "full at the start",
    "min_soc_pct": f"{_PLAIN.min_soc_pct:g}% in reserve",
}
_IN_THE_LIST = 'in this row. If a column has it, say --column "HEADER=battery_kwh"'
_OPEN_ENDS = ("last", "lastcustomer", "laststop", "open", "anywhere", "none")


def described_vans(
    entries: Sequence[Van], own: Mapping[str, Any], flags: Mapping[str, Any], reading: Reading
) -> list[Van]:
    """Return a file's `entries` and the vans of the fleet list, or else one kind of van.

    The file's `own` options fill the gaps in each, and the flags override them all.
    """
    vans = [] if "fleet" in flags else list(entries)
    fleet = flags.get("fleet", own.get("fleet"))
    fleet = list(fleet) if isinstance(fleet, Iterator) else fleet
    if _are_types(fleet):
        vans += [Van(base=each) for each in items("fleet", fleet, VehicleType)]
        if not vans:
            raise InputError("fleet: there are no vehicles; add a vehicle type.")
    elif fleet is not None:
        vans += read_fleet(fleet, reading)
    shared, overriding = spec.of_vehicles(own), spec.of_vehicles(flags)
    is_mixed = any(van.battery_kwh for van in vans) and "battery_kwh" not in shared | overriding

    def described(van: Van) -> Van:
        # An energy figure for the whole fleet does not apply to its vans without a battery.
        passed = ENERGY_KEYS if van.burns_fuel or (is_mixed and not van.battery_kwh) else ()
        under, over = (
            {k: x for k, x in each.items() if k not in passed} for each in (shared, overriding)
        )
        return replace(van, keys=_merged(van, under, van.keys, over))

    vans = list(map(described, vans or [Van()]))
    _refuse_bare_names(vans)
    return vans


def _refuse_bare_names(vans: Sequence[Van]) -> None:
    """Refuse a row such as a heading, which would be a van without limits among vans with them."""
    listed = [van for van in vans if van.is_listed and not van.burns_fuel]
    bare = [van for van in listed if not van.range_km and van.keys.keys().isdisjoint(_LIMITS)]
    if len(bare) < len(listed):
        fix = "has no payload, battery or range. Fill them in, or remove the row."
        refuse([f"{van.where}: {van.name!r:.40} {fix}" for van in bare])


def _are_types(fleet: object) -> bool:
    """Tell a list of `VehicleType` from a table."""
    if isinstance(fleet, str) or not isinstance(fleet, Collection):
        return False
    return not len(fleet) or any(isinstance(each, VehicleType) for each in fleet)


def _merged(van: Van, *layers: Mapping[str, Any]) -> dict[str, Any]:
    """Return the keys of all layers, with the later ones on top. Capacities merge by name."""
    keys: dict[str, Any] = {}
    capacities = dict(van.base.capacities or {}) if van.base else {}
    for layer in layers:
        keys |= layer
        if "capacities" in layer:
            keys["capacities"] = capacities = capacities | spec.to_capacities(layer["capacities"])
    return keys


def load_names(vans: Iterable[Van]) -> list[str]:
    """Return the further kinds of load that the vans limit."""
    limits = (van.keys.get("capacities", van.base and van.base.capacities) for van in vans)
    return list(
        dict.fromkeys(name for each in limits for name in each or () if isinstance(name, str))
    )


def placed(vans: Sequence[Van], stops: Stops, reading: Reading) -> list[Van]:
    """Return the vans with the ids of their depots and ends. Coordinates add a depot to `stops`."""
    homes = [depot.id for depot in stops.depots]
    added: dict[str, str] = {}
    own_depots = {van.keys.get("depot") for van in vans} - {None}
    found = []
    for van in vans:
        # Each [[vehicles]] gets an end depot of its own, even at the same coordinates as another's,
        # because the matrices of a TOML problem have a row for each.
        keys, is_entry = dict(van.keys), bool(van.where) and not van.is_listed
        with located(van.where):
            if van.is_listed and "depot" in keys:
                is_only_one = len(own_depots) == len(homes) == 1
                keys["depot"] = _depot_named(
                    "depot", keys["depot"], stops, added, homes[0] if is_only_one else None
                )
            if "end" in keys:
                keys["end"] = _depot_named("end", keys["end"], stops, {} if is_entry else added)
        found.append(replace(van, keys=keys))
    if len(stops.depots) == 1 and not any("end" in van.keys for van in found):
        return found
    return [each for van in found for each in _based(van, homes, reading)]


def _depot_named(
    key: str, value: object, stops: Stops, added: dict[str, str], only: str | None = None
) -> str:
    """Return the id for a depot's id, name or coordinates. `added` has the depots made so far."""
    known = {keyword((depot.notes or {}).get("name", "")): depot.id for depot in stops.depots}
    known |= {keyword(depot.id): depot.id for depot in stops.depots}
    if isinstance(value, str):
        if any(depot.id == value for depot in stops.depots):
            return value
        if key == "end" and (value == LAST_CUSTOMER or keyword(value) in {*_OPEN_ENDS} - {*known}):
            return LAST_CUSTOMER
        if keyword(value) and keyword(value) in known:
            return known[keyword(value)]
        if "," not in value or not any(map(str.isdigit, value[:4])):
            if only:
                return only
            names = [depot.id for depot in stops.depots] + [LAST_CUSTOMER] * (key == "end")
            raise InputError(
                f"{key}: there is no depot {value!r:.60}. {nearest(value[:60], names)} Or give "
                "LAT,LON, or add a row of the type depot to the orders."
            )
    if str(value) not in added:
        stops.places.append(depot_at(key, value, stops))
        added[str(value)] = stops.places[-1].id
    return added[str(value)]


def _based(van: Van, depots: list[str], reading: Reading) -> list[Van]:
    """Give a van that names no depot the only one that is not its end.

    If there are several, and the user has described no vans, each depot gets vans of its own.
    """
    if "depot" in van.keys or (van.base and van.base.depot):
        return [van]
    homes = [depot for depot in depots if depot != van.keys.get("end")] or depots
    if len(homes) == 1:
        return [replace(van, keys=van.keys | {"depot": homes[0]})]
    if van.is_listed:
        raise InputError(
            f"{van.where}: there are several depots, so name the van's in a column depot."
        )
    if not van.is_unnamed:
        return [van]
    reading.assume("vans", "as many at each depot as the plan needs (--fleet)")
    return [replace(van, keys=van.keys | {"id": f"van at {home}", "depot": home}) for home in homes]


def vehicle_type(van: Van) -> VehicleType:
    """Return a van's type: its base, or a plain one, with its keys in the model's units."""
    base, keys = van.base or _PLAIN, van.keys
    if not keys:
        return base
    with located(van.where):
        fields = {}
        for name, value in keys.items():
            option = spec.VEHICLE_KEYS[name]
            if value and option.needs and not _has(van, option.needs):
                raise InputError(f"{name} means nothing without {option.needs}; give that too.")
            if option.field:
                fields[option.field] = _converted(option, value)
        fields = _through_midnight(fields, base)
        return replace(base, consumption=_consumption(van), **fields)


def _has(van: Van, key: str) -> bool:
    """Tell whether a van has this key, or its base the field that the key sets."""
    field = spec.VEHICLE_KEYS[key].field
    return key in van.keys or getattr(van.base or _PLAIN, field) != getattr(_PLAIN, field)


def _converted(option: spec.Option, value: object) -> Any:
    if option.kind is spec.Time:
        with located(option.name):
            if not isinstance(value, (str, dt.time)):
                raise InputError(
                    f'write a time of day in quotes, such as "08:00", not {value!r:.40}.'
                )
            return to_clock(str(value))
    times, over = option.ratio
    if times == over:
        return value
    highest = MAX_TIME_S / times if times > 1 else MAX_AMOUNT
    return number(option.name, value, 0, highest) * times / over


def _through_midnight(fields: dict[str, Any], base: VehicleType) -> dict[str, Any]:
    """Put the end of a night shift, and a break in its small hours, on the next day."""
    if fields.get("break_s") == 0:
        fields |= {"break_earliest_s": 0.0, "break_latest_s": math.inf}
    now = vars(base) | fields
    if "shift_end_s" in fields and now["shift_end_s"] <= now["shift_start_s"]:
        now["shift_end_s"] = fields["shift_end_s"] = fields["shift_end_s"] + DAY_S
    elif now["shift_end_s"] < now["shift_start_s"]:
        raise InputError("the shift would start after it ends. Give shift_end (--shift-end) too.")
    if "break_latest_s" in fields:
        # From 23:00 to 01:00 crosses midnight, but from 13:00 to 11:00 is a mistake.
        if now["break_earliest_s"] - now["break_latest_s"] > DAY_S / 2:
            fields["break_latest_s"] += DAY_S
        elif (
            now["break_latest_s"] < now["shift_start_s"]
            and now["break_earliest_s"] + DAY_S < now["shift_end_s"] < math.inf
        ):
            fields |= {name: now[name] + DAY_S for name in ("break_earliest_s", "break_latest_s")}
    return fields


def _consumption(van: Van) -> Consumption | None:
    keys, old = van.keys, (van.base or _PLAIN).consumption
    rates = {name: keys[name] for name in _RATES if name in keys}
    if rates and old is None and "battery_kwh" not in keys:
        how = _IN_THE_LIST if van.is_listed else "as in --battery-kwh 60"
        raise InputError(f"a consumption needs a battery: give battery_kwh too, {how}.")
    if old is None and "battery_kwh" in keys and "kwh_per_km" not in rates:
        raise InputError("an electric vehicle needs both battery_kwh and kwh_per_km.")
    if not rates:
        return old
    new = Consumption.from_rates(**{"kwh_per_km": 0.0, **rates})
    if old is None or ("kwh_per_km" in rates and (old.drag or old.rolling or old.rolling_per_mps)):
        return new
    return replace(old, **{_RATES[name]: getattr(new, _RATES[name]) for name in rates})


def explain_defaults(vans: Sequence[Van], reading: Reading) -> None:
    """Say which limits these vans lack, and which of their figures are the usual ones."""
    for key, text in _NO_LIMIT.items():
        concerned = [van for van in vans if not (van.burns_fuel and key in ENERGY_KEYS)]
        lacking = [van for van in concerned if not _has(van, key)]
        is_odd = key == "battery_kwh" or len(lacking) < len(concerned)
        if (listed := [van.name for van in lacking if van.is_listed]) and is_odd:
            reading.warn(f"the fleet list gives no {key} for {some(listed)}: {text}.")
        elif lacking and len(lacking) == len(concerned):
            reading.assume("vans", f"{text} ({spec.FLAGS[key].flag})")
    if any(van.keys.get("max_trips", 1) > 1 and not _has(van, "reload_min") for van in vans):
        reading.assume("vans", "restocking at the depot takes no time (--reload-min)")
    electric = [van for van in vans if van.battery_kwh]
    if usual := [
        text for key, text in _USUAL.items() if not all(_has(van, key) for van in electric)
    ]:
        reading.assume("vans", ", ".join(usual))
