"""Unused columns that look like the orders' windows or weights, which no plan can do without."""

import re
from collections.abc import Collection, Sequence
from itertools import count, pairwise

from evrp.io.tables import content
from evrp.io.tables.columns import NOTE
from evrp.io.tables.stops.matching import StopsTable, is_per_unit
from evrp.io.tables.stops.orders import count_columns, counted_demand
from evrp.io.tables.times import day_numbers, is_any_time, split_date
from evrp.io.tables.unused import CLOCK_IN_TEXT, warn_of
from evrp.io.tables.values import KG, Cell, is_number, keyword, roughly, to_text, unit_of
from evrp.io.tables.vocabulary import Word, meanings, mentions, parse_header, says, topics, words_of
from evrp.model.clock import HOUR_S

_ROUND_S = 5 * 60
_LONGEST_DURATION_S = 2 * HOUR_S
_TIME_TOPICS = Word(("start", "end", "window", "hours"))
_AMOUNTS = Word(("count", "container", "weight", "volume", "price"))
_WEIGHT = Word(("weight", "foreign_weight"))
_MASS_UNITS = Word(("unit kg", "unit lb", "unit oz"))
_SHORT_MASS_UNIT = re.compile(r"[(\[_] ?[gt] ?[)\]]?$")
_PLAIN_DAYS = ((5, 24, 0.05), (300, 2400, 5))
"""The range and the step of a day's times as plain numbers: in hours, and in minutes or as 1430."""


def check_unread(orders: StopsTable, has_windows: bool) -> None:
    """Refuse what looks like windows or weights if none were read, and else warn of it."""
    samples = {at: cells for at in orders.unused() if (cells := orders.sample(at))}
    days = {split_date(to_text(cell))[0] for cell in set(orders.raw("date"))} - {""}
    timed = {
        at: shape for at, c in samples.items() if (shape := _time_shape(orders.header[at], c, days))
    }
    _judge_times(orders, timed, has_windows)
    _warn_of_plain_windows(orders, [] if has_windows else [at for at in samples if at not in timed])
    for at, cells in samples.items():
        is_pickup = topics(orders.header[at]) & {"pickup", "foreign_pickup"}
        if at not in timed and not is_pickup and _is_mass(orders.header[at], cells):
            _judge_weight(orders, at)


def _refuse(orders: StopsTable, at: int, likeness: str, advice: str) -> None:
    orders.remarks.add(at)
    orders.faults.in_header(
        f"column {orders.title(at)!r:.40} looks like {likeness}, but was not read. {advice} "
        f"If it is no rule, say {orders.option(at, NOTE)}."
    )


def _time_shape(header: str, cells: Sequence[Cell], days: Collection[str]) -> str | None:
    """Return "ranges", "times" or "words" for what is surely a window, and "maybe" if unsure."""
    about, cells = topics(header), [cell for cell in cells if not is_any_time(cell)]
    if not cells or about & {"phone", "address", "house", "postcode", "plate"}:
        return None
    if content.mostly(cells, content.is_range):
        if about & _TIME_TOPICS or content.mostly(cells, lambda c: CLOCK_IN_TEXT.search(str(c))):
            return "maybe" if "record" in about else "ranges"
        return None if about & {"record", "id", "number"} else "maybe"
    if "window" not in about and _is_record(header, cells):
        return None
    if content.mostly(cells, content.clock_of):
        return _clock_shape(about, cells, days)
    is_named = (
        "window" in about and about.isdisjoint(("id", "number")) and all(parse_header(header))
    )
    if is_named and about & {"start", "end"} and content.mostly(cells, is_number):
        return "times"
    if is_named and content.mostly(cells, _speaks_of_time):
        return "words"
    return "maybe" if is_named or content.mostly(cells, lambda c: "daypart" in says(c)) else None


def _is_record(header: str, cells: Sequence[Cell]) -> bool:
    """Tell a column such as "Created" or "Geocoded at", which says that something has happened."""
    about = topics(header)
    if "record" in about:
        return "wanted" not in about
    endings = tuple(meanings("endings"))
    has_ending = any(word.endswith(endings) and not topics(word) for word in words_of(header))
    is_dated = content.mostly(cells, lambda cell: split_date(to_text(cell))[0])
    return has_ending and is_dated and about.isdisjoint((*_TIME_TOPICS, "time", "delivery"))


def _speaks_of_time(cell: Cell) -> bool:
    return "daypart" in mentions(to_text(cell)) or bool(CLOCK_IN_TEXT.search(to_text(cell)))


