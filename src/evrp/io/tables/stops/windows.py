"""Time windows and release times from a table, in seconds from midnight of the planning day."""

import datetime as dt
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from statistics import median
from typing import NamedTuple

from evrp.io.notices import Reading, some
from evrp.io.spec import DAY_END_S, DAY_START_S
from evrp.io.tables.opening_hours import opening_hours
from evrp.io.tables.ranges import Range, to_ranges
from evrp.io.tables.stops.days import ordinals
from evrp.io.tables.stops.matching import WINDOW_SUFFIXES, StopsTable
from evrp.io.tables.times import Stamp
from evrp.io.tables.values import to_text
from evrp.model.clock import HOUR_S, clock_text
from evrp.model.errors import InputError
from evrp.model.limits import MAX_TIME_S
from evrp.model.traffic import DAY_S

Window = tuple[float, float]

_MAX_DAYS = 7
_LONGEST_DAY_S = 18 * HOUR_S
_UTC_LONGITUDES = (-25, 2)
"""From Iceland to Greenwich, clocks may really show UTC."""


class _Cell(NamedTuple):
    row: int
    field: str
    stamp: Stamp


_Pair = tuple[_Cell | None, _Cell | None]


def in_order(windows: Iterable[Window]) -> list[Window]:
    """Return windows from early to late, with those that overlap joined."""
    joined: list[Window] = []
    for opens_s, closes_s in sorted(windows):
        if joined and opens_s <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(closes_s, joined[-1][1])
        else:
            joined.append((opens_s, closes_s))
    return joined


def daytime_s(window: Window) -> float:
    """Return how much of the usual working day a window covers; negative if it lies outside it."""
    return min(window[1], DAY_END_S) - max(window[0], DAY_START_S)


def read_times(table: StopsTable) -> None:
    """Give each row its windows and its release. An end before its start is on the next day."""
    pairs = [pair for suffix in WINDOW_SUFFIXES for pair in _pairs(table, suffix)]
    releases = [
        _Cell(row, "release", stamp)
        for row, stamp in enumerate(table.stamps("release"))
        if stamp and table.stops[row].kind == "customer"
    ]
    in_windows = [cell for pair in pairs for cell in pair if cell]
    _settle_zone(table, [*in_windows, *releases])
    seconds = _seconds(table, in_windows, releases)
    windows: list[list[Window]] = [[] for _ in table.stops]
    crossing: list[tuple[_Cell, Window]] = []
    for start, end in pairs:
        if start:
            table.stops[start.row].has_start = True
        opens_s, closes_s = seconds[start] if start else 0.0, seconds[end] if end else math.inf
        if table.reading.date and start and closes_s > DAY_S and closes_s - opens_s > DAY_S:
            closes_s = math.inf  # The window stays open for days, and only this one is planned.
        if end and closes_s < opens_s and not end.stamp.date:
            closes_s += DAY_S
            crossing += [(end, (opens_s, closes_s))] * (closes_s > DAY_S)
        if end and closes_s < max(opens_s, 0.0):
            table.fault(end.row, end.field, "the window ends before it starts.")
        elif cell := start or end:
            windows[cell.row].append((max(opens_s, 0.0), closes_s or DAY_S))
    _warn_of_crossing(table, crossing)
    for row, stop in enumerate(table.stops):
        (opens_s, closes_s), *others = _usable(table, row, windows[row])
        stop.fields |= {"opens_s": opens_s, "closes_s": closes_s}
        if others and stop.kind == "customer":
            stop.fields["other_windows"] = tuple(others)
    for cell in releases:
        table.stops[cell.row].fields["release_s"] = max(seconds[cell], 0.0)


