"""A search says why it ended, and one with no limit goes on until it has settled."""

from dataclasses import replace

import pytest
from solver_cases import customer, day, van

import evrp
from evrp.hybrid import budget, settling, stages
from evrp.search.tours import Draft

ORDERS = [customer(f"c{k}", 1 + k, demand_kg=6) for k in range(10)]


@pytest.mark.parametrize("iterations", range(1, 12))
def test_a_run_that_ends_on_its_iterations_says_so(iterations):
    problem = day(customer("a", 5), service_spread_pct=50, safety_budget_pct=0.2)
    assert evrp.solve(problem, iterations=iterations, threads=1).stop_reason == "iterations"


@pytest.mark.parametrize(("iterations", "cut_short"), [(0, True), (1, True), (20, False)])
def test_only_a_search_that_had_time_blames_the_fleet(iterations, cut_short):
    far = [replace(each, x_m=40e3 * (-1) ** k, demand_kg=0) for k, each in enumerate(ORDERS)]
    result = evrp.solve(day(*far, vehicles=[van(count=1)]), iterations=iterations)
    assert result.cut_short == cut_short
    assert ("more vehicles" in " ".join(result.diagnosis)) != cut_short


def test_a_search_that_has_settled_is_no_first_draft():
    result = evrp.solve(day(*ORDERS[:3]), iterations=5000, patience=1)
    assert (result.stop_reason, result.cut_short) == ("stalled", False)


def test_a_search_that_stalls_still_serves_an_order_that_holds_only_on_the_mean_day():
    tight = customer("tight", 10, closes_s=1100)
    problem = day(tight, *ORDERS[:2], traffic=evrp.Traffic(mean_mps=10, sd_mps=1))
    result = evrp.solve(problem, iterations=300, patience=2)
    assert (result.plan.unassigned, result.stop_reason) == ((), "stalled")


def rounds_of(monkeypatch, gains, moves):
    """Solve with no limit, on a clock that only rounds move. Each saves the next share."""
    now_s, gains = [0.0], iter(gains)

    def explore(run, draft, mates):
        now_s[0] = run.budget.started + run.budget.search_s
        run.budget.moves += moves
        run.budget.moves_at_best = run.budget.moves
        best = run.best
        run.best = Draft(best.tours, best.absent, best.cost * (1 - next(gains)), best.missing)
        rounds.append(now_s[0])

    rounds = []
    monkeypatch.setattr(budget, "monotonic", lambda: now_s[0])
    monkeypatch.setattr(stages, "explore", explore)
    return evrp.solve(day(*ORDERS)), rounds


def test_with_no_limit_rounds_go_on_while_they_gain(monkeypatch):
    result, rounds = rounds_of(monkeypatch, [0.1, 0.02, 0.01, 0.001, 0.5], moves=10_000)
    assert (len(rounds), result.stop_reason) == (4, "stalled")


def test_a_round_without_gain_proves_nothing_on_a_slow_machine(monkeypatch):
    result, rounds = rounds_of(monkeypatch, [0] * 99, moves=20)
    assert (result.stop_reason, result.cut_short) == ("time", True)
    assert 0.9 < rounds[-1] / settling.cap_s(day(*ORDERS)) <= 1
