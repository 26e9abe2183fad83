"""A position that is written in one cell, or given as an option."""

import re
from contextlib import suppress
from typing import Any

from evrp.io.tables.values import Cell, to_text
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


def names_longitude_first(header: str) -> bool:
    """Tell whether a header such as "lng/lat" or "XY" puts the longitude first."""
    axes = [axis for word in parse_header(header) for axis in ("lat", "lon") if axis in word]
    return axes == ["lon", "lat"] or "".join(words_of(header)).endswith("xy")
