"""Learning the day's energy use from the charge that vehicles report."""

from dataclasses import replace

import numpy as np
import pytest
from town import MORNING, PLAN, charge, charges, replan, route, town

import evrp
from evrp import VehicleState
from evrp.model.day_log import EnergyReading
from evrp.replanning.consumption import Forecast

PROBLEM = replace(town(), energy_spread_pct=15, energy_correlation=0.5)
LATER = MORNING + 3600


def at_c(soc_pct, problem=PROBLEM, plan=PLAN, **state):
    """Replan 30 km out, where 30 points would usually be gone."""
    seen = VehicleState(1, at="c", soc_pct=soc_pct)
    return replan(problem, plan, seen, LATER, done=list("abc"), **state)


def factors(result):
    """Return the energy use on each route, over the usual."""
    return [each.energy_kwh / (0.2e-3 * each.distance_m) for each in result.kept_evaluation.routes]


def test_a_thirsty_morning_means_a_thirsty_afternoon_and_less_so_for_the_others():
    result = at_c(60)
    own, other = factors(result)
    assert 1.2 < own < 4 / 3
    assert 1.1 < other < 1.2
    assert "on route 1" in result.problem.assumptions[-1]


def test_a_van_is_sent_to_charge_where_the_usual_use_would_get_it_home():
    plan = evrp.Plan([PLAN.routes[0]])
    problem = replace(PROBLEM, vehicles=town(count=1, min_soc_pct=20).vehicles)
    learnt, told = (
        at_c(58, problem, plan, cancelled=["d", "e"], energy_factor=x) for x in (None, 1)
    )
    assert charges(learnt)
    assert not charges(told)


def test_the_use_as_expected_changes_little():
    assert factors(at_c(70)) == pytest.approx([1, 1], abs=0.015)


def test_nothing_is_learnt_where_energy_use_is_certain():
    assert factors(at_c(60, town())) == pytest.approx([1, 1])


def test_a_given_factor_holds_for_all():
    assert factors(at_c(60, town(), energy_factor=1.1)) == pytest.approx([1.1, 1.1])


@pytest.mark.parametrize(("soc_pct", "least"), [(84, 0.85), (95, 0.99)])
def test_a_charge_that_nobody_reported_does_not_pass_for_thrift(soc_pct, least):
    assert factors(at_c(soc_pct))[0] > least


def test_what_was_read_before_a_charge_is_remembered_after_it():
    plan = evrp.Plan([route("a", "b", charge("s", 90), "c"), PLAN.routes[1]])
    seen = VehicleState(1, at="b", soc_pct=73)
    first = replan(PROBLEM, plan, seen, MORNING + 2400, done=["a", "b"], min_gain=1)
    leaving = VehicleState(1, heading_to="c", remaining_m=4500, soc_pct=89.5)
    second = replan(PROBLEM, first, leaving, LATER, done=[])
    assert factors(second)[0] == pytest.approx(factors(first)[0], abs=0.01)
    assert factors(second)[0] > 1.2


def test_the_forecast_covers_the_truth_as_often_as_it_claims():
    rng, sd = np.random.default_rng(0), np.sqrt(np.log1p(0.15**2))
    above = []
    for _ in range(2000):
        true = np.exp(sd * np.sqrt(0.5) * (rng.normal() + rng.normal(size=3)) - sd**2 / 2)
        used = 12 * true * rng.normal(1, 0.04, 3) + rng.normal(0, np.sqrt(2), 3)
        readings = {
            k: [EnergyReading(charges=0, used_pct=used[k], expected_pct=12)] for k in (0, 1)
        }
        forecast = Forecast(PROBLEM, readings)
        uses = forecast.of(0), forecast.of(None)
        above.append(
            [
                x > use.factor * np.exp(1.28 * use.spread_pct / 100)
                for x, use in zip(true[::2], uses, strict=True)
            ]
        )
    assert np.mean(above, axis=0) == pytest.approx([0.09, 0.09], abs=0.025)
