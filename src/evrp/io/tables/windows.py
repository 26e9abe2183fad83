"""Time windows and release times from a table, in seconds from midnight of the planning day."""

import datetime as dt
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from evrp.io.tables.cells import to_text
from evrp.io.tables.ranges import to_ranges
from evrp.io.tables.reading import some
from evrp.io.tables.stamps import Stamp, day_numbers
from evrp.io.tables.table import Table
from evrp.model.clock import HOUR_S, clock_text
from evrp.model.errors import InputError
from evrp.model.limits import MAX_WINDOWS
from evrp.model.places import Customer, Depot, Place, Station
from evrp.model.traffic import DAY_S

Window = tuple[float, float]

SUFFIXES = ("", *(f"_{number}" for number in range(2, MAX_WINDOWS + 1)))
"""What follows ``window``, ``window_start`` and ``window_end`` in the name of each window."""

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


def read_times(table: Table, kinds: Sequence[type[Place]], longitude: float | None) -> list[Times]:
    """Return each row's times. An end that is before its start is on the next day."""
    pairs = [pair for suffix in SUFFIXES for pair in _pairs(table, suffix, kinds)]
    releases = [
        _Cell(row, "release", stamp)
        for row, stamp in enumerate(table.stamps("release"))
        if stamp and kinds[row] is Customer
    ]
    in_windows = [cell for pair in pairs for cell in pair if cell]
    _settle_zone(table, [*in_windows, *releases], kinds, longitude)
    seconds = _seconds(table, in_windows, releases)
    windows: list[list[Window]] = [[] for _ in kinds]
    crossing: list[tuple[_Cell, Window]] = []
    for start, end in pairs:
        opens_s, closes_s = seconds[start] if start else 0.0, seconds[end] if end else math.inf
        if end and closes_s < opens_s and not end.stamp.date:
            closes_s += DAY_S
            crossing += [(end, (opens_s, closes_s))] * (closes_s > DAY_S)
        if end and closes_s < opens_s:
            table.fault(end.row, end.field, "the window ends before it starts.")
        elif cell := start or end:
            windows[cell.row].append((opens_s, closes_s or DAY_S))
    _doubt_crossing(table, crossing)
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
            ranges = to_ranges(text, among_words=kind is Station) if text else []
        except InputError as error:
            ranges = []
            if kind is Station:
                unread.append(table.row_numbers[row])
            elif not (start or end):
                table.fault(row, whole, str(error))
        names = (first, last) if start or end else (whole, whole)
        if (start or end) and ranges and _clocks(ranges) != _clocks([(start, end)]):
            differing.append(table.row_numbers[row])
        for one, other in [(start, end)] if start or end else ranges:
            yield one and _Cell(row, names[0], one), other and _Cell(row, names[1], other)
    column = f"{table.name}: column {table.heading(whole)!r:.40}"
    if unread:
        table.reading.doubts.append(
            f"{column} gives no plain hours in row {some(unread)}, so those stations are taken to "
            "be always open. Write hours such as 7:00-22:00, or remove the rows."
        )
    if differing:
        table.reading.doubts.append(
            f"{column} differs from the start and end in row {some(differing)}, and yields."
        )


def _clocks(ranges: Sequence[tuple[Stamp | None, Stamp | None]]) -> list[float | None]:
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
        at_depot = [cell for cell in zoned if kinds[cell.row] is Depot][:1]
        offsets = {cell.stamp.offset_s or 0.0 for cell in local}
        offsets = offsets if len(offsets) < 2 else {c.stamp.offset_s or 0.0 for c in at_depot}
        if not local and _may_be_utc(table, zoned[0], longitude):
            offsets = {0.0}
            reading.doubts.append(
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
        reading.zone = dt.timezone(dt.timedelta(seconds=offsets.pop()))
    reading.assume("day", f"times are planned in the zone {reading.zone} (--timezone)")


def _may_be_utc(table: Table, cell: _Cell, longitude: float | None) -> bool:
    """Programs write Z wherever they are, but +00:00 may be the local offset."""
    is_spelled_out = to_text(table.raw(cell.field)[cell.row]).endswith(("+00:00", "+0000"))
    west, east = _UTC_LONGITUDES
    return is_spelled_out and (longitude is None or west <= longitude <= east)


def _seconds(table: Table, in_windows: list[_Cell], releases: list[_Cell]) -> dict[_Cell, float]:
    """Count from the earliest date in a window, or else from the last on which goods are ready."""
    local = {cell: table.local(*cell) or Stamp("", 0.0) for cell in (*in_windows, *releases)}
    dated = {stamp.date: cell for cell, stamp in reversed(local.items()) if stamp.date}
    days = day_numbers(dated) if len(dated) > 1 else dict.fromkeys(dated, 0)
    if days is None:
        date, cell = next(iter(dated.items()))
        message = f"the date {date} is ambiguous. Write year-month-day, or the time alone."
        table.fault(cell.row, cell.field, message)
        return dict.fromkeys(local, 0.0)
    of_windows = {local[cell].date for cell in in_windows} - {""}
    first = min(map(days.__getitem__, of_windows), default=max(days.values(), default=0))
    for date, cell in dated.items():
        if (later := days[date] - first) > _MAX_DAYS:
            message = f"{date} is {later} days after the first date. Plan one day at a time."
            table.fault(cell.row, cell.field, message)
    seconds = {c: (days.get(s.date, first) - first) * DAY_S + s.time_s for c, s in local.items()}
    spread_s = [seconds[cell] for cell in in_windows if local[cell].date]
    if len(of_windows) > 1 and max(spread_s) - min(spread_s) > _LONGEST_DAY_S:
        table.reading.doubts.append(
            f"{table.name}: the windows fall on several dates ({some(sorted(of_windows))}), and "
            "are planned as one long day from the first. To plan one day, keep only its rows."
        )
    return seconds


def _doubt_crossing(table: Table, crossing: list[tuple[_Cell, Window]]) -> None:
    if crossing:
        cell, (opens_s, closes_s) = crossing[0]
        table.reading.doubts.append(
            f"{table.where(cell.row, cell.field)}: the window is taken to cross midnight, "
            f"from {clock_text(opens_s)} to {clock_text(closes_s)}"
            + (f"; so are {len(crossing) - 1:,} more." if crossing[1:] else ".")
        )


def _usable(table: Table, row: int, kind: type[Place], windows: list[Window]) -> list[Window]:
    """Only a customer may have several windows. Of a station's, the longest is used."""
    windows = in_order(windows) or [(0.0, math.inf)]
    if len(windows) > 1 and kind is Station:
        table.reading.assume(
            "chargers", "one that closes during the day is used in its longest hours"
        )
        return [max(windows, key=lambda window: window[1] - window[0])]
    if len(windows) > 1 and kind is Depot:
        message = "a depot has one window, the working day. Keep one."
        table.faults.in_row(table.row_numbers[row], message)
    return windows
