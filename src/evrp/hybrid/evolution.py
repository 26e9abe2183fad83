"""The genetic loop: breed, improve each child in compiled code, and select."""

from dataclasses import replace
from functools import partial
from time import monotonic
from typing import NamedTuple

from evrp.hybrid.budget import Slice
from evrp.hybrid.population import Population
from evrp.hybrid.state import Search
from evrp.model.limits import MAX_STOPS
from evrp.search.task import COLD, HOT, WARM, Outcome, Task
from evrp.search.tours import Draft


class _Breeding(NamedTuple):
    """How a population is raised. Temperatures are on the scale of `HOT`."""

    moves: int
    """For each customer of a child, if there are 100. Larger children get more for each."""
    children_a_member: int
    fewest_children: int
    customers_a_child: int
    """With fewer children than these two allow, one long cooling does better."""
    mutants: float
    """The share of children that are the best plan heated again, and not a cross."""
    warm: float
    cold: float


_BY_SUMMARIES = _Breeding(150, 6, 6, 12, 0.1, WARM, COLD)
_BY_FORECASTS = _Breeding(100, 6, 4, 50, 0.4, 2 * WARM, 3 * COLD)
"""Where moves are dear and good plans lie far apart, fewer and hotter children do better."""
_LARGEST_POPULATION = 12
_FINISHING_SHARE = 0.1
_PROMISING = 0.005
"""A child gets sample checks if it is at most this share dearer than the best plan."""
_SAME = 1e-6
"""Plans whose costs differ by less than this share count as the same."""
_NEAR_MISS = 0.1
"""A child that loses more legs' worth than this in its sample checks gets a second opinion."""


def _breeding(search: Search) -> _Breeding:
    return _BY_FORECASTS if search.data.paths.quick else _BY_SUMMARIES


def pays_to_breed(search: Search) -> bool:
    """Return whether the rest of the budget is better spent on a population than on one plan."""
    breeding = _breeding(search)
    enough = max(breeding.fewest_children, len(search.data.customers) / breeding.customers_a_child)
    return bool(search.population) or _children_affordable(search) >= enough


def _children_affordable(search: Search) -> float:
    """Return how many children the rest of the budget pays for. A large one makes each longer."""
    customers = len(search.data.customers)
    moves = _breeding(search).moves * customers * min(max(customers / 100, 0.25), 4)
    children = search.budget.left * search.affordable / max(moves, 500)
    return min(children, 12 * float(children**0.5))


def evolve(search: Search, start: Draft, mates: list[Draft], *, until: float) -> None:
    """Breed from a plan and its mates until only the share `until` of the budget is left."""
    budget, children = search.budget, _children_affordable(search)
    size = int(min(max(children / _breeding(search).children_a_member, 2), _LARGEST_POPULATION))
    population = Population(search, max(size, len(search.population)))
    for mate in (*search.population, start) if search.population else mates:
        population.add(mate)
    share = budget.left / max(children, search.lanes) * search.lanes
    born = population.size if search.population else 0
    while (left := budget.left - until) > share / 8:
        starts = [_conceive(search, population, start, born + k) for k in range(search.lanes)]
        born += search.lanes
        spent = budget.slice(min(share, left), search.lanes, search.pool.threads)
        for child in _raise(search, starts, spent):
            population.add(child)
    search.population = population.members


def _conceive(
    search: Search, population: Population, start: Draft, born: int
) -> tuple[Draft, float]:
    """Return a plan to anneal, and the temperature to begin at."""
    if not born or not population.members:
        return start, HOT
    is_mutant = search.rng.random() < _breeding(search).mutants
    if born < population.size or len(population.members) < 2 or is_mutant:
        return population.members[0], HOT
    return population.offspring(), _breeding(search).warm


def _raise(search: Search, starts: list[tuple[Draft, float]], spent: Slice) -> list[Draft]:
    """Anneal each start from its temperature, side by side, and offer the results."""
    jobs, cold = [], _breeding(search).cold
    for draft, hot in starts:
        task = partial(search.task, draft, max_routes=_max_routes(search))
        rough, fine = task(hot=hot, cold=cold), task(hot=cold, cold=COLD, hopeful=True, finish=True)
        jobs.append(partial(_improve, search, rough, fine, spent))
    children = []
    for outcomes in search.pool.run(jobs):
        search.account(outcomes)
        unchecked, child = outcomes[0].best, outcomes[-1].best
        children.append(child)
        search.offer(child)
        if child.missing or child.cost > unchecked.cost + _NEAR_MISS * search.policy.leg_cost:
            search.offer(unchecked)  # it may have failed on the small sample only by chance
    return children


def _improve(search: Search, rough: Task, fine: Task, spent: Slice) -> list[Outcome]:
    """Anneal on the forecast alone; then, under uncertainty, go on with sample checks."""
    ends_at = monotonic() + spent.seconds
    if not search.data.uncertain:
        return [_anneal_away(search, replace(rough, cold=COLD, **spent._asdict()))]
    first = _anneal_away(search, replace(rough, **spent.part(1 - _FINISHING_SHARE)._asdict()))
    if not search.beats(first.best, search.best, by=-_PROMISING * first.best.cost):
        return [first]
    rest = Slice(spent.moves - first.moves, max(ends_at - monotonic(), 1e-9))
    fine = replace(fine, tours=first.best.tours, absent=first.best.absent, **rest._asdict())
    return [first, search.perform(fine)]


def _anneal_away(search: Search, task: Task) -> Outcome:
    """If nothing beats the start, which is known already, the child is where the run ended."""
    outcome = search.perform(task)
    start = Draft.of(search.flat, task.tours, task.absent)
    if search.beats(outcome.best, start, by=_SAME * outcome.best.cost):
        return outcome
    return replace(outcome, best=outcome.current)


def _max_routes(search: Search) -> int:
    best = search.best
    return len(best.tours) if search.policy.fewest_vehicles and best.sound else MAX_STOPS
