from collections import Counter
from dataclasses import replace
from itertools import pairwise
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import evrp
from evrp import ga
from evrp.ga.encoding import checked
from evrp.ga.initial import constructed, first_generation, random_chromosome

MUTATIONS = {
    ga.swap_in_route: "routes",
    ga.swap_in_block: "routes",
    ga.move_customer: "routes",
    ga.perturb_charge: "charges",
    ga.redraw_charge: "charges",
    ga.shift_departure: "departures_s",
}
CROSSOVERS = {
    ga.exchange_routes: "routes",
    ga.exchange_charges: "charges",
    ga.exchange_departures: "departures_s",
}


def encoding_of(customers=12, vehicles=3, stations=2):
    problem = evrp.generate(customers, stations=stations)
    van = replace(problem.vehicles[0], count=vehicles, payload_kg=300)
    return ga.Encoding(replace(problem, vehicles=[van], charge_by="add"))


def changed_blocks(parent, child):
    return {name for name in parent._fields if getattr(parent, name) != getattr(child, name)}


@pytest.fixture
def setting():
    encoding, rng = encoding_of(), Random(0)
    return random_chromosome(encoding, rng), encoding, rng


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.integers(1, 15), st.integers(1, 5), st.integers(0, 3), st.integers(0, 999))
def test_every_operator_keeps_each_customer_once_and_touches_one_block(
    customers, vehicles, stations, seed
):
    encoding, rng = encoding_of(customers, vehicles, stations), Random(seed)
    first, second = constructed(encoding, rng), random_chromosome(encoding, rng)
    for _ in range(3):
        for operator, block in (MUTATIONS | CROSSOVERS).items():
            if operator in MUTATIONS:
                children = operator(second, encoding, rng), operator(first, encoding, rng)
                parents = second, first
            else:
                children, parents = operator(first, second, encoding, rng), (first, second)
            for parent, child in zip(parents, children, strict=True):
                assert sorted(sum(child.routes, ())) == list(range(1, customers + 1))
                assert changed_blocks(parent, child) <= {block}
                assert checked(encoding, child) == child
            first, second = children


def test_mutation_and_crossover_pick_each_block_a_third_of_the_time(setting):
    parent, encoding, rng = setting
    mutated, crossed = Counter(), Counter()
    for _ in range(3000):
        first, second = random_chromosome(encoding, rng), random_chromosome(encoding, rng)
        mutated.update(changed_blocks(first, ga.mutate(first, encoding, rng)))
        crossed.update(changed_blocks(first, ga.crossover(first, second, encoding, rng)[0]))
    for block in parent._fields:
        assert 780 < mutated[block] < 1100
        assert 900 < crossed[block] < 1100


def test_a_swap_in_a_route_moves_two_customers_and_one_in_the_block_may_recut(setting):
    parent, encoding, rng = setting
    parent = parent._replace(routes=((1, 2, 3, 4), (5, 6, 7, 8), (9, 10, 11, 12)))
    for _ in range(50):
        routes = ga.swap_in_route(parent, encoding, rng).routes
        assert tuple(tuple(sorted(route)) for route in routes) == parent.routes
        assert sum(gene != i for i, gene in enumerate(sum(routes, ()), 1)) == 2
    cuts = {len(ga.swap_in_block(parent, encoding, rng).routes[0]) for _ in range(200)}
    assert {0, 4, 8} <= cuts


def test_steps_and_fresh_amounts_span_the_ranges_of_annex_b(setting):
    _, encoding, rng = setting
    parent = ga.Chromosome(((1,),), (ga.Charge(1, 13, 50.0),), (30_000.0,))
    steps = [ga.perturb_charge(parent, encoding, rng).charges[0] for _ in range(2000)]
    fresh = [ga.redraw_charge(parent, encoding, rng).charges[0] for _ in range(2000)]
    times = [ga.shift_departure(parent, encoding, rng).departures_s[0] for _ in range(2000)]
    for charges, span, unused in (steps, (40, 60), 0.25), (fresh, (20, 30), 0.5):
        amounts = [charge.amount_pct for charge in charges]
        assert (min(amounts), max(amounts)) == pytest.approx(span, abs=0.1)
        assert sum(each.after == -1 for each in charges) / 2000 == pytest.approx(unused, abs=0.04)
    assert (min(times), max(times)) == pytest.approx((26_400, 33_600), abs=30)


def test_each_child_gets_a_whole_route_of_the_other_parent(setting):
    first, encoding, rng = setting
    first = first._replace(routes=((1, 2, 3, 4), (5, 6, 7, 8), (9, 10, 11, 12)))
    second = first._replace(routes=((1, 5, 9, 12), (2, 6, 10, 3), (7, 11, 4, 8)))
    for _ in range(50):
        ours, theirs = ga.exchange_routes(first, second, encoding, rng)
        assert set(ours.routes) & set(second.routes)
        assert set(theirs.routes) & set(first.routes)


def test_the_founder_fills_vehicles_in_the_order_of_the_windows():
    encoding = encoding_of(vehicles=5)
    places, founder = encoding.problem.places, constructed(encoding, Random(0))
    routes = [[places[site] for site in route] for route in founder.routes if route]
    openings = [customer.opens_s for route in routes for customer in route]
    assert openings == sorted(openings)
    for route, following in pairwise(routes):
        load_kg = sum(customer.demand_kg for customer in route)
        assert load_kg <= 300 < load_kg + following[0].demand_kg
    assert 0 < routes[-1][0].opens_s - founder.departures_s[len(routes) - 1] < 7200


def test_a_third_of_the_first_generation_stems_from_the_founder(setting):
    founder, encoding, rng = setting
    population = list(first_generation(founder, 30, ga.mutate, encoding, rng))
    near = [len(changed_blocks(founder, each)) <= 1 for each in population]
    assert near == [True] * 10 + [False] * 20
