"""The threads that run a search's tasks."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np

from evrp.hybrid.budget import Budget

T = TypeVar("T")
_POLL_S = 0.05


class ThreadPool:
    """Runs jobs in worker threads, while the calling one watches the clock and Ctrl-C."""

    def __init__(self, threads: int, budget: Budget) -> None:
        self.threads = threads
        self.halt = np.zeros(1, np.uint8)
        self._budget = budget
        self._pool = ThreadPoolExecutor(threads, thread_name_prefix="evrp")

    def run(self, jobs: Sequence[Callable[[], T]]) -> list[T]:
        """Return the jobs' results in order. Once halted, they make no more moves."""
        futures = [self._pool.submit(job) for job in jobs]
        while not self.wait(futures):
            self.halt[0] = 1
            wait(futures, timeout=_POLL_S)
        self.halt[0] = 0
        return [future.result() for future in futures]

    def wait(self, futures: Sequence[Future[T]], seconds: float = math.inf) -> bool:
        """Wait for some work, but not past the end of the search. Says whether it is all done."""
        budget = self._budget
        until_s = min(budget.elapsed_s + seconds, budget.search_s)
        try:
            while not budget.stopped and (left_s := until_s - budget.elapsed_s) > 0:
                if not wait(futures, timeout=min(left_s, _POLL_S)).not_done:
                    return True
        except KeyboardInterrupt:
            budget.stopped = "interrupted"
        return all(future.done() for future in futures)

    def close(self) -> None:
        """Stop the workers."""
        self.halt[0] = 1
        self._pool.shutdown(cancel_futures=True)
