"""A charger's opening hours, which may differ by day of the week."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache

from evrp.io.tables.ranges import Range, to_ranges
from evrp.io.tables.times import Stamp
from evrp.io.tables.vocabulary import fold, meanings, mentions
from evrp.model.errors import InputError
from evrp.model.traffic import DAY_S

Hours = list[tuple[float, float]]
"""When a place is open on one day, in seconds from midnight."""

_WEEK, _WORKDAYS = range(7), range(5)
_ALWAYS: Hours = [(0.0, math.inf)]
_TOKEN = re.compile(r"[a-z]+|[^a-z\s]+")
_ALL_DAY = re.compile(r"24 ?(?:h|/ ?[72]|std|stunden)")
_CLOCK = re.compile(r"\d(?::\d\d| ?[ap]m\b| ?uhr|h\d| ?- ?\d)")


@lru_cache(maxsize=4096)
def opening_hours(text: str, weekday: int | None) -> list[Range] | None:
    """Return when a station is open, or None if the text states no times. Monday is weekday 0.

    Without a weekday, these are the hours that Monday to Friday share. Any hours that are stated
    for the weekend narrow them further, as long as some are left.

    Raises
    ------
    InputError
        If it states times that cannot be read.
    """
    plain = re.sub(r"\b([ap])\.m\.?", r"\1m", fold(text[:1000])).replace("\u2013", "-")
    if meanings("weekdays").keys().isdisjoint(_TOKEN.findall(plain)):
        with suppress(InputError):
            return to_ranges(text) or [(None, None)]
    by_day: dict[int, Hours] = {}
    for part in re.split(r"[;|]", plain):
        for days, words in _by_days(part):
            if (hours := _hours_in(words, has_days=bool(days))) is not None:
                by_day |= {day: hours if days else by_day.get(day, hours) for day in days or _WEEK}
    if not any(by_day.values()):
        if _CLOCK.search(plain):
            raise InputError(f"{text!r:.60} are no plain hours.")
        if not by_day or len(by_day) == len(_WEEK):
            return [] if by_day else None
        by_day = dict.fromkeys(_WEEK, _ALWAYS) | by_day  # It only says on which days it is closed.
    shared = _ALWAYS
    for day in _WORKDAYS if weekday is None else [weekday]:
        shared = _overlap(shared, by_day.get(day, []))
    for day in (5, 6) if weekday is None else ():
        shared = _overlap(shared, by_day.get(day, [])) or shared
    return [(_stamp(opens_s), _stamp(closes_s)) for opens_s, closes_s in shared]


def _stamp(time_s: float) -> Stamp | None:
    return Stamp("", time_s) if 0 < time_s < math.inf else None


def _by_days(part: str) -> Iterator[tuple[set[int], str]]:
    """Yield each list of days with the words that go with it, whether they come before or after."""
    runs: list[tuple[set[int], list[str]]] = [(set(), [])]
    last, spans = None, False
    for token in _TOKEN.findall(part.replace("-", " - ")):
        days = sorted(int(day) - 1 for day in meanings("weekdays").get(token, ()))
        if days:
            if last is None:
                runs.append((set(), []))
            elif spans:
                days = [(last + k) % 7 for k in range((days[-1] - last) % 7 + 1)]
            runs[-1][0].update(days)
            last, spans = days[-1], False
        elif last is not None and (token == "-" or "until" in mentions(token)):
            spans = True
        elif (
            last is None
            or any(map(str.isdigit, token))
            or "broken" in mentions(token)
            or token in ("noon", "midnight")
        ):
            runs[-1][1].append(token)
            last = None
    texts = [" ".join(words).replace(" - ", "-") for _, words in runs]
    days_follow = len(runs) > 1 and (
        any(map(str.isdigit, texts[0])) or "broken" in mentions(texts[0])
    )
    if days_follow:
        yield from zip((days for days, _ in runs[1:]), texts, strict=False)
    else:
        yield from zip((days for days, _ in runs), texts, strict=True)


def _hours_in(words: str, *, has_days: bool) -> Hours | None:
    """Return the hours that the words state, or None if they state none."""
    with suppress(InputError):
        if ranges := to_ranges(words.strip(" :,"), among_words=True):
            return [_on_one_day(*each) for each in ranges]
        return _ALWAYS
    if _ALL_DAY.search(words):
        return _ALWAYS
    if has_days and ("broken" in mentions(words) or any(map(str.isdigit, words))):
        return []
    return _ALWAYS if has_days else None


def _on_one_day(start: Stamp | None, end: Stamp | None) -> tuple[float, float]:
    opens_s, closes_s = start.time_s if start else 0.0, end.time_s if end else math.inf
    closes_s += DAY_S * (closes_s <= opens_s)
    return (0.0, math.inf) if closes_s - opens_s >= DAY_S else (opens_s, closes_s)


def _overlap(first: Hours, second: Hours) -> Hours:
    pairs = ((max(a[0], b[0]), min(a[1], b[1])) for a in first for b in second)
    return [(opens_s, closes_s) for opens_s, closes_s in pairs if opens_s < closes_s]
