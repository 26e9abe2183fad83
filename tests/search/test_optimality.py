"""The compiled search against exhaustive search."""

import math

import pytest
from exhaustive import best_plan_cost, best_route_cost, grid_problem, working_day_problem
from solver_cases import orders

import evrp


def assert_no_worse(problem, result, best):
    again = evrp.evaluate(problem, result.plan, backend="reference")
    assert again.feasible == result.evaluation.feasible
    if math.isfinite(best):
        assert again.feasible
        assert again.cost <= best + 1e-3
    if again.feasible and whole_steps_suffice(problem):
        assert again.cost == pytest.approx(best, abs=1e-3)


def whole_steps_suffice(problem):
    (van,) = problem.vehicles
    deadlines = [van.break_latest_s, *(each.closes_s for each in problem.customers)]
    overlaps = van.break_s or van.reload_s or any(each.charger for each in problem.customers)
    return min(deadlines) == math.inf and not (overlaps and problem.costs.per_duration_s)


@pytest.mark.parametrize("seed", range(150))
def test_schedule_is_exact_with_curves_prices_windows_and_chains_of_stations(seed):
    problem = grid_problem(seed, customers=2 + seed % 3)
    names = [each.id for each in problem.customers]
    result = evrp.schedule(problem, [names])
    assert orders(problem, result.plan) == [names]
    assert_no_worse(problem, result, best_route_cost(problem, names))


@pytest.mark.parametrize("seed", range(20))
def test_solve_finds_the_optimum_of_a_tiny_problem(seed):
    problem = grid_problem(seed, customers=4)
    assert_no_worse(problem, evrp.solve(problem, iterations=20), best_plan_cost(problem))


@pytest.mark.parametrize("seed", range(40))
def test_schedule_is_exact_with_breaks_trips_pickups_windows_and_ends(seed):
    problem = working_day_problem(seed, customers=2 + seed % 3)
    names = [each.id for each in problem.customers]
    result = evrp.schedule(problem, [names])
    assert orders(problem, result.plan) == [names]
    assert_no_worse(problem, result, best_route_cost(problem, names))


@pytest.mark.parametrize("seed", range(3))
def test_solve_finds_the_optimum_of_a_tiny_working_day(seed):
    problem = working_day_problem(seed, customers=3)
    assert_no_worse(problem, evrp.solve(problem, iterations=20), best_plan_cost(problem))
