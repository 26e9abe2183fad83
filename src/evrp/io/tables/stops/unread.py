"""Unused columns that look like the orders' windows or weights, which no plan can do without."""

import math
import re
from collections.abc import Collection, Sequence
from itertools import count, pairwise
from typing import Literal

from evrp.io.tables import content
from evrp.io.tables.columns import MAPPED
from evrp.io.tables.file_column import FileColumn, mostly
from evrp.io.tables.stops.matching import StopsTable, is_per_unit
from evrp.io.tables.stops.orders import count_columns, counted_demand
from evrp.io.tables.times import day_numbers, is_any_time, split_date
from evrp.io.tables.unused import Guess, report
from evrp.io.tables.values import KG, Cell, is_number, keyword, roughly, to_text
from evrp.io.tables.vocabulary import Word, meanings, mentions, parse_header, says, topics, words_of
from evrp.model.clock import HOUR_S

_Shape = Literal["ranges", "times", "words", "maybe"]
"""How a column that is surely a window is written, or "maybe" if it is not sure to be one."""

_ROUND_S = 5 * 60
_LONGEST_DURATION_S = 2 * HOUR_S
_TIME_TOPICS = "start", "end", "window", "hours"
_AMOUNTS = "count", "container", "weight", "volume", "price"
_WEIGHT = Word(("weight", "foreign_weight"))
_MASS_UNITS = "unit kg", "unit lb", "unit oz"
_SHORT_MASS_UNIT = re.compile(r"[(\[_] ?[gt] ?[)\]]?$")
_PLAIN_DAYS = ((5, 24, 0.05), (300, 2400, 5))
"""The range and the step of a day's times as plain numbers: in hours, and in minutes or as 1430."""


def check_unread(orders: StopsTable) -> None:
    """Refuse what looks like windows or weights if none were read, and else warn of it."""
    has_windows = any(each.has_start or each.fields["closes_s"] < math.inf for each in orders.stops)
    filled = [column for column in orders.unused() if column.sample]
    days = {split_date(to_text(cell))[0] for cell in set(orders.raw("date"))} - {""}
    timed = {column: shape for column in filled if (shape := _time_shape(column, days))}
    others = [column for column in filled if column not in timed]
    _judge_times(orders, timed, has_windows)
    for pair in () if has_windows else pairwise(others):
        if guess := _plain_windows(*pair):
            report(orders, pair, guess)
    for column in others:
        if not column.is_about("pickup", "foreign_pickup") and _looks_like_weights(column):
            _judge_weight(orders, column)


def _time_shape(column: FileColumn, days: Collection[str]) -> _Shape | None:
    cells = [cell for cell in column.sample if not is_any_time(cell)]
    if not cells or column.is_about("phone", "address", "house", "postcode", "plate"):
        return None
    if mostly(cells, content.is_range):
        if column.is_about(*_TIME_TOPICS) or mostly(cells, content.mentions_a_time):
            return "maybe" if column.is_about("record") else "ranges"
        return None if column.is_about("record", "id", "number") else "maybe"
    if not column.is_about("window") and _is_record(column, cells):
        return None
    if mostly(cells, content.clock_of):
        return _clock_shape(column, cells, days)
    is_window = column.is_about("window") and not column.is_about("id", "number")
    if not is_window or not all(parse_header(column.header)):
        return "maybe" if mostly(cells, lambda cell: "daypart" in says(cell)) else None
    if column.is_about("start", "end") and mostly(cells, is_number):
        return "times"
    return "words" if mostly(cells, _speaks_of_time) else "maybe"


def _is_record(column: FileColumn, cells: Sequence[Cell]) -> bool:
    """Tell a column such as "Created" or "Geocoded at", which says that something has happened."""
    if column.is_about("record"):
        return not column.is_about("wanted")
    endings = tuple(meanings("endings"))
    is_past = any(word.endswith(endings) and not topics(word) for word in words_of(column.header))
    is_dated = is_past and mostly(cells, lambda cell: split_date(to_text(cell))[0])
    return is_dated and not column.is_about(*_TIME_TOPICS, "time", "delivery")


def _speaks_of_time(cell: Cell) -> bool:
    return "daypart" in mentions(to_text(cell)) or content.mentions_a_time(cell)


