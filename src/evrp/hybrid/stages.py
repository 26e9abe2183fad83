"""The stages of the search, from a first plan to the end of the budget."""

from dataclasses import replace

import numpy as np

from evrp.hybrid import fleet
from evrp.hybrid.evolution import children_affordable, evolve
from evrp.hybrid.regions import anneal_round, cool
from evrp.hybrid.state import Search
from evrp.search.task import COLD, HOT, WARM, Relaxation
from evrp.search.tours import Draft

_WARM_UP = 0.03
"""The share of the budget for a short annealing run that shows how fast moves are."""
_LONGEST_WARM_UP_S = 2.0
_FEWEST_CHILDREN = 6
_CUSTOMERS_A_CHILD = 12
"""With fewer children than these two allow, one long cooling does better than a population."""
_COOLING_FROM = 0.7
_LEAST_HOP_SHARE = 0.05
_LAST_RESORT = 0.1
"""The share of the budget for serving, less surely, the customers who are still left out."""


def begin(run: Search, start: Draft) -> Draft:
    """Make a first plan, and take from it the scale of costs and the time to keep back."""
    start = replace(start, absent=run.data.chained(start.absent))
    draft = run.run([run.task(start, from_scratch=not start.tours)])[0].best
    _set_scale(run, draft)
    if draft.penalty:
        draft = run.run([run.task(start, from_scratch=not start.tours)])[0].best
    run.offer(draft)
    legs = len(run.data.customers) + len(draft.tours)
    run.budget.reserve_s = 0.02 + 8e-5 * legs + 2 * run.confirm_s
    return run.best


def _set_scale(run: Search, draft: Draft) -> None:
    fixed = run.flat.vehicles["fixed_cost"][[tour.vehicle for tour in draft.tours]].sum()
    running = sum(tour.cost for tour in draft.tours) - fixed - draft.penalty
    legs = len(run.data.customers) - len(draft.absent) + len(draft.tours)
    prizes = run.flat.sites["prize"][run.data.customers]
    fallback = float(np.mean(prizes[np.isfinite(prizes)].tolist() or [0])) or 1.0
    leg_cost = running / legs if running > 1e-9 * max(fixed, 1) else fallback
    run.policy = replace(run.policy, leg_cost=float(leg_cost), hop_share=_hop_share(run, draft))


def _hop_share(run: Search, draft: Draft) -> float:
    """Long ways to and from the depot are the same in any good plan, so they set no scale."""
    location, metres = run.flat.sites["location"], run.flat.distance_m
    hops, ends = [np.zeros(0)], [np.zeros(0)]
    for tour in draft.tours:
        van = run.flat.vehicles[tour.vehicle]
        path = location[[van["start"], *tour.sites, van["end"]]]
        legs = metres[path[:-1], path[1:]]
        hops.append(legs[1:-1])
        ends.append(legs[[0, -1]])
    inner, every = np.concatenate(hops), np.concatenate(hops + ends)
    if not inner.any():
        return 1.0
    return float(np.clip(inner.mean() / every.mean(), _LEAST_HOP_SHARE, 1))


def explore(run: Search, draft: Draft, mates: list[Draft]) -> None:
    """Spend the budget on improving a plan. `mates` are good plans known already."""
    budget = run.budget
    if not len(run.data.customers):
        budget.stopped = "done"
    if not budget.left:
        return
    started_s, heat = budget.elapsed_s, COLD if mates else WARM / 2
    share = _WARM_UP if budget.counted else min(_WARM_UP, _LONGEST_WARM_UP_S / budget.search_s)
    draft, _ = anneal_round(run, draft, share, hot=heat, cold=COLD)
    pace = budget.moves / max(budget.elapsed_s - started_s, 1e-6)
    run.affordable = budget.limit if budget.counted else pace * budget.search_s
    if not run.policy.relaxation:
        _set_scale(run, draft)
    run.offer(draft)
    if fleet.vehicles_matter(run, draft):
        draft = fleet.shrink(run, draft)
        run.offer(draft)
    can_relax = run.data.uncertain and not run.policy.relaxation
    until = _LAST_RESORT if can_relax and run.best.missing else 0
    if children_affordable(run) >= max(
        _FEWEST_CHILDREN, len(run.data.customers) / _CUSTOMERS_A_CHILD
    ):
        evolve(run, draft, mates, until=until)
    else:
        cool(run, draft, hot=WARM / 2 if mates else _COOLING_FROM * HOT, until=until)
    if run.best.missing and can_relax and not budget.stopped:
        run.policy = replace(run.policy, relaxation=Relaxation.MEAN_DAY)
    if (budget.left > 0.01 or run.best.missing) and not budget.stopped:
        run.offer(anneal_round(run, run.best, 1.0, hot=5 * COLD, cold=COLD, finish=True)[0])
