"""Text, numbers and units, as they are typed and as spreadsheets save them."""

import datetime as dt
import math
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from decimal import Decimal
from functools import lru_cache
from numbers import Integral, Real

from evrp.io.tables.vocabulary import parse_header, unit_symbol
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
KG = {"kg": 1.0, "kgs": 1.0, "g": 1e-3, "t": 1e3, "tonnes": 1e3, "oz": 0.028349523125}
KG |= {"lb": 0.45359237, "lbs": 0.45359237}
M3 = {"m3": 1.0, "l": 1e-3, "cm3": 1e-6, "ft3": 0.028316846592}
KMH = 1 / 3.6
_MILE_KM = METRES["mi"] / 1e3
_CURRENCY = {"money": 1.0, "cent": 0.01}

UNITS: dict[str, Mapping[str, float]] = {
    "": {},
    "degrees": dict.fromkeys(("deg", "degrees", "wgs84"), 1.0),
    "length": METRES,
    "time": SECONDS,
    "mass": KG,
    "volume": M3,
    "speed": {"kmh": KMH, "mph": METRES["mi"] / HOUR_S, "mps": 1.0},
    "power": {"kw": 1.0, "w": 1e-3},
    "energy": {"kwh": 1.0, "wh": 1e-3, "mj": 1 / 3.6, "j": 1 / 3.6e6},
    "consumption": {
        **{"kwh/km": 1.0, "kwh/100km": 0.01, "wh/km": 1e-3, "km/kwh": 1.0, "mi/kwh": _MILE_KM},
        **{"kwh/mi": 1 / _MILE_KM, "kwh/100mi": 0.01 / _MILE_KM, "wh/mi": 1e-3 / _MILE_KM},
    },
    "temperature": dict.fromkeys("cfk", 1.0),
    "percent": {"pct": 1.0},
    "share": {"pct": 0.01},
    "money": _CURRENCY,
    "price": {"kwh": 1.0, "perkwh": 1.0, **_CURRENCY},
}
"""For each quantity, the factor from each of its units to the model's."""

_SYMBOLS = {symbol for units in UNITS.values() for symbol in units}

INVERSE_UNITS = ("km/kwh", "mi/kwh")
"""A consumption in these is the reciprocal of the number times its factor."""

_MAX_CELL_CHARS = 32_767
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u202a\u202c\x1a"))
_PLAIN_TEXT = re.compile(r"[\w.,:+-]+", re.ASCII)
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"|\'([-+]?\d[\d.,:]*)')
_NOTHING = frozenset(("", "-", "--", "\u2013", "\u2014", "na", "n/a", "nan", "null", "none"))
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("+"), ord(":"))}
_SIGNS = str.maketrans("\u2212\u2013\u2019", "--'", "$€£¥°") | _FULL_WIDTH | {ord("³"): "3"}
_QUANTITY = re.compile(
    r"(?:([a-z]{2,3})\.? ?)?([-+]?) ?([\d.,' ]*\d\.?)(e[-+]?\d{1,3})?"
    r" ?([a-z/%]*[a-z]3|kwh ?/ ?100 ?[a-z]+|[a-z/%]*)\.?",
    re.ASCII,
)
_PLAIN_DECIMAL = re.compile(r"-?\d{1,20}\.(?:\d\d?|\d{4,20})", re.ASCII)
"""The commonest kind of number. With three decimals, the point might mark thousands."""

_DURATION_PART = re.compile(r"(\d+(?:[.,]\d+)?) ?([a-z]+)\.?,? ?", re.ASCII)
_DURATION_UNITS = {**SECONDS, "m": 60.0, **dict.fromkeys(("d", "day", "days"), 24 * HOUR_S)}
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
        return time_text(value.total_seconds())
    if isinstance(value, (Real, Decimal)) and not isinstance(value, Integral):
        return "" if math.isnan(value) else float(value)
    if isinstance(value, int) and abs(value) > 1e300:
        return math.inf
    return _tidy(str(value))


