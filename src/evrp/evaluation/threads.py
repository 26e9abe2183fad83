"""Spreads calls that release the GIL over threads."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from evrp.model.checks import whole
from evrp.model.limits import MAX_THREADS

T = TypeVar("T")
R = TypeVar("R")


def thread_count(threads: int | None) -> int:
    """Check a `threads` option. None stands for every core that this process may use."""
    if threads is not None:
        return whole("threads", threads, 1, MAX_THREADS)
    affinity = getattr(os, "sched_getaffinity", None)
    return min(len(affinity(0)) if affinity else os.cpu_count() or 1, MAX_THREADS)


def pieces(length: int, count: int) -> list[range]:
    """Cut ``range(length)`` into at most `count` pieces of nearly equal size."""
    count = max(min(count, length), 1)
    return [range(length * k // count, length * (k + 1) // count) for k in range(count)]


def in_threads(work: Callable[[T], R], tasks: Sequence[T], threads: int) -> Iterator[R]:
    """Yield each task's result in order. An interrupt drops the tasks that have not begun."""
    if threads == 1 or len(tasks) == 1:
        yield from map(work, tasks)
    else:
        with ThreadPoolExecutor(min(threads, len(tasks))) as pool:
            yield from pool.map(work, tasks)
