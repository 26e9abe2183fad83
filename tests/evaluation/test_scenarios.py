"""The draws are what the model says, and the certificate's bound means what it claims."""

import pickle

import numpy as np
import pytest
from scipy import stats

import evrp
from evrp.evaluation.certificate import least_scenarios, lower_bound, scenarios_needed
from evrp.evaluation.scenarios import fresh, pooled

both_samplers = pytest.mark.parametrize("sampler", [pooled, fresh])


def problem_in(traffic=None, target=0.95, **options):
    return evrp.Problem(
        places=[evrp.Depot("d", x_m=0, y_m=0)],
        vehicles=[evrp.VehicleType()],
        traffic=traffic or evrp.Traffic(mean_mps=[10, 10], sd_mps=1, **options),
        reliability=evrp.Reliability(target),
    )


def row(sample, arc=0, interval=0):
    return np.array([sample.z(arc, interval, scenario) for scenario in range(sample.count)])


def test_fresh_draws_are_normal_into_the_tails():
    z = row(fresh(problem_in(), 1_000_000, 0))
    edges = np.array([-np.inf, *np.linspace(-4, 4, 81), np.inf])
    expected = len(z) * np.diff(stats.norm.cdf(edges))
    assert stats.chisquare(np.histogram(z, edges)[0], expected).pvalue > 0.001


@both_samplers
@pytest.mark.parametrize("correlation", [0, 0.3])
def test_arcs_and_intervals_share_only_the_stated_correlation(sampler, correlation):
    sample = sampler(problem_in(correlation=correlation), 20_000, 3)
    rows = [row(sample, arc, interval) for arc in (0, 1, 399_999_999) for interval in (0, 1)]
    np.testing.assert_allclose(np.cov(rows), correlation + (1 - correlation) * np.eye(6), atol=0.04)


def test_search_and_certificate_share_no_draws():
    searched, certified = (row(sampler(problem_in(), 5000, 7)) for sampler in (pooled, fresh))
    assert abs(np.corrcoef(searched, certified)[0, 1]) < 0.05
    assert len({*searched} & {*certified}) < 25  # single precision lets a few meet by chance


@both_samplers
@pytest.mark.parametrize("traffic", [None, evrp.Traffic.from_days(np.arange(1, 41).reshape(20, 2))])
def test_samples_survive_pickling_and_refuse_draws_they_lack(sampler, traffic):
    sample = sampler(problem_in(traffic), 5, 2**64)
    assert row(pickle.loads(pickle.dumps(sample))).tolist() == row(sample).tolist()
    for cell in (0, 0, 5), (0, 2, 0), (-1, 0, 0):
        with pytest.raises(IndexError):
            sample.z(*cell)


@pytest.mark.parametrize(("days", "for_certificate"), [(2, 1), (30, 20), (100, 90), (300, 200)])
def test_recorded_days_are_split_and_the_certificate_comes_first(days, for_certificate):
    problem = problem_in(evrp.Traffic.from_days(np.arange(1, days + 1)[:, None]))
    searched, certified = row(pooled(problem, 1000, 1)), row(fresh(problem, 1000, 2))
    assert len(certified) == for_certificate
    assert sorted([*searched, *certified]) == problem.traffic.recorded_z.ravel().tolist()


@pytest.mark.parametrize("successes", [1, 500, 999, 1000])
def test_the_bound_is_the_probability_that_would_do_this_well_once_in_a_hundred(successes):
    bound = lower_bound(successes, 1000, 0.99)
    assert stats.binom.sf(successes - 1, 1000, bound) == pytest.approx(0.01)


def test_95_percent_takes_90_faultless_days():
    assert scenarios_needed(0.95) == 90
    assert lower_bound(0, 90) == 0 < lower_bound(89, 89) < 0.95 < lower_bound(90, 90)


def test_the_default_sample_grows_with_the_target():
    sizes = [least_scenarios(problem_in(target=target)) for target in (0.8, 0.95, 0.99)]
    assert sizes == [10_000, 10_000, 50_000]
    assert least_scenarios(problem_in(evrp.Traffic(mean_mps=10))) == 0


def test_fresh_draws_are_unrelated_across_neighbouring_arcs_and_intervals():
    sample = fresh(problem_in(evrp.Traffic(mean_mps=[10] * 4, sd_mps=1)), 10_000, 1)
    z = np.array([row(sample, arc, interval) for arc in range(4) for interval in range(4)])
    for values in z, z**2:
        assert np.abs(np.corrcoef(values) - np.eye(16)).max() < 0.045
    assert stats.kstest(z.sum(axis=0) / 4, "norm").pvalue > 0.001
