"""The place of the break, against trying every place by a plain pass."""

import math
from dataclasses import replace
from itertools import pairwise

import pytest
from probing import HOUR, Probed, legs_s, names, shortest_s, tasks_of, windowed_day
from solver_cases import customer, day, station, van

import evrp

RULE = {"break_s": 2700, "break_earliest_s": 11 * HOUR, "break_latest_s": 13 * HOUR}
BY_DURATION = evrp.Costs(per_m=0, per_duration_s=1)


def best_day_s(problem, ids):
    """Try the break before and after each service, and being home before it falls due."""
    tasks, window = tasks_of(problem, ids), (11 * HOUR, 13 * HOUR, RULE["break_s"])
    days = [[*tasks[:-1], (tasks[-1][0], 0, 13 * HOUR, 0)]]
    for k, (leg_s, *service) in enumerate(tasks[:-1]):
        days.append([*tasks[:k], (leg_s, *window), (0, *service), *tasks[k + 1 :]])
        days.append([*tasks[: k + 1], (0, *window), *tasks[k + 1 :]])
    return min(shortest_s(each, 7 * HOUR) for each in days)


def breaks_of(route):
    return [k for k, visit in enumerate(route["visits"]) if visit["variant"]["pause"]]


@pytest.mark.parametrize("tier", ["quick", "priced", "thorough"])
def test_the_break_goes_where_the_day_is_shortest(tier):
    feasible = 0
    for seed in range(40):
        problem = replace(windowed_day(seed, count=3 + seed % 4, **RULE), costs=BY_DURATION)
        best_s, route = (
            best_day_s(problem, names(problem)),
            Probed(problem).price(names(problem), tier),
        )
        assert (route["fault"] is None) == (best_s < math.inf)
        if best_s < math.inf and (tier != "quick" or breaks_of(route)):
            feasible += 1
            assert route["cost"] == pytest.approx(best_s, abs=1e-2)
    assert 10 < feasible < 40


def test_screening_admits_exactly_the_gaps_for_which_the_break_has_some_place():
    moved = refused = 0
    for seed in range(80):
        problem = replace(windowed_day(seed, **RULE), costs=BY_DURATION)
        ids, probed = names(problem), Probed(problem)
        new = ids.pop(seed % len(ids))
        if best_day_s(problem, ids) == math.inf:
            continue
        gaps = range(len(ids) + 1)
        wanted = {g for g in gaps if best_day_s(problem, [*ids[:g], new, *ids[g:]]) < math.inf}
        options = probed.options(ids, [new])
        assert {each["gap"] for each in options} == wanted
        refused += len(gaps) - len(wanted)
        rests_at = [ids[k - 1] for k in breaks_of(probed.price(ids))]
        for route in (each["route"] for each in options):
            moved += [probed.stops_of(route)[k - 1] for k in breaks_of(route)] != rests_at
    assert min(moved, refused) > 10


def test_a_long_drive_gets_as_many_breaks_as_its_limit_takes():
    diesel = van(battery_kwh=None, consumption=None, break_s=900, max_driving_s=2.5 * HOUR)
    problem = day(*(customer(f"c{k}", 30 * k) for k in (1, 2, 3, 4, 5)), vehicles=[diesel])
    ids = ["c1", "c3", "c5", "c4", "c2"]
    route, legs = Probed(problem).price(ids, "quick"), legs_s(problem, ids)
    cuts = [0, *breaks_of(route), len(legs)]
    assert route["fault"] is None
    assert len(cuts) - 2 == 3
    assert max(sum(legs[a:b]) for a, b in pairwise(cuts)) <= 2.5 * HOUR


@pytest.mark.parametrize("tier", ["quick", "priced"])
def test_the_break_is_taken_beside_a_charge(tier):
    problem = day(
        customer("a", 30),
        customer("b", 70),
        station("s", 60),
        vehicles=[van(break_s=1200)],
        costs=BY_DURATION,
        energy_spread_pct=1,
    )
    assert breaks_of(Probed(problem).price(["a", "b", "s"], tier)) == [3]
