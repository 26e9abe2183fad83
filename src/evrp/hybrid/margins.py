"""How far above its targets the search aims, so that the certificate only just passes."""

import math
from bisect import bisect_left
from dataclasses import replace
from functools import cached_property, lru_cache
from statistics import NormalDist

import numpy as np

from evrp.evaluation.certificate import least_scenarios, lower_bound, scenarios_for
from evrp.evaluation.scenarios import derived_seed, fresh, pooled
from evrp.hybrid.budget import Budget
from evrp.kernel._sample import Sample
from evrp.model.goals import WORST_QUANTILE
from evrp.model.limits import MAX_SCENARIOS
from evrp.model.problem import Problem
from evrp.search.data import SearchData
from evrp.search.task import Policy, Risk, SafetyFactors
from evrp.search.tours import Draft

_quantile = NormalDist().inv_cdf
_CERTIFICATE_SE = 2.41
"""How many standard errors an estimate must clear its target by, at the first attempt."""
_SEARCH_SE = 0.5
"""By how many of its own the search's sample aims higher still."""
_SECOND_ATTEMPTS = 0.03
"""The share of solves whose first certificate may fail by chance."""
_RECORDED_CAUTION = 0.5
"""On recorded days, the standard errors by which the search clears what the certificate needs.

It can be this few because safer plans are judged first, and stand if this one fails.
"""
_LEAST_RISK = 0.05
"""Of the risk that a target allows, the share that is always taken."""
_PLUG_SHARE = 0.1
"""Of a route's risk, when all its limits must hold together."""
_EFFORT_PER_MOVE, _EFFORT_PER_S = 50, 1.5e6
"""The legs times scenarios that a certificate may take: about 2% of the search."""
_SEARCH_SCENARIOS = 4096
"""Enough for the checks of routes, unless the target is very high."""
_COMPARISON = 3
"""Times that many, to compare plans."""
_WANTED_SE = 0.0022
"""What 10,000 scenarios give at 95%. It keeps the aim within 1.5 points of a lower target too."""
_EFFORT_FOR_PRECISION = 5e6
_KINDS = ("window", "duration", "soc", "plug", "route")
_REMEMBERED = 400
_HOPEFUL, _WARY = 0.3, 0.7
"""The share of the forecast's recent errors that its margins cover."""


