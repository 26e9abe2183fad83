"""Days on which a search is apt to miss a plain plan, or to return a silly one."""

from dataclasses import replace

import numpy as np
import pytest
from probing import Probed
from solver_cases import UNCERTAIN, customer, day, either_traffic, ids, solved, station, van

import evrp

HOUR = 3600
SLOW = evrp.ChargingCurve(soc_pct=[0, 100], time_s=[0, 50 * HOUR])
FAST = evrp.ChargingCurve.from_power(150, taper_from_pct=100)


@pytest.mark.parametrize("step", [1, -1])
def test_stations_are_ranked_for_each_type_in_any_order(step):
    wallbox = evrp.ChargingCurve.from_power(4, taper_from_pct=100)
    wallboxes = [station(f"w{k}", 40 + k / 2, curve=wallbox) for k in range(50)]
    vans = [van("slow", max_charge_kw=4, fixed_cost=900), van(max_duration_s=4.5 * HOUR)]
    places = customer("a", 70), *wallboxes, station("fast", 60, 8, curve=FAST)
    assert solved(day(*places, vehicles=vans[::step])).plan.routes[0].vehicle == "van"


@either_traffic
@pytest.mark.parametrize("useless", [{"curve": SLOW}, {"curve": FAST, "opens_s": 20 * HOUR}])
def test_useless_stations_do_not_crowd_out_the_one_that_helps(traffic, useless):
    crowd = [station(f"u{k}", 30 + k / 2, **useless) for k in range(70)]
    places = customer("a", 70), *crowd, station("s", 60, 15)
    problem = day(*places, vehicles=[van(shift_end_s=7 * HOUR)], traffic=traffic)
    assert set(ids(solved(problem).plan.routes[0])) == {"a", "s"}


@pytest.mark.parametrize("by_schedule", [False, True])
def test_a_van_sits_out_a_jam_that_would_make_it_late(by_schedule):
    jam = evrp.Traffic(mean_mps=np.where(np.arange(24) == 1, 1.0, 10.0), interpolation="step")
    near = customer("near", 3, opens_s=3000, closes_s=3300, service_s=900)
    problem = day(near, customer("far", 40, opens_s=3 * HOUR, closes_s=3.2 * HOUR), traffic=jam)
    problem = replace(problem, vehicles=[van(count=1)])
    result = evrp.schedule(problem, [["near", "far"]]) if by_schedule else solved(problem)
    assert result.evaluation.feasible
    assert result.plan.routes[0].stops[0].leave_after_s >= 2 * HOUR


@pytest.mark.parametrize("tier", ["quick", "priced"])
def test_a_route_that_waits_is_not_sent_into_the_jam_to_wait_less(tier):
    jam = evrp.Traffic(mean_mps=np.where(np.arange(24) == 1, 1.0, 10.0), interpolation="step")
    places = customer("a", 10, closes_s=2 * HOUR), customer("b", 11, opens_s=3 * HOUR)
    paid = evrp.Costs(per_duration_s=0.01)
    route = Probed(day(*places, traffic=jam, costs=paid)).price(["a", "b"], tier, departure_s=0)
    assert route["fault"] is None
    assert route["departure_s"] < HOUR


def test_a_van_does_not_wait_for_hours_to_save_next_to_nothing():
    barely_faster = evrp.Traffic(mean_mps=[10] * 3 + [10.01] * 21)
    heated = [van(consumption=evrp.Consumption.from_rates(0.2, auxiliary_kw=1))]
    costs = evrp.Costs(per_m=1e-3, per_kwh=0.3)
    problem = day(customer("a", 10, closes_s=1200), vehicles=heated, traffic=barely_faster)
    assert solved(replace(problem, costs=costs)).evaluation.routes[0].duration_s < 2100


def test_routes_make_way_at_a_plug_for_one_that_is_in_a_hurry():
    relaxed = [customer(f"c{k}", 25, demand_kg=1, closes_s=(3 + k) * 2000) for k in range(3)]
    urgent = customer("urgent", -20, demand_kg=1, closes_s=3100)
    vans = [van(count=4, payload_kg=1, start_soc_pct=10)]
    result = solved(day(*relaxed, urgent, station("s", 0, plugs=1), vehicles=vans))
    assert "urgent" in ids(min(result.plan.routes, key=lambda route: route.departure_s))


@either_traffic
def test_a_van_below_its_reserve_uses_the_charger_beside_it(traffic):
    vans = [van(min_soc_pct=15, start_soc_pct=5)]
    problem = day(customer("a", 25), station("s", 0), vehicles=vans, traffic=traffic)
    assert ids(solved(problem).plan.routes[0]) == ["s", "a"]


@either_traffic
def test_no_stop_is_made_that_adds_no_charge(traffic):
    places = customer("a", 30), station("home", 0, curve=SLOW), station("hub", 2)
    costs = evrp.Costs(per_m=1e-3, per_duration_s=1e-2)
    problem = day(*places, vehicles=[van(start_soc_pct=5)], traffic=traffic, costs=costs)
    (route,) = solved(problem).evaluation.routes
    added = [s.leave_soc_pct.mean - s.arrival_soc_pct.mean for s in route.stops if s.charger]
    assert "home" not in ids(route)
    assert min(added) > 0.1


def test_a_station_is_no_mere_waypoint():
    short_cut = np.array([[0, 20, 9.99], [20, 0, 9.99], [9.99, 9.99, 0]]) * 1e3
    problem = day(customer("a", 20), station("s", 10), roads=evrp.Roads(distance_m=short_cut))
    assert ids(solved(problem).plan.routes[0]) == ["a"]


def test_no_charge_is_smaller_than_the_least_that_is_worth_a_stop():
    vans, costs = [van(min_charge_pct=15)], evrp.Costs(per_charging_s=1)
    problem = day(customer("a", 51), station("s", 40), vehicles=vans, costs=costs)
    assert solved(problem).evaluation.cost == pytest.approx(15 * 36, abs=0.01)


def test_orders_are_served_that_only_each_other_lead_to():
    one_way = evrp.Roads(forbidden=1 - np.roll(np.eye(4), 1, axis=1) - np.eye(4))
    problem = day(customer("a", 10), customer("b", 10, 10), customer("c", 0, 10), roads=one_way)
    assert ids(solved(problem).plan.routes[0]) == ["a", "b", "c"]


def test_a_closed_road_does_not_get_optional_orders_served_at_a_loss():
    closed = np.zeros((4, 4))
    closed[1, 2] = 1
    far = [customer(name, 20, y, prize=0.01) for name, y in (("b", 1), ("c", 2))]
    problem = day(customer("a", -5), *far, roads=evrp.Roads(forbidden=closed))
    assert solved(problem).plan.unassigned == ("b", "c")


@pytest.mark.parametrize("by_schedule", [False, True])
def test_a_route_charges_more_so_that_its_limits_hold_together(by_schedule):
    heated = [van(count=1, consumption=evrp.Consumption.from_rates(0.15, auxiliary_kw=2))]
    problem = day(
        customer("a", 40, closes_s=4000 / (1 - 0.1 * 1.9)),  # kept on 97% of days
        customer("b", 60),
        station("s", 55),
        vehicles=heated,
        traffic=UNCERTAIN,
        costs=evrp.Costs(per_m=1e-3, per_charging_s=0.01),
        reliability=evrp.Reliability(0.95, scope="route"),
    )
    result = evrp.schedule(problem, [["a", "b"]]) if by_schedule else solved(problem)
    assert result.evaluation.feasible
