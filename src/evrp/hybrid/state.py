"""What all stages of one search share: its means, its best plan and its history."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np

from evrp.evaluation.evaluate import shares
from evrp.evaluation.flat import Flat
from evrp.evaluation.ledger import PLUG
from evrp.evaluation.outcome import Evaluation
from evrp.evaluation.result import Progress, Result
from evrp.evaluation.scenarios import mean_traffic
from evrp.hybrid.budget import Budget
from evrp.hybrid.margins import Margins
from evrp.hybrid.thread_pool import ThreadPool
from evrp.hybrid.translate import to_plan
from evrp.model.places import Station
from evrp.model.plan import Plan, charges
from evrp.model.problem import Problem
from evrp.model.rules import charger_at
from evrp.search.data import SearchData
from evrp.search.task import Outcome, Policy, Task, perform
from evrp.search.tours import Draft

Callback = Callable[[Progress, Plan], object]
_PLUG_ROUNDS = 5
_HURRIED_S = 0.35
"""After Ctrl-C, no plan is confirmed if that takes longer than this."""
_FLATTERY = 0.002
"""The most of its cost by which the search's sample is taken to flatter a plan."""
_COUNTED_LANES = 2
_SURVEY_AFTER = 30
"""Moves without a better plan, for each pair of customers."""
_DRAFT_MOVES = 50
"""For each customer. A search that a limit ends before that has made only a first draft."""


