"""The stages of the search, from a first plan to the end of the budget."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from evrp.hybrid import fleet
from evrp.hybrid.evolution import COLD, WARM, children_affordable, evolve, recombine
from evrp.hybrid.partition import RoutePool
from evrp.hybrid.regions import anneal_round, cool
from evrp.hybrid.state import Search
from evrp.search.task import Leniency
from evrp.search.tours import Draft, knob

_WARM_UP = 0.03
_LAST_RESORT = 0.1
"""The share of the budget for serving, less surely, the customers who are still left out."""


def begin(run: Search, start: Draft) -> Draft:
    """Make a first plan, and take from it the scale of costs and the time to keep back."""
    draft = run.run([run.task(start)])[0].best
    _set_scale(run, draft)
    if draft.strain:
        draft = run.run([run.task(start)])[0].best
    run.offer(draft)
    legs = len(run.terrain.customers) + len(draft.tours)
    run.budget.reserve_s = 0.01 + 6e-5 * legs + 2 * run.confirm_s
    return run.best


def _set_scale(run: Search, draft: Draft) -> None:
    fixed = run.flat.vehicles["fixed_cost"][[tour.vehicle for tour in draft.tours]].sum()
    running = sum(tour.cost for tour in draft.tours) - fixed - draft.strain
    legs = len(run.terrain.customers) - len(draft.absent) + len(draft.tours)
    prizes = run.flat.sites["prize"][run.terrain.customers]
    fallback = float(np.mean(prizes[np.isfinite(prizes)].tolist() or [0])) or 1.0
    leg_cost = running / legs if running > 1e-9 * max(fixed, 1) else fallback
    run.policy = replace(run.policy, leg_cost=float(leg_cost))


def explore(run: Search, draft: Draft, *, mates: Sequence[Draft] = ()) -> None:
    """Spend the budget on improving a plan. `mates` are good plans known already."""
    budget = run.budget
    if not len(run.terrain.customers):
        budget.stopped = "done"
    if not budget.left:
        return
    started_s, heat = budget.elapsed_s, COLD if mates else WARM
    draft, _, _ = anneal_round(run, draft, _WARM_UP, hot=heat, cold=COLD)
    pace = budget.moves / max(budget.elapsed_s - started_s, 1e-6)
    run.affordable = budget.limit if budget.counted else pace * budget.search_s
    if not run.policy.leniency:
        _set_scale(run, draft)
    run.offer(draft)
    if fleet.vehicles_matter(run, draft):
        fewer = fleet.shrink(run, draft, knob("sq", 0.4) if run.policy.fewest_vehicles else knob("sq2", 0.12))
        run.offer(fewer)
        draft = fewer
    can_relax = run.terrain.uncertain and not run.policy.leniency
    _improve(run, draft, mates, until=_LAST_RESORT if can_relax and run.best.missing else 0)
    if run.best.missing and can_relax and not budget.stopped:
        run.policy = replace(run.policy, leniency=Leniency.EAT_MARGINS)
    if (budget.left > 0.01 or run.best.missing) and not budget.stopped:
        run.offer(anneal_round(run, run.best, 1.0, hot=5 * COLD, cold=COLD, finish=True)[0])


def _improve(run: Search, draft: Draft, mates: Sequence[Draft], until: float) -> None:
    if knob("v", 0):
        print("children", children_affordable(run), run.affordable, run.policy.leg_cost)
    if children_affordable(run) >= knob("minchildren", 6):
        evolve(run, [draft, *mates], until=until)
    else:
        pool = RoutePool(run.flat) if knob("coolsp", 0) else None
        best = cool(run, draft, hot=WARM if mates else knob("chot", 3), cold=knob("ccold", 0.04), until=until + (0.05 if pool is not None else 0), pool=pool)
        if pool is not None and (found := recombine(run, pool, best, 0.01)):
            run.offer(found)
