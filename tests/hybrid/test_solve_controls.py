"""Stopping, repeating, watching and warm-starting a search."""

import pickle
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from solver_cases import assert_well_formed, customer, day, station

import evrp
from evrp.search.data import SearchData

ENDLESS = 10**9


@pytest.fixture(scope="module")
def city():
    return evrp.generate(20, seed=3, reliability=0.9, plugs=1)


@pytest.fixture(scope="module")
def good(city):
    return evrp.solve(city, iterations=30)


def test_the_iteration_limit_stops_the_search(good):
    assert good.stop_reason == "iterations"
    assert 30 <= good.iterations <= 32
    assert good.evaluation.feasible


@pytest.mark.parametrize("time_limit", [0, 0.2])
def test_the_time_limit_stops_the_search_with_a_whole_plan(city, time_limit):
    result = evrp.solve(city, time_limit=time_limit, iterations=ENDLESS)
    assert result.stop_reason == "time"
    assert result.evaluation.feasible


def test_no_iterations_still_give_a_first_plan(city, good):
    first = evrp.solve(city, iterations=0)
    assert first.evaluation.feasible
    assert good.evaluation.cost < first.evaluation.cost


def test_patience_stops_a_search_that_has_stalled():
    result = evrp.solve(day(customer("a", 5), customer("b", 9)), iterations=5000, patience=5)
    assert result.stop_reason == "stalled"
    assert 5 <= result.iterations < 1000


def test_a_search_with_no_limits_ends_by_itself():
    result = evrp.solve(day(customer("a", 5), customer("b", 9)))
    assert result.evaluation.cost == pytest.approx(18)


@pytest.mark.parametrize("customers", [15, 120])
def test_the_plan_does_not_depend_on_the_number_of_threads(customers):
    problem = evrp.generate(customers, reliability=0.8, plugs=1, correlation=0.3)
    one, *others = (evrp.solve(problem, iterations=8, seed=5, threads=n) for n in (1, 2, 5))
    assert all((each.plan, each.evaluation) == (one.plan, one.evaluation) for each in others)


def test_solves_side_by_side_do_not_affect_each_other(city):
    def plan(seed):
        return evrp.solve(city, iterations=4, seed=seed).plan

    alone = [plan(1), plan(2)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(plan, [1, 2, 1, 2])) == alone * 2
    assert alone[0] != alone[1]


def test_the_callback_sees_each_new_best_in_the_calling_thread(city):
    seen = []

    def watch(progress, plan):
        assert threading.current_thread() is threading.main_thread()
        assert evrp.evaluate(city, plan).cost == pytest.approx(progress.cost, rel=0.01)
        seen.append(progress)

    result = evrp.solve(city, iterations=20, callback=watch)
    costs = [progress.cost for progress in seen]
    assert tuple(seen) == result.history
    assert len(costs) > 1
    assert costs == sorted(set(costs), reverse=True)


def test_a_true_return_from_the_callback_stops_the_search(city):
    result = evrp.solve(city, iterations=ENDLESS, callback=lambda progress, plan: True)
    assert (result.stop_reason, len(result.history)) == ("callback", 1)
    assert result.evaluation.feasible


def test_an_error_in_the_callback_reaches_the_caller_and_leaves_no_thread(city):
    before = set(threading.enumerate())
    with pytest.raises(ZeroDivisionError):
        evrp.solve(city, iterations=5, callback=lambda progress, plan: 1 / 0)
    assert set(threading.enumerate()) <= before


@pytest.mark.parametrize("delay_s", [0, 0.2])
def test_ctrl_c_returns_the_best_plan_with_its_certificate(city, delay_s):
    press = threading.Timer(delay_s, signal.raise_signal, [signal.SIGINT])

    def press_once(progress, plan):
        if press.ident is None:
            press.start()

    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = evrp.solve(city, iterations=ENDLESS, callback=press_once)
    finally:
        press.cancel()
        signal.signal(signal.SIGINT, usual)
    assert result.stop_reason == "interrupted"
    assert_well_formed(city, result)
    assert result.evaluation.scenarios >= 10_000


@pytest.mark.parametrize("iterations", [0, 3])
def test_a_good_warm_start_is_not_lost(city, good, iterations):
    result = evrp.solve(city, iterations=iterations, seed=8, warm_start=good)
    assert result.evaluation.feasible
    assert result.evaluation.cost <= 1.002 * good.evaluation.cost


