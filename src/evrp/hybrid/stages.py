"""The stages of the search, from a first plan to the end of the budget."""

import math
from dataclasses import replace
from importlib import import_module

import numpy as np

from evrp.evaluation.evaluate import shares
from evrp.hybrid import fleet
from evrp.hybrid.evolution import evolve, pays_to_breed
from evrp.hybrid.regions import anneal_round, cool
from evrp.hybrid.state import Search
from evrp.hybrid.translate import to_plan
from evrp.search.task import COLD, HOT, WARM, Relaxation
from evrp.search.tours import Draft

_WARM_UP = 0.03
"""The share of the budget for a short annealing run that shows how fast moves are."""
_LONGEST_WARM_UP_S = 2.0
_FIRST_MOVES = 3
"""For each customer, before the first plan is confirmed."""
_LONGEST_FIRST_S = 0.2
_REPORT_S, _REPORT_S_A_LEG = 0.02, 8e-5
_FRESH_DRAWS = 1.3
"""How much longer a scenario of the certificate takes than one of the search."""
_COOLING_FROM = 0.7
_LEAST_HOP_SHARE = 0.05
_LAST_RESORT = 0.1
"""The share of the budget for serving, less surely, the customers who are still left out."""


def begin(run: Search, start: Draft) -> Draft:
    """Make a first plan, and take from it the scale of costs and the time to keep back."""
    start = replace(start, absent=run.data.first_order(start.absent))
    draft = run.run([run.task(start, from_scratch=not start.tours)])[0].best
    _set_scale(run, draft)
    if draft.penalty:
        draft = run.run([run.task(start, from_scratch=not start.tours)])[0].best
    if run.data.uncertain and not start.tours and run.budget.left:
        draft = _loosen_up(run, draft)
    run.offer(draft)
    run.budget.reserve_s = _time_to_certify(run)
    return run.best


def _loosen_up(run: Search, draft: Draft) -> Draft:
    """A plan made in one go has crowded routes. A few moves cost less than checking those."""
    moves = min(_FIRST_MOVES * len(run.data.customers), run.budget.limit // 10)
    task = run.task(draft, moves=moves, hot=WARM, cold=COLD)
    if not run.budget.counted:
        task = replace(task, seconds=min(_WARM_UP * run.budget.search_s, _LONGEST_FIRST_S))
    return run.run([task])[0].best


def _time_to_certify(run: Search) -> float:
    """Time the best plan on the search's sample, and scale that to the certificate's."""
    seconds = _REPORT_S + _REPORT_S_A_LEG * (len(run.data.customers) + len(run.best.tours))
    if run.data.uncertain and math.isfinite(run.budget.seconds):
        import_module("scipy.special")  # the certificate needs it, and the clock must see it
        plan, started_s = to_plan(run.flat, run.best), run.budget.elapsed_s
        shares(run.flat, plan, run.margins.search, threads=run.pool.threads)
        larger = run.margins.certificate_size / run.margins.search.count
        seconds += _FRESH_DRAWS * larger * (run.budget.elapsed_s - started_s)
    return seconds + run.confirm_s


def _set_scale(run: Search, draft: Draft) -> None:
    fixed = run.flat.vehicles["fixed_cost"][[tour.vehicle for tour in draft.tours]].sum()
    served = [site for tour in draft.tours for site in tour.sites]
    fixed += run.flat.problem.costs.per_duration_s * run.flat.sites["service_s"][served].sum()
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
    started_s, made, heat = budget.elapsed_s, budget.moves, COLD if mates else WARM / 2
    share = _WARM_UP if budget.counted else min(_WARM_UP, _LONGEST_WARM_UP_S / budget.search_s)
    draft, _ = anneal_round(run, draft, share, hot=heat, cold=COLD)
    pace = (budget.moves - made) / max(budget.elapsed_s - started_s, 1e-6)
    run.affordable = budget.limit if budget.counted else pace * budget.search_s
    if not run.policy.relaxation:
        _set_scale(run, draft)
    run.offer(draft)
    if draft.missing and run.data.few_plugs:
        draft = fleet.serve_all(run, draft)
        run.offer(draft)
    if fleet.vehicles_matter(run, draft):
        draft = fleet.shrink(run, draft)
        run.offer(draft)
    can_relax = run.data.uncertain and not run.policy.relaxation
    until = _LAST_RESORT * budget.left if can_relax and run.best.missing else 0
    if pays_to_breed(run):
        evolve(run, draft, mates, until=until)
    else:
        cool(run, draft, hot=WARM / 2 if mates else _COOLING_FROM * HOT, until=until)
    if run.best.missing and can_relax and budget.stopped in (None, "stalled"):
        run.policy = replace(run.policy, relaxation=Relaxation.MEAN_DAY)
        share = until if budget.stopped else 1.0
        with budget.resumed():
            _polish(run, share)
    elif not budget.stopped and (budget.left > 0.01 or run.best.missing):
        _polish(run, 1.0)


def _polish(run: Search, share: float) -> None:
    run.offer(anneal_round(run, run.best, share, hot=5 * COLD, cold=COLD, finish=True)[0])
