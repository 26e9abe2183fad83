"""Orders that arrive during the day, joined to the problem's roads."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

from evrp.model.errors import InputError, InputWarning
from evrp.model.places import Customer, Place
from evrp.model.problem import Problem
from evrp.replanning.network import Network, road_source
from evrp.replanning.positions import coordinates_wanted, lines_by_location
from evrp.replanning.validation import about

_COORDINATES = ("x_m", "y_m", "lat", "lon")


def with_orders(problem: Problem, orders: Sequence[Customer]) -> Problem:
    """Return the problem with more orders."""
    if not orders:
        return problem
    with about("state: added"):
        _check_ids(problem, orders)
        placed = [_at_location(problem, order) for order in orders if order.location is not None]
        new = [order for order in orders if order.location is None]
        if new:
            return _with_addresses(problem, placed, new)
        return replace(problem, places=[*problem.places, *placed])


def _check_ids(problem: Problem, orders: Sequence[Customer]) -> None:
    known = {place.id for place in problem.places}
    for order in orders:
        if order.id in known:
            raise InputError(f"the id {order.id!r} is taken; give the order its own.")
        known.add(order.id)


def _at_location(problem: Problem, order: Customer) -> Customer:
    """Return an order at a known location, with its coordinates if it has none of its own."""
    if order.location not in problem.locations and not (
        problem.roads.distance_m is not None and (order.location or 0) < len(problem.distance_m)
    ):
        raise InputError(
            f"order {order.id!r}: the problem has no location {order.location}. "
            "For a new address, give coordinates and no location."
        )
    there = dict(zip(problem.locations, problem.places, strict=True)).get(order.location or 0)
    if there is None or order.x_m is not None or order.lat is not None:
        return order
    return replace(order, **{name: getattr(there, name) for name in _COORDINATES})


def _with_addresses(problem: Problem, placed: list[Customer], new: list[Customer]) -> Problem:
    """Give each `new` order a row of the matrices, starting as a copy of the nearest place's."""
    size = len(problem.distance_m)
    nearest, access_m = zip(*(_nearest(problem, order) for order in new), strict=True)
    network = Network(problem, [*range(size), *nearest])
    rows: dict[int, Place] = {}
    for row, (order, metres) in enumerate(zip(new, access_m, strict=True), size):
        network.set_aside(row, metres * problem.roads.detour)
        rows[row] = replace(order, location=row)
    if source := road_source(problem):
        network.measure(source, rows, both_ways=True)
    elif problem.roads.distance_m is not None and any(access_m):
        warnings.warn(
            "state: added: the distance matrix lacks the new addresses, so each is reached by a "
            f"straight line, of up to {max(access_m):,.0f} m, from the nearest place. "
            "For real roads, give --map or --osrm URL.",
            InputWarning,
            stacklevel=2,
        )
    roads = network.roads()
    if problem.roads.distance_m is None:
        roads = replace(roads, distance_m=None)
    places = [*problem.places, *placed, *rows.values()]
    return replace(problem, places=places, roads=roads, traffic=network.traffic())


def _nearest(problem: Problem, order: Customer) -> tuple[int, float]:
    """Return the known location that is closest to an order, and the straight line to it."""
    if (wanted := coordinates_wanted(problem, order)) is not None:
        raise InputError(
            f"order {order.id!r} needs {wanted and f'{wanted}, or '}"
            "a location, which is its address's row in the problem's matrices."
        )
    lines = lines_by_location(problem, order)
    return int(lines.argmin()), float(lines.min())