class Search:
    """One run of the hybrid solver."""

    def __init__(
        self,
        problem: Problem,
        budget: Budget,
        *,
        seed: int,
        threads: int,
        scenarios: int | None,
        data: SearchData | None = None,
    ) -> None:
        self.budget, self.seed, self.scenarios = budget, seed, scenarios
        self.data = data or SearchData(Flat(problem))
        self.flat = self.data.flat
        self.margins = Margins(self.data, budget, seed, scenarios)
        self.pool = ThreadPool(threads, budget)
        self.rng = np.random.default_rng(seed)
        self.policy = Policy(mean_traffic(problem), fewest_vehicles=problem.costs.fewest_vehicles)
        self.best = Draft.of(self.flat, (), self.data.customers.tolist())
        """The best plan that was confirmed."""
        self.history: list[Progress] = []
        self.callback: Callback | None = None
        self.affordable = 0.0
        """How many moves the whole budget pays for."""
        self.confirm_s = 0.0
        """How long the last confirmation took."""
        self.population: list[Draft] = []
        """The plans that were last bred from, for a further round to go on with."""
        self._flattery = 0.0
        """How much cheaper the best plan looked before it was confirmed, as its like will too."""
        self._offers: Counter[int] = Counter()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.pool.close()

    @property
    def lanes(self) -> int:
        """How many tasks to run side by side. With counted iterations, threads must not matter."""
        return _COUNTED_LANES if self.budget.counted else self.pool.threads

    @property
    def cut_short(self) -> bool:
        """Whether the search ended long before it could settle."""
        by_limit = self.budget.reason not in ("stalled", "done")
        return by_limit and self.budget.moves < _DRAFT_MOVES * len(self.data.customers)

    def rank(self, draft: Draft) -> tuple[float, ...]:
        """Return a key by which better plans come first."""
        if self.policy.fewest_vehicles:
            return draft.missing, draft.penalty > 0, len(draft.tours), draft.cost
        return draft.missing, draft.cost

    def beats(self, draft: Draft, other: Draft, *, by: float) -> bool:
        """Return whether a plan would rank before another even if it cost this much more."""
        return self.rank(replace(draft, cost=draft.cost + by)) < self.rank(other)

    def task(self, draft: Draft, *, hopeful: bool = False, **settings: Any) -> Task:
        """Return a task on a whole plan, with a seed of its own and today's margins."""
        defaults = {
            "policy": self.margins.policy(self.policy, hopeful=hopeful),
            "seed": int(self.rng.integers(2**63)),
            "spare": self.flat.vehicles["count"].tolist(),
            "surveys": self.budget.idle_moves > _SURVEY_AFTER * len(self.data.customers) ** 2,
        }
        return Task(tours=draft.tours, absent=draft.absent, **(defaults | settings))

    def perform(self, task: Task) -> Outcome:
        """Run a task in the calling thread."""
        return perform(self.data, task, self.pool.halt)

    def run(self, tasks: Sequence[Task]) -> list[Outcome]:
        """Run tasks on the pool's threads."""
        outcomes = self.pool.run([partial(self.perform, task) for task in tasks])
        self.account(outcomes)
        return outcomes

    def account(self, outcomes: Iterable[Outcome]) -> None:
        """Count the moves of finished tasks, and learn from their sample checks."""
        for outcome in outcomes:
            self.budget.moves += outcome.moves
            self.margins.learn(outcome.errors)

    def offer(self, draft: Draft) -> None:
        """Confirm a plan that looks better than the best, and keep it if it still is."""
        hurried = self.budget.stopped == "interrupted" and self.confirm_s > _HURRIED_S
        if hurried or not self._improves(draft, self._flattery) or not self._deserves_a_try(draft):
            return
        confirmed = self.confirm(draft)
        if self._improves(confirmed):
            self._flattery = float(np.clip(confirmed.cost - draft.cost, 0, _FLATTERY * draft.cost))
            self.adopt(confirmed, confirmed.cost - confirmed.penalty)

    def adopt(self, draft: Draft, cost: float) -> None:
        """Make a confirmed plan the best one, and report it."""
        self.best = draft
        self.budget.moves_at_best = self.budget.moves
        progress = Progress(
            iteration=self.budget.iterations,
            elapsed_s=self.budget.elapsed_s,
            cost=cost,
            feasible=draft.sound,
        )
        self.history.append(progress)
        if self.callback and self.callback(progress, to_plan(self.flat, draft)):
            self.budget.stopped = self.budget.stopped or "callback"

    def _deserves_a_try(self, draft: Draft) -> bool:
        """A plan that keeps coming back, though it was not confirmed, is tried ever less often."""
        key = hash((self.policy.relaxation, frozenset(tour[:2] for tour in draft.tours)))
        self._offers[key] += 1
        return self._offers[key].bit_count() == 1

    def _improves(self, draft: Draft, handicap: float = 0.0) -> bool:
        if not self.history:
            return True
        noise = handicap + self.policy.leg_cost * (1e-3 if self.data.uncertain else 1e-7)
        return self.beats(draft, self.best, by=noise)

    def confirm(self, draft: Draft) -> Draft:
        """Finish a plan on the validation sample, widening its plug bookings until they hold."""
        started_s = self.budget.elapsed_s
        self.margins.routes = max(len(draft.tours), 1)
        for _ in range(_PLUG_ROUNDS):
            draft = self.finish(draft, self.margins.policy(self.policy, confirming=True))
            if self._plugs_hold(draft):
                break
            self.margins.plug_factor *= 1.3
        self.confirm_s = self.budget.elapsed_s - started_s
        return draft

    def finish(self, draft: Draft, policy: Policy) -> Draft:
        """Make every route ready for a driver, moving customers if need be, and sort the routes."""
        draft = replace(draft, tours=tuple(tour.unfinished() for tour in draft.tours))
        draft = self.run([self.task(draft, policy=policy, finish=True)])[0].best
        if draft.missing and self.data.uncertain:  # let sample checks overrule the forecast
            bold = replace(policy, safety=policy.safety.scaled(0.4))
            draft = self.run([self.task(draft, policy=bold, finish=True)])[0].best
        tours = sorted(draft.tours, key=lambda tour: (tour.vehicle, tour.departure_s, tour.sites))
        return replace(draft, tours=tuple(tours))

    def _plugs_hold(self, draft: Draft) -> bool:
        if not (self.data.uncertain and self.data.few_plugs) or draft.penalty:
            return True
        plan = to_plan(self.flat, draft)
        if not _may_run_out_of_plugs(self.flat.problem, plan):
            return True
        seen = shares(self.flat, plan, self.margins.validation, threads=self.pool.threads)
        jointly = self.flat.problem.reliability.scope == "route"
        if jointly and (1 - seen.route_held > self.margins.risk("route")).any():
            return False
        return bool((1 - seen.held[:, PLUG] <= self.margins.risk("plug")).all())

    def result(self, plan: Plan, evaluation: Evaluation) -> Result:
        """Report on the search, which ended with this plan."""
        return Result(
            plan=plan,
            evaluation=evaluation,
            history=tuple(self.history),
            stop_reason=self.budget.reason,
            iterations=self.budget.iterations,
            runtime_s=self.budget.elapsed_s,
            cut_short=self.cut_short,
        )


def _may_run_out_of_plugs(problem: Problem, plan: Plan) -> bool:
    """Whether any station has fewer plugs than there are vehicles that charge at it."""
    users: Counter[Station | None] = Counter()
    for route in plan.routes:
        stops = [problem.place(stop.id) for stop in route.stops if charges(stop)]
        users.update({charger_at(problem, place) for place in stops})
    underway = any(vehicle.underway for vehicle in problem.vehicles)
    return underway or any(each and each.plugs and n > each.plugs for each, n in users.items())
