"""Exports that cover several days: picking one with the option `date`, or warning of them."""

import datetime as dt
from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import cache, partial

from evrp.io.notices import counted, some
from evrp.io.tables import content
from evrp.io.tables.columns import GUESS, Match
from evrp.io.tables.file_column import FileColumn
from evrp.io.tables.ranges import to_ranges
from evrp.io.tables.stops.matching import StopsTable
from evrp.io.tables.times import Stamp, date_in, date_readings, from_serial, in_zone, is_date
from evrp.io.tables.values import Cell, is_number, roughly, to_text
from evrp.model.errors import InputError
from evrp.model.traffic import DAY_S

_DAYS_AHEAD = 7
"""Dates that lie further apart, under a header that is not known, are hardly delivery dates."""


def ordinals(dates: Collection[str], wanted: dt.date | None) -> dict[str, int] | None:
    """Return the ordinal of each date, or None if it is unclear whether days or months come first.

    If a day is `wanted`, the reading that keeps the dates closest is taken, and of two that do so
    equally, the one with that day.
    """
    readings = date_readings(dates)
    if wanted and len(readings) > 1:
        closest = min(map(_span, readings))
        readings = [each for each in readings if _span(each) == closest]
        with_day = [each for each in readings if wanted.toordinal() in each.values()]
        readings = with_day or readings[:1]
    return readings[0] if len(readings) == 1 else None


def _span(days: dict[str, int]) -> int:
    return max(days.values(), default=0) - min(days.values(), default=0)


def rows_of_other_days(table: StopsTable) -> set[int]:
    """Return the rows that are not for the day that the user has asked for.

    A row belongs to the day on which its window opens, or to every day of a window of over 24
    hours. A row with no date is kept. So are depots and stations, unless some have that date.
    """
    if (wanted := table.reading.date) is None:
        return set()
    spans = _spans(table)
    days = ordinals({stamp.date for span in spans for stamp in span}, wanted)
    if days is None:
        raise table.error(
            "it is unclear whether days or months come first in the dates. "
            "Write them as year-month-day."
        )

    def is_due(span: Sequence[Stamp]) -> bool:
        first, last = days[span[0].date], days[span[-1].date]
        is_long = (last - first) * DAY_S + span[-1].time_s - span[0].time_s > DAY_S
        return first <= wanted.toordinal() <= (last if is_long else first)

    dated = [row for row, span in enumerate(spans) if span]
    present = {"customer", *(table.stops[row].kind for row in dated if is_due(spans[row]))}
    others = {row for row in dated if table.stops[row].kind in present and not is_due(spans[row])}
    orders = set(table.rows_of("customer"))
    left_out, undated = len(orders & others), len(orders.difference(dated))
    if left_out and left_out + undated == len(orders):
        known = [str(dt.date.fromordinal(day)) for day in sorted(set(days.values()))]
        raise table.error(f"no order is for {wanted}. It has {some(known, 7)}.")
    if undated:
        table.warn(
            f"{counted(undated, 'order')} without a date, all planned for {wanted}. "
            'If a column has their dates, say --column "HEADER=date".'
        )
    if left_out:
        table.reading.note("day", f"{wanted}; left out {counted(left_out, 'order')} of other days")
    return others


def _spans(table: StopsTable) -> list[list[Stamp]]:
    """Return the dated ends of each row's first window, or else the row's own date, or nothing."""
    stamps = cache(partial(_dated_stamps, zone=table.reading.zone))
    rows = zip(*map(table.raw, ("window_start", "window_end", "window")), strict=True)
    spans = [stamps(start) + stamps(end) or stamps(whole) for start, end, whole in rows]
    if "date" not in table and not any(spans) and len(found := _date_columns(table)) == 1:
        table.take("date", Match(GUESS), found[0])
    dates = map(date_in, table.raw("date"))
    return [
        span or ([Stamp(date, 0)] if date else []) for span, date in zip(spans, dates, strict=True)
    ]


def _dated_stamps(cell: Cell, zone: dt.tzinfo | None) -> list[Stamp]:
    """Return the times in a cell that have a date. Faults are left for the reader of windows."""
    with suppress(InputError):
        if stamp := content.clock_of(cell):
            stamps = [stamp]
        elif date_in(cell) and is_number(cell):
            stamps = [from_serial(roughly(cell))]
        else:
            stamps = [each for pair in to_ranges(to_text(cell))[:1] for each in pair if each]
        return [in_zone(each, zone) for each in stamps if each.date]
    return []


def _date_columns(table: StopsTable) -> list[FileColumn]:
    """Return the unused columns that may hold the day of delivery."""
    return [
        column
        for column in table.unused()
        if not column.is_about("record")
        and column.mostly(lambda cell: is_date(to_text(cell)))
        and min(map(_span, date_readings(_dates_in(column))), default=0) <= _DAYS_AHEAD
    ]


def _dates_in(column: FileColumn) -> list[str]:
    return sorted(set(map(date_in, set(column.cells))) - {""})


def warn_of_several_dates(orders: StopsTable) -> None:
    """Warn of a column whose dates differ, though all orders are planned for the same day."""
    if orders.reading.date or orders.reading.several_days:
        return
    for column in [orders["date"]] if "date" in orders else _date_columns(orders):
        if len(dates := _dates_in(column)) > 1:
            readings = sorted(date_readings(dates), key=_span)
            first = dt.date.fromordinal(min(readings[0].values())) if readings else "YYYY-MM-DD"
            named = "" if "date" in orders else f" {column.option('date')}"
            orders.warn(
                f"column {column} has several dates ({some(dates)}), but all orders are "
                f"planned for one day. Pick one with --date {first}{named}."
            )
