"""A problem written by hand in TOML, which points at its tables."""

import datetime as dt
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from msgspec.structs import asdict

from evrp.io.documents import toml_schema as schema
from evrp.io.documents.parsing import check_header, convert, located, parse_toml
from evrp.io.files import FilePath, as_path, decode, read_bytes
from evrp.io.tables.assembly import assemble
from evrp.io.tables.cells import HOUR_S, METRES, SECONDS, to_clock
from evrp.io.tables.places import Stops, read_places
from evrp.io.tables.reading import Reading, start_reading
from evrp.io.tables.speeds import KMH, SPREAD
from evrp.io.tables.travel import Travel
from evrp.io.trip_log import fit, read_trips
from evrp.model.charging import ChargingCurve
from evrp.model.checks import choice, number
from evrp.model.energy import Consumption
from evrp.model.errors import InputError
from evrp.model.goals import Costs
from evrp.model.limits import MAX_TIME_S
from evrp.model.problem import Problem
from evrp.model.traffic import DAY_S, Traffic
from evrp.model.vehicles import VehicleType

FORMAT, VERSION = "evrp-problem", 1


def read_toml(path: FilePath, *, encoding: str | None = None) -> Problem:
    """Read a TOML problem. The paths in it are relative to its own folder."""
    data = parse_toml(decode(read_bytes(path), path, encoding), path)
    document = convert(check_header(data, path, FORMAT, VERSION), schema.Document, path)
    folder = as_path(path).parent
    with start_reading(encoding) as reading, located(path):
        problem = assemble(
            _stops(document, folder, reading),
            [_vehicle(entry, i) for i, entry in enumerate(document.vehicles)],
            _travel(document.roads, document.traffic, folder, reading),
            reading,
            costs=None if document.costs is None else _costs(document.costs),
            reliability=document.reliability,
            with_start={each.id for each in document.vehicles if each.shift_start is not None},
            name=document.name,
            window_bounds=document.window_bounds,
            charge_by=document.charge_by,
            full_recharge=document.full_recharge,
        )
        if settings := _given(document.traffic, "correlation", "interpolation"):
            problem = replace(problem, traffic=replace(problem.traffic, **settings))
        return problem


def _given(entry: Any, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(entry, name)) is not None}


def _file(folder: Path, name: str | None) -> Path | None:
    return None if name is None else folder / as_path(name.replace("\\", "/"))


def _stops(document: schema.Document, folder: Path, reading: Reading) -> Stops:
    curves = {name: _curve(entry, name) for name, entry in document.curves.items()}
    names = [document.stops] if isinstance(document.stops, str) else document.stops
    if len(set(names)) < len(names):
        raise InputError("stops: a table is named twice; keep one.")
    tables = [read_places(_file(folder, name), reading, curves) for name in names]
    return Stops(
        [place for table in tables for place in table.places],
        [location for table in tables for location in table.locations],
        {name for table in tables for name in table.with_start},
    )


def _curve(entry: schema.Curve, name: str) -> ChargingCurve:
    rating = _given(entry, "power_kw", "taper_from_pct")
    points = _given(entry, "soc_pct", "time_min", "battery_kwh")
    with located(f"curves.{name}"):
        if entry.power_kw is not None and not points:
            return ChargingCurve.from_power(**rating)
        if entry.soc_pct is None or entry.time_min is None or rating:
            raise InputError("give either power_kw, or soc_pct and time_min.")
        time_s = [60 * minutes for minutes in entry.time_min]
        return ChargingCurve(soc_pct=entry.soc_pct, time_s=time_s, battery_kwh=entry.battery_kwh)


def _vehicle(entry: schema.Vehicle, index: int) -> VehicleType:
    with located(f"vehicles[{index}]"):
        fields = _given(entry, *VehicleType.__dataclass_fields__.keys() & asdict(entry).keys())
        if entry.max_duration_h is not None:
            hours = number("max_duration_h", entry.max_duration_h, 0, MAX_TIME_S / HOUR_S)
            fields["max_duration_s"] = hours * HOUR_S
        start_s = _time("shift_start", entry.shift_start, 0.0)
        end_s = _time("shift_end", entry.shift_end, math.inf)
        return VehicleType(
            consumption=_consumption(entry),
            shift_start_s=start_s,
            shift_end_s=end_s + DAY_S * (end_s <= start_s),
            cost_per_m=number("cost_per_km", entry.cost_per_km) / 1e3,
            **fields,
        )


def _consumption(entry: schema.Vehicle) -> Consumption | None:
    rates = _given(entry, "kwh_per_km", "kwh_per_tonne_km", "auxiliary_kw")
    if entry.battery_kwh is None and not rates:
        return None
    if entry.battery_kwh is None or entry.kwh_per_km is None:
        raise InputError("an electric vehicle needs both battery_kwh and kwh_per_km.")
    return Consumption.from_rates(**rates)


def _time(key: str, value: object, default: float) -> float:
    if value is None:
        return default
    with located(key):
        if not isinstance(value, (str, dt.time)):
            raise InputError(f'write a time of day in quotes, such as "08:00", not {value!r:.40}.')
        return to_clock(str(value))


def _travel(roads: schema.Roads, traffic: schema.Traffic, folder: Path, reading: Reading) -> Travel:
    durations = traffic.durations
    spread = None
    if traffic.spread_pct is not None:
        spread = number("traffic: spread_pct", traffic.spread_pct, 0, 100) / 100
    if roads.detour is not None and roads.distances is not None:
        raise InputError("roads: a distance matrix needs no detour; remove one of the two.")
    return Travel(
        detour=roads.detour,
        distances=_file(folder, roads.distances),
        distance_unit_m=METRES[choice("roads: distance_unit", roads.distance_unit, METRES)],
        osrm=_file(folder, roads.osrm),
        durations={time: _file(folder, name) for time, name in durations.items()}
        if isinstance(durations, dict)
        else _file(folder, durations),
        duration_unit_s=SECONDS[choice("traffic: duration_unit", traffic.duration_unit, SECONDS)],
        speeds=_speeds(traffic, spread, folder, reading),
        spread=spread if traffic.mean_kmh is None else None,
    )


def _speeds(
    traffic: schema.Traffic, spread: float | None, folder: Path, reading: Reading
) -> Traffic | Path | None:
    if len(sources := _given(traffic, "speeds", "trips", "mean_kmh")) > 1:
        raise InputError(f"traffic: give only one of {' and '.join(sources)}.")
    if traffic.trips is not None:
        return fit(read_trips(_file(folder, traffic.trips), traffic.distance_unit, reading))
    if traffic.mean_kmh is None:
        return _file(folder, traffic.speeds)
    if spread is None:
        spread = SPREAD
        reading.assumed.append(f"speeds vary by {SPREAD:.0%} (spread_pct)")
    speed = number("traffic: mean_kmh", traffic.mean_kmh, 0.1, 1e4) * KMH
    return Traffic(mean_mps=speed, sd_mps=spread * speed)


def _costs(entry: schema.Costs) -> Costs:
    rate = {
        key: number(f"costs: {key}", value)
        for key, value in asdict(entry).items()
        if key.startswith("per_")
    }
    return Costs(
        per_m=rate["per_km"] / 1e3,
        per_kwh=rate["per_kwh"],
        per_travel_s=rate["per_travel_h"] / HOUR_S,
        per_charging_s=rate["per_charging_h"] / HOUR_S,
        per_duration_s=rate["per_duration_h"] / HOUR_S,
        per_bill=rate["per_bill"],
        over_scenarios=entry.over_scenarios,
        fewest_vehicles=entry.fewest_vehicles,
    )
