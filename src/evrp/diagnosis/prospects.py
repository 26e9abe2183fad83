"""What could serve an order: by bounds first, and then by trying a trip to it alone."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby

import numpy as np

from evrp.diagnosis.obstacles import Obstacle, find_obstacles
from evrp.evaluation.evaluate import judge
from evrp.evaluation.flat import Flat
from evrp.evaluation.outcome import Evaluation, Limit, RouteEvaluation
from evrp.evaluation.scenarios import fresh
from evrp.explain.findings import Finding, Kind, Remedy
from evrp.explain.limits import vehicle_of
from evrp.model.places import Customer, Place, Station
from evrp.model.plan import Plan, Route, Stop
from evrp.model.problem import Problem

LoneTrip = Callable[[str, str], Evaluation | None]
"""Judges the best trip to one customer with one vehicle type; None if no roads allow one."""

_TYPES_TRIED = 4
_SCENARIOS = 4000


@dataclass
class Prospect:
    """One order's chances of being served.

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

    order: Customer
    obstacle: Obstacle = Obstacle.NOT_ALLOWED
    vehicles: list[str] = field(default_factory=list)
    spare: bool = False
    tried: bool = False
    trip: Evaluation | None = None

    @property
    def optional(self) -> bool:
        """Whether the order may be left out."""
        return self.order.prize is not None

    @property
    def missed(self) -> Limit | None:
        """The limit that the trip misses by most, if it misses any."""
        return _worst_miss(self.trip) if self.trip else None

    def finding(self, kind: Kind, also: Sequence[Remedy] = (), **facts: str) -> Finding:
        """Return a finding about this order."""
        return Finding(kind, [self.order.id], facts, also, optional=self.optional)


class Prospects(dict[str, Prospect]):
    """The prospects of some orders, by id, given the vehicles that a plan has taken."""

    def __init__(self, problem: Problem, evaluation: Evaluation, orders: list[Customer]) -> None:
        super().__init__((order.id, Prospect(order)) for order in orders)
        used = Counter(route.vehicle for route in evaluation.routes if route.stops)
        self._spare = {v.id: v.count is None or v.count > used[v.id] for v in problem.vehicles}
        self._problem = problem
        if orders:
            self._bound(problem)

    @cached_property
    def _flat(self) -> Flat:
        return Flat(self._problem)

    def _bound(self, problem: Problem) -> None:
        """Find each order's obstacle. Of types that differ only in name, one stands for all."""
        flat, ids, seen = self._flat, list(self._spare), set()
        for vehicle in sorted(range(len(ids)), key=lambda k: not self._spare[ids[k]]):
            rows = flat.vehicles, flat.allowed, flat.capacities, flat.extra_loads
            traits = tuple(tuple(table[vehicle].tolist()) for table in rows)
            todo = [each for each in self.values() if len(each.vehicles) < _TYPES_TRIED]
            if traits in seen or not todo:
                continue
            seen.add(traits)
            sites = np.array([problem.position(each.order.id) for each in todo])
            for prospect, found in zip(todo, find_obstacles(flat, vehicle, sites), strict=True):
                prospect.obstacle = max(prospect.obstacle, Obstacle(found))
                if found == Obstacle.NONE:
                    prospect.vehicles.append(ids[vehicle])
                    prospect.spare |= self._spare[ids[vehicle]]

    def try_alone(self, prospect: Prospect, lone_trip: LoneTrip) -> None:
        """Keep an order's best lone trip: one that holds, then on a spare vehicle, then cheap."""

        def rank(trip: Evaluation) -> tuple[float, bool, float]:
            missed, (route,) = _worst_miss(trip), trip.routes
            shortfall = missed.target - missed.probability if missed else 0.0
            return shortfall, not self._spare[route.vehicle], route.cost

        trips = filter(None, (lone_trip(prospect.order.id, each) for each in prospect.vehicles))
        prospect.tried, prospect.trip = True, min(trips, key=rank, default=None)
        if trip := prospect.trip:
            prospect.spare = self._spare[trip.routes[0].vehicle]
            if prospect.missed and prospect.missed.kind == "soc":
                prospect.trip = min(trip, self._fully_charged(trip.routes[0]), key=rank)

    def _fully_charged(self, route: RouteEvaluation) -> Evaluation:
        """Judge a lone trip that charges to the top, and does so on both sides of its order.

        A search weighs risk against cost. An order is only to blame if even this trip falls short.
        """
        problem, stops = self._problem, []
        top_pct = vehicle_of(problem, route).max_soc_pct
        for each in route.stops[:-1]:
            level = top_pct if each.charger else None
            stop = Stop(
                each.id, charge_to_pct=level, break_s=each.break_s or None, window=each.window
            )
            place = problem.place(each.id)
            hub = nearest_hub(problem, place)[1] if each.kind == "customer" else None
            beside = [Stop(hub.id, charge_to_pct=top_pct)] if isinstance(hub, Station) else []
            stops += [*beside, stop, *beside]
        stops = [next(same) for _, same in groupby(stops, key=lambda stop: stop.id)]
        plan = Plan([Route(stops, departure_s=route.departure_s, vehicle=route.vehicle)])
        return judge(self._flat, plan, fresh(problem, _SCENARIOS, seed=0))


def nearest_hub(problem: Problem, place: Place) -> tuple[float, Place]:
    """Return the distance to the nearest depot or station, and that place."""
    hubs = [*problem.depots, *problem.stations]
    here, *others = (problem.locations[problem.position(each.id)] for each in (place, *hubs))
    ways_m = problem.distance_m[here, others]
    return float(ways_m.min()), hubs[ways_m.argmin()]


def _worst_miss(trip: Evaluation) -> Limit | None:
    missed = [each for each in trip.limits if each.probability < each.target]
    return min(missed, key=lambda each: (each.kind == "route", each.probability), default=None)
