"""Signs of life on standard error: a live line on a terminal, and a few plain ones in a log."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from evrp.cli.streams import is_terminal, note
from evrp.evaluation.result import Progress
from evrp.model.plan import Plan
from evrp.roads.progress import PREPARING, WAITING

_QUIET_ON_A_TERMINAL_S = 0.5
_FIRST_LOG_LINE_S, _LONGEST_SILENCE_S = 5.0, 60.0


class Activity:
    """What is being done, and how far it has come."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._detail = ""
        self._started = time.perf_counter()
        self._improved: float | None = None

    def improved(self, progress: Progress, plan: Plan) -> None:
        """Take note of a new best plan; a callback for `solve`."""
        vehicles = sum(bool(route.stops) for route in plan.routes)
        caveat = "" if progress.feasible else ", not yet feasible"
        self._detail = f"; best cost {progress.cost:,.2f}, vehicles {vehicles}{caveat}"
        self._improved = time.perf_counter()

    def advanced(self, stage: str, share: float | None) -> None:
        """Take note of work on a map or with a router; a `progress` for `read`."""
        name = stage[:1].lower() + stage[1:]
        if name != self._name and stage in (PREPARING, WAITING) and not is_terminal(sys.stderr):
            note(f"evrp: {name}, which is done once for each map")
        self._name = name
        self._detail = "" if share is None else f"; {share:.0%} done"

    def __str__(self) -> str:
        return f"{self._name} for {time.perf_counter() - self._started:.0f} s{self._detail}"

    @property
    def live(self) -> str:
        """The line on a terminal. A search may run until it settles, so say how to end it now."""
        if self._improved is None:
            return str(self)
        return f"{self}, found {time.perf_counter() - self._improved:.0f} s ago. Ctrl-C takes it"


@contextmanager
def showing(name: str) -> Iterator[Activity]:
    """Show an activity for as long as the block runs, unless that is only a moment."""
    activity, done = Activity(name), threading.Event()
    thread = threading.Thread(
        target=_spin if is_terminal(sys.stderr) else _log, args=(activity, done)
    )
    thread.daemon = True
    thread.start()
    try:
        yield activity
    finally:
        done.set()
        thread.join()


def _spin(activity: Activity, done: threading.Event) -> None:
    if done.wait(_QUIET_ON_A_TERMINAL_S):
        return
    from rich.console import Console

    console = Console(stderr=True)
    spinner = "dots" if console.encoding.startswith("utf") else "line"
    with console.status(activity.live, spinner=spinner, refresh_per_second=8) as status:
        while not done.wait(0.25):
            status.update(activity.live)


def _log(activity: Activity, done: threading.Event) -> None:
    pause_s = _FIRST_LOG_LINE_S
    while not done.wait(pause_s):
        note(f"evrp: {activity}")
        pause_s = min(1.5 * pause_s, _LONGEST_SILENCE_S)
