"""The forecast's means and spreads, against the kernel's scenarios."""

from dataclasses import replace

import numpy as np
import pytest
from probing import HOUR, Probed, names, windowed_day
from solver_cases import van

import evrp

SPEEDS = np.array([11.0] * 7 + [9, 7, 9] + [11] * 14)
CLOSED = np.zeros((7, 7))
CLOSED[1, 6] = 1  # a road that no test drives, and that rules out the table of paces


def varying_day(seed, **options):
    return replace(
        windowed_day(seed, width_h=9),
        vehicles=[van(battery_kwh=90, shift_start_s=7 * HOUR)],
        traffic=evrp.Traffic(mean_mps=SPEEDS, sd_mps=0.12 * SPEEDS, correlation=0.4),
        costs=evrp.Costs(per_m=1e-3, per_duration_s=5e-3, per_kwh=0.3),
        service_spread_pct=40,
        energy_spread_pct=10,
        **options,
    )


def priced_days(**options):
    days = [varying_day(seed, **options) for seed in range(16)]
    priced = [(problem, Probed(problem).price(names(problem))) for problem in days]
    sound = [(problem, route) for problem, route in priced if route["fault"] is None]
    assert len(sound) >= 8
    return sound


@pytest.mark.parametrize(
    "roads", [evrp.Roads(), evrp.Roads(forbidden=CLOSED)], ids=["table", "arcs"]
)
def test_times_charges_and_cost_are_near_those_of_many_scenarios(roads):
    for problem, route in priced_days(roads=roads):
        stops = [evrp.Stop(name) for name in names(problem)]
        plan = evrp.Plan([evrp.Route(stops, departure_s=route["departure_s"])])
        seen = evrp.evaluate(problem, plan, scenarios=4000)
        assert route["cost"] == pytest.approx(seen.cost, rel=0.003)
        assert seen.min_probability > 0.92
        for visit, stop in zip(route["visits"][1:], seen.routes[0].stops, strict=True):
            assert visit["arrival_s"] == pytest.approx(stop.arrival_s.mean, abs=60)
            assert visit["arrival_sd"] == pytest.approx(stop.arrival_s.sd, rel=0.35)
            assert visit["soc"] == pytest.approx(stop.arrival_soc_pct.mean, abs=0.2)


def test_a_quick_price_is_close_to_a_settled_one():
    for problem, route in priced_days():
        quick = Probed(problem).price(names(problem), "quick")
        assert quick["cost"] == pytest.approx(route["cost"], rel=0.002)