def time_text(time_s: float) -> str:
    """Return seconds as a cell would hold them, such as 26:05:00."""
    minutes, seconds = divmod(round(time_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def to_cells(texts: Sequence[str]) -> list[Cell]:
    """Return a row of a text file as cells. Most rows of a large matrix need no tidying."""
    is_plain = _PLAIN_TEXT.fullmatch("".join(texts)) and max(map(len, texts)) <= _MAX_CELL_CHARS
    return list(texts if is_plain else map(_tidy, texts))


@lru_cache(maxsize=1 << 10)
def _tidy(text: str) -> str:
    text = text[:_MAX_CELL_CHARS]
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    text = " ".join(text.split())
    kept = text.startswith(("=", "'")) and _KEPT_AS_TEXT.fullmatch(text)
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


@lru_cache(maxsize=1 << 15)
def _readings(text: str) -> tuple[dict[str, float], str]:
    """Return the number that a text stands for under each decimal mark, and its unit."""
    if _PLAIN_DECIMAL.fullmatch(text):
        return {".": float(text)}, ""
    plain = text.translate(_SIGNS).lower().strip()
    found = _QUANTITY.fullmatch(plain) if len(plain) < 64 else None
    if not found:
        return {}, ""
    currency, sign, digits, exponent, unit = found.groups("")
    if currency and (unit or unit_symbol(currency) != "money"):
        return {}, ""
    return {
        mark: float(sign + re.sub(rf"[^\d{mark}]", "", digits).replace(",", ".") + exponent)
        for mark, numeral in _NUMERAL.items()
        if numeral.fullmatch(digits)
    }, _symbol(currency or unit)


@lru_cache(maxsize=256)
def _symbol(unit: str) -> str:
    """Return a unit's symbol. That of a price such as CHF/kWh is its currency's."""
    first, slash, last = unit.partition("/")
    if slash and last == "kwh" and unit_symbol(first) in _CURRENCY:
        return unit_symbol(first)
    return unit and unit_symbol(keyword(unit.replace("%", "pct")))


def unit_in(header: str, units: Collection[str]) -> str:
    """Return the last of these units that a header names, or else an empty string."""
    named = [unit for word in parse_header(header) for unit in units if f"unit {unit}" in word]
    return "cent" if "cent" in named else named[-1] if named else ""


def to_duration(cell: Cell) -> float | None:
    """Return the seconds in a text such as "1h 05m 12s" or "PT8M", or None for any other."""
    text = to_text(cell)[:64].lower().removeprefix("pt")
    parts = [(number, unit_symbol(unit)) for number, unit in _DURATION_PART.findall(text)]
    if not parts or _DURATION_PART.sub("", text) or any(u not in _DURATION_UNITS for _, u in parts):
        return None
    return sum(float(number.replace(",", ".")) * _DURATION_UNITS[unit] for number, unit in parts)


def unit_of(cell: Cell) -> str | None:
    """Return the unit after a number, empty if it has none, or None if the cell is no number."""
    if isinstance(cell, float):
        return ""
    values, unit = _readings(cell)
    return unit if values else None


def is_unit(text: str) -> bool:
    """Tell whether a text is a unit alone, such as kg or %."""
    return not text[:1].isdigit() and unit_of(f"1 {text}") in _SYMBOLS


def roughly(cell: Cell) -> float:
    """Return a cell's number without knowing the decimal mark, so that 1,500 is 1.5; or else 0.

    That is enough to judge what a column holds, but not to read it.
    """
    return cell if isinstance(cell, float) else min(_readings(cell)[0].values(), key=abs, default=0)


def is_number(cell: Cell) -> bool:
    """Tell whether a cell is a number, with no unit, under either decimal mark."""
    return unit_of(cell) == ""


def may_be_thousands(cell: Cell) -> bool:
    """Tell whether a cell is text such as 1.250, whose point may be either kind of mark."""
    return isinstance(cell, str) and "." in cell and len(set(_readings(cell)[0].values())) > 1


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """Return the decimal marks that these cells prove to be in use: 1,5 does, and 1,500 doesn't."""
    texts = {cell for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell)}
    return {mark for text in texts if len(values := _readings(text)[0]) == 1 for mark in values}


def usual_marks(delimiter: str, columns: Sequence[Sequence[Cell]]) -> set[str]:
    """Return the decimal mark that goes with the delimiter, unless a cell has the other mark."""
    mark = "," if delimiter == ";" else "."
    other = ".,".replace(mark, "")
    return set() if any(other in str(cell) for column in columns for cell in column) else {mark}


def to_number(cell: Cell, marks: set[str], units: Collection[str] = ()) -> tuple[float, str]:
    """Return a cell's number and which of the `units` follows it, given the decimal marks."""
    values, unit = ({".": cell}, "") if isinstance(cell, float) else _readings(cell)
    if not values or not all(map(math.isfinite, values.values())):
        raise InputError(f"{cell!r:.60} is not a number. Write one such as 12 or 12.5.")
    possible = set(values.values())
    if len(possible) > 1 and len(marks) != 1:
        raise InputError(
            f"{cell!r} may mean {min(possible):g} or {max(possible):.0f}. "
            "Write it without a thousands separator, or with a fourth decimal."
        )
    if unit and unit not in units:
        raise InputError(f"{cell!r} has an unknown unit. Write the number alone.")
    return (possible.pop() if len(possible) == 1 else values[min(marks)]) + 0.0, unit


def to_names(cell: Cell) -> list[str]:
    """Return the names in a cell that lists them between commas, semicolons or bars."""
    return [name.strip() for name in re.split("[,;|]", to_text(cell))]
