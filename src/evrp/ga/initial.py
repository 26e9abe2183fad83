"""The first generation: one constructed plan, its mutants, and random plans."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from random import Random

from evrp import reference
from evrp.ga.encoding import UNUSED, Chromosome, Encoding
from evrp.ga.fleet import fill_vehicles
from evrp.ga.operators import random_charge
from evrp.ga.settings import Mutation
from evrp.model.plan import Plan, Route, Stop
from evrp.model.problem import Problem


def constructed(encoding: Encoding, rng: Random) -> Chromosome:
    """Return the routes that fill the vehicles in the order of the windows, with no charging."""
    problem = encoding.problem
    routes = [
        Route([Stop(problem.places[site].id) for site in load.customers], vehicle=load.vehicle.id)
        for load in fill_vehicles(problem)
        if load.customers
    ]
    chromosome = encoding.encode(Plan([_timed(problem, route, rng) for route in routes]))
    charges = (random_charge(encoding, rng)._replace(after=UNUSED) for _ in chromosome.charges)
    return chromosome._replace(charges=tuple(charges))


def first_generation(
    founder: Chromosome, size: int, mutate: Mutation, encoding: Encoding, rng: Random
) -> Iterator[Chromosome]:
    """Yield the founder, its mutants up to a third of the population, and then random ones."""
    yield founder
    mutants = max(size // 3 - 1, 0)
    for _ in range(mutants):
        yield mutate(founder, encoding, rng)
    for _ in range(size - 1 - mutants):
        yield random_chromosome(encoding, rng)


def random_chromosome(encoding: Encoding, rng: Random) -> Chromosome:
    """Return shuffled customers cut at random, leaving while the windows are opening."""
    order = rng.sample(encoding.customers, len(encoding.customers))
    cuts = sorted(rng.randint(0, len(order)) for _ in encoding.vehicles[1:])
    openings = [customer.opens_s for customer in encoding.problem.customers if customer.opens_s]
    first_s, last_s = min(openings, default=0.0), max(openings, default=0.0)
    return Chromosome(
        tuple(tuple(order[start:end]) for start, end in pairwise([0, *cuts, len(order)])),
        tuple(random_charge(encoding, rng) for _ in range(encoding.charges)),
        tuple(max(rng.uniform(first_s, last_s), earliest_s) for earliest_s in encoding.earliest_s),
    )


def _timed(problem: Problem, route: Route, rng: Random) -> Route:
    """Leave so as to reach the first customer as it opens, in one random scenario."""
    journey, first = reference.depart(problem, route), problem.place(route.stops[0].id)
    earliest_s, journey.clock_s = journey.clock_s, first.opens_s
    leg = reference.next_leg(problem, journey, first.id, lambda arc, interval: rng.gauss())
    return replace(route, departure_s=max(earliest_s, first.opens_s - leg.travel_s))
