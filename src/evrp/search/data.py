"""What the search works out once for a problem."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from evrp.evaluation.flat import CUSTOMER, DEPOT, STATION, Flat
from evrp.search._engine import PackedData
from evrp.search.neighbours import nearest_customers
from evrp.search.paths import fast_paths
from evrp.search.requests import is_pinned, shared_doors, sort_keys
from evrp.search.speeds import Speeds, transposed

_RECORDED_CORRELATION = 0.7
"""Recorded days move many arcs together; sample checks correct this guess."""


class SearchData:
    """The arrays behind the compiled `SearchData` struct, which `state/_context.pxd` explains.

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
        self.few_plugs = bool(flat.sites["plugs"][self.stations].any())
        recorded = traffic.recorded_z is not None
        self.correlation = _RECORDED_CORRELATION if recorded else traffic.correlation
        metres = flat.distance_m
        self.metres_into = metres if problem.roads.distance_m is None else transposed(metres)
        self.speeds = speeds = Speeds(flat, self.metres_into)
        starts = flat.sites["location"][np.unique(flat.vehicles["start"])]
        self.depot_m = metres[np.ix_(starts, flat.sites["location"])].min(axis=0)
        steady = not (speeds.hourly or self.uncertain)
        self.paths = fast_paths(flat, steady=steady, n_stations=len(self.stations))
        self.least_alone = self._least_alone()
        self.neighbours = nearest_customers(
            flat, self.customers, speeds.units, speeds.units_into, speeds.pace
        )
        self.doors = shared_doors(flat, self.customers, self.neighbours)
        self.sort_keys = sort_keys(flat, self.depot_m)
        self.twins = _twins(flat)
        self.distinct_types = np.unique([model for model, _ in self.twins]).astype(np.int32)
        self.packed_data = PackedData(flat.packed, self)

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

    def first_order(self, sites: Sequence[int]) -> tuple[int, ...]:
        """Order customers for a first plan: those that some vehicles may not serve go first."""
        pinned = is_pinned(self.flat)
        return (
            *self._chained([site for site in sites if pinned[site]]),
            *self._chained([site for site in sites if not pinned[site]]),
        )

    def _chained(self, sites: list[int]) -> list[int]:
        """Order customers from the farthest on, each followed by the nearest that is left."""
        location, left = self.flat.sites["location"], np.zeros(len(self.flat.sites), np.bool_)
        left[sites] = True
        order = [max(sites, key=self.depot_m.__getitem__)] if sites else []
        for _ in range(len(sites) - 1):
            left[order[-1]] = False
            near = self.neighbours[order[-1]]
            if not len(near := near[left[near]]):
                near = np.flatnonzero(left)
            order.append(int(near[self.speeds.units[location[order[-1]], location[near]].argmin()]))
        return order


def _twins(flat: Flat) -> list[tuple[int, int]]:
    """Return for each vehicle type the first and the next that differ from it only in name."""
    rows = flat.vehicles.copy()
    rows["count"] = np.where(rows["underway"], np.arange(len(rows)), -1)  # those are each unique
    groups: dict[tuple[object, ...], list[int]] = {}
    for k, row in enumerate(rows):
        key = row.item(), flat.allowed[k].tobytes(), flat.capacities[k].tobytes()
        groups.setdefault(key, []).append(k)
    links = {
        k: (group[0], following)
        for group in groups.values()
        for k, following in zip(group, [*group[1:], -1], strict=True)
    }
    return [links[k] for k in range(len(rows))]
