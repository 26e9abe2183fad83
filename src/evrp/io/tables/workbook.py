"""The sheets of an xlsx workbook."""

import datetime as dt
import io
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from evrp.model.errors import EvrpError, InputError
from evrp.model.extras import require

MAX_UNPACKED_BYTES = 1 << 28
MAX_SHEETS = 256

_EXCEL_DAY_ZERO = dt.datetime(1899, 12, 31)
_ZERO_PADDED = re.compile("0{2,}")


def worksheets(data: bytes, name: str) -> list[tuple[str, Callable[[], Iterator[list[object]]]]]:
    """Return each visible sheet's name for messages, with a function that yields its rows."""
    with _as_bad_input(name):
        _check_archive(data, name)
        load = partial(require("openpyxl", "excel").load_workbook, read_only=True, keep_links=False)
        results, formulas = load(io.BytesIO(data), data_only=True), load(io.BytesIO(data))
        shown = [sheet.title for sheet in results.worksheets if sheet.sheet_state == "visible"]
        return [
            (
                name if len(shown) == 1 else f"{name}, sheet {title!r}",
                partial(_rows, results[title], formulas[title], name),
            )
            for title in shown[:MAX_SHEETS]
        ]


def _check_archive(data: bytes, name: str) -> None:
    """Refuse a workbook that would swell. `zipfile` never unpacks more than a part declares."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{name}: the workbook unpacks to more than {MAX_UNPACKED_BYTES:,} bytes. "
                "Save the sheet as CSV."
            )
        for part in parts:
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile
            with archive.open(part) as stream:
                if b"<!ENTITY" in stream.read(part.file_size).replace(b"\0", b""):
                    raise InputError(f"{name}: the workbook declares XML entities; save it again.")


def _rows(results: Any, formulas: Any, name: str) -> Iterator[list[object]]:
    with _as_bad_input(name):
        results.reset_dimensions()  # some programs write a wrong size
        formulas.reset_dimensions()
        for cells, sources in zip(results.rows, formulas.rows, strict=True):
            yield list(map(_value, cells, sources))


def _value(cell: Any, source: Any) -> object:
    value = cell.value
    if value is None and cell.data_type == "n":
        return source.value  # a formula that was never worked out must not pass for a blank
    if isinstance(value, dt.datetime) and value.year <= 1900:
        return value - _EXCEL_DAY_ZERO  # a time past 24:00
    if type(value) is int and _ZERO_PADDED.fullmatch(cell.number_format):
        return str(value).zfill(len(cell.number_format))
    return value


@contextmanager
def _as_bad_input(name: str) -> Iterator[None]:
    """A damaged workbook can make openpyxl raise nearly anything."""
    try:
        yield
    except EvrpError:
        raise
    except Exception as error:
        raise InputError(
            f"{name}: this is not an xlsx workbook, or it is damaged. Save it as .xlsx or CSV."
        ) from error
