"""Searches on an executor's workers, which exchange their best plans from time to time."""

import warnings
from concurrent.futures import Executor, Future
from dataclasses import dataclass

from evrp.hybrid import stages
from evrp.hybrid.budget import MOVES_PER_ITERATION, Budget, Slice
from evrp.hybrid.state import Search
from evrp.model.problem import Problem
from evrp.search.tours import Draft

_EPOCHS = (0.4, 0.2, 0.2, 0.2)
"""The shares of the budget between exchanges."""
_TRAVEL = 0.1
"""The share of an epoch that is left for sending work and results."""


@dataclass(frozen=True)
class Voyage:
    """One island's work for one epoch."""

    problem: Problem
    seed: int
    spent: Slice
    counted: bool
    scenarios: int | None
    plans: list[Draft]
    """The best plan of all islands, then this one's own. Empty at a cold start."""

    def __call__(self) -> tuple[Draft, int]:
        """Search, and return the best plan and the moves made."""
        iterations = max(self.spent.moves // MOVES_PER_ITERATION, 1) if self.counted else None
        budget = Budget(None if self.counted else self.spent.seconds, iterations, None)
        with Search(
            self.problem, budget, seed=self.seed, threads=1, scenarios=self.scenarios
        ) as run:
            nothing = Draft.of(run.flat, (), run.data.customers.tolist())
            draft = stages.begin(run, self.plans[0] if self.plans else nothing)
            stages.explore(run, draft, self.plans)
            return run.best, budget.moves


def explore_islands(search: Search, mates: list[Draft], executor: Executor, count: int) -> None:
    """Spend the budget on `count` islands. If all are lost, the search goes on in this process."""
    budget = search.budget
    own = [mates] * count
    sailing: dict[Future[tuple[Draft, int]], int] = {}
    try:
        for share in _EPOCHS:
            if not budget.left:
                return
            spent = budget.slice(share, count, count)
            for island in sorted(set(range(count)) - set(sailing.values())):
                plans = [search.best, *own[island]] if own[island] else []
                try:
                    sailing[executor.submit(_voyage(search, spent, plans))] = island
                except RuntimeError as error:  # what a broken or closed executor raises
                    _warn_of_loss(error)
            if not sailing:
                break
            search.pool.wait(list(sailing), spent.seconds * (1 + 2 * _TRAVEL))
            for future in [each for each in sailing if each.done()]:
                island = sailing.pop(future)
                own[island] = _land(search, future) or own[island]
    finally:
        for future in sailing:
            future.cancel()
    if budget.left > 0.02:
        stages.explore(search, search.best, [search.best] if any(own) else [])


def _voyage(search: Search, spent: Slice, plans: list[Draft]) -> Voyage:
    return Voyage(
        problem=search.flat.problem,
        seed=int(search.rng.integers(2**63)),
        spent=Slice(spent.moves, spent.seconds * (1 - _TRAVEL)),
        counted=search.budget.counted,
        scenarios=search.scenarios,
        plans=plans,
    )


def _land(search: Search, future: Future[tuple[Draft, int]]) -> list[Draft]:
    """Take in an island's plan, and return it in a list that is empty if the island was lost."""
    try:
        draft, moves = future.result()
    except Exception as error:  # each executor has its own errors for a lost worker
        _warn_of_loss(error)
        return []
    search.budget.moves += moves
    search.offer(draft)
    return [draft]


def _warn_of_loss(error: Exception) -> None:
    message = f"an island was lost, and the search goes on without its work: {error!r}"
    warnings.warn(message, RuntimeWarning, stacklevel=1)
