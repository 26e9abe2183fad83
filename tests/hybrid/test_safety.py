"""The safety budget buys fewer faulty days, within its share of the cheapest cost."""

from dataclasses import replace

import pytest

import evrp
from evrp.hybrid import safety

PROBLEM = evrp.generate(30, seed=2)


def judged(result):
    return evrp.evaluate(PROBLEM, result.plan, scenarios=20_000, seed=9)


@pytest.fixture(scope="module")
def cheapest():
    return evrp.solve(PROBLEM, iterations=40, threads=1)


def test_faulty_days_fall_and_the_cost_stays_within_the_budget(cheapest):
    safer = evrp.solve(PROBLEM, iterations=40, threads=1, safety_budget_pct=0.3)
    before, after = judged(cheapest), judged(safer)
    assert safer.evaluation.feasible
    assert 1 - after.day_probability < (1 - before.day_probability) / 2
    assert after.cost <= before.cost * 1.0032
    assert (safer.iterations, safer.stop_reason) == (40, "iterations")


def test_the_callback_sees_the_plan_that_is_returned():
    seen = []
    problem = replace(PROBLEM, safety_budget_pct=0.3)
    result = evrp.solve(problem, iterations=10, callback=lambda _, plan: seen.append(plan))
    assert seen[-1] == result.plan


def test_the_stage_makes_moves_after_a_main_search_that_ran_out_of_time(monkeypatch):
    made = []

    def spend(search):
        search.budget.seconds += 60
        made.append(search.run([search.task(search.best, moves=50)])[0].moves)

    monkeypatch.setattr(safety, "spend", spend)
    evrp.solve(PROBLEM, time_limit=0.3, threads=1, safety_budget_pct=0.3)
    assert made == [50]


def test_ctrl_c_in_the_stage_leaves_a_certified_plan(monkeypatch, cheapest):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(safety, "_improve", interrupt)
    result = evrp.solve(PROBLEM, iterations=40, threads=1, safety_budget_pct=0.3)
    assert (result.plan, result.stop_reason) == (cheapest.plan, "interrupted")
