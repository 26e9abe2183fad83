"""Warnings of flags that have no effect on a problem."""

from collections.abc import Mapping
from typing import Any

from evrp.io.notices import Reading
from evrp.model.clock import clock_text
from evrp.model.problem import Problem, home_depot


def warn_of_idle_flags(problem: Problem, flags: Mapping[str, Any], reading: Reading) -> None:
    """Warn of a detour where distances are known, and of a shift while the depot is closed."""
    if "detour" in flags and problem.roads.detour != flags["detour"]:
        reading.warn("--detour changes nothing, since the distances are given.")
    for van in problem.vehicles:
        depot = home_depot(problem, van)
        if "shift_start" in flags and van.shift_start_s < depot.opens_s:
            reading.warn(
                f"--shift-start is before the depot opens at {clock_text(depot.opens_s)}, and vans "
                "wait for that."
            )
        if "shift_end" in flags and van.shift_end_s > depot.closes_s:
            reading.warn(
                f"--shift-end is after the depot closes at {clock_text(depot.closes_s)}, and vans "
                "are back by then."
            )
