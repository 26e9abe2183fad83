"""Improving one large plan: its regions are annealed side by side, and drawn anew each round."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from evrp.hybrid.state import Search
from evrp.search.task import COLD, Task
from evrp.search.tours import Draft, Tour

_REGION_CUSTOMERS = 400
_FEWEST_ROUTES, _FEWEST_CUSTOMERS = 4, 100
"""In a region. In a smaller one, too many good moves would cross its border."""
_MOVES_PER_CUSTOMER = 30
"""In one round, unless that makes fewer or more rounds than these."""
_ROUNDS = 8, 300
_CHECK_EVERY = 0.2
_SEARCH_PER_CHECK = 30
"""A timed search also offers its plan after this many times what a confirmation takes."""
_FINISHING_FROM = 0.88


def split(search: Search, draft: Draft) -> list[Draft]:
    """Cut a plan into regions of whole routes: enough for every thread, and none large."""
    wanted = len(search.data.customers) / _REGION_CUSTOMERS / search.lanes
    most = min(len(draft.tours) // _FEWEST_ROUTES, len(search.data.customers) // _FEWEST_CUSTOMERS)
    count = min(max(round(wanted), 1) * search.lanes, most)
    if count <= 1 or search.flat.vehicles["underway"].any():
        return [draft]
    groups = _bisect(search, list(draft.tours), count)
    region_of = np.full(len(search.flat.sites), -1)
    for region, tours in enumerate(groups):
        region_of[[site for tour in tours for site in tour.sites]] = region
    absent: list[list[int]] = [[] for _ in groups]
    for site in draft.absent:
        near = region_of[search.data.neighbours[site]]
        near = near[near >= 0][:5]
        absent[search.rng.choice(near) if len(near) else search.rng.integers(count)].append(site)
    return [Draft.of(search.flat, *part) for part in zip(groups, absent, strict=True)]


def _bisect(search: Search, tours: list[Tour], count: int) -> list[list[Tour]]:
    """Order routes along the line between two far-apart stops, and cut them in two."""
    if count == 1:
        return [tours]
    location, distance = search.flat.sites["location"], search.flat.problem.distance_m
    stops = location[[site for tour in tours for site in tour.sites]]
    one, *others = search.rng.choice(stops, 4)
    other = max(others, key=lambda place: distance[one, place])
    sizes = np.array([len(tour.sites) for tour in tours])
    lean = np.add.reduceat(distance[one, stops] - distance[other, stops], sizes.cumsum() - sizes)
    ordered = [tours[k] for k in np.argsort(lean / sizes, kind="stable")]
    cut = len(tours) * (count // 2) // count
    return _bisect(search, ordered[:cut], count // 2) + _bisect(
        search, ordered[cut:], count - count // 2
    )


def region_tasks(
    search: Search, parts: Sequence[Draft], share: float, **settings: Any
) -> list[Task]:
    """Return a task for each region, with its own vehicles and a part of the idle ones."""
    types = len(search.flat.vehicles)
    own = [np.bincount([tour.vehicle for tour in part.tours], minlength=types) for part in parts]
    idle = np.maximum(search.flat.vehicles["count"] - sum(own), 0)
    spent = search.budget.slice(share, len(parts), search.pool.threads)
    lucky = int(search.rng.integers(len(parts)))
    tasks = []
    for k, part in enumerate(parts):
        others = [each.tours for each in parts if each is not part and search.data.few_plugs]
        spare = own[k] + (idle + (k + lucky) % len(parts)) // len(parts)
        tasks.append(
            search.task(
                part,
                spare=spare.tolist(),
                locked=list(chain(*others)),
                **spent._asdict(),
                **settings,
            )
        )
    return tasks


def merge(search: Search, parts: Sequence[Draft]) -> Draft:
    """Put regions together again."""
    tours = chain.from_iterable(part.tours for part in parts)
    return Draft.of(search.flat, tours, chain.from_iterable(part.absent for part in parts))


def anneal_round(
    search: Search, draft: Draft, share: float, **settings: Any
) -> tuple[Draft, Draft]:
    """Anneal every region for a share of the budget. Returns the best plan and the last one."""
    parts = split(search, draft)
    if len(parts) == 1:
        spent = search.budget.slice(share, search.lanes, search.pool.threads)._asdict()
        tasks = [search.task(draft, **spent, **settings) for _ in range(search.lanes)]
        winner = min(search.run(tasks), key=lambda outcome: search.rank(outcome.best))
        return winner.best, winner.current
    outcomes = search.run(region_tasks(search, parts, share, **settings))
    best, current = zip(*((outcome.best, outcome.current) for outcome in outcomes), strict=True)
    return merge(search, best), merge(search, current)


def cool(search: Search, draft: Draft, *, hot: float, until: float) -> None:
    """Anneal a plan from `hot`, until only the share `until` of the budget is left."""
    budget, uncertain = search.budget, search.data.uncertain
    span = budget.left - until
    moves = _MOVES_PER_CUSTOMER * len(search.data.customers)
    rounds = int(np.clip(span * search.affordable / moves, *_ROUNDS))
    best, checked, offered_s = draft, 0.0, budget.elapsed_s
    while span > 0 and budget.left > until + span / rounds / 4:
        done = 1 - (budget.left - until) / span
        due = min(done + 1 / rounds, 1)
        finish = uncertain and due > _FINISHING_FROM
        first, last = (hot * (COLD / 2 / hot) ** share for share in (done, due))
        best, draft = anneal_round(
            search, draft, (due - done) * span, hot=first, cold=last, finish=finish, hopeful=finish
        )
        checks = due >= checked + _CHECK_EVERY and not finish
        waited_s = 0 if budget.counted else budget.elapsed_s - offered_s
        if checks or waited_s > _SEARCH_PER_CHECK * search.confirm_s:
            search.offer(best)
            offered_s = budget.elapsed_s
        if checks:
            checked = due
            if uncertain:  # the margins have learnt from the offers
                draft = replace(draft, tours=tuple(tour.sketch() for tour in draft.tours))
    search.offer(best)
