"""Routes and plans as the search hands them to Python: by position, not by id."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from evrp.evaluation.flat import Flat


class Instruction(NamedTuple):
    """What a driver is told of a stop."""

    charge_pct: float | None = None
    leave_after_s: float | None = None
    break_s: float | None = None
    window: int = 0


class Tour(NamedTuple):
    """A route. With only its first fields it is a sketch, which the search prices afresh."""

    vehicle: int
    sites: tuple[int, ...]
    departure_s: float = -math.inf
    cost: float = math.inf
    penalty: float = 0.0
    """The part of the cost that pays for broken limits."""
    instructions: tuple[tuple[Any, ...], ...] | None = None
    """Once it is finished, the fields of an `Instruction` for each stop."""
    state: bytes = b""
    """All that the compiled search knows of it."""

    @property
    def is_sketch(self) -> bool:
        """Whether it has nothing but its visits and a departure."""
        return not self.state

    def unfinished(self) -> "Tour":
        """Return the same route, to be finished again."""
        return self._replace(instructions=None)

    def sketch(self) -> "Tour":
        """Return the same visits and departure, without what was derived from them."""
        return Tour(self.vehicle, self.sites, self.departure_s)


@dataclass(frozen=True)
class Draft:
    """A plan within the search."""

    tours: tuple[Tour, ...]
    absent: tuple[int, ...]
    cost: float
    """With prizes and penalty."""
    missing: int
    """How many of the absent customers must be served."""

    @classmethod
    def of(cls, flat: Flat, tours: Iterable[Tour], absent: Iterable[int]) -> "Draft":
        """Add up the cost of these tours and absent customers."""
        tours, absent = tuple(tours), tuple(absent)
        prizes = flat.sites["prize"][list(absent)].tolist()
        cost = sum(tour.cost for tour in tours) + sum(filter(math.isfinite, prizes))
        return cls(tours, absent, cost, prizes.count(math.inf))

    @property
    def penalty(self) -> float:
        """The part of the cost that pays for broken limits."""
        return sum(tour.penalty for tour in self.tours)

    @property
    def sound(self) -> bool:
        """Whether it serves all that it must, within the limits."""
        return not self.missing and not self.penalty
