"""What the cells of a column look like, whatever its header says."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from difflib import get_close_matches

from evrp.io.tables.columns import Column
from evrp.io.tables.file_column import FileColumn, Test, mostly
from evrp.io.tables.opening_hours import opening_hours
from evrp.io.tables.positions import to_position
from evrp.io.tables.ranges import to_ranges
from evrp.io.tables.times import Stamp, date_in, is_any_time, is_date, stamp_in_number, to_stamp
from evrp.io.tables.values import (
    SECONDS,
    Cell,
    is_number,
    keyword,
    roughly,
    to_duration,
    to_text,
    unit_of,
)
from evrp.io.tables.vocabulary import Word, mentions, says
from evrp.model.clock import HOUR_S
from evrp.model.errors import InputError

KINDS = Word(("depot", "customer", "station", "pickup"))

LONGEST_SERVICE_S = 4 * HOUR_S
"""Under a header that could mean either, a longer time is a time of day and not a duration."""

_CLOCK_IN_TEXT = re.compile(r"\b\d\d?(?::\d\d| ?[ap]m\b| ?uhr\b|h(?:\d\d)?\b)", re.IGNORECASE)
_EARLIEST_HOUR = 5
_SERIAL_NUMBER = 100_000
"""From here on, whole numbers under a vague header are references and not amounts."""


def rows_by_status(
    column: FileColumn, *, is_question: bool, codes: Mapping[str, str] | None = None
) -> tuple[set[int], set[int]]:
    """Return the rows whose status says that they are out of service, and the unclear ones.

    Yes and no count if the header `is_question`. `codes` gives "working" or "broken" for others.
    """

    def status(cell: Cell) -> str | None:
        if is_question and (is_flag(cell) or to_text(cell) in ("0", "1")):
            return "working" if to_flag(cell) else "broken"
        words = mentions(to_text(cell))
        if "broken" in words or {"not", "working"} <= words:
            return "broken"
        return "working" if "working" in words else (codes or {}).get(keyword(cell))

    broken = column.rows_where(lambda cell: status(cell) == "broken")
    return broken, column.rows_where(lambda cell: status(cell) is None)


def clock_of(cell: Cell) -> Stamp | None:
    """Return the time of day in a cell: no date alone, and no number but a Unix time."""
    if unit_of(cell) == "":
        return stamp_in_number(roughly(cell))
    with suppress(InputError):
        return None if is_date(str(cell)) else to_stamp(str(cell))
    return None


def is_range(cell: Cell) -> bool:
    """Tell whether a cell holds a window with at least one end."""
    return unit_of(cell) != "" and bool(to_ranges(str(cell)))


def mentions_a_time(cell: Cell) -> bool:
    """Tell whether a time such as 9:30 or 2 pm stands anywhere in a cell."""
    return bool(_CLOCK_IN_TEXT.search(to_text(cell)))


def _states_hours(cell: Cell) -> bool:
    try:
        return opening_hours(to_text(cell), None) is not None
    except InputError:
        return True


def kind_of(cell: Cell) -> str | None:
    """Return which of `KINDS` a cell names: "Pickup order" does, and "Pickup & drop" does not."""
    if named := says(cell) & KINDS:
        return min(named)
    words = mentions(re.sub("[&+/]", " and ", to_text(cell)[:60]))
    return "pickup" if "pickup" in words and words.isdisjoint(("and", "not")) else None


def near_kind(cell: Cell) -> str | None:
    """Return the kind that a cell seems to misspell."""
    close = get_close_matches(keyword(cell)[:60], ("depot", "customer", "station"), 1, 0.78)
    return close[0] if close else None


def holds(known: Column, column: FileColumn, unit: str) -> bool:
    """Tell whether a column looks like what a known one holds, in the unit that its header has."""
    cells = column.sample
    timed = [cell for cell in cells if not is_any_time(cell)]
    match known.holds:
        case "kinds":
            letters = {keyword(cell) for cell in cells}
            return letters == {"d", "p"} or any(kind_of(c) or near_kind(c) for c in set(cells))
        case "time":
            return mostly(timed, clock_of) or _are_plain_times(timed, unit)
        case "range" if column.is_about("hours"):
            return any(map(_states_hours, set(cells)))
        case "range":
            return mostly(timed, is_range) or (bool(cells) and not timed)
        case "moment":
            is_clock = column.mostly(clock_of) and not column.mostly(is_duration)
            is_plain = not unit and column.is_about("time") and _are_plain_times(cells, "")
            return is_clock or is_plain
        case "quantity":
            return column.is_in(("", *known.units))
        case "amount":
            is_serial = not unit and column.mostly(lambda cell: roughly(cell) >= _SERIAL_NUMBER)
            return column.is_in(("", *known.units)) and (column.is_about("weight") or not is_serial)
    return column.mostly(_CELL_TESTS[known.holds])


def _are_plain_times(cells: Sequence[Cell], unit: str) -> bool:
    numbers = [roughly(cell) for cell in cells if unit_of(cell) == ""]
    if not numbers or 2 * len(numbers) < len(cells):
        return False
    return bool(unit) or max(numbers) >= _EARLIEST_HOUR or any(number % 1 for number in numbers)


def is_duration(cell: Cell, longest_s: float = LONGEST_SERVICE_S) -> bool:
    """Tell whether a cell may be a length of time: a number, or text such as 1h 5m or 0:05."""
    if to_duration(cell) is not None:
        return True
    if unit_of(cell) in ("", *SECONDS):
        return not clock_of(cell) or unit_of(cell) != ""
    stamp = clock_of(cell)
    return stamp is not None and not stamp.date and stamp.time_s <= longest_s


def is_flag(cell: Cell) -> bool:
    """Tell whether a cell says yes or no."""
    return bool(says(cell) & {"yes", "no"})


def to_flag(cell: Cell) -> bool:
    """Read yes or no, or 1 or 0."""
    if not is_flag(cell) and to_text(cell) not in ("0", "1"):
        raise InputError(f"{cell!r:.60} is neither yes nor no.")
    return "yes" in says(cell) or to_text(cell) == "1"


_CELL_TESTS: dict[str, Test] = {
    "text": lambda cell: True,
    "words": lambda cell: any(map(str.isalpha, to_text(cell))) and not is_flag(cell),
    "label": lambda cell: not (is_flag(cell) or clock_of(cell)),
    "number": lambda cell: unit_of(cell) is not None,
    "amounts": lambda cell: to_text(cell)[0].isdigit(),
    "flag": is_flag,
    "date": lambda cell: is_date(to_text(cell)) or (is_number(cell) and date_in(cell)),
    "duration": is_duration,
    "elapsed": lambda cell: is_duration(cell, 24 * HOUR_S),
    "position": to_position,
}
