"""Which orders no vehicle can serve at any hour, for readers that must not build a whole matrix."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from evrp.diagnosis.obstacles import Obstacle, find_obstacles
from evrp.evaluation.flat import Flat
from evrp.model.places import Customer, Place
from evrp.model.problem import Problem

_ORDERS_AT_ONCE = 200


def out_of_reach(problem: Problem, orders: Sequence[Customer]) -> set[str]:
    """Return the ids of those orders that their load, the roads or the range rule out."""
    roads, traffic = problem.roads, problem.traffic
    matrices = roads.distance_m, roads.climb_m, roads.level_m, roads.forbidden
    if any(each is not None for each in (*matrices, traffic.arc_factor, traffic.arc_profile)):
        return _ruled_out(problem, orders)
    # Most orders are in range of a depot, so only the rest are tried by way of the stations.
    far = _ruled_out_among(problem, problem.depots, [replace(x, charger=None) for x in orders])
    hubs = *problem.depots, *problem.stations
    return _ruled_out_among(problem, hubs, [order for order in orders if order.id in far])


def _ruled_out_among(
    problem: Problem, hubs: Sequence[Place], orders: Sequence[Customer]
) -> set[str]:
    """Judge a few orders at a time, in a problem of only those and the hubs."""
    found: set[str] = set()
    for first in range(0, len(orders), _ORDERS_AT_ONCE):
        some = orders[first : first + _ORDERS_AT_ONCE]
        places = [x if x.location is None else replace(x, location=None) for x in (*hubs, *some)]
        found |= _ruled_out(replace(problem, places=places), some)
    return found


def _ruled_out(problem: Problem, orders: Sequence[Customer]) -> set[str]:
    flat, sites = Flat(problem), np.array([problem.position(each.id) for each in orders], np.intp)
    for vehicle in range(len(problem.vehicles)):
        if sites.size:
            sites = sites[find_obstacles(flat, vehicle, sites) <= Obstacle.OUT_OF_RANGE]
    return {problem.places[site].id for site in sites}
