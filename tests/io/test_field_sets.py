"""VRPLIB's dialects, CEC-2020, Akbay and .sol files."""

import itertools
import math
from pathlib import Path

import numpy as np
import pytest

import evrp
from evrp.cli import main
from evrp.io import read_plan

SAMPLES = Path(__file__).parents[1] / "samples"
SYMMETRIC = np.array([[0, 4, 6, 9], [4, 0, 3, 7], [6, 3, 0, 2], [9, 7, 2, 0]])
SQUARE = "DIMENSION: 4\nNODE_COORD_SECTION\n1 0 0\n2 0 30\n3 40 30\n4 40 0\n"


def saved(tmp_path, text, name="a.vrp"):
    (tmp_path / name).write_text(text)
    return tmp_path / name


def matrix_file(tmp_path, layout, values):
    lines = (" ".join(map(str, values[i : i + 5])) for i in range(0, len(values), 5))
    text = f"DIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\n"
    text += "EDGE_WEIGHT_SECTION\n" + "\n".join(lines) + "\nDEMAND_SECTION\n1 0\n2 1\n3 1\n4 1\n"
    return saved(tmp_path, text)


@pytest.mark.parametrize("side", ["UPPER", "LOWER"])
@pytest.mark.parametrize("diagonal", ["", "DIAG_"])
@pytest.mark.parametrize("along", ["ROW", "COL"])
def test_every_triangular_layout_gives_the_same_matrix(tmp_path, side, diagonal, along):
    cells = [
        pair if along == "ROW" else pair[::-1] for pair in itertools.product(range(4), repeat=2)
    ]
    kept = [(i, j) for i, j in cells if (diagonal if i == j else (i < j) == (side == "UPPER"))]
    path = matrix_file(tmp_path, f"{side}_{diagonal}{along}", [SYMMETRIC[cell] for cell in kept])
    assert evrp.read(path).distance_m.tolist() == SYMMETRIC.tolist()


def test_a_full_matrix_may_wrap_anywhere_but_must_be_whole(tmp_path):
    one_way = SYMMETRIC + np.triu(SYMMETRIC)
    path = matrix_file(tmp_path, "FULL_MATRIX", one_way.ravel())
    assert evrp.read(path).distance_m.tolist() == one_way.tolist()
    with pytest.raises(evrp.InputError, match="has 15 values, but FULL_MATRIX takes 16"):
        evrp.read(matrix_file(tmp_path, "FULL_MATRIX", one_way.ravel()[1:]))


def test_nint_rounds_a_half_up(tmp_path):
    path = saved(tmp_path, "DIMENSION: 3\nNODE_COORD_SECTION\n1 0 0\n2 2.5 0\n3 0 3.4\n")
    assert evrp.read(path, rounding="nint").distance_m[0].tolist() == [0, 3, 3]


def test_identical_vehicles_become_one_type_that_is_named_for_their_numbers():
    problem = evrp.read(SAMPLES / "mixed-fleet.vrp")
    shared = {"max_duration_s": 150, "max_trips": 2}
    assert problem.vehicles == (
        evrp.VehicleType(
            "1,3-4", count=3, depot="1", payload_kg=10, fixed_cost=50, cost_per_m=2,
            reload_depots=["1"], **shared,
        ),
        evrp.VehicleType(
            "2", count=1, depot="2", payload_kg=25, fixed_cost=80, cost_per_m=3,
            reload_depots=["1", "2"], **shared,
        ),
    )  # fmt: skip
    assert problem.costs == evrp.Costs()
    assert [(each.prize, each.release_s) for each in problem.customers] == [
        (None, 0),
        (None, 15),
        (70, 0),
    ]
    assert [each.vehicles for each in problem.customers] == [("1,3-4", "2"), ("2",), ("1,3-4",)]


def test_an_open_route_ends_at_its_last_customer(tmp_path):
    [van] = evrp.read(saved(tmp_path, f"TYPE: OVRP\nVEHICLES: 2\n{SQUARE}")).vehicles
    assert (van.end, van.count) == ("last", 2)


