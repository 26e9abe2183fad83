"""Making routes ready to drive without changing which customers they serve, or in what order."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from evrp.evaluation.evaluate import judge
from evrp.evaluation.outcome import Evaluation
from evrp.hybrid.translate import to_route, to_sketch
from evrp.model.places import Customer, Station
from evrp.model.plan import Plan, Route, Stop
from evrp.search._engine import Workspace
from evrp.search.data import SearchData
from evrp.search.task import Policy, Relaxation, Task, open_workspace
from evrp.search.tours import Tour

_ORDERS_TRIED = 4
"""Routes book plugs one after another, so one that finds none is tried again, first."""
_LEG_COST = 1e4
"""The scale of penalties: large, so that keeping a limit always beats saving cost."""
_OTHER_MARGINS = (0.4, 1.3, 1.7)
"""Factors on the forecast's margins for routes that fail: it may be too careful, or too hopeful."""
_NEVER_HALT = np.zeros(1, np.uint8)


def lenient(policy: Policy) -> Policy:
    """Return a policy under which any route can be finished, breaking its limits if it must."""
    return replace(policy, relaxation=Relaxation.SOFT, leg_cost=_LEG_COST)


def lone_trip(data: SearchData, policy: Policy, customer: str, vehicle: str) -> Evaluation | None:
    """Judge the best trip to one customer on the policy's sample; None if no roads allow one."""
    (tour,) = FixedRoutes(data, [Route([Stop(customer)], vehicle=vehicle)]).finish(policy)
    if tour.cost == math.inf:
        return None
    return judge(data.flat, Plan([to_route(data.flat, tour)]), policy.sample)


class FixedRoutes:
    """Routes whose stations, charges, reloads, breaks, windows and times are to be chosen.

    Attributes
    ----------
    errors
        How far off the forecast was in the last sample checks.
    """

    def __init__(self, data: SearchData, routes: Sequence[Route], seed: int = 0) -> None:
        self._data, self._flat, self._routes, self._seed = data, data.flat, routes, seed
        ids = [vehicle.id for vehicle in data.flat.problem.vehicles]
        self._named = [ids.index(each.vehicle) if each.vehicle else None for each in routes]
        self.errors: tuple[list[float], list[float]] = ([], [])

    def finish(self, policy: Policy) -> tuple[Tour, ...]:
        """Return the routes as finished tours, in their order."""
        tours = self._finish_in_best_order(policy)
        for factor in _OTHER_MARGINS if self._data.uncertain else ():
            if any(tour.penalty for tour in tours):
                other = replace(policy, safety=policy.safety.scaled(factor))
                tours = self._better(tours, self._finish_in_best_order(other))
        return tours

    def _better(self, tours: tuple[Tour, ...], others: tuple[Tour, ...]) -> tuple[Tour, ...]:
        """Choose route by route, unless routes depend on each other through plugs or vehicles."""
        if self._data.few_plugs or [t.vehicle for t in tours] != [t.vehicle for t in others]:
            return min(tours, others, key=_cost)
        pairs = zip(tours, others, strict=True)
        return tuple(min(pair, key=lambda tour: tour.cost) for pair in pairs)

    def _finish_in_best_order(self, policy: Policy) -> tuple[Tour, ...]:
        order = list(range(len(self._routes)))
        tried = [self._finish_in(order, policy)]
        while self._data.few_plugs and len(tried) < _ORDERS_TRIED:
            order, before = sorted(order, key=lambda k: not tried[-1][k].penalty), order
            if order == before:
                break
            tried.append(self._finish_in(order, policy))
        return min(tried, key=_cost)

    def _finish_in(self, order: list[int], policy: Policy) -> tuple[Tour, ...]:
        counts = self._flat.vehicles["count"].tolist()
        task = Task(policy=policy, seed=self._seed, tours=(), absent=(), spare=counts, finish=True)
        workspace = open_workspace(self._data, task, _NEVER_HALT, routes=len(order))
        spare = [count - self._named.count(vehicle) for vehicle, count in enumerate(counts)]
        tours = {}
        for k in order:
            named = self._named[k]
            choices = self._choices(self._routes[k], spare) if named is None else [named]
            rivals = [self._tour(workspace, self._routes[k], vehicle) for vehicle in choices]
            tours[k] = min(rivals, key=lambda tour: tour.cost)
            spare[tours[k].vehicle] -= named is None
            if self._data.few_plugs:
                workspace.book(tours[k])
        self.errors = workspace.errors
        return tuple(tours[k] for k in sorted(tours))

    def _choices(self, route: Route, spare: list[int]) -> Sequence[int]:
        """The vehicle types that are left and that a route's customers accept, if there are any."""
        if len(spare) == 1:
            return [0]
        left = [vehicle for vehicle, count in enumerate(spare) if count > 0] or range(len(spare))
        sites = [self._flat.problem.position(stop.id) for stop in route.stops]
        return [vehicle for vehicle in left if self._flat.allowed[vehicle, sites].all()] or left

    def _tour(self, workspace: Workspace, route: Route, vehicle: int) -> Tour:
        """Finish a route. If no road or load allows it, just its customers and reloads are kept."""
        sketch, places = to_sketch(self._flat, route, vehicle), self._flat.problem.places
        serves = any(isinstance(places[site], Customer) for site in sketch.sites)
        if serves and (tour := workspace.schedule(sketch)):
            return tour
        sites = tuple(s for s in sketch.sites if serves and not isinstance(places[s], Station))
        departure_s = float(self._flat.vehicles["earliest_s"][vehicle])
        penalty = math.inf if sites else 0.0
        return Tour(vehicle, sites, departure_s, penalty, penalty, ((),) * len(sites))


def _cost(tours: Sequence[Tour]) -> float:
    return sum(tour.cost for tour in tours)
