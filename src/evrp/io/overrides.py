"""The changes that `read` and the command line can make to a problem of any format."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from evrp.model.checks import choice, instance, number, whole
from evrp.model.errors import InputError
from evrp.model.goals import Reliability
from evrp.model.places import Station
from evrp.model.problem import Problem

_ROUNDINGS: dict[str, Callable[[NDArray[np.float64]], NDArray[np.float64]]] = {
    # The nudge keeps a distance that has one decimal already from losing a tenth.
    "dimacs": lambda distances: np.floor(distances * 10 + 1e-9) / 10,
    "nint": lambda distances: np.floor(distances + 0.5),
}


@dataclass(frozen=True)
class Overrides:
    """What to change. `read` describes the fields."""

    vehicles: int | None
    reliability: float | None
    plugs: int | None
    full_recharge: bool
    rounding: str | None

    def __post_init__(self) -> None:
        if self.vehicles is not None:
            whole("vehicles", self.vehicles, 1)
        if self.reliability is not None:
            number("reliability, a probability such as 0.95,", self.reliability, 0.01, 1)
        if self.plugs is not None:
            whole("plugs", self.plugs, 1)
        if self.rounding is not None:
            choice("rounding", self.rounding, _ROUNDINGS)
        instance("full_recharge", self.full_recharge, bool)

    def apply(self, problem: Problem) -> Problem:
        """Return the problem with these changes."""
        if self.vehicles is not None:
            if len(problem.vehicles) > 1:
                raise InputError(
                    f"one number of vehicles cannot be shared among {len(problem.vehicles)} "
                    "vehicle types. Give each type its count, in a TOML or JSON problem."
                )
            problem = replace(problem, vehicles=[replace(problem.vehicles[0], count=self.vehicles)])
        if self.reliability is not None:
            target = Reliability(self.reliability, scope=problem.reliability.scope)
            problem = replace(problem, reliability=target)
        if self.plugs is not None:
            places = [
                replace(place, plugs=self.plugs) if isinstance(place, Station) else place
                for place in problem.places
            ]
            problem = replace(problem, places=places)
        if self.full_recharge:
            problem = replace(problem, full_recharge=True)
        if self.rounding is not None:
            rounded = _ROUNDINGS[self.rounding](problem.distance_m)
            problem = replace(problem, roads=replace(problem.roads, distance_m=rounded))
        return problem
