"""The ways from a vehicle that is between two places to everywhere else."""

import warnings
from collections.abc import Sequence

import numpy as np

from evrp.model.errors import InputWarning
from evrp.model.places import Place
from evrp.model.problem import Problem
from evrp.reference import location_of
from evrp.replanning.network import Floats, Network, road_source
from evrp.replanning.positions import lines_by_location, position_of
from evrp.replanning.progress import RouteProgress

TURN_OFF_AFTER_M = 1000.0
"""How far a vehicle drives on before it can leave its leg."""

_ON_THE_WAY = 0.05  # a place lies on a leg if going by it adds no more than this share


def network_with_starts(
    problem: Problem, rows: Sequence[int], driving: Sequence[RouteProgress]
) -> Network:
    """Return the network of these locations, with one more row for each vehicle on the road."""
    ends = [location_of(problem, str(each.report.heading_to)) for each in driving]
    network = Network(problem, [*rows, *ends])
    positions: dict[int, Place] = {}
    for row, each in enumerate(driving, len(rows)):
        origin = location_of(problem, each.last_id)
        if point := position_of(each.report):
            positions[row] = point
            _at_position(problem, network, row, origin, point)
        else:
            _on_leg(problem, network, row, origin, each.report.remaining_m)
    if positions and (source := road_source(problem)):
        network.measure(source, positions, both_ways=False)
    elif positions and problem.roads.distance_m is not None:
        warnings.warn(
            "state: the distance matrix lacks the vehicles' positions, so the ways from there are "
            "estimated. For real roads, give --map or --osrm URL.",
            InputWarning,
            stacklevel=2,
        )
    for row, each in enumerate(driving, len(rows)):
        if row in positions and each.report.remaining_m is not None:
            same_end = np.flatnonzero(network.rows[: len(rows)] == network.rows[row])
            network.set_lengths((row, same_end), each.report.remaining_m)
    return network


def _on_leg(
    problem: Problem, network: Network, row: int, origin: int, remaining_m: float | None
) -> None:
    """Set a row back along its leg. If it is known how far, the vehicle may turn off."""
    target = int(network.rows[row])
    whole_m = problem.distance_m.item(origin, target)
    network.set_back(row, origin, whole_m if remaining_m is None else remaining_m)
    if remaining_m is None or not TURN_OFF_AFTER_M < remaining_m <= whole_m + TURN_OFF_AFTER_M:
        return
    is_open_country = problem.roads.distance_m is None and problem.roads.forbidden is None
    ways = _across_country if is_open_country else _along_leg
    lengths_m = ways(problem.distance_m, origin, target, remaining_m - TURN_OFF_AFTER_M)
    lengths_m[target] = np.inf
    network.shorten(row, TURN_OFF_AFTER_M + lengths_m[network.rows])


def _across_country(distance_m: Floats, origin: int, target: int, left_m: float) -> Floats:
    """Return the straight ways from the point `left_m` before a leg's end, by Stewart's theorem."""
    whole_m = distance_m[origin, target]
    left = left_m / whole_m
    squares = left * distance_m[origin] ** 2 + (1 - left) * distance_m[target] ** 2
    return np.asarray(np.sqrt(np.maximum(squares - left * (1 - left) * whole_m**2, 0.0)))


def _along_leg(distance_m: Floats, origin: int, target: int, left_m: float) -> Floats:
    """Return the ways from that point to places along the leg. A matrix has no others."""
    whole_m = distance_m[origin, target]
    to_end_m = distance_m[:, target]
    detour_m = np.maximum(distance_m[origin] + to_end_m - whole_m, 0.0)
    behind_m = np.maximum(distance_m[target], to_end_m) - left_m
    along_m = np.where(to_end_m <= left_m, left_m - to_end_m, behind_m)
    has_roads = (to_end_m > 0) & ((distance_m[origin] > 0) | (to_end_m == whole_m))
    return np.where(has_roads & (detour_m <= _ON_THE_WAY * whole_m), along_m + detour_m, np.inf)


def _at_position(problem: Problem, network: Network, row: int, origin: int, point: Place) -> None:
    """Estimate the ways from a point. With a matrix they lead by its next or its nearest place."""
    target, lines_m = int(network.rows[row]), lines_by_location(problem, point)
    nearest = int(lines_m.argmin())
    if problem.roads.distance_m is None:
        ways_m = problem.roads.detour * lines_m
    else:
        ways_m = _detour(problem, nearest) * lines_m
        by_nearest_m = ways_m[nearest] + problem.distance_m[nearest]
        if problem.roads.forbidden is not None:
            by_nearest_m[problem.roads.forbidden[nearest]] = np.inf
        by_nearest_m[nearest] = ways_m[nearest]
        direct_m = ways_m[target]
        if direct_m == np.inf:  # its next place has no coordinates
            direct_m = ways_m[nearest] + problem.distance_m[nearest, target]
        ways_m = by_nearest_m
        ways_m[target] = direct_m
    network.set_back(row, origin, ways_m[target])
    network.shorten(row, ways_m[network.rows])


def _detour(problem: Problem, location: int) -> float:
    """Return how much longer than the direct lines the roads from a location usually are."""
    place = problem.places[problem.locations.index(location)]
    lines_m = lines_by_location(problem, place)
    apart = (lines_m > 0) & np.isfinite(lines_m)
    ratios = problem.distance_m[location, apart] / lines_m[apart]
    return max(1.0, float(np.median(ratios))) if apart.any() else problem.roads.detour
