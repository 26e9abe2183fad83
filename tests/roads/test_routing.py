"""A map file and a real osrm-routed give the same tables and shapes, and the right ones."""

import pickle

import numpy as np
import pytest
from tiny_map import BLOCK_M, lat_lon, place

import evrp
from evrp.model.roads import Box
from evrp.roads import open_server

WEST, EAST = place("west", 0, 0.5), place("east", 0, 1.5)
NORTH = place("north", 2, 1)
LAKE, ISLAND = place("lake", 1.4, 1), place("island", 2, 4.5)


@pytest.fixture(params=["map", "server"])
def roads(request, tiny, usual_server):
    return tiny if request.param == "map" else open_server(usual_server)


def ring(count):
    """Return places on the west, north and east roads."""
    along = np.linspace(0.1, 5.9, count)
    return [place(f"c{i}", min(x, 2, 6 - x), np.clip(x - 2, 0, 2)) for i, x in enumerate(along)]


def test_a_one_way_street_makes_the_way_back_go_round_the_lake(roads):
    table = roads.table([WEST, EAST, NORTH])
    blocks = [[0, 1, 4.5], [7, 0, 3.5], [3.5, 4.5, 0]]
    assert table.distance_m == pytest.approx(np.multiply(blocks, BLOCK_M), rel=0.01)
    assert table.duration_s[0, 1] == pytest.approx(BLOCK_M / (25 / 3.6), rel=0.01)
    assert table.doubts == ()


def test_new_rows_and_columns_are_those_of_the_whole_table(roads):
    known, new = ring(5), [EAST, LAKE]
    whole = roads.table([*known, *new])
    assert np.array_equal(roads.table(new, known).distance_m, whole.distance_m[5:, :5])
    assert np.array_equal(roads.table(known, new).duration_s, whole.duration_s[:5, 5:])
    assert roads.table([], known).distance_m.shape == (0, 5)


def test_a_stop_far_from_a_road_is_named_and_pays_for_the_last_stretch(roads):
    table = roads.table([NORTH, LAKE, place("also lake", 1.4, 1), place("kerb", 2.1, 1)])
    (doubt,) = table.doubts
    assert "'also lake' (0.6 km), 'lake' (0.6 km)." in doubt
    assert table.distance_m[0] == pytest.approx([0, 600, 600, 0], rel=0.01)
    assert table.distance_m[1] == pytest.approx([600, 0, 0, 600], rel=0.01)
    assert table.duration_s[0, 1] == pytest.approx(600 / (15 / 3.6), rel=0.01)


def test_an_unreachable_stop_is_named_and_has_no_arcs(roads):
    table = roads.table([ISLAND, WEST, NORTH])
    (doubt,) = table.doubts
    assert "between 'west' and 'island'." in doubt
    assert np.isnan(table.distance_m).tolist() == [[0, 1, 1], [1, 0, 0], [1, 0, 0]]
    assert "no way on from 'island'." in roads.table([ISLAND], [WEST, NORTH]).doubts[0]
    assert "no way to 'island'." in roads.table([WEST, NORTH], [ISLAND]).doubts[0]


def test_stops_off_the_map_are_refused_by_name(roads):
    with pytest.raises(evrp.InputError, match=r": off the map.*: 'abroad' \(37\.8 km\)\. Check"):
        roads.table([WEST, place("abroad", 40, 2), NORTH])
    with pytest.raises(evrp.InputError, match=r"every place is off the map.* and 2 more"):
        roads.table([place(f"c{i}", 900, i) for i in range(12)])


def test_a_leg_follows_the_road_from_door_to_door(roads):
    forth, back, to_lake, to_island = roads.legs([WEST, EAST, WEST, LAKE, ISLAND])
    assert np.allclose(forth[:, 0], WEST.lat)
    corners = [(0, 1.5), (0, 2), (2, 2), (2, 1), (2, 0), (0, 0), (0, 0.5)]
    bends = list(dict.fromkeys(map(tuple, back.round(5))))
    assert np.allclose(bends, [lat_lon(*corner) for corner in corners])
    assert np.allclose(to_lake[-2:], [lat_lon(2, 1), lat_lon(1.4, 1)])
    assert np.allclose(to_island, [lat_lon(1.4, 1), lat_lon(2, 4.5)])
    assert roads.legs([WEST]) == []


def test_the_shapes_of_a_long_route_are_as_long_as_the_table_says(roads):
    places = [ring(60)[i] for i in np.random.default_rng(1).permutation(60)]
    places += [EAST, EAST, WEST]
    metres_a_degree = [110_574, 111_303]
    drawn = [
        np.hypot(*(np.diff(leg, axis=0) * metres_a_degree).T).sum() for leg in roads.legs(places)
    ]
    assert drawn == pytest.approx(roads.table(places).distance_m.diagonal(1), abs=3)


def test_a_table_past_the_usual_limit_comes_in_pieces(tiny, usual_server):
    shares = []
    served = open_server(usual_server, progress=lambda stage, share: shares.append(share))
    places = ring(130)
    assert np.array_equal(served.table(places).distance_m, tiny.table(places).distance_m)
    assert shares == [0, 0.25, 0.5, 0.75, 1]


def test_pieces_shrink_to_what_a_server_allows(tiny, strict_server):
    served, places = open_server(strict_server), [*ring(6), LAKE, ISLAND]
    found, expected = served.table(places), tiny.table(places)
    assert np.allclose(found.duration_s, expected.duration_s, equal_nan=True)
    assert len(found.doubts) == 2
    assert all(map(np.allclose, served.legs(places), tiny.legs(places)))


def test_streets_are_the_roads_in_a_box_and_no_footpaths(tiny):
    everything = tiny.streets(Box(-90, -180, 90, 180))
    assert [street.kind for street in everything] == ["main", "local", "local", "local", "service"]
    (street,) = tiny.streets(Box(*lat_lon(0.5, -1), *lat_lon(1.5, 1)))
    assert street.name == "Rue de l'Église"
    assert np.allclose(street.points, [lat_lon(2, 0), lat_lon(0, 0)])


def test_roads_with_a_source_pickle_and_compare_as_without(roads):
    distance_m = roads.table([WEST, EAST]).distance_m
    copy = pickle.loads(pickle.dumps(evrp.Roads(distance_m=distance_m, source=roads)))
    assert copy == evrp.Roads(distance_m=distance_m)
    assert repr(copy) == f"<Roads: distances between 2 locations, from {roads.name}>"
    assert np.array_equal(copy.source.table([WEST, EAST]).distance_m, distance_m)
