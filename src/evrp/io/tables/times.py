"""Dates and times as tables write them: with or without a date and a zone, or as plain numbers."""

import datetime as dt
import re
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from functools import cache, lru_cache
from typing import NamedTuple

from evrp.io.notices import Reading
from evrp.io.tables.values import SECONDS, Cell, is_number, roughly, to_number, to_text
from evrp.io.tables.vocabulary import fold, meanings, says, words_of
from evrp.model.clock import HOUR_S, to_clock
from evrp.model.errors import InputError, nearest
from evrp.model.limits import MAX_TIME_S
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
_COMPACT = re.compile(r"(20\d\d)([01]\d)([0-3]\d)(?:[ Tt_]?(\d\d)(\d\d)(\d\d)?(Z?))?", re.ASCII)
_HHMM = re.compile(r"[0-2]\d[0-5]\d", re.ASCII)
_HHMMSS = re.compile(r"(?:[01]?\d|2[0-3])[0-5]\d[0-5]\d", re.ASCII)
_ENOUGH_TIMES = 10
"""If this many numbers all have the digits of a time, they are not counts of seconds."""
_UNIX_S = (1e9, 4e9)
_SERIAL_DAYS = (40_000, 60_000)
_MEANINGS = {
    "h": "hours",
    "day": "parts of a day, so 0.5 is noon",
    "serial": "a spreadsheet's dates and times",
    "hhmm": "hours and minutes, so 0930 is 9:30",
    "hhmmss": "hours, minutes and seconds, so 093000 is 9:30",
}


class Stamp(NamedTuple):
    """A time as written: its date or "", its seconds from midnight, and its offset from UTC."""

    date: str
    time_s: float
    offset_s: float | None = None


@lru_cache(maxsize=4096)
def split_date(text: str) -> tuple[str, str]:
    """Return the date in a text and what follows it. Either may be empty."""
    found = _DATED.fullmatch(fold(text)) if len(text) < _LONGEST else None
    return (found[1], found[2] or "") if found else ("", text)


def is_date(text: str) -> bool:
    """Tell whether a text is a date alone, or one at midnight as spreadsheets store them."""
    date, time = split_date(text)
    return bool(date) and time in ("", "00:00:00")


def date_in(cell: Cell) -> str:
    """Return the date in a column of dates, where 20301231 and a serial number count too."""
    text = to_text(cell)
    if compact := _COMPACT.fullmatch(text):
        return "-".join(compact.groups()[:3])
    if is_number(cell) and _SERIAL_DAYS[0] < (days := roughly(cell)) < _SERIAL_DAYS[1]:
        return from_serial(days).date
    return split_date(text)[0]


def to_stamp(text: str) -> Stamp:
    """Read a time of day, with any date before it and any zone after it."""
    if (compact := _COMPACT.fullmatch(text)) and compact[4]:
        text = "{}-{}-{} {}:{}:{}{}".format(*compact.groups("00"))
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


def stamp_in_number(value: float) -> Stamp | None:
    """Return the date and time in a Unix time, in seconds or milliseconds, or in 20301231081500."""
    if 2e13 < value < 2.1e13:
        with suppress(InputError):
            return to_stamp(f"{value:.0f}")
    for seconds in value, value / 1e3:
        if _UNIX_S[0] <= seconds <= _UNIX_S[1]:
            day, time_s = divmod(round(seconds), DAY_S)
            return Stamp(str(dt.date(1970, 1, 1) + dt.timedelta(day)), time_s, 0.0)
    return None


@lru_cache(maxsize=4096)
def day_number(date: str) -> int | None:
    """Return the ordinal of a date, unless its day and its month could be swapped."""
    return (day_numbers([date]) or {}).get(date)


def day_numbers(dates: Collection[str]) -> dict[str, int] | None:
    """Return the ordinal of each date, unless it is unclear whether days or months come first."""
    readings = date_readings(dates)
    return readings[0] if len(readings) == 1 else None


def date_readings(dates: Collection[str]) -> list[dict[str, int]]:
    """Return the dates' ordinals for each valid way to read them: day first, or month first."""
    readings = [{date: _ordinal(date, first) for date in dates} for first in (True, False)]
    valid = [reading for reading in readings if all(reading.values())]
    return valid[:1] if valid and valid[0] == valid[-1] else valid


