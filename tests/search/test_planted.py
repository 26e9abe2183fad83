"""A sample of the problems that bench/planted.py builds around known plans."""

import numpy as np
import pytest
from planting import FAMILIES, plant, shortfall
from planting.relations import RELATIONS

import evrp

ITERATIONS = 100


@pytest.mark.parametrize("family", FAMILIES)
def test_the_search_does_as_well_as_the_planted_plan(family):
    planted = plant(family, 0, among=())
    result = evrp.solve(planted.problem, iterations=ITERATIONS, threads=1)
    assert shortfall(planted, result) is None


@pytest.mark.parametrize("relation", RELATIONS, ids=lambda relation: relation.__name__)
@pytest.mark.parametrize("family", ["mixed-fleet", "trips"])
def test_a_change_that_takes_no_plan_away_does_not_hurt(family, relation):
    problem = plant(family, 1, among=()).problem
    before, after = (
        evrp.solve(each, iterations=ITERATIONS, threads=1).evaluation
        for each in (problem, relation(problem, np.random.default_rng(0)))
    )
    assert before.feasible
    assert after.feasible
    assert after.cost <= 1.01 * before.cost
