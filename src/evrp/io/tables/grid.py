"""A table's header and the cells below it, before anything is read from them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from evrp.io.tables.cells import Cell, to_text
from evrp.io.tables.faults import Faults
from evrp.io.tables.header import Column, find_header
from evrp.io.tables.reading import Reading
from evrp.model.errors import InputError

_SPARE_ROWS = 1000
"""For the notes and totals that do not count toward a limit on rows."""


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

    def column(self, index: int) -> list[Cell]:
        """Return the cells under one header."""
        return [row[index] for row in self.rows]


def read_grid(
    source: object,
    role: str,
    columns: Sequence[Column],
    reading: Reading,
    max_rows: int,
    mapped: Collection[str],
) -> Grid:
    """Find the header and return what stands below it, without any repeats of the header."""
    sheet, header_row = find_header(source, role, columns, reading, mapped)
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
    if grid.delimiter == "," and len(widths) > 1 and max(widths) > width:
        reading.doubts.append(
            f"{grid.name}: row {widths[max(widths)]} has more cells than the header. "
            "If a value there holds a comma, put it in quotes."
        )
    return grid


def _take_overflow(grid: Grid, number: int, row: list[Cell]) -> None:
    """In a workbook, such a cell is a column with no header. In text, the row may have slipped."""
    beyond = [i for i in range(len(grid.header), len(row)) if row[i] != ""]
    if beyond and not grid.delimiter:
        grid.header += [""] * (beyond[-1] + 1 - len(grid.header))
    elif beyond:
        message = (
            f"{row[beyond[0]]!r:.40} has no header. Add one, or put quotes round any cell that "
            f"holds a {grid.delimiter!r}."
        )
        grid.faults.in_row(number, message, beyond[0] + 1)