def to_date(value: object) -> dt.date:
    """Return the day that the option `date` names."""
    if isinstance(value, dt.date):
        return dt.date(value.year, value.month, value.day)
    if not (day := day_number(date_in(str(value)))):
        raise InputError(f"date: write year-month-day, such as 2030-03-04, not {value!r:.40}.")
    return dt.date.fromordinal(day)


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
    """Return what the clocks of a zone show at a time that states its own offset, and theirs."""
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
    time_s = local.hour * HOUR_S + local.minute * 60 + local.second
    return Stamp(str(local.date()), time_s, (local.utcoffset() or dt.timedelta()).total_seconds())


@cache
def _zone_names() -> dict[str, str]:
    """Return the names of the time zones, by their lower case."""
    import zoneinfo

    return {each.lower(): each for each in zoneinfo.available_timezones()}


def to_zone(name: object) -> dt.tzinfo:
    """Return the time zone with this name, or at an offset such as +01:00."""
    import zoneinfo

    if isinstance(name, dt.tzinfo):
        return name
    text = str(name).strip()
    if offset := re.fullmatch(r"(?:UTC|GMT)?([-+])(0?\d|1[0-4])(?::?([0-5]\d))?", text, re.ASCII):
        ahead = dt.timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return dt.timezone(-ahead if offset[1] == "-" else ahead)
    if not (known := _zone_names()):
        raise InputError("timezone: this system has no list of zones. Run: pip install tzdata")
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


def plain_time_reader(
    name: str, column: Sequence[Cell], marks: set[str], unit: str, reading: Reading
) -> Callable[[Cell], Stamp]:
    """Return what reads a column's numbers, in the header's unit or the only one that fits."""
    numbers: dict[Cell, float] = {}
    for cell in filter(is_number, set(column)):
        with suppress(InputError):
            numbers[cell] = to_number(cell, marks)[0]
    plain = {cell: value for cell, value in numbers.items() if not stamp_in_number(value)}
    if plain and (guessed := _guess_unit(plain, unit)):
        unit = guessed
        reading.assume("columns", f"plain numbers in {name} are {_MEANINGS[unit]}")

    def read(cell: Cell) -> Stamp:
        value = to_number(cell, marks)[0]
        if stamp := stamp_in_number(value):
            return stamp
        if not unit and not _is_hour(value):
            raise InputError(
                f"{to_text(cell)} could be hours, minutes or seconds. Write a time such as 9:30. "
                f"If it counts from midnight, put the unit in the header: {name}_h, _min or _s."
            )
        if unit == "serial":
            return from_serial(value)
        if unit in ("hhmm", "hhmmss"):
            return Stamp("", _from_hhmmss(value * 100 if unit == "hhmm" else value))
        time_s = value * SECONDS.get(unit or "h", DAY_S)
        if not 0 <= time_s <= MAX_TIME_S:
            raise InputError(f"{to_text(cell)} is not a time from midnight.")
        return Stamp("", float(round(time_s)))

    return read


def _from_hhmmss(value: float) -> float:
    return value // 10_000 * HOUR_S + value // 100 % 100 * 60 + value % 100


def _is_hour(value: float) -> bool:
    return value.is_integer() and value <= DAY_S / HOUR_S


def _are_hhmmss(texts: Sequence[str], unit: str) -> bool:
    """Tell times such as 081500 from seconds since midnight, also if their first 0 was lost."""
    if not all(map(_HHMMSS.fullmatch, texts)):
        return False
    is_padded = any(len(text) == 6 and text.startswith("0") for text in texts)
    return is_padded or (not unit and (max(map(int, texts)) > DAY_S or len(texts) >= _ENOUGH_TIMES))


def _guess_unit(numbers: dict[Cell, float], unit: str) -> str:
    """Return the only key of `_MEANINGS` that fits all of a column's numbers, if one does.

    Only hhmmss can overrule the `unit` that the header names.
    """
    values, texts = numbers.values(), list(map(to_text, numbers))
    if _are_hhmmss(texts, unit):
        return "hhmmss"
    if unit:
        return ""
    if all(map(_HHMM.fullmatch, texts)) and any(text.startswith("0") for text in texts):
        return "hhmm"
    if all(map(_is_hour, values)):
        return "h"
    if max(values) <= 1:
        return "day"
    is_serial = _SERIAL_DAYS[0] < min(values) and max(values) < _SERIAL_DAYS[1]
    return "serial" if is_serial and any(value % 1 for value in values) else ""
