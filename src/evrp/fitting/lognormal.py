"""Lognormal factors with a mean of 1, and the spread at which their sums match recorded ones."""

from collections.abc import Mapping
from functools import cache

import numpy as np

from evrp.fitting.log import Floats
from evrp.fitting.promises import normal_scores

_DRAWS = 4000
_SPREADS_PCT = np.concatenate([[0], np.geomspace(0.5, 300, 60)])
_REFINED = 11
_HIGH_SHARES = np.linspace(0.78, 0.97, 20)
_WIDENING = 3.0
"""A new record strays further from a fit to n others than they do, by about this over n.

That is Student's t over the normal near 95%, with the error of a fitted mean and slope.
"""


def ranks(sums: Floats, terms: int, spread_pct: float) -> Floats:
    """Return the probability that a sum of so many factors is below each of these."""
    below = np.searchsorted(_drawn_sums(terms, spread_pct), sums * (1 - 1e-9))
    return np.asarray((below + 0.5) / (_DRAWS + 1))


def matching_spread_pct(sums: Mapping[int, Floats]) -> float:
    """Return the spread that best matches the high side of these sums, by their number of terms.

    Limits are broken on that side, and a record's variance may owe more to a typing error.
    """
    highs = {terms: np.quantile(each, _HIGH_SHARES) for terms, each in sums.items()}

    def best(spreads_pct: Floats) -> int:
        return int(np.argmin([_mismatch(highs, spread) for spread in spreads_pct]))

    near = best(_SPREADS_PCT)
    around = _SPREADS_PCT[max(near - 1, 0) : near + 2]
    finer = np.linspace(around[0], around[-1], _REFINED)
    return round(float(finer[best(finer)]) * (1 + _WIDENING / len(sums[1])), 1)


def _mismatch(highs: Mapping[int, Floats], spread_pct: float) -> float:
    # The mean of n factors strays by 1 / sqrt(n) as much as one does.
    return float(sum(n * (np.log(_high_side(n, spread_pct) / highs[n]) ** 2).sum() for n in highs))


@cache
def _high_side(terms: int, spread_pct: float) -> Floats:
    """Return the high quantiles of a sum. Every fit asks for spreads from the same few hundred."""
    return np.asarray(np.quantile(_drawn_sums(terms, spread_pct), _HIGH_SHARES))


def _drawn_sums(terms: int, spread_pct: float) -> Floats:
    variance = np.log1p((spread_pct / 100) ** 2)
    return np.sort(np.exp(variance**0.5 * _draws(terms) - variance / 2).sum(axis=0))


@cache
def _draws(terms: int) -> Floats:
    """Return a Latin hypercube of standard normal draws, as ``[term, draw]``."""
    z = normal_scores((np.arange(_DRAWS) + 0.5) / _DRAWS)
    return np.random.default_rng(0).permuted(np.tile(z, (terms, 1)), axis=1)
