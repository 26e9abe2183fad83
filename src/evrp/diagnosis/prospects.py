"""What could serve an order that a plan leaves out: by bounds first, then by trying a lone trip."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from evrp.diagnosis.obstacles import Obstacle, find_obstacles
from evrp.evaluation.flat import Flat
from evrp.evaluation.outcome import Evaluation, Limit
from evrp.model.problem import Problem

LoneTrip = Callable[[str, str], Evaluation | None]
"""Judges the best trip to one customer with one vehicle type; None if no roads allow one."""

_TYPES_TRIED = 4


@dataclass
class Prospect:
    """One order's chances.

    Attributes
    ----------
    obstacle
        What stops the vehicle type that comes closest.
    vehicles
        The types that nothing rules out, those with a vehicle to spare first.
    tried, trip
        Whether lone trips were tried, and the one that came closest to holding.
    spare
        Whether a vehicle is left for the trip, or of any of `vehicles` if none was tried.
    """

    obstacle: Obstacle = Obstacle.NOT_ALLOWED
    vehicles: list[str] = field(default_factory=list)
    spare: bool = False
    tried: bool = False
    trip: Evaluation | None = None

    @property
    def missed(self) -> Limit | None:
        """The limit that the trip misses by most, if it misses any."""
        return _worst_miss(self.trip) if self.trip else None


class Prospects(dict[str, Prospect]):
    """The prospects of some customers, by id, beside the vehicles that a plan has taken."""

    def __init__(self, problem: Problem, evaluation: Evaluation, names: Sequence[str]) -> None:
        super().__init__((name, Prospect()) for name in names)
        used = Counter(route.vehicle for route in evaluation.routes if route.stops)
        self._spare = {v.id: v.count is None or v.count > used[v.id] for v in problem.vehicles}
        self._bound(problem, list(names))

    def _bound(self, problem: Problem, names: list[str]) -> None:
        flat, ids = Flat(problem), list(self._spare)
        for vehicle in sorted(range(len(ids)), key=lambda k: not self._spare[ids[k]]):
            if not (names := [each for each in names if len(self[each].vehicles) < _TYPES_TRIED]):
                break
            found = find_obstacles(flat, vehicle, np.array(list(map(problem.position, names))))
            for name, obstacle in zip(names, map(Obstacle, found.tolist()), strict=True):
                prospect = self[name]
                prospect.obstacle = max(prospect.obstacle, obstacle)
                if obstacle == Obstacle.NONE:
                    prospect.vehicles.append(ids[vehicle])
                    prospect.spare |= self._spare[ids[vehicle]]

    def try_alone(self, name: str, lone_trip: LoneTrip) -> None:
        """Keep the best of a customer's lone trips: one that holds, on a spare vehicle, cheaply."""

        def rank(trip: Evaluation) -> tuple[float, bool, float]:
            missed, (route,) = _worst_miss(trip), trip.routes
            shortfall = missed.target - missed.probability if missed else 0.0
            return shortfall, not self._spare[route.vehicle], route.cost

        prospect = self[name]
        trips = filter(None, (lone_trip(name, vehicle) for vehicle in prospect.vehicles))
        prospect.tried, prospect.trip = True, min(trips, key=rank, default=None)
        if prospect.trip:
            prospect.spare = self._spare[prospect.trip.routes[0].vehicle]


def _worst_miss(trip: Evaluation) -> Limit | None:
    missed = [each for each in trip.limits if each.probability < each.target]
    return min(missed, key=lambda each: (each.kind == "route", each.probability), default=None)
