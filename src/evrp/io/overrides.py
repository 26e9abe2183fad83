"""The changes that `read` and the command line can make to a problem of any format."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evrp.model.checks import choice, instance, number, whole
from evrp.model.goals import Reliability
from evrp.model.places import Station
from evrp.model.problem import Problem

_ROUNDINGS: dict[str, Callable[[NDArray[np.float64]], NDArray[np.float64]]] = {
    # The nudge keeps a distance that has one decimal already from losing a tenth.
    "dimacs": lambda distances: np.floor(distances * 10 + 1e-9) / 10,
    "nint": lambda distances: np.floor(distances + 0.5),
}
_FIELDS = ("energy_spread_pct", "service_spread_pct", "temperature_c", "safety_budget_pct")


@dataclass(frozen=True, kw_only=True)
class Overrides:
    """What to change. `read` describes the fields."""

    vehicles: int | None = None
    reliability: float | None = None
    plugs: int | None = None
    full_recharge: bool = False
    rounding: str | None = None
    energy_spread_pct: float | None = None
    service_spread_pct: float | None = None
    temperature_c: float | None = None
    safety_budget_pct: float | None = None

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

    def split(self) -> tuple[dict[str, Any], "Overrides"]:
        """Return the changes that the defaults of tables turn on, and then the rest."""
        early = self._given("vehicles", "reliability", *_FIELDS)
        unset: dict[str, Any] = dict.fromkeys(early)
        return early, replace(self, **unset)

    def apply(self, problem: Problem) -> Problem:
        """Return the problem with these changes, which its assumptions then own up to."""
        changes = self._given(*_FIELDS)
        if self.vehicles is not None:
            from evrp.io.tables.fleet import with_count

            changes["vehicles"] = with_count(problem.vehicles, self.vehicles)
        if self.reliability is not None:
            changes["reliability"] = Reliability(self.reliability, scope=problem.reliability.scope)
        if self.plugs is not None:
            changes["places"] = [
                replace(place, plugs=self.plugs) if isinstance(place, Station) else place
                for place in problem.places
            ]
        if self.full_recharge:
            changes["full_recharge"] = True
        if self.rounding is not None:
            rounded = _ROUNDINGS[self.rounding](problem.distance_m)
            changes["roads"] = replace(problem.roads, distance_m=rounded)
        if changes and problem.assumptions:
            said = ", ".join(
                f"{name} = {value}" for name, value in self._given(*vars(self)).items()
            )
            outdated = () if self.plugs is None else "plugs: "
            kept = [line for line in problem.assumptions if not line.startswith(outdated)]
            changes["assumptions"] = [*kept, f"changed by options: {said}"]
        return replace(problem, **changes) if changes else problem

    def _given(self, *names: str) -> dict[str, Any]:
        values = {name: getattr(self, name) for name in names}
        return {
            name: each for name, each in values.items() if each is not None and each is not False
        }
