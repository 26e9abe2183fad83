"""--map and --osrm URL reach a problem of any format. A stand-in plays the road network."""

from pathlib import Path

import numpy as np
import pytest

import evrp
from evrp.io.assembly import travel
from evrp.model.roads import RoadTable
from evrp.roads.progress import PREPARING

pytestmark = pytest.mark.filterwarnings("ignore::evrp.model.errors.InputWarning")

LEG_M = 4321.0


class EqualRoads:
    """Every two places are the same way apart."""

    def __init__(self, name, progress):
        self.name = str(name)
        if progress:
            progress(PREPARING, 0.5)

    def table(self, origins, destinations=None):
        apart = 1 - np.eye(len(origins))
        return RoadTable(LEG_M * apart, 400 * apart)

    def legs(self, places):
        raise NotImplementedError

    def streets(self, box):
        raise NotImplementedError


@pytest.fixture(autouse=True)
def equal_roads(monkeypatch, run):
    monkeypatch.setattr(travel, "open_map", EqualRoads)
    monkeypatch.setattr(travel, "open_server", EqualRoads)
    evrp.write(evrp.read("day/stops.csv"), "lines.json")


@pytest.mark.parametrize("flag", ["--map a.osm.pbf", "--osrm http://localhost:5000"])
@pytest.mark.parametrize("name", ["day/stops.csv", "day/problem.toml", "lines.json"])
def test_convert_saves_the_matrices_and_not_their_source(run, name, flag):
    status, _, err = run(f"convert {name} {flag} --out roads.json")
    assert status == 0
    assert err.count("evrp: preparing the map") == 1
    problem = evrp.read("roads.json")
    fastest_mps = problem.traffic.arc_factor[0, 1] * problem.traffic.mean_mps.max()
    assert (problem.distance_m[0, 1], LEG_M / fastest_mps) == pytest.approx((LEG_M, 400))
    assert problem.roads.source is None
    assert "estimates" not in "".join(problem.assumptions)


def test_a_problem_with_matrices_keeps_them_and_gains_the_source(run):
    run("convert lines.json --round nint --out saved.json")
    problem = evrp.read("saved.json", map="a.osm.pbf")
    assert problem == evrp.read("saved.json")
    assert problem.roads.source.name == "a.osm.pbf"


@pytest.mark.parametrize("after", ["version = 3\n", "[roads]\n"])
def test_a_toml_problem_finds_its_map_beside_it(after):
    toml = Path("day/problem.toml")
    toml.write_text(toml.read_text().replace(after, after + 'map = "a.osm.pbf"\n'))
    assert evrp.read(toml).roads.source.name == str(Path("day/a.osm.pbf"))


def test_roads_need_places_on_the_globe(run):
    status, _, err = run("convert solomon.txt --map a.osm.pbf --out a.json")
    assert status == 2
    assert "needs the lat and lon" in err
