"""Mutation and crossover, block by block, as annex B of the thesis defines them.

Every operator returns new chromosomes that hold each customer exactly once.
"""

from random import Random
from typing import TypeVar

from evrp.ga.encoding import UNUSED, Charge, Chromosome, Encoding

T = TypeVar("T")
Pair = tuple[Chromosome, Chromosome]

_AMOUNT_STEP_PCT = 10.0
_DEPARTURE_STEP_S = 3600.0
_SEPARATOR = -1


def mutate(chromosome: Chromosome, encoding: Encoding, rng: Random) -> Chromosome:
    """Mutate one of the three blocks, each as likely, by one of that block's operators."""
    block, draw = _below(3, rng), rng.random()
    if block == 0:
        operator = swap_in_route if draw < 0.4 else swap_in_block if draw < 0.8 else move_customer
    elif block == 1:
        operator = perturb_charge if draw < 0.8 else redraw_charge
    else:
        operator = shift_departure
    return operator(chromosome, encoding, rng)


def crossover(first: Chromosome, second: Chromosome, encoding: Encoding, rng: Random) -> Pair:
    """Cross two chromosomes in one of the three blocks, each as likely."""
    operator = (exchange_routes, exchange_charges, exchange_departures)[_below(3, rng)]
    return operator(first, second, encoding, rng)


def swap_in_route(chromosome: Chromosome, encoding: Encoding, rng: Random) -> Chromosome:
    """Swap two customers of one route."""
    routes, charges, departures_s = chromosome
    r = _below(len(routes), rng)
    route = tuple(_swap_two(list(routes[r]), rng))
    return Chromosome(_with(routes, r, route), charges, departures_s)


def swap_in_block(chromosome: Chromosome, encoding: Encoding, rng: Random) -> Chromosome:
    """Swap two values of the customer block. Moving a separator cuts the routes anew."""
    routes, charges, departures_s = chromosome
    block = list(routes[0])
    for route in routes[1:]:
        block += _SEPARATOR, *route
    block = [*_swap_two(block, rng), _SEPARATOR]
    cut, start = [], 0
    for _ in routes:
        end = block.index(_SEPARATOR, start)
        cut.append(tuple(block[start:end]))
        start = end + 1
    return Chromosome(tuple(cut), charges, departures_s)


def move_customer(chromosome: Chromosome, encoding: Encoding, rng: Random) -> Chromosome:
    """Take a customer from one route and insert it anywhere in any route."""
    routes = [list(route) for route in chromosome.routes]
    if used := [route for route in routes if route]:
        source = _pick(used, rng)
        _insert(source.pop(_below(len(source), rng)), routes, rng)
    return Chromosome(tuple(map(tuple, routes)), chromosome.charges, chromosome.departures_s)


def perturb_charge(chromosome: Chromosome, encoding: Encoding, rng: Random) -> Chromosome:
    """Move one charge's amount by up to 10 points, and maybe redraw its customer and station."""
    routes, charges, departures_s = chromosome
    if not charges:
        return chromosome
    k = _below(len(charges), rng)
    after, station, amount_pct = charges[k]
    charge = Charge(
        _customer_or_unused(encoding, rng) if rng.random() < 0.5 else after,
        _pick(encoding.stations, rng) if rng.random() < 0.5 else station,
        abs(amount_pct + rng.uniform(-_AMOUNT_STEP_PCT, _AMOUNT_STEP_PCT)),
    )
    return Chromosome(routes, _with(charges, k, charge), departures_s)


def redraw_charge(chromosome: Chromosome, encoding: Encoding, rng: Random) -> Chromosome:
    """Replace one charge by a random one."""
    routes, charges, departures_s = chromosome
    if not charges:
        return chromosome
    charges = _with(charges, _below(len(charges), rng), random_charge(encoding, rng))
    return Chromosome(routes, charges, departures_s)


def shift_departure(chromosome: Chromosome, encoding: Encoding, rng: Random) -> Chromosome:
    """Move one departure by up to an hour."""
    routes, charges, departures_s = chromosome
    r = _below(len(routes), rng)
    departure_s = abs(departures_s[r] + rng.uniform(-_DEPARTURE_STEP_S, _DEPARTURE_STEP_S))
    return Chromosome(routes, charges, _with(departures_s, r, departure_s))


def exchange_routes(first: Chromosome, second: Chromosome, encoding: Encoding, rng: Random) -> Pair:
    """Swap a route of one parent for a route of the other, and repair both."""
    i, j = _below(len(first.routes), rng), _below(len(second.routes), rng)
    return _adopt(first, i, second.routes[j], rng), _adopt(second, j, first.routes[i], rng)


def exchange_charges(
    first: Chromosome, second: Chromosome, encoding: Encoding, rng: Random
) -> Pair:
    """Swap the parents' charges at one position."""
    if not first.charges:
        return first, second
    ours, theirs = _exchange(first.charges, second.charges, rng)
    return (
        Chromosome(first.routes, ours, first.departures_s),
        Chromosome(second.routes, theirs, second.departures_s),
    )


def exchange_departures(
    first: Chromosome, second: Chromosome, encoding: Encoding, rng: Random
) -> Pair:
    """Swap the parents' departure times at one position."""
    ours, theirs = _exchange(first.departures_s, second.departures_s, rng)
    return (
        Chromosome(first.routes, first.charges, ours),
        Chromosome(second.routes, second.charges, theirs),
    )


def random_charge(encoding: Encoding, rng: Random) -> Charge:
    """Draw a charge, which is unused half the time."""
    after, station = _customer_or_unused(encoding, rng), _pick(encoding.stations, rng)
    return Charge(after, station, rng.uniform(*encoding.fresh_amount_pct))


def _adopt(parent: Chromosome, r: int, route: tuple[int, ...], rng: Random) -> Chromosome:
    """Put `route` in place `r`, drop its customers elsewhere, and scatter those it displaces."""
    taken = set(route)
    routes = [[customer for customer in own if customer not in taken] for own in parent.routes]
    lost = routes.pop(r)
    for customer in lost:
        _insert(customer, routes, rng)
    kept = [tuple(own) for own in routes]
    kept.insert(r, route)
    return Chromosome(tuple(kept), parent.charges, parent.departures_s)


def _customer_or_unused(encoding: Encoding, rng: Random) -> int:
    return UNUSED if rng.random() < 0.5 else _pick(encoding.customers, rng)


def _insert(customer: int, routes: list[list[int]], rng: Random) -> None:
    route = _pick(routes, rng)
    route.insert(_below(len(route) + 1, rng), customer)


def _swap_two(values: list[int], rng: Random) -> list[int]:
    if (size := len(values)) > 1:
        i = _below(size, rng)
        j = (i + 1 + _below(size - 1, rng)) % size
        values[i], values[j] = values[j], values[i]
    return values


def _exchange(
    ours: tuple[T, ...], theirs: tuple[T, ...], rng: Random
) -> tuple[tuple[T, ...], tuple[T, ...]]:
    k = _below(len(ours), rng)
    return _with(ours, k, theirs[k]), _with(theirs, k, ours[k])


def _with(values: tuple[T, ...], index: int, value: T) -> tuple[T, ...]:
    return (*values[:index], value, *values[index + 1 :])


def _pick(values: list[T] | tuple[T, ...], rng: Random) -> T:
    return values[int(len(values) * rng.random())]


def _below(bound: int, rng: Random) -> int:
    """Do what `rng.randrange` does in a third of the time."""
    return int(bound * rng.random())
