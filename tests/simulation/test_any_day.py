"""Properties of simulated days on random problems, with every rule and source of uncertainty."""

import math
from dataclasses import replace
from functools import partial

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from strategies import working_days

import evrp
from evrp.evaluation.evaluate import judge
from evrp.evaluation.faults import faults_of
from evrp.evaluation.flat import Flat
from evrp.evaluation.scenarios import fresh
from evrp.replanning.remaining_day import RemainingDay
from evrp.replanning.replan import Check, replan_if_needed
from evrp.simulation.day import Day
from evrp.simulation.telemetry import delivered

pytestmark = pytest.mark.filterwarnings("ignore::evrp.InputWarning")


def from_the_depots(problem, plan):
    """Leave out the vehicles under way, and all but the first visit to an order."""
    problem = replace(problem, vehicles=[each for each in problem.vehicles if not each.underway])
    routes, host_seen = [], False
    for route in plan.routes:
        stops = [stop for stop in route.stops if not (host_seen and stop.id == "host")]
        host_seen |= any(stop.id == "host" for stop in stops)
        routes += [replace(route, stops=stops)] * (route.vehicle != "out")
    return problem, evrp.Plan(routes)


@settings(max_examples=60)
@given(working_days())
def test_with_plugs_to_spare_the_simulator_and_the_kernel_play_the_same_days(case):
    problem, plan = case
    places = [replace(p, plugs=None) if isinstance(p, evrp.Station) else p for p in problem.places]
    problem = replace(problem, places=places, costs=replace(problem.costs, over_scenarios="mean"))
    simulation = evrp.simulate(problem, plan, days=5, threads=1)
    evaluation = judge(Flat(problem), plan, fresh(problem, 5, 0))
    assert simulation.cost.mean == pytest.approx(evaluation.cost)
    assert simulation.faults == evaluation.faults
    faultless = 0 if evaluation.faults else evaluation.day_probability
    assert simulation.faultless_share.mean == pytest.approx(faultless)
    day = Day(problem, plan, fresh(problem, 5, 0).scenario(0))
    day.run_until(math.inf)
    assert faults_of(problem, day.driven()) == evaluation.faults
    flat = sum(route.flat_probability for route in evaluation.routes)
    assert simulation.stranded_share.mean * evaluation.vehicles == pytest.approx(flat)
    orders = {customer.id for customer in problem.customers}
    windows = (x for x in evaluation.limits if x.kind == "window" and x.place in orders)
    assert simulation.late_stops.mean == pytest.approx(sum(1 - x.probability for x in windows))


@settings(max_examples=60)
@given(working_days(), st.floats(0.05, 0.95))
def test_the_rest_of_the_day_knows_what_each_vehicle_carries_and_has_used_up(case, share):
    problem, plan = from_the_depots(*case)
    whole, day = (Day(problem, plan, fresh(problem, 1, 0).scenario(0)) for _ in range(2))
    start_s = whole.next_s
    whole.run_until(math.inf)
    if start_s == math.inf:
        return
    now_s = start_s + share * (max(x.journey.clock_s for x in whole.vehicles if x.steps) - start_s)
    day.run_until(now_s)
    rest = RemainingDay(problem, *day.known(problem, now_s))
    for number, vehicle in rest.fleet.own.items():
        played, departed = day.vehicles[number - 1], rest.fleet.departed[number]
        if departed.progress.phase == "out":
            journey = played.journey if played.has_begun(now_s) else played.steps[-1].before
            load_kg = sum(order.demand_kg for order in departed.on_board)
            assert load_kg + vehicle.underway.extra_load_kg == pytest.approx(
                journey.load_kg, abs=1e-6
            )
            assert vehicle.underway.break_taken == bool(journey.breaks)


@settings(max_examples=12)
@given(working_days())
def test_replanning_serves_no_order_twice_loses_none_on_board_and_never_turns_back_the_clock(case):
    problem, plan = from_the_depots(*case)
    day = Day(problem, plan, fresh(problem, 1, 0).scenario(0))
    day.run_with(partial(replan_if_needed, problem, seed=0), problem, 1800)
    served = [name for vehicle in day.vehicles for name in delivered(vehicle, math.inf)]
    assert len(served) == len(set(served))
    for vehicle in day.vehicles:
        visits = vehicle.journey.visits
        times = [t for each in visits for t in (each.arrival_s, each.start_s, each.leave_s)]
        assert times == pytest.approx(sorted(times))
        collected_kg = 0.0
        for place in (step.stop and problem.place(step.stop.id) for step in vehicle.steps):
            is_reload = isinstance(place, evrp.Depot)
            collected_kg = 0.0 if is_reload else collected_kg + getattr(place, "pickup_kg", 0.0)
        assert vehicle.journey.load_kg == pytest.approx(collected_kg, abs=1e-6)


def without_surprises(problem):
    """Make every drive, service and charge take what it is expected to, whenever it begins."""
    certain = {
        evrp.Station: {"plugs": None, "busy_probability": 0},
        evrp.Customer: {"service_spread_pct": 0},
    }
    return replace(
        problem,
        places=[replace(place, **certain.get(type(place), {})) for place in problem.places],
        roads=evrp.Roads(distance_m=problem.distance_m),
        traffic=evrp.Traffic(mean_mps=10),
        energy_spread_pct=0,
    )


@settings(max_examples=25)
@given(working_days(), st.floats(0, 6000))
def test_on_a_day_without_surprises_a_replan_is_driven_no_later_than_it_promised(case, after_s):
    problem, plan = from_the_depots(*case)
    problem = without_surprises(problem)
    day = Day(problem, plan, evrp.reference.mean_day)
    now_s = min(day.next_s, problem.place("south").closes_s) + after_s
    day.run_until(now_s)
    result = evrp.replan(problem, *day.known(problem, now_s), iterations=1, threads=1)
    log, routes = result.plan.log, result.evaluation.routes
    legs_m = [
        route.stops[log.of_route(r).in_progress].distance_m if route.stops else 0.0
        for r, route in enumerate(routes)
    ]
    day.adopt(Check(log, result.plan, legs_m), now_s)
    day.run_until(math.inf)
    for vehicle, route, planned in zip(day.vehicles, routes, result.plan.routes, strict=True):
        assert [stop.id for stop in route.stops[:-1]] == [stop.id for stop in planned.stops]
        for stop, visit in zip(route.stops[::-1], vehicle.journey.visits[::-1], strict=False):
            if stop.kind in ("customer", "depot") and stop.limits:
                assert visit.place.id == stop.id
                assert visit.start_s <= stop.start_s.mean + 1e-3
