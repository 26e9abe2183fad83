"""Time windows and release times from a table, in seconds from midnight of the planning day."""

import datetime as dt
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from evrp.io.notices import Reading, some
from evrp.io.spec import DAY_END_S, DAY_START_S
from evrp.io.tables.opening_hours import opening_hours
from evrp.io.tables.ranges import Range, to_ranges
from evrp.io.tables.stops.days import ordinals
from evrp.io.tables.stops.matching import WINDOW_SUFFIXES
from evrp.io.tables.table import Table
from evrp.io.tables.times import Stamp
from evrp.io.tables.values import to_text
from evrp.model.clock import HOUR_S, clock_text
from evrp.model.errors import InputError
from evrp.model.limits import MAX_TIME_S
from evrp.model.places import Customer, Depot, Place, Station
from evrp.model.traffic import DAY_S

Window = tuple[float, float]

_MAX_DAYS = 7
_LONGEST_DAY_S = 18 * HOUR_S
_UTC_LONGITUDES = (-25, 2)
"""From Iceland to Greenwich, clocks may really show UTC."""


class Times(NamedTuple):
    """A row's windows in order, whether the first has a start, and when its goods are ready."""

    windows: list[Window]
    has_start: bool
    release_s: float

    @property
    def is_limited(self) -> bool:
        """Whether the row has a window at all."""
        return self.has_start or self.windows[0][1] < math.inf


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


def read_times(table: Table, kinds: Sequence[type[Place]], longitude: float | None) -> list[Times]:
    """Return each row's times. An end that is before its start is on the next day."""
    pairs = [pair for suffix in WINDOW_SUFFIXES for pair in _pairs(table, suffix, kinds)]
    releases = [
        _Cell(row, "release", stamp)
        for row, stamp in enumerate(table.stamps("release"))
        if stamp and kinds[row] is Customer
    ]
    in_windows = [cell for pair in pairs for cell in pair if cell]
    _settle_zone(table, [*in_windows, *releases], kinds, longitude)
    seconds = _seconds(table, in_windows, releases, kinds)
    windows: list[list[Window]] = [[] for _ in kinds]
    crossing: list[tuple[_Cell, Window]] = []
    for start, end in pairs:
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
    with_start = {start.row for start, _ in pairs if start}
    release_s = {cell.row: max(seconds[cell], 0.0) for cell in releases}
    return [
        Times(_usable(table, row, kind, windows[row]), row in with_start, release_s.get(row, 0.0))
        for row, kind in enumerate(kinds)
    ]


def _pairs(table: Table, suffix: str, kinds: Sequence[type[Place]]) -> Iterator[_Pair]:
    """Yield the starts and ends of one window: from two columns, or else from one cell."""
    first, last, whole = (f"{name}{suffix}" for name in ("window_start", "window_end", "window"))
    if not any(name in table for name in (first, last, whole)):
        return
    unread, differing = [], []
    columns = table.stamps(first), table.stamps(last), table.each(whole, to_text), kinds
    for row, (start, end, text, kind) in enumerate(zip(*columns, strict=True)):
        try:
            ranges = (
                (station_hours(table, text) if kind is Station else to_ranges(text)) if text else []
            )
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
    column = f"{table.name}: column {table.heading(whole)!r:.40}"
    if unread:
        table.reading.warn(
            f"{column} gives no plain hours in row {some(unread)}, so those stations are taken to "
            "be always open. Write hours such as 7:00-22:00, or remove the rows."
        )
    if differing:
        table.reading.warn(
            f"{column} differs from the start and end in row {some(differing)}, and is "
            "ignored there."
        )


def station_hours(table: Table, text: str) -> list[Range] | None:
    """Return a station's `opening_hours` on the day that is planned."""
    return opening_hours(text, table.reading.date.weekday() if table.reading.date else None)


def _clocks(ranges: Sequence[Range]) -> list[float | None]:
    return [stamp and stamp.time_s for pair in ranges for stamp in pair]


def _settle_zone(
    table: Table, cells: Sequence[_Cell], kinds: Sequence[type[Place]], longitude: float | None
) -> None:
    """Work out the zone to plan in from the offsets, or say that it takes --timezone."""
    zoned = [cell for cell in cells if cell.stamp.offset_s is not None]
    if not zoned:
        return
    reading = table.reading
    if reading.zone is None:
        local = [cell for cell in zoned if cell.stamp.offset_s]
        offsets = {cell.stamp.offset_s or 0.0 for cell in local}
        if len(offsets) > 1:
            offsets = _offset_by_depot(table, zoned, kinds)
        if not local and _may_be_utc(table, zoned[0], longitude):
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


def _offset_by_depot(
    table: Table, zoned: Sequence[_Cell], kinds: Sequence[type[Place]]
) -> set[float]:
    """Return the one offset to plan in where they differ, if a depot's hours show it."""
    offsets = {cell: cell.stamp.offset_s or 0.0 for cell in zoned}
    depot = next((cell.row for cell in zoned if kinds[cell.row] is Depot), None)
    own = [offset for cell, offset in offsets.items() if cell.row == depot]
    if len(set(own)) > 1:
        return {_one_clock(table, offsets, kinds)}
    if own:
        table.reading.warn(
            f"{table.name}: the times have different offsets, and are all shown at the depot's, "
            f"{_zone_at(own[0])}. If the clocks change during the day, add --timezone."
        )
    return set(own)


