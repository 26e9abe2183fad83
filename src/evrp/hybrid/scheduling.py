"""Keeping given orders of customers, and certifying the best way to drive them."""

from collections.abc import Sequence
from dataclasses import replace
from time import monotonic
from typing import NamedTuple

from evrp.diagnosis.causes import diagnose
from evrp.evaluation.evaluate import judge
from evrp.evaluation.result import Result
from evrp.hybrid.budget import Budget
from evrp.hybrid.certification import conclude
from evrp.hybrid.fixed_routes import FixedRoutes, lenient
from evrp.hybrid.state import Search
from evrp.hybrid.translate import to_route
from evrp.model.plan import Plan, Route
from evrp.model.problem import Problem
from evrp.search.data import SearchData
from evrp.search.task import Policy
from evrp.search.tours import Draft

_EFFORT = 1000
"""The samples are as large as those of a search with this many iterations."""
_KEPT_AS = "_prepared_for_scheduling"


class _Prepared(NamedTuple):
    """What every call on one problem shares. None of it is ever changed."""

    data: SearchData
    policy: Policy


def schedule_routes(problem: Problem, sketch: Plan, *, seed: int, scenarios: int | None) -> Result:
    """Return the sketch's routes, in their order, made ready to drive and certified."""
    started = monotonic()
    data, policy = _prepared(problem)
    served = {stop.id for route in sketch.routes for stop in route.stops}
    absent = [each.id for each in problem.customers if each.id not in served]
    if data.uncertain:
        draft = Draft((), tuple(map(problem.position, absent)), cost=0.0, missing=0)
        with _Scheduler(data, sketch.routes, seed=seed, scenarios=scenarios) as run:
            run.finish(draft, run.margins.policy(run.policy))  # shows how far off the forecast is
            run.best = run.confirm(draft)
            given = None if run.best.sound else replace(sketch, unassigned=absent)
            return conclude(run, rival=given, searched=False)
    tours = FixedRoutes(data, sketch.routes, seed).finish(policy)
    plan = Plan([to_route(data.flat, tour) for tour in tours], unassigned=absent)
    evaluation = judge(data.flat, plan, policy.sample)
    diagnosis = diagnose(problem, plan, evaluation, searched=False)
    return Result(
        plan=plan, evaluation=evaluation, diagnosis=diagnosis, runtime_s=monotonic() - started
    )


def _prepared(problem: Problem) -> _Prepared:
    """Set a problem up at its first call. Like a cached property, this lives and dies with it."""
    if _KEPT_AS not in vars(problem):
        with Search(problem, Budget(None, 0, None), seed=0, threads=1, scenarios=1) as run:
            vars(problem)[_KEPT_AS] = _Prepared(run.data, lenient(run.policy))
    prepared: _Prepared = vars(problem)[_KEPT_AS]
    return prepared


class _Scheduler(Search):
    """A search whose only move is to finish the given routes."""

    def __init__(
        self, data: SearchData, routes: Sequence[Route], *, seed: int, scenarios: int | None
    ) -> None:
        budget = Budget(None, _EFFORT, None)
        super().__init__(
            data.flat.problem, budget, seed=seed, threads=1, scenarios=scenarios, data=data
        )
        budget.stopped = "done"
        self.policy = lenient(self.policy)
        self._routes = FixedRoutes(data, routes, seed)

    def finish(self, draft: Draft, policy: Policy) -> Draft:
        tours = self._routes.finish(policy)
        self.margins.learn(self._routes.errors)
        return replace(draft, tours=tours, cost=sum(tour.cost for tour in tours))
