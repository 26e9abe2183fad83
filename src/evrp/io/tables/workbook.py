"""The sheets of an xlsx, xls or ods workbook, with the values that a user sees in them."""

import datetime as dt
import io
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from evrp.io.tables.workbook_markup import Markup, ods_markup, xls_markup, xlsx_markup
from evrp.model.errors import EvrpError, InputError
from evrp.model.extras import require

MAX_UNPACKED_BYTES = 1 << 28
MAX_SHEETS = 256

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DAY_ZERO = {
    1899: dt.datetime(1899, 12, 30),
    1900: dt.datetime(1899, 12, 31),
    1904: dt.datetime(1904, 1, 1),
}
"""A time past 24:00 comes as a date just after the start of the workbook's calendar."""


@dataclass
class Worksheet:
    """One sheet, which is read when it is first needed. `name` is for messages."""

    name: str
    load: Callable[[], Any]
    load_markup: Callable[[], Markup]
    max_cells: int

    def rows(self) -> list[list[object]]:
        """Return every row from the first, with "" for an empty cell."""
        return self._content[0]

    def hidden_rows(self) -> set[int]:
        """Return the numbers of the rows that are hidden or filtered out."""
        return self._content[1]

    @cached_property
    def _content(self) -> tuple[list[list[object]], set[int]]:
        with _as_bad_input(self.name):
            sheet = self.load()
            last_row, last_column = sheet.end or (0, 0)
            if (last_row + 1) * (last_column + 1) > self.max_cells:
                raise InputError(
                    f"{self.name}: values reach row {last_row + 1:,} and column "
                    f"{last_column + 1:,}, and the limit is {self.max_cells:,} cells. Delete what "
                    "is not needed."
                )
            rows = [_plain(row) for row in sheet.to_python(skip_empty_area=False)]
            markup = self.load_markup()
            _restore(rows, markup)
            for first, last in sheet.merged_cell_ranges or markup.merged:
                _unmerge(rows, first, last)
            return rows, markup.hidden_rows


def is_workbook(data: bytes) -> bool:
    """Tell a workbook from text."""
    return data.startswith((_ZIP, _OLD_EXCEL))


def worksheets(data: bytes, name: str, max_cells: int) -> list[Worksheet]:
    """Return the visible sheets."""
    calamine = require("python_calamine", "excel")
    with _as_bad_input(name):
        markup = _markup_reader(data, name)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        kind = calamine.SheetTypeEnum.WorkSheet, calamine.SheetVisibleEnum.Visible
        shown = [
            (index, sheet.name)
            for index, sheet in enumerate(book.sheets_metadata)
            if (sheet.typ, sheet.visible) == kind
        ]
    return [
        Worksheet(
            name if len(shown) == 1 else f"{name}, sheet {title!r}",
            partial(book.get_sheet_by_index, index),
            partial(markup, index),
            max_cells,
        )
        for index, title in shown[:MAX_SHEETS]
    ]


def _markup_reader(data: bytes, name: str) -> Callable[[int], Markup]:
    if data.startswith(_OLD_EXCEL):
        return partial(xls_markup, data)
    parts = _unpacked(data, name)
    if "content.xml" in parts:
        return partial(ods_markup, parts["content.xml"])
    if "xl/workbook.xml" not in parts:
        raise zipfile.BadZipFile
    return partial(xlsx_markup, parts)


def _unpacked(data: bytes, name: str) -> dict[str, bytes]:
    """Refuse a workbook that would swell. `zipfile` never unpacks more than a part declares."""
    parts = {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{name}: the workbook unpacks to more than {MAX_UNPACKED_BYTES:,} bytes. "
                "Save the sheet as CSV."
            )
        for part in archive.infolist():
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile
            with archive.open(part) as stream:
                content = stream.read(part.file_size)
            if b"<!ENTITY" in content.replace(b"\0", b""):
                raise InputError(f"{name}: the workbook declares XML entities; save it again.")
            parts[part.filename.replace("\\", "/").lower()] = content
    return parts


def _plain(row: list[Any]) -> list[object]:
    """Return a row with its dates as times from midnight or as whole stamps."""
    if {dt.date, dt.datetime}.isdisjoint(map(type, row)):
        return row
    return [_stamp(value) if isinstance(value, dt.date) else value for value in row]


def _stamp(value: dt.date) -> dt.datetime | dt.timedelta:
    stamp = value if isinstance(value, dt.datetime) else dt.datetime.combine(value, dt.time())
    return stamp - _DAY_ZERO[stamp.year] if stamp.year in _DAY_ZERO else stamp


def _restore(rows: list[list[object]], markup: Markup) -> None:
    """Put back leading zeros, and the errors and formulas that must not pass for blanks."""
    for (row, column), text in markup.texts.items():
        if row < len(rows):
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = text
    for (row, column), digits in markup.padded.items():
        value = rows[row][column] if row < len(rows) and column < len(rows[row]) else None
        if isinstance(value, (int, float)) and not value % 1:
            rows[row][column] = str(int(value)).zfill(digits)


def _unmerge(rows: list[list[object]], first: tuple[int, int], last: tuple[int, int]) -> None:
    """Give a merged cell's value to every row that it spans. Titles do not spread sideways."""
    (top, left), (bottom, right) = first, last
    if top < len(rows) and left < len(rows[top]):
        value = rows[top][left]
        for row in rows[top : bottom + 1]:
            end = min(right + 1 if isinstance(value, float) else left + 1, len(row))
            row[left:end] = [value] * (end - left)


@contextmanager
def _as_bad_input(name: str) -> Iterator[None]:
    """A damaged workbook can raise nearly anything, even a panic of the compiled reader."""
    try:
        yield
    except (EvrpError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        raise InputError(
            f"{name}: this is not an xlsx, xls or ods workbook, or it is locked, damaged or far "
            "too large. Save the sheet as CSV."
        ) from error
