"""The keys of a TOML problem. None stands for a key that was left out."""

from typing import Any, Literal

from msgspec import Struct, field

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


class Roads(Struct):
    detour: float | None = None
    distances: str | None = None
    distance_unit: str = "m"
    osrm: str | None = None


class Traffic(Struct):
    speeds: str | None = None
    mean_kmh: float | None = None
    trips: str | None = None
    distance_unit: str | None = None
    durations: str | dict[str, str] | None = None
    duration_unit: str = "s"
    spread_pct: float | None = None
    correlation: float | None = None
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
    window_bounds: str = "start"
    charge_by: str = "to"
    full_recharge: bool = False
    roads: Roads = field(default_factory=Roads)
    traffic: Traffic = field(default_factory=Traffic)
    curves: dict[str, Curve] = field(default_factory=dict)
    costs: Costs | None = None
    reliability: Reliability | None = None