@pytest.mark.parametrize(
    "spoil",
    [
        pytest.param(lambda ids: [ids], id="one long route"),
        pytest.param(lambda ids: [ids[:5], ids[:5], ids[3:4] * 3], id="repeats and gaps"),
        pytest.param(lambda ids: [[], []], id="empty routes"),
    ],
)
def test_an_infeasible_warm_start_is_repaired(city, spoil):
    routes = spoil([each.id for each in city.customers])
    result = evrp.solve(city, iterations=3, warm_start=routes)
    assert_well_formed(city, result)
    assert result.evaluation.feasible


@pytest.mark.parametrize(
    "options",
    [
        {"time_limit": -1},
        {"time_limit": float("nan")},
        {"time_limit": "5"},
        {"iterations": 1.5},
        {"patience": 0},
        {"seed": -1},
        {"threads": 0},
        {"threads": 10**6},
        {"method": "tabu"},
        {"scenarios": 0},
        {"scenarios": 10**12},
        {"callback": 3},
        {"safety_budget_pct": -1},
        {"safety_budget_pct": 1, "method": "ga"},
        {"warm_start": "plan.json"},
        {"executor": "dask"},
        {"islands": 2},
        {"ga": object()},
        {"patience": 5, "method": "ga"},
    ],
    ids=lambda options: " ".join(options),
)
def test_a_wrong_option_is_refused_by_name(city, options):
    with pytest.raises(evrp.InputError, match=next(iter(options))):
        evrp.solve(city, **options)


def test_a_warm_start_for_another_problem_is_refused(good):
    with pytest.raises(evrp.InputError, match=r"routes\[0\]"):
        evrp.solve(day(customer("a", 5)), warm_start=good.plan)


@pytest.mark.parametrize("routes", [None, "a", ["a"], [[1]], [["b"]], [["depot"]]], ids=repr)
def test_schedule_refuses_what_is_not_routes_of_this_problem(routes):
    with pytest.raises(evrp.InputError, match="routes"):
        evrp.schedule(day(customer("a", 5)), routes)


def test_schedule_certifies_routes_in_uncertain_traffic(city, good):
    bare = [
        replace(route, stops=[s for s in route.stops if s.charge_to_pct is None], departure_s=None)
        for route in good.plan.routes
    ]
    result = evrp.schedule(city, evrp.Plan(bare))
    assert result.evaluation.feasible
    assert result.evaluation.scenarios >= 10_000
    assert result.evaluation.cost <= 1.02 * good.evaluation.cost


def test_schedule_prepares_a_problem_once_and_forgets_earlier_calls(monkeypatch):
    problem = day(customer("a", 70), customer("b", 75), station("s", 60, plugs=1))
    first = evrp.schedule(problem, [["a"], ["b"]])
    monkeypatch.setattr(SearchData, "__init__", None)
    with ThreadPoolExecutor(3) as pool:
        again = list(pool.map(evrp.schedule, [problem] * 3, [[["b", "a"]], first, [["a"], ["b"]]]))
    assert again[2].plan == first.plan
    assert again[1].evaluation.cost == pytest.approx(first.evaluation.cost)
    assert pickle.loads(pickle.dumps(problem)) == problem


def test_schedule_keeps_the_battery_safe_on_a_route_that_must_be_late():
    result = evrp.schedule(day(customer("a", 120, closes_s=100), station("s", 90)), [["a"]])
    assert {limit.kind for limit in result.evaluation.limits if not limit.holds} == {"window"}
    assert "'a'" in result.diagnosis[0]


def test_schedule_names_the_customers_that_its_routes_leave_out():
    result = evrp.schedule(day(customer("a", 5), customer("b", 6)), [["a"]])
    assert result.diagnosis == ("The routes leave out 'b'.",)


def test_evaluate_proves_a_plan_on_as_large_a_sample_as_solve_did(city, good):
    again = evrp.evaluate(city, good.plan)
    assert again.scenarios >= good.evaluation.scenarios
    assert again.feasible
    first = again.records()[0]
    assert (first["route"], first["stop"], first["id"]) == (1, 1, good.plan.routes[0].stops[0].id)
