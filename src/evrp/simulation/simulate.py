"""Playing a plan through many sampled days."""

import math
import time
import warnings
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial

from evrp.evaluation.faults import faults_of
from evrp.evaluation.result import Result
from evrp.evaluation.scenarios import fresh
from evrp.evaluation.threads import thread_count
from evrp.model.checks import instance, number, whole
from evrp.model.errors import InputWarning
from evrp.model.limits import MAX_SCENARIOS, MAX_TIME_S
from evrp.model.plan import Plan, check_fits
from evrp.model.problem import Problem
from evrp.model.rules import service_sd_s
from evrp.replanning.network import slowed
from evrp.replanning.replan import replan_if_needed
from evrp.replanning.state import SLOWDOWN_RANGE
from evrp.simulation import estimates
from evrp.simulation.day import Day
from evrp.simulation.outcome import Outcome
from evrp.simulation.results import Simulation

_DAYS_A_BATCH = 5
_MOST_BATCHES = 512


def simulate(
    problem: Problem,
    plan: Plan | Result,
    *,
    days: int = 200,
    replan_every_s: float | None = None,
    slowdown: float = 1.0,
    seed: int = 0,
    threads: int | None = None,
    executor: Executor | None = None,
) -> Simulation:
    """Play whole days on sampled scenarios, with vehicles queueing for plugs.

    A plan with faults, such as an overload or an order left out, is still played. The result names
    them, and counts no day that had one as faultless.

    Parameters
    ----------
    days, seed
        How many days to draw, and which. Every plan and policy meets the same ones, and the
        result does not depend on `threads` or `executor`.
    replan_every_s
        Check the plan this often, from what is known by then, and replan if a limit is at risk.
        By default the plan is followed whatever happens.
    slowdown
        Divides every speed. The replanner is not told, and estimates it from the legs driven, as
        it does the day's energy use from the charge that the vehicles report.
    threads
        How many days are played at once; by default, one for each core.
    executor
        Plays the days instead. Most of a day is Python, so processes scale better than threads.
    """
    started = time.perf_counter()
    plan = plan.plan if isinstance(plan, Result) else plan
    check_fits(problem, plan)
    if replan_every_s is not None:
        replan_every_s = number("replan_every_s", replan_every_s, 1, MAX_TIME_S)
    study = _Study(
        problem,
        plan,
        _days_available(problem, whole("days", days, 1, MAX_SCENARIOS)),
        whole("seed", seed, 0, 2**64 - 1),
        number("slowdown", slowdown, *SLOWDOWN_RANGE),
        replan_every_s,
        faults_of(problem, plan),
    )
    workers = thread_count(threads)
    if executor is not None:
        outcomes = study.play_on(instance("executor", executor, Executor))
    else:
        with ThreadPoolExecutor(workers) as pool:
            outcomes = study.play_on(pool)
    return study.summary(outcomes, time.perf_counter() - started)


def _days_available(problem: Problem, days: int) -> int:
    available = fresh(problem, days, 0).count
    if available < days:
        warnings.warn(
            f"only {available:,} of the recorded days are kept from the search, "
            f"so those are simulated, not {days:,}.",
            InputWarning,
            stacklevel=3,
        )
    return available


@dataclass(frozen=True)
class _Study:
    """All that a worker needs to play some of the days."""

    problem: Problem
    plan: Plan
    days: int
    seed: int
    slowdown: float
    replan_every_s: float | None
    faults: tuple[str, ...]

    def play_on(self, executor: Executor) -> list[Outcome]:
        size = max(_DAYS_A_BATCH, math.ceil(self.days / _MOST_BATCHES))
        batches = [range(self.days)[first : first + size] for first in range(0, self.days, size)]
        return [outcome for batch in executor.map(self.play, batches) for outcome in batch]

    def play(self, days: Sequence[int]) -> list[Outcome]:
        actual = self.problem
        if self.slowdown != 1:
            actual = replace(actual, traffic=slowed(actual.traffic, self.slowdown))
        services_vary = any(service_sd_s(actual, each) for each in actual.customers)
        scenarios = fresh(self.problem, self.days, self.seed)
        outcomes = []
        for index in days:
            scenario = scenarios.scenario(index)
            if not services_vary:
                scenario = scenario._replace(service_s=None)
            day = Day(actual, self.plan, scenario)
            if self.replan_every_s is None:
                day.run_until(math.inf)
            else:
                dispatcher = partial(replan_if_needed, self.problem, seed=self.seed)
                day.run_with(dispatcher, self.problem, self.replan_every_s)
            outcome = day.outcome()
            if self.faults:  # Replanning may have mended them, as by taking on an order left out.
                mended = outcome.plan_changes > 0 and not faults_of(self.problem, day.driven())
                outcome.faultless &= mended
            outcomes.append(outcome)
        return outcomes

    def summary(self, days: list[Outcome], runtime_s: float) -> Simulation:
        late = [len(day.late_orders) for day in days]
        vehicles = [day.vehicles for day in days]
        late_days = Counter(name for day in days for name in day.late_orders)
        return Simulation(
            days=self.days,
            seed=self.seed,
            slowdown=self.slowdown,
            replan_every_s=self.replan_every_s,
            cost=estimates.amount([day.cost for day in days], least=-math.inf),
            late_share=estimates.share(late, [day.deliveries for day in days]),
            late_stops=estimates.amount(late),
            late_s=estimates.amount([day.late_s for day in days]),
            low_soc_share=estimates.share([day.low_soc for day in days], vehicles),
            stranded_share=estimates.share([day.stranded for day in days], vehicles),
            queue_s=estimates.amount([day.queue_s for day in days]),
            overtime_s=estimates.amount([day.overtime_s for day in days]),
            faultless_share=estimates.share([day.faultless for day in days], [1] * len(days)),
            plan_changes=estimates.amount([day.plan_changes for day in days]),
            late_share_by_order={name: n / len(days) for name, n in late_days.most_common()},
            runtime_s=runtime_s,
            faults=self.faults,
        )
