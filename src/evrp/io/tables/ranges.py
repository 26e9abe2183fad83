"""Time windows that are written in one cell, such as "9am - 12pm" or "ab 14 Uhr"."""

import re
from contextlib import suppress
from functools import lru_cache

from evrp.io.tables.times import DATE, Stamp, is_any_time, to_stamp
from evrp.io.tables.vocabulary import fold, meanings, mentions, says, words_of
from evrp.model.clock import HOUR_S
from evrp.model.errors import InputError
from evrp.model.traffic import DAY_S

Range = tuple[Stamp | None, Stamp | None]
"""A window's start and end, one of which may be open."""

_LONGEST = 200
_NOON_S = 12 * HOUR_S
_UNCLEAR_HOURS = "1", "2", "3", "4", "5"
"""A range of plain numbers that starts at one of these, like 1-3, may well mean the afternoon."""

_DASHES = str.maketrans("\u2010\u2011\u2012\u2013\u2014\u2212~", "-" * 7)
_BETWEEN_STAMPS = re.compile(r" ?[-/] ?| [a-z]{1,5} ")
_DATE = re.compile(rf"(?<![\d:.-])(?:{DATE})(?![\d:])(?:t(?=\d))?", re.ASCII)
_DAY_AND_MONTH = re.compile(
    r"(?<![\d:.])\d\d?(?:\.|st|nd|rd|th|er)? (?:de )?([a-z]{3,10})|([a-z]{3,10})\.? \d\d?(?![\d:])"
)
_TIME = re.compile(
    r"(?<!\d)(?P<hour>[0-4]?\d)(?P<rest>(?:[:.]| ?h ?)?(?P<minute>[0-5]\d)(?::[0-5]\d)?)?(?!\d)"
    r"(?P<mark> ?(?:(?P<half>[ap])(?:\.? ?m\.?|(?<=\d.))|h(?:r?s)?|uhr)(?![a-z]))?",
    re.ASCII,
)
_ENDS_IN_OFFSET = re.compile(r"(?::\d\d:\d\d|\dt\d\d:\d\d) ?-\d\d:\d\d$|:\d\d ?-\d{4}$")
_JOINING = frozenset(("from", "until", "and", "between", "weekday", "daypart"))


@lru_cache(maxsize=4096)
def to_ranges(text: str, *, among_words: bool = False) -> list[Range]:
    """Return the windows in a cell; none if any time will do.

    With `among_words`, as for opening hours, words that say nothing of time are passed over.
    """
    if is_any_time(text):
        return []
    plain = fold(text).translate(_DASHES)
    if len(plain) < _LONGEST and (found := _two_stamps(plain) or _in_words(plain, among_words)):
        return found
    raise InputError(
        f"{text!r:.60} is not a time window. Write one such as 9:00-12:00, from 14:00 or by 11:30."
    )


def _two_stamps(text: str) -> list[Range]:
    if len(_DATE.findall(text)) == 2:
        for cut in _BETWEEN_STAMPS.finditer(text):
            with suppress(InputError):
                start, end = to_stamp(text[: cut.start()]), to_stamp(text[cut.end() :])
                if start.date and end.date:
                    return [(start, end)]
    return []


def _in_words(text: str, among_words: bool) -> list[Range]:
    if _ENDS_IN_OFFSET.search(text):
        return []
    date, text = _without_date(text)
    text, offset_s = _without_zone(text)
    text = re.sub(r"\bnoon\b", "12pm", re.sub(r"\bmidnight\b", "24:00", text))
    times = list(_TIME.finditer(text))
    edges = [0, *(edge for time in times for edge in time.span()), len(text)]
    gaps = [text[start:end] for start, end in zip(edges[::2], edges[1::2], strict=True)]
    if not among_words and not all(map(_only_joins, gaps)):
        return []
    pairs = _paired(times, gaps)
    if len(pairs) > 1 and "weekday" in mentions(" ".join(gaps)):
        return []  # The windows differ by day, and the day is not known.
    ranges: list[Range] = []
    for pair in pairs:
        if (seconds := _seconds(*pair)) is None:
            return []
        start, end = (None if each is None else Stamp(date, each, offset_s) for each in seconds)
        if date and start and end and end.time_s < start.time_s:
            end = end._replace(time_s=end.time_s + DAY_S)
        ranges.append((start, end))
    return ranges


