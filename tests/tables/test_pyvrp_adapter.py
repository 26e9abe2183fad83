"""Routes from PyVRP keep their order and cost, and gain the charging that they need."""

import math

import pytest
from table_helpers import quietly

import evrp
from evrp.io import from_pyvrp

pyvrp = pytest.importorskip("pyvrp")

POINTS = [(0, 0), (100, 0), (200, 0), (200, 100), (100, 100), (190, 50)]
UNITS = {"distance_unit_m": 100, "time_unit_s": 60, "kwh_per_km": 0.2}


def model(**client):
    """Return four clients and a spare location, in units of 100 m and of minutes."""
    built = pyvrp.Model()
    locations = [built.add_location(*point) for point in POINTS]
    built.add_depot(locations[0], tw_early=480, tw_late=1080)
    built.add_vehicle_type(2, capacity=10, fixed_cost=7, unit_duration_cost=2)
    for location in locations[1:5]:
        built.add_client(location, delivery=2, service_duration=5, **client)
    for a in locations:
        for b in locations:
            length = math.dist((a.x, a.y), (b.x, b.y))
            built.add_edge(a, b, distance=round(length), duration=round(length / 5))
    return built


def electric(built, order=(0, 1, 2, 3), **options):
    solution = pyvrp.Solution(built.data(), [list(order)])
    return solution, *quietly(built, from_pyvrp, solution=solution, **UNITS, **options)


def ids(result):
    return [stop.id for route in result.plan.routes for stop in route.stops]


def test_with_range_to_spare_the_cost_is_pyvrps_own():
    solution, _, result = electric(model(), battery_kwh=100)
    theirs = solution.distance_cost() + solution.duration_cost() + solution.fixed_vehicle_cost()
    assert result.evaluation.cost == pytest.approx(theirs)


@pytest.mark.parametrize("where", [{"location": 5}, {"x": 190, "y": 50}])
def test_a_short_range_adds_a_charge_and_keeps_the_order(where):
    stations = [{"id": "plug", "power_kw": 50, **where}]
    _, problem, result = electric(model(), battery_kwh=8, stations=stations, spread_pct=10)
    assert result.evaluation.feasible
    assert result.evaluation.scenarios > 0
    assert "plug" in ids(result)
    assert [name for name in ids(result) if name != "plug"] == [f"client {k}" for k in range(4)]
    assert problem.distance_m[0, problem.position("plug")] == pytest.approx(19_650, rel=0.01)


def test_a_poor_order_is_improved_on_request():
    kept = electric(model(), (0, 2, 1, 3), battery_kwh=100)[2]
    improved = electric(model(), (0, 2, 1, 3), battery_kwh=100, improve_s=0.5)[2]
    assert improved.evaluation.cost < kept.evaluation.cost


def test_optional_clients_stay_out_at_the_cost_of_their_prize():
    result = electric(model(required=False, prize=9), (0, 1), battery_kwh=100)[2]
    assert result.plan.unassigned == ("client 2", "client 3")
    assert result.evaluation.cost_terms["prizes"] == 18


def test_what_has_no_counterpart_is_refused_by_name():
    with pytest.raises(evrp.InputError, match="pickups, release times"):
        electric(model(pickup=1, release_time=5), battery_kwh=100)
