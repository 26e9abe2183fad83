"""Keeping given orders of customers, and choosing their stations, charges and times."""

from dataclasses import replace

from evrp.evaluation.flat import CUSTOMER
from evrp.evaluation.result import Result
from evrp.hybrid.budget import Budget
from evrp.hybrid.certification import conclude
from evrp.hybrid.state import Search
from evrp.hybrid.translate import to_sketch
from evrp.model.plan import Plan, Route
from evrp.model.problem import Problem
from evrp.search._workspace import Workspace
from evrp.search.task import Leniency, Policy, open_workspace
from evrp.search.tours import Draft, Tour

_ORDERS_TRIED = 4
"""Routes book plugs one after another, so one that finds none is tried again, first."""


def schedule_routes(problem: Problem, sketch: Plan, *, seed: int, scenarios: int | None) -> Result:
    """Return the sketch's routes, in their order, made ready to drive and certified."""
    with _Scheduler(problem, Budget(None, 1000, None), seed=seed, threads=1, scenarios=scenarios) as run:
        run.routes = list(sketch.routes)
        run.policy = replace(run.policy, leniency=Leniency.BREAK_LIMITS, leg_cost=_HEAVY, thorough=run.terrain.steady or run.policy.thorough)
        run.budget.stopped = "done"
        served = {stop.id for route in sketch.routes for stop in route.stops}
        absent = [problem.position(each.id) for each in problem.customers if each.id not in served]
        draft = replace(Draft.of(run.flat, (), absent), missing=0)
        if run.terrain.uncertain:  # a first pass shows how far off the forecast is
            draft = run.finish(draft, run.margins.policy(run.policy))
        run.best = run.confirm(draft)
        return conclude(run)


_HEAVY = 1e4
"""Stands for the cost of a leg: large, so that keeping a limit always beats saving cost."""


class _Scheduler(Search):
    """A search whose only move is to finish the given routes."""

    routes: list[Route]

    def finish(self, draft: Draft, policy: Policy) -> Draft:
        order, tried = list(range(len(self.routes))), []
        for _ in range(_ORDERS_TRIED if self.terrain.few_plugs else 1):
            tours = self._finish_in(order, draft, policy)
            tried.append(replace(Draft.of(self.flat, tours, draft.absent), missing=0))
            order, before = sorted(order, key=lambda k: not tours[k].strain), order
            if order == before:
                break
        return min(tried, key=lambda each: each.cost)

    def _finish_in(self, order: list[int], draft: Draft, policy: Policy) -> list[Tour]:
        task = self.task(draft, policy=policy, finish=True)
        workspace = open_workspace(self.terrain, replace(task, tours=[Tour(0, ())] * len(order)), self.crew.halt)
        spare = self.flat.vehicles["count"].copy()
        named = [self._vehicle_named(route) for route in self.routes]
        for vehicle in named:
            spare[vehicle or 0] -= vehicle is not None
        tours = {}
        for k in order:
            free = (spare > 0).nonzero()[0].tolist() or range(len(spare))
            choices = free if named[k] is None else [named[k]]
            tours[k] = min(
                (self._tour(workspace, self.routes[k], vehicle) for vehicle in choices),
                key=lambda tour: (not self.flat.allowed[tour.vehicle, list(tour.sites)].all(), tour.cost),
            )
            spare[tours[k].vehicle] -= named[k] is None
            workspace.book(tours[k])
        self.margins.learn(workspace.errors)
        return [tours[k] for k in sorted(tours)]

    def _vehicle_named(self, route: Route) -> int | None:
        ids = [vehicle.id for vehicle in self.flat.problem.vehicles]
        return None if route.vehicle is None else ids.index(route.vehicle)

    def _tour(self, workspace: Workspace, route: Route, vehicle: int) -> Tour:
        """Finish a route; if no road or payload allows it, keep just its customers."""
        sketch = to_sketch(self.flat, route, vehicle)
        sites = tuple(site for site in sketch.sites if self.flat.sites["kind"][site] == CUSTOMER)
        departure_s = float(self.flat.vehicles["earliest_s"][vehicle])
        bare = Tour(vehicle, sites, departure_s, 1e30, 1e30, ((None, None),) * len(sites))
        return (sites and workspace.schedule(sketch)) or bare._replace(cost=1e30 * bool(sites), strain=1e30 * bool(sites))
