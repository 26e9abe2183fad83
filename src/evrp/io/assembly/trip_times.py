"""How long the way to each order and back takes, on a bad day."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from evrp.model.clock import HOUR_S
from evrp.model.places import Customer
from evrp.model.problem import Problem, home_depot
from evrp.model.roads import direct_distances
from evrp.model.traffic import DAY_S
from evrp.model.vehicles import LAST_CUSTOMER, VehicleType

_PIECE = 200
_LONGEST_DRIVE_S = 7 * DAY_S
_SLOW_DAY = (1.4, 4.0)
"""On a bad day a drive takes at least and at most this many times as long."""

Floats = NDArray[np.float64]


def lone_trips(problem: Problem) -> Iterator[tuple[Customer, float, float]]:
    """Yield each order that is worth serving, with the times there and back on a bad day."""
    homes = {home_depot(problem, van).id for van in problem.vehicles}
    ends = {van.end for van in problem.vehicles if van.end} - {LAST_CUSTOMER}
    out_m, out_s = _nearest(problem, homes)
    back_s = np.maximum(out_s, _nearest(problem, ends)[1]) if ends else out_s
    for order in problem.customers:
        at = problem.position(order.id)
        if order.prize is None or order.prize > _cost(problem, order, out_m[at], out_s[at]):
            yield order, out_s[at], back_s[at]


def _cost(problem: Problem, order: Customer, way_m: float, slow_way_s: float) -> float:
    """Return about what it costs to send a van to one order and back on a usual day."""
    costs, drive_s = problem.costs, 2 * slow_way_s / _SLOW_DAY[0]
    duration_s = drive_s + order.service_s
    own = min(
        van.fixed_cost + 2 * way_m * (van.cost_per_m + costs.per_kwh * _kwh_per_m(van))
        for van in problem.vehicles
    )
    timed = drive_s * costs.per_travel_s + duration_s * costs.per_duration_s
    return own + 2 * way_m * costs.per_m + timed + costs.balance * (duration_s / HOUR_S) ** 2


def _kwh_per_m(van: VehicleType) -> float:
    return van.consumption.kwh_per_m if van.consumption else 0.0


def _nearest(problem: Problem, depots: Iterable[str]) -> tuple[Floats, Floats]:
    """Return the length and the slow time of the way between each place and its nearest depot."""
    traffic, everywhere = problem.traffic, range(len(problem.places))
    mean = traffic.mean_mps
    slow = np.clip(mean - traffic.sd_mps, mean / _SLOW_DAY[1], mean / _SLOW_DAY[0])
    speed = max(float(np.median(slow.min(axis=1))), 1e-3)
    sources = [problem.position(depot) for depot in depots]
    ways_m = _both_ways_m(problem, sources, everywhere)
    ways_s = ways_m / speed
    if (factor := traffic.arc_factor) is not None:
        ways_s /= [factor[sources], factor[:, sources].T]
    longer_m, longer_s = (ways.max(axis=0).min(axis=0) for ways in (ways_m, ways_s))
    return longer_m, np.minimum(longer_s, _LONGEST_DRIVE_S)


def _both_ways_m(problem: Problem, sources: Sequence[int], targets: Sequence[int]) -> Floats:
    """Return the distances there and back, as ``[direction, source, target]``."""
    if (given := problem.roads.distance_m) is not None:
        return np.array([given[np.ix_(sources, targets)], given[np.ix_(targets, sources)].T])
    pieces = [  # so that reading a large table does not cost a whole matrix
        direct_distances([problem.places[at] for at in (*sources, *targets[i : i + _PIECE])])
        for i in range(0, len(targets), _PIECE)
    ]
    direct = np.hstack([piece[: len(sources), len(sources) :] for piece in pieces])
    return np.array([direct, direct]) * problem.roads.detour
