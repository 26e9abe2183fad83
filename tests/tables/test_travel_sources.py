"""Matrices, OSRM tables, speed tables and trip logs give the travel times that they state."""

import json
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from table_helpers import HOUR, notices, quietly, records, saved, warned

import evrp
from evrp.io import fit_traffic
from evrp.model.roads import RoadTable

STOPS = records({}, {}, depot={"window_start": "0:00", "window_end": "24:00"})
METRES = np.array([[0, 1200.5, 2500], [1300, 0, np.nan], [2600, 1400, 0]])
SECONDS = np.array([[0, 100, 250], [130, 0, np.nan], [200, 140, 0]])
LABELLED = ",depot,a,b\ndepot,0,1200.5,2500\na,1300,0,\nb,2600,1400,0\n"
LAYOUTS = {
    "labelled": LABELLED,
    "bare": "0,1200.5,2500\n1300,0,\n2600,1400,0\n",
    "blank diagonal": ",1200.5,2500\n1300,,\n2600,1400,\n",
    "spaces": "0 1.2005e3 2500\n1300 0 inf\n2600 1400 0\n",
    "top only": "depot,a,b\n0,1200.5,2500\n1300,0,null\n2600,1400,0\n",
    "side only": LABELLED.split("\n", 1)[1],
    "numbered": ",0,1,2\n0,0,1200.5,2500\n1,1300,0,\n2,2600,1400,0\n",
    "european": "Metres\n\n" + LABELLED.replace(",", ";").replace(".", ","),
    "notes": "note,A,B,from,DEPOT\nx,1200.5,2500,depot,0\n,0,,a,1300\n,1400,0,b,2600\n,9,9,Sum,9",
    "shuffled": "from,b,z,depot,a\na,,9,1300,0\nz,9,0,9,9\nb,0,9,2600,1400\ndepot,2500,9,0,1200.5",
}


def drive_s(problem, hour):
    """Return how long the way from the depot to b takes in mean traffic."""
    plan = evrp.Plan([evrp.Route([evrp.Stop("b")], departure_s=hour * HOUR)])
    evaluation = evrp.evaluate(problem, plan, scenarios=0)
    return evaluation.routes[0].stops[0].arrival_s.mean - hour * HOUR


@pytest.mark.parametrize("text", LAYOUTS.values(), ids=LAYOUTS)
def test_every_layout_of_a_matrix_gives_the_same_roads(text, tmp_path):
    roads = quietly(STOPS, distances_m=saved(tmp_path, text, "m.csv")).roads
    assert roads == evrp.Roads(distance_m=np.nan_to_num(METRES), forbidden=np.isnan(METRES))


def test_a_dataframe_is_matched_by_its_labels_and_an_array_is_left_unchanged():
    pd = pytest.importorskip("pandas")
    ids = ["depot", "a", "b"]
    frame = pd.DataFrame(METRES, index=ids, columns=ids).iloc[::-1]
    assert quietly(STOPS, distances_m=frame) == quietly(STOPS, distances_m=METRES)
    assert np.isnan(METRES[1, 2])


@pytest.mark.parametrize("locations", [(None,) * 3, ("yard", "mall", "mall"), (0, 1, 1), (1, 2, 2)])
def test_orders_at_one_address_share_a_row(locations):
    rows = records({}, {"x": 1000})
    stops = [{**row, "location": each} for row, each in zip(rows, locations, strict=True)]
    problem = quietly(stops, distances_m=[[0, 700], [900, 0]])
    assert problem.distance_m.tolist() == [[0, 700, 700], [900, 0, 0], [900, 0, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LABELLED.replace("1300", "far"), "row 3, column 'depot': 'far'"),
        (LABELLED.replace("1300", "-5"), "row 'a', column 'depot': -5"),
        (LABELLED.replace("b", "c"), "no row or column for 'b'"),
        ("0,1\n1,0\n", "2 rows, but there are 3 stops"),
        ("0,1,2,3,4\n1,0,2,3,4\n", "square"),
    ],
)
def test_a_wrong_matrix_is_explained(text, message, tmp_path):
    with pytest.raises(evrp.InputError, match=rf"m\.csv: .*{message}"):
        quietly(STOPS, distances_m=saved(tmp_path, text, "m.csv"))


def osrm(**more):
    matrices = {"distances": METRES.tolist(), "durations": SECONDS.tolist()}
    return json.loads(json.dumps({"code": "Ok", **matrices, **more}).replace("NaN", "null"))


