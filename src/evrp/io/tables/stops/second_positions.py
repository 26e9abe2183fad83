"""Unused columns of orders that hold positions, such as where the goods are picked up."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise

from evrp.io.tables import content
from evrp.io.tables.positions import names_longitude_first, to_position
from evrp.io.tables.stops.matching import StopsTable
from evrp.io.tables.values import Cell, is_number, to_text
from evrp.io.tables.vocabulary import topics, words_of
from evrp.model.errors import InputError
from evrp.model.places import Place

Points = list[tuple[float, float] | None]
"""For each row, its latitude and longitude, or else its y and x."""

_NEAR_DEGREES, _SAME_DEGREES = 2.0, 0.001
_POSITION_TOPICS = {"position", "lat", "place", "pickup"}


def second_positions(
    orders: StopsTable, depots: Sequence[Place]
) -> Iterator[tuple[list[int], bool]]:
    """Yield the unused columns that hold positions, and whether those are new ones.

    A position is not new if it is its own order's, or that of the only depot.
    """
    own = _own_points(orders)
    yards = [
        (each.lat or each.y_m or 0, each.lon or each.x_m or 0)
        for each in depots
        if len(depots) == 1
    ]

    def is_new(point: tuple[float, float] | None, row: int) -> bool:
        known = filter(None, (own[row], *yards))
        return bool(point and all(math.dist(point, each) > _SAME_DEGREES for each in known))

    sample = next(filter(None, own), (math.nan, math.nan))
    for columns, points in [*_in_pairs(orders, sample), *_in_single_cells(orders, sample)]:
        yield columns, any(map(is_new, points, range(len(points))))


def _in_pairs(orders: StopsTable, near: tuple[float, float]) -> Iterator[tuple[list[int], Points]]:
    """Yield the pairs that their headers name, and neighbours whose numbers lie near the orders."""

    def is_named(at: int, axis: str, letter: str) -> bool:
        return axis in topics(orders.header[at]) or words_of(orders.header[at])[-1:] == [letter]

    def is_near(at: int, degrees: float) -> bool:
        numbers = list(map(_number, orders.sample(at)))
        return any(x % 1 for x in numbers) and content.mostly(
            numbers, lambda x: abs(float(x) - degrees) < _NEAR_DEGREES
        )

    numeric = [at for at in orders.unused() if content.mostly(orders.sample(at), is_number)]
    lats = [at for at in numeric if is_named(at, "lat", "y")]
    lons = [at for at in numeric if is_named(at, "lon", "x")]
    pairs = list(zip(lats, lons, strict=False))
    for first, second in pairwise(numeric):
        for lat, lon in (first, second), (second, first):
            is_free = all({lat, lon}.isdisjoint(pair) for pair in pairs)
            if is_free and is_near(lat, near[0]) and is_near(lon, near[1]):
                pairs.append((lat, lon))
    for lat, lon in pairs:
        yield sorted((lat, lon)), _paired(orders.grid.columns[lat], orders.grid.columns[lon])


def _in_single_cells(
    orders: StopsTable, near: tuple[float, float]
) -> Iterator[tuple[list[int], Points]]:
    for at in orders.unused():
        if content.mostly(orders.sample(at), to_position):
            points = _parsed(orders.grid.columns[at], orders.header[at])
            first = next(filter(None, points))
            is_near = min(math.dist(first, near), math.dist(first[::-1], near)) < _NEAR_DEGREES
            if is_near or topics(orders.header[at]) & _POSITION_TOPICS:
                yield [at], points


def _number(cell: Cell) -> float:
    with suppress(ValueError):
        return float(to_text(cell).replace(",", "."))
    return math.nan


def _paired(lats: Sequence[Cell], lons: Sequence[Cell]) -> Points:
    points = zip(map(_number, lats), map(_number, lons), strict=True)
    return [None if math.isnan(sum(point)) else point for point in points]


def _parsed(cells: Sequence[Cell], header: str) -> Points:
    points: Points = [None] * len(cells)
    for row, cell in enumerate(cells):
        with suppress(InputError):
            points[row] = to_position(cell, lon_first=names_longitude_first(header))
    return points


def _own_points(orders: StopsTable) -> Points:
    if "coordinates" in orders and "lat" not in orders:
        return _parsed(orders.raw("coordinates"), orders.heading("coordinates"))
    return _paired(*map(orders.raw, ("lat", "lon") if "lat" in orders else ("y", "x")))
