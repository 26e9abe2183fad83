from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from evrp.model.problem import Problem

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