class Margins:
    """The samples, aims and safety margins of one search.

    There are three samples. Routes are checked on the `search` one. A plan that would be the
    best is confirmed on the larger `validation` one. The certificate's is only drawn at the end.
    Recorded days are too few for three: the search's share of them serves as both of its samples.

    Attributes
    ----------
    caution
        On recorded days, by how many standard errors to clear what the certificate needs.
    fallbacks
        On recorded days, safer plans by the caution that they were made with.
    """

    def __init__(self, data: SearchData, budget: Budget, seed: int, scenarios: int | None) -> None:
        self._problem = problem = data.flat.problem
        self._data = data
        self._seed = seed
        effort = (
            _EFFORT_PER_MOVE * budget.limit if budget.counted else _EFFORT_PER_S * budget.seconds
        )
        wanted = max(scenarios_for(problem, effort), _precise_enough(problem))
        self.recorded = data.uncertain and problem.traffic.recorded_z is not None
        self.certificate_size = fresh(problem, wanted, 0).count if self.recorded else wanted
        few = min(wanted // 6, max(_SEARCH_SCENARIOS, least_scenarios(problem) // 3))
        self.search = pooled(problem, scenarios or few, derived_seed(seed, "search"))
        self.validation = pooled(problem, wanted, derived_seed(seed, "validation"))
        self.routes = 1
        self.plug_factor = 0.8
        self.caution = _RECORDED_CAUTION
        self.fallbacks: dict[float, Draft] = {}
        self._strictness = 1.0
        self._errors: tuple[list[float], list[float]] = ([], [])

    @cached_property
    def comparison(self) -> Sample:
        """The scenarios on which plans are compared. Meeting the same days, they need fewer."""
        count = min(self.validation.count, _COMPARISON * self.search.count)
        return pooled(self._problem, count, derived_seed(self._seed, "comparison"))

    def risk(self, kind: str, *, noise_of: int = 0) -> float:
        """Return the share of a sample in which a limit may fail.

        `noise_of` is the size of a smaller sample, whose error is to be allowed for as well.
        """
        if not self._data.uncertain:
            return 0.0
        allowed = 1 - self._problem.reliability.of(kind)
        aim = self._aim_on_days(allowed) if self.recorded else self._aim_on_draws(allowed, noise_of)
        return max(aim, _LEAST_RISK * allowed)

    def _aim_on_days(self, allowed: float) -> float:
        """Work with square roots, whose error does not depend on how rare the failures are."""
        provable = _provable_risk(1 - allowed, self.certificate_size)
        error = math.sqrt(1 / self.certificate_size + 1 / self.validation.count) / 2
        return max(math.sqrt(provable) - self.caution * error, 0.0) ** 2

    def _aim_on_draws(self, allowed: float, noise_of: int) -> float:
        spread = math.sqrt(allowed * (1 - allowed))
        both_samples = math.sqrt(2) * _quantile(1 - _SECOND_ATTEMPTS / (2 * self.routes))
        errors = (_CERTIFICATE_SE + both_samples * self._strictness) / math.sqrt(
            self.certificate_size
        )
        if noise_of:
            errors += _SEARCH_SE / math.sqrt(noise_of)
        return allowed - errors * spread

    def policy(self, base: Policy, *, confirming: bool = False, hopeful: bool = False) -> Policy:
        """Return `base` with today's margins.

        A `hopeful` forecast lets more routes through to their sample check.
        """
        if not self._data.uncertain:
            return base
        sample = self.validation if confirming else self.search
        noise_of = 0 if confirming else sample.count
        window, duration, soc, plug, route = (self.risk(kind, noise_of=noise_of) for kind in _KINDS)
        jointly = self._problem.reliability.scope == "route"
        route = route * (1 - _PLUG_SHARE * self._data.few_plugs) if jointly else 1.0

        def deviations(risk: float, share: float = 0.6) -> float:
            return max(_quantile(1 - min(risk, share * route if jointly else 1, 0.99)), 0.05)

        time_shift, soc_shift = (self._shift(errors, hopeful) for errors in self._errors)
        safety = SafetyFactors(
            window=max(deviations(window) + time_shift, 0.05),
            duration=max(deviations(duration) + time_shift, 0.05),
            soc=max(deviations(soc) + soc_shift, 0.05),
            plug=self.plug_factor * max(deviations(plug, _PLUG_SHARE), 0.5),
            tail=max(deviations(window * 0.4), 0.5),
            cost=self._cost_deviations(),
        )
        return replace(base, sample=sample, safety=safety, risk=Risk(window, duration, soc, route))

    def _shift(self, errors: list[float], hopeful: bool) -> float:
        """How much wider than a normal distribution's the margins must be."""
        if len(errors) < 4:
            return 0.0
        shift = float(np.quantile(errors, _HOPEFUL if hopeful else _WARY))
        return min(max(shift, 0.0 if self.recorded else -1.5), 8.0)

    def _cost_deviations(self) -> float:
        """A route's part in the day's worst case: the spreads of routes partly cancel."""
        if self._problem.costs.over_scenarios != "worst":
            return 0.0
        common = self._data.correlation
        return _quantile(WORST_QUANTILE) * math.sqrt(common + (1 - common) / self.routes)

    def learn(self, errors: tuple[list[float], list[float]]) -> None:
        """Take in how far off the forecast was in some sample checks."""
        for known, new in zip(self._errors, errors, strict=True):
            known[:] = (known + new)[-_REMEMBERED:]

    def enlarge(self, factor: int) -> None:
        """Draw the next certificate from this many times the scenarios."""
        self.certificate_size = min(factor * self.certificate_size, MAX_SCENARIOS)

    def tighten(self, attempt: int) -> None:
        """After a failed certificate, aim higher and confirm on a new, larger sample."""
        self._strictness *= 2
        self.plug_factor *= 1.2
        self.enlarge(2)
        seed = derived_seed(self._seed, f"validation {attempt}")
        self.validation = pooled(self._problem, self.certificate_size, seed)


def _precise_enough(problem: Problem) -> int:
    """Return the scenarios that measure every target as closely, if the problem is not large."""
    variance = max(target * (1 - target) for target in map(problem.reliability.of, _KINDS))
    wanted = int(round(variance / _WANTED_SE**2, -3))
    return min(wanted, scenarios_for(problem, _EFFORT_FOR_PRECISION))


@lru_cache(maxsize=64)
def _provable_risk(target: float, days: int) -> float:
    """Return the largest share of these days on which a limit may fail and still be proven."""
    too_many = bisect_left(range(days), True, key=lambda k: lower_bound(days - k, days) < target)
    return max(too_many - 1, 0) / days
