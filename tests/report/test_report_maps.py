import json
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import report_cases as cases

import evrp
from evrp import report
from evrp.model.roads import Street
from evrp.report.contacts import contact
from evrp.report.maps.exports import to_gpx
from evrp.report.maps.lines import corners, cut_at_antimeridian
from evrp.report.maps.streets import Streets

GPX = {"": "http://www.topografix.com/GPX/1/1"}


def features(problem, result):
    return json.loads(report.to_geojson(problem, result))["features"]


def across_the_antimeridian():
    places = [
        evrp.Depot("yard", lat=-16.0, lon=179.9),
        evrp.Customer("pier", lat=-16.4, lon=-179.7),
    ]
    day = cases.problem(places=places, roads=evrp.Roads(), vehicles=[evrp.VehicleType()])
    return cases.judged(day, evrp.Plan([evrp.Route([evrp.Stop("pier")])]))


def test_geojson_follows_the_roads():
    line = features(*cases.on_roads())[1]["geometry"]["coordinates"]
    assert line[:3] == [[8, 50], [8, 49.95], [8.1, 49.95]]
    assert line[-1] == [8, 50]


def test_roads_that_have_gone_cost_only_the_shapes():
    class Gone(cases.Grid):
        def legs(self, places):
            raise evrp.InputError("the server does not answer.")

    with pytest.warns(evrp.InputWarning, match="straight lines: the server does not answer"):
        assert features(*cases.on_roads(Gone())) == features(*cases.feasible())


def test_geojson_has_the_notes_exactly_and_as_text():
    (bakery,) = [
        each["properties"] for each in features(*cases.addressed()) if "phone" in str(each)
    ]
    assert (bakery["phone"], bakery["Customer no."]) == ("+49 (0)555 0100", "007")
    assert (bakery["status"], bakery["note_Status"]) == ("ok", "paid")


def test_geojson_is_cut_at_the_antimeridian():
    line = features(*across_the_antimeridian())[0]["geometry"]
    assert line["type"] == "MultiLineString"
    assert [np.round(part, 9).tolist() for part in line["coordinates"]] == [
        [[179.9, -16], [180, -16.1]],
        [[-180, -16.1], [-179.7, -16.4], [-180, -16.1]],
        [[180, -16.1], [179.9, -16]],
    ]


def test_line_from_one_name_of_the_antimeridian_to_the_other_stays_short():
    parts = cut_at_antimeridian(np.array([[179.0, 0], [180, 1], [-180, 2], [-179, 3]]))
    assert max(np.ptp(np.array(part)[:, 0]) for part in parts) == 1


def test_plot_keeps_a_plan_across_the_antimeridian_together():
    ax = pytest.importorskip("matplotlib.figure").Figure().add_subplot()
    report.plot_map(*across_the_antimeridian(), ax)
    assert np.ptp(ax.get_xlim()) < 1


def test_open_route_is_drawn_only_to_its_last_stop():
    line = features(*cases.working_day())[0]["geometry"]["coordinates"]
    assert line == [[8, 50], [8, 50.05], [8, 50], [8.1, 50.05], [8.1, 49.95]]


def test_gpx_has_the_stops_in_order_with_what_to_do():
    root = ElementTree.fromstring(to_gpx(*cases.addressed(), route=0))
    stops = root.findall("rte/rtept", GPX)
    assert [stop.findtext("name", "", GPX) for stop in stops] == [
        *("Start. yard", "1. Linden Bakery and Confectionery", "2. plaza", "3. school", "End. yard")
    ]
    assert stops[1].attrib == {"lat": "50.050000", "lon": "8.000000"}
    assert stops[1].findtext("desc", "", GPX).startswith("08:15 deliver 100 kg; 12 Mühlgasse")
    assert root.find("trk", GPX) is None, "a straight line is no track to follow"


def test_gpx_has_a_track_for_each_route_on_roads_whatever_the_names():
    root = ElementTree.fromstring(to_gpx(*cases.hostile_notes()))
    assert [child.tag.partition("}")[2] for child in root] == 9 * ["wpt"] + 2 * ["rte"] + 2 * [
        "trk"
    ]
    corner = root.findall("trk", GPX)[1].findall("trkseg/trkpt", GPX)[1]
    assert corner.attrib == {"lat": "49.950000", "lon": "8.000000"}


def test_gpx_longitudes_stay_within_180_degrees():
    root = ElementTree.fromstring(to_gpx(*across_the_antimeridian()))
    assert [float(point.get("lon")) for point in root.findall("wpt", GPX)] == [179.9, -179.7, 179.9]


def test_gpx_is_refused_off_the_globe(tmp_path):
    with pytest.raises(evrp.InputError, match="GPX needs lat and lon"):
        report.save(*cases.one_spot(), tmp_path / "plan.gpx")


def test_thinning_keeps_ends_bends_and_turns_back():
    there_and_back = [(x, 0.0) for x in (*range(0, 100, 10), *range(100, 40, -10))]
    points = np.array([*there_and_back, (0, 50), (10, 50.1), (20, 50), (20, 90)])
    line = np.repeat([0, 1], [len(there_and_back), 4])
    kept = points[corners(points, line, 1.0)].tolist()
    assert kept == [[0, 0], [100, 0], [50, 0], [0, 50], [20, 50], [20, 90]]


def test_minor_streets_far_from_the_stops_are_the_first_to_go():
    def street(kind, name, lon):
        return Street(kind, name, np.array([(0.0, lon), (0.1, lon)]))

    town = [street("local", "far", 5), street("main", "main", 6), street("local", "near", 1)]
    streets = Streets([*town, street("motorway", "outside", 20)], 0.0, np.ones(2))
    kept = streets.within(np.array([(0, -1), (10, 1)]), np.zeros((1, 2)), 0.0, most_points=4)
    assert {each.name for each in kept} == {"main", "near"}


@pytest.mark.parametrize(
    ("phone", "link"),
    [
        ("555-0101", "tel:5550101"),
        ("(303) 555-0101 ext. 12", "tel:3035550101"),
        ("'+1 303.555.0101", "tel:+13035550101"),
        ("(+351) 555 0101", "tel:+3515550101"),
        ("+49 (0)30 555 0101", "tel:+49305550101"),
        ("030 / 555 0101", "tel:0305550101"),
        ("555 0101 / 555 0102", "tel:5550101"),
        ("after 9: 0555 0101, or 0555 0102", "tel:05550101"),
        ("5.55010E+11", ""),
        ("ask at the desk", ""),
    ],
)
def test_phone_link_dials_the_first_number_or_none(phone, link):
    assert contact(evrp.Customer("a", notes={"phone": phone})).phone_link == link


def test_navigation_falls_back_on_the_address():
    place = evrp.Customer("a", x_m=0, y_m=0, notes={"address": "1 Mill & Co #2"})
    assert contact(place).navigation_link.endswith("&destination=1+Mill+%26+Co+%232")
    assert contact(replace(place, notes=None)).navigation_link == ""
