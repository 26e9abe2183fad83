"""PyVRP's whole numbers and names, as the model's amounts and ids."""

import math
from collections.abc import Sequence
from typing import Any

from evrp.model.checks import number
from evrp.model.limits import MAX_AMOUNT, MAX_TIME_S


class Units:
    """What one unit of a PyVRP model stands for."""

    def __init__(self, distance_m: float, time_s: float, load_kg: float) -> None:
        self.distance_m = number("distance_unit_m", distance_m, 1e-9)
        self.time_s = number("time_unit_s", time_s, 1e-9)
        self.load_kg = number("load_unit_kg", load_kg, 1e-9)

    def deadline(self, time: int) -> float:
        """Return an upper bound in seconds. PyVRP writes a huge number for none."""
        return time * self.time_s if time * self.time_s <= MAX_TIME_S else math.inf

    def mass(self, amounts: Sequence[int]) -> float:
        """Return the kilograms of a load, which are its first dimension."""
        return amounts[0] * self.load_kg if amounts else 0.0


def further_loads(amounts: Sequence[int]) -> dict[str, float] | None:
    """Return the dimensions of a load after the first, by name."""
    return {f"load {k}": min(each, MAX_AMOUNT) for k, each in enumerate(amounts) if k} or None


def ids_for(entities: dict[int, Any], kind: str, taken: Sequence[str] = ()) -> list[str]:
    """Return the names of entities if these are distinct, and else their kind and index."""
    names = [entity.name.strip() for entity in entities.values()]
    if all(names) and len({*names, *taken}) == len(names) + len(taken):
        return names
    return [f"{kind} {index}" for index in entities]
