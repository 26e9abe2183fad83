"""What was assumed in reading a problem, as values that know their topic.

`Problem.assumptions` takes them, and holds them as the plain strings that programs and files
expect. Read them back through `typed`, `about` or `without`: only this module knows the format.
"""

from collections.abc import Iterable
from typing import Literal, Self, get_args

from evrp.model.checks import items

Topic = Literal[
    "columns", "stops", "vans", "day", "chargers", "plugs", "distances", "roads", "settings",
    "uncertainty", "goal", "changed by options", "today", "warning",
]  # fmt: skip
"""In the order in which they are shown. A "warning" is about a likely mistake in the input."""

TOPICS: tuple[Topic, ...] = get_args(Topic)


class Assumption(str):
    """One line of `Problem.assumptions`. As a string it reads ``topic: text``.

    Attributes
    ----------
    topic
        What it is about, or None for free text, such as how a table's columns were read.
    text
        The line without its topic.
    """

    topic: Topic | None
    text: str

    def __new__(cls, topic: Topic | None, text: str) -> Self:
        line = super().__new__(cls, f"{topic}: {text}" if topic else text)
        line.topic, line.text = topic, text
        return line

    def __getnewargs__(self) -> tuple[Topic | None, str]:  # type: ignore[override]
        return self.topic, self.text


def typed(lines: Iterable[str]) -> tuple[Assumption, ...]:
    """Return lines as assumptions. One with no known topic is free text."""
    return tuple(map(_parsed, lines))


def _parsed(line: str) -> Assumption:
    topic, colon, text = line.partition(": ")
    if colon and topic in TOPICS:
        return Assumption(topic, text)
    return Assumption(None, line)


def plain_lines(name: str, value: object) -> tuple[str, ...]:
    """Return assumptions or strings as plain strings, which any serialiser can write."""
    return tuple(map(str, items(name, value, str)))


def about(lines: Iterable[str], topic: Topic) -> list[str]:
    """Return the texts of the assumptions on one topic."""
    return [each.text for each in typed(lines) if each.topic == topic]


def without(lines: Iterable[str], *topics: Topic) -> list[Assumption]:
    """Return the assumptions on all other topics."""
    return [each for each in typed(lines) if each.topic not in topics]
