from dataclasses import replace
from random import Random

import pytest

import evrp
from evrp.evaluation.scenarios import pooled
from evrp.ga import Charge, Chromosome, Encoding, Settings
from evrp.ga.fitness import Individual, Score, Scorer, choose
from evrp.ga.initial import random_chromosome

LONE = Chromosome(((1,),), (), (0.0,))


def one_stop(*, sd_mps=0.0, payload_kg=100, over_scenarios="mean", **customer):
    """A customer 1,000 s away, with a cost of 1 for each second of driving."""
    return evrp.Problem(
        places=[evrp.Depot("d", x_m=0, y_m=0), evrp.Customer("a", x_m=1e4, y_m=0, **customer)],
        vehicles=[evrp.VehicleType(payload_kg=payload_kg)],
        traffic=evrp.Traffic(mean_mps=10, sd_mps=sd_mps),
        costs=evrp.Costs(per_travel_s=1, over_scenarios=over_scenarios),
    )


def scorer(problem, scenarios=30, **settings):
    sample = pooled(problem, scenarios, 0)
    return Scorer(Encoding(problem), Settings(**settings), sample, 1)


def scored(problem, chromosome=LONE, scenarios=30):
    individual = Individual(chromosome)
    scorer(problem, scenarios).score([individual])
    return individual


def test_a_plan_within_its_limits_is_scored_by_its_cost():
    assert scored(one_stop(closes_s=1000)).mean == pytest.approx((2000, 2000, True))


def test_in_mean_traffic_excesses_are_squared_and_k1_comes_once():
    individual = scored(one_stop(closes_s=970, demand_kg=105))
    assert individual.mean == pytest.approx((2000 + 30**2 + 5**2 + 5e5, 2000, False))


def test_on_scenarios_a_missed_target_costs_its_shortfall_and_k2():
    score = scored(one_stop(closes_s=1000, sd_mps=1, demand_kg=105), scenarios=4000).sampled
    assert not score.feasible
    assert score.fitness - score.cost - 1e6 - 5**2 == pytest.approx(1e4 * (0.95 - 0.5), abs=300)


def test_the_worst_cost_is_the_maximum_and_so_grows_with_the_sample():
    worst = one_stop(sd_mps=1, over_scenarios="worst")
    costs = [scored(worst, scenarios=count).sampled.cost for count in (30, 3000)]
    assert scored(one_stop(sd_mps=1)).sampled.cost + 100 < costs[0] < costs[1] - 50


def test_a_plug_clash_in_a_few_scenarios_brings_k2():
    station = evrp.Station("s", x_m=1e4, y_m=0, curve=evrp.ChargingCurve.from_power(100), plugs=1)
    base = one_stop(sd_mps=1)
    van = evrp.VehicleType(count=2, battery_kwh=50, consumption=evrp.Consumption.from_rates(0.5))
    twin = replace(base.customers[0], id="b")
    problem = replace(base, places=[*base.places, twin, station], vehicles=[van], charge_by="add")
    charges = (Charge(1, 3, 1.0), Charge(2, 3, 1.0), Charge(-1, 3, 1.0), Charge(-1, 3, 1.0))
    individual = scored(problem, Chromosome(((1,), (2,)), charges, (0.0, 200.0)), 200)
    assert individual.mean.feasible
    assert 0 < individual.sampled.fitness - individual.sampled.cost - 1e6 < 0.2


@pytest.mark.parametrize(
    ("selection", "feasible", "chosen"),
    [
        ("feasible", {2, 3, 5}, [2, 3, 5]),
        ("best-feasible", {2, 3, 5}, [2, 3]),
        ("best", {2, 3, 5}, [1, 2]),
        ("all", {2, 3, 5}, [1, 2, 3, 4, 5]),
        ("feasible", set(), [1]),
        ("best-feasible", set(), [1]),
    ],
)
def test_each_selection_chooses_as_the_thesis_says(selection, feasible, chosen):
    population = [Individual(LONE, Score(k, k, k in feasible)) for k in (4, 2, 5, 1, 3)]
    found = choose(population, Settings(selection=selection, h=2))
    assert sorted(each.mean.cost for each in found) == chosen


def test_the_offset_ranks_the_rest_behind_the_chosen_and_never_accumulates():
    problem, rng = evrp.generate(5), Random(0)
    encoding, judge = Encoding(problem), scorer(problem, h=4)
    population = [Individual(random_chromosome(encoding, rng)) for _ in range(40)]
    offset, share = judge.score(population)
    chosen = [each for each in population if each.sampled]
    rest = [each.fitness(offset) for each in population if not each.sampled]
    assert (len(chosen), share) == (4, 0.1)
    assert offset == max(each.sampled.fitness - each.mean.fitness for each in chosen) + 1
    assert max(each.fitness(offset) for each in chosen) < min(rest)
    assert judge.score(population) == (offset, 0.0)
