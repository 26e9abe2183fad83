"""Plans as flat arrays, which is how the kernel reads them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evrp.evaluation.flat import Flat
from evrp.kernel._plans import PackedPlans
from evrp.model.plan import Plan, Route, Stop, vehicle_position
from evrp.model.rules import earliest_departure_s

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

NO_CHARGE, CHARGE_TO, CHARGE_ADD = range(3)

_BY_STOP = "site", "instruction", "window", "amount_pct", "leave_after_s", "break_s"
_INDICES = "first_route", "first_stop", "vehicle", "site", "instruction", "window"
_FLOATS = "departure_s", "amount_pct", "leave_after_s", "break_s"


@dataclass(kw_only=True, eq=False)
class FlatPlans:
    """Any number of plans, their routes end to end and those routes' stops end to end.

    Lists and arrays of other number types are converted, and all are checked. Use
    `dataclasses.replace` to change one, so that `packed` follows.

    Parameters
    ----------
    flat
        The problem.
    first_route
        Plan p has routes ``first_route[p]:first_route[p + 1]``. One longer than there are plans.
    first_stop
        Route r has stops ``first_stop[r]:first_stop[r + 1]``, without the depot at either end.
    vehicle, departure_s
        For each route, the position of its type in the problem's vehicles, and when it leaves.
    site, window
        For each stop, its position in the problem's places, and the window aimed for, from 0.
    instruction, amount_pct
        For each stop, whether and how it charges, and the level to reach or the points to add.
    leave_after_s, break_s
        For each stop, the earliest time to drive on (or minus infinity), and its break (or 0).
    """

    flat: Flat
    first_route: Indices
    first_stop: Indices
    vehicle: Indices
    departure_s: Floats
    site: Indices
    window: Indices
    instruction: Indices
    amount_pct: Floats
    leave_after_s: Floats
    break_s: Floats
    packed: PackedPlans = field(init=False)

    def __post_init__(self) -> None:
        columns = vars(self)
        for name in _INDICES:
            columns[name] = np.ascontiguousarray(columns[name], np.intp)
        for name in _FLOATS:
            columns[name] = np.ascontiguousarray(columns[name], np.float64)
        self.packed = PackedPlans(self.flat, self)

    def __len__(self) -> int:
        return len(self.first_route) - 1

    @classmethod
    def of(cls, flat: Flat, *plans: Plan) -> FlatPlans:
        """Flatten plans that fit the problem."""
        problem = flat.problem
        routes = [route for plan in plans for route in plan.routes]
        stops = [stop for route in routes for stop in route.stops]
        vehicles = [vehicle_position(problem, route) for route in routes]
        columns: dict[str, Any] = {
            "first_route": [0, *accumulate([len(plan.routes) for plan in plans])],
            "first_stop": [0, *accumulate([len(route.stops) for route in routes])],
            "vehicle": vehicles,
            "departure_s": [
                earliest_departure_s(problem, problem.vehicles[vehicle], route.stops)
                if route.departure_s is None
                else route.departure_s
                for route, vehicle in zip(routes, vehicles, strict=True)
            ],
            "site": [problem.position(stop.id) for stop in stops],
            "window": [(stop.window or 1) - 1 for stop in stops],
            "instruction": list(map(_instruction, stops)),
            "amount_pct": [stop.charge_to_pct or stop.charge_add_pct or 0.0 for stop in stops],
            "leave_after_s": [stop.leave_after_s or -math.inf for stop in stops],
            "break_s": [stop.break_s or 0.0 for stop in stops],
        }
        return cls(flat=flat, **columns)

    def take(self, plans: Sequence[int] | Indices) -> FlatPlans:
        """Return the plans at these positions."""
        first_route, routes = _gather(self.first_route, np.asarray(plans, np.intp))
        first_stop, stops = _gather(self.first_stop, routes)
        return FlatPlans(
            flat=self.flat,
            first_route=first_route,
            first_stop=first_stop,
            vehicle=self.vehicle[routes],
            departure_s=self.departure_s[routes],
            **{name: getattr(self, name)[stops] for name in _BY_STOP},
        )

    def routes(self) -> list[Route]:
        """Return the routes of all the plans as objects."""
        return [
            Route(
                [self._stop(k) for k in range(first, last)],
                departure_s=self.departure_s[r],
                vehicle=self.flat.problem.vehicles[self.vehicle[r]].id,
            )
            for r, (first, last) in enumerate(pairwise(self.first_stop))
        ]

    def _stop(self, k: int) -> Stop:
        instruction, amount_pct = self.instruction[k], self.amount_pct[k]
        return Stop(
            self.flat.problem.places[self.site[k]].id,
            charge_to_pct=min(amount_pct, 100.0) if instruction == CHARGE_TO else None,
            charge_add_pct=amount_pct if instruction == CHARGE_ADD else None,
            leave_after_s=self.leave_after_s[k] if self.leave_after_s[k] > 0 else None,
            break_s=self.break_s[k] or None,
            window=self.window[k] + 1 if self.window[k] else None,
        )


def _instruction(stop: Stop) -> int:
    if stop.charge_to_pct is not None:
        return CHARGE_TO
    return NO_CHARGE if stop.charge_add_pct is None else CHARGE_ADD


def _gather(first: Indices, chosen: Indices) -> tuple[Indices, Indices]:
    """Return the offsets of the chosen groups once packed together, and their members."""
    sizes = first[1:][chosen] - first[:-1][chosen]
    packed = np.zeros(len(sizes) + 1, np.intp)
    np.cumsum(sizes, out=packed[1:])
    return packed, np.arange(packed[-1]) + np.repeat(first[:-1][chosen] - packed[:-1], sizes)
