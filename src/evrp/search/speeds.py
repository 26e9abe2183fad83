"""Travel times in the forms that the search reads quickest."""

import math

import numpy as np
from numpy.typing import NDArray

from evrp.evaluation.flat import Flat
from evrp.model.traffic import DAY_S, Traffic, skewed
from evrp.search._engine import NO_ROAD, STRETCH_STEPS, WORTH_SITTING_OUT_S

Floats = NDArray[np.float64]

_ROWS = 256
"""Of a matrix, worked on at a time."""
_MOST_TIMED_PLACES = 8000
"""Beyond this, speeds that a forecast corrects anyway are not worth a matrix of times."""
_MOST_TABLED_PROFILES = 32
_LEAST_STEPS = 96
"""In a day of the table of paces."""
_HIGH_SPEED_SD = 1.0
"""How far above its mean a speed is taken to be, for a bound on the energy that it takes."""

_RELATIVE_SDS = np.linspace(0, 1, STRETCH_STEPS + 1)
_Z = np.linspace(-5, 5, 801)
_WEIGHTS = np.exp(-(_Z**2) / 2) / np.exp(-(_Z**2) / 2).sum()


class Speeds:
    """A leg's time is its `units` times a pace. `state/_context.pxd` explains the attributes."""

    def __init__(self, flat: Flat, metres_into: Floats) -> None:
        self._traffic = traffic = flat.problem.traffic
        self.hourly = bool((traffic.mean_mps[:, 0] != traffic.mean_mps.T).any())
        floored = np.maximum(traffic.mean_mps, traffic.min_speed_mps)
        self.typical_mps = float(np.median(floored))
        varies = self.hourly or flat.problem.uncertain
        self.hourly |= bool((traffic.sd_mps[:, 0] != traffic.sd_mps.T).any())
        alike = len(floored) == 1 or (len(metres_into) > _MOST_TIMED_PLACES and varies)
        if alike and flat.arc_factor is None and flat.forbidden is None:
            self.pace, self.units, self.units_into = (
                1 / self.typical_mps,
                flat.distance_m,
                metres_into,
            )
            units_a_metre = np.ones((len(floored), 1))
        else:
            self._count_in_seconds(flat)
            units_a_metre = 1 / np.median(floored, axis=1, keepdims=True)
        self.slowest_share = min(1.0, traffic.min_speed_mps / self.typical_mps)
        self.stretches = self._stretch_at(_RELATIVE_SDS)
        self.best_pace = self.pace * float((np.median(floored, axis=1) / floored.max(axis=1)).min())
        slowest = float(self._stretch_at((traffic.sd_mps / floored).max()))
        self.worst_pace = slowest * float((1 / (floored * units_a_metre)).max())
        factor = 1 if flat.arc_factor is None else flat.arc_factor.max()
        self.top_mps = float(factor * (floored + _HIGH_SPEED_SD * traffic.sd_mps).max())
        self.overtaking_s = _overtaking_s(traffic, floored)
        tabled = flat.problem.uncertain and flat.forbidden is None and _has_few_profiles(flat)
        self.paces = self._paces(units_a_metre) if tabled else None

    def _count_in_seconds(self, flat: Flat) -> None:
        self.pace, self.units = 1.0, _typical_seconds(flat)
        self.units_into = transposed(self.units)
        driven = (self.units > 0) & (self.units < NO_ROAD)
        if driven.any():
            metres = flat.distance_m.sum(where=driven)
            self.typical_mps = float(metres / self.units.sum(where=driven))

    def _stretch_at(self, relative_sd: Floats) -> Floats:
        """Return a leg's mean time over its time at the mean speed, by the speed's sd / mean."""
        if not self._traffic.uncertain:
            return np.ones_like(relative_sd)
        speeds = 1 + np.multiply.outer(relative_sd, skewed(_Z, self._traffic.skew))
        stretch = (1 / np.maximum(self.slowest_share, speeds)) @ _WEIGHTS
        return np.where(relative_sd > 0, stretch, 1.0)

    def _paces(self, units_a_metre: Floats) -> Floats:
        """Return the `Pace` of each profile and step. Steps do not straddle intervals."""
        traffic = self._traffic
        parts = math.ceil(_LEAST_STEPS / traffic.mean_mps.shape[1])
        ends = []
        for offset in 0, 1:
            share = (np.arange(parts) + offset) / parts * (traffic.interpolation == "linear")
            mean, sd = (_between(values, share) for values in (traffic.mean_mps, traffic.sd_mps))
            mean = np.maximum(mean, traffic.min_speed_mps)
            relative_sd = np.minimum(sd / mean, 1)
            stretch = np.interp(relative_sd, _RELATIVE_SDS, self.stretches)
            ends.append((stretch / (mean * units_a_metre), relative_sd))
        (first, first_sd), (last, last_sd) = ends
        step_s = DAY_S / first.shape[1]
        per_s = (last - first) / step_s
        at_midnight = first - per_s * step_s * np.arange(first.shape[1])
        return np.stack([at_midnight, per_s, (first_sd + last_sd) / 2], axis=-1)


def transposed(matrix: Floats) -> Floats:
    """Return a matrix's transpose in row order, sharing its memory if it is symmetric."""
    return matrix if np.array_equal(matrix, matrix.T) else np.ascontiguousarray(matrix.T)


def _has_few_profiles(flat: Flat) -> bool:
    """Whether a table would be small, and right: it cannot floor each arc's speed for itself."""
    traffic = flat.problem.traffic
    floored = flat.arc_factor is not None and traffic.mean_mps.min() < traffic.min_speed_mps
    return len(traffic.mean_mps) <= _MOST_TABLED_PROFILES and not floored


def _between(values: Floats, shares: Floats) -> Floats:
    """Return, for each profile, the values at these shares of the way through every interval."""
    rise = np.roll(values, -1, axis=1) - values
    return (values[:, :, None] + rise[:, :, None] * shares).reshape(len(values), -1)


def _typical_seconds(flat: Flat) -> Floats:
    """Return each arc's time at the median speed of its day."""
    medians = np.median(flat.problem.traffic.mean_mps, axis=1)
    seconds = np.empty_like(flat.distance_m)
    for start in range(0, len(seconds), _ROWS):
        rows = slice(start, start + _ROWS)
        speeds = medians[flat.profiles(rows)]
        if flat.arc_factor is not None:
            speeds = speeds * flat.arc_factor[rows]
        seconds[rows] = flat.distance_m[rows] / np.maximum(speeds, flat.slowest_mps(rows))
    if flat.forbidden is not None:
        seconds[flat.forbidden] = NO_ROAD
    return seconds


def _overtaking_s(traffic: Traffic, speeds: Floats) -> float:
    """Return the time that a leg must take for a later start to be able to arrive earlier."""
    if traffic.interpolation == "step":
        gain = float((1 - speeds.min(axis=1) / speeds.max(axis=1)).max())
        return WORTH_SITTING_OUT_S / gain if gain > 0 else np.inf
    rise = float((np.roll(speeds, -1, axis=1) / speeds - 1).max())
    return DAY_S / speeds.shape[1] / rise if rise > 0 else np.inf