def _clock_shape(about: Word, cells: Sequence[Cell], days: Collection[str]) -> str | None:
    """Judge a column of times. Windows have round times on the day itself, and records do not."""
    stamps = [stamp for stamp in map(content.clock_of, cells) if stamp]
    dates = {stamp.date for stamp in stamps} - {""}
    if about & _TIME_TOPICS:
        return "times"
    if not dates and max(stamp.time_s for stamp in stamps) <= _LONGEST_DURATION_S:
        return None
    ordinals = (day_numbers(dates) or dict(zip(dates, count(), strict=False))).values()
    on_the_day = max(ordinals, default=0) - min(ordinals, default=0) <= 1
    if dates and days and dates.isdisjoint(days):
        on_the_day = not {*ordinals}.isdisjoint((day_numbers(days) or {}).values())
    is_round = all(-stamp.time_s % _ROUND_S in (0, 1, 60) for stamp in stamps)
    if is_round and on_the_day:
        return (
            "maybe"
            if about and content.mostly(cells, is_number) and "time" not in about
            else "times"
        )
    return "maybe" if not dates or "delivery" in about else None


def _judge_times(orders: StopsTable, timed: dict[int, str], has_windows: bool) -> None:
    singles = [at for at, shape in timed.items() if shape == "times"]
    suffix = "_2" if all(name in orders for name in ("window_start", "window_end")) else ""
    for at, shape in timed.items():
        field = "window_2" if has_windows else "window"
        if content.mostly(orders.sample(at), content.clock_of) or at in singles:
            about = topics(orders.header[at])
            is_first = "start" in about or (at in singles[:-1:2] and "end" not in about)
            if len(singles) == 1 and "window_end" in orders and not suffix:
                is_first = "end" not in about
            field = f"window_{'start' if is_first else 'end'}{suffix * has_windows}"
        is_other_half = field in ("window_start", "window_end") and field not in orders
        example = to_text(orders.sample(at)[0])
        likeness = f"time windows ({example!r:.40})"
        advice = f"Say {orders.option(at, field)}."
        if shape == "words":
            advice = "Write its times out, as 9:00-12:00."
        elif field in ("window", "window_2") and "shut" in mentions(orders.header[at]):
            advice = "If no van may come then, list the other hours in a column window."
        is_refused = not has_windows or (is_other_half and topics(orders.header[at]) & _TIME_TOPICS)
        (_refuse if shape != "maybe" and is_refused else warn_of)(orders, at, likeness, advice)


def _warn_of_plain_windows(orders: StopsTable, columns: Sequence[int]) -> None:
    """Warn of neighbours that hold plain numbers such as 9 and 12, or 540 and 720."""
    for first, second in pairwise(columns):
        about = topics(orders.header[first]) | topics(orders.header[second])
        if (
            second != first + 1
            or about & _AMOUNTS
            or not content.mostly(orders.sample(first), is_number)
        ):
            continue
        rows = zip(orders.grid.columns[first], orders.grid.columns[second], strict=True)
        pairs = [(roughly(a) or 0, roughly(b) or 0) for a, b in rows if a != "" and b != ""]
        if pairs and any(_are_windows(pairs, *day) for day in _PLAIN_DAYS):
            unit = "_min" if _are_minutes(pairs) else ""
            start, end = (
                orders.option(at, f"window_{side}{unit}")
                for at, side in ((first, "start"), (second, "end"))
            )
            is_readable = unit or all(
                time % 1 == 0 and time <= 24 for pair in pairs for time in pair
            )
            advice = (
                f"If they are, say {start} {end}."
                if is_readable
                else f"If they are, write them as times such as 9:30, and say {start} {end}."
            )
            warn_of(orders, (first, second), "time windows", advice)


def _are_minutes(pairs: list[tuple[float, float]]) -> bool:
    """Tell minutes from midnight, such as 570, from a time such as 930."""
    return any(time % 100 >= 60 for pair in pairs for time in pair)


def _are_windows(pairs: list[tuple[float, float]], low: float, high: float, step: float) -> bool:
    on_step = all(round(value / step, 6).is_integer() for pair in pairs for value in pair)
    return on_step and all(low <= start < end <= high for start, end in pairs)


def _is_mass(header: str, cells: Sequence[Cell]) -> bool:
    if content.mostly(cells, lambda cell: unit_of(cell) in KG):
        return True
    about = topics(header)
    roots = (word for word, kinds in meanings("words").items() if kinds & _WEIGHT)
    is_named = about & _WEIGHT or any(len(root) > 4 and root in keyword(header) for root in roots)
    has_unit = about & _MASS_UNITS or _SHORT_MASS_UNIT.search(header)
    is_meant = is_named or (has_unit and about.isdisjoint(("price", "record")))
    return bool(is_meant) and content.mostly(cells, roughly)


def _judge_weight(orders: StopsTable, at: int) -> None:
    advice = f"Say {orders.option(at, 'demand')}."
    counts = [orders.index["demand"]] if counted_demand(orders) else count_columns(orders)
    if counts and not is_per_unit(orders.header[at]):
        advice += f" If it is the weight of one unit, add {orders.option(counts[0], 'unit_count')}."
    if not any(map(roughly, orders.raw("demand"))) or counted_demand(orders):
        _refuse(orders, at, "the weights", advice)
    elif not orders.is_mapped("demand") and not is_per_unit(orders.header[at]):
        warn_of(orders, at, f"a weight beside {orders.heading('demand')!r:.40}", advice)
