"""What the search works out once for a problem: travel times, neighbours and its fast paths."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from evrp.evaluation.flat import CUSTOMER, STATION, Flat
from evrp.search._data import PackedData

NO_ROAD = 1e15
_NEIGHBOURS = 160
_RECORDED_CORRELATION = 0.7
"""Recorded days move many arcs together; sample checks correct this guess."""

_Z = np.linspace(-5, 5, 801)
_WEIGHTS = np.exp(-(_Z**2) / 2) / np.exp(-(_Z**2) / 2).sum()


class SearchData:
    """The arrays behind the compiled `SearchData` struct, which `_types.pxd` explains."""

    def __init__(self, flat: Flat) -> None:
        problem, traffic, roads = flat.problem, flat.problem.traffic, flat.problem.roads
        self.flat = flat
        self.customers = np.flatnonzero(flat.sites["kind"] == CUSTOMER).astype(np.int32)
        self.stations = np.flatnonzero(flat.sites["kind"] == STATION).astype(np.int32)
        if not flat.vehicles["pct_per_kwh"].any():
            self.stations = self.stations[:0]
        self.uncertain = traffic.uncertain
        self.steady = not self.uncertain and bool(
            (traffic.mean_mps[:, 0] == traffic.mean_mps.T).all()
        )
        recorded = traffic.recorded_z is not None
        self.correlation = _RECORDED_CORRELATION if recorded else traffic.correlation
        self.few_plugs = bool(flat.sites["plugs"][self.stations].any())
        windows = flat.sites[self.customers][["opens_s", "closes_s"]]
        self.reversible = bool(
            windows["opens_s"].max(initial=0) < windows["closes_s"].min(initial=np.inf)
        )

        speeds = np.maximum(traffic.mean_mps, traffic.min_speed_mps)
        self.typical_mps = float(np.median(speeds))
        self.metres_into = _transposed(problem.distance_m, known_symmetric=roads.distance_m is None)
        uniform = len(speeds) == 1 and traffic.arc_factor is None and roads.forbidden is None
        if uniform:
            self.pace = 1 / self.typical_mps
            self.units, self.units_into = problem.distance_m, self.metres_into
        else:
            self.pace = 1.0
            self.units = _typical_seconds(flat)
            self.units_into = _transposed(self.units, known_symmetric=False)
            driven = (self.units > 0) & (self.units < NO_ROAD)
            if driven.any():
                total_m = problem.distance_m.sum(where=driven)
                self.typical_mps = float(total_m / self.units.sum(where=driven))
        self.plain = self.steady and uniform and roads.climb_m is None and roads.level_m is None
        self.exact_bounds = self.plain and not self.few_plugs and _is_linear(flat)
        self.neighbours = self._nearest_customers()
        self.packed_data = PackedData(flat.packed, self)

    def stretch(self, relative_sd: float) -> float:
        """Return a leg's mean time over its time at the mean speed."""
        if relative_sd == 0 or not self.uncertain:
            return 1.0
        slowest = min(1.0, self.flat.problem.traffic.min_speed_mps / self.typical_mps)
        return float(_WEIGHTS @ (1 / np.maximum(slowest, 1 + relative_sd * _Z)))

    def chained(self, sites: Sequence[int]) -> tuple[int, ...]:
        """Order customers from the farthest on, each followed by the nearest that is left."""
        location = self.flat.sites["location"]
        places, taken = location[list(sites)], np.zeros(len(sites))
        apart, order = -self.units[location[self.flat.vehicles["end"][0]], places], []
        for _ in sites:
            k = int((apart + taken).argmin())
            order.append(sites[k])
            apart, taken[k] = self.units[places[k], places], np.inf
        return tuple(order)

    def _nearest_customers(self) -> NDArray[np.int32]:
        """For each site, the customers nearest to it. A customer is its own first."""
        count = min(len(self.customers), _NEIGHBOURS)
        nearest = np.zeros((len(self.flat.sites), count), np.int32)
        columns = self.flat.sites["location"][self.customers]
        for start in range(0, len(columns), 256):
            rows = columns[start : start + 256]
            apart = np.minimum(self.units[rows], self.units_into[rows])[:, columns]
            apart[np.arange(len(rows)), start + np.arange(len(rows))] = -1
            near = np.argpartition(apart, count - 1, axis=1)[:, :count]
            order = np.lexsort((near, np.take_along_axis(apart, near, axis=1)), axis=1)
            nearest[self.customers[start : start + 256]] = self.customers[
                np.take_along_axis(near, order, axis=1)
            ]
        return nearest


def _transposed(matrix: NDArray[np.float64], *, known_symmetric: bool) -> NDArray[np.float64]:
    if known_symmetric or np.array_equal(matrix, matrix.T):
        return matrix
    return np.ascontiguousarray(matrix.T)


def _typical_seconds(flat: Flat) -> NDArray[np.float64]:
    """Return each arc's time at the median speed of its day."""
    problem, traffic = flat.problem, flat.problem.traffic
    speeds = np.median(traffic.mean_mps, axis=1)
    seconds = np.empty_like(problem.distance_m)
    seconds[:] = speeds[0] if flat.arc_profile is None else speeds[flat.arc_profile]
    if traffic.arc_factor is not None:
        seconds *= traffic.arc_factor
    np.divide(
        problem.distance_m, np.maximum(seconds, traffic.min_speed_mps, out=seconds), out=seconds
    )
    if problem.roads.forbidden is not None:
        seconds[problem.roads.forbidden] = NO_ROAD
    return seconds


def _is_linear(flat: Flat) -> bool:
    """Whether only windows, distance and identical linear chargers decide an insertion."""
    costs, vehicles = flat.problem.costs, flat.vehicles
    return bool(
        flat.curves["linear"].all()
        and len(set(flat.curves["pace"][:, 0])) <= 1
        and np.isinf(vehicles["max_duration_s"]).all()
        and (vehicles["start_soc"] <= vehicles["max_soc"]).all()
        and (flat.curves["pace"][:, 0] > 1e-3).all()
        and not (costs.per_duration_s or costs.per_charging_s or costs.per_bill or costs.per_kwh)
        and not any(vehicles[name].any() for name in ("kwh_per_kg_m", "rolling", "rolling_per_mps"))
    )
