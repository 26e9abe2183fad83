"""`evaluate` on cases small enough to work out by hand."""

import json
import math
from dataclasses import replace
from statistics import NormalDist

import pytest
from straight_road import (
    PHI,
    VAN,
    both_backends,
    customer,
    probabilities,
    road,
    serving,
    station,
)

import evrp
from evrp import Plan, Route, Stop
from evrp.evaluation.evaluate import judge, shares
from evrp.evaluation.flat import Flat
from evrp.evaluation.scenarios import fresh
from evrp.model.vehicles import Underway

BUSY = evrp.Traffic(mean_mps=10, sd_mps=2)


@both_backends
def test_a_stop_waits_then_charges_along_the_curve_then_stays_on(backend):
    costs = evrp.Costs(per_kwh=1, per_charging_s=0.1, per_bill=2, per_duration_s=0.01)
    problem = road(station(30, opens_s=3500, service_s=60, price_per_kwh=0.5), costs=costs)
    plan = Plan([Route([Stop("s", charge_to_pct=90, leave_after_s=5000)])])
    evaluation = evrp.evaluate(problem, plan, backend=backend)
    stop, home = evaluation.routes[0].stops
    assert (stop.arrival_s.mean, stop.start_s.mean, stop.leave_s.mean) == (3000, 3500, 5000)
    assert stop.charging_s == pytest.approx(10 * 10 + 10 * 30)
    assert home.arrival_soc_pct.mean == pytest.approx(60)
    assert evaluation.cost == pytest.approx(60 + 40 + 20 + 80)
    assert sum(evaluation.cost_terms.values()) == pytest.approx(evaluation.cost)
    assert (evaluation.feasible, evaluation.scenarios) == (True, 0)


@both_backends
@pytest.mark.parametrize(("closes_s", "feasible"), [(1000 - 5e-7, True), (1000 - 2e-6, False)])
def test_equality_holds_within_a_millionth(backend, closes_s, feasible):
    problem = road(customer("a", 10, closes_s=closes_s))
    assert evrp.evaluate(problem, serving("a"), backend=backend).feasible == feasible


@both_backends
@pytest.mark.parametrize(("second_s", "free"), [(0, [1, 0]), (199, [1, 0]), (200, [1, 1])])
def test_a_plug_goes_to_the_first_to_arrive_and_ties_to_the_lower_route(backend, second_s, free):
    routes = [Route([Stop("s", charge_add_pct=20)], departure_s=s) for s in (0, second_s)]
    evaluation = evrp.evaluate(road(station(40, plugs=1)), Plan(routes), backend=backend)
    assert probabilities(evaluation, "plug") == free
    assert [route.probability for route in evaluation.routes] == free


@both_backends
def test_a_vehicle_under_way_holds_its_plug_and_drives_home(backend):
    underway = Underway(place="s", time_s=1500, soc_pct=50, departed_s=0, plugged_in=True)
    out = replace(VAN, id="out", count=1, underway=underway)
    problem = replace(road(station(10, plugs=1)), vehicles=[VAN, out])
    charging = Route([Stop("s", charge_add_pct=5)], vehicle="van")
    evaluation = evrp.evaluate(problem, Plan([charging, Route([], vehicle="out")]), backend=backend)
    assert probabilities(evaluation, "plug") == [0]
    assert evaluation.routes[1].stops[0].arrival_s.mean == 2500
    assert "on the road" in evrp.evaluate(problem, Plan([charging])).faults[0]


def test_an_idle_vehicle_costs_nothing_and_a_customer_left_out_costs_its_prize():
    problem = road(customer("a", 1, prize=7), van=replace(VAN, fixed_cost=100, count=0))
    evaluation = evrp.evaluate(problem, serving(""))
    assert (evaluation.cost, evaluation.limits, evaluation.feasible) == (7, (), True)
    assert evrp.evaluate(problem, serving()).cost == 7


def test_each_fault_gets_a_sentence():
    problem = road(
        customer("a", 1, demand_kg=30),
        customer("b", 2),
        customer("c", 3, vehicles=[]),
        van=replace(VAN, payload_kg=50, count=1, shift_start_s=600),
        roads=evrp.Roads(forbidden=[[0, 0, 0, 1], [0] * 4, [0] * 4, [0] * 4]),
    )
    plan = Plan([Route([Stop("a"), Stop("a")]), Route([Stop("c")], departure_s=0)])
    assert evrp.evaluate(problem, plan).faults == (
        "Route 1 carries 60 kg, more than its vehicle's payload of 50 kg.",
        "Route 2 leaves 10 min before its depot opens or its shift starts.",
        "Route 2 drives from 'd' to 'c', where there is no road.",
        "Route 2 serves customer 'c', who does not accept vehicle type 'van'.",
        "Customer 'b' is not served.",
        "Customer 'a' is served 2 times.",
        "The plan uses 2 of vehicle type 'van', but the fleet has 1.",
    )


