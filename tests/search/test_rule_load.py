"""The segments of the load, against a plain pass along the route."""

import numpy as np
import pytest
from probing import Probed, names
from solver_cases import customer, day, van

CAPACITY = np.array([100, 6])


def loaded_day(seed):
    rng = np.random.default_rng(seed)
    customers = [
        customer(
            f"c{k}",
            *rng.uniform(-3, 3, 2),
            demand_kg=rng.uniform(0, 32),
            volume_m3=rng.uniform(0, 2),
            pickup_kg=rng.choice([0, rng.uniform(0, 60)]),
        )
        for k in range(6)
    ]
    return day(*customers, vehicles=[van(payload_kg=CAPACITY[0], volume_m3=CAPACITY[1])])


def on_board(problem, ids):
    """Return the kilograms and cubic metres on each leg."""
    orders = [problem.place(name) for name in ids]
    start = np.sum([(each.demand_kg, each.volume_m3) for each in orders], axis=0)
    changes = [(each.pickup_kg - each.demand_kg, -each.volume_m3) for each in orders]
    return np.cumsum([start, *changes], axis=0)


def fits(problem, ids):
    return bool((on_board(problem, ids) <= CAPACITY).all())


@pytest.mark.parametrize("seed", range(20))
def test_the_mass_on_each_leg_and_the_verdict_are_those_of_a_plain_pass(seed):
    problem = loaded_day(seed)
    ids = names(problem)
    route = Probed(problem).price(ids)
    assert [v["load_kg"] for v in route["visits"][1:]] == pytest.approx(
        on_board(problem, ids)[:, 0]
    )
    assert route["fault"] == (None if fits(problem, ids) else "not permitted")


def test_screening_admits_exactly_the_gaps_with_room():
    partly = 0
    for problem in map(loaded_day, range(300)):
        new, *ids = names(problem)
        if fits(problem, ids):
            wanted = {g for g in range(6) if fits(problem, [*ids[:g], new, *ids[g:]])}
            assert {each["gap"] for each in Probed(problem).options(ids, [new])} == wanted
            partly += 0 < len(wanted) < 6
    assert partly >= 5


@pytest.mark.parametrize(("second_kg", "gaps"), [(30, 2), (31, 0)])
def test_the_orders_of_a_request_must_fit_together(second_kg, gaps):
    door = customer("x", 2, demand_kg=30), customer("y", 2, demand_kg=second_kg)
    problem = day(customer("a", 1, demand_kg=40), *door, vehicles=[van(payload_kg=100)])
    assert len(Probed(problem).options(["a"], ["x", "y"])) == gaps
