"""Square matrices from arrays, DataFrames and files, put in the order of the stops."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evrp.io.notices import Reading, counted, some
from evrp.io.tables.matrix_file import as_labels, read_matrix_file
from evrp.io.tables.source import is_path
from evrp.io.tables.stops.places import Stops
from evrp.model.checks import floats
from evrp.model.errors import InputError
from evrp.model.limits import MAX_DISTANCE_M, MAX_PLACES

Matrix = NDArray[np.float64]
"""Indexed ``[from, to]`` like the places, with NaN where there is no road."""

_NO_ROAD = 2**31 - 1
"""The largest 32-bit integer, from which on every number stands for infinity."""

_PLACEHOLDER_FACTOR = 10
"""How many times the longest real value a round number must be, to be taken for a placeholder."""


def read_matrix(
    source: Any, role: str, stops: Stops, reading: Reading, units: Mapping[str, float]
) -> Matrix:
    """Read a matrix with ids along its top, its side, both or neither. Blanks mean no road."""
    name = str(source) if is_path(source) else role
    if is_path(source):
        values, side, top = read_matrix_file(source, stops, reading.encoding, units)
    elif hasattr(source, "notna") and hasattr(source, "columns"):
        values = floats(name, source.astype(object).where(source.notna(), math.nan))
        side, top = (
            [] if type(axis).__name__ == "RangeIndex" else as_labels(axis)
            for axis in (source.index, source.columns)
        )
    else:
        if isinstance(source, np.ndarray) and source.size > MAX_PLACES**2:
            raise InputError(f"{name}: the limit is {MAX_PLACES:,} rows.")
        values, side, top = floats(name, source), [], []
    return arranged(name, values, stops, side, top)


def without_placeholders(name: str, values: Matrix, reading: Reading) -> Matrix:
    """Blank out the huge number, such as 999999, that other programs write for no road."""
    top = float(np.fmax.reduce(values, axis=None))
    if not re.fullmatch(r"9{4,}(\.9+)?|10{6,}", f"{top:.15g}"):
        return values
    is_top = values == top
    longest_other = np.fmax.reduce(values, axis=None, where=values < top, initial=0.0)
    many_nines = top >= 99_999 and f"{top:f}".startswith("9") and is_top.sum() > 1
    if many_nines or top > _PLACEHOLDER_FACTOR * longest_other > 0:
        reading.warn(
            f"{name}: {top:.15g}, in {counted(int(is_top.sum()), 'cell')}, looks like a sign for "
            "no road, and is read as that. An empty cell says so plainly."
        )
        values[is_top] = math.nan
    return values


def arranged(
    name: str, values: Matrix, stops: Stops, side: Sequence[str] = (), top: Sequence[str] = ()
) -> Matrix:
    """Check a matrix, and return it with one row and column for each place."""
    if values.ndim != 2 or values.shape[0] != values.shape[1]:
        raise InputError(f"{name}: a matrix must be square, not of shape {values.shape}.")
    values[values >= _NO_ROAD] = math.nan
    for i, j in np.argwhere((values < 0) | (values > MAX_DISTANCE_M))[:1]:
        raise InputError(
            f"{name}: row {repr(side[i]) if side else i + 1}, "
            f"column {repr(top[j]) if top else j + 1}: {values[i, j]:g} is not from "
            f"0 to {MAX_DISTANCE_M:g}. Leave a cell empty where there is no road."
        )
    rows = positions(name, len(values), stops, side or top)
    columns = positions(name, len(values), stops, top or side)
    ordered = values[np.ix_(rows, columns)]
    ordered[np.equal.outer(rows, rows)] = 0
    return ordered


def positions(name: str, size: int, stops: Stops, labels: Sequence[str] = ()) -> list[int]:
    """Return each place's row in a matrix: by label, by its location, or in the table's order."""
    ids = [place.id for place in stops.places]
    keys = stops.matrix_keys
    row_of = {label: row for row, label in enumerate(labels)}
    if len(row_of) < len(labels):
        twice = next(label for row, label in enumerate(labels) if row_of[label] != row)
        raise InputError(f"{name}: {twice!r:.40} labels two rows or columns; keep one.")
    row_of = {label.casefold(): row for label, row in row_of.items()} | row_of
    for names in keys, ids:
        found = [row_of.get(each, row_of.get(each.casefold(), -1)) for each in names]
        if -1 not in found:
            return found
    if labels and list(labels) != list(map(str, range(size))):
        missing = [key for key in keys if key.casefold() not in row_of]
        raise InputError(f"{name}: there is no row or column for {some(missing)}. Add it.")
    return _unlabelled_positions(name, size, stops, keys)


def _unlabelled_positions(name: str, size: int, stops: Stops, keys: list[str]) -> list[int]:
    for first in (0, 1) if all(place.id in stops.locations for place in stops.places) else ():
        if set(keys) == set(map(str, range(first, first + size))):
            return [int(key) - first for key in keys]
    if size == len(keys):
        return list(range(size))
    if size == len(keys) + len(stops.omitted):
        return sorted({*range(size)} - {*stops.omitted})
    points = [(place.lat, place.lon, place.x_m, place.y_m) for place in stops.places]
    addresses: Sequence[object] = keys if stops.locations else points
    row_of = {address: row for row, address in enumerate(dict.fromkeys(addresses))}
    if size != len(row_of) or size == 1:
        raise InputError(
            f"{name}: the matrix has {size:,} rows, but there are {len(keys):,} stops. Give a row "
            "and a column for each, in their order: that of --depot first, and --stations last."
        )
    return [row_of[address] for address in addresses]
