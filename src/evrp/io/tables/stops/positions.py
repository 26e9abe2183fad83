"""Coordinates from two columns, or from one cell."""

import re
from contextlib import suppress
from typing import Any

from evrp.io.tables.cells import Cell, to_text
from evrp.io.tables.table import Table
from evrp.io.tables.vocabulary import parse_header, words_of
from evrp.model.checks import number
from evrp.model.errors import InputError
from evrp.model.limits import MAX_DISTANCE_M

_DEGREES = r"([-+]?\d{1,3}[.,]\d+) ?°? ?([NSEWO]?)"
_PAIR = re.compile(rf"[(\[]? ?{_DEGREES}(?: ?[,;/|] ?| ){_DEGREES} ?[)\]]?", re.ASCII)
_POINT = re.compile(r"(?:SRID=4326;)?POINT ?\( ?([-+]?[\d.]+) ([-+]?[\d.]+) ?\)", re.ASCII)
_MAP_LINK = re.compile(
    r"(?:HTTPS?://.*?[@=]|GEO:)([-+]?\d+\.\d+)(?:,|%2C)([-+]?\d+\.\d+).*", re.ASCII
)
_LONGEST = 500
_ON_GLOBE = ("lat", "lon", "coordinates")


def to_position(cell: Cell, *, lon_first: bool = False) -> tuple[float, float]:
    """Return the latitude and longitude in "48.1, 1.5", "POINT(1.5 48.1)" or a link to a map."""
    text = to_text(cell)[:_LONGEST].upper().replace("\u2212", "-")
    with suppress(ValueError):
        if pair := _PAIR.fullmatch(text):
            first, second = (
                float(pair[i].replace(",", ".")) * (-1 if pair[i + 1] in ("S", "W", "O") else 1)
                for i in (1, 3)
            )
            swapped = pair[2] in "EWO" if pair[2] else lon_first
            return (second, first) if swapped else (first, second)
        if point := _POINT.fullmatch(text):
            return float(point[2]), float(point[1])
        if link := _MAP_LINK.fullmatch(text):
            return float(link[1]), float(link[2])
    raise InputError(f"{cell!r:.60} is not a position. Write one such as 39.74,-104.99.")


def to_pair(value: Any) -> tuple[float, float]:
    """Return two coordinates from an option: a pair of numbers, or text such as "48,1.5"."""
    try:
        first, second = map(float, value.split(",") if isinstance(value, str) else value)
    except (TypeError, ValueError, OverflowError):
        return to_position(str(value))
    reach = -MAX_DISTANCE_M, MAX_DISTANCE_M
    return number("a coordinate", first, *reach), number("a coordinate", second, *reach)


def read_positions(table: Table) -> list[dict[str, Any]]:
    """Return each row's coordinates, by the names that a `Place` has for them."""
    if "lat" in table or "lon" in table:
        return _on_globe(table, "lat", _pairs(table, ("lat", "lon"), 180))
    if "x" in table or "y" in table:
        pairs = _pairs(table, ("x", "y"), MAX_DISTANCE_M)
        return [{"x_m": x_m, "y_m": y_m} for x_m, y_m in pairs]
    if "coordinates" not in table:
        return [{}] * len(table)
    lon_first = _names_longitude_first(table.heading("coordinates"))
    points = table.each("coordinates", lambda cell: to_position(cell, lon_first=lon_first))
    table.filled("coordinates", points)
    return _on_globe(table, "coordinates", [point or (0.0, 0.0) for point in points])


def readable_positions(table: Table) -> dict[int, tuple[float, float]]:
    """Return the latitude and longitude of the rows that plainly have them, and record no fault."""
    lon_first = _names_longitude_first(table.heading("coordinates"))
    found = {}
    for row, (lat, lon, both) in enumerate(zip(*map(table.raw, _ON_GLOBE), strict=True)):
        with suppress(InputError):
            if "coordinates" in table and "lat" not in table:
                found[row] = to_position(both, lon_first=lon_first)
            else:
                found[row] = to_position(f"{to_text(lat)} {to_text(lon)}")
    return found


def _pairs(table: Table, axes: tuple[str, str], reach: float) -> list[tuple[float, float]]:
    """Return the values of two columns, with 0 for those that are faults."""
    columns = [table.numbers(name, -reach, reach) for name in axes]
    for name, column in zip(axes, columns, strict=True):
        table.require(name, "the other half of each position")
        table.filled(name, column if name in table else ())
    return [(first or 0.0, second or 0.0) for first, second in zip(*columns, strict=True)]


def _on_globe(table: Table, name: str, points: list[tuple[float, float]]) -> list[dict[str, Any]]:
    for row, (lat, lon) in enumerate(points):
        if abs(lat) > 90:
            table.fault(
                row, name, f"{lat:g} is beyond the pole. Are latitude and longitude swapped?"
            )
        elif abs(lon) > 180:
            table.fault(row, name, f"a longitude must be from -180 to 180, not {lon:g}.")
    return [{"lat": lat, "lon": lon} for lat, lon in points]


def _names_longitude_first(header: str) -> bool:
    axes = [axis for word in parse_header(header) for axis in ("lat", "lon") if axis in word]
    return axes == ["lon", "lat"] or "".join(words_of(header)).endswith("xy")
