"""Every build of the kernel computes what the plain-Python reference does."""

import os
import subprocess
import sys
from dataclasses import fields, is_dataclass
from importlib import import_module

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec import Struct, structs
from strategies import working_days

import evrp
from evrp.evaluation import kernel
from evrp.evaluation.batch import score_in_mean_traffic, score_on_scenarios
from evrp.evaluation.evaluate import judge
from evrp.evaluation.flat import Flat
from evrp.evaluation.flat_plans import FlatPlans
from evrp.evaluation.ledger import FAILED, PLUG, Ledger
from evrp.evaluation.scenarios import fresh, mean_traffic, pooled
from evrp.kernel.builds import builds


def each_build():
    for build in map(import_module, builds("evrp._core").values()):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(kernel, "core", build)
            yield build


def leaves(value):
    if is_dataclass(value):
        value = tuple(getattr(value, field.name) for field in fields(value) if field.compare)
    if isinstance(value, Struct):
        value = structs.astuple(value)
    if isinstance(value, dict):
        value = tuple(value.values())
    return (
        [leaf for item in value for leaf in leaves(item)] if isinstance(value, tuple) else [value]
    )


def words_and_numbers(evaluation):
    found = ["none" if leaf is None else leaf for leaf in leaves(evaluation)]
    return [x for x in found if isinstance(x, str)], [x for x in found if not isinstance(x, str)]


def assert_builds_agree(problem, plan, sample):
    flat = Flat(problem)
    expected = words_and_numbers(judge(flat, plan, sample, backend="reference"))
    for _ in each_build():
        words, numbers = words_and_numbers(judge(flat, plan, sample))
        assert words == expected[0]
        np.testing.assert_allclose(numbers, expected[1], rtol=1e-7, atol=1e-6)


@settings(max_examples=200)
@given(working_days(), st.sampled_from([pooled, fresh]), st.sampled_from([13, 0, 1, 30]))
def test_evaluations_agree_on_random_problems(case, sampler, count):
    problem, plan = case
    assert_builds_agree(problem, plan, sampler(problem, count, 5))


@settings(max_examples=8)
@given(working_days(), st.sampled_from([pooled, fresh]))
def test_evaluations_agree_across_blocks_of_scenarios(case, sampler):
    problem, plan = case
    assert_builds_agree(problem, plan, sampler(problem, 531, 5))


@settings(max_examples=60)
@given(working_days())
def test_population_scores_and_waits_agree(case):
    problem, plan = case
    flat, sample = Flat(problem), pooled(problem, 5, 1)
    plans = FlatPlans.of(flat, plan, evrp.Plan([]), evrp.Plan(plan.routes[::-1]))

    def scores(backend):
        mean = score_in_mean_traffic(plans, backend=backend)
        sampled = score_on_scenarios(mean.plans, sample, backend=backend)
        return np.concatenate([mean.cost, mean.excess, mean.plans.leave_after_s, *sampled])

    expected = scores("reference")
    for _ in each_build():
        np.testing.assert_allclose(scores("core"), expected, rtol=1e-7, atol=1e-6)


@settings(max_examples=40)
@given(working_days())
def test_the_route_runner_counts_and_prices_each_route_as_the_ledger_does(case):
    problem, plan = case
    flat, sample = Flat(problem), pooled(problem, 300, 2)
    for core in each_build():
        for route in (route for route in plan.routes if route.stops):
            plans = FlatPlans.of(flat, evrp.Plan([route]))
            ledger = Ledger(plans, range(sample.count))
            core.run_plans(plans, sample, ledger)
            held, ((all_held, *sums),) = core.tally_routes(plans, sample)
            cost = ledger.cost - flat.vehicles["fixed_cost"][plans.vehicle]
            plug_failures = (sample.count - ledger.held[:, PLUG]).sum()
            assert held.tolist() == ledger.held[:, :PLUG].tolist()
            assert 0 <= all_held - (sample.count - ledger.route_events[0, FAILED]) <= plug_failures
            assert sums == pytest.approx([cost.sum(), (cost**2).sum()])


@pytest.mark.parametrize("sampler", [pooled, fresh])
@pytest.mark.parametrize("intervals", [1, 48])
def test_clocks_far_beyond_any_integer_are_still_right(sampler, intervals):
    problem = evrp.Problem(
        places=[evrp.Depot("d", x_m=0, y_m=0), evrp.Customer("c", x_m=1e9, y_m=0, closes_s=1e8)],
        vehicles=[evrp.VehicleType()],
        traffic=evrp.Traffic(mean_mps=[1e-4] * intervals, sd_mps=1e-5, min_speed_mps=1e-3),
    )
    plan = evrp.Plan([evrp.Route([evrp.Stop("c")], departure_s=1e8)])
    assert_builds_agree(problem, plan, sampler(problem, 9, 0))
    home = judge(Flat(problem), plan, mean_traffic(problem)).routes[0].stops[-1]
    assert home.arrival_s.mean == pytest.approx(2e12 + 1e8)


def test_a_switch_forces_the_baseline_build():
    code = "from evrp.evaluation.kernel import core; print(core.__name__)"
    shown = subprocess.check_output(
        [sys.executable, "-c", code], env=os.environ | {"EVRP_KERNEL": "baseline"}, text=True
    )
    assert shown.strip() == "evrp._core"