def test_an_osrm_table_gives_its_times_and_its_nulls_forbid_the_road(tmp_path):
    problem = quietly(STOPS, osrm=saved(tmp_path, json.dumps(osrm()), "table.json"))
    assert drive_s(problem, 9) == pytest.approx(250)
    assert np.argwhere(problem.roads.forbidden).tolist() == [[1, 2]]
    assert drive_s(quietly(STOPS, osrm=osrm(distances=None)), 9) == pytest.approx(250)


def test_an_osrm_error_or_another_order_is_reported():
    assert quietly(STOPS, osrm=osrm(code="OK")) == quietly(STOPS, osrm=osrm())
    with pytest.raises(evrp.InputError, match="Too many table coordinates"):
        quietly(STOPS, osrm={"code": "TooBig", "message": "Too many table coordinates"})
    stops = [{**row, "lat": 48 + k / 50, "lon": 2} for k, row in enumerate(STOPS)]
    sources = [{"location": [2, row["lat"]]} for row in stops]
    assert "far from" not in notices(stops, osrm=osrm(sources=sources))
    assert "far from 'depot', 'b'" in notices(stops, osrm=osrm(sources=sources[::-1]))


def test_osrm_destinations_are_put_in_the_order_of_the_sources_or_refused():
    points = [{"location": [2, 48 + k / 50]} for k in range(3)]
    turned = osrm(sources=points, destinations=points[::-1])
    for key in "distances", "durations":
        turned[key] = [row[::-1] for row in turned[key]]
    problem = quietly(STOPS, osrm=turned)
    assert problem == quietly(STOPS, osrm=osrm())
    assert "another order" in warned(problem)
    with pytest.raises(evrp.InputError, match="not the same points"):
        quietly(STOPS, osrm=osrm(sources=points, destinations=[points[0]] * 3))


def test_osrm_guesses_and_small_negative_values_get_a_warning():
    table = osrm(fallback_speed_cells=[[0, 1]])
    table["distances"][2][1] = -8.7
    problem = quietly(STOPS, osrm=table)
    assert "fallback_speed_cells" in warned(problem)
    assert "down to -8.7" in warned(problem)
    assert problem.distance_m[2, 1] < 1e-3


@pytest.mark.parametrize("spread", [0, 3, 12])
@pytest.mark.parametrize("metres", [0, 0.1, 10])
def test_a_road_of_little_or_no_length_takes_its_time(metres, spread):
    distances = np.where(METRES == 2500, metres, METRES)
    speeds = {"time": ["0:00"], "mean_kmh": [30], "sd_kmh": [spread]}
    problem = quietly(STOPS, distances_m=distances, durations_s=SECONDS, speeds=speeds)
    assert drive_s(problem, 9) == pytest.approx(250)
    assert metres > 0 or problem.distance_m[0, 2] < 1e-3


@pytest.mark.parametrize("sign", [99_999, 999_999, 9_999_999.9, 1e9, 2**31 - 1])
def test_a_huge_round_number_means_no_road(sign):
    problem = quietly(STOPS, distances_m=np.nan_to_num(METRES, nan=sign))
    assert problem.roads == quietly(STOPS, distances_m=METRES).roads
    assert sign > 1e9 or "looks like a sign for no road" in warned(problem)


@pytest.mark.parametrize("metres", [9999, 100_000, 999_998])
def test_a_long_road_is_a_road(metres):
    assert quietly(STOPS, distances_m=np.nan_to_num(METRES, nan=metres)).roads.forbidden is None


class Ferries:
    name = "the harbour's chart"

    def table(self, origins, targets=None):
        return RoadTable(METRES.copy(), SECONDS.copy(), ("'b' is far from a road.",))

    def legs(self, places):
        return []

    def streets(self, box):
        return []


@pytest.mark.parametrize("option", ["map", "osrm"])
def test_a_map_or_a_router_gives_the_roads_and_else_they_are_called_estimates(option):
    problem = quietly(STOPS, **{option: Ferries()})
    assert problem == quietly(STOPS, osrm=osrm())
    assert problem.roads.source.name in " ".join(problem.assumptions)
    assert "far from a road" in warned(problem)
    assert "estimates" not in " ".join(problem.assumptions)
    assert "estimates" in notices(STOPS)


