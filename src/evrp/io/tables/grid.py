"""Finding a table's header and the cells below it, before anything is read from them."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from evrp.io.notices import Reading, counted
from evrp.io.tables.file_column import FileColumn
from evrp.io.tables.source import Sheet, sheets_of
from evrp.io.tables.values import Cell, is_nothing, is_number, is_unit, roughly, to_text, unit_of
from evrp.io.tables.vocabulary import units_named
from evrp.model.errors import InputError

TITLE_ROWS = 50
"""A header is looked for in this many rows."""

_SPARE_ROWS = 1000
"""This many rows past the limit are still read, since notes and totals do not count."""

_SHOWN_OF_A_COLUMN = 20
_CURRENCY_SIGNS = "$", "€", "£"
_NO_UNIT = "-", "°", "hh:mm", "hh:mm:ss", "Uhr"
_HEADER_ROW = -2
_WHOLE_ROW = ""


class Faults:
    """At most one message for each cell, by the row's number and the column's header."""

    def __init__(self, table: str) -> None:
        self._table = table
        self._messages: dict[tuple[int, str], str] = {}

    def in_header(self, message: str) -> None:
        """Record a fault that is in no one row."""
        self._messages[_HEADER_ROW, message] = f"{self._table}: {message}"

    def in_row(self, number: int, message: str, column: int | None = None) -> None:
        """Record a fault of a whole row."""
        where = f"row {number}" if column is None else f"row {number}, column {column}"
        self._messages[number, _WHOLE_ROW] = f"{self._table}: {where}: {message}"

    def in_cell(self, number: int, header: str, message: str) -> None:
        """Record a cell's fault, unless it or its whole row has one already."""
        if (number, _WHOLE_ROW) not in self._messages:
            where = f"{self._table}: row {number}, column {header!r:.60}"
            self._messages.setdefault((number, header), f"{where}: {message}")

    def lines(self) -> list[str]:
        """Return the faults by row, with a count in place of the many that a column may have."""
        lines, seen = [], Counter[str]()
        for (_, header), message in sorted(self._messages.items(), key=lambda each: each[0][0]):
            seen[header] += 1
            if seen[header] <= _SHOWN_OF_A_COLUMN:
                lines.append(message)
        for header, count in seen.items():
            if count > _SHOWN_OF_A_COLUMN:
                where = f"column {header!r:.60}" if header else "whole rows"
                more = counted(count - _SHOWN_OF_A_COLUMN, "more fault")
                lines.append(f"{self._table}: {more} in {where}.")
        return lines


@dataclass
class Grid:
    """Rows that are all as long as the header, with their numbers as the user sees them."""

    name: str
    delimiter: str
    header: list[str]
    hidden: Collection[int]
    faults: Faults
    rows: list[list[Cell]] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)

    @cached_property
    def columns(self) -> list[FileColumn]:
        """Each header with the cells under it."""
        cells = list(zip(*self.rows, strict=True)) or [()] * len(self.header)
        return [FileColumn(at, header, cells[at]) for at, header in enumerate(self.header)]


def read_grid(
    source: object, role: str, is_known: Callable[[Cell], object], reading: Reading, max_rows: int
) -> Grid:
    """Find the header and return what stands below it, without any repeats of the header.

    The header is the row with the most cells that pass `is_known`.
    """
    sheet, header_row = _find_header(source, role, is_known, reading)
    rows = (row for row in sheet.rows() if row[0] >= header_row)
    top = next(rows)[1]
    grid = Grid(
        sheet.name, sheet.delimiter, list(map(to_text, top)), sheet.hidden(), Faults(sheet.name)
    )
    widths: dict[int, int] = {}
    for number, row in rows:
        if len(grid.rows) > max_rows + _SPARE_ROWS:
            raise InputError(f"{grid.name}: the limit is {max_rows:,} rows.")
        if row == top:
            continue
        if len(row) - row.count("") > 1:
            widths.setdefault(len(row), number)
        if len(row) > len(grid.header):
            _take_overflow(grid, number, row)
        grid.rows.append(row)
        grid.numbers.append(number)
    width = len(grid.header)
    grid.rows = [row if len(row) == width else [*row, *[""] * width][:width] for row in grid.rows]
    _take_row_of_units(grid, is_known)
    if grid.delimiter == "," and len(widths) > 1 and max(widths) > width:
        reading.warn(
            f"{grid.name}: row {widths[max(widths)]} has more cells than the header. "
            "If a value there holds a comma, put it in quotes."
        )
    return grid


