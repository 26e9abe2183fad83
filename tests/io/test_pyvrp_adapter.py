"""Routes from PyVRP keep their order and cost, and gain the charging that they need."""

import math
from random import Random

import pytest

import evrp
from evrp.io import from_pyvrp

pyvrp = pytest.importorskip("pyvrp")
pytestmark = pytest.mark.filterwarnings("ignore::evrp.model.errors.InputWarning")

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
    return solution, *from_pyvrp(built, solution, **UNITS, **options)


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
    built = model()
    built.add_vehicle_type(capacity=9, initial_load=1, max_distance=50, unit_duration_cost=2)
    group = built.add_client_group()
    for location in built.locations[1:3]:
        built.add_client(location, delivery=1, required=False, group=group)
    with pytest.raises(evrp.InputError, match=r"groups that differ .*, initial loads, a maximum"):
        electric(built, battery_kwh=100)


@pytest.mark.parametrize(("distance", "duration"), [(70, 0), (0, 15), (1, 400), (999_999, 7)])
def test_a_leg_takes_as_long_as_in_pyvrp_however_long_it_is(distance, duration):
    built = pyvrp.Model()
    here, there = (built.add_location(x, 0) for x in (0, 70))
    built.add_depot(here)
    built.add_vehicle_type()
    built.add_client(there, tw_late=10)
    for pair in (here, there), (there, here):
        built.add_edge(*pair, distance=distance, duration=duration)
    solution, _, result = electric(built, [0], battery_kwh=1e5)
    assert result.evaluation.routes[0].duration_s == pytest.approx(60 * 2 * duration, abs=1e-6)
    assert result.evaluation.feasible == solution.is_feasible()


def working_day(rng):
    """Return a model with every rule that has a counterpart, and one route through it."""
    built = pyvrp.Model()
    locations = [built.add_location(*point) for point in POINTS]
    loading = rng.choice([0, 10])
    yard, home = (built.add_depot(locations[k], 480, 1200, loading) for k in (0, 5))
    built.add_vehicle_type(
        capacity=[9, 7],
        start_depot=yard,
        end_depot=rng.choice([yard, home]),
        reload_depots=[yard, home],
        max_reloads=1,
        shift_duration=150,
        max_overtime=rng.choice([40, 400]),
        unit_overtime_cost=3,
        unit_duration_cost=2,
    )
    for location in locations[1:4]:
        delivery, pickup = ([rng.randint(0, 4), rng.randint(0, 4)] for _ in range(2))
        release = rng.choice([0, 560, 640])
        built.add_client(location, delivery, pickup, 5, 0, rng.randint(640, 900), release)
    group = built.add_client_group()
    for opens in 700, 560, 570:
        built.add_client(
            locations[4], [1, 1], [], 5, opens, opens + 60, required=False, group=group
        )
    for a in locations:
        for b in locations:
            length = math.dist((a.x, a.y), (b.x, b.y))
            built.add_edge(a, b, distance=round(length), duration=round(length / 5))
    steps = rng.sample(["C0", "C1", "C2", "C3"], 4)
    if rng.random() < 0.7:
        steps.insert(rng.randint(1, 3), rng.choice(["D0", "D1"]))
    return built.data(), steps, loading


def solution_of(data, steps):
    return pyvrp.Solution(data, [pyvrp.Route(data, list(map(pyvrp.Activity, steps)), 0)])


def cost_of(solution):
    return pyvrp.CostEvaluator([0, 0], 0, 0).cost(solution)


def back_in_pyvrp(data, route):
    """Return PyVRP's view of a route. The first window of client 3 is that of C4 or of C5."""
    steps = [stop.id[0].upper() + stop.id[-1] for stop in route.stops]
    at = steps.index("C3")
    clients = ["C3"] if route.stops[at].window == 2 else ["C4", "C5"]
    options = (solution_of(data, [*steps[:at], each, *steps[at + 1 :]]) for each in clients)
    return min(options, key=cost_of)


def test_working_days_hold_last_and_cost_as_they_do_in_pyvrp():
    rng, seen = Random(1), set()
    for _ in range(40):
        data, steps, loading = working_day(rng)
        given = solution_of(data, steps)
        problem, result = from_pyvrp(data, given, battery_kwh=100, **UNITS)
        ours, theirs = result.evaluation, back_in_pyvrp(data, result.plan.routes[0])
        assert problem.place("client 3").other_windows == ((700 * 60, 760 * 60),)
        assert ours.feasible == theirs.is_feasible() >= given.is_feasible()
        if ours.feasible:
            assert ours.cost == pytest.approx(cost_of(theirs))
            assert cost_of(theirs) <= cost_of(given)
            assert ours.routes[0].duration_s == pytest.approx(60 * (theirs.duration() - loading))
        seen.add((ours.feasible, loading))
    assert len(seen) == 4


def test_a_route_that_starts_with_a_reload_keeps_it():
    """Waiting at the yard for the goods would be too late, so the van waits at the store."""
    built = pyvrp.Model()
    yard, store, door = (built.add_location(x, 0) for x in (0, 60, 70))
    yard, store = built.add_depot(yard, name="yard"), built.add_depot(store, name="store")
    built.add_client(door, delivery=[1], release_time=540, tw_late=560, name="door")
    built.add_vehicle_type(capacity=[1], start_depot=yard, end_depot=yard, reload_depots=[store])
    for a in built.locations:
        for b in built.locations:
            built.add_edge(a, b, distance=int(abs(a.x - b.x)), duration=int(abs(a.x - b.x)))
    solution = solution_of(built.data(), ["D1", "C0"])
    _, result = from_pyvrp(built, solution, battery_kwh=50, **UNITS)
    assert solution.is_feasible()
    assert ids(result) == ["store", "door"]
    assert result.evaluation.feasible
