"""What the readers of one problem share."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from evrp.model.errors import InputWarning


@dataclass
class Reading:
    """The encoding of the files, the defaults taken so far, and what looked like a slip."""

    encoding: str | None = None
    assumed: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


@contextmanager
def start_reading(encoding: str | None) -> Iterator[Reading]:
    """Give a block its `Reading`, and issue the warnings only if the block succeeds."""
    reading = Reading(encoding)
    yield reading
    for message in dict.fromkeys([*map("assumed: {}".format, reading.assumed), *reading.doubts]):
        warnings.warn(message, InputWarning, stacklevel=4)


def some(names: Sequence[str]) -> str:
    """Return the first few names for a message, and how many more there are."""
    shown = ", ".join(f"{name!r:.40}" for name in names[:3])
    return shown if len(names) <= 3 else f"{shown} and {len(names) - 3:,} more"
