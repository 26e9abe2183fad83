"""The keys of a TOML problem. None stands for a key that was left out."""

from dataclasses import fields
from typing import Any, Literal

from msgspec import Struct, field

from evrp.model.errors import InputError
from evrp.model.goals import Reliability


class Vehicle(Struct):
    id: str = "van"
    count: int | None = None
    depot: str | None = None
    payload_kg: float | None = None
    battery_kwh: float | None = None
    kwh_per_km: float | None = None
    kwh_per_tonne_km: float | None = None
    auxiliary_kw: float | None = None
    min_soc_pct: float | None = None
    max_soc_pct: float | None = None
    start_soc_pct: float | None = None
    max_charge_kw: float | None = None
    shift_start: Any = None
    shift_end: Any = None
    max_duration_h: float | None = None
    fixed_cost: float | None = None
    cost_per_km: float = 0.0
    volume_m3: float | None = None
    capacities: dict[str, float] | None = None
    max_trips: int | None = None
    reload_min: float | None = None
    reload_depots: list[str] | None = None
    end: str | list[float] | None = None
    break_min: float | None = None
    break_earliest: Any = None
    break_latest: Any = None
    max_driving_h: float | None = None
    max_stops: int | None = None
    overtime_after_h: float | None = None
    overtime_per_h: float | None = None
    min_charge_pct: float | None = None


class Roads(Struct):
    detour: float | None = None
    distances: str | None = None
    distance_unit: str = "m"
    osrm: str | None = None
    map: str | None = None


class Traffic(Struct):
    speeds: str | None = None
    mean_kmh: float | None = None
    trips: str | None = None
    distance_unit: str | None = None
    durations: str | dict[str, str] | None = None
    duration_unit: str = "s"
    spread_pct: float | None = None
    correlation: float | None = None
    skew: float | None = None
    interpolation: str | None = None


class Curve(Struct):
    power_kw: float | None = None
    taper_from_pct: float | None = None
    soc_pct: list[float] | None = None
    time_min: list[float] | None = None
    battery_kwh: float | None = None


class Costs(Struct):
    per_km: float = 0.0
    per_kwh: float = 0.0
    per_travel_h: float = 0.0
    per_charging_h: float = 0.0
    per_duration_h: float = 0.0
    per_bill: float = 1.0
    over_scenarios: Literal["mean", "worst"] = "mean"
    fewest_vehicles: bool = False


class Document(Struct):
    stops: str | list[str]
    vehicles: list[Vehicle]
    name: str = ""
    depot: str | list[float] | None = None
    stations: str | list[str] | None = None
    column: dict[str, str] | list[str] | str | None = None
    timezone: str | None = None
    map: str | None = None
    settings: str | None = None
    energy_spread_pct: float | None = None
    energy_correlation: float | None = None
    temperature_c: float | None = None
    cold_pct_per_c: float | None = None
    service_spread_pct: float | None = None
    safety_budget_pct: float | None = None
    balance: bool | float | None = None
    window_bounds: str = "start"
    charge_by: str = "to"
    full_recharge: bool = False
    roads: Roads = field(default_factory=Roads)
    traffic: Traffic = field(default_factory=Traffic)
    curves: dict[str, Curve] = field(default_factory=dict)
    costs: Costs | None = None
    reliability: Reliability | None = None


_TOP = "at the top of the file, above every [heading]"
_KEYS = {
    _TOP: Document.__struct_fields__,
    "under [[vehicles]]": Vehicle.__struct_fields__,
    "under [roads]": Roads.__struct_fields__,
    "under [traffic]": Traffic.__struct_fields__,
    "under [costs]": Costs.__struct_fields__,
    "under [reliability]": tuple(each.name for each in fields(Reliability)),
}
_END = 'Use end = "ID" for another depot, or end = "last" to stop at the last customer.'
_VEHICLE_HINTS = {
    **dict.fromkeys(("end_depot", "end_at", "end_location", "return_to_depot", "open_route"), _END),
    "start_depot": "Did you mean 'depot'?",
    "capacity": "Use payload_kg, volume_m3, or capacities = { pallets = 6 }.",
    "trips": "Did you mean 'max_trips'?",
    "max_reloads": "Use max_trips, which is one more.",
}
"""For the names that other tools use, where the nearest spelling would mislead."""


def given(entry: object, *names: str) -> dict[str, Any]:
    """Return those of these keys that an entry has."""
    return {name: value for name in names if (value := getattr(entry, name)) is not None}


def check_placement(data: dict[str, Any]) -> None:
    """Refuse a key that stands under the wrong heading, or goes by another name here."""
    vehicles = data["vehicles"] if isinstance(data.get("vehicles"), list) else []
    tables = [
        ("", _TOP, data),
        *((f"vehicles[{i}]: ", "under [[vehicles]]", each) for i, each in enumerate(vehicles)),
        *((f"{key}: ", f"under [{key}]", each) for key, each in data.items()),
    ]
    for where, place, table in tables:
        for key in table if isinstance(table, dict) and place in _KEYS else ():
            if key not in _KEYS[place] and (hint := _hint(key, place)):
                raise InputError(f"{where}unknown key {key!r}. {hint}")


def _hint(key: str, place: str) -> str | None:
    if place == "under [[vehicles]]" and key in _VEHICLE_HINTS:
        return _VEHICLE_HINTS[key]
    return next((f"It belongs {home}." for home, keys in _KEYS.items() if key in keys), None)
