"""Putting the times of a table on one clock, whatever their dates and their zones."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from evrp.io.notices import Reading
from evrp.io.tables.stops.days import ordinals
from evrp.io.tables.stops.matching import StopsTable
from evrp.io.tables.times import Stamp
from evrp.io.tables.values import to_text
from evrp.model.clock import HOUR_S
from evrp.model.limits import MAX_TIME_S
from evrp.model.traffic import DAY_S

_MAX_DAYS = 7
_LONGEST_DAY_S = 18 * HOUR_S
_UTC_LONGITUDES = (-25, 2)
"""From Iceland to Greenwich, clocks may really show UTC."""


class TimeCell(NamedTuple):
    """A time as it is written, with the row and the known column that it stands in."""

    row: int
    field: str
    stamp: Stamp


def to_seconds(
    table: StopsTable, in_windows: list[TimeCell], releases: list[TimeCell]
) -> dict[TimeCell, float]:
    """Return each time in seconds from midnight of the first day, in the zone to plan in.

    The first day is the one that the user has asked for, or the earliest in a window, or else the
    last on which goods are ready.
    """
    reading = table.reading
    _settle_zone(table, [*in_windows, *releases])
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


def _settle_zone(table: StopsTable, cells: Sequence[TimeCell]) -> None:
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


def _offset_by_depot(table: StopsTable, zoned: Sequence[TimeCell]) -> set[float]:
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


def _usual_offset(table: StopsTable, offsets: dict[TimeCell, float]) -> float:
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


def _may_be_utc(table: StopsTable, cell: TimeCell) -> bool:
    """Tell whether UTC may be the local time. Programs write Z anywhere, so only +00:00 counts."""
    is_spelled_out = to_text(table.raw(cell.field)[cell.row]).endswith(("+00:00", "+0000"))
    west, east = _UTC_LONGITUDES
    longitudes = [stop.fields["lon"] for stop in table.stops if "lon" in stop.fields]
    return is_spelled_out and (not longitudes or west <= median(longitudes) <= east)


def _on_one_clock(
    table: StopsTable, seconds: dict[TimeCell, float], local: dict[TimeCell, Stamp]
) -> dict[TimeCell, float]:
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
