"""Properties of simulated days on random problems: hills, crowded plugs, nights, several depots."""

import math
from dataclasses import replace
from functools import partial

import pytest
from hypothesis import given, settings
from strategies import problems_with_plans

import evrp
from evrp.evaluation.evaluate import judge
from evrp.evaluation.flat import Flat
from evrp.evaluation.scenarios import fresh
from evrp.replanning.replan import replan_if_needed
from evrp.simulation.day import Day

pytestmark = pytest.mark.filterwarnings("ignore::evrp.InputWarning")


def from_the_depots(problem, plan):
    problem = replace(
        problem,
        vehicles=[each for each in problem.vehicles if not each.underway],
        costs=replace(problem.costs, over_scenarios="mean"),
    )
    return problem, evrp.Plan([each for each in plan.routes if each.vehicle != "out"])


@settings(max_examples=40)
@given(problems_with_plans())
def test_with_plugs_to_spare_the_simulator_and_the_kernel_play_the_same_days(case):
    problem, plan = from_the_depots(*case)
    places = [replace(p, plugs=None) if isinstance(p, evrp.Station) else p for p in problem.places]
    problem = replace(problem, places=places)
    simulation = evrp.simulate(problem, plan, days=5, threads=1)
    evaluation = judge(Flat(problem), plan, fresh(problem, 5, 0))
    assert simulation.cost.mean == pytest.approx(evaluation.cost)
    assert simulation.faultless_share.mean == pytest.approx(evaluation.day_probability)
    orders = {customer.id for customer in problem.customers}
    windows = (x for x in evaluation.limits if x.kind == "window" and x.place in orders)
    late = {each.place: 1 - each.probability for each in windows if each.probability < 1}
    assert simulation.late_share_by_order == pytest.approx(late)


@settings(max_examples=25)
@given(problems_with_plans())
def test_replanning_delivers_every_order_once_and_never_turns_back_the_clock(case):
    problem, plan = from_the_depots(*case)
    day = Day(problem, plan, partial(fresh(problem, 1, 0).z, scenario=0))
    day.run_with(partial(replan_if_needed, problem, seed=0), problem, 1800)
    delivered = [name for van in day.vans for name in van.delivered(math.inf)]
    mandatory = {customer.id for customer in problem.customers if customer.prize is None}
    assert len(delivered) == len(set(delivered))
    assert set(delivered) >= mandatory & {s.id for route in plan.routes for s in route.stops}
    for van in day.vans:
        times = [t for v in van.journey.visits for t in (v.arrival_s, v.plug_s, v.leave_s)]
        assert times == sorted(times)
        assert van.journey.load_kg == pytest.approx(0, abs=1e-6)
