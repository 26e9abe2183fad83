"""Who, and how many, may share a route."""

import pytest
from probing import Probed
from solver_cases import customer, day, van

ORDERS = (
    customer("a", 5),
    customer("b", 6),
    customer("c", 6),
    customer("fish", 7, vehicles=["cool"]),
)
PROBED = Probed(day(*ORDERS, vehicles=[van(max_stops=2), van("cool")]))


@pytest.mark.parametrize(
    ("ids", "vehicle", "allowed"),
    [
        (["a", "b"], 0, True),
        (["a", "b", "c"], 0, False),
        (["a", "fish"], 0, False),
        (["a", "b", "c", "fish"], 1, True),
    ],
)
def test_a_route_keeps_its_vehicles_orders_and_stops(ids, vehicle, allowed):
    assert PROBED.price(ids, vehicle=vehicle)["fault"] == (None if allowed else "not permitted")


@pytest.mark.parametrize(("orders", "gaps"), [(["b"], 2), (["b", "c"], 0), (["fish"], 0)])
def test_screening_agrees(orders, gaps):
    assert len(PROBED.options(["a"], orders)) == gaps
