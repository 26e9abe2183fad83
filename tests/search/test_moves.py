"""Each step of a move, taken by itself."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from probing import Probed, names
from solver_cases import customer, day, station, van

import evrp

GRID = [customer(f"c{k}", 2 + k % 5, k // 5) for k in range(20)]
ROWS = [[each.id for each in GRID[k : k + 5]] for k in range(0, 20, 5)]
SOURCE = Path(__file__).parents[2] / "src" / "evrp" / "search"


def routes_of(probed, tours):
    return [probed.ids(tour.sites) for tour in tours]


@pytest.mark.parametrize("seed", range(10))
def test_a_ruin_sets_customers_aside_and_recreating_serves_each_once(seed):
    probed = Probed(day(*GRID, vehicles=[van(max_stops=6)]))
    probe = probed.holding(*ROWS, seed=seed)
    tours, absent, _ = probe.step("ruin")
    assert 1 <= len(absent) < 20
    assert sum(len(tour.sites) for tour in tours) + len(absent) == 20
    tours, absent, cost = probe.step("recreate")
    routes = routes_of(probed, tours)
    assert sorted(name for route in routes for name in route) == sorted(names(probed.problem))
    assert max(map(len, routes)) <= 6
    assert cost == pytest.approx(sum(probed.price(route)["cost"] for route in routes))


@pytest.mark.parametrize("seed", range(10))
def test_rolling_back_restores_the_plan_that_was_committed(seed):
    probed = Probed(day(*GRID))
    probe = probed.holding(*ROWS, seed=seed)
    tours, _, cost = probe.step("commit")
    for step in ("ruin", "recreate")[: 1 + seed % 2]:
        probe.step(step)
    again, absent, cost_again = probe.step("roll_back")
    assert (routes_of(probed, again), absent, cost_again) == (routes_of(probed, tours), [], cost)


@pytest.mark.parametrize("seed", range(5))
def test_a_survey_keeps_each_customer_once_and_can_be_undone(seed):
    probed = Probed(day(*GRID, station("s", 4), vehicles=[van(max_stops=6, start_soc_pct=12)]))
    probe = probed.holding(*ROWS[:3], absent=ROWS[3], seed=seed)
    before, changes = probe.step("commit"), 0
    for _ in range(40):
        tours, absent, cost = probe.step("survey")
        served = [name for route in routes_of(probed, tours) for name in route if name != "s"]
        assert sorted(served + probed.ids(absent)) == sorted(names(probed.problem))
        assert cost == pytest.approx(sum(tour.cost for tour in tours))
        changes += cost != before[2]
        assert probe.step("roll_back")[1:] == before[1:]
    assert changes >= 10


def test_a_survey_finds_the_chain_of_stations_to_an_optional_order():
    stations = [station(f"s{k}", 80 * k) for k in (1, 2)]
    probed = Probed(day(customer("near", 5), customer("far", 190, prize=999), *stations))
    probe = probed.holding(["near"], absent=["far"])
    probe.step("commit")
    assert any(not probe.step("survey")[1] for _ in range(20))


def test_a_customer_is_inserted_where_it_costs_least():
    probed = Probed(day(*GRID))
    tours, _, _ = probed.holding(["c0", "c4", "c19"], absent=["c2"]).step("recreate")
    assert routes_of(probed, tours) == [["c0", "c2", "c4", "c19"]]


def test_the_orders_of_one_door_and_window_are_a_request():
    door = [customer(name, 3, 1, closes_s=9000, service_s=60) for name in "xyz"]
    probed = Probed(day(customer("a", 5), *door, customer("later", 3, 1, opens_s=10_000)))
    assert probed.data.doors.tolist() == [-1, -1, 2, 2, 2, -1]
    options = probed.options(["a"], ["x", "y", "z"])
    routes = sorted(probed.stops_of(each["route"]) for each in options)
    assert routes == [["a", "x", "y", "z"], ["x", "y", "z", "a"]]


@pytest.mark.parametrize(("closes_s", "gaps"), [(420, 1), (419, 0)])
def test_the_last_order_of_a_request_must_start_in_its_window_too(closes_s, gaps):
    door = [customer(name, 3, closes_s=closes_s, service_s=60) for name in "xyz"]
    assert len(Probed(day(customer("a", 5), *door)).options(["a"], ["x", "y", "z"])) == gaps


def test_crossing_swaps_tails_or_joins_head_to_head():
    probed, one, two = Probed(day(*GRID)), ROWS[0][:4], ROWS[1][:4]
    found = {
        str(routes_of(probed, probed.holding(one, two, seed=seed).step("cross")[0]))
        for seed in range(12)
    }
    tails = [one[:2] + two[2:], two[:2] + one[2:]]
    heads = [one[:2] + two[:2][::-1], one[2:][::-1] + two[2:]]
    assert found == {str(tails), str(heads)}


def test_crossing_leaves_routes_alone_if_either_would_break_a_rule():
    orders = [replace(each, demand_kg=kg) for each, kg in zip(GRID, (6, 4, 5, 5), strict=False)]
    probed, routes = (
        Probed(day(*orders, vehicles=[van(payload_kg=10)])),
        [["c0", "c1"], ["c2", "c3"]],
    )
    for seed in range(6):
        assert routes_of(probed, probed.holding(*routes, seed=seed).step("cross")[0]) == routes


@pytest.mark.parametrize(("spare", "vehicles"), [(2, [1, 1]), (1, [1, 0])])
def test_a_route_takes_a_cheaper_type_that_is_spare_or_trades_for_it(spare, vehicles):
    fleet = [van(cost_per_m=1e-3), van("thrifty", count=spare)]
    probed = Probed(day(customer("far", 20), customer("near", 2), vehicles=fleet))
    tours, _, _ = probed.holding(["far"], ["near"], vehicles=[0, 1]).step("choose_vehicle")
    assert [tour.vehicle for tour in tours] == vehicles


@pytest.mark.parametrize(("demand_kg", "vehicles"), [(5, [1, 0]), (50, [0, 1])])
def test_two_routes_swap_vehicles_if_both_can(demand_kg, vehicles):
    fleet = [van(), van("small", payload_kg=10)]
    probed = Probed(day(customer("a", 5, demand_kg=demand_kg), customer("b", 2), vehicles=fleet))
    tours, _, _ = probed.holding(["a"], ["b"], vehicles=[0, 1]).step("swap_vehicles")
    assert [tour.vehicle for tour in tours] == vehicles


def test_vans_that_differ_only_in_name_count_as_one_and_each_is_used_once():
    fleet = [*(van(f"AB-{k}", count=1, max_stops=5) for k in range(5)), van("big", fixed_cost=99)]
    problem = day(*GRID, vehicles=fleet)
    assert Probed(problem).data.distinct_types.tolist() == [0, 5]
    used = [route.vehicle for route in evrp.solve(problem, iterations=10).plan.routes]
    assert len(set(used) - {"big"}) == len(used) == 4


def test_rebooking_moves_a_routes_turn_at_the_plug():
    places = customer("a", 70, closes_s=20_000), station("s", 60, plugs=1)
    probed = Probed(day(*places))
    probes = (probed.holding(["s", "a"], seed=seed) for seed in range(8))
    assert len({probe.step("rebook")[0][0].departure_s for probe in probes}) > 1


def test_a_ruin_may_evict_the_route_that_holds_the_plug_of_a_missing_customer():
    orders = (customer(name, x_km, closes_s=5000) for name, x_km in (("a", 30), ("b", -30)))
    probed = Probed(day(*orders, station("s", 0, plugs=1), vehicles=[van(start_soc_pct=10)]))
    assert probed.holding(["s", "a"], absent=["b"]).step("recreate")[1] == [2]
    after = []
    for seed in range(60):
        probe = probed.holding(["s", "a"], absent=["b"], seed=seed)
        probe.step("commit")
        after.append(routes_of(probed, probe.step("ruin")[0]))
    assert [["s", "b"]] in after


def test_a_chain_serves_customers_that_only_each_other_lead_to():
    one_way = evrp.Roads(forbidden=1 - np.roll(np.eye(4), 1, axis=1) - np.eye(4))
    probed = Probed(day(*GRID[:3], roads=one_way))
    probe = probed.holding(absent=ROWS[0][:3])
    assert probe.step("recreate")[0] == []
    assert routes_of(probed, probe.step("chains")[0]) == [ROWS[0][:3]]


@pytest.mark.skipif(not SOURCE.is_dir(), reason="needs the source")
@pytest.mark.parametrize(
    ("folder", "allowed"),
    [
        ("state", {"state"}),
        ("rules", {"state", "rules"}),
        ("route", {"state", "rules", "route", "route.charging"}),
        ("moves", {"state", "route", "moves"}),
    ],
)
def test_compiled_imports_run_one_way_and_moves_import_no_rule(folder, allowed):
    text = "".join(path.read_text(encoding="utf-8") for path in (SOURCE / folder).rglob("*.pxd"))
    assert set(re.findall(r"from evrp\.search\.([\w.]+)\._\w+ cimport", text)) == allowed
