"""A child is the best plan of its run, unless that is only the plan it started from."""

import math

import pytest
from solver_cases import customer, day

from evrp.hybrid import evolution
from evrp.hybrid.budget import Budget
from evrp.hybrid.state import Search
from evrp.search.task import Outcome
from evrp.search.tours import Draft, Tour


@pytest.mark.parametrize(
    ("start_cost", "child_cost"),
    [(120.0, 100.0), (100.0, 110.0), (100.00001, 110.0), (math.inf, 100.0)],
    ids=["better", "the same", "the same but for rounding", "from an unpriced cross"],
)
def test_a_child_is_the_best_plan_of_its_run_if_that_is_new(monkeypatch, start_cost, child_cost):
    def costing(cost):
        return Draft((Tour(0, (0, 1, 0), cost=cost),), (), cost, 0)

    best, current = costing(100.0), costing(110.0)
    outcome = Outcome(best=best, current=current, moves=1, absences={}, closest=0, errors=([], []))
    monkeypatch.setattr(Search, "perform", lambda *_: outcome)
    problem, budget = day(customer("a", 5)), Budget(None, 1, None)
    with Search(problem, budget, seed=0, threads=1, scenarios=None) as search:
        child = evolution._anneal_away(search, search.task(costing(start_cost))).best
    assert child.cost == child_cost
