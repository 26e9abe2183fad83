"""Whatever the mix of features, plans are well formed and their verdicts true."""

import pytest
from hypothesis import given, settings
from solver_cases import assert_verdict_true, assert_well_formed, orders, random_problem
from strategies import problems_with_plans, working_days

import evrp
from evrp.hybrid.engine import search

pytestmark = pytest.mark.filterwarnings("ignore::evrp.model.errors.InputWarning")


@pytest.mark.parametrize("seed", range(80))
def test_what_solve_calls_feasible_is_feasible_by_the_reference(seed):
    problem = random_problem(seed)
    result = evrp.solve(problem, iterations=4, seed=seed)
    assert_well_formed(problem, result)
    assert_verdict_true(problem, result)
    if not problem.uncertain:
        assert result.history[-1].feasible == result.evaluation.feasible
        assert all(limit.holds for limit in result.evaluation.limits)


@pytest.mark.parametrize("seed", range(30))
def test_a_vehicle_under_way_always_has_one_route(seed):
    problem = random_problem(seed, underway=True)
    result = search(problem, iterations=3, seed=seed, serve_late=True)
    assert_well_formed(problem, result)
    assert_verdict_true(problem, result)
    assert [route.vehicle for route in result.plan.routes].count("out") == 1


@settings(max_examples=40)
@given(problems_with_plans() | working_days())
def test_any_plan_will_do_as_a_warm_start(case):
    problem, plan = case
    result = evrp.solve(problem, iterations=2, warm_start=plan)
    assert_well_formed(problem, result)
    assert_verdict_true(problem, result, scenarios=30)


@settings(max_examples=40)
@given(problems_with_plans() | working_days())
def test_schedule_keeps_the_orders_and_vehicles_of_any_plan(case):
    problem, plan = case
    result = evrp.schedule(problem, plan)
    assert orders(problem, result.plan) == orders(problem, plan)
    assert [r.vehicle for r in result.plan.routes] == [r.vehicle for r in plan.routes]
    assert bool(result.diagnosis) != result.evaluation.feasible
