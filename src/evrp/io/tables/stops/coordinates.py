"""The positions in a table of stops: each row's own, and any that unused columns hold."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise

from evrp.io.tables.file_column import FileColumn
from evrp.io.tables.positions import names_longitude_first, to_position
from evrp.io.tables.stops.matching import StopsTable
from evrp.io.tables.values import is_number, roughly, to_text
from evrp.io.tables.vocabulary import words_of
from evrp.model.errors import InputError
from evrp.model.limits import MAX_DISTANCE_M
from evrp.model.places import Place

Point = tuple[float, float]
"""A latitude and a longitude, or else a y and an x."""

_NEAR_DEGREES, _SAME_DEGREES = 2.0, 0.001
_DEGREES = re.compile(r"-?1?\d?\d[.,]\d+")


def read_positions(table: StopsTable) -> None:
    """Give each row its coordinates, if the table has any."""
    if "lat" in table or "lon" in table:
        _put_on_globe(table, "lat", *_axes(table, ("lat", "lon"), 180))
    elif "x" in table or "y" in table:
        x_m, y_m = _axes(table, ("x", "y"), MAX_DISTANCE_M)
        table.put(x_m=x_m, y_m=y_m)
    elif "coordinates" in table:
        lon_first = names_longitude_first(table["coordinates"].header)
        points = table.each("coordinates", lambda cell: to_position(cell, lon_first=lon_first))
        table.filled("coordinates", points)
        lats, lons = ([point[axis] if point else 0.0 for point in points] for axis in (0, 1))
        _put_on_globe(table, "coordinates", lats, lons)


def _axes(table: StopsTable, names: tuple[str, str], reach: float) -> list[list[float]]:
    """Return the values of two columns, with 0 for those that are faults."""
    columns = [table.numbers(name, -reach, reach) for name in names]
    for name, column in zip(names, columns, strict=True):
        table.require(name, "the other half of each position")
        table.filled(name, column if name in table else ())
    return [[value or 0.0 for value in column] for column in columns]


def _put_on_globe(table: StopsTable, name: str, lats: list[float], lons: list[float]) -> None:
    for row, (lat, lon) in enumerate(zip(lats, lons, strict=True)):
        if abs(lat) > 90:
            message = f"{lat:g} is beyond the pole. Are latitude and longitude swapped?"
            table.fault(row, name, message)
        elif abs(lon) > 180:
            table.fault(row, name, f"a longitude must be from -180 to 180, not {lon:g}.")
    table.put(lat=lats, lon=lons)


def own_points(table: StopsTable, *, on_plane: bool = False) -> list[Point | None]:
    """Return each row's position where it can be read, without recording faults."""
    if "coordinates" in table and "lat" not in table:
        return _points([table["coordinates"]])
    names = ("y", "x") if on_plane and "lat" not in table else ("lat", "lon")
    return _points([table[name] for name in names])


def _points(columns: Sequence[FileColumn]) -> list[Point | None]:
    """Return the points in a column of positions, or in one of latitudes and one of longitudes."""
    lon_first = names_longitude_first(columns[0].header)
    points: list[Point | None] = [None] * len(columns[0].cells)
    for row, (first, *second) in enumerate(zip(*(each.cells for each in columns), strict=True)):
        if not second:
            with suppress(InputError):
                points[row] = to_position(first, lon_first=lon_first)
        elif is_number(first) and is_number(second[0]):
            point = roughly(first), roughly(second[0])
            points[row] = point if math.isfinite(sum(point)) else None
    return points


def second_positions(
    orders: StopsTable, depots: Sequence[Place]
) -> Iterator[tuple[list[FileColumn], bool]]:
    """Yield the unused columns that hold positions, and whether those are new ones.

    A position is not new if it is its own order's, or that of the only depot.
    """
    own = own_points(orders, on_plane=True)
    yards = [(d.lat or d.y_m or 0, d.lon or d.x_m or 0) for d in depots if len(depots) == 1]

    def is_new(point: Point | None, own_point: Point | None) -> bool:
        known = filter(None, (own_point, *yards))
        return bool(point and all(math.dist(point, each) > _SAME_DEGREES for each in known))

    near = next(filter(None, own), (math.nan, math.nan))
    singles = [[column] for column in orders.unused() if _holds_positions(column, near)]
    for columns in _pairs(orders, near) + singles:
        yield sorted(columns), any(map(is_new, _points(columns), own))


def _pairs(orders: StopsTable, near: Point) -> list[list[FileColumn]]:
    """Return the pairs that their headers name, and neighbours whose numbers are near an order."""

    def is_named(column: FileColumn, axis: str, letter: str) -> bool:
        return column.is_about(axis) or words_of(column.header)[-1:] == [letter]

    def is_near(column: FileColumn, degrees: float) -> bool:
        is_close = column.mostly(lambda cell: abs(roughly(cell) - degrees) < _NEAR_DEGREES)
        return is_close and any(roughly(cell) % 1 for cell in column.sample)

    numeric = [column for column in orders.unused() if column.has_numbers]
    lats = [column for column in numeric if is_named(column, "lat", "y")]
    lons = [column for column in numeric if is_named(column, "lon", "x")]
    pairs = list(map(list, zip(lats, lons, strict=False)))
    for first, second in pairwise(numeric):
        for lat, lon in (first, second), (second, first):
            is_free = all({lat, lon}.isdisjoint(pair) for pair in pairs)
            if is_free and is_near(lat, near[0]) and is_near(lon, near[1]):
                pairs.append([lat, lon])
    return pairs


def _holds_positions(column: FileColumn, near: Point) -> bool:
    if not column.mostly(to_position):
        return False
    first = next(filter(None, _points([column])))
    is_near = min(math.dist(first, near), math.dist(first[::-1], near)) < _NEAR_DEGREES
    return is_near or column.is_about("position", "lat", "place", "pickup")


def position_hint(table: StopsTable) -> str:
    """Return how to name two neighbouring columns that look like coordinates, if none were read."""
    unused = () if table.has_positions else table.unused()
    found = [each for each in unused if each.mostly(lambda c: _DEGREES.fullmatch(to_text(c)))]
    for lat, lon in pairwise(found):
        if lon.at == lat.at + 1:
            return f"If two columns hold them, say so: {lat.option('lat')} {lon.option('lon')}."
    return ""
