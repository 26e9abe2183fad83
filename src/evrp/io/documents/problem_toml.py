"""A problem written by hand in TOML, which points at its tables."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from msgspec import structs
from msgspec.structs import asdict

from evrp.io.documents import toml_schema as schema
from evrp.io.documents.parsing import check_header, convert, located, parse_toml
from evrp.io.documents.problem_json import FORMAT, VERSION
from evrp.io.documents.settings import read_settings
from evrp.io.documents.toml_schema import given
from evrp.io.documents.toml_vehicles import vehicle_type
from evrp.io.files import decode, read_bytes
from evrp.io.real_roads import open_source
from evrp.io.tables.assembly import assemble
from evrp.io.tables.cells import METRES, SECONDS
from evrp.io.tables.fleet import with_count
from evrp.io.tables.gathering import gather_stops, with_end
from evrp.io.tables.places import Stops
from evrp.io.tables.reading import Reading, start_reading
from evrp.io.tables.speeds import KMH, SPREAD, read_speeds
from evrp.io.tables.travel import Travel
from evrp.io.trip_log import traffic_from_log
from evrp.model.charging import ChargingCurve
from evrp.model.checks import choice, number
from evrp.model.clock import HOUR_S
from evrp.model.errors import InputError
from evrp.model.goals import Costs, Reliability
from evrp.model.places import Depot
from evrp.model.problem import Problem
from evrp.model.roads import RoadSource
from evrp.model.traffic import Traffic
from evrp.model.vehicles import LAST_CUSTOMER, VehicleType
from evrp.paths import FilePath, as_path
from evrp.roads import is_url
from evrp.roads.progress import Progress

_AS_THEY_ARE = (
    *("name", "window_bounds", "charge_by", "full_recharge", "balance"),
    *("temperature_c", "safety_budget_pct"),
)
_SPREADS = ("energy_spread_pct", "energy_correlation", "cold_pct_per_c", "service_spread_pct")
_OPEN_ENDS = ("last", "last customer", "last stop", "open", "anywhere", "none")


@dataclass(frozen=True)
class _Context:
    """What the parts of a problem share: its folder, what is being assumed, and fitted figures."""

    folder: Path
    reading: Reading
    fitted: Mapping[str, Any]

    def file(self, name: str | None) -> Path | None:
        return None if name is None else _path(self.folder, name)

    def files(self, key: str, names: str | list[str]) -> list[Path]:
        names = [names] if isinstance(names, str) else names
        if len(set(names)) < len(names):
            raise InputError(f"{key}: a table is named twice; keep one.")
        return [_path(self.folder, name) for name in names]


def read_toml(
    path: FilePath,
    *,
    encoding: str | None = None,
    source: RoadSource | None = None,
    progress: Progress | None = None,
    vehicles: int | None = None,
    reliability: float | None = None,
    **keys: float,
) -> Problem:
    """Read a TOML problem. The paths in it are relative to its own folder.

    The roads of `source`, `vehicles`, `reliability` and top-level `keys` replace the file's own.
    """
    document = structs.replace(_document(path, encoding), **keys)
    goal = document.reliability
    if reliability is not None:
        goal = Reliability(reliability, scope=goal.scope if goal else "stop")
    with start_reading(encoding) as reading, located(path):
        folder = as_path(path).parent
        context = _Context(folder, reading, _fitted(document, folder, reading))
        stops, fleet = _fleet(document, _stops(document, context), context)
        spreads = {name: context.fitted[name] for name in _SPREADS if name in context.fitted}
        return assemble(
            stops,
            fleet if vehicles is None else with_count(fleet, vehicles),
            _with_roads(_traffic(document.traffic, context), document, context, source, progress),
            reading,
            costs=None if document.costs is None else _costs(document.costs),
            reliability=goal,
            with_start={each.id for each in document.vehicles if each.shift_start is not None},
            **spreads | given(document, *_SPREADS, *_AS_THEY_ARE),
        )


def _document(path: FilePath, encoding: str | None) -> schema.Document:
    data = parse_toml(decode(read_bytes(path), path, encoding), path)
    body = check_header(data, path, FORMAT, VERSION)
    with located(path):
        schema.check_placement(body)
    return convert(body, schema.Document, path)


def _path(folder: Path, name: str) -> Path:
    if is_url(name):
        raise InputError(
            "a problem file cannot name a URL, since opening a file never causes a request. "
            "Name a saved file here, or give your router on the command line: --osrm URL."
        )
    return folder / as_path(name.replace("\\", "/"))


def _fitted(document: schema.Document, folder: Path, reading: Reading) -> dict[str, Any]:
    if document.settings is None:
        return {}
    path = _path(folder, document.settings)
    reading.note("settings", f"as fitted in {document.settings}")
    return read_settings(path, reading.encoding, temperature_c=document.temperature_c)


def _stops(document: schema.Document, context: _Context) -> Stops:
    loads = (name for entry in document.vehicles for name in entry.capacities or ())
    return gather_stops(
        context.files("stops", document.stops),
        context.reading,
        curves={name: _curve(entry, name) for name, entry in document.curves.items()},
        stations=context.files("stations", document.stations) if document.stations else None,
        loads=list(dict.fromkeys(loads)),
        fitted=context.fitted,
        **given(document, "depot", "column", "timezone"),
    )


def _curve(entry: schema.Curve, name: str) -> ChargingCurve:
    rating = given(entry, "power_kw", "taper_from_pct")
    points = given(entry, "soc_pct", "time_min", "battery_kwh")
    with located(f"curves.{name}"):
        if entry.power_kw is not None and not points:
            return ChargingCurve.from_power(**rating)
        if entry.soc_pct is None or entry.time_min is None or rating:
            raise InputError("give either power_kw, or soc_pct and time_min.")
        time_s = [60 * minutes for minutes in entry.time_min]
        return ChargingCurve(soc_pct=entry.soc_pct, time_s=time_s, battery_kwh=entry.battery_kwh)


def _fleet(
    document: schema.Document, stops: Stops, context: _Context
) -> tuple[Stops, list[VehicleType]]:
    """Return the stops, with any new places at which routes end, and the vehicle types."""
    homes = [place.id for place in stops.places if isinstance(place, Depot)]
    fleet = []
    for index, entry in enumerate(document.vehicles):
        with located(f"vehicles[{index}]"):
            stops, end = _end(entry.end, stops)
            fleet.append(vehicle_type(entry, end, context.fitted.get("kwh_per_km")))
    return stops, [_based(each, homes) if any(v.end for v in fleet) else each for each in fleet]


def _end(end: str | list[float] | None, stops: Stops) -> tuple[Stops, str | None]:
    if end is None:
        return stops, None
    is_a_place = any(place.id == end for place in stops.places)
    if not is_a_place and str(end).lower().replace("_", " ").replace("-", " ") in _OPEN_ENDS:
        return stops, LAST_CUSTOMER
    return with_end(stops, end)


def _based(vehicle: VehicleType, depots: list[str]) -> VehicleType:
    """Name the depot of a type that gives none, if only one is not its end."""
    homes = [name for name in depots if name != vehicle.end]
    return replace(vehicle, depot=homes[0]) if len(homes) == 1 and not vehicle.depot else vehicle


def _traffic(entry: schema.Traffic, context: _Context) -> Travel:
    """Return how fast the roads are. The file's own keys come before fitted figures."""
    spread = None
    if entry.spread_pct is not None:
        spread = number("traffic: spread_pct", entry.spread_pct, 0, 100) / 100
    elif entry.speeds is entry.trips is None:
        spread = context.fitted.get("spread")
    speeds = _speeds(entry, spread, context)
    shape = given(entry, "correlation", "skew", "interpolation")
    if entry.trips is None and (speeds is None or speeds.recorded_z is None):
        shape = {k: v for k, v in context.fitted.items() if k in ("correlation", "skew")} | shape
    durations = entry.durations
    return Travel(
        durations={time: context.file(name) for time, name in durations.items()}
        if isinstance(durations, dict)
        else context.file(durations),
        duration_unit_s=SECONDS[choice("traffic: duration_unit", entry.duration_unit, SECONDS)],
        speeds=speeds,
        spread=spread if speeds is None or entry.speeds or entry.trips else None,
        **shape,
    )


