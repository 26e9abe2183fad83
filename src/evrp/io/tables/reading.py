"""What the readers of one problem share, and the block that tells the user how it was read."""

import datetime as dt
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Literal, get_args

from evrp.model.errors import InputError, InputWarning

Topic = Literal[
    "columns", "stops", "vans", "day", "chargers", "plugs",
    "distances", "roads", "settings", "uncertainty", "goal",
]  # fmt: skip


class Assumed(InputWarning):
    """How the columns were read and which defaults were taken: routine, unlike other warnings."""


@dataclass
class Reading:
    """The files' encoding and time zone, what has been assumed, and what looked like a slip."""

    encoding: str | None = None
    doubts: list[str] = field(default_factory=list)
    zone: dt.tzinfo | None = None
    _lines: list[str] = field(default_factory=list, init=False)
    _topics: dict[Topic, list[str]] = field(default_factory=dict, init=False)
    fills_gaps: bool = field(default=False, init=False)

    def assume(self, topic: Topic, text: str) -> None:
        """Own up to a default for something that the input left out. The block is then issued."""
        self.fills_gaps = True
        self.note(topic, text)

    def note(self, topic: Topic, text: str) -> None:
        """Add to the block what is no cause for a warning. Texts on one topic share a line."""
        self._topics.setdefault(topic, []).append(text)

    def describe(self, line: str) -> None:
        """Say how a table was read, on a line of its own."""
        self._lines.append(line)

    def routine(self) -> list[str]:
        """Return the lines on how the tables were read, and then those on what was assumed."""
        assumed = [
            f"{topic}: {'; '.join(dict.fromkeys(self._topics[topic]))}"
            for topic in get_args(Topic)
            if topic in self._topics
        ]
        return list(dict.fromkeys([*self._lines, *assumed]))

    def block(self) -> list[str]:
        """Return all that there is to say, for `Problem.assumptions`."""
        return [*self.routine(), *(f"warning: {doubt}" for doubt in dict.fromkeys(self.doubts))]


@contextmanager
def start_reading(encoding: str | None) -> Iterator[Reading]:
    """Give a block its `Reading`, and issue the warnings only if the block succeeds."""
    reading = Reading(encoding)
    yield reading
    if reading.fills_gaps:
        warnings.warn("\n  ".join(["read and assumed:", *reading.routine()]), Assumed, stacklevel=4)
    for message in dict.fromkeys(reading.doubts):
        warnings.warn(message, InputWarning, stacklevel=4)


def refuse(faults: Sequence[str]) -> None:
    """Raise one error with all these faults, if there are any."""
    if len(faults) == 1:
        raise InputError(faults[0])
    if faults:
        raise InputError("\n  ".join(["there are several faults:", *faults]))


def some(names: Sequence[object], shown: int = 3) -> str:
    """Return the first few names for a message, and how many more there are."""
    first = ", ".join(f"{name!r:.40}" for name in names[:shown])
    return first if len(names) <= shown else f"{first} and {len(names) - shown:,} more"


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, such as "1 order" or "3 orders"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"
