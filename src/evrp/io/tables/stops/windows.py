"""Time windows and release times from a table, in seconds from midnight of the planning day."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

from evrp.io.notices import some
from evrp.io.spec import DAY_END_S, DAY_START_S
from evrp.io.tables.opening_hours import opening_hours
from evrp.io.tables.ranges import Range, to_ranges
from evrp.io.tables.stops.matching import WINDOW_SUFFIXES, StopsTable
from evrp.io.tables.stops.timeline import TimeCell, to_seconds
from evrp.io.tables.values import to_text
from evrp.model.clock import clock_text
from evrp.model.errors import InputError
from evrp.model.traffic import DAY_S

Window = tuple[float, float]


_Pair = tuple[TimeCell | None, TimeCell | None]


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
        TimeCell(row, "release", stamp)
        for row, stamp in enumerate(table.stamps("release"))
        if stamp and table.stops[row].kind == "customer"
    ]
    in_windows = [cell for pair in pairs for cell in pair if cell]
    seconds = to_seconds(table, in_windows, releases)
    windows: list[list[Window]] = [[] for _ in table.stops]
    crossing: list[tuple[TimeCell, Window]] = []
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
            yield one and TimeCell(row, names[0], one), other and TimeCell(row, names[1], other)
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


def _warn_of_crossing(table: StopsTable, crossing: list[tuple[TimeCell, Window]]) -> None:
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
