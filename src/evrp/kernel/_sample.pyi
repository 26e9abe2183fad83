from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from evrp.model.problem import Problem
from evrp.reference import Scenario

_Kind: TypeAlias = Literal["mean", "pooled", "recorded", "fresh"]

class Sample:
    def __init__(
        self,
        problem: Problem,
        kind: _Kind,
        count: int,
        seed: int = 0,
        days: NDArray[np.intp] | None = None,
    ) -> None: ...
    @property
    def problem(self) -> Problem: ...
    @property
    def count(self) -> int: ...
    @property
    def kind(self) -> _Kind: ...
    def z(self, arc: int, interval: int, scenario: int) -> float: ...
    def energy_factor(self, key: int, scenario: int) -> float: ...
    def service_s(self, site: int, scenario: int) -> float: ...
    def busy_wait_s(self, origin: int, station: int, scenario: int) -> float: ...
    def scenario(self, index: int) -> Scenario: ...
