from dataclasses import replace

import numpy as np
import pytest
import report_cases as cases

import evrp
from evrp.explain import words
from evrp.explain.premises import cautions, premises, reading
from evrp.io import from_tables


def test_what_has_no_spread_is_said_to_be_certain():
    assert premises(cases.problem()) == (
        "Assumed to vary: speeds by 10%, each road on its own.",
        "Taken as certain: energy use, service times, no other cars at the stations, "
        "charging speeds, the orders.",
    )


def test_each_spread_is_given_with_its_size():
    yard, bakery, school, clinic, plaza = cases.problem().places
    bakery, plaza = replace(bakery, service_spread_pct=80), replace(plaza, busy_probability=0.25)
    problem = cases.problem(
        places=[yard, bakery, school, clinic, plaza],
        traffic=evrp.Traffic(mean_mps=10, sd_mps=1.5, correlation=0.5),
        energy_spread_pct=9,
        service_spread_pct=30,
        temperature_c=-5,
    )
    assert premises(problem) == (
        "Assumed to vary: speeds by 15%, with a correlation of 0.5 between roads; "
        "energy use by 9%; service times by 30% to 80%; waits at stations, busy on 25% of visits.",
        "Taken as certain: charging speeds, the orders.",
        "Energy use is that of a day at -5 C.",
    )


def test_recorded_days_are_counted():
    traffic = evrp.Traffic.from_days(np.array([[8.0], [9.0], [12.0]]))
    assert "speeds as on 3 recorded days" in premises(cases.problem(traffic=traffic))[0]


def test_nothing_is_said_of_energy_without_a_battery():
    problem = cases.problem(sd_mps=0, vehicles=[evrp.VehicleType()], energy_spread_pct=9)
    assert premises(problem) == ("Taken as certain: speeds, service times, the orders.",)


@pytest.mark.parametrize(
    ("position", "detour", "remedy"),
    [
        ({"lat": 50, "lon": 8}, 1.3, "--map FILE.osm.pbf"),
        ({"lat": 50, "lon": 8}, 1.0, "--osrm URL"),
        ({"x_m": 0, "y_m": 0}, 1.3, "a distance matrix"),
    ],
)
def test_guessed_distances_come_with_the_way_to_real_ones(position, detour, remedy):
    places = [evrp.Depot("yard", **position)]
    last = str(cautions(cases.problem(places=places, roads=evrp.Roads(detour=detour)))[-1])
    assert last.startswith("Distances are estimates")
    assert remedy in last


def test_straight_lines_on_a_plane_are_no_estimate():
    assert "estimates" not in " ".join(map(str, cautions(cases.one_spot()[0])))


@pytest.mark.filterwarnings("ignore::evrp.model.errors.InputWarning")
def test_the_verdict_gives_spreads_and_estimated_distances_once():
    problem = from_tables([{"id": "a", "lat": 48.2, "lon": 11.6}], depot="48.1,11.5")
    said = " ".join([*premises(problem), *map(str, cautions(problem)), *reading(problem)])
    assert [said.count(text) for text in ("15%", "straight line", "defaults")] == [1, 1, 1]


def test_a_name_is_not_repeated_after_the_id_that_was_made_from_it():
    assert words.label(evrp.Customer("Cafe (2)", notes={"name": "Cafe"})) == "Cafe (2)"
    assert words.label(evrp.Customer("17", notes={"name": "Cafe"})) == "17 (Cafe)"
