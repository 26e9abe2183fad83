"""The genetic loop: breed, improve each child in compiled code, and select."""

from dataclasses import replace
from functools import partial
from time import monotonic

from evrp.hybrid.budget import Slice
from evrp.hybrid.population import Population
from evrp.hybrid.state import Search
from evrp.model.limits import MAX_STOPS
from evrp.search.task import COLD, HOT, WARM, Outcome, Task
from evrp.search.tours import Draft

_MOVES_PER_CUSTOMER = 150
"""For a child with 100 customers. Larger ones get more for each."""
_CHILDREN_PER_MEMBER = 6
_LARGEST_POPULATION = 12
_MUTANTS = 0.1
"""The share of children that are the best plan melted down, not a cross."""
_FINISHING_SHARE = 0.15
_NEAR_MISS = 0.1
"""A child that loses more legs' worth than this in its sample checks gets a second opinion."""


def children_affordable(search: Search) -> float:
    """Return how many children the rest of the budget pays for. A large one makes each longer."""
    customers = len(search.data.customers)
    moves = _MOVES_PER_CUSTOMER * customers * min(max(customers / 100, 0.25), 4)
    children = search.budget.left * search.affordable / max(moves, 500)
    return min(children, 12 * float(children**0.5))


def evolve(search: Search, start: Draft, mates: list[Draft], *, until: float) -> None:
    """Breed from a plan and its mates until only the share `until` of the budget is left."""
    budget, children = search.budget, children_affordable(search)
    size = int(min(max(children / _CHILDREN_PER_MEMBER, 2), _LARGEST_POPULATION))
    population = Population(search, size)
    for mate in mates:
        population.add(mate)
    share, born = budget.left / children * search.lanes, 0
    while (left := budget.left - until) > share / 8:
        starts = [_conceive(search, population, start, born + k) for k in range(search.lanes)]
        born += search.lanes
        spent = budget.slice(min(share, left), search.lanes, search.pool.threads)
        for child in _raise(search, starts, spent):
            population.add(child)


def _conceive(
    search: Search, population: Population, start: Draft, born: int
) -> tuple[Draft, float]:
    """Return a plan to anneal, and the temperature to begin at."""
    if not born or not population.members:
        return start, HOT
    if born < population.size or len(population.members) < 2 or search.rng.random() < _MUTANTS:
        return population.members[0], HOT
    return population.offspring(), WARM


def _raise(search: Search, starts: list[tuple[Draft, float]], spent: Slice) -> list[Draft]:
    """Anneal each start from its temperature, side by side, and offer the results."""
    jobs = []
    for draft, hot in starts:
        task = partial(search.task, draft, hopeful=True, cold=COLD, max_routes=_max_routes(search))
        rough, fine = task(hot=hot), task(hot=COLD, finish=True)
        jobs.append(partial(_improve, search, rough, fine, spent))
    children = []
    for outcomes in search.pool.run(jobs):
        search.account(outcomes)
        unrehearsed, child = outcomes[0].best, outcomes[-1].best
        children.append(child)
        search.offer(child)
        if child.missing or child.cost > unrehearsed.cost + _NEAR_MISS * search.policy.leg_cost:
            search.offer(unrehearsed)  # it may have failed on the small sample only by chance
    return children


def _improve(search: Search, rough: Task, fine: Task, spent: Slice) -> list[Outcome]:
    """Anneal on the forecast alone; then, under uncertainty, go on with rehearsed routes."""
    ends_at = monotonic() + spent.seconds
    if not search.data.uncertain:
        return [search.perform(replace(rough, **spent._asdict()))]
    first = search.perform(replace(rough, **spent.part(1 - _FINISHING_SHARE)._asdict()))
    rest = Slice(spent.moves - first.moves, max(ends_at - monotonic(), 1e-9))
    fine = replace(fine, tours=first.best.tours, absent=first.best.absent, **rest._asdict())
    return [first, search.perform(fine)]


def _max_routes(search: Search) -> int:
    best = search.best
    return len(best.tours) if search.policy.fewest_vehicles and best.sound else MAX_STOPS
