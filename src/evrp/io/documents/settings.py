"""The settings file that ``evrp fit`` writes, and that a problem or a table of stops can use."""

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from msgspec import Struct, field

from evrp.io.documents.parsing import check_header, convert, located, parse_toml
from evrp.io.files import decode, read_bytes
from evrp.io.notices import Reading
from evrp.model.checks import floats, named, number
from evrp.model.limits import MAX_TIME_S
from evrp.model.places import MAX_SPREAD_PCT
from evrp.model.traffic import Traffic
from evrp.paths import FilePath

if TYPE_CHECKING:
    from evrp.fitting import energy
    from evrp.fitting.fit import Fit

FORMAT, VERSION = "evrp-settings", 2
"""Version 2 adds the rates of single vans and models. A file without them is still version 1."""

KMH_PER_MPS = 3.6


class _Traffic(Struct):
    mean_kmh: list[list[float]]
    sd_kmh: list[list[float]]
    length_bands_km: list[float] | None = None
    correlation: float = 0.0
    skew: float = 0.0


class Rates(NamedTuple):
    """Energy use by the name of a van or a model, in kWh or in percent of its battery.

    `fields` are those of a `Problem` whose vans all have such a rate.
    """

    kwh_per_km: dict[str, float]
    pct_per_km: dict[str, float]
    spread_pct: float
    fields: dict[str, float]


class _Rates(Struct):
    kwh_per_km: dict[str, float] = field(default_factory=dict)
    pct_per_km: dict[str, float] = field(default_factory=dict)
    spread_pct: float | None = None
    correlation: float | None = None


class _Use(Struct):
    kwh_per_km: float | None = None
    spread_pct: float | None = None
    correlation: float | None = None
    by_van: _Rates | None = None
    by_model: _Rates | None = None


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


def fitted_for(options: Mapping[str, Any], reading: Reading) -> dict[str, Any]:
    """Return what the option `settings` sets: a file, or a fit that is still in memory."""
    if "settings" not in options:
        return {}
    from evrp.fitting.fit import Fit

    source, temperature_c = options["settings"], options.get("temperature_c")
    if isinstance(source, Fit):
        reading.note("settings", "as fitted to a log")
        return _parse(settings_text(source), "settings", temperature_c)
    reading.note("settings", f"as fitted in {source}")
    return read_settings(source, reading.encoding, temperature_c=temperature_c)


def read_settings(
    path: FilePath, encoding: str | None = None, *, temperature_c: float | None = None
) -> dict[str, Any]:
    """Return what the file sets, checked and in the model's units.

    The keys are some of ``speeds`` (a whole `Traffic`), with its ``spread`` (a share),
    ``correlation`` and ``skew`` for a problem that has speeds of its own; ``kwh_per_km``,
    ``energy_spread_pct``, ``energy_correlation``, ``cold_pct_per_c`` and ``rates``; ``service_s``,
    ``service_spread_pct``, ``busy_probability`` and ``busy_wait_s``. Energy figures that rest on
    the temperature are used only if the day has one.
    """
    return _parse(decode(read_bytes(path), path, encoding), path, temperature_c)


def _parse(text: str, path: object, temperature_c: float | None) -> dict[str, Any]:
    data = parse_toml(text, path)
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
    from evrp.fitting.speeds import spread_of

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
    groups = {"by_van": entry.by_van, "by_model": entry.by_model}
    return {
        "kwh_per_km": _scaled(f"{name}: kwh_per_km", entry.kwh_per_km, 0, 100),
        "rates": [_rates(f"{name}.{key}", each) for key, each in groups.items() if each] or None,
        **_variation(name, entry),
    }


def _variation(name: str, entry: _Use | _Rates) -> dict[str, float]:
    fields = {
        "energy_spread_pct": _scaled(f"{name}: spread_pct", entry.spread_pct, 0, 100),
        "energy_correlation": _scaled(f"{name}: correlation", entry.correlation, 0, 1),
    }
    return {key: value for key, value in fields.items() if value is not None}


def _rates(name: str, entry: _Rates) -> Rates:
    in_kwh, in_pct = (
        named(f"{name}: {key}", getattr(entry, key), number, 0, 100)
        for key in ("kwh_per_km", "pct_per_km")
    )
    return Rates(in_kwh, in_pct, entry.spread_pct or 0.0, _variation(name, entry))


def settings_text(fit: "Fit") -> str:
    """Return a fit as a file that a planner can read and edit."""
    lines = []
    if fit.energy:
        lines += _use_lines("energy", fit.energy.any_weather, fit)
    if fit.energy and (use := fit.energy.by_temperature):
        lines += _use_lines("energy.by_temperature", use, fit)
    has_rates = any(".by_van]" in line or ".by_model]" in line for line in lines)
    if service := fit.service:
        lines += _section("service", mean_min=service.mean_s / 60, spread_pct=service.spread_pct)
    if queue := fit.queue:
        busy_pct, wait_min = 100 * queue.busy_probability, queue.wait_s / 60
        lines += _section("stations", busy_pct=busy_pct, wait_min=wait_min)
    if fit.speeds:
        lines += _traffic_lines(fit.speeds.traffic)
    head = [
        '# Use with --settings FILE, or with settings = "FILE" in a TOML problem.',
        f'format = "{FORMAT}"',
        f"version = {VERSION if has_rates else 1}",
    ]
    return "\n".join([*head, *lines, ""])


def _section(name: str, **values: float | None) -> list[str]:
    given = (f"{key} = {value:.4g}" for key, value in values.items() if value is not None)
    return ["", f"[{name}]", *given]


def _use_lines(name: str, use: "energy.Use", fit: "Fit") -> list[str]:
    lines = _section(
        name,
        kwh_per_km=use.per_km if fit.log.in_kwh else None,
        spread_pct=use.spread_pct,
        correlation=use.correlation,
        cold_pct_per_c=use.cold_pct_per_c,
    )
    unit = "kwh" if fit.log.in_kwh else "pct"
    for key, rates in ("by_van", use.by_van), ("by_model", use.by_model):
        if rates:
            lines += _section(
                f"{name}.{key}", spread_pct=rates.spread_pct, correlation=rates.correlation
            )
            for van, rate in fit.named(rates).items():
                quoted = json.dumps(van, ensure_ascii=False).replace("\x7f", "")
                lines.append(f"{unit}_per_km.{quoted} = {rate:.4g}")
    return lines


def _traffic_lines(traffic: Traffic) -> list[str]:
    lines = _section("traffic", correlation=traffic.correlation, skew=traffic.skew)
    if traffic.length_bands_m is not None:
        lines.append(f"length_bands_km = {(traffic.length_bands_m / 1e3).round(6).tolist()}")
    lines.append("# A row for each band of leg lengths, and in it the hours from midnight.")
    for key, table in ("mean_kmh", traffic.mean_mps), ("sd_kmh", traffic.sd_mps):
        rows = (", ".join(f"{kmh:.2f}" for kmh in row) for row in table * KMH_PER_MPS)
        lines += [f"{key} = [", *(f"  [{row}]," for row in rows), "]"]
    return lines
