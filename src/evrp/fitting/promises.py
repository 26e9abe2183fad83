"""What a fit promises about records, and whether each of them kept to it."""

from collections.abc import Iterator
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from evrp.fitting.log import Bools, Floats, Ints

LEVELS = 0.8, 0.9, 0.95


@dataclass(frozen=True)
class Trial:
    """A promise such as "travel, 4 legs, 95%", and for each case its day and whether it held."""

    quantity: str
    extent: str
    promised: float
    day: Ints
    held: Bools

    @property
    def subject(self) -> tuple[str, str, float | None]:
        """What it has in common with the same promise of a fit to other days."""
        return self.quantity, self.extent, self.promised if self.promised in LEVELS else None


def at_each_level(quantity: str, extent: str, day: Ints, rank: Floats) -> Iterator[Trial]:
    """Yield the trials of cases that exceed the share `rank` of the fit's own outcomes."""
    for level in LEVELS if len(day) else ():
        yield Trial(quantity, extent, level, day, rank <= level)


def normal_scores(shares: ArrayLike) -> Floats:
    """Return the standard normal's quantiles."""
    return np.asarray(np.vectorize(NormalDist().inv_cdf)(shares))
