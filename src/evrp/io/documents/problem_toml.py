"""A problem written by hand in TOML, which points at its tables."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path
from typing import Any, Literal

from msgspec import Struct, defstruct
from msgspec.structs import asdict

from evrp.io import spec
from evrp.io.documents.parsing import check_header, convert, located, parse_toml
from evrp.io.documents.problem_json import FORMAT
from evrp.model.charging import ChargingCurve
from evrp.model.checks import number
from evrp.model.clock import HOUR_S
from evrp.model.errors import InputError
from evrp.model.goals import Costs, Reliability
from evrp.paths import as_path
from evrp.roads import is_url

VERSION = 3
"""From this version on, a problem has a table's defaults, and takes any flag as a top-level key."""

_TOP = "at the top of the file, above every [heading]"
_END = 'Use end = "ID" for another depot, or end = "last" to stop at the last customer.'
_HINTS = {
    **dict.fromkeys(("end_depot", "end_at", "end_location", "return_to_depot", "open_route"), _END),
    "start_depot": "Did you mean 'depot'?",
    "capacity": "Use payload_kg, volume_m3, or capacities = { pallets = 6 }.",
    "trips": "Did you mean 'max_trips'?",
    "max_reloads": "Use max_trips, which is one more.",
}
"""For the names that other tools use, where the nearest spelling would mislead."""


@dataclass(frozen=True)
class Document:
    """What a TOML problem says: its options by their names in `spec`, and the keys of each type."""

    options: dict[str, Any]
    vehicles: list[dict[str, Any]]
    has_defaults: bool


class _Curve(Struct):
    power_kw: float | None = None
    taper_from_pct: float | None = None
    soc_pct: list[float] | None = None
    time_min: list[float] | None = None
    battery_kwh: float | None = None


_RATES = {
    "per_km": ("per_m", 1e3),
    "per_kwh": ("per_kwh", 1),
    "per_travel_h": ("per_travel_s", HOUR_S),
    "per_charging_h": ("per_charging_s", HOUR_S),
    "per_duration_h": ("per_duration_s", HOUR_S),
    "per_bill": ("per_bill", 1),
}
"""For each rate under ``[costs]``, its field of `Costs` and what to divide it by."""
_COST_KINDS = {"over_scenarios": Literal["mean", "worst"], "fewest_vehicles": bool}


def _under(heading: str) -> dict[str, spec.Option]:
    known = spec.VEHICLE_KEYS if heading == "vehicles" else spec.OPTIONS
    return {option.place[1]: option for option in known.values() if option.place[0] == heading}


_HEADINGS = {heading: _under(heading) for heading in ("vehicles", "roads", "traffic")}
_AT_TOP = _under("") | {"map": spec.OPTIONS["map"]}
_FLAGS_AT_TOP = {
    key: option
    for option in spec.FLAGS.values()
    for key in (option.name, option.spelling)
    if key and key not in _AT_TOP
}
_KEYS: dict[str, Iterable[str]] = {
    _TOP: [*_AT_TOP, *_HEADINGS, "curves", "costs"],
    "under [[vehicles]]": _HEADINGS["vehicles"],
    "under [roads]": _HEADINGS["roads"],
    "under [traffic]": _HEADINGS["traffic"],
    "under [costs]": [*_RATES, *_COST_KINDS],
    "under [reliability]": [each.name for each in fields(Reliability)],
}


def _struct(options: dict[str, spec.Option], **kinds: Any) -> Any:
    kinds = {
        key: Any if option.kind is spec.Time else option.kind for key, option in options.items()
    } | kinds
    return defstruct("Table", [(key, kind | None, None) for key, kind in kinds.items()])


@cache
def _layout(takes_flags: bool) -> Any:
    """Return the struct of a whole file, with or without every flag as a top-level key."""
    vehicle, roads, traffic = map(_struct, _HEADINGS.values())
    return _struct(
        _AT_TOP | _FLAGS_AT_TOP if takes_flags else _AT_TOP,
        vehicles=list[vehicle] | int,  # type: ignore[valid-type]
        roads=roads,
        traffic=traffic,
        curves=dict[str, _Curve],
        costs=_struct({}, **dict.fromkeys(_RATES, float), **_COST_KINDS),
        reliability=Reliability | float,
    )


