"""The two fitnesses, and who is run on the scenarios. Lower is better."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from evrp.evaluation.batch import score_in_mean_traffic, score_on_scenarios
from evrp.evaluation.flat_plans import FlatPlans, Floats
from evrp.ga.encoding import Chromosome, Encoding, as_plans
from evrp.ga.settings import Settings
from evrp.kernel._sample import Sample

_PER_SHORTFALL = 1e4
_DELTA = 1.0


class Score(NamedTuple):
    """A cost with its penalties, the cost alone, and whether every limit held."""

    fitness: float
    cost: float
    feasible: bool


_UNSCORED = Score(np.inf, np.inf, False)


@dataclass(slots=True, eq=False)
class Individual:
    """A chromosome with its scores, which it keeps for as long as it is unchanged."""

    chromosome: Chromosome
    mean: Score = _UNSCORED
    sampled: Score | None = None

    @property
    def score(self) -> Score:
        """The best-informed score."""
        return self.sampled or self.mean

    def fitness(self, offset: float) -> float:
        """Return the fitness on the scenarios, or else that in mean traffic plus the offset."""
        return self.sampled.fitness if self.sampled else self.mean.fitness + offset


class Verdict(NamedTuple):
    """What scoring a generation found.

    Attributes
    ----------
    offset
        Ranks those that were not run on the scenarios behind those that were chosen.
    scenario_share
        The share of the generation that had to be run on the scenarios.
    """

    offset: float
    scenario_share: float


class Scorer:
    """Scores generations: everyone in mean traffic, and the chosen on a fixed sample, if any."""

    def __init__(
        self,
        encoding: Encoding,
        settings: Settings,
        sample: Sample | None,
        threads: int,
    ) -> None:
        self._encoding = encoding
        self._settings = settings
        self._sample = sample
        self._threads = threads

    def score(self, population: Sequence[Individual]) -> Verdict:
        """Fill in the scores of a generation."""
        # Unchanged individuals that may yet be chosen go along, since that needs their waits.
        pending = list(dict.fromkeys(each for each in population if each.sampled is None))
        plans = self._in_mean_traffic(pending) if pending else None
        if self._sample is None:
            return Verdict(0.0, 0.0)
        chosen = choose(population, self._settings)
        wanted = set(chosen)
        rows = [row for row, each in enumerate(pending) if each in wanted]
        if plans is not None and rows:
            plans = plans if len(rows) == len(pending) else plans.take(rows)
            for row, score in zip(rows, self._on_scenarios(plans, self._sample), strict=True):
                pending[row].sampled = score
        offset = max(each.score.fitness - each.mean.fitness for each in chosen) + _DELTA
        return Verdict(offset, len(rows) / len(population))

    def _in_mean_traffic(self, individuals: list[Individual]) -> FlatPlans:
        plans = as_plans(self._encoding, [each.chromosome for each in individuals])
        found = score_in_mean_traffic(plans, backend=self._settings.backend)
        scores = _scores(found.cost, found.excess, self._settings.mean_penalty)
        for individual, score in zip(individuals, scores, strict=True):
            individual.mean = score
        return found.plans

    def _on_scenarios(self, plans: FlatPlans, sample: Sample) -> list[Score]:
        found = score_on_scenarios(
            plans, sample, threads=self._threads, backend=self._settings.backend
        )
        worst = self._encoding.problem.costs.over_scenarios == "worst"
        return _scores(
            found.worst_cost if worst else found.mean_cost,
            found.excess + _PER_SHORTFALL * found.shortfall,
            self._settings.scenario_penalty,
        )


def choose(population: Sequence[Individual], settings: Settings) -> Sequence[Individual]:
    """Return who is to be judged on the scenarios, going by the scores in mean traffic."""
    if settings.selection == "all":
        return population
    ranked = sorted(population, key=lambda each: each.mean.fitness)
    if settings.selection != "best":
        ranked = [each for each in ranked if each.mean.feasible] or ranked[:1]
    return ranked if settings.selection == "feasible" else ranked[: settings.h]


def _scores(cost: Floats, violation: Floats, penalty: float) -> list[Score]:
    feasible = violation == 0
    fitness = cost + np.where(feasible, 0.0, violation + penalty)
    return list(map(Score, fitness.tolist(), cost.tolist(), feasible.tolist()))
