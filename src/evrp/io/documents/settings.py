"""The settings file that ``evrp fit`` writes, and that a problem or a table of stops can use."""

from typing import Any

import numpy as np
from msgspec import Struct, field

from evrp.io.documents.parsing import check_header, convert, located, parse_toml
from evrp.io.files import FilePath, decode, read_bytes
from evrp.model.checks import floats, number
from evrp.model.errors import InputError
from evrp.model.limits import MAX_TIME_S
from evrp.model.places import MAX_SPREAD_PCT
from evrp.model.traffic import Traffic

FORMAT, VERSION = "evrp-settings", 1

KMH_PER_MPS = 3.6


class _Traffic(Struct):
    mean_kmh: list[list[float]] | None = None
    sd_kmh: list[list[float]] | None = None
    length_bands_km: list[float] | None = None
    spread_pct: float | None = None
    correlation: float | None = None
    skew: float | None = None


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
    traffic: _Traffic = field(default_factory=_Traffic)
    energy: _Energy = field(default_factory=_Energy)
    service: _Service = field(default_factory=_Service)
    stations: _Stations = field(default_factory=_Stations)


def read_settings(
    path: FilePath, encoding: str | None = None, *, temperature_c: float | None = None
) -> dict[str, Any]:
    """Return what the file sets, checked and in the model's units.

    The keys are some of ``speeds`` (a whole `Traffic`), or else ``spread`` (a share),
    ``correlation`` and ``skew``; ``kwh_per_km``, ``energy_spread_pct``, ``energy_correlation``
    and ``cold_pct_per_c``; ``service_s`` and ``service_spread_pct``; ``busy_probability`` and
    ``busy_wait_s``. Energy figures that rest on the temperature are used only if the day has one.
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


def _traffic(entry: _Traffic) -> dict[str, Any]:
    shape = {
        "correlation": _scaled("traffic: correlation", entry.correlation, 0, 1),
        "skew": _scaled("traffic: skew", entry.skew, -3, 3),
    }
    if entry.mean_kmh is entry.sd_kmh is entry.length_bands_km is None:
        return {"spread": _scaled("traffic: spread_pct", entry.spread_pct, 0, 100, 0.01), **shape}
    if entry.mean_kmh is None or entry.sd_kmh is None or entry.spread_pct is not None:
        raise InputError("traffic: give either both mean_kmh and sd_kmh, or spread_pct.")
    given: dict[str, Any] = {key: value for key, value in shape.items() if value}
    speeds = Traffic(
        mean_mps=floats("traffic: mean_kmh", entry.mean_kmh) / KMH_PER_MPS,
        sd_mps=floats("traffic: sd_kmh", entry.sd_kmh) / KMH_PER_MPS,
        length_bands_m=1e3 * np.array(entry.length_bands_km) if entry.length_bands_km else None,
        **given,
    )
    return {"speeds": speeds}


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
