"""Columns that no field has claimed, judged by their content: could one be a rule for the day?"""

import re
from collections.abc import Collection, Sequence
from difflib import get_close_matches
from itertools import count, pairwise

from evrp.io.tables.cells import Cell, is_number, keyword, roughly, to_text, unit_of
from evrp.io.tables.reading import counted, some
from evrp.io.tables.stamps import day_numbers, is_any_time, split_date
from evrp.io.tables.stops import shapes
from evrp.io.tables.stops.fields import KG, M3
from evrp.io.tables.stops.matching import StopsTable
from evrp.io.tables.stops.orders import counted_demand
from evrp.io.tables.vocabulary import Word, meanings, mentions, parse_header, says, topics, words_of
from evrp.model.clock import HOUR_S

_LABEL_WORDS = 3
_ROUND_S = 5 * 60
_LONGEST_DURATION_S = 2 * HOUR_S
_TIME_TOPICS = Word(("start", "end", "window", "hours"))
_WEIGHT, _PICKUP = Word(("weight", "foreign_weight")), Word(("pickup", "foreign_pickup"))
_VOLUME = Word(("volume", "foreign_volume", "unit m3", "unit ft3"))
_MASS_UNITS = Word(("unit kg", "unit lb", "unit oz"))
_SHORT_MASS_UNIT = re.compile(r"[(\[_] ?[gt] ?[)\]]?$")
_CLOCK_IN_TEXT = re.compile(r"\b\d\d?(?::\d\d| ?[ap]m\b| ?uhr\b|h(?:\d\d)?\b)", re.IGNORECASE)
_DEGREES = re.compile(r"-?1?\d?\d[.,]\d+")
_PLAIN_DAYS = ((5, 24, 0.05), (300, 2400, 5))
"""The range and the step of a day's times as plain numbers: in hours, and in minutes or as 1430."""

_RARELY_MISTYPED = ("plugs", "power_kw", "prize", "vehicle_types")
_TYPO_LIKENESS = 0.8


def judge_unused(orders: StopsTable, has_windows: bool) -> None:
    """Refuse what looks like windows or weights if none were read, and warn of other rules."""
    samples = {at: orders.sample(at) for at in orders.unused()}
    samples = {at: cells for at, cells in samples.items() if cells}
    days = {split_date(to_text(cell))[0] for cell in orders.raw("date")} - {""}
    timed = {
        at: shape for at, c in samples.items() if (shape := _time_shape(orders.header[at], c, days))
    }
    _judge_times(orders, timed, has_windows)
    _doubt_plain_windows(orders, [] if has_windows else [at for at in samples if at not in timed])
    for at, cells in samples.items():
        if at in timed:
            continue
        if _is_mass(orders.header[at], cells) and not topics(orders.header[at]) & _PICKUP:
            _judge_weight(orders, at)
        elif found := _other_rule(orders, orders.header[at], cells):
            _doubt(orders, at, *found)
    _mention_unchecked(orders, samples)


def spare_numbers(orders: StopsTable) -> list[str]:
    """Return the headers of the unused columns that could be amounts, the likeliest first."""
    no_amounts = {"id", "number", "postcode", "phone", "price", "lat", "lon", "time", "record"}
    found = [
        at
        for at in orders.unused()
        if orders.header[at]
        and shapes.mostly(orders.sample(at), lambda cell: unit_of(cell) is not None)
        and (
            topics(orders.header[at]) & {"count", "container"}
            or topics(orders.header[at]).isdisjoint(no_amounts)
        )
    ]
    found.sort(key=lambda at: topics(orders.header[at]).isdisjoint(("count", "container", "load")))
    return [orders.header[at] for at in found]


def position_hint(table: StopsTable) -> str:
    """Return how to name two neighbouring columns that look like coordinates, if none were read."""
    if any(name in table for name in ("lat", "lon", "x", "y", "coordinates")):
        return ""

    def in_degrees(cell: Cell) -> object:
        return _DEGREES.fullmatch(to_text(cell))

    found = [at for at in table.unused() if shapes.mostly(table.sample(at), in_degrees)]
    for first, second in pairwise(found):
        if second == first + 1:
            one, other = (f"{table.title(at):.60}" for at in (first, second))
            return f'If two columns hold them, say so: --column "{one}=lat" --column "{other}=lon".'
    return ""


