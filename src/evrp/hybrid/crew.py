"""The threads that run a search's tasks."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np

from evrp.hybrid.budget import Budget

T = TypeVar("T")
_POLL_S = 0.05


class Crew:
    """Runs jobs in worker threads, while the calling one watches the clock and Ctrl-C."""

    def __init__(self, threads: int, budget: Budget) -> None:
        self.threads = threads
        self.halt = np.zeros(1, np.uint8)
        self._budget = budget
        self._pool = ThreadPoolExecutor(threads, thread_name_prefix="evrp")

    def run(self, jobs: Sequence[Callable[[], T]]) -> list[T]:
        """Return the jobs' results in order. Once halted, they make no more moves."""
        futures = [self._pool.submit(job) for job in jobs]
        while True:
            try:
                if not wait(futures, timeout=_POLL_S).not_done:
                    return [future.result() for future in futures]
            except KeyboardInterrupt:
                self._budget.stopped = "interrupted"
            if self._budget.stopped or self._budget.elapsed_s >= self._budget.search_s:
                self.halt[0] = 1

    def close(self) -> None:
        """Stop the workers."""
        self.halt[0] = 1
        self._pool.shutdown(cancel_futures=True)