def _clock_shape(column: FileColumn, cells: Sequence[Cell], days: Collection[str]) -> _Shape | None:
    """Judge a column of times. Windows have round times on the day itself, and records do not."""
    stamps = [stamp for stamp in map(content.clock_of, cells) if stamp]
    dates = {stamp.date for stamp in stamps} - {""}
    if column.is_about(*_TIME_TOPICS):
        return "times"
    if not dates and max(stamp.time_s for stamp in stamps) <= _LONGEST_DURATION_S:
        return None
    ordinals = (day_numbers(dates) or dict(zip(dates, count(), strict=False))).values()
    on_the_day = max(ordinals, default=0) - min(ordinals, default=0) <= 1
    if dates and days and dates.isdisjoint(days):
        on_the_day = not {*ordinals}.isdisjoint((day_numbers(days) or {}).values())
    is_round = all(-stamp.time_s % _ROUND_S in (0, 1, 60) for stamp in stamps)
    if is_round and on_the_day:
        is_about_other = topics(column.header) and not column.is_about("time")
        return "maybe" if is_about_other and mostly(cells, is_number) else "times"
    return "maybe" if not dates or column.is_about("delivery") else None


def _judge_times(orders: StopsTable, timed: dict[FileColumn, _Shape], has_windows: bool) -> None:
    singles = [column for column, shape in timed.items() if shape == "times"]
    suffix = "_2" if all(name in orders for name in ("window_start", "window_end")) else ""
    for column, shape in timed.items():
        field = "window_2" if has_windows else "window"
        advice = f"Say {column.option(field)}."
        if column.mostly(content.clock_of) or column in singles:
            is_end = column.is_about("end")
            is_first = column.is_about("start") or (column in singles[:-1:2] and not is_end)
            if len(singles) == 1 and "window_end" in orders and not suffix:
                is_first = not is_end
            field = f"window_{'start' if is_first else 'end'}{suffix * has_windows}"
            advice = f"Say {column.option(field)}."
        elif "shut" in mentions(column.header):
            advice = "If no van may come then, list the other hours in a column window."
        if shape == "words":
            advice = "Write its times out, as 9:00-12:00."
        is_other_half = field in ("window_start", "window_end") and field not in orders
        is_needed = not has_windows or (is_other_half and column.is_about(*_TIME_TOPICS))
        guess = Guess(f"time windows ({to_text(column.sample[0])!r:.40})", advice)
        report(orders, [column], guess, is_fault=is_needed and shape != "maybe")


def _plain_windows(first: FileColumn, second: FileColumn) -> Guess | None:
    """Take neighbours for a window if they hold plain numbers such as 9 and 12, or 540 and 720."""
    are_amounts = first.is_about(*_AMOUNTS) or second.is_about(*_AMOUNTS)
    if second.at != first.at + 1 or are_amounts or not first.has_numbers:
        return None
    rows = zip(first.cells, second.cells, strict=True)
    pairs = [(roughly(start), roughly(end)) for start, end in rows if "" not in (start, end)]
    if not pairs or not any(_are_windows(pairs, *day) for day in _PLAIN_DAYS):
        return None
    times = [time for pair in pairs for time in pair]
    unit = "_min" if any(time % 100 >= 60 for time in times) else ""  # 570 cannot be 5:70.
    is_readable = unit or all(time % 1 == 0 and time <= 24 for time in times)
    rewrite = "" if is_readable else "write them as times such as 9:30, and "
    options = first.option(f"window_start{unit}"), second.option(f"window_end{unit}")
    return Guess("time windows", f"If they are, {rewrite}say {' '.join(options)}.")


def _are_windows(pairs: list[tuple[float, float]], low: float, high: float, step: float) -> bool:
    on_step = all(round(value / step, 6).is_integer() for pair in pairs for value in pair)
    return on_step and all(low <= start < end <= high for start, end in pairs)


def _looks_like_weights(column: FileColumn) -> bool:
    if column.is_in(KG):
        return True
    roots = (word for word, kinds in meanings("words").items() if kinds & _WEIGHT and len(word) > 4)
    is_named = column.is_about(*_WEIGHT) or any(root in keyword(column.header) for root in roots)
    has_unit = column.is_about(*_MASS_UNITS) or _SHORT_MASS_UNIT.search(column.header)
    is_meant = is_named or (has_unit and not column.is_about("price", "record"))
    return bool(is_meant) and column.mostly(roughly)


def _judge_weight(orders: StopsTable, column: FileColumn) -> None:
    demand, advice = orders["demand"], f"Say {column.option('demand')}."
    counts = [demand] if counted_demand(orders) else count_columns(orders)
    if counts and not is_per_unit(column):
        advice += f" If it is the weight of one unit, add {counts[0].option('unit_count')}."
    if not any(map(roughly, demand.cells)) or counted_demand(orders):
        report(orders, [column], Guess("the weights", advice), is_fault=True)
    elif orders.rank("demand") != MAPPED and not is_per_unit(column):
        report(orders, [column], Guess(f"a weight beside {demand}", advice))
