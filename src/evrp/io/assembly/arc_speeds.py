"""Traffic under which each arc takes the time that a matrix of durations states."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from evrp.fitting.defaults import SPEED_KMH
from evrp.io.tables.matrices import Matrix
from evrp.io.tables.speeds import intervals
from evrp.io.tables.values import KMH
from evrp.model.limits import MAX_SPEED_MPS
from evrp.model.traffic import LEAST_ARC_FACTOR, TOKEN_LENGTH_M, Traffic

_SLOWEST_MPS = 1e-3
_NARROW_SPREAD = 1 / 6
"""Speeds with no more spread than this never come near 0, so their floor can be very low."""


def speed_floor(profile: Traffic, distance_m: Matrix, durations: Iterable[Matrix]) -> float:
    """Return the least speed: the profile's, unless arcs are slower and it is safe to go lower."""
    floor = profile.min_speed_mps
    if not profile.uncertain:
        return _SLOWEST_MPS
    is_narrow = (profile.sd_mps <= _NARROW_SPREAD * profile.mean_mps).all()
    crawls = is_narrow and any(
        ((distance_m > TOKEN_LENGTH_M) & (distance_m < floor * s)).any() for s in durations
    )
    return _SLOWEST_MPS if crawls else floor


def lengthened(
    distance_m: Matrix, durations: Iterable[Matrix], floor_mps: float, uncertain: bool
) -> Matrix | None:
    """Return distances over which every arc can take its time, or None if these will do.

    Time is length over speed. So a road of no length gets a token one, and a road that is slower
    than the floor is made long enough to take its time, or twice that if speeds vary.
    """
    longest_s = np.nan_to_num(np.fmax.reduce(list(durations)))
    too_short = distance_m < longest_s * floor_mps
    if not too_short.any():
        return None
    needed_m = np.where(
        distance_m > TOKEN_LENGTH_M, longest_s * floor_mps * (1 + uncertain), TOKEN_LENGTH_M
    )
    return np.where(too_short, needed_m, distance_m)


def with_durations(profile: Traffic, distance_m: Matrix, duration_s: Matrix) -> Traffic:
    """Scale each arc's speeds so that it takes `duration_s` when the profile is at its fastest."""
    factor = _arc_speeds(distance_m, duration_s) / profile.mean_mps.max()
    return replace(profile, arc_factor=factor.clip(LEAST_ARC_FACTOR, 1e6))


def by_period(profile: Traffic, distance_m: Matrix, periods: Mapping[float, Matrix]) -> Traffic:
    """Give each arc its own speed in each period. Arcs that slow down alike share a profile."""
    speeds = np.stack([_arc_speeds(distance_m, each) for each in periods.values()], axis=-1)
    fastest = speeds.max(axis=-1)
    shapes = (speeds / fastest[..., None]).reshape(-1, len(periods)).round(9)
    distinct, arc_profile = np.unique(shapes, axis=0, return_inverse=True)
    mean = distinct[:, intervals(list(periods))]
    return replace(
        profile,
        mean_mps=mean,
        sd_mps=float(profile.sd_mps[0, 0]) * mean,
        arc_profile=arc_profile.reshape(fastest.shape),
        arc_factor=fastest,
    )


def _arc_speeds(distance_m: Matrix, duration_s: Matrix) -> Matrix:
    """Return each arc's speed, and the median one for arcs with no length, time or road."""
    timed = (distance_m > 0) & (duration_s > 0)
    speeds = np.full_like(distance_m, math.nan)
    np.divide(distance_m, np.maximum(duration_s, 1e-9), out=speeds, where=timed)
    real = timed & (distance_m > TOKEN_LENGTH_M)
    speeds[~timed] = np.median(speeds[real]) if real.any() else SPEED_KMH * KMH
    return speeds.clip(LEAST_ARC_FACTOR, MAX_SPEED_MPS)
