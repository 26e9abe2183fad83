"""Squeezing customers in: those who are left out, and where vehicles cost most, whole routes."""

import math
from collections.abc import Sequence
from dataclasses import replace

from evrp.hybrid.regions import merge, region_tasks, split
from evrp.hybrid.state import Search
from evrp.model.limits import MAX_STOPS
from evrp.search.task import HOT, Outcome, Task
from evrp.search.tours import Draft

_SHARE_IF_FIRST, _SHARE_IF_DEAR = 0.4, 0.05
"""The most of the budget to spend, if the fewest vehicles come first and if they are only dear."""
_SHARE_IF_MISSING = 0.3
"""The same, for finding a plan that serves everyone."""
_ROUND = 0.02
_HEAT = 0.5
_LARGEST_WHOLE = 250
"""Plans with more customers are squeezed region by region."""


def serve_all(search: Search, draft: Draft) -> Draft:
    """Return a plan that leaves nobody out if one is found soon, whatever it costs."""
    until = (1 - _SHARE_IF_MISSING) * search.budget.left
    attempts: Sequence[Outcome | None] = [None] * search.lanes
    while search.budget.left > until + _ROUND / 2:
        tasks = [_squeeze(search, draft, last, HOT, squeeze_to=MAX_STOPS) for last in attempts]
        attempts = outcomes = search.run(tasks)
        winner = min((each.best for each in outcomes), key=search.rank)
        if not winner.missing:
            return winner
        if not any(each.moves for each in outcomes):
            break
    return draft


def vehicles_matter(search: Search, draft: Draft) -> bool:
    """Return whether dropping a route saves more than squeezing its customers in would cost."""
    fixed = search.flat.vehicles["fixed_cost"][[tour.vehicle for tour in draft.tours]]
    dear = len(fixed) > 0 and fixed.mean() > 3 * search.policy.leg_cost
    return not draft.missing and (search.policy.fewest_vehicles or bool(dear))


def shrink(search: Search, draft: Draft) -> Draft:
    """Return a plan with as few routes as can be found in a share of the budget."""
    share = _SHARE_IF_FIRST if search.policy.fewest_vehicles else _SHARE_IF_DEAR
    share *= search.budget.left
    until = search.budget.left - share
    if len(search.data.customers) > _LARGEST_WHOLE:
        return _shrink_regions(search, draft, until)
    attempts: list[Outcome | None] = [None] * search.lanes
    closest, since = math.inf, search.budget.left
    while len(draft.tours) > _fewest(search, draft) and search.budget.left > max(until, 0):
        if since - search.budget.left > share * _patience(closest):
            break
        outcomes = search.run([_drop_a_route(search, draft, last) for last in attempts])
        stuck = not any(outcome.moves for outcome in outcomes)
        winner = min(outcomes, key=lambda each: (each.best.missing, len(each.best.tours)))
        if not winner.best.missing and len(winner.best.tours) < len(draft.tours):
            draft, closest, since = winner.best, winner.closest, search.budget.left
            attempts = [winner] * search.lanes
        elif stuck:
            break
        else:
            closest = min(closest, *(outcome.closest for outcome in outcomes))
            attempts = list(outcomes)
    return draft


def _drop_a_route(search: Search, draft: Draft, last: Outcome | None) -> Task:
    task = _squeeze(search, draft, last, _HEAT, squeeze_to=_fewest(search, draft))
    return replace(task, max_routes=len(draft.tours) - 1) if last else task


def _squeeze(
    search: Search, draft: Draft, last: Outcome | None, heat: float, *, squeeze_to: int
) -> Task:
    """Return a task for one round of squeezing a plan, which goes on from the `last` if any."""
    spent = search.budget.slice(_ROUND, search.lanes, search.pool.threads)._asdict()
    start, absences = (last.current, last.absences) if last else (draft, {})
    return search.task(
        start, absences=absences, squeeze_to=squeeze_to, hot=heat, cold=heat, **spent
    )


def _patience(closest: float) -> float:
    """The share of the effort that one attempt deserves, by how near it has come."""
    return 1.0 if closest <= 1 else 0.6 if closest <= 2 else 0.3 if closest <= 4 else 0.1


def _shrink_regions(search: Search, draft: Draft, until: float) -> Draft:
    share = (search.budget.left - until) / 4
    while search.budget.left > max(until, 0) + share / 4:
        parts = split(search, draft)
        tasks = region_tasks(search, parts, share, hot=_HEAT, cold=_HEAT)
        tasks = [
            replace(task, squeeze_to=_fewest(search, part))
            for task, part in zip(tasks, parts, strict=True)
        ]
        before, draft = draft, merge(search, [outcome.best for outcome in search.run(tasks)])
        if len(draft.tours) >= len(before.tours):
            break
    return draft


def _fewest(search: Search, draft: Draft) -> int:
    """A lower bound on the routes for a plan's customers, from their weight."""
    vehicles = search.flat.vehicles
    sites = search.flat.sites[[site for tour in draft.tours for site in tour.sites]]
    load_kg = sites["demand_kg"][sites["prize"] == math.inf].sum()
    payload_kg = (vehicles["payload_kg"] * vehicles["max_trips"]).max()
    by_weight = math.ceil(load_kg / payload_kg - 1e-9) if payload_kg else 0
    return max(
        by_weight, int(vehicles["underway"][[tour.vehicle for tour in draft.tours]].sum()), 1
    )
