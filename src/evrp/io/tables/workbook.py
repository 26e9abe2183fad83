"""The sheets of an xlsx, xls or ods workbook, with the values that a user sees in them."""

import datetime as dt
import io
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import Any, cast

from evrp.io.tables.values import is_unit
from evrp.io.tables.workbook_markup import Markup, ods_markup, xls_markup, xlsx_markup
from evrp.model.errors import EvrpError, InputError
from evrp.model.extras import require

MAX_UNPACKED_BYTES = 1 << 28
MAX_SHEETS = 256

_FORMAT_PART = re.compile(r'"([^"]*)"|\\(.)|\[\$([^-\]]*)[^\]]*\]|\[[^\]]*\]|[_*].|(.)')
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
            rows = [_with_stamps(row) for row in sheet.to_python(skip_empty_area=False)]
            markup = self.load_markup()
            _apply_markup(rows, markup)
            for first, last in sheet.merged_cell_ranges or markup.merged:
                _unmerge(rows, first, last)
            return rows, markup.hidden_rows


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
            partial(markup, index, title),
            max_cells,
        )
        for index, title in shown[:MAX_SHEETS]
    ]


def _markup_reader(data: bytes, name: str) -> Callable[[int, str], Markup]:
    """Return what reads the markup of a sheet, given its position and its title."""
    if not data.startswith(b"PK"):
        return lambda _, title: xls_markup(data, _meaning_of, title)
    parts = _unpacked(data, name)
    if "content.xml" in parts:
        return lambda index, _: ods_markup(parts["content.xml"], _meaning_of, index)
    if "xl/workbook.xml" not in parts:
        raise zipfile.BadZipFile
    return lambda index, _: xlsx_markup(parts, _meaning_of, index)


def _unpacked(data: bytes, name: str) -> dict[str, bytes]:
    """Return the files in a workbook, within limits. `zipfile` keeps to their declared sizes."""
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


def _with_stamps(row: list[Any]) -> list[object]:
    """Return a row with each date as a date and time, or as a time from midnight."""
    if {dt.date, dt.datetime}.isdisjoint(map(type, row)):
        return row
    return [_stamp(value) if isinstance(value, dt.date) else value for value in row]


def _stamp(value: dt.date) -> dt.datetime | dt.timedelta:
    stamp = value if isinstance(value, dt.datetime) else dt.datetime.combine(value, dt.time())
    return stamp - _DAY_ZERO[stamp.year] if stamp.year in _DAY_ZERO else stamp


def _apply_markup(rows: list[list[object]], markup: Markup) -> None:
    """Apply the number formats, and put back errors and formulas, which are not blanks."""
    for (row, column), text in markup.texts.items():
        if row < len(rows):
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = text
    for (row, column), code in markup.formats.items():
        if row < len(rows) and column < len(rows[row]) and type(rows[row][column]) in (int, float):
            rows[row][column] = _as_shown(cast(float, rows[row][column]), code)


@lru_cache(maxsize=256)
def _meaning_of(code: str) -> tuple[int, float, str] | None:
    """Return the leading zeros, the scale and the unit that a number format shows, if any."""
    parts = _FORMAT_PART.findall(code.partition(";")[0][:200])
    digits = "".join(part[3] for part in parts).strip()
    if re.fullmatch("0{2,99}", code):
        return len(code), 1.0, ""
    if "%" in digits:
        return 0, 100.0, "%"
    unit = "".join("".join(part[:3]) for part in parts).strip()
    if is_unit(unit) and re.fullmatch("General|[#0?,. ]+", digits):
        return 0, 1e-3 ** (len(digits) - len(digits.rstrip(","))), f" {unit}"
    return None


def _as_shown(value: float, code: str) -> object:
    """Return a number with all its decimals, and the zeros or the unit that its format adds."""
    zeros, scale, unit = _meaning_of(code) or (0, 1.0, "")
    if not unit:
        return value if value % 1 else str(int(value)).zfill(zeros)
    number = f"{value * scale:.15g}"
    could_be_thousands = len(number.partition(".")[2]) == 3
    return number + "0" * could_be_thousands + unit


def _unmerge(rows: list[list[object]], first: tuple[int, int], last: tuple[int, int]) -> None:
    """Give a merged cell's value to every row that it spans, and a number to every column too."""
    (top, left), (bottom, right) = first, last
    if top < len(rows) and left < len(rows[top]):
        value = rows[top][left]
        for row in rows[top : bottom + 1]:
            end = min(right + 1 if isinstance(value, float) else left + 1, len(row))
            row[left:end] = [value] * (end - left)


@contextmanager
def _as_bad_input(name: str) -> Iterator[None]:
    """Turn any failure into an InputError. A damaged workbook can even make calamine panic."""
    try:
        yield
    except (EvrpError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        raise InputError(
            f"{name}: this is not an xlsx, xls or ods workbook, or it is locked, damaged or far "
            "too large. Save the sheet as CSV."
        ) from error
