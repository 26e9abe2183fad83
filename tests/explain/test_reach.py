from dataclasses import replace

import pytest
from solver_cases import customer, day, station, van

import evrp
from evrp.diagnosis.reach import out_of_reach


@pytest.mark.parametrize("with_matrix", [False, True])
def test_only_the_load_and_the_range_rule_an_order_out(with_matrix):
    near = [customer(f"c{k}", k / 10) for k in range(250)]
    others = [
        customer("heavy", 1, demand_kg=101),
        customer("early", 40, closes_s=1),
        customer("past the station", 130),
        customer("too far", 141),
        customer("past a station that is too far", -210),
    ]
    stations = station("s", 90), station("t", -200)
    problem = day(*near, *others, *stations, vehicles=[van(payload_kg=100)])
    if with_matrix:
        problem = replace(problem, roads=evrp.Roads(distance_m=problem.distance_m))
    found = out_of_reach(problem, problem.customers)
    assert found == {"heavy", "too far", "past a station that is too far"}
    assert "_direct_distances_m" not in vars(problem)


def test_one_vehicle_type_that_gets_there_is_enough():
    problem = day(customer("a", 70), vehicles=[van(), van("long", battery_kwh=40)])
    assert out_of_reach(problem, problem.customers) == set()
