"""Roads and traffic for a changed set of locations: new addresses, and vehicles between stops."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evrp.model.errors import InputError, InputWarning
from evrp.model.places import Customer, Place
from evrp.model.problem import Problem
from evrp.model.roads import Roads, direct_distances
from evrp.model.traffic import Traffic

_ROADS = ("distance_m", "level_m", "climb_m", "forbidden")
_TRAFFIC = ("arc_profile", "arc_factor")
_LENGTHS = ("distance_m", "level_m")
_COORDINATES = ("x_m", "y_m", "lat", "lon")


class Network:
    """A problem's matrices cut to some of its locations, `rows`, which may repeat."""

    def __init__(self, problem: Problem, rows: Sequence[int]) -> None:
        self._problem = problem
        self._rows = np.array(rows)
        given = {name: getattr(problem.roads, name) for name in _ROADS}
        given |= {name: getattr(problem.traffic, name) for name in _TRAFFIC}
        given["distance_m"] = problem.distance_m
        self._given = {name: values for name, values in given.items() if values is not None}
        self._cut = {name: values[np.ix_(rows, rows)] for name, values in self._given.items()}

    def set_back(self, row: int, origin: int, remaining_m: float) -> None:
        """Move a row back along the arc from `origin`, so that all ways lead through its end."""
        leg = self._real_arc(origin, self._rows[row])
        share = min(1.0, remaining_m / (self._given["distance_m"][leg] or np.inf))
        self._mend(row, leg)
        self._add(_LENGTHS, row, remaining_m)
        if "climb_m" in self._given:
            self._add(("climb_m",), row, share * self._given["climb_m"][leg])

    def set_aside(self, row: int, access_m: float) -> None:
        """Move a row to the end of a level side road."""
        self._mend(row, self._real_arc(self._rows[row], self._rows[row]))
        self._add(_LENGTHS, row, access_m, both_ways=True)

    def roads(self) -> Roads:
        """Return the roads between the rows."""
        return replace(self._problem.roads, **self._named(_ROADS))

    def traffic(self) -> Traffic:
        """Return the traffic between the rows."""
        return replace(self._problem.traffic, **self._named(_TRAFFIC))

    def _named(self, names: Sequence[str]) -> dict[str, Any]:
        return {name: self._cut[name] for name in names if name in self._cut}

    def _real_arc(self, origin: int, target: int) -> tuple[int, int]:
        """Return this arc, or if it has no length and so no speeds, the shortest into `target`."""
        lengths = self._given["distance_m"][:, target]
        if origin == target or lengths[origin] == 0:
            origin = int(np.where(lengths > 0, lengths, np.inf).argmin())
        return origin, target

    def _mend(self, row: int, like: tuple[int, int]) -> None:
        """Open the arcs between a row and its repeats, with the speeds of the arc `like`."""
        twins = np.flatnonzero(self._rows == self._rows[row])
        for name, values in self._named((*_TRAFFIC, "forbidden")).items():
            value = self._given[name][like] if name in _TRAFFIC else False
            values[row, twins[twins < row]] = values[twins[twins < row], row] = value

    def _add(self, names: Sequence[str], row: int, metres: float, both_ways: bool = False) -> None:
        for values in self._named(names).values():
            values[row] += metres
            values[:, row] += metres * both_ways
            values[row, row] = 0.0


def slowed(traffic: Traffic, slowdown: float) -> Traffic:
    """Return the traffic with every speed divided by `slowdown`."""
    return replace(
        traffic,
        mean_mps=traffic.mean_mps / slowdown,
        sd_mps=traffic.sd_mps / slowdown,
        min_speed_mps=max(1e-3, traffic.min_speed_mps / slowdown),
    )


def with_orders(problem: Problem, orders: Sequence[Customer]) -> Problem:
    """Return the problem with more orders. A new address takes after the nearest known one."""
    if not orders:
        return problem
    known = {place.id for place in problem.places}
    for order in orders:
        if order.id in known:
            raise InputError(f"state: added: the id {order.id!r} is taken; give the order its own.")
        known.add(order.id)
    size = len(problem.distance_m)
    placed = [_at_location(problem, order) for order in orders if order.location is not None]
    new = [order for order in orders if order.location is None]
    if not new:
        return replace(problem, places=[*problem.places, *placed])
    nearest, access_m = _nearest(problem, new)
    network = Network(problem, [*range(size), *nearest])
    for row, (order, metres) in enumerate(zip(new, access_m, strict=True), size):
        network.set_aside(row, metres * problem.roads.detour)
        placed.append(replace(order, location=row))
    roads = network.roads()
    if problem.roads.distance_m is None:
        roads = replace(roads, distance_m=None)
    elif access_m.any():
        warnings.warn(
            "state: added: the distance matrix lacks the new addresses, so each is reached by a "
            f"straight line, of up to {access_m.max():,.0f} m, from the nearest place.",
            InputWarning,
            stacklevel=2,
        )
    return replace(
        problem, places=[*problem.places, *placed], roads=roads, traffic=network.traffic()
    )


def _at_location(problem: Problem, order: Customer) -> Customer:
    """Return an order at a known location, with its coordinates if it has none of its own."""
    if order.location not in problem.locations and not (
        problem.roads.distance_m is not None and (order.location or 0) < len(problem.distance_m)
    ):
        raise InputError(
            f"state: added: order {order.id!r}: the problem has no location {order.location}. "
            "For a new address, give coordinates and no location."
        )
    there = dict(zip(problem.locations, problem.places, strict=True)).get(order.location or 0)
    if there is None or order.x_m is not None or order.lat is not None:
        return order
    return replace(order, **{name: getattr(there, name) for name in _COORDINATES})


def _nearest(problem: Problem, orders: list[Customer]) -> tuple[list[int], NDArray[np.float64]]:
    """Return the known location that is closest to each order, and the straight line to it."""
    on_globe = any(place.lat is not None for place in problem.places)
    axis, pair = ("lat", "lat and lon") if on_globe else ("x_m", "x_m and y_m")
    marks: dict[int, Place] = {
        location: place
        for location, place in zip(problem.locations, problem.places, strict=True)
        if getattr(place, axis) is not None
    }
    for order in orders:
        if not marks or getattr(order, axis) is None:
            raise InputError(
                f"state: added: order {order.id!r} needs {f'{pair}, or ' if marks else ''}"
                "a location, which is its address's row in the problem's matrices."
            )
    lines = direct_distances([*orders, *marks.values()])[: len(orders), len(orders) :]
    locations = list(marks)
    return [locations[k] for k in lines.argmin(axis=1)], lines.min(axis=1)
