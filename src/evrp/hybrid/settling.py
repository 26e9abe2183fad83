"""How long a search goes on if it is given no limit: until it has settled."""

from collections.abc import Callable

from evrp.hybrid.state import Search
from evrp.model.problem import Problem

_CUSTOMERS_A_SECOND = 10
_USUAL_S = 5, 120
"""The least and the most time that a search is expected to take."""
_FIRST_ROUND = 0.7
"""Of that time."""
_NEXT_ROUND = 0.35
"""Of the time taken so far."""
_CAP = 4
"""Times the usual time, but within `_CAP_S`."""
_CAP_S = 30, 300
_SETTLED_GAIN = 0.002
"""The share of the cost that a round must save for the search to go on."""
_ENOUGH_MOVES = 300
"""For each customer. Before that, a round that saves nothing proves little."""


def usual_patience(problem: Problem) -> int:
    """Return the iterations without a better plan after which a search has stalled."""
    return 20 + len(problem.customers) ** 2


def first_round_s(problem: Problem) -> float:
    """Return the time for the first round of a search that has no limit."""
    return _FIRST_ROUND * _usual_s(problem)


def cap_s(problem: Problem) -> float:
    """Return the time after which a search with no limit ends, whether it has settled or not."""
    return min(max(_CAP * _usual_s(problem), _CAP_S[0]), _CAP_S[1])


def _usual_s(problem: Problem) -> float:
    return min(max(len(problem.customers) / _CUSTOMERS_A_SECOND, _USUAL_S[0]), _USUAL_S[1])


def go_on(search: Search, explore: Callable[[], None], share_kept: float) -> None:
    """Explore in further rounds until one gains next to nothing, or until the cap.

    `share_kept` is the part of the whole time that a later stage will take.
    """
    budget, cap = search.budget, cap_s(search.flat.problem) * (1 - share_kept)
    while not budget.stopped:
        left_s = cap - budget.elapsed_s - budget.reserve_s
        round_s, before = _NEXT_ROUND * budget.elapsed_s, search.best
        if left_s < round_s / 4:
            return
        budget.extend(min(round_s, left_s))
        explore()
        enough = budget.moves >= _ENOUGH_MOVES * len(search.data.customers)
        if enough and not search.beats(search.best, before, by=_SETTLED_GAIN * before.cost):
            budget.stopped = budget.stopped or "stalled"
