"""Square matrices from arrays, DataFrames and files, put in the order of the stops."""

import math
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evrp.io.tables import cells
from evrp.io.tables.cells import Cell
from evrp.io.tables.places import Stops
from evrp.io.tables.reading import Reading, some
from evrp.io.tables.sheets import Row, Sheet, is_path, sheets_of
from evrp.io.tables.table import usual_marks
from evrp.model.checks import floats
from evrp.model.errors import InputError
from evrp.model.limits import MAX_DISTANCE_M, MAX_PLACES

Matrix = NDArray[np.float64]
"""Indexed ``[from, to]`` like the places, with NaN where there is no road."""

MAX_FILE_CELLS = 26_000_000


def read_matrix(source: Any, role: str, stops: Stops, reading: Reading) -> Matrix:
    """Read a matrix with ids along its top, its side, both or neither. Blanks mean no road."""
    name = str(source) if is_path(source) else role
    if is_path(source):
        sheet = max(sheets_of(source, role, reading.encoding), key=_numbers_on_top, default=None)
        values, side, top = _read_sheet(sheet or Sheet(name, list), stops)
    elif hasattr(source, "index") and hasattr(source, "columns"):
        values = floats(name, source.to_numpy(na_value=np.nan, dtype=object))
        side, top = _labels(source.index), _labels(source.columns)
    else:
        if isinstance(source, np.ndarray) and source.size > MAX_PLACES**2:
            raise InputError(f"{name}: the limit is {MAX_PLACES:,} rows.")
        values, side, top = floats(name, source), [], []
    return arranged(name, values, stops, side, top)


def arranged(
    name: str, values: Matrix, stops: Stops, side: Sequence[str] = (), top: Sequence[str] = ()
) -> Matrix:
    """Check a matrix, and return it with one row and column for each place."""
    if values.ndim != 2 or values.shape[0] != values.shape[1]:
        raise InputError(f"{name}: a matrix must be square, not of shape {values.shape}.")
    values[values == math.inf] = math.nan
    for i, j in np.argwhere((values < 0) | (values > MAX_DISTANCE_M))[:1]:
        raise InputError(
            f"{name}: row {i + 1}, column {j + 1} of the numbers: {values[i, j]:g} is not from "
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
    keys = [location or own for location, own in zip(stops.locations, ids, strict=True)]
    row_of = {label: row for row, label in enumerate(labels)}
    if len(row_of) < len(labels):
        twice = next(label for row, label in enumerate(labels) if row_of[label] != row)
        raise InputError(f"{name}: {twice!r:.40} labels two rows or columns; keep one.")
    for names in (keys, ids) if any(stops.locations) else (ids,):
        if all(each in row_of for each in names):
            return [row_of[each] for each in names]
    if labels and list(labels) != list(map(str, range(size))):
        missing = [key for key in keys if key not in row_of]
        raise InputError(f"{name}: there is no row or column for {some(missing)}. Add it.")
    return _unlabelled_positions(name, size, stops, keys)


def _unlabelled_positions(name: str, size: int, stops: Stops, keys: list[str]) -> list[int]:
    for first in (0, 1) if all(stops.locations) else ():
        if set(keys) == set(map(str, range(first, first + size))):
            return [int(key) - first for key in keys]
    if size == len(keys):
        return list(range(size))
    points = [(place.lat, place.lon, place.x_m, place.y_m) for place in stops.places]
    addresses: Sequence[object] = keys if any(stops.locations) else points
    row_of = {address: row for row, address in enumerate(dict.fromkeys(addresses))}
    if size != len(row_of) or size == 1:
        raise InputError(
            f"{name}: the matrix has {size:,} rows, but there are {len(keys):,} stops. Give a row "
            "and a column for each, in their order and with depots and stations."
        )
    return [row_of[address] for address in addresses]


def _labels(values: Any) -> list[str]:
    return [cells.to_text(cells.to_cell(value)) for value in values]


def _numbers_on_top(sheet: Sheet) -> int:
    """Score a way to split a file: the right one leaves numbers, and little else."""
    score = 0
    with suppress(InputError):
        for _, row in islice(sheet.rows(), 12):
            score += sum(map(cells.is_number, row[:100])) * (len(row) > 1)
    return score * (2 if sheet.delimiter in ";\t" else 1)


def _read_sheet(sheet: Sheet, stops: Stops) -> tuple[Matrix, list[str], list[str]]:
    rows = _matrix_rows(sheet)
    width = max(len(row) for _, row in rows)
    first = _labels(rows[0][1])
    has_top = len(rows) > width or _is_header(first, stops)
    body = rows[has_top:]
    has_side = width > len(body)
    size = len(body)
    if width > size + 1 or width < size - 1 or not body:
        raise InputError(f"{sheet.name}: a matrix must be square, not {size} by {width}.")
    marks = cells.decimal_marks(cell for _, row in body[:50] for cell in row[has_side:200])
    marks = marks or usual_marks(sheet.delimiter, [row[has_side:] for _, row in body])
    values = np.full((size, size), math.nan)
    for target, (number, row) in zip(values, body, strict=True):
        found = _numbers(row[has_side:], marks, f"{sheet.name}: row {number}", has_side)
        target[: len(found)] = found
    side = _labels(row[0] for _, row in body) if has_side else []
    top = first[-size:] if has_top else []
    if has_top and len(top) < size:
        raise InputError(f"{sheet.name}: row {rows[0][0]}: give a label for every column.")
    return values, side, top


def _matrix_rows(sheet: Sheet) -> list[Row]:
    """Return the rows below any title, without empty columns on the left."""
    rows: list[Row] = []
    size = 0
    for number, row in sheet.rows():
        size += len(row)
        if size > MAX_FILE_CELLS or len(rows) > MAX_PLACES:
            raise InputError(
                f"{sheet.name}: a file may hold {MAX_FILE_CELLS:,} cells. Pass an array instead."
            )
        given = [cell for cell in row if cell != ""]
        if rows or len(given) > 1 or cells.is_number(given[0]):
            rows.append((number, row))
    if not rows:
        raise InputError(f"{sheet.name}: there is no matrix here. Give rows of numbers.")
    margin = min(next(i for i, cell in enumerate(row) if cell != "") for _, row in rows)
    return [(number, row[margin:]) for number, row in rows] if margin else rows


def _is_header(row: list[str], stops: Stops) -> bool:
    """Tell ids above the numbers from a first row of numbers, even if the ids are numbers too."""
    if any(not cells.is_number(cell) and not _is_no_road(cell) for cell in row[1:]):
        return True
    names = {place.id for place in stops.places}, set(stops.locations)
    numbered = row[1:] == list(map(str, range(len(row) - 1)))
    return not cells.is_number(row[0]) and (numbered or any(n <= set(row[1:]) for n in names))


def _is_no_road(cell: Cell) -> bool:
    return cells.is_nothing(cell) or str(cell).lower() in ("inf", "infinity")


def _numbers(row: list[Cell], marks: set[str], where: str, skipped: int) -> Sequence[float]:
    if marks == {"."}:
        with suppress(ValueError):
            return list(map(float, row))
    values: list[float] = []
    try:
        for cell in row:
            value, unit = (math.nan, "") if _is_no_road(cell) else cells.to_number(cell, marks)
            if unit:
                raise InputError(f"{cell!r} has a unit. Write the number alone.")
            values.append(value)
    except InputError as error:
        raise InputError(f"{where}, column {len(values) + skipped + 1}: {error}") from None
    return values
