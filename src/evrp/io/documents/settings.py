"""The settings file that ``evrp fit`` writes, and that a problem or a table of stops can use."""

from typing import Any

import numpy as np
from msgspec import Struct, field

from evrp.fitting.energy import Use
from evrp.fitting.fit import Fit
from evrp.fitting.speeds import spread_of
from evrp.io.documents.parsing import check_header, convert, located, parse_toml
from evrp.io.files import decode, read_bytes
from evrp.model.checks import floats, number
from evrp.model.limits import MAX_TIME_S
from evrp.model.places import MAX_SPREAD_PCT
from evrp.model.traffic import Traffic
from evrp.paths import FilePath, write_atomically

FORMAT, VERSION = "evrp-settings", 1

KMH_PER_MPS = 3.6


class _Traffic(Struct):
    mean_kmh: list[list[float]]
    sd_kmh: list[list[float]]
    length_bands_km: list[float] | None = None
    correlation: float = 0.0
    skew: float = 0.0


class _Use(Struct):
    kwh_per_km: float | None = None
    spread_pct: float | None = None
    correlation: float | None = None


class _UseByTemperature(_Use):
    cold_pct_per_c: float | None = None


class _Energy(_Use):
    by_temperature: _UseByTemperature | None = None


class _Service(Struct):
    mean_min: float | None = None
    spread_pct: float | None = None


class _Stations(Struct):
    busy_pct: float | None = None
    wait_min: float | None = None


class _Document(Struct):
    traffic: _Traffic | None = None
    energy: _Energy = field(default_factory=_Energy)
    service: _Service = field(default_factory=_Service)
    stations: _Stations = field(default_factory=_Stations)


def read_settings(
    path: FilePath, encoding: str | None = None, *, temperature_c: float | None = None
) -> dict[str, Any]:
    """Return what the file sets, checked and in the model's units.

    The keys are some of ``speeds`` (a whole `Traffic`), with its ``spread`` (a share),
    ``correlation`` and ``skew`` for a problem that has speeds of its own; ``kwh_per_km``,
    ``energy_spread_pct``, ``energy_correlation`` and ``cold_pct_per_c``; ``service_s`` and
    ``service_spread_pct``; ``busy_probability`` and ``busy_wait_s``. Energy figures that rest on
    the temperature are used only if the day has one.
    """
    data = parse_toml(decode(read_bytes(path), path, encoding), path)
    document = convert(check_header(data, path, FORMAT, VERSION), _Document, path)
    service, stations = document.service, document.stations
    with located(path):
        found = {
            **_traffic(document.traffic),
            **_energy(document.energy, temperature_c),
            "service_s": _scaled("service: mean_min", service.mean_min, 0, MAX_TIME_S / 60, 60),
            "service_spread_pct": _scaled(
                "service: spread_pct", service.spread_pct, 0, MAX_SPREAD_PCT
            ),
            "busy_probability": _scaled("stations: busy_pct", stations.busy_pct, 0, 100, 0.01),
            "busy_wait_s": _scaled("stations: wait_min", stations.wait_min, 0, MAX_TIME_S / 60, 60),
        }
    return {key: value for key, value in found.items() if value is not None}


def _scaled(
    name: str, value: float | None, low: float, high: float, factor: float = 1.0
) -> float | None:
    return None if value is None else number(name, value, low, high) * factor


def _traffic(entry: _Traffic | None) -> dict[str, Any]:
    if entry is None:
        return {}
    bands_km = entry.length_bands_km
    speeds = Traffic(
        mean_mps=floats("traffic: mean_kmh", entry.mean_kmh) / KMH_PER_MPS,
        sd_mps=floats("traffic: sd_kmh", entry.sd_kmh) / KMH_PER_MPS,
        length_bands_m=np.array([1e3 * km for km in bands_km]) if bands_km else None,
        correlation=entry.correlation,
        skew=entry.skew,
    )
    shape = {"correlation": speeds.correlation, "skew": speeds.skew}
    return {"speeds": speeds, "spread": min(spread_of(speeds), 1.0), **shape}


def _energy(entry: _Energy, temperature_c: float | None) -> dict[str, Any]:
    found = _use("energy", entry)
    if entry.by_temperature is None:
        return found
    name = "energy.by_temperature"
    slope = _scaled(f"{name}: cold_pct_per_c", entry.by_temperature.cold_pct_per_c, 0, 10)
    known = _use(name, entry.by_temperature) | {"cold_pct_per_c": slope}
    return found if temperature_c is None else known


def _use(name: str, entry: _Use) -> dict[str, Any]:
    return {
        "kwh_per_km": _scaled(f"{name}: kwh_per_km", entry.kwh_per_km, 0, 100),
        "energy_spread_pct": _scaled(f"{name}: spread_pct", entry.spread_pct, 0, 100),
        "energy_correlation": _scaled(f"{name}: correlation", entry.correlation, 0, 1),
    }


def write_settings(fit: Fit, path: FilePath) -> None:
    """Write a fit as a file that a planner can read and edit."""
    lines = [
        '# Use with --settings FILE for a table of stops, or settings = "FILE" in a TOML problem.',
        f'format = "{FORMAT}"',
        f"version = {VERSION}",
    ]
    if fit.energy:
        lines += _use_lines("energy", fit.energy.any_weather, in_kwh=fit.log.in_kwh)
    if fit.energy and (use := fit.energy.by_temperature):
        lines += _use_lines("energy.by_temperature", use, in_kwh=fit.log.in_kwh)
    if service := fit.service:
        lines += _section("service", mean_min=service.mean_s / 60, spread_pct=service.spread_pct)
    if queue := fit.queue:
        busy_pct, wait_min = 100 * queue.busy_probability, queue.wait_s / 60
        lines += _section("stations", busy_pct=busy_pct, wait_min=wait_min)
    if fit.speeds:
        lines += _traffic_lines(fit.speeds.traffic)
    write_atomically(path, "\n".join(lines) + "\n")


def _section(name: str, **values: float | None) -> list[str]:
    given = (f"{key} = {value:.4g}" for key, value in values.items() if value is not None)
    return ["", f"[{name}]", *given]


def _use_lines(name: str, use: Use, *, in_kwh: bool) -> list[str]:
    return _section(
        name,
        kwh_per_km=use.per_km if in_kwh else None,
        spread_pct=use.spread_pct,
        correlation=use.correlation,
        cold_pct_per_c=use.cold_pct_per_c,
    )


def _traffic_lines(traffic: Traffic) -> list[str]:
    lines = _section("traffic", correlation=traffic.correlation, skew=traffic.skew)
    if traffic.length_bands_m is not None:
        lines.append(f"length_bands_km = {(traffic.length_bands_m / 1e3).round(6).tolist()}")
    lines.append("# A row for each band of leg lengths, and in it the hours from midnight.")
    for key, table in ("mean_kmh", traffic.mean_mps), ("sd_kmh", traffic.sd_mps):
        rows = (", ".join(f"{kmh:.2f}" for kmh in row) for row in table * KMH_PER_MPS)
        lines += [f"{key} = [", *(f"  [{row}]," for row in rows), "]"]
    return lines
