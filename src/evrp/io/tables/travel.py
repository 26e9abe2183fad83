"""Roads and traffic from coordinates, maps, matrices and speeds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from evrp.fitting.defaults import SPEED_KMH
from evrp.io.documents.parsing import located
from evrp.io.tables import arc_speeds
from evrp.io.tables.defaults import DETOUR
from evrp.io.tables.matrices import Matrix, read_matrix, without_placeholders
from evrp.io.tables.osrm import read_osrm
from evrp.io.tables.places import Stops
from evrp.io.tables.reading import Reading
from evrp.io.tables.sheets import is_path
from evrp.io.tables.speeds import KMH, SPREAD, intervals, read_speeds
from evrp.model.checks import number
from evrp.model.clock import to_clock
from evrp.model.errors import InputError
from evrp.model.limits import MAX_SPEED_MPS
from evrp.model.places import Place
from evrp.model.roads import Roads, RoadSource, direct_distances
from evrp.model.traffic import DAY_S, Traffic

MAX_PERIOD_SPEEDS = 50_000_000

Periods = dict[float, Matrix]
"""Durations by the time of day from which they hold."""


@dataclass(frozen=True, kw_only=True)
class Travel:
    """What a user gave about getting from place to place. See `from_tables` for the sources.

    Attributes
    ----------
    osrm
        A saved response, which is never fetched.
    map, server
        A map's path and a router's URL. Either may be a `RoadSource` that is open already.
    correlation, skew, interpolation
        Fields of the `Traffic`, in place of those that the speeds come with.
    literal
        Whether every number in the matrices is meant: 0 is no time at all, and 999999 a road.
    """

    detour: float | None = None
    distances: Any = None
    distance_unit_m: float = 1.0
    durations: Any = None
    duration_unit_s: float = 1.0
    osrm: Any = None
    map: Any = None
    server: Any = None
    speeds: Any = None
    spread: float | None = None
    correlation: float | None = None
    skew: float | None = None
    interpolation: str | None = None
    literal: bool = False


def roads_and_traffic(travel: Travel, stops: Stops, reading: Reading) -> tuple[Roads, Traffic]:
    """Read every source of `travel`, and assume what is missing."""
    source = _road_source(travel)
    distance_m, periods = _read_matrices(travel, source, stops, reading)
    roads = _roads(travel, stops, distance_m, list(periods.values()), reading)
    if len(periods) > 1 and travel.speeds is not None:
        raise InputError("durations for several periods are the traffic; give no speeds as well.")
    traffic = _profile(travel, bool(periods), reading)
    if periods and (len(traffic.mean_mps) > 1 or traffic.arc_factor is not None):
        reading.assume("roads", "the traffic's own speeds hold, not the matrix's durations")
    elif periods:
        roads, traffic = _timed(roads, traffic, stops.places, periods, travel.literal)
        _explain_durations(traffic, len(periods), reading)
    return (roads if source is None else replace(roads, source=source)), traffic


def _road_source(travel: Travel) -> RoadSource | None:
    given = [each for each in (travel.map, travel.server, travel.osrm) if each is not None]
    if len(given) > 1:
        raise InputError("the roads come from a map or from OSRM; give only one of them.")
    if travel.osrm is not None or not given:
        return None
    if isinstance(given[0], RoadSource):
        return given[0]
    if not is_path(given[0]):
        raise InputError(f"map must be the path of an .osm.pbf file, not {given[0]!r:.60}.")
    from evrp.roads import open_map, open_server

    return open_server(travel.server) if travel.map is None else open_map(travel.map)


def _read_matrices(
    travel: Travel, source: RoadSource | None, stops: Stops, reading: Reading
) -> tuple[Matrix | None, Periods]:
    """Return the distances and the durations. Matrices that are given outright come first."""

    def read(given: Any, role: str) -> Matrix:
        values = read_matrix(given, role, stops, reading)
        name = str(given) if is_path(given) else role
        return values if travel.literal else without_placeholders(name, values, reading)

    distance_m, duration_s = None, None
    if travel.osrm is not None:
        distance_m, duration_s = read_osrm(travel.osrm, stops, reading)
    elif source is not None and (travel.distances is None or travel.durations is None):
        distance_m, duration_s, doubts = source.table(stops.places)
        reading.doubts.extend(doubts)
        reading.assume("roads", f"from {source.name}, with the times of empty streets")
    if travel.distances is not None:
        distance_m = read(travel.distances, "distances") * travel.distance_unit_m
    if travel.durations is None:
        return distance_m, {} if duration_s is None else {0.0: duration_s}
    return distance_m, {
        start_s: read(given, "durations") * travel.duration_unit_s
        for start_s, given in _periods(travel.durations, len(stops.places)).items()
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
    travel: Travel,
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
    roads = Roads(detour=DETOUR if travel.detour is None else travel.detour, forbidden=forbidden)
    remedy = "--map, --osrm" if on_globe else "--distances-m"
    say = reading.assume if travel.detour is None else reading.note
    say("distances", f"estimates, {roads.detour:g} times the straight line (real ones: {remedy})")
    return roads


def _profile(travel: Travel, has_durations: bool, reading: Reading) -> Traffic:
    """Return the daily profile. With durations and no speeds it is 1 m/s, there to be scaled."""
    if travel.speeds is not None:
        is_read = isinstance(travel.speeds, Traffic)
        profile: Traffic = travel.speeds if is_read else read_speeds(travel.speeds, reading)
        if travel.spread is not None:
            raise InputError("the speeds carry their own spread; give no other.")
    else:
        spread = SPREAD if travel.spread is None else number("spread", travel.spread, 0, 1)
        speed = 1.0 if has_durations else SPEED_KMH * KMH
        profile = Traffic(mean_mps=speed, sd_mps=spread * speed)
        if not has_durations:
            reading.assume("roads", f"{SPEED_KMH:g} km/h all day (--speeds)")
        if travel.spread is None:
            reading.assume("uncertainty", f"speeds vary by {SPREAD:.0%}")
    names = "correlation", "skew", "interpolation"
    changes = {name: value for name in names if (value := getattr(travel, name)) is not None}
    return replace(profile, **changes) if changes else profile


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
