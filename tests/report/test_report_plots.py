import math

import numpy as np
import pytest
import report_cases as cases
from report_cases import HOUR

import evrp
from evrp import report

Figure = pytest.importorskip("matplotlib.figure").Figure


@pytest.fixture
def ax():
    return Figure().add_subplot()


def drawn(ax, label):
    (artist,) = [each for each in ax.get_children() if each.get_label() == label]
    return artist


def spans(collection):
    return [tuple(path.get_extents().intervalx) for path in collection.get_paths()]


def test_map_joins_the_stops_in_order_at_a_true_scale(ax):
    report.plot_map(*cases.feasible(), ax)
    assert drawn(ax, "Route 3").get_xydata().tolist() == [[8, 50], [8.1, 49.95], [8.1, 50], [8, 50]]
    assert ax.get_aspect() == pytest.approx(1 / math.cos(math.radians(50)))


def test_map_marks_customers_left_out(ax):
    report.plot_map(*cases.no_routes(), ax)
    assert len(drawn(ax, "left out").get_xdata()) == 3


def test_map_is_refused_without_coordinates(ax):
    with pytest.raises(evrp.InputError, match="a map needs"):
        report.plot_map(*cases.no_coordinates(), ax)


def test_timeline_shows_windows_and_the_certificates_arrival_bands(ax):
    problem, result = cases.feasible()
    report.plot_timeline(problem, result, ax, route=0)
    arrivals = [stop.arrival_s for stop in result.evaluation.routes[0].stops]
    assert spans(drawn(ax, "window"))[0] == (8 * HOUR, 9 * HOUR)
    assert spans(drawn(ax, "arrival on 90% of days")) == [(at.p05, at.p95) for at in arrivals]


def test_fleet_shows_when_each_vehicle_charges(ax):
    report.plot_fleet(*cases.certain(), ax)
    minutes = np.array(spans(drawn(ax, "charging"))) / 60 - 8 * 60
    assert minutes == pytest.approx(np.array([[40, 58], [40, 52]]))


def test_soc_falls_on_the_road_and_rises_on_the_plug(ax):
    report.plot_soc(*cases.certain(), ax, route=0)
    curve = drawn(ax, "Route 1")
    at_minute = np.interp([0, 15, 40, 49, 58, 135], curve.get_xdata() / 60 - 480, curve.get_ydata())
    assert at_minute == pytest.approx([100, 82, 64, 79, 94, 58])
    assert set(drawn(ax, "lowest allowed").get_ydata()) == {10}


def test_soc_below_zero_stays_in_view_and_is_ringed(ax):
    report.plot_soc(*cases.stranded(), ax)
    assert ax.get_ylim()[0] < -42
    assert drawn(ax, "limit missed").get_ydata() == pytest.approx([-6, -24, -42])


def test_load_steps_down_to_nothing_under_the_payload(ax):
    report.plot_load(*cases.certain(), ax, route=0)
    assert list(drawn(ax, "Route 1").get_ydata()) == [200, 200, 100, 100, 0]
    assert set(drawn(ax, "payload").get_ydata()) == {250}


@pytest.mark.parametrize(
    ("case", "label"), [(cases.crowded, "plaza (2 of 1)"), (cases.late, "plaza (1 of 2)")]
)
def test_plugs_count_only_charges_that_overlap(case, label, ax):
    report.plot_plugs(*case(), ax)
    assert [text.get_text() for text in ax.texts] == [label]


def test_map_follows_the_roads_over_the_streets_and_credits_them(ax):
    report.plot_map(*cases.on_roads(), ax, route=2)
    assert drawn(ax, "Route 3").get_xydata()[:3].tolist() == [[8, 50], [8, 49.95], [8.1, 49.95]]
    assert "© OpenStreetMap contributors" in [text.get_text() for text in ax.texts]


def test_timeline_shows_reloads_breaks_and_the_window_aimed_for(ax):
    report.plot_timeline(*cases.working_day(), ax, route=0)

    def minutes(label):
        return np.array(spans(drawn(ax, label))) / 60 - 8 * 60

    assert minutes("reload") == pytest.approx(np.array([[40, 60]]))
    assert minutes("break") == pytest.approx(np.array([[75, 105]]))
    assert minutes("charging") == pytest.approx(np.array([[40, 58], [90, 104.4]]))
    assert minutes("other window") == pytest.approx(np.array([[-120, -60]]))


def test_several_loads_are_shares_of_their_limits(ax):
    report.plot_load(*cases.working_day(), ax, route=0)
    assert drawn(ax, "kg").get_ydata() == pytest.approx([40, 40, 12, 40, 0, 16])
    assert drawn(ax, "m3").get_ydata()[0] == 75
    assert drawn(ax, "pallets").get_ydata()[0] == 50


def test_charges_beside_other_work_count_at_their_stations(ax):
    report.plot_plugs(*cases.working_day(), ax)
    assert [text.get_text() for text in ax.texts] == ["plaza (1 of 2)", "dock (1 of 2)"]


def test_convergence_tells_feasible_plans_from_the_rest(ax):
    report.plot_convergence(cases.feasible()[1], ax)
    assert np.nanmin(drawn(ax, "not yet feasible").get_ydata()) == 81
    assert drawn(ax, "feasible").get_xydata()[-1].tolist() == [0.5, 63]


@pytest.mark.parametrize("route", [1, 3, -1, "0", None])
def test_route_that_is_not_driven_is_refused(route, ax):
    with pytest.raises(evrp.InputError, match="route"):
        report.plot_timeline(*cases.feasible(), ax, route=route)