def _take_row_of_units(grid: Grid, is_known: Callable[[Cell], object]) -> None:
    """Join a first row such as ",-,kg,min" to the header above it."""
    first, *below = grid.rows or [[]]
    units = {at: to_text(cell).strip("()[]") for at, cell in enumerate(first) if cell != ""}
    if not below or not any(is_known(grid.header[at]) for at in units):
        return
    header = list(grid.header)
    for at, unit in units.items():
        if unit in _NO_UNIT:
            continue
        if not (unit in _CURRENCY_SIGNS or is_unit(unit)):
            return
        value = next((row[at] for row in below if not is_nothing(row[at])), 0.0)
        is_new = units_named(unit) - units_named(header[at])
        if unit_of(value) is None or (is_new and header[at].endswith((")", "]"))):
            return  # It is a label such as L, or the header names another unit.
        header[at] += f" ({unit})" if is_new else ""
    grid.header = header
    del grid.rows[0], grid.numbers[0]


def _take_overflow(grid: Grid, number: int, row: list[Cell]) -> None:
    """Deal with cells past the header: further columns in a workbook, and in text a fault."""
    beyond = [i for i in range(len(grid.header), len(row)) if row[i] != ""]
    if beyond and not grid.delimiter:
        grid.header += [""] * (beyond[-1] + 1 - len(grid.header))
    elif beyond:
        message = (
            f"{row[beyond[0]]!r:.40} has no header. Add one, or put quotes round any cell that "
            f"holds a {grid.delimiter!r}."
        )
        grid.faults.in_row(number, message, beyond[0] + 1)


def _find_header(
    source: object, role: str, is_known: Callable[[Cell], object], reading: Reading
) -> tuple[Sheet, int]:
    sheets = [each for each in sheets_of(source, role, reading.encoding) if each.delimiter != " "]
    found = [(*_best_row(each, is_known), each) for each in sheets]
    count, row, sheet = max(found, key=lambda each: each[0], default=(0, 0, None))
    if sheet is None or count < 2:
        if guessed := _header_by_shape(sheets) or _header_of_one_column(sheets, is_known):
            return guessed
        if sheet is not None:
            list(sheet.rows(TITLE_ROWS))  # If the file is damaged, raise that error instead.
        raise InputError(
            f"{sheet.name if sheet else source}: no row near the top is a header for {role}. "
            "Add one that names the columns. If it has one, say what its columns hold, as in "
            '--column "HEADER=FIELD".'
        )
    if not sheet.delimiter and sum(each[0] == count for each in found) > 1:
        reading.warn(f"{sheet.name}: later sheets hold {role} too, and are ignored.")
    return sheet, row


def _best_row(sheet: Sheet, is_known: Callable[[Cell], object]) -> tuple[int, int]:
    """Return the most known headers in one row, and that row's number."""
    best = (0, 0)
    with suppress(InputError):  # The wrong delimiter can break the quoting.
        for number, row in sheet.rows(TITLE_ROWS):
            if len(row) <= best[0] or sum(bool(roughly(cell) % 1) for cell in row) >= 2:
                continue  # The row is too short to beat the best, or its decimals show it is data.
            texts = {cell for cell in row if cell != "" and not is_number(cell)}
            if len(texts) > 1 and (count := sum(bool(is_known(text)) for text in texts)) > best[0]:
                best = (count, number)
    return best


def _header_by_shape(sheets: Sequence[Sheet]) -> tuple[Sheet, int] | None:
    """Return the widest row of words that has a row with numbers right below it."""
    found = []
    for sheet in sheets:
        with suppress(InputError):
            for (number, row), (_, below) in pairwise(sheet.rows(TITLE_ROWS)):
                in_words = all(any(map(str.isalpha, str(cell))) for cell in row)
                has_numbers = any(any(map(str.isdigit, str(cell))) for cell in below)
                if in_words and has_numbers and len(row) == len(below) > 1:
                    found.append((len(row), sheet, number))
                    break
    return max(found, key=lambda each: each[0])[1:] if found else None


def _header_of_one_column(
    sheets: Sequence[Sheet], is_known: Callable[[Cell], object]
) -> tuple[Sheet, int] | None:
    """Return the first row of a table that has a single, known column."""
    for sheet in sheets[:1]:
        rows = list(sheet.rows(TITLE_ROWS))
        if rows and all(len(row) == 1 for _, row in rows) and is_known(rows[0][1][0]):
            return sheet, rows[0][0]
    return None