def _pairs(table: StopsTable, suffix: str) -> Iterator[_Pair]:
    """Yield the starts and ends of one window: from two columns, or else from one cell."""
    first, last, whole = (f"{name}{suffix}" for name in ("window_start", "window_end", "window"))
    if not any(name in table for name in (first, last, whole)):
        return
    unread, differing = [], []
    columns = table.stamps(first), table.stamps(last), table.each(whole, to_text), table.stops
    for row, (start, end, text, stop) in enumerate(zip(*columns, strict=True)):
        read = partial(station_hours, table) if stop.kind == "station" else to_ranges
        try:
            ranges = read(text) if text else []
        except InputError as error:
            ranges = []
            if not (start or end):
                table.fault(row, whole, str(error))
        if ranges is None:
            unread.append(table.row_numbers[row])
            ranges = []
        names = (first, last) if start or end else (whole, whole)
        if (start or end) and ranges and _clocks(ranges) != _clocks([(start, end)]):
            differing.append(table.row_numbers[row])
        for one, other in [(start, end)] if start or end else ranges:
            yield one and _Cell(row, names[0], one), other and _Cell(row, names[1], other)
    if unread:
        table.warn(
            f"column {table[whole]} gives no plain hours in row {some(unread)}, so those stations "
            "are taken to be always open. Write hours such as 7:00-22:00, or remove the rows."
        )
    if differing:
        text = f"differs from the start and end in row {some(differing)}, and is ignored there"
        table.warn(f"column {table[whole]} {text}.")


def station_hours(table: StopsTable, text: str) -> list[Range] | None:
    """Return a station's `opening_hours` on the day that is planned."""
    return opening_hours(text, table.reading.date.weekday() if table.reading.date else None)


def _clocks(ranges: Sequence[Range]) -> list[float | None]:
    return [stamp and stamp.time_s for pair in ranges for stamp in pair]


def _settle_zone(table: StopsTable, cells: Sequence[_Cell]) -> None:
    """Work out the zone to plan in from the offsets, or say that it takes --timezone."""
    zoned = [cell for cell in cells if cell.stamp.offset_s is not None]
    if not zoned:
        return
    reading = table.reading
    if reading.zone is None:
        local = [cell for cell in zoned if cell.stamp.offset_s]
        offsets = {cell.stamp.offset_s or 0.0 for cell in local}
        if len(offsets) > 1:
            offsets = _offset_by_depot(table, zoned)
        if not local and _may_be_utc(table, zoned[0]):
            offsets = {0.0}
            reading.warn(
                f"{table.where(*zoned[0][:2])}: times in UTC are planned as written. If the "
                "clocks there differ, name the zone, as in --timezone Europe/London."
            )
        if not offsets:
            cause = "the times have different offsets" if local else "this time is in UTC"
            is_unix = to_text(table.raw(zoned[0].field)[zoned[0].row]).isdecimal()
            table.fault(
                *zoned[0][:2],
                f"{'this is a Unix time, in UTC' if is_unix else cause}, and the local time zone "
                "is unclear. Name it, as in --timezone Europe/Paris.",
            )
            return
        reading.zone = _zone_at(offsets.pop())
    reading.assume("day", f"times are planned in the zone {reading.zone} (--timezone)")


def _offset_by_depot(table: StopsTable, zoned: Sequence[_Cell]) -> set[float]:
    """Return the one offset to plan in where they differ, if a depot's hours show it."""
    offsets = {cell: cell.stamp.offset_s or 0.0 for cell in zoned}
    depot = next((cell.row for cell in zoned if table.stops[cell.row].kind == "depot"), None)
    own = [offset for cell, offset in offsets.items() if cell.row == depot]
    if len(set(own)) > 1:
        return {_usual_offset(table, offsets)}
    if own:
        table.warn(
            f"the times have different offsets, and are all shown at the depot's, "
            f"{_zone_at(own[0])}. If the clocks change during the day, add --timezone."
        )
    return set(own)


def _usual_offset(table: StopsTable, offsets: dict[_Cell, float]) -> float:
    """Return the offset that most orders have on a day when the clocks change, and warn of that."""
    of_orders = [
        offset for cell, offset in offsets.items() if table.stops[cell.row].kind == "customer"
    ]
    [(usual, _)] = Counter(of_orders or offsets.values()).most_common(1)
    table.warn(
        f"the clocks change during this day. To keep every duration true, all times "
        f"are planned and shown in {_zone_at(usual)}, also those before or after the change."
    )
    return usual


def _zone_at(offset_s: float) -> dt.timezone:
    return dt.timezone(dt.timedelta(seconds=offset_s))


def _may_be_utc(table: StopsTable, cell: _Cell) -> bool:
    """Tell whether UTC may be the local time. Programs write Z anywhere, so only +00:00 counts."""
    is_spelled_out = to_text(table.raw(cell.field)[cell.row]).endswith(("+00:00", "+0000"))
    west, east = _UTC_LONGITUDES
    longitudes = [stop.fields["lon"] for stop in table.stops if "lon" in stop.fields]
    return is_spelled_out and (not longitudes or west <= median(longitudes) <= east)