def _settle(table: StopsTable, at: int, field: str) -> str:
    header = f"{table.title(at):.60}"
    return f'Say --column "{header}={field}", or --column "{header}=note" if it is no rule.'


def _doubt(table: StopsTable, at: int, likeness: str, advice: str) -> None:
    """`advice` is a sentence, or the field that the column may be."""
    table.reading.doubts.append(
        f"{table.name}: column {table.title(at)!r:.40} looks like {likeness}, but is not planned "
        f"for. {advice if ' ' in advice else _settle(table, at, advice)}"
    )


def _time_shape(header: str, cells: Sequence[Cell], days: Collection[str]) -> str | None:
    """Return "ranges", "times" or "words" for what is surely a window, and "maybe" if unsure."""
    about, cells = topics(header), [cell for cell in cells if not is_any_time(cell)]
    if not cells or about & {"phone", "address", "house", "postcode"}:
        return None
    if shapes.mostly(cells, shapes.is_range):
        if about & _TIME_TOPICS or shapes.mostly(cells, lambda c: _CLOCK_IN_TEXT.search(str(c))):
            return "maybe" if "record" in about else "ranges"
        return None if about & {"record", "id", "number"} else "maybe"
    if "window" not in about and _is_record(header, cells):
        return None
    if shapes.mostly(cells, shapes.clock_of):
        return _clock_shape(about, cells, days)
    is_named = (
        "window" in about and about.isdisjoint(("id", "number")) and all(parse_header(header))
    )
    if is_named and about & {"start", "end"} and shapes.mostly(cells, is_number):
        return "times"
    if is_named and shapes.mostly(cells, _speaks_of_time):
        return "words"
    return "maybe" if is_named or shapes.mostly(cells, lambda c: "daypart" in says(c)) else None


def _is_record(header: str, cells: Sequence[Cell]) -> bool:
    """Tell a column such as "Created" or "Geocoded at", which says that something has happened."""
    about = topics(header)
    if "record" in about:
        return "wanted" not in about
    endings = tuple(meanings("endings"))
    has_ending = any(word.endswith(endings) and not topics(word) for word in words_of(header))
    is_dated = shapes.mostly(cells, lambda cell: split_date(to_text(cell))[0])
    return has_ending and is_dated and about.isdisjoint((*_TIME_TOPICS, "time", "delivery"))


def _speaks_of_time(cell: Cell) -> bool:
    return "daypart" in mentions(to_text(cell)) or bool(_CLOCK_IN_TEXT.search(to_text(cell)))


def _clock_shape(about: Word, cells: Sequence[Cell], days: Collection[str]) -> str | None:
    """Promises are made for round times on the day itself, while records are neither."""
    stamps = [stamp for stamp in map(shapes.clock_of, cells) if stamp]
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
            if about and shapes.mostly(cells, is_number) and "time" not in about
            else "times"
        )
    return "maybe" if not dates or "delivery" in about else None


def _judge_times(orders: StopsTable, timed: dict[int, str], has_windows: bool) -> None:
    singles = [at for at, shape in timed.items() if shape == "times"]
    suffix = "_2" if all(name in orders for name in ("window_start", "window_end")) else ""
    for at, shape in timed.items():
        field = "window_2" if has_windows else "window"
        if shapes.mostly(orders.sample(at), shapes.clock_of) or at in singles:
            about = topics(orders.header[at])
            is_first = "start" in about or (at in singles[:-1:2] and "end" not in about)
            if len(singles) == 1 and "window_end" in orders and not suffix:
                is_first = "end" not in about
            field = f"window_{'start' if is_first else 'end'}{suffix * has_windows}"
        is_other_half = field in ("window_start", "window_end") and field not in orders
        example = to_text(orders.sample(at)[0])
        likeness = f"time windows ({example!r:.40})"
        advice = _settle(orders, at, field)
        if shape == "words":
            header = f"{orders.title(at):.60}"
            advice = f'Write its times out, as 9:00-12:00, or say --column "{header}=note".'
        is_refused = not has_windows or (is_other_half and topics(orders.header[at]) & _TIME_TOPICS)
        if shape != "maybe" and is_refused:
            orders.faults.in_header(
                f"column {orders.title(at)!r:.40} looks like {likeness}, but was not read. {advice}"
            )
        else:
            _doubt(orders, at, likeness, advice)


