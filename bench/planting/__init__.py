"""Seeded problems, each built around a plan that is known to hold.

Routes are drawn first. Batteries, payloads, windows, shifts and the size of the fleet are then cut
to what those routes need, so that few other plans fit.
"""

from typing import NamedTuple

import numpy as np

import evrp
from planting.day import Day
from planting.families import CLASHES, FAMILIES, GROUPS
from planting.tightening import tighten

__all__ = ["FAMILIES", "GROUPS", "Planted", "plant", "shortfall"]

_MIXED_IN = 3.5
"""How many other families a problem also belongs to, on average."""
_MARGINS = (1.0, 1.2, 1.5, 2.0, 3.0)
_LAYOUTS = 8
_RISK_USED, _RISK_USED_IF_RECORDED = 0.6, 0.35
"""The most of the allowed risk that a planted plan may take. Proof needs the rest."""
_SCENARIOS = 10_000
_SAME_COST = 1e-6


class Planted(NamedTuple):
    problem: evrp.Problem
    plan: evrp.Plan
    families: tuple[str, ...]


def plant(family, seed, among=tuple(FAMILIES)):
    """Return a problem of this family, mixed with some of those `among`, and its verified plan."""
    key = [seed, *family.encode()]
    families = _mix(np.random.default_rng(key), family, among)
    for layout in range(_LAYOUTS):
        for margin in _MARGINS:
            day = Day(np.random.default_rng([layout, *key]), margin)
            for name in families:
                FAMILIES[name](day)
            tighten(day)
            problem, plan = day.problem(f"{family} {seed}"), day.plan()
            if _holds(problem, plan):
                return Planted(problem, plan, families)
    raise RuntimeError(f"no plan could be planted for {families}, seed {seed}")


def shortfall(planted, result):
    """Return a sentence if a result is not feasible, or is dearer than the planted plan."""
    if not result.evaluation.feasible:
        return " ".join(result.diagnosis)
    ours, theirs = (_replay(planted.problem, plan).cost for plan in (result.plan, planted.plan))
    return f"Costs {ours:.2f} against {theirs:.2f}." if ours > theirs * (1 + _SAME_COST) else None


def _mix(rng, family, among):
    chosen = {family}
    for name in rng.permutation(sorted(among)).tolist():
        clashes = any(name in clash and chosen & clash for clash in CLASHES)
        if rng.random() < _MIXED_IN / max(len(among), 4 * _MIXED_IN) and not clashes:
            chosen.add(name)
    return tuple(name for name in FAMILIES if name in chosen)


def _replay(problem, plan):
    return evrp.evaluate(problem, plan, scenarios=_SCENARIOS, threads=1)


def _holds(problem, plan):
    seen = _replay(problem, plan)
    used = _RISK_USED if problem.traffic.recorded_z is None else _RISK_USED_IF_RECORDED
    return seen.feasible and all(1 - e.probability <= used * (1 - e.target) for e in seen.limits)
