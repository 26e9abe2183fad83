"""What the search works out once for a problem: travel times, neighbours and its fast paths."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from evrp.evaluation.flat import CUSTOMER, DEPOT, STATION, Flat
from evrp.model.traffic import DAY_S, Traffic, skewed
from evrp.search._data import PackedData
from evrp.search.neighbours import nearest_customers
from evrp.search.paths import fast_paths

NO_ROAD = 1e15
_ROWS = 256
"""Of a matrix, worked on at a time."""
_MOST_TIMED_PLACES = 8000
"""Beyond this, speeds that a forecast corrects anyway are not worth a matrix of times."""
_RECORDED_CORRELATION = 0.7
"""Recorded days move many arcs together; sample checks correct this guess."""
_WORTH_SITTING_OUT_S = 30

_Z = np.linspace(-5, 5, 801)
_WEIGHTS = np.exp(-(_Z**2) / 2) / np.exp(-(_Z**2) / 2).sum()


class SearchData:
    """The arrays behind the compiled `SearchData` struct, which `_context.pxd` explains.

    It never changes, so threads and searches may share it.
    """

    def __init__(self, flat: Flat) -> None:
        problem, traffic = flat.problem, flat.problem.traffic
        self.flat = flat
        self.customers, self.stations, self.depots = (
            np.flatnonzero(flat.sites["kind"] == kind).astype(np.int32)
            for kind in (CUSTOMER, STATION, DEPOT)
        )
        if not flat.vehicles["pct_per_kwh"].any():
            self.stations = self.stations[:0]
        self.uncertain = problem.uncertain
        constant = bool((traffic.mean_mps[:, 0] == traffic.mean_mps.T).all())
        self.steady = constant and not self.uncertain
        self.few_plugs = bool(flat.sites["plugs"][self.stations].any())
        recorded = traffic.recorded_z is not None
        self.correlation = _RECORDED_CORRELATION if recorded else traffic.correlation
        self.overtaking_s = _overtaking_s(traffic)
        self._add_matrices(flat)
        speeds = np.maximum(traffic.mean_mps, traffic.min_speed_mps)
        self.best_pace = self.pace * float((np.median(speeds, axis=1) / speeds.max(axis=1)).min())
        starts = flat.sites["location"][np.unique(flat.vehicles["start"])]
        self.depot_m = flat.distance_m[np.ix_(starts, flat.sites["location"])].min(axis=0)
        self.paths = fast_paths(flat, steady=self.steady, n_stations=len(self.stations))
        self.least_alone = self._least_alone()
        self.neighbours = nearest_customers(
            flat, self.customers, self.units, self.units_into, self.pace
        )
        self.packed_data = PackedData(flat.packed, self)

    def _add_matrices(self, flat: Flat) -> None:
        traffic, metres = flat.problem.traffic, flat.distance_m
        self.typical_mps = float(np.median(np.maximum(traffic.mean_mps, traffic.min_speed_mps)))
        self.metres_into = metres if flat.problem.roads.distance_m is None else _transposed(metres)
        alike = len(traffic.mean_mps) == 1 or (len(metres) > _MOST_TIMED_PLACES and not self.steady)
        if alike and flat.arc_factor is None and flat.forbidden is None:
            self.pace, self.units, self.units_into = 1 / self.typical_mps, metres, self.metres_into
            return
        self.pace, self.units = 1.0, _typical_seconds(flat)
        self.units_into = _transposed(self.units)
        driven = (self.units > 0) & (self.units < NO_ROAD)
        if driven.any():
            self.typical_mps = float(metres.sum(where=driven) / self.units.sum(where=driven))

    def _least_alone(self) -> NDArray[np.float64]:
        vehicles, location = self.flat.vehicles, self.flat.sites["location"]
        ends = location[np.unique(vehicles["end"])]
        metres = self.depot_m + self.metres_into[np.ix_(ends, location)].min(axis=0)
        if self.flat.forbidden is not None:  # the length of a closed road means nothing
            metres[:] = 0
        least: NDArray[np.float64] = (
            vehicles["fixed_cost"].min() + vehicles["cost_per_m"].min() * metres
        )
        return least

    def stretch(self, relative_sd: float) -> float:
        """Return a leg's mean time over its time at the mean speed."""
        traffic = self.flat.problem.traffic
        if relative_sd == 0 or not traffic.uncertain:
            return 1.0
        slowest = min(1.0, traffic.min_speed_mps / self.typical_mps)
        return float(
            _WEIGHTS @ (1 / np.maximum(slowest, 1 + relative_sd * skewed(_Z, traffic.skew)))
        )

    def chained(self, sites: Sequence[int]) -> tuple[int, ...]:
        """Order customers from the farthest on, each followed by the nearest that is left."""
        location, left = self.flat.sites["location"], np.zeros(len(self.flat.sites), np.bool_)
        left[list(sites)] = True
        order = [max(sites, key=self.depot_m.__getitem__)] if sites else []
        for _ in range(len(sites) - 1):
            left[order[-1]] = False
            near = self.neighbours[order[-1]]
            if not len(near := near[left[near]]):
                near = np.flatnonzero(left)
            order.append(int(near[self.units[location[order[-1]], location[near]].argmin()]))
        return tuple(order)


def _transposed(matrix: NDArray[np.float64]) -> NDArray[np.float64]:
    return matrix if np.array_equal(matrix, matrix.T) else np.ascontiguousarray(matrix.T)


def _typical_seconds(flat: Flat) -> NDArray[np.float64]:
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


def _overtaking_s(traffic: Traffic) -> float:
    """Return the time that a leg must take for a later start to be able to arrive earlier."""
    speeds = np.maximum(traffic.mean_mps, traffic.min_speed_mps)
    if traffic.interpolation == "step":
        gain = float((1 - speeds.min(axis=1) / speeds.max(axis=1)).max())
        return _WORTH_SITTING_OUT_S / gain if gain > 0 else np.inf
    rise = float((np.roll(speeds, -1, axis=1) / speeds - 1).max())
    return DAY_S / speeds.shape[1] / rise if rise > 0 else np.inf