def _doubt_plain_windows(orders: StopsTable, columns: Sequence[int]) -> None:
    """Warn of neighbours that hold plain numbers such as 9 and 12, or 540 and 720."""
    for first, second in pairwise(columns):
        rows = zip(orders.grid.column(first), orders.grid.column(second), strict=True)
        pairs = [(roughly(a) or 0, roughly(b) or 0) for a, b in rows if a != "" and b != ""]
        if second == first + 1 and pairs and any(_are_windows(pairs, *day) for day in _PLAIN_DAYS):
            one, other = orders.title(first), orders.title(second)
            orders.reading.doubts.append(
                f"{orders.name}: columns {one!r:.40} and {other!r:.40} could be time windows, but "
                f'are not planned for. If they are, say --column "{one:.60}=window_start" and '
                f'--column "{other:.60}=window_end".'
            )


def _are_windows(pairs: list[tuple[float, float]], low: float, high: float, step: float) -> bool:
    on_step = all(round(value / step, 6).is_integer() for pair in pairs for value in pair)
    return on_step and all(low <= start < end <= high for start, end in pairs)


def _is_mass(header: str, cells: Sequence[Cell]) -> bool:
    if shapes.mostly(cells, lambda cell: unit_of(cell) in KG):
        return True
    about = topics(header)
    roots = (word for word, kinds in meanings("words").items() if kinds & _WEIGHT)
    is_named = about & _WEIGHT or any(len(root) > 4 and root in keyword(header) for root in roots)
    has_unit = about & _MASS_UNITS or _SHORT_MASS_UNIT.search(header)
    is_meant = is_named or (has_unit and about.isdisjoint(("price", "record")))
    return bool(is_meant) and shapes.mostly(cells, roughly)


def _judge_weight(orders: StopsTable, at: int) -> None:
    has_demand = any(map(roughly, orders.raw("demand")))
    if not has_demand or counted_demand(orders):
        orders.faults.in_header(
            f"column {orders.title(at)!r:.40} looks like the weights, but was not read. "
            + _settle(orders, at, "demand")
        )
    elif not orders.is_mapped("demand"):
        _doubt(orders, at, f"a weight beside {orders.heading('demand')!r:.40}", "demand")


def _other_rule(orders: StopsTable, header: str, cells: Sequence[Cell]) -> tuple[str, str] | None:
    """Return what a column looks like, and the field to map it to or other advice."""
    about = topics(header)
    numeric = shapes.mostly(cells, lambda cell: unit_of(cell) is not None)
    in_m3 = shapes.mostly(cells, lambda cell: unit_of(cell) in M3 and unit_of(cell) != "l")
    if about & _PICKUP and "record" not in about:
        if about & {"lat", "lon", "position", "address", "place"}:
            return "a place to pick goods up", "Every delivery is loaded at the depot."
        return "pickups", "pickup" if numeric else "is_pickup"
    if any(_is_pickup_word(cell) for cell in cells):
        return "pickups", "type"
    if in_m3 or (about & _VOLUME and "price" not in about):
        return "a volume", "volume_m3"
    is_short = shapes.mostly(cells, lambda c: (t := shapes.clock_of(c)) and not t.date)
    is_timed = numeric and (about & {"duration", "unit min"} or {"service", "time"} <= about)
    if "service" not in orders and "record" not in about and (is_timed or is_short):
        return "service times", "service_min"
    if "skill" in about:
        return "a rule on who may serve an order", "vehicle_types"
    spellings = {keyword(name): name for name in _RARELY_MISTYPED}
    close = get_close_matches(keyword(header)[:60], spellings, 1, _TYPO_LIKENESS)
    if close and not all(parse_header(header)):
        return "a slip", f"Did you mean {spellings[close[0]]!r}?"
    return None


def _is_pickup_word(cell: Cell) -> bool:
    words = words_of(to_text(cell))
    return len(words) <= _LABEL_WORDS and "pickup" in mentions(" ".join(words))


def _mention_unchecked(orders: StopsTable, samples: dict[int, list[Cell]]) -> None:
    counts = [
        orders.header[at]
        for at, cells in samples.items()
        if topics(orders.header[at]) & {"container", "count", "load"}
        and shapes.mostly(cells, is_number)
    ]
    if counts:
        orders.reading.assume("vans", f"no limit on {some(counts)} (--capacity NAME=AMOUNT)")
    if timed := sum(bool(_CLOCK_IN_TEXT.search(to_text(cell))) for cell in orders.raw("notes")):
        orders.reading.assume("stops", f"the times in {counted(timed, 'note')} are no windows")
