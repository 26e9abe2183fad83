"""One run of the plain GA, from a problem to a plan with its certificate."""

import math
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from random import Random

from evrp.evaluation.backends import pick_backend
from evrp.evaluation.certificate import least_scenarios
from evrp.evaluation.describe import describe
from evrp.evaluation.evaluate import judge
from evrp.evaluation.flat import Flat
from evrp.evaluation.flat_plans import FlatPlans
from evrp.evaluation.measure import Measurement
from evrp.evaluation.outcome import Evaluation
from evrp.evaluation.result import Progress, Result, StopReason
from evrp.evaluation.scenarios import derived_seed, fresh, mean_traffic, pooled
from evrp.evaluation.visits import Visits
from evrp.ga.encoding import Encoding
from evrp.ga.evolution import Evolution, Generation
from evrp.ga.fitness import Individual, Scorer
from evrp.ga.initial import constructed
from evrp.ga.settings import Settings
from evrp.kernel._sample import Sample
from evrp.model.errors import InputError, InputWarning
from evrp.model.plan import Plan
from evrp.model.problem import Problem

Callback = Callable[[Progress, Plan], object]

_SCENARIOS = 30
_MAX_GENES = 5_000_000
_SEARCH_SHARE = 0.9  # of a time limit; the rest is for the certificate


def run(
    problem: Problem,
    settings: Settings,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int = 1,
    scenarios: int | None = None,
    warm_start: Plan | None = None,
    callback: Callback | None = None,
) -> Result:
    """Evolve a plan and certify it. `evrp.solve` checks and explains the options."""
    started = time.perf_counter()
    flat, rng = Flat(problem), Random(seed)
    encoding = Encoding(problem, charges=settings.charges, room_for=warm_start)
    size, generations = _dimensions(encoding, settings)
    _warn_of_ignored_goals(problem)
    on_scenarios = problem.uncertain and settings.selection != "none" and scenarios != 0
    sample = pooled(problem, scenarios or _SCENARIOS, seed) if on_scenarios else None
    evolution = Evolution(encoding, settings, Scorer(encoding, settings, sample, threads), rng)
    founder = constructed(encoding, rng) if warm_start is None else encoding.encode(warm_start)

    record = _Record(encoding, Individual(founder), started, callback)
    stop_reason = record.follow(
        evolution.generations(founder, size),
        last=generations if iterations is None else iterations,
        budget_s=math.inf if time_limit is None else _SEARCH_SHARE * time_limit,
    )

    if len(record.history) > generations and not record.best.mean.feasible:
        _suggest_more_vehicles(encoding)
    plan = encoding.decode(record.best.chromosome)
    new_days = fresh(problem, least_scenarios(problem), derived_seed(seed, "certificate"))
    return Result(
        plan=plan,
        evaluation=judge(flat, plan, new_days, threads=threads),
        sample_evaluation=_on_own_sample(flat, plan, sample),
        history=tuple(record.history),
        stop_reason=stop_reason,
        iterations=max(len(record.history) - 1, 0),
        runtime_s=time.perf_counter() - started,
    )


@dataclass
class _Record:
    """The best individual so far, and the history of the generations."""

    encoding: Encoding
    best: Individual
    started: float
    callback: Callback | None
    history: list[Progress] = field(default_factory=list)

    def follow(self, generations: Iterator[Generation], last: int, budget_s: float) -> StopReason:
        """Note generations until there is a reason to stop."""
        if not self.encoding.customers:
            return "done"
        try:
            before_s = 0.0
            while not self._note(next(generations)):
                elapsed_s = self.history[-1].elapsed_s
                if len(self.history) > last:
                    return "iterations"
                if elapsed_s + (elapsed_s - before_s) > budget_s:
                    return "time"
                before_s = elapsed_s
        except KeyboardInterrupt:
            return "interrupted"
        return "callback"

    def _note(self, generation: Generation) -> bool:
        """Add a generation to the history, and return whether the callback asks to stop."""
        improved = generation.best.score.fitness < self.best.score.fitness
        if improved:
            self.best = generation.best
        progress = Progress(
            iteration=len(self.history),
            elapsed_s=time.perf_counter() - self.started,
            cost=self.best.score.cost,
            feasible=self.best.score.feasible,
            scenario_share=generation.scenario_share,
        )
        self.history.append(progress)
        if not improved or self.callback is None:
            return False
        return bool(self.callback(progress, self.encoding.decode(self.best.chromosome)))


def _dimensions(encoding: Encoding, settings: Settings) -> tuple[int, int]:
    """Return the size of the population and the number of generations."""
    places, vehicles = len(encoding.problem.places), len(encoding.vehicles)
    size = settings.population or 3 * places + 4 * vehicles + 20
    if settings.elites >= size:
        raise InputError(f"GA settings: elites must be fewer than the population of {size}.")
    genes = places + 2 * vehicles + 3 * encoding.charges
    if size * genes > _MAX_GENES:
        raise InputError(
            f"a population of {size:,} is too large for the plain GA on this problem. "
            f"Set it to {_MAX_GENES // genes:,} or less, or use the hybrid method."
        )
    if settings.generations is None:
        return size, 6 * places + 8 * vehicles + 30
    return size, settings.generations


def _warn_of_ignored_goals(problem: Problem) -> None:
    for applies, what in (
        (
            any(each.prize is not None for each in problem.customers),
            "serves optional customers too",
        ),
        (problem.costs.fewest_vehicles, "minimises the cost, not the number of vehicles"),
    ):
        if applies:
            message = f"The plain GA {what}. The hybrid method weighs this as the problem asks."
            warnings.warn(message, InputWarning, stacklevel=4)


def _suggest_more_vehicles(encoding: Encoding) -> None:
    routes = len(encoding.vehicles)
    unlimited = any(vehicle.count is None for vehicle in encoding.problem.vehicles)
    if unlimited and routes < len(encoding.customers):
        message = (
            f"The plain GA sized the fleet by its loads and stops alone, at {routes}, and found no "
            "feasible plan. Give a larger number of vehicles, or use the hybrid method."
        )
        warnings.warn(message, InputWarning, stacklevel=4)


def _on_own_sample(flat: Flat, plan: Plan, sample: Sample | None) -> Evaluation:
    """Judge a plan as the GA did: by its shares and the literal worst cost, with no bounds."""
    if sample is None:
        return judge(flat, plan, mean_traffic(flat.problem))
    plans = FlatPlans.of(flat, plan)
    ledger, spreads = Measurement(plans, sample, pick_backend("core"), 1).spreads()
    found = describe(Visits(plans), ledger, spreads, exact=True, confidence=0.0)
    worst = flat.problem.costs.over_scenarios == "worst"
    cost = float(ledger.cost.max()) if worst else found.cost
    return replace(found, cost=cost, scenarios=sample.count)
