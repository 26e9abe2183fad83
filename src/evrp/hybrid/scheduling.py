"""Keeping given orders of customers, and choosing their stations, charges and times."""

import math
from collections.abc import Sequence
from dataclasses import replace

from evrp.evaluation.result import Result
from evrp.hybrid.budget import Budget
from evrp.hybrid.certification import conclude
from evrp.hybrid.state import Search
from evrp.hybrid.translate import to_sketch
from evrp.model.places import Customer
from evrp.model.plan import Plan, Route
from evrp.model.problem import Problem
from evrp.search._workspace import Workspace
from evrp.search.task import Policy, Relaxation, open_workspace
from evrp.search.tours import Draft, Tour

_ORDERS_TRIED = 4
"""Routes book plugs one after another, so one that finds none is tried again, first."""
_LEG_COST = 1e4
"""The scale of penalties: large, so that keeping a limit always beats saving cost."""
_EFFORT = 1000
"""The samples are as large as those of a search with this many iterations."""


def schedule_routes(problem: Problem, sketch: Plan, *, seed: int, scenarios: int | None) -> Result:
    """Return the sketch's routes, in their order, made ready to drive and certified."""
    served = {stop.id for route in sketch.routes for stop in route.stops}
    absent = [problem.position(each.id) for each in problem.customers if each.id not in served]
    with _Scheduler(problem, sketch.routes, seed=seed, scenarios=scenarios) as run:
        draft = Draft((), tuple(absent), cost=0.0, missing=0)
        if run.data.uncertain:  # a first pass shows how far off the forecast is
            draft = run.finish(draft, run.margins.policy(run.policy))
        run.best = run.confirm(draft)
        return conclude(run, searched=False)


class _Scheduler(Search):
    """A search whose only move is to finish the given routes."""

    def __init__(
        self, problem: Problem, routes: Sequence[Route], *, seed: int, scenarios: int | None
    ) -> None:
        budget = Budget(None, _EFFORT, None)
        super().__init__(problem, budget, seed=seed, threads=1, scenarios=scenarios)
        budget.stopped = "done"
        self.policy = replace(
            self.policy,
            relaxation=Relaxation.SOFT,
            leg_cost=_LEG_COST,
            thorough=self.data.steady or self.policy.thorough,
        )
        self._routes = routes
        ids = [vehicle.id for vehicle in problem.vehicles]
        self._named = [ids.index(each.vehicle) if each.vehicle else None for each in routes]

    def finish(self, draft: Draft, policy: Policy) -> Draft:
        order, tried = list(range(len(self._routes))), []
        for _ in range(_ORDERS_TRIED if self.data.few_plugs else 1):
            tours = self._finish_in(order, policy)
            tried.append(replace(draft, tours=tours, cost=sum(tour.cost for tour in tours)))
            order, before = sorted(order, key=lambda k: not tours[k].penalty), order
            if order == before:
                break
        return min(tried, key=lambda each: each.cost)

    def _finish_in(self, order: list[int], policy: Policy) -> tuple[Tour, ...]:
        task = self.task(self.best, policy=policy, finish=True)
        workspace = open_workspace(self.data, task, self.pool.halt, routes=len(order))
        counts = enumerate(self.flat.vehicles["count"].tolist())
        spare = [count - self._named.count(vehicle) for vehicle, count in counts]
        tours = {}
        for k in order:
            named = self._named[k]
            choices = self._choices(self._routes[k], spare) if named is None else [named]
            rivals = (self._tour(workspace, self._routes[k], vehicle) for vehicle in choices)
            tours[k] = min(rivals, key=lambda tour: tour.cost)
            spare[tours[k].vehicle] -= named is None
            if self.data.few_plugs:
                workspace.book(tours[k])
        self.margins.learn(workspace.errors)
        return tuple(tours[k] for k in sorted(tours))

    def _choices(self, route: Route, spare: list[int]) -> Sequence[int]:
        """The vehicle types that are left and that a route's customers accept, if there are any."""
        if len(spare) == 1:
            return [0]
        left = [vehicle for vehicle, count in enumerate(spare) if count > 0] or range(len(spare))
        sites = [self.flat.problem.position(stop.id) for stop in route.stops]
        return [vehicle for vehicle in left if self.flat.allowed[vehicle, sites].all()] or left

    def _tour(self, workspace: Workspace, route: Route, vehicle: int) -> Tour:
        """Finish a route. If no road or payload allows it, just its customers are kept."""
        sketch, places = to_sketch(self.flat, route, vehicle), self.flat.problem.places
        sites = tuple(site for site in sketch.sites if isinstance(places[site], Customer))
        if sites and (tour := workspace.schedule(sketch)):
            return tour
        departure_s = float(self.flat.vehicles["earliest_s"][vehicle])
        penalty = math.inf if sites else 0.0
        return Tour(vehicle, sites, departure_s, penalty, penalty, ((None, None),) * len(sites))
