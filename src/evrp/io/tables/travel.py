"""Roads and traffic from coordinates, matrices and speeds."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from evrp.io.documents.parsing import located
from evrp.io.tables.cells import to_clock
from evrp.io.tables.matrices import Matrix, read_matrix
from evrp.io.tables.osrm import read_osrm
from evrp.io.tables.places import Stops
from evrp.io.tables.reading import Reading
from evrp.io.tables.speeds import KMH, SPREAD, intervals, read_speeds
from evrp.model.checks import number
from evrp.model.errors import InputError
from evrp.model.limits import MAX_SPEED_MPS
from evrp.model.places import Place
from evrp.model.roads import Roads, direct_distances
from evrp.model.traffic import DAY_S, Traffic

DETOUR = 1.3
SPEED_KMH = 30
MAX_PERIOD_SPEEDS = 50_000_000


@dataclass(frozen=True, kw_only=True)
class Travel:
    """What a user gave about getting from place to place. See `from_tables` for the sources."""

    detour: float | None = None
    distances: Any = None
    distance_unit_m: float = 1.0
    durations: Any = None
    duration_unit_s: float = 1.0
    osrm: Any = None
    speeds: Any = None
    spread: float | None = None


def roads_and_traffic(travel: Travel, stops: Stops, reading: Reading) -> tuple[Roads, Traffic]:
    """Read every source of `travel`, and assume what is missing."""
    distance_m, periods = _read_matrices(travel, stops, reading)
    roads = _roads(travel, stops.places, distance_m, list(periods.values()), reading)
    if len(periods) > 1 and travel.speeds is not None:
        raise InputError("durations for several periods are the traffic; give no speeds as well.")
    profile = _profile(travel, bool(periods), reading)
    if not periods:
        return roads, profile
    if distance_m is None:
        distance_m = direct_distances(stops.places) * roads.detour
    if len(periods) > 1:
        return roads, _by_period(distance_m, periods, float(profile.sd_mps[0, 0]))
    if len(profile.mean_mps) > 1 or profile.arc_factor is not None:
        reading.assumed.append("the traffic's own speeds hold, not the matrix's durations")
        return roads, profile
    if np.ptp(profile.mean_mps) > 0:
        reading.assumed.append("the durations hold at the fastest time of day, and grow from there")
    return roads, with_durations(profile, distance_m, *periods.values())


def with_durations(profile: Traffic, distance_m: Matrix, duration_s: Matrix) -> Traffic:
    """Scale each arc's speeds so that it takes `duration_s` when the profile is at its fastest."""
    factor = _arc_speeds(distance_m, duration_s) / profile.mean_mps.max()
    floor = profile.min_speed_mps if profile.uncertain else 1e-3
    return replace(profile, arc_factor=factor.clip(1e-6, 1e6), min_speed_mps=floor)


def _read_matrices(
    travel: Travel, stops: Stops, reading: Reading
) -> tuple[Matrix | None, dict[float, Matrix]]:
    """Return the distances, and the durations by the time of day from which they hold."""
    distance_m, periods = None, {}
    if travel.osrm is not None:
        distance_m, duration_s = read_osrm(travel.osrm, stops, reading)
        periods = {} if duration_s is None else {0.0: duration_s}
    if travel.distances is not None:
        distance_m = read_matrix(travel.distances, "distances", stops, reading)
        distance_m *= travel.distance_unit_m
    if travel.durations is not None:
        periods = {
            start_s: read_matrix(source, "durations", stops, reading) * travel.duration_unit_s
            for start_s, source in _periods(travel.durations, len(stops.places)).items()
        }
    return distance_m, periods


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
    places: Sequence[Place],
    distance_m: Matrix | None,
    durations: list[Matrix],
    reading: Reading,
) -> Roads:
    given = durations if distance_m is None else [distance_m, *durations]
    forbidden = np.logical_or.reduce([np.isnan(matrix) for matrix in given]) if given else None
    if forbidden is not None and forbidden.any():
        reading.assumed.append(f"no road for the {forbidden.sum():,} empty cells of the matrices")
    else:
        forbidden = None
    if distance_m is not None:
        return Roads(distance_m=np.nan_to_num(distance_m), forbidden=forbidden)
    if not any(all(getattr(p, axis) is not None for p in places) for axis in ("lat", "x_m")):
        raise InputError(
            "the stops have no positions. Give them all columns lat and lon, or all x and y "
            "in metres, or give a distance matrix."
        )
    if travel.detour is None:
        reading.assumed.append(f"roads are {DETOUR} times as long as the direct line (detour)")
    return Roads(detour=DETOUR if travel.detour is None else travel.detour, forbidden=forbidden)


def _profile(travel: Travel, has_durations: bool, reading: Reading) -> Traffic:
    """Return the daily profile. With durations and no speeds it is 1 m/s, there to be scaled."""
    if travel.speeds is not None:
        is_read = isinstance(travel.speeds, Traffic)
        profile: Traffic = travel.speeds if is_read else read_speeds(travel.speeds, reading)
        if travel.spread is not None:
            raise InputError("the speeds carry their own spread; give no other.")
        return profile
    spread = SPREAD if travel.spread is None else number("spread", travel.spread, 0, 1)
    speed = 1.0 if has_durations else SPEED_KMH * KMH
    if not has_durations:
        reading.assumed.append(f"{SPEED_KMH} km/h all day (--speeds, or [traffic] in TOML)")
    if travel.spread is None:
        reading.assumed.append(f"speeds vary by {SPREAD:.0%} from one trip to the next")
    return Traffic(mean_mps=speed, sd_mps=spread * speed)


def _arc_speeds(distance_m: Matrix, duration_s: Matrix) -> Matrix:
    """Return each arc's speed, and the median one for arcs with no length, time or road."""
    timed = (distance_m > 0) & (duration_s > 1e-6)
    speeds = np.divide(distance_m, duration_s, out=np.full_like(distance_m, math.nan), where=timed)
    speeds[~timed] = np.median(speeds[timed]) if timed.any() else SPEED_KMH * KMH
    return speeds.clip(1e-3, MAX_SPEED_MPS)


def _by_period(distance_m: Matrix, periods: dict[float, Matrix], spread: float) -> Traffic:
    """Give each arc its own speed in each period. Arcs that slow down alike share a profile."""
    speeds = np.stack([_arc_speeds(distance_m, each) for each in periods.values()], axis=-1)
    fastest = speeds.max(axis=-1)
    shapes = (speeds / fastest[..., None]).reshape(-1, len(periods)).round(9)
    distinct, arc_profile = np.unique(shapes, axis=0, return_inverse=True)
    mean = distinct[:, intervals(list(periods))]
    return Traffic(
        mean_mps=mean,
        sd_mps=spread * mean,
        arc_profile=arc_profile.reshape(fastest.shape),
        arc_factor=fastest,
    )