def _seconds(
    table: StopsTable, in_windows: list[_Cell], releases: list[_Cell]
) -> dict[_Cell, float]:
    """Count each time from midnight of the first day.

    That is the day that the user has asked for, or the earliest in a window, or else the last on
    which goods are ready.
    """
    reading = table.reading
    local = {cell: table.local(*cell) or Stamp("", 0.0) for cell in (*in_windows, *releases)}
    dated = {stamp.date: cell for cell, stamp in reversed(local.items()) if stamp.date}
    days = ordinals(dated, reading.date)
    if days is None and len(dated) > 1:
        date, cell = next(iter(dated.items()))
        message = f"the date {date} is ambiguous. Write year-month-day, or the time alone."
        table.fault(cell.row, cell.field, message)
        return dict.fromkeys(local, 0.0)
    days = days or {}
    opening = {c.row: days[local[c].date] for c in reversed(in_windows) if local[c].date in days}
    earliest = min(opening.values(), default=max(days.values(), default=0))
    first = reading.date.toordinal() if reading.date else earliest
    reading.first_day = reading.first_day or (dt.date.fromordinal(first) if first else None)
    seconds = {}
    for cell, stamp in local.items():
        is_daily = reading.date and table.stops[cell.row].kind != "customer"
        origin = opening.get(cell.row, first) if is_daily else first
        seconds[cell] = (days.get(stamp.date, origin) - origin) * DAY_S + stamp.time_s
    dated_s = [seconds[cell] for cell in in_windows if local[cell].date]
    passes_midnight = not reading.date and max(dated_s, default=0) >= DAY_S
    if passes_midnight and max(dated_s) - min(dated_s) > _LONGEST_DAY_S:
        reading.several_days = True
        date = max(days, key=days.__getitem__, default="")
        if (later := days.get(date, first) - first) > _MAX_DAYS:
            advice = f"Pick one day, as with --date {reading.first_day}."
            message = f"{date} is {later} days after the first date. {advice}"
            table.fault(dated[date].row, dated[date].field, message)
        return seconds
    return _on_one_clock(table, seconds, local)


def _on_one_clock(
    table: StopsTable, seconds: dict[_Cell, float], local: dict[_Cell, Stamp]
) -> dict[_Cell, float]:
    """Put the times on one clock, if those of the zone go forward or back between them."""
    if table.reading.zone is None or table.reading.first_day is None:
        return seconds
    offsets = {}
    for cell, time_s in seconds.items():
        written = local[cell].offset_s
        if written is None or time_s < 0:
            written = offset_at(table.reading, time_s)
        offsets[cell] = written
    if len(set(offsets.values())) < 2:
        return seconds
    usual = _usual_offset(table, offsets)
    return {cell: time_s + usual - offsets[cell] for cell, time_s in seconds.items()}


def offset_at(reading: Reading, time_s: float) -> float:
    """Return the zone's offset from UTC at a time of the first day, or 0 if either is unknown."""
    day = reading.first_day
    if reading.zone is None or day is None or not 1900 < day.year < 3000:
        return 0.0
    midnight = dt.datetime.combine(day, dt.time(), reading.zone)
    offset = (midnight + dt.timedelta(seconds=min(max(time_s, 0), MAX_TIME_S))).utcoffset()
    return offset.total_seconds() if offset else 0.0


def _warn_of_crossing(table: StopsTable, crossing: list[tuple[_Cell, Window]]) -> None:
    if crossing:
        cell, (opens_s, closes_s) = crossing[0]
        table.reading.warn(
            f"{table.where(cell.row, cell.field)}: the window is taken to cross midnight, "
            f"from {clock_text(opens_s)} to {clock_text(closes_s)}"
            + (f"; so are {len(crossing) - 1:,} more." if crossing[1:] else ".")
        )


def _usable(table: StopsTable, row: int, windows: list[Window]) -> list[Window]:
    """Only a customer may have several windows. A station gets the one that is of most use."""
    windows, kind = in_order(windows) or [(0.0, math.inf)], table.stops[row].kind
    if len(windows) > 1 and kind == "station":
        table.reading.assume(
            "chargers", "one that closes during the day is used in its longest daytime hours"
        )
        return [max(windows, key=daytime_s)]
    if len(windows) > 1 and kind == "depot":
        message = "a depot has one window, the working day. Keep one."
        table.faults.in_row(table.row_numbers[row], message)
    return windows
