"""The certificate tells the truth, and a solve that fails says why."""

import math
from dataclasses import replace

import numpy as np
import pytest
from msgspec import structs
from solver_cases import customer, day, station, van

import evrp
from evrp.hybrid import certification


@pytest.mark.parametrize("scope", ["stop", "route"])
@pytest.mark.parametrize(("target", "correlation"), [(0.8, 0.0), (0.95, 0.6), (0.99, 0.0)])
def test_the_promised_probability_holds_on_new_days(target, correlation, scope):
    problem = evrp.generate(15, seed=4, correlation=correlation, plugs=1)
    problem = replace(problem, reliability=evrp.Reliability(target, scope=scope))
    result = evrp.solve(problem, iterations=8)
    assert result.evaluation.feasible
    again = evrp.evaluate(problem, result.plan, scenarios=50_000, seed=1)
    least = target - 4 * math.sqrt(target * (1 - target) / again.scenarios)
    assert again.min_probability >= least
    assert scope == "stop" or min(route.probability for route in again.routes) >= least


def test_a_tiny_search_sample_does_not_weaken_the_promise():
    problem = evrp.generate(15, seed=4)
    result = evrp.solve(problem, iterations=8, scenarios=3)
    assert result.evaluation.feasible
    assert evrp.evaluate(problem, result.plan, scenarios=50_000).min_probability >= 0.946


def test_recorded_days_certify_only_if_there_are_enough():
    days = np.random.default_rng(0).normal(10, 1, (400, 24))
    enough, too_few = (
        evrp.solve(
            day(customer("a", 10, closes_s=3000), traffic=evrp.Traffic.from_days(days[:count])),
            iterations=2,
        )
        for count in (400, 40)
    )
    assert enough.evaluation.feasible
    assert 90 <= enough.evaluation.scenarios < 400
    assert not too_few.evaluation.feasible
    assert "90" in " ".join(too_few.diagnosis)


def fail_certificates(monkeypatch, failures, probability=None):
    """Make the certificates of these numbers fail, and return the list of all that are issued."""
    judge, issued = certification.judge, []

    def strict(flat, plan, sample, **options):
        evaluation = judge(flat, plan, sample, **options)
        if len(issued) in failures:
            route, *routes = evaluation.routes
            stop, *stops = route.stops
            worse = {"bound": 0.0} | ({"probability": probability} if probability else {})
            limits = tuple(structs.replace(each, **worse) for each in stop.limits)
            stop = structs.replace(stop, limits=limits)
            evaluation = replace(evaluation, routes=(replace(route, stops=(stop, *stops)), *routes))
        issued.append(evaluation)
        return evaluation

    monkeypatch.setattr(certification, "judge", strict)
    return issued


@pytest.mark.parametrize(("probability", "changed"), [(0.9, True), (None, False)])
def test_a_failed_certificate_is_tried_again_on_a_larger_sample(monkeypatch, probability, changed):
    issued = fail_certificates(monkeypatch, [0], probability)
    result = evrp.solve(evrp.generate(10), iterations=3)
    first, second = issued
    assert result.evaluation is second
    assert second.feasible
    assert second.scenarios > first.scenarios
    departures = ([route.departure_s for route in each.routes] for each in issued)
    assert (len(set(map(tuple, departures))) == 2) == changed


@pytest.fixture(scope="module")
def recorded():
    """A trip whose charge costs by the point, and whose heating depends on the day's speed."""
    days = np.random.default_rng(1).normal(10, 1, (900, 1))
    heated = van(consumption=evrp.Consumption.from_rates(0.15, auxiliary_kw=3))
    return day(
        customer("a", 50),
        station("s", 45),
        vehicles=[heated],
        traffic=evrp.Traffic.from_days(days),
        costs=evrp.Costs(per_m=1e-3, per_charging_s=1),
        reliability=evrp.Reliability(0.9),
    )


def test_recorded_days_are_not_padded_beyond_what_proof_needs(recorded):
    evaluation = evrp.solve(recorded, iterations=5).evaluation
    assert evaluation.feasible
    assert evaluation.min_probability < 0.97


@pytest.mark.parametrize("failing", [0, 1, 2])
def test_no_plan_is_judged_on_recorded_days_after_one_has_failed(recorded, monkeypatch, failing):
    issued = fail_certificates(monkeypatch, [failing])
    result = evrp.solve(recorded, iterations=5)
    assert len(issued) == failing + 1
    assert result.evaluation is issued[max(failing - 1, 0)]
    assert result.evaluation.feasible == (failing > 0)


def test_all_attempts_together_risk_one_percent(monkeypatch):
    issued = fail_certificates(monkeypatch, range(99))
    result = evrp.solve(evrp.generate(10), iterations=3)
    assert len(issued) > 1
    assert sum(1 - each.confidence for each in issued) <= 0.01 + 1e-12
    assert not result.evaluation.feasible
    assert result.diagnosis


@pytest.mark.parametrize(
    ("hard", "cause"),
    [
        (customer("hard", 51), "out of range"),
        (customer("hard", 5, demand_kg=11), "too heavy"),
        (customer("hard", 20, closes_s=1000), "too early"),
    ],
)
def test_an_impossible_customer_is_named_and_the_rest_are_served(hard, cause):
    problem = day(customer("easy", 3), hard, vehicles=[van(payload_kg=10)])
    result = evrp.solve(problem, iterations=3)
    (message,) = result.diagnosis
    assert "'hard' cannot be served even alone" in message
    assert cause in message
    assert result.plan.unassigned == ("hard",)


def test_a_fleet_that_is_too_small_is_told_from_an_impossible_customer():
    problem = day(customer("a", 40), customer("b", -40), vehicles=[van(count=1)])
    result = evrp.solve(problem, iterations=3)
    (message,) = result.diagnosis
    assert "needs more vehicles" in message
    assert len(result.plan.unassigned) == 1


def test_a_target_out_of_reach_gives_the_probability_that_is_reachable():
    # On time at 8.825 m/s or more, which is 1.175 deviations below the mean: 88% of days.
    tight = customer("tight", 10, closes_s=10_000 / 8.825)
    result = evrp.solve(day(tight, traffic=evrp.Traffic(mean_mps=10, sd_mps=1)), iterations=10)
    assert result.evaluation.min_probability == pytest.approx(0.88, abs=0.015)
    assert "is on time at 'tight' on only 8" in result.diagnosis[0]
