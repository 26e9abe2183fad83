"""Searches on an executor's workers, which exchange their best plans from time to time."""

import warnings
from concurrent.futures import Executor, Future
from contextlib import suppress
from dataclasses import dataclass

from evrp.hybrid import stages
from evrp.hybrid.budget import MOVES_PER_ITERATION, Budget
from evrp.hybrid.regions import anneal_round
from evrp.hybrid.state import Search
from evrp.model.problem import Problem
from evrp.search.task import COLD, WARM
from evrp.search.tours import Draft

_EPOCHS = (0.4, 0.2, 0.2, 0.2)
"""The shares of the budget between exchanges."""
_TRANSFER = 0.1
"""The share of an epoch that is left for sending work and results."""
_LONGEST_COUNTED_EPOCH = 0.5
"""Of the time left, when iterations are counted and a time limit may cut them off."""
_WORTH_SPENDING = 0.02
"""The least share of the budget for which the calling process takes up the search."""


@dataclass(frozen=True, repr=False)
class Epoch:
    """One island's work between two exchanges."""

    problem: Problem
    seed: int
    seconds: float
    iterations: int | None
    scenarios: int | None
    plans: list[Draft]
    """The best plan of all islands, then this one's own. Empty at a cold start."""

    def __call__(self) -> tuple[Draft, int]:
        """Search, and return the best plan and the moves made."""
        budget = Budget(self.seconds, self.iterations, None)
        with Search(
            self.problem, budget, seed=self.seed, threads=1, scenarios=self.scenarios
        ) as run:
            nothing = Draft.of(run.flat, (), run.data.customers.tolist())
            draft = stages.begin(run, self.plans[0] if self.plans else nothing)
            stages.explore(run, draft, self.plans)
            return run.best, budget.moves


def explore_islands(search: Search, mates: list[Draft], executor: Executor, count: int) -> None:
    """Spend the budget on `count` islands. If all are lost, the search goes on in this process."""
    islands = _Islands(search, executor, [mates] * count)
    try:
        for epoch, share in enumerate(_EPOCHS):
            if not search.budget.left:
                break
            seconds, iterations = _limits(search.budget, epoch, count)
            if islands.overdue:
                draft, _ = anneal_round(search, search.best, share, hot=WARM, cold=COLD)
                search.offer(draft)
            elif islands.start(seconds * (1 - _TRANSFER), iterations):
                search.pool.wait(list(islands.running), seconds * (1 + 2 * _TRANSFER))
            else:
                break
            islands.collect()
    finally:
        islands.cancel()
    if islands.overdue and not search.budget.stopped:
        _warn("the islands did not answer in time, so their last work is not in the plan.")
    if search.budget.left > _WORTH_SPENDING:
        stages.explore(search, search.best, [search.best] if any(islands.plans) else [])


def _limits(budget: Budget, epoch: int, count: int) -> tuple[float, int | None]:
    """Return the time and the iterations that each island has for an epoch."""
    spent = budget.slice(_EPOCHS[epoch], count, count)
    if not budget.counted:
        return spent.seconds, None
    share = max(_EPOCHS[epoch] / sum(_EPOCHS[epoch:]), _LONGEST_COUNTED_EPOCH)
    left_s = max(budget.search_s - budget.elapsed_s, 0.0)
    return share * left_s, max(spent.moves // MOVES_PER_ITERATION, 1)


class _Islands:
    """The islands of one search. Executors have errors of their own, so any error is a loss."""

    def __init__(self, search: Search, executor: Executor, plans: list[list[Draft]]) -> None:
        self._search, self._executor = search, executor
        self.plans = plans
        self.running: dict[Future[tuple[Draft, int]], int] = {}
        self.overdue = False
        """Whether every island was still at work when it was last due."""

    def start(self, seconds: float, iterations: int | None) -> bool:
        """Give work to each island that has none, and return whether any is at work."""
        search = self._search
        for island in sorted(set(range(len(self.plans))) - set(self.running.values())):
            seed, own = int(search.rng.integers(2**63)), self.plans[island]
            plans = [search.best, *own] if own else []
            work = Epoch(search.flat.problem, seed, seconds, iterations, search.scenarios, plans)
            try:
                self.running[self._executor.submit(work)] = island
            except Exception as error:
                _warn(f"an island was lost, as the executor takes no more work: {error!r}")
                break
        return bool(self.running)

    def collect(self) -> None:
        """Take in the plans of the islands that are done."""
        done = [future for future in self.running if future.done()]
        self.overdue = not done
        for future in done:
            island = self.running.pop(future)
            try:
                draft, moves = future.result()
            except Exception as error:
                _warn(f"an island was lost, and the search goes on without its work: {error!r}")
                continue
            self.plans[island] = [draft]
            self._search.budget.moves += moves
            self._search.offer(draft)

    def cancel(self) -> None:
        """Withdraw the work that has not begun."""
        for future in self.running:
            with suppress(Exception):
                future.cancel()


def _warn(message: str) -> None:
    warnings.warn(message, RuntimeWarning, stacklevel=1)
