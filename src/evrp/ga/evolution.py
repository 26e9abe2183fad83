"""Generation after generation: tournaments, mutation, crossover and elitism."""

from collections.abc import Iterator
from random import Random
from typing import NamedTuple

import numpy as np

from evrp.ga import operators
from evrp.ga.encoding import Chromosome, Encoding, checked
from evrp.ga.fitness import Individual, Scorer
from evrp.ga.initial import first_generation
from evrp.ga.settings import Settings
from evrp.model.checks import items
from evrp.model.errors import InputError


class Generation(NamedTuple):
    """A generation's best individual, and the share of it that was run on the scenarios."""

    best: Individual
    scenario_share: float


class Evolution:
    """One run's random streams and operators. A user's operators have their children checked."""

    def __init__(self, encoding: Encoding, settings: Settings, scorer: Scorer, rng: Random) -> None:
        self._encoding = encoding
        self._settings = settings
        self._scorer = scorer
        self._rng = rng
        self._draws = np.random.default_rng(rng.getrandbits(64))
        own_mutate = settings.mutate is operators.mutate
        own_crossover = settings.crossover is operators.crossover
        self._mutate = operators.mutate if own_mutate else self._checked_mutate
        self._crossover = operators.crossover if own_crossover else self._checked_crossover

    def generations(self, founder: Chromosome, size: int) -> Iterator[Generation]:
        """Yield the first generation, and then its descendants without end."""
        first = first_generation(founder, size, self._mutate, self._encoding, self._rng)
        children = list(map(Individual, first))
        elites: list[Individual] = []
        while True:
            offset, scenario_share = self._scorer.score(children)
            survivors = _ranked(children, offset)[: size - len(elites)]
            population = _ranked(elites + survivors, offset)
            winner = next((each for each in population if each.sampled), population[0])
            yield Generation(winner, scenario_share)
            elites = population[: self._settings.elites]
            children = self._vary(self._tournaments(population))

    def _tournaments(self, ranked: list[Individual]) -> list[Individual]:
        ranks = self._draws.integers(len(ranked), size=(self._settings.tournament, len(ranked)))
        return [ranked[rank] for rank in ranks.min(axis=0).tolist()]

    def _vary(self, parents: list[Individual]) -> list[Individual]:
        encoding, settings, rng = self._encoding, self._settings, self._rng
        children = [
            self._mutate(each.chromosome, encoding, rng)
            if rng.random() < settings.mutation_rate
            else each.chromosome
            for each in parents
        ]
        for i in range(0, len(children) - 1, 2):
            if rng.random() < settings.crossover_rate:
                children[i : i + 2] = self._crossover(children[i], children[i + 1], encoding, rng)
        return [
            parent if child == parent.chromosome else Individual(child)
            for parent, child in zip(parents, children, strict=True)
        ]

    def _checked_mutate(self, parent: Chromosome, encoding: Encoding, rng: Random) -> Chromosome:
        return self._accepted("mutate", self._settings.mutate(parent, encoding, rng))

    def _checked_crossover(
        self, first: Chromosome, second: Chromosome, encoding: Encoding, rng: Random
    ) -> operators.Pair:
        returned = self._settings.crossover(first, second, encoding, rng)
        pair = items("what crossover returns", returned, object)
        if len(pair) != 2:
            raise InputError("GA settings: crossover must return two chromosomes.")
        return self._accepted("crossover", pair[0]), self._accepted("crossover", pair[1])

    def _accepted(self, operator: str, child: object) -> Chromosome:
        try:
            return checked(self._encoding, child)
        except InputError as error:
            raise InputError(f"GA settings: {operator} returned a bad child: {error}") from None


def _ranked(individuals: list[Individual], offset: float) -> list[Individual]:
    return sorted(individuals, key=lambda each: each.fitness(offset))
