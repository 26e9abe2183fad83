"""Text and numbers, as they are typed and as spreadsheets save them."""

import datetime as dt
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import lru_cache
from numbers import Integral, Real

from evrp.io.tables.vocabulary import unit_symbol
from evrp.model.clock import HOUR_S
from evrp.model.errors import InputError

Cell = str | float
"""Tidy text, empty for a blank; or a number that was stored as one and needs no parsing."""

SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "seconds"), 1.0),
    **dict.fromkeys(("min", "mins", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hours"), HOUR_S),
}
METRES = {
    **dict.fromkeys(("m", "metres", "meters"), 1.0),
    **dict.fromkeys(("km", "kilometres", "kilometers"), 1000.0),
    **dict.fromkeys(("mi", "miles"), 1609.344),
}

_MAX_CELL_CHARS = 32_767
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u202a\u202c\x1a"))
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"|\'([-+]?\d[\d.,:]*)')
_NOTHING = frozenset(("", "-", "--", "\u2013", "\u2014", "na", "n/a", "nan", "null", "none"))
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("+"), ord(":"))}
_SIGNS = str.maketrans("\u2212\u2013\u2019", "--'", "$€£¥°") | _FULL_WIDTH | {ord("³"): "3"}
_QUANTITY = re.compile(
    r"([-+]?) ?([\d.,' ]*\d\.?)(e[-+]?\d{1,3})? ?([a-z/%]*[a-z]3|[a-z/%]*)\.?", re.ASCII
)
_NUMERAL = {
    mark: re.compile(
        rf"(?:\d*|[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})+)(?:[{mark}]\d*)?",
    )
    for mark, group in (".,", ",.")
}


def to_cell(value: object) -> Cell:
    """Return any value from a file, a DataFrame or a record as a `Cell`."""
    if isinstance(value, str):
        return _tidy(value)
    if type(value) is float:
        return value if value == value else ""
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, (Real, Decimal)) and not isinstance(value, Integral):
        return "" if math.isnan(value) else float(value)
    if isinstance(value, int) and abs(value) > 1e300:
        return math.inf
    return _tidy(str(value))


def _tidy(text: str) -> str:
    text = text[:_MAX_CELL_CHARS]
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    text = " ".join(text.split())
    kept = _KEPT_AS_TEXT.fullmatch(text)
    return (kept[1] or kept[2] or "") if kept else text


def to_text(cell: Cell) -> str:
    """Return a cell as text, so that the number 7 and the text "7" are the same id."""
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def is_nothing(cell: Cell) -> bool:
    """Tell whether a cell is blank, or holds one of the usual signs for no value."""
    return isinstance(cell, str) and cell.lower() in _NOTHING


def keyword(cell: Cell) -> str:
    """Return a header or a word without case, accents, spaces or punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", to_text(cell)).casefold()))


@lru_cache(maxsize=4096)
def _readings(text: str) -> tuple[dict[str, float], str]:
    """Return the number that a text stands for under each decimal mark, and its unit."""
    plain = text.translate(_SIGNS).lower().strip()
    found = _QUANTITY.fullmatch(plain) if len(plain) < 64 else None
    if not found:
        return {}, ""
    sign, digits, exponent, unit = found.groups("")
    return {
        mark: float(sign + re.sub(rf"[^\d{mark}]", "", digits).replace(",", ".") + exponent)
        for mark, numeral in _NUMERAL.items()
        if numeral.fullmatch(digits)
    }, unit and unit_symbol(keyword(unit.replace("%", "pct")))


def unit_of(cell: Cell) -> str | None:
    """Return the unit after a number, empty if it has none, or None if the cell is no number."""
    if isinstance(cell, float):
        return ""
    values, unit = _readings(cell)
    return unit if values else None


def roughly(cell: Cell) -> float | None:
    """Return the least that a cell's number may mean, to judge what a column is like."""
    return cell if isinstance(cell, float) else min(_readings(cell)[0].values(), default=None)


def is_number(cell: Cell) -> bool:
    """Tell whether a cell is a number, with no unit, under either decimal mark."""
    return unit_of(cell) == ""


def may_be_thousands(cell: Cell) -> bool:
    """Tell whether a cell is text such as 1.250, whose point may be either kind of mark."""
    return isinstance(cell, str) and "." in cell and len(set(_readings(cell)[0].values())) > 1


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """Return the decimal marks that these cells prove to be in use: 1,5 does, and 1,500 doesn't."""
    texts = {cell for cell in cells if isinstance(cell, str)}
    return {mark for text in texts if len(values := _readings(text)[0]) == 1 for mark in values}


def usual_marks(delimiter: str, columns: Sequence[Sequence[Cell]]) -> set[str]:
    """Return the decimal mark where no number proves one: the one that goes with the delimiter."""
    mark = "," if delimiter == ";" else "."
    other = ".,".replace(mark, "")
    return set() if any(other in str(cell) for column in columns for cell in column) else {mark}


def to_number(cell: Cell, marks: set[str]) -> tuple[float, str]:
    """Return a cell's number and the unit typed after it, given the decimal marks in use."""
    values, unit = ({".": cell}, "") if isinstance(cell, float) else _readings(cell)
    if not values or not all(map(math.isfinite, values.values())):
        raise InputError(f"{cell!r:.60} is not a number. Write one such as 12 or 12.5.")
    possible = set(values.values())
    if len(possible) > 1 and len(marks) != 1:
        raise InputError(
            f"{cell!r} may mean {min(possible):g} or {max(possible):.0f}. "
            "Write it without a thousands separator, or with a fourth decimal."
        )
    return (possible.pop() if len(possible) == 1 else values[min(marks)]) + 0.0, unit
