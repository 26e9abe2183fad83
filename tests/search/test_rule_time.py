"""The segments of time, against a plain pass along the route."""

import math
from dataclasses import replace

import pytest
from probing import HOUR, Probed, drive, names, shortest_s, tasks_of, windowed_day
from solver_cases import customer, day

import evrp

BY_DURATION = evrp.Costs(per_m=0, per_duration_s=1)


@pytest.mark.parametrize("seed", range(20))
def test_segments_give_the_end_and_the_time_warp_of_any_start_and_any_rest(seed):
    problem = windowed_day(seed)
    ids = names(problem)[:: -1 if seed % 2 else 1]
    tasks, visits = tasks_of(problem, ids), Probed(problem).price(ids, "bounded")["visits"]
    for k in range(1, len(ids) + 1):
        ahead, behind = visits[k]["time_ahead"], visits[k]["time_behind"]
        assert (ahead["ready_s"], ahead["warp_s"]) == pytest.approx(drive(tasks[:k], 7 * HOUR))
        for start_s in 6 * HOUR, 11 * HOUR, 16 * HOUR:
            end_s = max(min(start_s, behind["last_s"]) + behind["busy_s"], behind["ready_s"])
            warp_s = behind["warp_s"] + max(start_s - behind["last_s"], 0)
            assert (end_s, warp_s) == pytest.approx(
                drive(tasks[k - 1 :], start_s - tasks[k - 1][0])
            )


@pytest.mark.parametrize("tier", ["bounded", "priced", "thorough"])
def test_every_tier_finds_the_shortest_day_or_says_that_it_is_too_late(tier):
    faults = set()
    for seed in range(30):
        problem = replace(windowed_day(seed), costs=BY_DURATION)
        best_s = shortest_s(tasks_of(problem, names(problem)), 7 * HOUR)
        route = Probed(problem).price(names(problem), tier)
        faults.add(route["fault"])
        assert route["fault"] == (None if best_s < math.inf else "too late")
        assert route["fault"] or route["cost"] == pytest.approx(best_s, abs=1e-3)
    assert len(faults) == 2


def test_screening_admits_exactly_the_gaps_that_time_allows_at_their_true_cost():
    admitted = refused = 0
    for seed in range(40):
        problem = replace(windowed_day(seed, max_duration_s=8 * HOUR), costs=BY_DURATION)
        ids = names(problem)
        new = ids.pop(seed % len(ids))
        before_s = shortest_s(tasks_of(problem, ids), 7 * HOUR)
        if before_s > 8 * HOUR:
            continue
        after_s = {
            gap: shortest_s(tasks_of(problem, [*ids[:gap], new, *ids[gap:]]), 7 * HOUR)
            for gap in range(len(ids) + 1)
        }
        wanted = {gap: s - before_s for gap, s in after_s.items() if s <= 8 * HOUR}
        found = {each["gap"]: each["estimate"] for each in Probed(problem).options(ids, [new])}
        assert found == pytest.approx(wanted, abs=1e-3)
        admitted, refused = admitted + len(wanted), refused + len(after_s) - len(wanted)
    assert min(admitted, refused) > 20


def test_each_window_of_a_customer_is_an_option_of_its_own():
    shop = customer("shop", 5, closes_s=2 * HOUR, other_windows=[(9 * HOUR, 10 * HOUR)])
    problem = day(customer("noon", 9, opens_s=5 * HOUR, closes_s=6 * HOUR), shop)
    options = Probed(problem).options(["noon"], ["shop"])
    assert sorted((each["gap"], each["window"]) for each in options) == [(0, 0), (1, 1)]


def test_a_late_route_costs_more_the_later_it_is():
    def penalty(closes_s):
        problem = day(customer("a", 10, closes_s=closes_s))
        return Probed(problem, soft=True).price(["a"])["penalty"]

    assert penalty(1001) == 0 < penalty(900) < penalty(300)