def _one_clock(table: Table, offsets: dict[_Cell, float], kinds: Sequence[type[Place]]) -> float:
    """Return the offset that most orders have on a day when the clocks change, and warn of that."""
    of_orders = [offset for cell, offset in offsets.items() if kinds[cell.row] is Customer]
    [(usual, _)] = Counter(of_orders or offsets.values()).most_common(1)
    table.reading.warn(
        f"{table.name}: the clocks change during this day. To keep every duration true, all times "
        f"are planned and shown in {_zone_at(usual)}, also those before or after the change."
    )
    return usual


def _zone_at(offset_s: float) -> dt.timezone:
    return dt.timezone(dt.timedelta(seconds=offset_s))


def _may_be_utc(table: Table, cell: _Cell, longitude: float | None) -> bool:
    """Tell whether UTC may be the local time. Programs write Z anywhere, so only +00:00 counts."""
    is_spelled_out = to_text(table.raw(cell.field)[cell.row]).endswith(("+00:00", "+0000"))
    west, east = _UTC_LONGITUDES
    return is_spelled_out and (longitude is None or west <= longitude <= east)


def _seconds(
    table: Table, in_windows: list[_Cell], releases: list[_Cell], kinds: Sequence[type[Place]]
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
    opening = {
        cell.row: days[local[cell].date]
        for cell in reversed(in_windows)
        if local[cell].date in days
    }
    first = (
        reading.date.toordinal()
        if reading.date
        else min(opening.values(), default=max(days.values(), default=0))
    )
    reading.first_day = reading.first_day or (dt.date.fromordinal(first) if first else None)
    seconds = {}
    for cell, stamp in local.items():
        is_daily = reading.date and kinds[cell.row] is not Customer
        origin = opening.get(cell.row, first) if is_daily else first
        seconds[cell] = (days.get(stamp.date, origin) - origin) * DAY_S + stamp.time_s
    dated_s = [seconds[cell] for cell in in_windows if local[cell].date]
    if (
        not reading.date
        and dated_s
        and max(dated_s) >= DAY_S
        and max(dated_s) - min(dated_s) > _LONGEST_DAY_S
    ):
        reading.several_days = True
        date = max(days, key=days.__getitem__, default="")
        if (later := days.get(date, first) - first) > _MAX_DAYS:
            message = (
                f"{date} is {later} days after the first date. Pick one day, as with --date "
                f"{reading.first_day}."
            )
            table.fault(dated[date].row, dated[date].field, message)
        return seconds
    return _elapsed(table, seconds, local, kinds)


def _elapsed(
    table: Table,
    seconds: dict[_Cell, float],
    local: dict[_Cell, Stamp],
    kinds: Sequence[type[Place]],
) -> dict[_Cell, float]:
    """Put the times on one clock, if those of the zone go forward or back between them."""
    if table.reading.zone is None or table.reading.first_day is None:
        return seconds
    offsets = {}
    for cell, time_s in seconds.items():
        written = local[cell].offset_s
        offsets[cell] = (
            offset_at(table.reading, time_s) if written is None or time_s < 0 else written
        )
    if len(set(offsets.values())) < 2:
        return seconds
    usual = _one_clock(table, offsets, kinds)
    return {cell: time_s + usual - offsets[cell] for cell, time_s in seconds.items()}


def offset_at(reading: Reading, time_s: float) -> float:
    """Return the zone's offset from UTC at a time of the first day, or 0 if either is unknown."""
    if (
        reading.zone is None
        or reading.first_day is None
        or not 1900 < reading.first_day.year < 3000
    ):
        return 0.0
    midnight = dt.datetime.combine(reading.first_day, dt.time(), reading.zone)
    offset = (midnight + dt.timedelta(seconds=min(max(time_s, 0), MAX_TIME_S))).utcoffset()
    return offset.total_seconds() if offset else 0.0


def _warn_of_crossing(table: Table, crossing: list[tuple[_Cell, Window]]) -> None:
    if crossing:
        cell, (opens_s, closes_s) = crossing[0]
        table.reading.warn(
            f"{table.where(cell.row, cell.field)}: the window is taken to cross midnight, "
            f"from {clock_text(opens_s)} to {clock_text(closes_s)}"
            + (f"; so are {len(crossing) - 1:,} more." if crossing[1:] else ".")
        )


def _usable(table: Table, row: int, kind: type[Place], windows: list[Window]) -> list[Window]:
    """Only a customer may have several windows. A station gets the one that is of most use."""
    windows = in_order(windows) or [(0.0, math.inf)]
    if len(windows) > 1 and kind is Station:
        table.reading.assume(
            "chargers", "one that closes during the day is used in its longest daytime hours"
        )
        return [max(windows, key=daytime_s)]
    if len(windows) > 1 and kind is Depot:
        message = "a depot has one window, the working day. Keep one."
        table.faults.in_row(table.row_numbers[row], message)
    return windows
