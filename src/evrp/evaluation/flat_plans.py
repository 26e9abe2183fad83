"""Plans as flat arrays, which is how the kernel reads them."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evrp.evaluation.flat import DEPOT, STATION, Flat
from evrp.model.errors import InputError
from evrp.model.limits import MAX_AMOUNT, MAX_TIME_S
from evrp.model.plan import Plan, Route, Stop, vehicle_position

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]

_DTYPES: dict[str, Any] = {"Floats": np.float64, "Indices": np.intp, "Flags": np.bool_}


@dataclass(frozen=True, kw_only=True, eq=False)
class FlatPlans:
    """Any number of plans, their routes end to end and those routes' stops end to end.

    Lists and arrays of other number types are converted.

    Parameters
    ----------
    first_route
        Plan p has routes ``first_route[p]:first_route[p + 1]``. One longer than there are plans.
    first_stop
        Route r has stops ``first_stop[r]:first_stop[r + 1]``, without the depot at either end.
    vehicle, departure_s
        For each route, the position of its type in the problem's vehicles, and when it leaves.
    site
        For each stop, its position in the problem's places.
    amount_pct, adds
        For each stop at a station, the SOC points to add, or where not `adds` the level to reach.
    leave_after_s
        For each stop, the earliest time to drive on; minus infinity for none.
    """

    first_route: Indices
    first_stop: Indices
    vehicle: Indices
    departure_s: Floats
    site: Indices
    amount_pct: Floats
    adds: Flags
    leave_after_s: Floats

    def __post_init__(self) -> None:
        for field in fields(self):
            values = np.ascontiguousarray(getattr(self, field.name), _DTYPES[str(field.type)])
            object.__setattr__(self, field.name, values)

    def __len__(self) -> int:
        return len(self.first_route) - 1

    @classmethod
    def of(cls, flat: Flat, *plans: Plan) -> FlatPlans:
        """Flatten plans that fit the problem."""
        routes = [route for plan in plans for route in plan.routes]
        stops = [stop for route in routes for stop in route.stops]
        vehicles = [vehicle_position(flat.problem, route) for route in routes]
        earliest_s = flat.vehicles["earliest_s"][vehicles].tolist()
        columns: dict[str, Any] = {
            "first_route": [0, *accumulate(len(plan.routes) for plan in plans)],
            "first_stop": [0, *accumulate(len(route.stops) for route in routes)],
            "vehicle": vehicles,
            "departure_s": [
                default if route.departure_s is None else route.departure_s
                for route, default in zip(routes, earliest_s, strict=True)
            ],
            "site": [flat.problem.position(stop.id) for stop in stops],
            "amount_pct": [stop.charge_to_pct or stop.charge_add_pct or 0.0 for stop in stops],
            "adds": [stop.charge_to_pct is None for stop in stops],
            "leave_after_s": [stop.leave_after_s or -math.inf for stop in stops],
        }
        return cls(**columns)

    def take(self, plans: Indices) -> FlatPlans:
        """Return the plans at these positions."""
        first_route, routes = _gather(self.first_route, plans)
        first_stop, stops = _gather(self.first_stop, routes)
        return FlatPlans(
            first_route=first_route,
            first_stop=first_stop,
            vehicle=self.vehicle[routes],
            departure_s=self.departure_s[routes],
            site=self.site[stops],
            amount_pct=self.amount_pct[stops],
            adds=self.adds[stops],
            leave_after_s=self.leave_after_s[stops],
        )

    def routes(self, flat: Flat) -> list[Route]:
        """Return the routes of all the plans as objects."""
        return [
            Route(
                [self._stop(flat, k) for k in range(first, last)],
                departure_s=self.departure_s[r],
                vehicle=flat.problem.vehicles[self.vehicle[r]].id,
            )
            for r, (first, last) in enumerate(pairwise(self.first_stop))
        ]

    def _stop(self, flat: Flat, k: int) -> Stop:
        orders = {}
        if flat.sites["kind"][self.site[k]] == STATION:
            if self.adds[k]:
                orders["charge_add_pct"] = self.amount_pct[k]
            else:
                orders["charge_to_pct"] = min(self.amount_pct[k], 100.0)
        if self.leave_after_s[k] > 0:
            orders["leave_after_s"] = self.leave_after_s[k]
        return Stop(flat.problem.places[self.site[k]].id, **orders)

    def check(self, flat: Flat) -> None:
        """Raise unless compiled code can safely read these arrays."""
        _check_offsets(
            "routes", self.first_route, self.first_stop[1:], self.vehicle, self.departure_s
        )
        _check_offsets(
            "stops", self.first_stop, self.site, self.amount_pct, self.adds, self.leave_after_s
        )
        for name, low, high in (
            ("vehicle", 0, len(flat.vehicles) - 1),
            ("site", 0, len(flat.sites) - 1),
            ("departure_s", 0, MAX_TIME_S),
            ("amount_pct", 0, MAX_AMOUNT),
            ("leave_after_s", -math.inf, MAX_TIME_S),
        ):
            values = getattr(self, name)
            if values.size and not low <= values.min() <= values.max() <= high:
                raise InputError(f"every {name} of a plan must be from {low:g} to {high:g}.")
        if (flat.sites["kind"][self.site] == DEPOT).any():
            raise InputError("a plan stops at a depot. Leave depots out of the stops.")


def _check_offsets(name: str, first: Indices, *columns: NDArray[Any]) -> None:
    rising = first.ndim == 1 and first.size and first[0] == 0 and (first[:-1] <= first[1:]).all()
    if not rising or any(column.shape != (first[-1],) for column in columns):
        raise InputError(
            f"the offsets of the {name} must rise from 0 to the length of their arrays."
        )


def _gather(first: Indices, chosen: Indices) -> tuple[Indices, Indices]:
    """Return the offsets of the chosen groups once packed together, and their members."""
    sizes = first[1:][chosen] - first[:-1][chosen]
    packed = np.zeros(len(sizes) + 1, np.intp)
    np.cumsum(sizes, out=packed[1:])
    return packed, np.arange(packed[-1]) + np.repeat(first[:-1][chosen] - packed[:-1], sizes)