def test_probabilities_and_percentiles_match_the_closed_form():
    problem = road(
        customer("a", 10, closes_s=1250), customer("b", -10, closes_s=1250), traffic=BUSY
    )
    evaluation = evrp.evaluate(problem, serving("a", "b"), scenarios=200_000)
    assert probabilities(evaluation, "window") == pytest.approx([PHI(1)] * 2, abs=0.003)
    assert evaluation.day_probability == pytest.approx(PHI(1) ** 2, abs=0.004)
    arrival = evaluation.routes[0].stops[0].arrival_s
    assert (arrival.p05, arrival.p95) == pytest.approx((1e4 / 13.29, 1e4 / 6.71), rel=0.04)


def test_correlated_routes_fail_together_as_the_closed_form_says():
    places = customer("a", 10, closes_s=1000), customer("b", -10, closes_s=1000)
    problem = road(*places, traffic=replace(BUSY, correlation=0.5))
    evaluation = evrp.evaluate(problem, serving("a", "b"), scenarios=200_000)
    assert evaluation.day_probability == pytest.approx(0.25 + math.asin(0.5) / math.tau, abs=0.004)


def test_the_worst_cost_is_the_97th_percentile():
    costs = evrp.Costs(per_travel_s=1, over_scenarios="worst")
    problem = road(customer("a", 10), traffic=replace(BUSY, correlation=1), costs=costs)
    cost = evrp.evaluate(problem, serving("a"), scenarios=100_000).cost
    assert cost == pytest.approx(2e4 / NormalDist(10, 2).inv_cdf(0.03), rel=0.01)


def test_an_estimate_above_the_target_is_not_enough_without_proof():
    problem = road(
        customer("a", 10, closes_s=1250), traffic=BUSY, reliability=evrp.Reliability(0.838)
    )
    few, many = (evrp.evaluate(problem, serving("a"), scenarios=n) for n in (4000, 1_000_000))
    assert (few.feasible, many.feasible) == (False, True)


def test_route_scope_asks_for_the_limits_to_hold_together():
    van = replace(VAN, max_duration_s=2330)
    problem = road(customer("a", 10, closes_s=1250), van=van, traffic=BUSY)
    verdicts = [
        evrp.evaluate(
            replace(problem, reliability=evrp.Reliability(0.77, scope=scope)), serving("a")
        )
        for scope in ("stop", "route")
    ]
    assert [each.feasible for each in verdicts] == [True, False]
    assert probabilities(verdicts[1], "route") == [verdicts[1].routes[0].probability]


def test_the_seed_changes_the_result_and_threads_do_not():
    problem = road(*(customer(name, k + 1) for k, name in enumerate("abcvwxyz")), traffic=BUSY)
    one, three, other = (
        evrp.evaluate(
            problem, serving("abc", "vwxyz"), scenarios=120_000, seed=seed, threads=threads
        )
        for seed, threads in [(0, 1), (0, 3), (2**64, 1)]
    )
    assert one == three != other


def test_shares_are_the_figures_of_a_full_evaluation():
    problem = road(customer("a", 10, closes_s=1250), traffic=BUSY, costs=evrp.Costs(per_travel_s=1))
    case = Flat(problem), serving("", "a"), fresh(problem, 999, 1)
    full, quick = judge(*case), shares(*case)
    assert quick.held[quick.targets > 0].tolist() == [limit.probability for limit in full.limits]
    assert (quick.cost, quick.day_held) == (full.cost, full.day_probability)


@pytest.mark.parametrize(
    "option",
    [{"scenarios": -1}, {"scenarios": 10**9}, {"seed": 0.5}, {"threads": 0}, {"backend": "gpu"}],
)
def test_a_bad_option_is_named(option):
    with pytest.raises(evrp.InputError, match=next(iter(option))):
        evrp.evaluate(road(customer("a", 1)), serving("a"), **option)


def test_too_few_recorded_days_are_answered_with_how_many_it_takes():
    problem = road(customer("a", 1), traffic=evrp.Traffic.from_days([[9], [11]] * 15))
    with pytest.warns(evrp.InputWarning, match="95% takes at least 90 faultless days"):
        assert not evrp.evaluate(problem, serving("a")).feasible


@both_backends
def test_the_published_traces_are_reproduced(shared, backend):
    folder = shared / "data" / "futalef"
    traces = [json.loads(line) for line in (folder / "traces.jsonl").read_text().splitlines()]
    problems = {name: evrp.read(folder / f"{name}.xml") for name in {t["instance"] for t in traces}}
    assert len(traces) == 60
    for trace in traces:
        problem, given = problems[trace["instance"]], trace["route"]
        plan = Plan([Route([Stop(**s) for s in given["stops"]], departure_s=given["departure_s"])])
        route = evrp.evaluate(problem, plan, scenarios=0, backend=backend).routes[0]
        found = {
            "start_s": [stop.start_s.mean for stop in route.stops],
            "arrival_soc_pct": [stop.arrival_soc_pct.mean for stop in route.stops],
            "travel_s": route.travel_s,
            "charging_s": route.charging_s,
            "energy_pct": 100 * route.energy_kwh / problem.vehicles[0].battery_kwh,
        }
        for name, values in found.items():
            assert values == pytest.approx(trace[name], rel=0, abs=1e-6)