def test_backhauls_come_after_linehauls_only_where_the_type_says_so(tmp_path):
    text = f"{SQUARE}DEMAND_SECTION\n1 0\n2 5\n3 0\n4 5\nBACKHAUL_SECTION\n1 0\n2 0\n3 7\n4 0\n"
    assert evrp.read(saved(tmp_path, "TYPE: VRPSPD\n" + text)).roads.forbidden is None
    problem = evrp.read(saved(tmp_path, "TYPE: VRPB\n" + text))
    assert problem.place("3").pickup_kg == 7
    assert np.argwhere(problem.roads.forbidden).tolist() == [[0, 2], [2, 1], [2, 3]]


def test_depots_without_a_fleet_each_get_vehicles(tmp_path):
    problem = evrp.read(saved(tmp_path, f"CAPACITY: 9\n{SQUARE}DEPOT_SECTION\n1 3\n-1\n"))
    assert [(each.depot, each.count, each.payload_kg) for each in problem.vehicles] == [
        ("1", None, 9),
        ("3", None, 9),
    ]


def test_cec_2020_has_free_instant_charging_and_any_number_of_vehicles():
    problem = evrp.read(SAMPLES / "cec2020.evrp")
    [van], [station] = problem.vehicles, problem.stations
    assert (van.count, van.battery_kwh, van.min_soc_pct, van.payload_kg) == (None, 100, 0, 20)
    assert van.consumption == evrp.Consumption(kwh_per_m=1.25)
    assert (station.id, station.x_m, station.curve.time_s) == ("4", 40, (0, 0))
    assert [each.demand_kg for each in problem.customers] == [8, 9]


def test_akbay_has_its_depot_at_the_first_station_and_prices_each_vehicle():
    problem = evrp.read(SAMPLES / "akbay.txt")
    assert problem.depots == (evrp.Depot("D0", x_m=10, y_m=10, closes_s=900),)
    assert [each.id for each in problem.stations] == ["S0", "S4"]
    assert [(each.demand_kg, each.pickup_kg) for each in problem.customers] == [(4, 11), (18, 2)]
    assert (problem.vehicles[0].fixed_cost, problem.vehicles[0].battery_kwh) == (1000, 80.5)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("mixed-fleet.vrp", "VEHICLES: 4", "VEHICLES: 5", "must list each of 5 vehicles once"),
        ("mixed-fleet.vrp", "VEHICLES: 4\n", "", "VEHICLES is missing"),
        ("mixed-fleet.vrp", "DEPOT_SECTION\n1 1\n2 2", "DEPOT_SECTION\n1 1\n2 3", "cannot be '3'"),
        ("mixed-fleet.vrp", "2 3 4\n", "2 3 44\n", "ALLOWED_CLIENTS_SECTION cannot be '44'"),
        ("mixed-fleet.vrp", "5 70", "4 70", "line .*PRIZE_SECTION lists 4 twice"),
        ("cec2020.evrp", "STATIONS: 1", "STATIONS: 2", "STATIONS_COORD_SECTION lists 1"),
        ("cec2020.evrp", "ENERGY_CAPACITY: 100\n", "", "ENERGY_CAPACITY is missing"),
        ("akbay.txt", "S0", "S1", "neither a depot nor the station S0"),
    ],
)
def test_a_file_that_contradicts_itself_is_refused(tmp_path, name, old, new, message):
    text = (SAMPLES / name).read_text()
    assert old in text
    with pytest.raises(evrp.InputError, match=f"{name}: .*{message}"):
        evrp.read(saved(tmp_path, text.replace(old, new, 1), name))


def test_a_solution_counts_places_from_zero_and_gives_route_i_to_vehicle_i(tmp_path):
    problem = evrp.read(SAMPLES / "mixed-fleet.vrp")
    path = saved(tmp_path, "Route #1:\nRoute #2: 3\nRoute #3: 0 2 0\nCost: 1\n", "a.sol")
    plan = read_plan(path, problem=problem)
    assert [(r.vehicle, [stop.id for stop in r.stops]) for r in plan.routes] == [
        ("2", ["4"]),
        ("1,3-4", ["3"]),
    ]
    assert plan.unassigned == ("5",)


