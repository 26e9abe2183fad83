"""Spending the safety budget: fewer faulty days for a little more than the cheapest plan costs."""

from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial

from evrp.evaluation.evaluate import shares
from evrp.evaluation.ledger import NOT_FLAT, PLUG
from evrp.hybrid.regions import anneal_round
from evrp.hybrid.state import Search
from evrp.hybrid.translate import to_plan
from evrp.search._engine import FLAT_WEIGHT
from evrp.search.task import COLD
from evrp.search.tours import Draft

SHARE = 0.12
"""Of a time limit; or, on top of counted iterations, of their number."""
_ROUNDS = 6
_FIRST_PRICE = 3.0
"""Of one expected failure, in budgets for each that the cheapest plan has."""
_PRICE_STEP = 3.0
_PLUG_STEP = 1.2
_NEGLIGIBLE = 1e-3
"""Expected failures a day."""
_HEAT = 4 * COLD


@dataclass(frozen=True)
class _Measured:
    """A plan on the sample that plans are compared on."""

    draft: Draft
    cost: float
    failures: float
    clashes: float
    """The part of the failures that is at plugs."""


def applies(search: Search) -> bool:
    """Return whether the problem has a safety budget, and anything to spend it on."""
    return search.flat.problem.safety_budget_pct > 0 and search.data.uncertain


def spend(search: Search) -> None:
    """Replace the best plan by the one with the fewest expected failures within the budget.

    If there is no sound plan yet, the stage goes to looking for one.
    """
    if search.budget.elapsed_s >= search.budget.search_s or not search.best.tours:
        return
    if search.best.sound:
        _raise_and_lower_the_price(search)
    elif not search.budget.counted:
        search.offer(anneal_round(search, search.best, 1.0, hot=_HEAT, cold=COLD, finish=True)[0])


def _raise_and_lower_the_price(search: Search) -> None:
    """The price of a failure rises after a round whose plan is within the budget, else falls."""
    cheapest = safest = _measure(search, search.best)
    allowance = search.flat.problem.safety_budget_pct / 100 * cheapest.cost
    price, step = _FIRST_PRICE * allowance / max(cheapest.failures, _NEGLIGIBLE), _PRICE_STEP
    is_affordable = partial(_is_affordable, search, cheapest, allowance)
    span, rose = search.budget.left, None
    for done in range(_ROUNDS):
        if safest.failures < _NEGLIGIBLE or (done and not search.budget.left):
            break
        with _trying(search, price, safest) as undo:
            draft = _improve(search, safest.draft, span / _ROUNDS)
            if search.budget.stopped:
                break
            found = _measure(search, draft)
            if is_affordable(found) and found.failures < safest.failures:
                found = _measure(search, search.confirm(draft))
            if (within := is_affordable(found)) and found.failures < safest.failures:
                safest = found
                undo.pop_all()
                search.adopt(found.draft, found.cost)
        step, rose = step if rose in (None, within) else step**0.5, within
        price *= step if within else 1 / step


def _trying(search: Search, price: float, safest: _Measured) -> ExitStack:
    """Put a price on failures, and widen the plugs' bookings if many fail there, until undone."""
    undo = ExitStack()
    undo.callback(setattr, search, "policy", search.policy)
    undo.callback(setattr, search.margins, "plug_factor", search.margins.plug_factor)
    search.policy = replace(search.policy, risk_price=price)
    if safest.clashes > safest.failures / 4:
        search.margins.plug_factor *= _PLUG_STEP
    return undo


def _improve(search: Search, draft: Draft, share: float) -> Draft:
    """Anneal a plan at the price of risk, beginning with what its routes can do as they stand."""
    draft = search.finish(draft, search.margins.policy(search.policy))
    if not search.budget.left:
        return draft
    return anneal_round(search, draft, share, hot=_HEAT, cold=COLD / 4, finish=True)[0]


def _is_affordable(search: Search, cheapest: _Measured, allowance: float, found: _Measured) -> bool:
    more_vehicles = len(found.draft.tours) > len(cheapest.draft.tours)
    return (
        found.draft.sound
        and found.cost <= cheapest.cost + allowance
        and not (more_vehicles and search.policy.fewest_vehicles)
    )


def _measure(search: Search, draft: Draft) -> _Measured:
    plan, sample = to_plan(search.flat, draft), search.margins.comparison
    seen = shares(search.flat, plan, sample, threads=search.pool.threads)
    failed = (1 - seen.held).sum(axis=0)
    failures = failed.sum() + (FLAT_WEIGHT - 1) * failed[NOT_FLAT]
    return _Measured(draft, seen.cost, float(failures), float(failed[PLUG]))
