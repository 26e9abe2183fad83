"""How slow work on roads tells its progress."""

from collections.abc import Callable

Progress = Callable[[str, float | None], object]
"""Takes a stage's name and the share that is done: None if unknown, and 1 at its end."""

WAITING = "Waiting for another run to prepare the map"
PREPARING = "Preparing the map"
MEASURING = "Measuring the roads"


def silent(stage: str, share: float | None) -> None:
    """Show nothing."""
