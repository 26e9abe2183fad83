"""What the cells of a column look like, whatever its header says."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from difflib import get_close_matches
from itertools import islice

from evrp.io.tables.columns import Column
from evrp.io.tables.opening_hours import opening_hours
from evrp.io.tables.positions import to_position
from evrp.io.tables.ranges import to_ranges
from evrp.io.tables.times import Stamp, date_in, is_any_time, is_date, stamp_in_number, to_stamp
from evrp.io.tables.values import (
    SECONDS,
    Cell,
    is_nothing,
    is_number,
    keyword,
    roughly,
    to_duration,
    to_text,
    unit_of,
)
from evrp.io.tables.vocabulary import Word, mentions, says, topics
from evrp.model.clock import HOUR_S
from evrp.model.errors import InputError

KINDS = Word(("depot", "customer", "station", "pickup"))

LONGEST_SERVICE_S = 4 * HOUR_S
"""Under a header that could mean either, a longer time is a time of day and not a duration."""

_SAMPLE = 200
_EARLIEST_HOUR = 5
_SERIAL_NUMBER = 100_000
"""From here on, whole numbers under a vague header are references and not amounts."""


def sample(column: Iterable[Cell]) -> list[Cell]:
    """Return the first cells of a column that say something."""
    return list(islice((cell for cell in column if not is_nothing(cell)), _SAMPLE))


def mostly(cells: Sequence[Cell], test: Callable[[Cell], object]) -> bool:
    """Tell whether at least half of the cells pass a test. One that raises has failed."""

    passed = failed = 0
    for cell, count in Counter(cells).items():
        try:
            passes = bool(test(cell))
        except InputError:
            passes = False
        passed, failed = passed + count * passes, failed + count * (not passes)
        if 2 * passed >= len(cells) or 2 * failed > len(cells):
            break
    return bool(cells) and 2 * passed >= len(cells)


def are_amounts(cells: Sequence[Cell]) -> bool:
    """Tell whether most cells are numbers, with or without a unit."""
    return mostly(cells, lambda cell: unit_of(cell) is not None)


def service_state(cell: Cell, *, is_question: bool) -> str | None:
    """Return whether a status says "working" or "broken". Yes and no do if its header asks."""
    if is_question and (is_flag(cell) or to_text(cell) in ("0", "1")):
        return "working" if to_flag(cell) else "broken"
    words = mentions(to_text(cell))
    if "broken" in words or {"not", "working"} <= words:
        return "broken"
    return "working" if "working" in words else None


def clock_of(cell: Cell) -> Stamp | None:
    """Return the time of day in a cell: no date alone, and no number but a Unix time."""
    if unit_of(cell) == "":
        return stamp_in_number(roughly(cell) or 0)
    with suppress(InputError):
        return None if is_date(str(cell)) else to_stamp(str(cell))
    return None


def is_range(cell: Cell) -> bool:
    """Tell whether a cell holds a window with at least one end."""
    return unit_of(cell) != "" and bool(to_ranges(str(cell)))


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


def holds(column: Column, header: str, unit: str, cells: Sequence[Cell]) -> bool:
    """Tell whether a `sample` of a column looks like what a known column holds."""
    timed = [cell for cell in cells if not is_any_time(cell)]
    match column.holds:
        case "kinds":
            letters = {keyword(cell) for cell in cells}
            return letters == {"d", "p"} or any(kind_of(c) or near_kind(c) for c in set(cells))
        case "time":
            return mostly(timed, clock_of) or _are_plain_times(timed, unit)
        case "range" if "hours" in topics(header):
            return any(mostly([cell], _states_hours) for cell in set(cells))
        case "range":
            return mostly(timed, is_range) or (bool(cells) and not timed)
        case "moment":
            is_clock = mostly(cells, clock_of) and not mostly(cells, is_duration)
            return is_clock or (
                not unit and _are_plain_times(cells, "") and "time" in topics(header)
            )
        case "quantity":
            return mostly(cells, lambda cell: unit_of(cell) in ("", *column.units))
        case "amount":
            is_serial = not unit and mostly(cells, lambda c: (roughly(c) or 0) >= _SERIAL_NUMBER)
            is_amount = mostly(cells, lambda cell: unit_of(cell) in ("", *column.units))
            return is_amount and not (is_serial and "weight" not in topics(header))
    return mostly(cells, _CELL_TESTS[column.holds])


def _are_plain_times(cells: Sequence[Cell], unit: str) -> bool:
    numbers = [roughly(cell) or 0 for cell in cells if unit_of(cell) == ""]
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


_CELL_TESTS: dict[str, Callable[[Cell], object]] = {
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
