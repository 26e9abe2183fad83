"""What the readers of one problem share, and what they have to tell the user."""

import datetime as dt
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from evrp.explain.words import counted as counted
from evrp.model.assumptions import TOPICS, Assumption, Topic
from evrp.model.errors import InputError, InputWarning


class Assumed(InputWarning):
    """How the columns were read and which defaults were taken: routine, unlike other warnings."""


@dataclass
class Reading:
    """The options that hold for all tables, and the assumptions and warnings so far.

    Attributes
    ----------
    zone, date
        The time zone to plan in, and the day whose orders the user has asked for.
    first_day, several_days
        The day from whose midnight times count, if it is known, and whether later ones have orders.
    mapping
        The field for each header that the user has explained with ``--column``.
    headers
        Those of the tables so far, each with whether the mapping applied to it.
    """

    encoding: str | None = None
    zone: dt.tzinfo | None = None
    date: dt.date | None = None
    mapping: Mapping[str, str] = field(default_factory=dict)
    first_day: dt.date | None = field(default=None, init=False)
    several_days: bool = field(default=False, init=False)
    headers: dict[str, bool] = field(default_factory=dict, init=False)
    warnings: list[str] = field(default_factory=list, init=False)
    used_defaults: bool = field(default=False, init=False)
    _texts: dict[Topic | None, list[str]] = field(default_factory=dict, init=False)

    def warn(self, text: str) -> None:
        """Report what looks like a mistake, or a rule that the plan will not keep."""
        if text not in self.warnings:
            self.warnings.append(text)

    def assume(self, topic: Topic, text: str) -> None:
        """Record a default that fills a gap in the input. Python then gets an `Assumed` warning."""
        self.used_defaults = True
        self.note(topic, text)

    def note(self, topic: Topic | None, text: str) -> None:
        """Record how something was read. Texts on one topic share a line."""
        if text not in (texts := self._texts.setdefault(topic, [])):
            texts.append(text)

    def routine(self) -> list[Assumption]:
        """Return the lines on how the tables were read, and then those on what was assumed."""
        tables = [Assumption(None, text) for text in self._texts.get(None, ())]
        topics = (topic for topic in TOPICS if topic in self._texts)
        return [*tables, *(Assumption(topic, "; ".join(self._texts[topic])) for topic in topics)]

    def assumptions(self) -> list[Assumption]:
        """Return the routine lines and the warnings, for `Problem.assumptions`."""
        return [*self.routine(), *(Assumption("warning", text) for text in self.warnings)]


@contextmanager
def start_reading(encoding: str | None) -> Iterator[Reading]:
    """Give a block its `Reading`, and issue the warnings only if the block succeeds."""
    reading = Reading(encoding)
    yield reading
    if reading.used_defaults:
        warnings.warn("\n  ".join(["read and assumed:", *reading.routine()]), Assumed, stacklevel=4)
    for message in reading.warnings:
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