def test_a_daily_profile_slows_a_matrix_down_from_its_fastest_hour():
    speeds = {"time": ["7:00", "10:00"], "mean_kmh": [20, 40], "sd_kmh": [2, 2]}
    problem = quietly(STOPS, osrm=osrm(), speeds=speeds)
    assert [drive_s(problem, hour) for hour in (3, 8, 12)] == pytest.approx([250, 500, 250])


def test_each_period_has_its_own_matrix():
    peak = SECONDS + np.array([[0, 0, 150], [10, 0, 0], [0, 0, 0]])
    problem = quietly(STOPS, distances_m=METRES, durations_s={"9:30": SECONDS, "7:00": peak})
    assert [drive_s(problem, hour) for hour in (2, 7, 9, 9.5)] == pytest.approx(
        [250, 400, 400, 250]
    )
    assert "blends into the next over its last 30 minutes" in " ".join(problem.assumptions)


def test_hours_and_clock_times_give_the_same_speeds():
    speeds = {"mean_kmh": [18 + hour for hour in range(24)], "sd_kmh": [3.6] * 24}
    traffic = quietly(STOPS, speeds={"hour": range(24), **speeds}).traffic
    clocks = [f"{hour}:00" for hour in range(24)]
    assert traffic == quietly(STOPS, speeds={"time": clocks, **speeds}).traffic
    assert (traffic.mean_mps[0, 18], traffic.sd_mps[0, 18]) == pytest.approx((10, 1))


def test_recorded_days_become_the_scenarios():
    rows = [{"day": d, "hour": h, "speed_mps": 5 + d + h} for d in range(3) for h in (0, 12)]
    days = [[5 + d] * 12 + [17 + d] * 12 for d in range(3)]
    assert quietly(STOPS, speeds=rows).traffic == evrp.Traffic.from_days(days)
    with pytest.raises(evrp.InputError, match="no row for 12:00"):
        quietly(STOPS, speeds=rows[:-1])
    with pytest.raises(evrp.InputError, match="also in row 0"):
        quietly(STOPS, speeds=[{**row, "day": 1} for row in rows])


def trips(seed, count=2000):
    """Return a log with skewed speeds that are lower at 8:00 and on short trips."""
    random = np.random.default_rng(seed)
    hour, km = random.integers(6, 12, count), random.uniform(0.5, 15, count)
    kmh = (15 + km) * np.where(hour == 8, 0.6, 1) * random.lognormal(0, 0.3, count)
    return {"start": hour, "distance_km": km, "duration_s": km / kmh * HOUR}


def test_a_fit_predicts_the_delays_of_new_trips():
    traffic, new = quietly(trips(1), fit_traffic), trips(2)
    cell = np.searchsorted(traffic.length_bands_m, 1000 * new["distance_km"]), new["start"]
    for share, z in ((0.8, 0.8416), (0.95, 1.6449)):
        slow = traffic.mean_mps[cell] - z * traffic.sd_mps[cell]
        on_time = new["duration_s"] <= 1000 * new["distance_km"] / slow
        assert on_time.mean() == pytest.approx(share, abs=0.03)
    assert traffic.mean_mps[0, 8] < traffic.mean_mps[0, 10] < traffic.mean_mps[-1, 10]


def test_a_log_needs_a_unit_and_its_broken_trips_are_counted():
    log = [{"pickup": "2030-05-01 23:55", "dropoff": "2030-05-02 00:05", "distance": 3}] * 40
    with pytest.raises(evrp.InputError, match="distance_unit"):
        fit_traffic(log)
    assert fit_traffic(log, distance_unit="km").mean_mps == pytest.approx(5)
    broken = [*log, {**log[0], "distance": 0}, {**log[0], "dropoff": None}]
    assert "left out 2 of 42" in notices(broken, fit_traffic, distance_unit="km")


@settings(max_examples=150)
@given(
    st.sampled_from(["distances_m", "durations_s", "speeds", "osrm"]),
    st.recursive(
        st.none() | st.floats() | st.integers() | st.sampled_from(["", "9:00", "x"]),
        lambda inner: (
            st.lists(inner, max_size=3)
            | st.dictionaries(st.sampled_from(["time", "mean", "durations", "7:00"]), inner)
        ),
    ),
)
def test_any_value_gives_a_problem_or_an_input_error(option, value):
    with suppress(evrp.InputError):
        assert np.isfinite(quietly(STOPS, **{option: value}).distance_m).all()
