"""A fit's promises against days that it did not see."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from statistics import NormalDist
from typing import Protocol, TypeVar

import numpy as np

from evrp.fitting.log import MIN_RECORDS, Floats, Ints, Records, numbered
from evrp.fitting.promises import Trial

FOLDS = 3
CONFIDENCE = 0.95

_FEWEST_RUNS, _LONGEST_RUN_DAYS = 4 * FOLDS, 14
_TOLERANCE = 0.015
"""A large log can show a gap that is real, and yet too small to act on."""
_FEWEST_TO_FIT, _FEWEST_CASES = MIN_RECORDS // 2, 10
_Z = NormalDist().inv_cdf((1 + CONFIDENCE) / 2)

R = TypeVar("R", bound=Records)
R_contra = TypeVar("R_contra", bound=Records, contravariant=True)


class Fitted(Protocol[R_contra]):
    """Something fitted to records of one kind."""

    def trials(self, records: R_contra, /) -> Iterator[Trial]:
        """Try it on other records."""


@dataclass(frozen=True)
class Check:
    """How often a promise held on the days held back, with an interval for that share."""

    quantity: str
    extent: str
    promised: float
    observed: float
    low: float
    high: float
    cases: int

    @property
    def falls_short(self) -> bool:
        """Whether it held less often than promised, by more than chance explains."""
        return self.high < self.promised and self.observed < self.promised - _TOLERANCE

    @property
    def is_padded(self) -> bool:
        """Whether it held much more often, likewise."""
        return self.low > self.promised and self.observed > self.promised + 2 * _TOLERANCE


def backtest(records: R, fit: Callable[[R], Fitted[R]]) -> list[Check]:
    """Hold back each share of the days in turn, fit the rest, and try the fit on that share."""
    fold = _folds(records)
    trials: dict[tuple[str, str, float | None], list[Trial]] = {}
    for held_back in (fold == each for each in np.unique(fold)):
        if (~held_back).sum() >= _FEWEST_TO_FIT:
            for trial in fit(records[~held_back]).trials(records[held_back]):
                trials.setdefault(trial.subject, []).append(trial)
    return [check for check in map(_pooled, trials.values()) if check.cases >= _FEWEST_CASES]


def _folds(records: Records) -> Ints:
    """Cut the days into runs, since neighbours are alike, and deal the runs out in turn."""
    day = numbered(records.day) if records.days else np.arange(len(records))
    count = int(day.max()) + 1
    runs = min(max(_FEWEST_RUNS, count // _LONGEST_RUN_DAYS), count)
    return day * runs // count % FOLDS


def _pooled(trials: list[Trial]) -> Check:
    held = np.concatenate([trial.held for trial in trials])
    day = np.concatenate([trial.day for trial in trials])
    promised = np.average([t.promised for t in trials], weights=[len(t.held) for t in trials])
    share = float(held.mean())
    low, high = _wilson(share, _effective_cases(held - share, day))
    first = trials[0]
    return Check(first.quantity, first.extent, float(promised), share, low, high, len(held))


def _effective_cases(deviations: Floats, day: Ints) -> float:
    """Return how many independent cases these are worth, given that a day's fail together."""
    days = Records(day).days
    if not days:
        return len(day)
    between = (np.bincount(numbered(day), deviations) ** 2).sum() * days / max(days - 1, 1)
    within = (deviations**2).sum()
    return float(max(len(day) * within / max(between, within), days)) if within else days


def _wilson(share: float, cases: float) -> tuple[float, float]:
    pull = _Z**2 / cases
    centre = (share + pull / 2) / (1 + pull)
    reach = (pull * share * (1 - share) + pull**2 / 4) ** 0.5 / (1 + pull)
    return max(centre - reach, 0.0), 1.0 if share == 1 else centre + reach
