"""The genetic loop: breed, improve each child in compiled code, select, recombine."""

from dataclasses import replace
from functools import partial
from time import monotonic

from evrp.hybrid.budget import Slice
from evrp.hybrid.partition import RoutePool
from evrp.hybrid.population import Population
from evrp.hybrid.state import Search
from evrp.model.limits import MAX_STOPS
from evrp.search.task import Outcome, Task
from evrp.search.tours import Draft, knob

HOT, WARM, COLD = knob("hot", 1.0), knob("warm", 0.3), knob("cold", 0.02)
"""Temperatures in typical legs: for a new start, for a child, and at the end of either."""

_MOVES_PER_CUSTOMER = knob("mpc", 400)
_FINISHING_SHARE = 0.15


def children_affordable(search: Search) -> float:
    """Return how many children the rest of the budget pays for."""
    customers = len(search.terrain.customers)
    moves = _MOVES_PER_CUSTOMER * customers * min(max(customers / 100, 0.25), 4)
    return search.budget.left * search.affordable / max(moves, 500)


def evolve(search: Search, founders: list[Draft], *, until: float) -> None:
    """Breed from some plans until only the share `until` of the budget is left."""
    budget = search.budget
    children = children_affordable(search)
    children = min(children, 12 * children**0.5)
    population = Population(search, int(min(max(children / knob("popdiv", 6), 2), 12)))
    pool = RoutePool(search.flat)
    share = budget.left / children * search.lanes
    recombined_at, born = budget.left, 0
    for founder in founders[1:]:
        population.add(founder)
    while budget.left > until + share / 8:
        starts = []
        for _ in range(search.lanes):
            fresh = born < population.size or len(population.members) < 2
            if fresh or search.rng.random() < knob("immigr", 0.1):
                parent = population.members[0] if population.members else founders[0]
                starts.append((parent, HOT) if born else (founders[0], HOT))
            else:
                starts.append((population.offspring(), WARM))
            born += 1
        spent = budget.slice(min(share, budget.left - until), search.lanes, search.crew.threads)
        for child in _raise(search, starts, spent, pool):
            population.add(child)
        search.offer(population.members[0])
        due = recombined_at - budget.left > knob("spevery", 0.2) or until + share / 8 < budget.left < until + 2 * share
        if due and recombined_at - budget.left > 2 * share and knob("sp", 1):
            recombined_at = budget.left
            if child := recombine(search, pool, population.members[0], share / 4):
                population.add(child)
                search.offer(child)


def _raise(
    search: Search, starts: list[tuple[Draft, float]], spent: Slice, pool: RoutePool
) -> list[Draft]:
    """Anneal each start from its temperature, side by side."""
    jobs = []
    for draft, hot in starts:
        settings = {"cold": COLD, "max_routes": _max_routes(search)}
        rough = search.task(draft, hot=hot, collect=True, hopeful=True, **settings)
        fine = search.task(draft, hot=COLD, finish=True, hopeful=True, **settings)
        jobs.append(partial(_improve, search, rough, fine, spent))
    children = []
    for outcomes in search.crew.run(jobs):
        search.account(outcomes)
        pool.add(outcomes[0].pool)
        children.append(outcomes[-1].best)
    if knob("v", 0):
        print(f"{search.budget.elapsed_s:.1f}", [(h, c.missing, len(c.tours), round(c.cost, 2)) for (_, h), c in zip(starts, children)], [(o.moves, round(o.best.cost,2)) for o in outcomes])
    return children


def _improve(search: Search, rough: Task, fine: Task, spent: Slice) -> list[Outcome]:
    """Anneal on the forecast alone; then, under uncertainty, go on with rehearsed routes."""
    ends_at = monotonic() + spent.seconds
    if not search.terrain.uncertain:
        return [search.perform(replace(rough, **spent._asdict()))]
    first = search.perform(replace(rough, **spent.part(1 - _FINISHING_SHARE)._asdict()))
    rest = Slice(spent.moves - first.moves, max(ends_at - monotonic(), 1e-9))
    fine = replace(fine, tours=first.best.tours, absent=first.best.absent, **rest._asdict())
    return [first, search.perform(fine)]


def _max_routes(search: Search) -> int:
    best = search.best
    return len(best.tours) if search.policy.fewest_vehicles and best.sound else MAX_STOPS


def recombine(search: Search, pool: RoutePool, best: Draft, share: float) -> Draft | None:
    """Return a better plan from the pool's routes, briefly annealed, if there is one."""
    budget = search.budget
    if best.missing or len(best.tours) < 3 or len(search.terrain.customers) < 20:
        return None
    seconds = min(budget.slice(0.03, 1, 1).seconds, 1e9)
    t = monotonic()
    job = partial(pool.recombine, best, max_routes=_max_routes(search), seconds=seconds)
    found = search.crew.run([job])[0]
    if knob("v", 0):
        print("sp time", monotonic() - t)
    if found is None:
        return None
    spent = budget.slice(share, search.lanes, search.crew.threads)
    return min(_raise(search, [(found, 2 * COLD)] * search.lanes, spent, pool), key=search.rank)