def _without_date(text: str) -> tuple[str, str]:
    for found in _DATE.finditer(text):
        words = [word for word in words_of(found[0]) if word.isalpha() and len(word) > 2]
        if all(word in meanings("months") for word in words):
            return found[0].removesuffix("t"), text[: found.start()] + " " + text[found.end() :]
    for at in range(len(text)):
        short = _DAY_AND_MONTH.match(text, at)
        if short and (short[1] or short[2]) in meanings("months"):
            return short[0], text[:at] + " " + text[short.end() :]
    return "", text


def _without_zone(text: str) -> tuple[str, float | None]:
    rest, _, last = text.rpartition(" ")
    hours = meanings("zones").get(last.strip("()"))
    return (rest, int(min(hours)) * HOUR_S) if hours else (text, None)


def _only_joins(gap: str) -> bool:
    is_phrase = not _JOINING.isdisjoint(says(gap))
    words = words_of(gap)
    return is_phrase or all(says(word) & _JOINING for word in words)


def _paired(
    times: list[re.Match[str]], gaps: list[str]
) -> list[tuple[re.Match[str] | None, re.Match[str] | None]]:
    """Return starts with their ends, or nothing if a time is neither."""
    pairs: list[tuple[re.Match[str] | None, re.Match[str] | None]] = []
    at = 0
    while at < len(times):
        before, after = mentions(gaps[at]), mentions(gaps[at + 1])
        closes = "-" in gaps[at + 1] or (after & {"until", "and"} and "from" not in after)
        if at + 1 < len(times) and closes:
            pairs.append((times[at], times[at + 1]))
            at += 1
        elif "from" in before or ">" in gaps[at] or gaps[at + 1].strip() in ("+", "-", "onwards"):
            pairs.append((times[at], None))
        elif ("until" in before and not _is_at(gaps[at])) or gaps[at].strip() in ("<", "<=", "-"):
            pairs.append((None, times[at]))
        else:
            return []
        at += 1
    return pairs


def _is_at(gap: str) -> bool:
    """Tell whether the words before a time mean "at", as the "a" of "a las 9" does."""
    return "until" not in mentions(" ".join(w for w in words_of(gap) if w not in ("a", "as")))


def _is_a_time(time: re.Match[str]) -> bool:
    """Tell whether a number can be a time: it is marked as one, or is round like 930."""
    if time["half"]:
        return int(time["hour"]) <= 12
    is_marked = time["mark"] or (time["rest"] and not time["rest"].isdecimal())
    return bool(is_marked) or (int(time["hour"]) <= 24 and int(time["minute"] or 0) % 5 == 0)


def _seconds(
    start: re.Match[str] | None, end: re.Match[str] | None
) -> tuple[float | None, float | None] | None:
    """Return the times of a start and an end, or None if it is unclear which half of the day."""
    start_s, end_s = (None if time is None else _clock_s(time) for time in (start, end))
    first = start or end
    if not all(_is_a_time(time) for time in (start, end) if time):
        return None
    is_bare = not any(time and (time["rest"] or time["mark"]) for time in (start, end))
    if is_bare and first and first["hour"] in _UNCLEAR_HOURS:
        return None
    if start and end and start_s is not None and end_s is not None:
        if end["half"] == "p" and not start["half"] and start_s + _NOON_S <= end_s:
            start_s += _NOON_S  # As in 2-4pm.
        elif (is_bare or start["half"]) and not end["half"] and end_s < start_s < end_s + _NOON_S:
            ends_after_noon = end_s < _NOON_S and (start_s <= _NOON_S or start["half"])
            end_s += _NOON_S if ends_after_noon else 0  # As in 9-5 or 1pm-3.
    return start_s, end_s


def _clock_s(time: re.Match[str]) -> float:
    hour = int(time["hour"])
    if time["half"]:
        hour = hour % 12 + 12 * (time["half"] == "p")
    return hour * HOUR_S + int(time["minute"] or 0) * 60
