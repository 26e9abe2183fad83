"""Safer plans to fall back on, since recorded days allow no second certificate."""

from evrp.hybrid.regions import anneal_round
from evrp.hybrid.state import Search
from evrp.search.task import COLD, WARM
from evrp.search.tours import Draft

_SAFER = (3.0, 2.0, 1.2)
"""The standard errors by which each fallback clears what the certificate needs."""
_BOLDER = (-0.3, -1.0)
"""The same for a search that cannot serve everyone otherwise: the days to come may be kinder."""
_SHARE = 0.08
"""Of the budget, for each."""


def prepare(search: Search, draft: Draft) -> Draft:
    """On recorded days, find the fallbacks and settle the aim. Returns a plan to go on from."""
    margins = search.margins
    if not margins.recorded or not len(search.data.customers):
        return draft
    usual = margins.caution
    for caution in (*_SAFER, usual, *_BOLDER):
        if not search.budget.left or (caution < usual and draft.sound):
            break
        margins.caution = caution
        draft = search.confirm(draft)
        draft = anneal_round(search, draft, _SHARE, hot=WARM, cold=COLD, finish=True)[0]
        draft = margins.fallbacks[caution] = search.confirm(draft)
        margins.caution = min(caution, usual)
        search.offer(draft)
    return search.best


def safest_first(search: Search) -> list[Draft]:
    """Return the plans to judge before the best one, each cheaper than the one before.

    Each is the one that was searched for, or the best plan made as safe, if that is cheaper.
    """
    margins, aim = search.margins, search.margins.caution
    drafts: list[Draft] = []
    for caution in sorted({*_SAFER, *margins.fallbacks}, reverse=True):
        if caution > aim and not search.best.missing:
            margins.caution = caution
            rivals = [*drafts[-1:], search.confirm(search.best), margins.fallbacks.get(caution)]
            sound = [each for each in rivals if each and each.sound]
            cheapest = min(sound, key=search.rank, default=None)
            if cheapest and (not drafts or cheapest.cost != drafts[-1].cost):
                drafts.append(cheapest)
    margins.caution = aim
    return drafts
