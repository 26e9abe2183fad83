"""The plain GA's options."""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random
from typing import Literal, get_args

from evrp.ga import operators
from evrp.ga.encoding import Chromosome, Encoding
from evrp.model.checks import Fields, choice, number, whole
from evrp.model.limits import MAX_STOPS

Selection = Literal["feasible", "best-feasible", "best", "all", "none"]
Mutation = Callable[[Chromosome, Encoding, Random], Chromosome]
Crossover = Callable[[Chromosome, Chromosome, Encoding, Random], tuple[Chromosome, Chromosome]]

_MAX_TOURNAMENT = 100


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How the plain GA searches. The defaults are the thesis's.

    Parameters
    ----------
    selection
        Who is run on the scenarios: all that are ``"feasible"`` in mean traffic (H1), the
        ``"best-feasible"`` `h` of those (H2), the ``"best"`` `h` (H3), ``"all"`` (H4), or
        ``"none"``, which plans for mean traffic.
    h
        How many are, under the two selections that have a limit.
    population, generations
        By default 3n + 4m + 20 and 6n + 8m + 30, for n places and m vehicles.
    mutation_rate, crossover_rate
        The probability for each child, and for each pair of children.
    elites, tournament
        How many of the best survive unchanged, and how many compete to be a parent.
    charges
        How many charges a chromosome holds; by default, two for each vehicle.
    mean_penalty, scenario_penalty
        What breaking any limit adds to the fitness in mean traffic (K1) and on the scenarios (K2).
        Keep them above the cost of any plan.
    mutate
        ``mutate(chromosome, encoding, rng)`` returns a chromosome. `rng` is a `random.Random`.
    crossover
        ``crossover(first, second, encoding, rng)`` returns two.
    backend
        The compiled ``"core"``, or the ``"reference"`` in plain Python.
    """

    selection: Selection = "best"
    h: int = 6
    population: int | None = None
    generations: int | None = None
    mutation_rate: float = 0.9
    crossover_rate: float = 0.7
    elites: int = 1
    tournament: int = 5
    charges: int | None = None
    mean_penalty: float = 5e5
    scenario_penalty: float = 1e6
    mutate: Mutation = operators.mutate
    crossover: Crossover = operators.crossover
    backend: Literal["core", "reference"] = "core"

    def __post_init__(self) -> None:
        check = Fields(self, "GA settings")
        check.apply("selection", choice, get_args(Selection))
        check.apply("h", whole, 1)
        check.apply("population", whole, 2, optional=True)
        check.apply("generations", whole, optional=True)
        check.apply("mutation_rate", number, 0, 1)
        check.apply("crossover_rate", number, 0, 1)
        check.apply("elites", whole)
        check.apply("tournament", whole, 1, _MAX_TOURNAMENT)
        check.apply("charges", whole, 0, MAX_STOPS, optional=True)
        check.apply("mean_penalty", number)
        check.apply("scenario_penalty", number)
        check.require(callable(self.mutate), "mutate must be a function.")
        check.require(callable(self.crossover), "crossover must be a function.")
        check.apply("backend", choice, ("core", "reference"))
