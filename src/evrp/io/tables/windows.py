"""Time windows from a table's two columns."""

import math
from collections.abc import Iterable

from evrp.io.tables.cells import clock_text, day_number
from evrp.io.tables.table import Table
from evrp.model.traffic import DAY_S

Window = tuple[float, float]

_MAX_DAYS = 7


def in_order(windows: Iterable[Window]) -> list[Window]:
    """Return windows from early to late, with those that overlap joined."""
    joined: list[Window] = []
    for opens_s, closes_s in sorted(windows):
        if joined and opens_s <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(closes_s, joined[-1][1])
        else:
            joined.append((opens_s, closes_s))
    return joined


def read_windows(table: Table) -> list[dict[str, float]]:
    """Return each row's `opens_s`, if given, and `closes_s`. An earlier end is on the next day."""
    clocks = {name: table.clocks(name) for name in ("window_start", "window_end")}
    offsets = _day_offsets(table, clocks)
    windows, crossing = [], []
    for row, (start, end) in enumerate(zip(*clocks.values(), strict=True)):
        opens_s = offsets[start[0]] + start[1] if start else 0.0
        closes_s = offsets[end[0]] + end[1] if end else math.inf
        if closes_s < opens_s and not (end and end[0]):
            closes_s += DAY_S
            crossing += [row] * (closes_s > DAY_S)
        if closes_s < opens_s:
            raise table.error(row, "window_end", "the window ends before it starts.")
        windows.append(({"opens_s": opens_s} if start else {}) | {"closes_s": closes_s or DAY_S})
    if crossing:
        opens, closes = map(clock_text, windows[crossing[0]].values())
        table.reading.doubts.append(
            f"{table.where(crossing[0], 'window_end')}: the window is taken to cross midnight, "
            f"from {opens} to {closes}"
            + (f"; so are {len(crossing) - 1:,} more." if crossing[1:] else ".")
        )
    return windows


def _day_offsets(
    table: Table, clocks: dict[str, list[tuple[str, float] | None]]
) -> dict[str, float]:
    """Return the seconds from the planning day, the earliest named, to each date."""
    dates = {
        clock[0]: (row, name)
        for name, column in clocks.items()
        for row, clock in enumerate(column)
        if clock and clock[0]
    }
    if len(dates) < 2:
        return dict.fromkeys(("", *dates), 0.0)
    days = {}
    for date, (row, name) in dates.items():
        if (day := day_number(date)) is None:
            raise table.error(
                row, name, f"the date {date} is ambiguous. Write year-month-day, or the time alone."
            )
        days[date] = day
    first = min(days.values())
    for date, day in days.items():
        if day - first > _MAX_DAYS:
            message = f"{date} is {day - first} days after the first date. Plan one day at a time."
            raise table.error(*dates[date], message)
    return {"": 0.0, **{date: (day - first) * DAY_S for date, day in days.items()}}
