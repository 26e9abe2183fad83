"""Energy use, service times, waits and skewed speeds have the distributions that the model says."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from straight_road import PHI, both_backends, customer, probabilities, road, serving, station

import evrp
from evrp import Stop
from evrp.evaluation.evaluate import judge
from evrp.evaluation.flat import Flat
from evrp.evaluation.scenarios import fresh, pooled

both_samplers = pytest.mark.parametrize("sampler", [pooled, fresh])


def judged(problem, plan, sampler=fresh):
    return judge(Flat(problem), plan, sampler(problem, 100_000, 1))


def lognormal(mean, spread):
    sigma = math.sqrt(math.log1p(spread**2))
    return stats.lognorm(sigma, scale=mean * math.exp(-(sigma**2) / 2))


def near(value):
    return pytest.approx(value, abs=0.005)


@both_samplers
def test_one_factor_scales_a_whole_route_and_flat_is_told_from_low(sampler):
    problem = road(customer("a", 20), customer("b", 40), energy_spread_pct=15)
    evaluation = judged(problem, serving("ab"), sampler)
    route, used = evaluation.routes[0], lognormal(80, 0.15)
    assert route.energy_kwh == pytest.approx(80, rel=0.003)
    for seen in evaluation, route, route.stops[-1]:
        assert (seen.reserve_probability, seen.flat_probability) == near(used.sf([90, 100]))


@pytest.mark.parametrize("correlation", [0, 0.5, 1])
def test_vehicles_share_the_stated_part_of_their_energy_use_in_any_order(correlation):
    problem = road(
        customer("a", 40), customer("b", 40), energy_spread_pct=15, energy_correlation=correlation
    )
    evaluation, z = judged(problem, serving("a", "b")), stats.norm.ppf(lognormal(80, 0.15).cdf(90))
    both = stats.multivariate_normal(cov=[[1, correlation], [correlation, 1]], allow_singular=True)
    assert evaluation.day_probability == near(both.cdf([z, z]))
    assert judged(problem, serving("b", "a")).routes[1].probability == (
        evaluation.routes[0].probability
    )


@both_backends
@pytest.mark.parametrize(("temperature_c", "kwh"), [(None, 20), (22, 20), (0, 28), (35, 22)])
def test_cold_and_heat_move_the_mean(backend, temperature_c, kwh):
    problem = road(customer("a", 10), temperature_c=temperature_c, cold_pct_per_c=2)
    route = evrp.evaluate(problem, serving("a"), backend=backend).routes[0]
    assert route.energy_kwh == pytest.approx(kwh)


@both_samplers
def test_a_long_service_makes_the_next_stop_late(sampler):
    first = customer("a", 10, service_s=300, service_spread_pct=100)
    problem = road(first, customer("b", 20, closes_s=2700), service_spread_pct=5)
    evaluation = judged(problem, serving("ab"), sampler)
    assert probabilities(evaluation, "window") == near([lognormal(300, 1).cdf(700)])


def test_a_window_that_bounds_the_end_is_judged_on_the_service_drawn():
    order = customer("a", 10, service_s=300, closes_s=1400)
    evaluation = judged(road(order, service_spread_pct=50, window_bounds="end"), serving("a"))
    assert probabilities(evaluation, "window") == near([lognormal(300, 0.5).cdf(400)])


@both_samplers
def test_service_times_are_independent_between_stops(sampler):
    orders = [customer(f"c{k}", 0, service_s=300) for k in range(25)]
    evaluation = judged(
        road(*orders, service_spread_pct=40), serving([each.id for each in orders]), sampler
    )
    back = evaluation.routes[0].stops[-1].arrival_s
    assert (back.mean, back.sd) == pytest.approx((25 * 300, 5 * 120), rel=0.015)


def test_a_busy_station_adds_an_exponential_wait_to_each_visit():
    problem = road(
        station(10, busy_probability=0.3, busy_wait_s=600), customer("a", 20, closes_s=2900)
    )
    plan = serving([Stop("s", charge_add_pct=0), "a", Stop("s", charge_add_pct=0)])
    evaluation = judged(problem, plan)
    stops = evaluation.routes[0].stops
    assert probabilities(evaluation, "window") == near([1 - 0.3 * math.exp(-900 / 600)])
    assert stops[0].busy_wait_s == pytest.approx(180, rel=0.03)
    assert stops[-1].arrival_s.sd == pytest.approx(600 * math.sqrt(2 * 0.3 * 1.7), rel=0.03)
    assert evrp.evaluate(problem, plan, scenarios=0).routes[0].duration_s == 4000 + 2 * 180


@both_samplers
@pytest.mark.parametrize(("z", "moves"), [(-0.8416, False), (-1.6449, False), (1, True)])
def test_skew_leaves_the_slow_side_in_place(sampler, z, moves):
    traffic = evrp.Traffic(mean_mps=10, sd_mps=1, skew=1.5)
    problem = road(customer("a", 10, closes_s=10_000 / (10 + z)), traffic=traffic)
    (on_time,) = probabilities(judged(problem, serving("a"), sampler), "window")
    assert (on_time != near(PHI(-z))) == moves
    assert evrp.evaluate(problem, serving("a"), scenarios=0).routes[0].travel_s == 2000


def test_recorded_days_combine_with_the_other_spreads():
    days = evrp.Traffic.from_days(np.tile([[10.0], [5.0]], (3000, 1)))
    first = customer("a", 10, service_s=300, service_spread_pct=100)
    problem = road(first, customer("b", 20, closes_s=2300), traffic=days)
    (on_time,) = probabilities(evrp.evaluate(problem, serving("ab")), "window")
    assert on_time == pytest.approx(lognormal(300, 1).cdf(300) / 2, abs=0.025)


def test_any_spread_makes_a_problem_uncertain():
    problem = road(customer("a", 10, service_s=60), station(5))
    busy = replace(problem.stations[0], busy_probability=0.1)
    assert not problem.uncertain
    for change in (
        {"energy_spread_pct": 1},
        {"service_spread_pct": 1},
        {"places": [*problem.places[:2], busy]},
    ):
        assert evrp.evaluate(replace(problem, **change), serving("a"), scenarios=99).scenarios == 99
        with pytest.raises(evrp.InputError, match="reliability of 1"):
            replace(problem, reliability=evrp.Reliability(1), **change)
