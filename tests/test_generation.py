from dataclasses import replace

import pytest
from scipy.sparse.csgraph import minimum_spanning_tree

import evrp


def lone_trips(problem):
    """One route for each customer, leaving two hours before the window opens."""
    opens_s = problem.depots[0].opens_s
    return evrp.Plan(
        [
            evrp.Route([evrp.Stop(each.id)], departure_s=max(opens_s, each.opens_s - 7200))
            for each in problem.customers
        ]
    )


def test_the_seed_settles_the_problem():
    assert evrp.generate(30, seed=4) == evrp.generate(30, seed=4)
    assert evrp.generate(30, seed=4).customers != evrp.generate(30, seed=5).customers


def test_options_leave_the_orders_alone():
    changed = evrp.generate(30, stations=7, reliability=0.8, correlation=0.4, plugs=1)
    assert changed.customers == evrp.generate(30).customers
    assert [station.plugs for station in changed.stations] == [1] * 7
    assert (changed.reliability.target, changed.traffic.correlation) == (0.8, 0.4)


@pytest.mark.parametrize(("customers", "stations"), [(1, 2), (100, 5), (5000, 250)])
def test_stations_grow_with_the_city_and_no_matrix_is_kept(customers, stations):
    problem = evrp.generate(customers)
    assert (len(problem.customers), len(problem.stations)) == (customers, stations)
    assert problem.roads.distance_m is None
    assert problem.traffic.mean_mps.shape == (1, 48)


@pytest.mark.parametrize("correlation", [0.0, 1.0])
def test_every_customer_can_be_served_alone_at_99_percent(correlation):
    problem = evrp.generate(1000, stations=0, seed=1, correlation=correlation)
    problem = replace(problem, reliability=evrp.Reliability(0.99, scope="route"))
    assert evrp.evaluate(problem, lone_trips(problem), scenarios=2000, threads=1).feasible


def test_one_route_through_a_small_city_drains_the_battery():
    problem = evrp.generate(20)
    (van,) = problem.vehicles
    least_m = minimum_spanning_tree(problem.distance_m[:21, :21].copy()).sum()
    assert least_m * van.consumption.kwh_per_m > van.battery_kwh * (1 - van.min_soc_pct / 100)


def test_rush_hours_are_slower_and_less_certain():
    traffic = evrp.generate(1).traffic
    night, morning, noon, evening = 6, 16, 24, 35
    mean, sd = traffic.mean_mps[0], traffic.sd_mps[0]
    assert max(mean[morning], mean[evening]) < mean[noon] < mean[night]
    assert sd[evening] / mean[evening] > sd[night] / mean[night] > 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"customers": 0}, "customers must be from 1"),
        ({"customers": 2.5}, "customers must be a whole number"),
        ({"customers": 19_990}, "limit of 20,000 places"),
        ({"customers": 5, "stations": -1}, "stations"),
        ({"customers": 5, "seed": -1}, "seed"),
        ({"customers": 5, "stations": 0, "plugs": 0}, "plugs"),
        ({"customers": 5, "reliability": 95}, "reliability"),
        ({"customers": 5, "correlation": float("nan")}, "correlation"),
    ],
)
def test_bad_options_are_refused_by_name(options, message):
    with pytest.raises(evrp.InputError, match=message):
        evrp.generate(**options)
