"""Times that are written as plain numbers: hours, parts of a day, serial dates or Unix times."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress

from evrp.io.tables.cells import SECONDS, Cell, is_number, to_number, to_text
from evrp.io.tables.reading import Reading
from evrp.io.tables.stamps import Stamp, from_serial, from_unix
from evrp.model.clock import HOUR_S
from evrp.model.errors import InputError
from evrp.model.limits import MAX_TIME_S
from evrp.model.traffic import DAY_S

_MEANINGS = {
    "h": "hours",
    "day": "parts of a day, so 0.5 is noon",
    "serial": "a spreadsheet's dates and times",
    "hhmm": "hours and minutes, so 0930 is 9:30",
}
_SERIAL_DAYS = (40_000, 60_000)
_HHMM = re.compile(r"[0-2]\d[0-5]\d")


def reader(
    name: str, column: Sequence[Cell], marks: set[str], unit: str, reading: Reading
) -> Callable[[Cell], Stamp]:
    """Return what reads the numbers of a column, in the header's unit or the only one that fits."""
    numbers: dict[Cell, float] = {}
    for cell in filter(is_number, set(column)):
        with suppress(InputError):
            numbers[cell] = to_number(cell, marks)[0]
    plain = {cell: value for cell, value in numbers.items() if not from_unix(value)}
    if plain and not unit and (unit := _only_unit(plain)):
        reading.assume("columns", f"plain numbers in {name} are {_MEANINGS[unit]}")

    def read(cell: Cell) -> Stamp:
        value = to_number(cell, marks)[0]
        if unix := from_unix(value):
            return unix
        if not unit and not _is_hour(value):  # so that only the cells that raise doubt are named
            raise InputError(
                f"{to_text(cell)} could be hours, minutes or seconds. Write a time "
                f"such as 9:30, or put the unit in the header: {name}_h, _min or _s."
            )
        if unit == "serial":
            return from_serial(value)
        if unit == "hhmm":
            return Stamp("", value // 100 * HOUR_S + value % 100 * 60)
        time_s = value * SECONDS.get(unit or "h", DAY_S)
        if not 0 <= time_s <= MAX_TIME_S:
            raise InputError(f"{to_text(cell)} is not a time from midnight.")
        return Stamp("", float(round(time_s)))

    return read


def _is_hour(value: float) -> bool:
    return value.is_integer() and value <= DAY_S / HOUR_S


def _only_unit(numbers: dict[Cell, float]) -> str:
    values, texts = numbers.values(), list(map(to_text, numbers))
    if all(map(_HHMM.fullmatch, texts)) and any(text.startswith("0") for text in texts):
        return "hhmm"
    if all(map(_is_hour, values)):
        return "h"
    if max(values) <= 1:
        return "day"
    is_serial = _SERIAL_DAYS[0] < min(values) and max(values) < _SERIAL_DAYS[1]
    return "serial" if is_serial and any(value % 1 for value in values) else ""
