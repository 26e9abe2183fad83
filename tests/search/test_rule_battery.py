"""The battery: when it is left out of account, its summaries, and the choice of amounts."""

from dataclasses import replace

import numpy as np
import pytest
from probing import Probed, legs_s, names
from scipy.optimize import linprog
from solver_cases import UNCERTAIN, customer, day, station, van

import evrp

PRICED_TIME = evrp.Costs(per_m=1e-3, per_duration_s=1e-3, per_bill=1)


def scattered_day(seed, reach_km, *more, **options):
    rng = np.random.default_rng(seed)
    spots = rng.uniform(-reach_km, reach_km, (5, 2))
    return day(*(customer(f"c{k}", *spot) for k, spot in enumerate(spots)), *more, **options)


def test_a_battery_is_left_out_of_the_forecast_only_if_it_cannot_run_low():
    use = replace(evrp.Consumption.from_rates(0.12, auxiliary_kw=1.5), drag=2e-7)
    seen = set()
    for seed in range(40):
        options = {
            "traffic": UNCERTAIN,
            "energy_spread_pct": 10,
            "vehicles": [van(consumption=use)],
        }
        problem = scattered_day(seed, 14, **options)
        route = Probed(problem).price(names(problem), "quick")
        seen.add((route["ample_charge"], route["fault"]))
        if route["ample_charge"]:
            plan = evrp.Plan([evrp.Route([evrp.Stop(name) for name in names(problem)])])
            assert evrp.evaluate(problem, plan, scenarios=2000).min_probability >= 0.95
    assert seen == {(True, None), (False, None), (False, "too little charge")}


def test_screening_offers_a_station_only_where_the_charge_is_short():
    counts = {0: 0, 1: 0}
    for seed in range(40):
        problem = scattered_day(seed, 16, station("s", 3, 3))
        new, *ids = names(problem)
        if sum(legs_s(problem, ids)) > 100 * 100:
            continue
        for option in Probed(problem).options(ids, [new]):
            direct = [*ids[: option["gap"]], new, *ids[option["gap"] :]]
            assert bool(option["n_stops"]) == (sum(legs_s(problem, direct)) > 100 * 100)
            assert option["route"]["fault"] is None
            counts[min(option["n_stops"], 1)] += 1
    assert min(counts.values()) > 20


def test_no_station_is_offered_for_a_missed_window():
    problem = day(
        customer("a", 10, closes_s=1000), customer("b", -10, closes_s=1000), station("s", 1)
    )
    assert Probed(problem).options(["a"], ["b"]) == []


@pytest.mark.parametrize("seed", range(15))
def test_greedy_amounts_are_as_cheap_as_a_linear_programme(seed):
    rng = np.random.default_rng(seed)
    prices, service_s = rng.uniform(0.1, 0.9, 3), rng.uniform(0, 900)
    stations = [station(f"s{k}", 45 * k, price_per_kwh=prices[k - 1]) for k in (1, 2, 3)]
    site = customer("site", 135, service_s=service_s, charger="s3")
    problem = day(site, *stations, costs=PRICED_TIME, energy_spread_pct=1e-6)
    route = Probed(problem).price(["s1", "s2", "site", "s2", "s1"], "quick")

    # The points added at each plug, and last those that are free of time beside the service.
    rates = np.append(0.2 * prices[[0, 1, 2, 1, 0]] + 36e-3, 0.2 * prices[2])
    added = np.tril(np.ones((5, 5)))
    added, used = np.column_stack([added, added[:, 2]]), 45 * np.arange(1, 6)
    bounds = [(0, None)] * 5 + [(0, service_s / 36)]
    best = linprog(rates, np.vstack([added, -added]), [*used, *(55 - used)], bounds=bounds)
    assert route["cost"] == pytest.approx(270 + 1e-3 * (27_000 + service_s) + best.fun, abs=1e-3)


@pytest.mark.parametrize(
    ("first", "second", "levels"), [(0.2, 0.5, [100, 40]), (0.5, 0.2, [80, 40])]
)
def test_labels_fill_up_at_the_cheaper_station(first, second, levels):
    stations = station("s", 20, price_per_kwh=first), station("t", 40, price_per_kwh=second)
    problem = day(customer("a", 70), *stations, costs=PRICED_TIME)
    visits = Probed(problem).price(["s", "a", "t"])["visits"]
    assert [visits[1]["level"], visits[3]["level"]] == pytest.approx(levels)
