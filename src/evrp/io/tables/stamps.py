"""Dates, and times that come with a date or a time zone."""

import datetime as dt
import re
from collections.abc import Collection
from typing import NamedTuple

from evrp.io.tables.vocabulary import fold, meanings, says, words_of
from evrp.model.clock import HOUR_S, to_clock
from evrp.model.errors import InputError, nearest
from evrp.model.traffic import DAY_S

DATE = (
    r"\d{4}[-/._]\d\d?[-/._]\d\d?|\d\d?(?:[-/](?:\d\d?|[a-z]{3})[-/]|\.(?:\d\d?|[a-z]{3})\.)"
    r"(?:\d{4}|\d\d)"
    r"|(?:\d\d?(?:\.|st|nd|rd|th|er)? (?:de )?[a-z]{3,10}\.?,?(?: de)?"
    r"|[a-z]{3,10}\.? \d\d?(?:st|nd|rd|th)?,?) \d{4}"
)
"""The ways to write a whole date, once case and accents are gone."""

_LONGEST = 64
_DATED = re.compile(
    rf"(?:[a-z-]{{2,14}}\.?,? )??({DATE})(?:(?:,? (?:at |a |as |a las |um |- )?|t|_)(.+))?",
    re.ASCII,
)
_ZONED = re.compile(
    r"(.+?) ?(?:(?:utc|gmt)?([-+])(\d\d):?(\d\d)?|(?<![a-z])([a-z]{1,4}))", re.ASCII
)
_DASHED_TIME = re.compile(r"\d\d-\d\d-\d\d")
_UNIX_S = (1e9, 4e9)


class Stamp(NamedTuple):
    """A time as written: its date or else "", its seconds from midnight, and its lead on UTC."""

    date: str
    time_s: float
    offset_s: float | None = None


def split_date(text: str) -> tuple[str, str]:
    """Return the date in a text and what follows it. Either may be empty."""
    found = _DATED.fullmatch(fold(text)) if len(text) < _LONGEST else None
    return (found[1], found[2] or "") if found else ("", text)


def is_date(text: str) -> bool:
    """Tell whether a text is a date alone, or one at midnight as spreadsheets store them."""
    date, time = split_date(text)
    return bool(date) and time in ("", "00:00:00")


def to_stamp(text: str) -> Stamp:
    """Read a time of day, with any date before it and any zone after it."""
    date, time = split_date(text)
    if date and not time:
        raise InputError(f"{text!r:.60} is a date, not a time. Add one, such as 14:30.")
    if date and _DASHED_TIME.fullmatch(time):
        return Stamp(date, to_clock(time.replace("-", ":")))
    zoned = _ZONED.fullmatch(fold(time)) if len(time) < _LONGEST else None
    if zoned and zoned[5] in meanings("zones"):
        return Stamp(date, to_clock(zoned[1]), int(min(meanings("zones")[zoned[5]])) * HOUR_S)
    if zoned and zoned[2] and (date or zoned[2] == "+") and int(zoned[3]) <= 14:
        offset_s = int(zoned[2] + "1") * (int(zoned[3]) * HOUR_S + int(zoned[4] or 0) * 60)
        return Stamp(date, to_clock(zoned[1]), offset_s)
    return Stamp(date, to_clock(time))


def from_serial(days: float) -> Stamp:
    """Return the date and the time of a spreadsheet's serial number."""
    day, time_s = divmod(round(days * DAY_S), DAY_S)
    return Stamp(str(dt.date(1899, 12, 30) + dt.timedelta(day)), time_s)


def from_unix(value: float) -> Stamp | None:
    """Return the time that a number means, if it is plainly seconds or milliseconds since 1970."""
    for seconds in value, value / 1e3:
        if _UNIX_S[0] <= seconds <= _UNIX_S[1]:
            day, time_s = divmod(round(seconds), DAY_S)
            return Stamp(str(dt.date(1970, 1, 1) + dt.timedelta(day)), time_s, 0.0)
    return None


def day_number(date: str) -> int | None:
    """Return the ordinal of a date, unless its day and its month could be swapped."""
    return (day_numbers([date]) or {}).get(date)


def day_numbers(dates: Collection[str]) -> dict[str, int] | None:
    """Return the ordinal of each date, unless it is unclear whether days or months come first."""
    readings = [{date: _ordinal(date, first) for date in dates} for first in (True, False)]
    valid = [reading for reading in readings if all(reading.values())]
    return valid[0] if valid and valid[0] == valid[-1] else None


def _ordinal(date: str, day_first: bool) -> int:
    """Return 0 for a date that does not exist."""
    words = words_of(date)
    numbers = [int(word) for word in words if word.isdecimal() and len(word) <= 4]
    months = [int(min(meanings("months")[word])) for word in words if word in meanings("months")]
    try:
        if months:
            (day, year), month = numbers, months[-1]
        elif len(words[0]) == 4:
            year, month, day = numbers
        elif day_first or "." in date:
            day, month, year = numbers
        else:
            month, day, year = numbers
        return dt.date(year + 2000 * (year < 100), month, day).toordinal()
    except (ValueError, IndexError):
        return 0


def in_zone(stamp: Stamp, zone: dt.tzinfo | None) -> Stamp:
    """Return what the clocks of a zone show at a time that states its own offset."""
    if zone is None or stamp.offset_s is None:
        return stamp
    fixed = zone.utcoffset(None)
    if fixed is not None and fixed.total_seconds() == stamp.offset_s:
        return stamp
    if not stamp.date and fixed is not None:
        return Stamp("", (stamp.time_s - stamp.offset_s + fixed.total_seconds()) % DAY_S)
    day = day_number(stamp.date)
    if day is None or not 1900 < dt.date.fromordinal(day).year < 3000:
        raise InputError("to convert a time's zone, give its date first, as year-month-day.")
    midnight = dt.datetime.fromordinal(day).replace(tzinfo=dt.UTC)
    local = (midnight + dt.timedelta(seconds=stamp.time_s - stamp.offset_s)).astimezone(zone)
    return Stamp(str(local.date()), local.hour * HOUR_S + local.minute * 60 + local.second)


def to_zone(name: object) -> dt.tzinfo:
    """Return the time zone with this name, or at an offset such as +01:00."""
    import zoneinfo

    if isinstance(name, dt.tzinfo):
        return name
    text = str(name).strip()
    if offset := re.fullmatch(r"(?:UTC|GMT)?([-+])(0?\d|1[0-4])(?::?([0-5]\d))?", text, re.ASCII):
        ahead = dt.timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return dt.timezone(-ahead if offset[1] == "-" else ahead)
    known = {each.lower(): each for each in zoneinfo.available_timezones()}
    if text.lower() in known:
        return zoneinfo.ZoneInfo(known[text.lower()])
    city = "/" + text.lower().replace(" ", "_")
    close = [each for key, each in known.items() if key.endswith(city)]
    hint = nearest(text[:60], close or known.values())
    if not hint.startswith("Did"):
        hint = f"Give a name such as {min(close, default='Europe/Paris')}."
    raise InputError(f"timezone: there is no zone {text!r:.60}. {hint}")


def is_any_time(text: object) -> bool:
    """Tell whether a cell says that any time will do."""
    return "any" in says(text)