def parse_problem(text: str, path: Path) -> Document:
    """Check a problem's keys and their types. Its paths are relative to its own folder."""
    data = parse_toml(text, path)
    body = check_header(data, path, FORMAT, VERSION)
    has_defaults = data.get("version", 1) >= VERSION
    with located(path):
        _check_placement(body, _FLAGS_AT_TOP if has_defaults else ())
        top = _given(convert(body, _layout(has_defaults), path))
        if "stops" not in top or not (has_defaults or top.get("vehicles") or "fleet" in top):
            raise InputError(f"missing key `{'vehicles' if 'stops' in top else 'stops'}`.")
        entries = top.pop("vehicles") if isinstance(top.get("vehicles"), list) else []
        return Document(_options(top, path.parent), list(map(_given, entries)), has_defaults)


def _given(table: Any) -> dict[str, Any]:
    return (
        {key: value for key, value in asdict(table).items() if value is not None} if table else {}
    )


def _options(top: dict[str, Any], folder: Path) -> dict[str, Any]:
    options: dict[str, Any] = {}
    tables = [
        (_HEADINGS[heading], _given(top.pop(heading, None))) for heading in ("roads", "traffic")
    ]
    if "costs" in top:
        options["costs"] = _costs(_given(top.pop("costs")))
    options["curves"] = {name: _curve(entry, name) for name, entry in top.pop("curves", {}).items()}
    for known, table in (*tables, (_AT_TOP | _FLAGS_AT_TOP, top)):
        for key, value in table.items():
            if (option := known[key]).name in options:
                raise InputError(f"{key} is given twice; keep one.")
            options[option.name] = _paths(folder, key, value) if option.is_file else value
    if "detour" in options and "distances_m" in options:
        raise InputError("roads: a distance matrix needs no detour; remove one of the two.")
    for matrix, unit in ("distances_m", "distance_unit"), ("durations_s", "duration_unit"):
        if matrix in top and unit in options:
            raise InputError(f"{matrix} has its unit in its name. Remove {unit}.")
    return options


def _paths(folder: Path, key: str, names: Any) -> Any:
    """Return a file's name, or a list or a dict of them, as paths."""
    if isinstance(names, dict):
        return {time: _paths(folder, key, name) for time, name in names.items()}
    if isinstance(names, list):
        if len(set(names)) < len(names):
            raise InputError(f"{key}: a table is named twice; keep one.")
        return [_paths(folder, key, name) for name in names]
    if is_url(names):
        raise InputError(
            "a problem file cannot name a URL, since opening a file never causes a request. "
            "Name a saved file here, or give your router on the command line: --osrm URL."
        )
    return [] if (key, names) == ("stations", "") else folder / as_path(names.replace("\\", "/"))


def _check_placement(data: dict[str, Any], flags: Iterable[str]) -> None:
    """Refuse a key that stands under the wrong heading, or goes by another name here."""
    vehicles = data["vehicles"] if isinstance(data.get("vehicles"), list) else []
    tables = [
        ("", _TOP, [key for key in data if key not in flags]),
        *(
            (f"vehicles[{i}]: ", "under [[vehicles]]", each)
            for i, each in enumerate(vehicles)
            if isinstance(each, dict)
        ),
        *(
            (f"{key}: ", f"under [{key}]", each)
            for key, each in data.items()
            if isinstance(each, dict)
        ),
    ]
    for where, place, table in tables:
        for key in table if place in _KEYS else ():
            if key not in _KEYS[place] and (hint := _hint(key, place)):
                raise InputError(f"{where}unknown key {key!r}. {hint}")


def _hint(key: str, place: str) -> str | None:
    if place == "under [[vehicles]]" and key in _HINTS:
        return _HINTS[key]
    return next((f"It belongs {home}." for home, keys in _KEYS.items() if key in keys), None)


def _curve(entry: _Curve, name: str) -> ChargingCurve:
    keys = _given(entry)
    rating = {key: keys.pop(key) for key in ("power_kw", "taper_from_pct") if key in keys}
    with located(f"curves.{name}"):
        if entry.power_kw is not None and not keys:
            return ChargingCurve.from_power(**rating)
        if entry.soc_pct is None or entry.time_min is None or rating:
            raise InputError("give either power_kw, or soc_pct and time_min.")
        time_s = [60 * minutes for minutes in entry.time_min]
        return ChargingCurve(soc_pct=entry.soc_pct, time_s=time_s, battery_kwh=entry.battery_kwh)


def _costs(keys: dict[str, Any]) -> Costs:
    """Return the costs. Every rate that is left out is 0, but the bill for charging counts."""
    rates = {
        field: number(f"costs: {key}", keys.pop(key)) / divisor
        for key, (field, divisor) in _RATES.items()
        if key in keys
    }
    return Costs(**{"per_bill": 1.0, **rates, **keys})
