"""Means over simulated days, with confidence intervals. Days are independent; stops are not."""

import math
from collections.abc import Sequence

import numpy as np

from evrp.simulation.results import Estimate

_TAIL = 0.025


def amount(values: Sequence[float], *, least: float = 0.0) -> Estimate:
    """Return the mean of one value a day, with Student's interval cut off at `least`."""
    from scipy.special import stdtrit

    days, mean = len(values), float(np.mean(values))
    if days < 2:
        return Estimate(mean=mean, low=least, high=math.inf)
    half = float(stdtrit(days - 1, 1 - _TAIL) * np.std(values, ddof=1) / math.sqrt(days))
    return Estimate(mean=mean, low=max(least, mean - half), high=mean + half)


def share(hits: Sequence[int], trials: Sequence[int]) -> Estimate:
    """Return all hits over all trials, given both for each day.

    One slow day makes many stops late at once, so the interval is Clopper and Pearson's for the
    number of independent trials that would vary as much as these days do. If they do not vary,
    each day counts as one trial.
    """
    from scipy.special import betaincinv

    days, total = len(trials), sum(trials)
    if not total:
        return Estimate(mean=0.0, low=0.0, high=0.0)
    mean, size = sum(hits) / total, float(days)
    squares = float(np.sum((np.array(hits) - mean * np.array(trials)) ** 2))
    if squares > 1e-12:
        variance = squares / total**2 * days / (days - 1)
        size = min(mean * (1 - mean) / variance, total)
    hit, missed = size * mean, size * (1 - mean)
    return Estimate(
        mean=mean,
        low=float(betaincinv(hit, missed + 1, _TAIL)) if hit else 0.0,
        high=float(betaincinv(hit + 1, missed, 1 - _TAIL)) if missed else 1.0,
    )
