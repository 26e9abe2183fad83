"""A matrix in a CSV or xlsx file, with labels along its top, its side, both or neither."""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from evrp.io.tables.grid import TITLE_ROWS
from evrp.io.tables.source import Row, Sheet, sheets_of
from evrp.io.tables.stops.places import Stops
from evrp.io.tables.values import (
    METRES,
    SECONDS,
    Cell,
    decimal_marks,
    is_nothing,
    is_number,
    to_cell,
    to_number,
    to_text,
    unit_of,
    usual_marks,
)
from evrp.model.errors import InputError
from evrp.model.limits import MAX_PLACES
from evrp.paths import FilePath


def read_matrix_file(
    path: FilePath, stops: Stops, encoding: str | None, units: Mapping[str, float]
) -> tuple[NDArray[np.float64], list[str], list[str]]:
    """Return the numbers, with NaN for a blank, and any labels of the rows and of the columns.

    A cell may name one of the `units`, and is then multiplied by that factor.
    """
    sheets = sheets_of(path, "matrix", encoding) or [Sheet(str(path), list)]
    sheet = max(sheets, key=_numbers_on_top)
    rows = _matrix_rows(sheet)
    rows = _labelled_part(rows, stops) or rows
    width = max(len(row) for _, row in rows)
    first = as_labels(rows[0][1])
    has_top = len(rows) > width or _is_header(first, stops)
    body = rows[has_top:]
    size = len(body)
    if abs(width - size) > 1 or not body:
        raise InputError(f"{sheet.name}: a matrix must be square, not {size} by {width}.")
    has_side = width > size
    side = as_labels(row[0] for _, row in body) if has_side else []
    top = first[-size:] if has_top else []
    if has_top and len(top) < size:
        raise InputError(f"{sheet.name}: row {rows[0][0]}: give a label for every column.")
    columns = top or range(1 + has_side, size + 1 + has_side)
    numbers = [(number, row[has_side:]) for number, row in body]
    return _values(sheet, numbers, columns, units), side, top


def as_labels(values: Iterable[object]) -> list[str]:
    """Return the labels of rows or columns as the text that the same ids would have."""
    return [to_text(to_cell(value)) for value in values]


def _numbers_on_top(sheet: Sheet) -> int:
    """Score a way to split a file: the right one leaves numbers, and little else."""
    score = 0
    with suppress(InputError):
        for _, row in sheet.rows(TITLE_ROWS):
            score += sum(map(_is_amount, row[:100])) * (len(row) - row.count("") > 1)
    return score * (2 if sheet.delimiter in ";\t" else 1)


def _matrix_rows(sheet: Sheet) -> list[Row]:
    """Return the rows below any title, without empty columns on the left."""
    rows: list[Row] = []
    for number, row in sheet.rows():
        if len(rows) > MAX_PLACES:
            raise InputError(f"{sheet.name}: the limit is {MAX_PLACES:,} rows.")
        while row[-1] == "":
            row.pop()
        given = [cell for cell in row if cell != ""]
        if rows or len(given) > 1 or is_number(given[0]):
            rows.append((number, row))
    if not rows:
        raise InputError(f"{sheet.name}: there is no matrix here. Give rows of numbers.")
    margin = min(next(i for i, cell in enumerate(row) if cell != "") for _, row in rows)
    return [(number, row[margin:]) for number, row in rows] if margin else rows


def _labelled_part(rows: list[Row], stops: Stops) -> list[Row] | None:
    """Return what lies under and beside the stops' own labels, without notes or totals."""
    wanted = {key.casefold() for key in stops.matrix_keys}

    def labels(found: Iterable[Cell]) -> list[str]:
        return [label.casefold() for label in as_labels(found)]

    for at, (number, header) in enumerate(rows[:TITLE_ROWS]):
        top, body = labels(header), rows[at + 1 :]
        columns = [i for i, label in enumerate(top) if label in wanted]
        for side in sorted({*range(len(top) + 1)} - {*columns}) if wanted <= {*top} else ():
            names = labels(_cell(row, side) for _, row in body)
            if wanted <= {*names}:
                kept = [row for row, name in zip(body, names, strict=True) if name in wanted]
                return [
                    (n, [_cell(row, i) for i in (side, *columns)])
                    for n, row in [(number, header), *kept]
                ]
    return None


def _cell(row: list[Cell], index: int) -> Cell:
    return row[index] if index < len(row) else ""


def _is_header(row: list[str], stops: Stops) -> bool:
    """Tell ids above the numbers from a first row of numbers, even if the ids are numbers too."""
    words = sum(not _is_amount(cell) and not _is_no_road(cell) for cell in row[1:])
    if 2 * words >= len(row):
        return True
    names = {place.id for place in stops.places}, set(stops.locations.values()) or {""}
    numbered = row[1:] == list(map(str, range(len(row) - 1)))
    return not is_number(row[0]) and (numbered or any(n <= set(row[1:]) for n in names))


def _is_amount(cell: Cell) -> bool:
    return unit_of(cell) in ("", *METRES, *SECONDS)


def _is_no_road(cell: Cell) -> bool:
    return is_nothing(cell) or str(cell).lower() in ("inf", "infinity")


def _values(
    sheet: Sheet, rows: list[Row], columns: Sequence[object], units: Mapping[str, float]
) -> NDArray[np.float64]:
    marks = decimal_marks(cell for _, row in rows[:50] for cell in row[:200])
    marks = marks or usual_marks(sheet.delimiter, [row for _, row in rows])
    values = np.full((len(rows), len(rows)), math.nan)
    for target, (number, row) in zip(values, rows, strict=True):
        with suppress(ValueError):
            target[: len(row)] = _plain_numbers(row, marks)
            continue
        for i, cell in enumerate(row):
            try:
                target[i] = _number(cell, marks, units)
            except InputError as error:
                where = f"{sheet.name}: row {number}, column {columns[i]!r:.40}"
                raise InputError(f"{where}: {error}") from None
    return values


def _plain_numbers(row: list[Cell], marks: set[str]) -> list[float]:
    """Read a row quickly. Raise ValueError unless it holds nothing but plain numbers."""
    if marks == {"."} or all(isinstance(cell, float) for cell in row):
        return list(map(float, row))
    swap = str.maketrans(",.", ".,") if marks == {","} else str.maketrans(".", ",")
    return [float(str(cell).translate(swap)) for cell in row]


def _number(cell: Cell, marks: set[str], units: Mapping[str, float]) -> float:
    value, unit = (math.nan, "") if _is_no_road(cell) else to_number(cell, marks, units)
    return value * units.get(unit, 1.0)
