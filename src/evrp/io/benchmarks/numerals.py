"""Lines and numbers in the text of benchmark files."""

import math

from evrp.model.errors import InputError
from evrp.model.limits import MAX_PLACES


def to_number(name: str, word: str | None) -> float:
    """Return the number that `word` spells, which may be infinite but not NaN."""
    if word is None:
        raise InputError(f"{name} is missing.")
    try:
        value = float(word.replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        value = math.nan
    if math.isnan(value) or "_" in word:
        raise InputError(f"{name} must be a number such as 12.5, not {word!r:.40}.")
    return value


def to_whole(name: str, word: str | None) -> int:
    """Return the whole number that `word` spells, as ``2`` or as ``2.0``."""
    value = to_number(name, word)
    if not value.is_integer():
        raise InputError(f"{name} must be a whole number, not {word!r:.40}.")
    return int(value)


def check_place_count(count: int) -> None:
    """Refuse too many places before anything is built for them."""
    if count > MAX_PLACES:
        raise InputError(f"there are {count:,} places; the limit is {MAX_PLACES:,}.")


def content_lines(text: str) -> list[tuple[int, str]]:
    """Return the lines that are neither blank nor comments, each with its number."""
    numbered = enumerate(map(str.strip, text.splitlines()), 1)
    return [(line, content) for line, content in numbered if content and content[0] != "#"]
