"""Any source of a table as rows of cells: delimited text, a workbook, a DataFrame or records."""

import csv
import os
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

from evrp.io.files import decode, read_bytes
from evrp.io.tables.values import Cell, to_cell, to_cells
from evrp.model.errors import InputError
from evrp.model.limits import MAX_PLACES

MAX_ROWS = 1 << 21
MAX_CELLS = 26_000_000
MAX_COLUMNS = MAX_PLACES + 1

Row = tuple[int, list[Cell]]

_WORKBOOK_STARTS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")


@dataclass(frozen=True)
class Sheet:
    """One way to see a source as a grid: a sheet of a workbook, or text split at one delimiter.

    Rows are numbered as the user sees them: from 1 in a file, and from 0 in a DataFrame or list,
    whose header is then row -1. `hidden` returns the numbers of those that a spreadsheet hides.
    """

    name: str
    values: Callable[[], Iterable[Any]]
    first_row: int = 1
    delimiter: str = ""
    hidden: Callable[[], Collection[int]] = tuple

    def rows(self, first: int | None = None) -> Iterator[Row]:
        """Yield each row that is not empty with its number, or only those among the `first`."""
        size = 0
        for count, values in enumerate(islice(self.values(), first)):
            cells = to_cells(values) if self.delimiter else list(map(to_cell, values))
            size += len(cells)
            if count == MAX_ROWS or size > MAX_CELLS:
                raise InputError(
                    f"{self.name}: the limit is {MAX_ROWS:,} rows and {MAX_CELLS:,} cells. "
                    "Remove what is not needed, or pass a large matrix as an array."
                )
            if cells.count("") < len(cells):
                yield count + self.first_row, cells


def is_path(source: object) -> bool:
    """Tell a file's name from data in memory."""
    return isinstance(source, (str, os.PathLike))


def sheets_of(source: Any, role: str, encoding: str | None) -> list[Sheet]:
    """Return every way to see `source` as a grid. `role` names it in messages if it is no file."""
    if not is_path(source):
        return [Sheet(role, partial(iter, _rows_in_memory(source, role)), first_row=-1)]
    data = read_bytes(source)
    if data.startswith(_WORKBOOK_STARTS):
        from evrp.io.tables.workbook import worksheets

        sheets = worksheets(data, str(source), MAX_CELLS)
        return [Sheet(each.name, each.rows, hidden=each.hidden_rows) for each in sheets]
    text = decode(data, source, encoding)
    return [
        Sheet(str(source), partial(_split, text, delimiter, source), delimiter=delimiter)
        for delimiter in ",;\t| "
    ]


def _split(text: str, delimiter: str, name: object) -> Iterator[list[str]]:
    padded_quote = re.compile(rf'" +(?=[{delimiter}\r\n]|$)')
    lines = (
        padded_quote.sub('"', line[0]) if '" ' in line[0] else line[0]
        for line in _LINE.finditer(text)
    )
    row = 1
    try:
        for values in csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True):
            if len(values) > MAX_COLUMNS:
                raise InputError(f"{name}: row {row}: the limit is {MAX_COLUMNS:,} columns.")
            yield values
            row += 1
    except csv.Error:
        raise InputError(
            f'{name}: row {row}: a cell opens with a quote (") that does not close at its end, '
            "or is far too long. Close the quote or remove it."
        ) from None


def _rows_in_memory(source: Any, role: str) -> list[Iterable[object]]:
    """Return the header and rows of a DataFrame, a dict of columns or a list of dicts."""
    if hasattr(source, "reset_index") and any(source.index.names):
        source = source.reset_index(allow_duplicates=True)
    if hasattr(source, "itertuples"):
        return [source.columns, *source.itertuples(index=False, name=None)]
    if hasattr(source, "iter_rows") and hasattr(source, "columns"):
        return [source.columns, *source.iter_rows()]
    try:
        if isinstance(source, Mapping):
            return [list(source), *zip(*source.values(), strict=True)]
        if getattr(getattr(source, "dtype", None), "names", None):
            return [source.dtype.names, *source.tolist()]
        records = list(source)
        header = list(dict.fromkeys(key for record in records for key in record))
        return [header, *([record.get(key) for key in header] for record in records)]
    except (TypeError, ValueError, AttributeError):
        raise InputError(
            f"{role} must be a file's path, a DataFrame, a list of dicts "
            f"or a dict of equally long columns, not this {type(source).__name__}."
        ) from None
