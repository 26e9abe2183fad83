"""Flags on top of a finished problem, and the assumptions that they outdate."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evrp.io import spec
from evrp.io.assembly import goals
from evrp.io.assembly.vehicle_count import with_count
from evrp.io.notices import Reading
from evrp.model.assumptions import Assumption, Topic, without
from evrp.model.checks import choice, whole
from evrp.model.places import Station
from evrp.model.problem import Problem
from evrp.roads.progress import Progress

FINAL_OPTIONS = "plugs", "rounding"
"""The options that apply to the finished problem, whatever it was read from."""

_ROUNDINGS: dict[str, Callable[[NDArray[np.float64]], NDArray[np.float64]]] = {
    # The nudge keeps a distance that has one decimal already from losing a tenth.
    "dimacs": lambda distances: np.floor(distances * 10 + 1e-9) / 10,
    "nint": lambda distances: np.floor(distances + 0.5),
}
_OUTDATES: dict[str, Topic] = {
    **dict.fromkeys(("fleet", *spec.VEHICLE_KEYS.keys() - {"depot"}), "vans"),
    **dict.fromkeys(("shift_start", "shift_end"), "day"),
    **dict.fromkeys(("map", "osrm", "distances_m", "detour"), "distances"),
    **dict.fromkeys(("speeds", "durations_s"), "roads"),
    **dict.fromkeys(("energy_spread_pct", "service_spread_pct"), "uncertainty"),
    "plugs": "plugs",
    "stations": "chargers",
    "settings": "settings",
}
"""The assumptions that each flag may make untrue."""


def overridden(
    problem: Problem, flags: Mapping[str, Any], reading: Reading, progress: Progress | None = None
) -> Problem:
    """Return the problem with these changes, which its assumptions then list."""
    if not flags:
        return problem
    changes = goals.plain_fields(flags, {})
    if flags.keys() - {*FINAL_OPTIONS, *changes, "vehicles", "reliability", "costs", "balance"}:
        from evrp.io.assembly.changes import with_changes  # This loads all the table readers.

        problem = with_changes(problem, flags, reading, progress)
    fleet = problem.vehicles
    if "vehicles" in flags:
        fleet = with_count(fleet, flags["vehicles"], reading, is_listed="fleet" in flags)
        changes["vehicles"] = fleet
    if "reliability" in flags:
        changes["reliability"] = goals.to_reliability(flags["reliability"], problem.reliability)
    changes["costs"] = goals.costs_of({"costs": problem.costs, **flags}, fleet, reading)
    if "plugs" in flags:
        plugs = whole("plugs", flags["plugs"], 1)
        changes["places"] = [
            replace(place, plugs=plugs) if isinstance(place, Station) else place
            for place in problem.places
        ]
    if "rounding" in flags:
        rounded = _ROUNDINGS[choice("rounding", flags["rounding"], _ROUNDINGS)](problem.distance_m)
        changes["roads"] = replace(problem.roads, distance_m=rounded)
    return replace(problem, assumptions=_assumptions(problem, flags, reading), **changes)


def _assumptions(problem: Problem, flags: Mapping[str, Any], reading: Reading) -> list[Assumption]:
    """Return those of the problem's assumptions that still hold, the new ones, and the flags."""
    new = reading.assumptions()
    outdated = {_OUTDATES[name] for name in flags if name in _OUTDATES}
    outdated |= {each.topic for each in new if each.topic in ("vans", "roads", "distances")}
    lines = [*without(problem.assumptions, *outdated), *new]
    shown = [
        f"{name} = {value}" if isinstance(value, (str, int, float, PurePath)) else name
        for name, value in flags.items()
        if name not in ("map", "osrm")  # Their names are among the new assumptions.
    ]
    if shown and problem.assumptions:
        lines.append(Assumption("changed by options", ", ".join(shown)))
    return lines
