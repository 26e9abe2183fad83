"""Names, shares and times as the diagnosis writes them."""

import math
from collections.abc import Sequence

_NAMED = 5


def listed(names: Sequence[str], most: int = _NAMED) -> str:
    """Return the first few names in quotes, and how many more there are."""
    shown = [repr(name) for name in names[:most]]
    if len(names) > most:
        shown.append(f"{len(names) - most:,} more")
    return " and ".join(filter(None, (", ".join(shown[:-1]), shown[-1])))


def percent(probability: float) -> str:
    """Round down, so that a near miss never reads as a hit."""
    return f"{math.floor(1e4 * probability + 1e-7) / 100:g}%"


def clock(time_s: float) -> str:
    """Return a time of day, with the days that it lies ahead."""
    days, minutes = divmod(round(time_s / 60), 24 * 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f"+{days}" if days else "")
