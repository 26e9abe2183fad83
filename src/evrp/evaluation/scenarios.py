"""Samples of scenarios: for searches to fit plans to, and for certificates to judge them on."""

from hashlib import blake2b
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from evrp.evaluation.certificate import scenarios_needed
from evrp.kernel._sample import Sample
from evrp.model.checks import whole
from evrp.model.limits import MAX_SCENARIOS
from evrp.model.problem import Problem

MAX_SEED = 2**64


def mean_traffic(problem: Problem) -> Sample:
    """Return the one scenario in which everything takes its mean."""
    return Sample(problem, "mean", 1)


def pooled(problem: Problem, count: int, seed: int) -> Sample:
    """Return scenarios for a search. They are quick to run, but not quite independent.

    Each arc and interval reads its draws from a window into one pool of normal numbers. With
    recorded days, they are up to `count` days of the search's share.
    """
    return _sample(problem, "pooled", count, seed)


def fresh(problem: Problem, count: int, seed: int) -> Sample:
    """Return independent scenarios, unrelated to `pooled` ones of any seed.

    With recorded days, they are up to `count` days of the certificate's share. A `count` of 0
    gives mean traffic.
    """
    return _sample(problem, "fresh", count, seed)


def derived_seed(seed: int, purpose: str) -> int:
    """Return a 64-bit seed that is unrelated to `seed` itself and to its other purposes."""
    message = f"{whole('seed', seed, 0, MAX_SEED)} {purpose}".encode()
    return int.from_bytes(blake2b(message, digest_size=8).digest(), "little")


def too_few_scenarios(problem: Problem, count: int) -> str | None:
    """Return a sentence if even a faultless sample of this size could not prove the targets."""
    target = problem.reliability.highest
    if not problem.uncertain or count >= (needed := scenarios_needed(target)):
        return None
    claim = f"Proving {100 * target:.6g}% takes at least {needed:,} faultless"
    if problem.traffic.recorded_z is not None and count >= len(_split_days(problem)["fresh"]):
        return (
            f"{claim} days that the search has not seen, and only {count:,} of the "
            f"{len(problem.traffic.recorded_z):,} recorded days are left for that. "
            f"Record at least {needed + 1:,} days, better {3 * needed:,}, or lower the target."
        )
    return f"{claim} scenarios, not {count:,}. Use more scenarios, or lower the target."


def _sample(problem: Problem, kind: Literal["pooled", "fresh"], count: int, seed: int) -> Sample:
    count, key = whole("scenarios", count, 0, MAX_SCENARIOS), derived_seed(seed, kind)
    if count == 0:
        return mean_traffic(problem)
    if problem.traffic.recorded_z is None:
        return Sample(problem, kind, count, key)
    days = _split_days(problem)[kind]
    if count < len(days):
        days = np.random.default_rng(key).permutation(days)[:count]
    return Sample(problem, "recorded", len(days), key, days)


def _split_days(problem: Problem) -> dict[str, NDArray[np.intp]]:
    """Split the recorded days, the same way whatever the seed.

    The search gets a third, or less if that lets the certificate reach its target. Days are dealt
    by the golden ratio, which spreads both shares over seasons and weekdays.
    """
    assert problem.traffic.recorded_z is not None
    total, target = len(problem.traffic.recorded_z), problem.reliability.highest
    needed = scenarios_needed(target) if target < 1 else 0
    for_search = max(total // 3, 1)
    if needed < total:
        for_search = min(for_search, total - needed)
    dealt = np.argsort(np.arange(total) * (5**0.5 - 1) / 2 % 1)
    return {"pooled": dealt[:for_search], "fresh": dealt[for_search:]}
