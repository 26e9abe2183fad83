"""Times of day, as people write them."""

import re

from evrp.model.errors import InputError
from evrp.model.traffic import DAY_S

HOUR_S = 3600.0

_CLOCK = re.compile(
    r"(\d{1,3})(?:(?::| ?h ?|\.(?=\d\d ?[aphu]))([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?|(?= ?[aphu]))"
    r" ?(?:([ap])\.? ?m\.?|h(?:r?s)?\.?|uhr)?",
    re.ASCII,
)


def to_clock(text: str) -> float:
    """Return the seconds from midnight of 9:00, 09:00:00, 9h30, 2:30 PM or 26:00."""
    plain = " ".join(text.lower().split())
    plain = {"noon": "12:00", "midnight": "0:00"}.get(plain, plain)
    found = _CLOCK.fullmatch(plain) if len(plain) < 64 else None
    if not found or (found[4] and int(found[1]) > 12):
        raise InputError(f"{text!r:.60} is not a time. Write one such as 9:00, 14:30 or 2:30 PM.")
    hours = int(found[1]) % 12 + 12 * (found[4] == "p") if found[4] else int(found[1])
    seconds = float((found[3] or "0").replace(",", "."))
    return hours * HOUR_S + int(found[2] or 0) * 60 + round(seconds)


def clock_text(time_s: float, *, short: bool = False) -> str:
    """Return ``09:05``, and on a later day ``01:30 the next day``, or if `short` ``01:30+1``."""
    days, minutes = divmod(round(time_s / 60), int(DAY_S) // 60)
    later = {0: "", 1: " the next day"}.get(days, f" {days} days later")
    return f"{minutes // 60:02}:{minutes % 60:02}{f'+{days}' if short and days else later}"
