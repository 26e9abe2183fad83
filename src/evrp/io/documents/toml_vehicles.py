"""The ``[[vehicles]]`` of a TOML problem, from a planner's units to the model's."""

import datetime as dt
import math
from typing import Any

from evrp.io.documents import toml_schema as schema
from evrp.io.documents.parsing import located
from evrp.io.tables.fleet import day_rules
from evrp.model.checks import number
from evrp.model.clock import HOUR_S, to_clock
from evrp.model.energy import Consumption
from evrp.model.errors import InputError
from evrp.model.limits import MAX_TIME_S
from evrp.model.traffic import DAY_S
from evrp.model.vehicles import VehicleType

_AS_THEY_ARE = (
    *("id", "count", "depot", "payload_kg", "battery_kwh", "min_soc_pct", "max_soc_pct"),
    *("start_soc_pct", "max_charge_kw", "fixed_cost", "reload_depots"),
)
_DAY_RULES = (
    *("volume_m3", "capacities", "max_trips", "reload_min", "max_stops", "min_charge_pct"),
    *("break_min", "break_earliest", "break_latest", "max_driving_h"),
    *("overtime_after_h", "overtime_per_h"),
)


def vehicle_type(entry: schema.Vehicle, end: str | None, kwh_per_km: float | None) -> VehicleType:
    """Return an entry's type. `kwh_per_km` is a fitted figure, for a battery that has none."""
    fields: dict[str, Any] = schema.given(entry, *_AS_THEY_ARE)
    fields |= day_rules(**schema.given(entry, *_DAY_RULES))
    if entry.max_duration_h is not None:
        hours = number("max_duration_h", entry.max_duration_h, 0, MAX_TIME_S / HOUR_S)
        fields["max_duration_s"] = hours * HOUR_S
    start_s = _time("shift_start", entry.shift_start, 0.0)
    end_s = _time("shift_end", entry.shift_end, math.inf)
    return VehicleType(
        consumption=_consumption(entry, kwh_per_km),
        shift_start_s=start_s,
        shift_end_s=end_s + DAY_S * (end_s <= start_s),
        cost_per_m=number("cost_per_km", entry.cost_per_km) / 1e3,
        end=end,
        **fields,
    )


def _consumption(entry: schema.Vehicle, kwh_per_km: float | None) -> Consumption | None:
    rates = schema.given(entry, "kwh_per_km", "kwh_per_tonne_km", "auxiliary_kw")
    if entry.battery_kwh is None and not rates:
        return None
    if entry.battery_kwh is None or rates.setdefault("kwh_per_km", kwh_per_km) is None:
        raise InputError("an electric vehicle needs both battery_kwh and kwh_per_km.")
    return Consumption.from_rates(**rates)


def _time(key: str, value: object, default: float) -> float:
    if value is None:
        return default
    with located(key):
        if not isinstance(value, (str, dt.time)):
            raise InputError(f'write a time of day in quotes, such as "08:00", not {value!r:.40}.')
        return to_clock(str(value))
