"""A pool of good routes, recombined by set partitioning."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from evrp.evaluation.flat import CUSTOMER, Flat
from evrp.search.tours import Draft, Tour

_CAPACITY = 12_000
_COLUMNS = 1_500
"""How many routes, those with the least reduced cost, go into the integer program."""
_NODES = 200


class RoutePool:
    """The cheapest route met for each vehicle type and set of customers."""

    def __init__(self, flat: Flat) -> None:
        self._flat = flat
        self._customers = frozenset((flat.sites["kind"] == CUSTOMER).nonzero()[0].tolist())
        self._tours: dict[tuple[int, frozenset[int]], Tour] = {}

    def add(self, tours: Iterable[Tour]) -> None:
        """Take in routes. When the pool is full, those not met for longest go."""
        for tour in tours:
            key = tour.vehicle, self._customers.intersection(tour.sites)
            known = self._tours.pop(key, tour)
            self._tours[key] = min(known, tour, key=lambda each: each.cost)
        for key in list(self._tours)[:-_CAPACITY]:
            del self._tours[key]

    def recombine(self, best: Draft, *, max_routes: int, seconds: float) -> Draft | None:
        """Return the cheapest plan that can be found among the routes, if it beats `best`."""
        from scipy.optimize import Bounds, LinearConstraint, linprog, milp

        self.add(best.tours)
        keys, tours = list(self._tours), list(self._tours.values())
        cost, matrix, low, high = self._program(keys, tours, max_routes)
        exact = low == high
        options = {"time_limit": min(seconds, 1e6), "presolve": False}
        relaxed = linprog(
            cost, matrix[~exact], high[~exact], matrix[exact], high[exact], options=options
        )
        prizes = self._prizes().sum()
        if relaxed.status != 0 or (gap := best.cost - prizes - relaxed.fun) < 1e-6 * abs(best.cost):
            return None
        reduced = relaxed.lower.marginals
        columns = np.argsort(reduced, kind="stable")[: min(_COLUMNS, (reduced < gap).sum())]
        found = milp(
            cost[columns],
            integrality=1,
            bounds=Bounds(0, 1),
            constraints=LinearConstraint(matrix[:, columns], low, high),
            options=options | {"node_limit": _NODES},
        )
        if found.x is None or found.fun + prizes >= best.cost * (1 - 1e-7):
            return None
        chosen = columns[found.x > 0.5]
        absent = self._customers.difference(*(keys[k][1] for k in chosen))
        return Draft.of(self._flat, [tours[k] for k in chosen], sorted(absent))

    def _prizes(self) -> Any:
        prizes = self._flat.sites["prize"]
        return np.where(np.isfinite(prizes), prizes, 0.0)

    def _program(
        self, keys: list[tuple[int, frozenset[int]]], tours: list[Tour], max_routes: int
    ) -> tuple[Any, Any, Any, Any]:
        """Rows: each site, each vehicle type, and the whole fleet. Serving saves a prize."""
        from scipy.sparse import csc_array

        sites, vehicles = self._flat.sites, self._flat.vehicles
        fleet_row = len(sites) + len(vehicles)
        rows = [[*customers, len(sites) + vehicle, fleet_row] for vehicle, customers in keys]
        starts = np.cumsum([0, *map(len, rows)], dtype=np.int32)
        indices = np.array([row for column in rows for row in column], np.int32)
        matrix = csc_array((np.ones(len(indices)), indices, starts), (fleet_row + 1, len(rows)))
        cost = np.array([tour.cost for tour in tours]) - self._prizes() @ matrix[: len(sites)]
        low = np.concatenate([np.isinf(sites["prize"]), vehicles["underway"], [0]])
        high = np.concatenate([np.ones(len(sites)), vehicles["count"], [max_routes]])
        return cost, matrix, low.astype(float), high