def _speeds(entry: schema.Traffic, spread: float | None, context: _Context) -> Traffic | None:
    reading = context.reading
    if len(sources := given(entry, "speeds", "trips", "mean_kmh")) > 1:
        raise InputError(f"traffic: give only one of {' and '.join(sources)}.")
    fitted: Traffic | None = context.fitted.get("speeds")
    if fitted is not None:
        shapes_durations = isinstance(entry.durations, str) and len(fitted.mean_mps) == 1
        if not sources and (entry.durations is None or shapes_durations):
            is_own = entry.spread_pct is not None
            return replace(fitted, sd_mps=spread * fitted.mean_mps) if is_own else fitted
        reading.assume("roads", "the speeds or durations given hold, not those of the settings")
    if entry.trips is not None:
        return traffic_from_log(context.file(entry.trips), entry.distance_unit, reading)
    if entry.mean_kmh is None:
        return None if entry.speeds is None else read_speeds(context.file(entry.speeds), reading)
    if spread is None:
        spread = SPREAD
        reading.assume("uncertainty", f"speeds vary by {SPREAD:.0%} (spread_pct)")
    speed = number("traffic: mean_kmh", entry.mean_kmh, 0.1, 1e4) * KMH
    return Traffic(mean_mps=speed, sd_mps=spread * speed)


def _with_roads(
    travel: Travel,
    document: schema.Document,
    context: _Context,
    source: RoadSource | None,
    progress: Progress | None,
) -> Travel:
    roads = document.roads
    if roads.detour is not None and roads.distances is not None:
        raise InputError("roads: a distance matrix needs no detour; remove one of the two.")
    if document.map is not None and roads.map is not None:
        raise InputError("map is given twice; keep one.")
    osrm = None
    if source is None:
        osrm = context.file(roads.osrm)
        source = open_source(context.file(document.map or roads.map), osrm, progress)
    return replace(
        travel,
        detour=roads.detour,
        distances=context.file(roads.distances),
        distance_unit_m=METRES[choice("roads: distance_unit", roads.distance_unit, METRES)],
        osrm=osrm,
        map=source,
    )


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
