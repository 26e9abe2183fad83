"""Reloads and releases."""

import pytest
from probing import HOUR, Probed
from solver_cases import customer, day, station, van


def two_trips(*places, **rules):
    return Probed(day(*places, vehicles=[van(payload_kg=10, max_trips=2, reload_s=600, **rules)]))


def routes_offered(probed, route, request):
    options = probed.options(route, request)
    assert all(each["route"]["fault"] is None for each in options)
    return sorted(probed.stops_of(each["route"]) for each in options)


def test_a_reload_is_offered_only_for_an_order_that_has_no_room():
    orders = customer("a", 5, demand_kg=6), customer("b", 6, demand_kg=6), customer("c", 7)
    probed = two_trips(*orders)
    assert routes_offered(probed, ["a"], ["b"]) == [["a", "depot", "b"], ["b", "depot", "a"]]
    assert routes_offered(probed, ["a"], ["c"]) == [["a", "c"], ["c", "a"]]


def test_a_trip_leaves_once_its_last_order_is_released():
    probed = two_trips(customer("a", 5, closes_s=HOUR), customer("b", 6, release_s=2 * HOUR))
    assert probed.price(["a", "b"])["fault"] == "too late"
    assert probed.price(["a", "depot", "b"])["visits"][2]["time_ahead"]["ready_s"] == 2 * HOUR
    assert routes_offered(probed, ["a"], ["b"]) == [["a", "depot", "b"]]


def test_no_more_trips_are_made_than_the_vehicle_may():
    probed = two_trips(*(customer(name, 5, demand_kg=6) for name in "abc"))
    assert probed.price(["a", "depot", "b", "depot", "c"])["fault"] == "not permitted"
    assert probed.options(["a", "depot", "b"], ["c"]) == []


@pytest.mark.parametrize(
    ("release_s", "start_pct", "kept"), [(HOUR, 20, True), (0, 20, False), (HOUR, 100, False)]
)
def test_a_route_begins_with_a_reload_only_to_use_the_wait_for_its_goods(
    release_s, start_pct, kept
):
    places = customer("a", 5, release_s=release_s), station("s", 0)
    probed = two_trips(*places, start_soc_pct=start_pct)
    assert probed.stops_of(probed.price(["depot", "a", "depot"])) == ["depot"] * kept + ["a"]