def test_a_solution_leaves_late_enough_to_keep_the_duration_limit(tmp_path):
    windows = "TIME_WINDOW_SECTION\n1 0 999\n2 0 400\n3 500 600\n4 0 999\n"
    problem = evrp.read(saved(tmp_path, f"VEHICLES_MAX_DURATION: 200\n{SQUARE}{windows}"))
    plan = read_plan(saved(tmp_path, "Route #1: 1 2 3", "a.sol"), problem=problem)
    assert plan.routes[0].departure_s == pytest.approx(400 - 30)
    assert evrp.evaluate(problem, plan).feasible


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Route #1: 2 5", "line 1: a place, counting from 0, must be from 0 to 4, not 5"),
        ("Route #1: 2\n3 4", "line 2: write each route on one line"),
        ("Route #5: 2", "line 1: the problem has no vehicle 5"),
    ],
)
def test_a_solution_for_another_problem_is_refused(tmp_path, text, message):
    with pytest.raises(evrp.InputError, match=message):
        read_plan(saved(tmp_path, text, "a.sol"), problem=evrp.read(SAMPLES / "mixed-fleet.vrp"))
    with pytest.raises(evrp.InputError, match="Give read_plan the problem"):
        read_plan(tmp_path / "a.sol")


@pytest.mark.parametrize(
    ("name", "routes", "cost"),
    [
        ("cec2020.evrp", "Route #1: 1 3 2 3\n", 30 + 50 + 20 + 20 + 40),
        ("mixed-fleet.vrp", "Route #1: 2\nRoute #2: 3\nRoute #3: 4\n", 170 + 260 + 90),
    ],
)
def test_a_solution_comes_out_as_it_went_in(tmp_path, name, routes, cost):
    given, out = saved(tmp_path, routes, "a.sol"), tmp_path / "b.sol"
    assert main(["evaluate", str(SAMPLES / name), str(given), "--out", str(out)]) == 0
    assert out.read_text() == f"{routes}Cost {cost}\n"


@pytest.mark.parametrize(
    ("name", "rounding", "scale"),
    [
        ("variants/cvrp_x/X-n101-k25.vrp", "nint", 1),
        ("variants/hfvrp/X115-HVRP.vrp", None, 100),
        ("variants/mdvrptw/PR11A.vrp", None, 1e-3),
        ("variants/pcvrptw/R1_10_2.vrp", "dimacs", 0.1),
        ("variants/mtvrptwr/R201R0.25.vrp", "dimacs", 0.1),
        ("variants/ortec/ORTEC-VRPTW-ASYM-cc05bba4-d1-n200-k15.txt", None, 1),
        ("solomon/RC208.txt", "dimacs", 1),
        ("solomon/C1_10_1.vrp", "dimacs", 1),
    ],
)
def test_published_solutions_cost_what_their_files_say(shared, name, rounding, scale):
    problem = evrp.read(shared / "data" / name, rounding=rounding)
    solution = (shared / "data" / name).with_suffix(".sol")
    evaluation = evrp.evaluate(problem, read_plan(solution, problem=problem))
    written = solution.read_text().partition("Cost")[2].lstrip(":").split()[0]
    assert evaluation.feasible
    assert math.isclose(evaluation.cost, scale * float(written), rel_tol=1e-6)


def test_a_solution_warns_of_the_charges_that_it_cannot_hold(tmp_path):
    problem = evrp.read(SAMPLES / "schneider.txt")
    plan = evrp.Plan([evrp.Route([evrp.Stop("S7", charge_to_pct=90)])])
    with pytest.warns(evrp.InputWarning, match="only the order of the stops"):
        evrp.write(
            evrp.Result(plan=plan, evaluation=evrp.evaluate(problem, plan)), tmp_path / "a.sol"
        )
