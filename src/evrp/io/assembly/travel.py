"""Roads and traffic from coordinates, maps, matrices and speeds."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from evrp.fitting.defaults import SPEED_CORRELATION, SPEED_KMH, SPEED_SPREAD
from evrp.io import spec
from evrp.io.assembly import arc_speeds
from evrp.io.documents.parsing import located
from evrp.io.files import note_read
from evrp.io.notices import Reading
from evrp.io.tables.matrices import Matrix, read_matrix, without_placeholders
from evrp.io.tables.osrm import read_osrm
from evrp.io.tables.source import is_path
from evrp.io.tables.speeds import intervals, read_speeds
from evrp.io.tables.stops.places import Stops
from evrp.io.tables.values import KMH, METRES, SECONDS
from evrp.model.checks import choice, number
from evrp.model.clock import to_clock
from evrp.model.errors import InputError
from evrp.model.limits import MAX_SPEED_MPS
from evrp.model.places import Place
from evrp.model.roads import Roads, RoadSource, direct_distances
from evrp.model.traffic import DAY_S, Traffic
from evrp.paths import as_path
from evrp.roads import is_url, open_map, open_server
from evrp.roads.progress import Progress

MAX_PERIOD_SPEEDS = 50_000_000

Options = Mapping[str, Any]
"""Values by the names in `spec`. Those that were not given are left out."""

Periods = dict[float, Matrix]
"""Durations by the time of day from which they hold."""


class Speeds(NamedTuple):
    """A daily profile. If the user gave none, it is 1 m/s all day, to be scaled later."""

    profile: Traffic
    is_given: bool = True


def speeds_of(options: Options, fitted: Options, reading: Reading, *, has_defaults: bool) -> Speeds:
    """Return the speeds and their uncertainty: from the options, else as fitted, else the usual."""
    sources = [name for name in ("speeds", "trips", "mean_kmh") if name in options]
    if len(sources) > 1:
        raise InputError(f"traffic: give only one of {' and '.join(sources)}.")
    spread = None
    if "spread_pct" in options:
        spread = number("traffic: spread_pct", options["spread_pct"], 0, 100) / 100
        if sources and sources != ["mean_kmh"]:
            raise InputError("the speeds carry their own spread; give no other.")
    shape = {
        name: options[name] for name in ("correlation", "skew", "interpolation") if name in options
    }
    learned: Traffic | None = fitted.get("speeds")
    if learned is not None and not sources and goes_with(learned, options.get("durations_s")):
        own = {} if spread is None else {"sd_mps": spread * learned.mean_mps}
        return Speeds(replace(learned, **own, **shape))
    if learned is not None:
        reading.assume("roads", "the speeds or durations given hold, not those of the settings")
    profile = _profile(options, fitted.get("spread") if spread is None else spread, reading)
    is_complete = "trips" in options or isinstance(options.get("speeds"), Traffic)
    if profile.uncertain and profile.recorded_z is None and not is_complete:
        shape = {name: fitted[name] for name in ("correlation", "skew") if name in fitted} | shape
        if has_defaults and "correlation" not in shape:
            shape["correlation"] = SPEED_CORRELATION
            reading.note("uncertainty", f"correlation {SPEED_CORRELATION:g}")
    return Speeds(replace(profile, **shape) if shape else profile, bool(sources))


def goes_with(speeds: Traffic, durations: object) -> bool:
    """Tell whether these speeds can give the durations, if there are any, their rush hours.

    That takes a single profile of speeds, and a single matrix for the whole day.
    """
    by_period = isinstance(durations, Mapping) or getattr(durations, "ndim", 2) == 3
    return durations is None or (len(speeds.mean_mps) == 1 and not by_period)


def _profile(options: Options, spread: float | None, reading: Reading) -> Traffic:
    if "speeds" in options:
        given = options["speeds"]
        return given if isinstance(given, Traffic) else read_speeds(given, reading)
    if "trips" in options:
        from evrp.io.fitted import traffic_from_log

        return traffic_from_log(options["trips"], options.get("trips_distance_unit"), reading)
    if spread is None:
        spread = SPEED_SPREAD
        reading.assume("uncertainty", f"speeds vary by {spread:.0%}")
    speed = 1.0
    if "mean_kmh" in options:
        speed = number("traffic: mean_kmh", options["mean_kmh"], 0.1, 1e4) * KMH
    return Traffic(mean_mps=speed, sd_mps=spread * speed)


def with_open_source(options: Options, progress: Progress | None) -> dict[str, Any]:
    """Return the options with any map or router opened as ``map``. A saved table stays ``osrm``."""
    opened = dict(options)
    if "map" in opened and "osrm" in opened:
        raise InputError("the roads come from a map or from OSRM; give only one of them.")
    if is_url(opened.get("map")):
        raise InputError("a map is never downloaded. Give the path of an .osm.pbf file.")
    if is_url(opened.get("osrm")):
        opened["map"] = open_server(opened.pop("osrm"), progress=progress)
    elif isinstance(opened.get("osrm"), RoadSource):
        opened["map"] = opened.pop("osrm")
    elif "map" in opened and not isinstance(path := opened["map"], RoadSource):
        if not is_path(path):
            raise InputError(f"map must be the path of an .osm.pbf file, not {path!r:.60}.")
        note_read(as_path(path))
        opened["map"] = open_map(path, progress=progress)
    return opened


def roads_and_traffic(
    options: Options, speeds: Speeds, stops: Stops, reading: Reading, *, literal: bool = False
) -> tuple[Roads, Traffic]:
    """Read the distances and durations that the options name, and assume what is missing.

    A map must be open already. With `literal`, every number in the matrices is meant: 0 is no time
    at all, and 999999 a road.
    """
    distance_m, periods = _read_matrices(options, stops, reading, literal)
    roads = _roads(options.get("detour"), stops, distance_m, list(periods.values()), reading)
    traffic = speeds.profile
    if len(periods) > 1 and speeds.is_given:
        raise InputError("durations for several periods are the traffic; give no speeds as well.")
    if not periods and not speeds.is_given:
        reading.assume("roads", f"{SPEED_KMH:g} km/h all day (--speeds)")
        usual = SPEED_KMH * KMH
        traffic = replace(traffic, mean_mps=usual, sd_mps=usual * traffic.sd_mps)
    elif periods and (len(traffic.mean_mps) > 1 or traffic.arc_factor is not None):
        reading.assume("roads", "the traffic's own speeds hold, not the matrix's durations")
    elif periods:
        roads, traffic = _timed(roads, traffic, stops.places, periods, literal)
        _explain_durations(traffic, len(periods), reading)
    return (replace(roads, source=options["map"]) if "map" in options else roads), traffic


def _read_matrices(
    options: Options, stops: Stops, reading: Reading, literal: bool
) -> tuple[Matrix | None, Periods]:
    """Return the distances and the durations. Matrices that are given outright come first."""

    def read(given: Any, role: str, units: Mapping[str, float], unit: str) -> Matrix:
        key = f"{role[:-1]}_unit"
        factor = units[choice(key, options.get(key, unit), units)]
        values = read_matrix(given, role, stops, reading, {k: x / factor for k, x in units.items()})
        name = str(given) if is_path(given) else role
        return factor * (values if literal else without_placeholders(name, values, reading))

    distance_m, duration_s = None, None
    if "osrm" in options:
        distance_m, duration_s = read_osrm(options["osrm"], stops, reading)
    elif "map" in options and not options.keys() >= {"distances_m", "durations_s"}:
        distance_m, duration_s, warnings = options["map"].table(stops.places)
        for warning in warnings:
            reading.warn(warning)
        reading.assume("roads", f"from {options['map'].name}, with the times of empty streets")
    if "distances_m" in options:
        distance_m = read(options["distances_m"], "distances", METRES, "m")
    if "durations_s" not in options:
        return distance_m, {} if duration_s is None else {0.0: duration_s}
    periods = _periods(options["durations_s"], len(stops.places))
    return distance_m, {
        at_s: read(each, "durations", SECONDS, "s") for at_s, each in periods.items()
    }


def _periods(durations: Any, places: int) -> dict[float, Any]:
    if isinstance(durations, np.ndarray) and durations.ndim == 3:
        sources = {i * DAY_S / len(durations): each for i, each in enumerate(durations)}
    elif isinstance(durations, Mapping):
        with located("durations"):
            sources = {to_clock(str(time)) % DAY_S: each for time, each in durations.items()}
        if len(sources) < len(durations):
            raise InputError("durations: two periods start at the same time; keep one.")
    else:
        return {0.0: durations}
    if not sources:
        raise InputError("durations: give a matrix for at least one period.")
    if len(sources) > 1 and places**2 * len(intervals(list(sources))) > MAX_PERIOD_SPEEDS:
        raise InputError(
            f"durations: the limit is {MAX_PERIOD_SPEEDS:,} arcs times intervals of the day. "
            "Start periods on the hour, or give one matrix and a table of speeds."
        )
    return sources


def _roads(
    detour: float | None,
    stops: Stops,
    distance_m: Matrix | None,
    durations: list[Matrix],
    reading: Reading,
) -> Roads:
    given = durations if distance_m is None else [distance_m, *durations]
    forbidden = np.logical_or.reduce([np.isnan(matrix) for matrix in given]) if given else None
    if forbidden is not None and forbidden.any():
        reading.assume("roads", f"no road for {forbidden.sum():,} cells of the matrices")
    else:
        forbidden = None
    if distance_m is not None:
        return Roads(distance_m=np.nan_to_num(distance_m), forbidden=forbidden)
    on_globe = all(place.lat is not None for place in stops.places)
    if not on_globe and any(place.x_m is None for place in stops.places):
        fix = stops.position_hint or "Give all of them lat and lon, or x and y, or give a matrix."
        raise InputError(f"the stops have no positions, and addresses are not looked up. {fix}")
    roads = Roads(
        detour=spec.OPTIONS["detour"].default if detour is None else detour, forbidden=forbidden
    )
    remedy = "--map, --osrm" if on_globe else "--distances-m"
    say = reading.assume if detour is None else reading.note
    say("distances", f"estimates, {roads.detour:g} times the straight line (real ones: {remedy})")
    return roads


def _timed(
    roads: Roads, profile: Traffic, places: Sequence[Place], periods: Periods, literal: bool
) -> tuple[Roads, Traffic]:
    """Return roads and traffic under which every arc takes its stated time."""
    distance_m = roads.distance_m
    if distance_m is None:
        distance_m = direct_distances(places) * roads.detour
    if roads.forbidden is not None:
        periods = {at: np.where(roads.forbidden, np.nan, each) for at, each in periods.items()}
    floor_mps = arc_speeds.speed_floor(profile, distance_m, periods.values())
    longer_m = arc_speeds.lengthened(distance_m, periods.values(), floor_mps, profile.uncertain)
    if longer_m is not None:
        distance_m, roads = longer_m, replace(roads, distance_m=longer_m)
    if literal:
        periods = {at: np.fmax(each, distance_m / MAX_SPEED_MPS) for at, each in periods.items()}
    profile = replace(profile, min_speed_mps=floor_mps)
    if len(periods) > 1:
        return roads, arc_speeds.by_period(profile, distance_m, periods)
    return roads, arc_speeds.with_durations(profile, distance_m, *periods.values())


def _explain_durations(traffic: Traffic, periods: int, reading: Reading) -> None:
    if periods == 1 and np.ptp(traffic.mean_mps) > 0:
        reading.assume(
            "roads", "the durations hold at the fastest time of day, and grow from there"
        )
    elif periods > 1 and traffic.interpolation == "linear":
        minutes = DAY_S / 60 / traffic.mean_mps.shape[1]
        reading.note(
            "roads",
            f"each matrix of durations blends into the next over its last {minutes:g} minutes "
            '(interpolation = "step" makes them jump)',
        )
