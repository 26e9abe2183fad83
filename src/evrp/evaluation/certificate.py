"""How many scenarios it takes to prove a probability, and what a sample proves."""

import math
from typing import overload

import numpy as np
from numpy.typing import NDArray

from evrp.model.limits import MAX_SCENARIOS
from evrp.model.problem import Problem

CONFIDENCE = 0.99
_USUAL_SCENARIOS = 10_000
_FAILURES_AT_TARGET = 500
"""Enough that proof takes a margin of only a tenth of the failures that the target allows."""
_MOST_EFFORT = 3e7
"""In legs times scenarios. With more, the certificate after Ctrl-C could take a second."""


def least_scenarios(problem: Problem) -> int:
    """Return the smallest size of a certificate's sample; 0 if the traffic is certain."""
    if not problem.uncertain:
        return 0
    wanted = round(_FAILURES_AT_TARGET / (1 - problem.reliability.highest))
    return min(max(wanted, _USUAL_SCENARIOS), MAX_SCENARIOS)


def scenarios_for(problem: Problem, effort: float = math.inf) -> int:
    """Return the size that this many legs times scenarios pay for, up to ten times the least."""
    least = least_scenarios(problem)
    affordable = round(min(effort, _MOST_EFFORT) / (len(problem.customers) + 10), -3)
    return int(min(max(affordable, least), 10 * least, MAX_SCENARIOS))


def scenarios_needed(target: float, confidence: float = CONFIDENCE) -> int:
    """Return the fewest scenarios that can prove a target below 1, if none of them fails."""
    return math.ceil(math.log1p(-confidence) / math.log(target))


@overload
def lower_bound(successes: int, trials: int, confidence: float = ...) -> float: ...
@overload
def lower_bound(
    successes: NDArray[np.integer], trials: int, confidence: float = ...
) -> NDArray[np.float64]: ...
def lower_bound(
    successes: int | NDArray[np.integer], trials: int, confidence: float = CONFIDENCE
) -> float | NDArray[np.float64]:
    """Return the one-sided Clopper-Pearson lower bound on a probability, for each count."""
    from scipy.special import betaincinv

    counts, positions = np.unique(successes, return_inverse=True)
    bounds = betaincinv(np.maximum(counts, 1), trials - counts + 1, 1 - confidence)
    found: NDArray[np.float64] = np.where(counts > 0, bounds, 0.0)[positions]
    return found.reshape(np.shape(successes)) if np.ndim(successes) else found.item()
