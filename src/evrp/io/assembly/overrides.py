"""Flags on top of a finished problem, and the assumptions that they outdate."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evrp.io.notices import Reading
from evrp.model.assumptions import Assumption, Topic, without
from evrp.model.checks import choice, whole
from evrp.model.places import Station
from evrp.model.problem import Problem
from evrp.roads.progress import Progress

LAST = "plugs", "rounding"
"""The options that apply to the finished problem, whatever it was read from."""

_ROUNDINGS: dict[str, Callable[[NDArray[np.float64]], NDArray[np.float64]]] = {
    # The nudge keeps a distance that has one decimal already from losing a tenth.
    "dimacs": lambda distances: np.floor(distances * 10 + 1e-9) / 10,
    "nint": lambda distances: np.floor(distances + 0.5),
}
_OUTDATES: dict[str, tuple[Topic, ...]] = {
    "plugs": ("plugs",),
    "fleet": ("vans",),
    "stations": ("chargers",),
    "settings": ("settings",),
    **dict.fromkeys(("map", "osrm", "distances_m", "durations_s"), ("distances", "roads")),
    "detour": ("distances",),
    "speeds": ("roads",),
}
"""The assumptions that each flag may make untrue."""


def overridden(
    problem: Problem, flags: Mapping[str, Any], reading: Reading, progress: Progress | None = None
) -> Problem:
    """Return the problem with these changes, which its assumptions then list."""
    if not flags:
        return problem
    changes: dict[str, Any] = {}
    if flags.keys() - {*LAST, "full_recharge"}:
        from evrp.io.assembly.changes import with_changes

        problem = with_changes(problem, flags, reading, progress)
    if "full_recharge" in flags:
        changes["full_recharge"] = flags["full_recharge"]
    if "plugs" in flags:
        plugs = whole("plugs", flags["plugs"], 1)
        changes["places"] = [
            replace(place, plugs=plugs) if isinstance(place, Station) else place
            for place in problem.places
        ]
    if "rounding" in flags:
        rounded = _ROUNDINGS[choice("rounding", flags["rounding"], _ROUNDINGS)](problem.distance_m)
        changes["roads"] = replace(problem.roads, distance_m=rounded)
    outdated = [topic for name in flags for topic in _OUTDATES.get(name, ())]
    if not (reading.routine() or "plugs" in flags):
        outdated = []  # A map alone leaves a problem's own matrices as they are.
    if any(name in flags for name in ("battery_kwh", "kwh_per_km", "payload_kg", "vehicles")):
        outdated.append("vans")
    lines = [*without(problem.assumptions, *outdated), *reading.assumptions()]
    if problem.assumptions:
        shown = {
            name: value if isinstance(value, (str, int, float, PurePath)) else "..."
            for name, value in flags.items()
            if name not in ("map", "osrm")
        }
        said = ", ".join(f"{name} = {value}" for name, value in shown.items())
        lines += [Assumption("changed by options", said)] * bool(said)
    return replace(problem, assumptions=lines, **changes)
