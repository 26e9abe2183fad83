"""How long a search may go on, and how that is shared among its tasks."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic
from typing import NamedTuple

from evrp.evaluation.result import StopReason

MOVES_PER_ITERATION = 100
_UNLIMITED_MOVES = 2**62


class Slice(NamedTuple):
    """What one task may spend."""

    moves: int
    seconds: float

    def part(self, share: float) -> "Slice":
        """Return a share of it."""
        return Slice(math.ceil(self.moves * share), self.seconds * share)


class Budget:
    """The limits of one search.

    With a limit on iterations, every decision follows the count of moves and never the clock, so
    that the plan is the same on any machine; a time limit then only cuts the search off.
    """

    def __init__(self, seconds: float | None, iterations: int | None, patience: int | None) -> None:
        self.started = monotonic()
        self.seconds = math.inf if seconds is None else seconds
        self.counted = iterations is not None
        self.limit = _UNLIMITED_MOVES if iterations is None else iterations * MOVES_PER_ITERATION
        self.patience = math.inf if patience is None else patience * MOVES_PER_ITERATION
        self._most_reported = self.limit
        self.moves = 0
        self.moves_at_best = 0
        self.reserve_s = 0.0
        """Kept back for the certificate."""
        self.stopped: StopReason | None = None

    @property
    def elapsed_s(self) -> float:
        """The time since the start."""
        return monotonic() - self.started

    @property
    def search_s(self) -> float:
        """The time for searching, in all."""
        return max(self.seconds - self.reserve_s, 1e-9)

    @property
    def iterations(self) -> int:
        """The work done so far."""
        return math.ceil(min(self.moves, self._most_reported) / MOVES_PER_ITERATION)

    @property
    def idle_moves(self) -> int:
        """The moves since the best plan was found."""
        return self.moves - self.moves_at_best

    @property
    def left(self) -> float:
        """The share that is not yet spent."""
        if self.stopped or self.elapsed_s >= self.search_s:
            return 0.0
        if self.idle_moves >= self.patience:
            self.stopped = "stalled"
            return 0.0
        if self.counted:
            return max(0.0, 1 - self.moves / self.limit) if self.limit else 0.0
        return 1 - self.elapsed_s / self.search_s

    @property
    def reason(self) -> StopReason:
        """Why the search ended."""
        by_count = self.moves >= self.limit or (self.counted and self.elapsed_s < self.search_s)
        return self.stopped or ("iterations" if by_count else "time")

    @contextmanager
    def resumed(self) -> Iterator[None]:
        """Let a search go on for one more stage, even if it has stalled."""
        stopped, patience = self.stopped, self.patience
        self.stopped, self.patience = None, math.inf
        try:
            yield
        finally:
            self.stopped, self.patience = self.stopped or stopped, patience

    def extend(self, seconds: float) -> None:
        """Move the time limit to this long from now, with the certificate on top."""
        self.seconds = self.elapsed_s + seconds + self.reserve_s

    def keep_back(self, share: float) -> None:
        """Set a share of the time limit aside for a last stage. Counted moves are not touched."""
        if not self.counted:
            self.seconds *= 1 - share

    @contextmanager
    def last_stage(self, share: float) -> Iterator[None]:
        """Give out what was kept back, or as much in proportion if the main search ended early.

        Moves come on top of counted ones and are not reported, so that the main search finds the
        plan that it would have found anyway.
        """
        moves, limit = self.moves, self.limit
        if self.counted:
            self.limit, self._most_reported = math.ceil((1 + share) * moves), min(moves, limit)
        else:
            self.seconds = min(self.seconds, self.elapsed_s + self.reserve_s) / (1 - share)
        try:
            with self.resumed():
                yield
        finally:
            self.moves, self.limit = moves if self.counted else self.moves, limit

    def slice(self, share: float, tasks: int, threads: int) -> Slice:
        """Return what each of some tasks may spend, for all to take this share of the budget."""
        share = min(share, self.left)
        if self.counted:
            return Slice(math.ceil(share * self.limit / tasks), math.inf)
        return Slice(self.limit, max(share * self.search_s / math.ceil(tasks / threads), 1e-9))
