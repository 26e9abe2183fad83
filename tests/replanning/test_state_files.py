import json
import math
from pathlib import Path

import pytest
from town import PLAN, town

import evrp

SAMPLE = Path(__file__).parents[1] / "samples" / "state-v1.json"


def read(tmp_path, **body):
    path = tmp_path / "state.json"
    path.write_text(json.dumps({"time_s": 100} | body))
    return evrp.read_state(path)


def test_the_version_1_sample_keeps_its_meaning():
    assert evrp.read_state(SAMPLE) == evrp.State(
        37800,
        vehicles=[
            evrp.VehicleState(1, heading_to="c3", remaining_m=1200, coming_from="c2", soc_pct=61),
            evrp.VehicleState(2, at="s1", soc_pct=35, charging_to_pct=80, departed_s=29100),
            evrp.VehicleState(3, at="c7", soc_pct=74, ready_s=38100, extra_load_kg=20),
        ],
        done=["c1", "c2", "c7"],
        cancelled=["c4"],
        added=[
            evrp.Customer("rush", x_m=2500, y_m=-800, demand_kg=15, service_s=300, closes_s=50400)
        ],
        closed_stations=["s2"],
        slowdown=1.15,
    )


@pytest.mark.parametrize("name", ["state-v1.json", "state-v2.json"])
def test_a_written_state_reads_back_the_same(tmp_path, name):
    state = evrp.read_state(SAMPLE.with_name(name))
    evrp.write(state, tmp_path / "state.json")
    assert evrp.read_state(tmp_path / "state.json") == state


def test_ids_may_be_numbers_and_times_may_be_clock_times(tmp_path):
    state = read(tmp_path, done=[16], vehicles=[{"route": 1, "at": 16, "ready_s": "2:30 PM"}])
    assert state.done == ("16",)
    assert state.vehicles == (evrp.VehicleState(1, at="16", ready_s=52200),)


def test_a_state_takes_clock_times_in_python_too():
    state = evrp.State("09:30", vehicles=[evrp.VehicleState(1, at="a", ready_s="9:45")])
    assert (state.time_s, state.vehicles[0].ready_s) == (34200, 35100)
    with pytest.raises(evrp.InputError, match="time_s: 'soon' is not a time"):
        evrp.State("soon")


@pytest.mark.parametrize(
    ("header", "service_s", "said"),
    [({}, 300, "5 minutes"), ({"version": 2}, 300, "5 minutes"), ({"version": 1}, 0, "no time")],
)
def test_an_added_order_takes_as_long_as_in_a_table_but_for_version_1(
    tmp_path, header, service_s, said
):
    with pytest.warns(evrp.InputWarning, match=f"'vet' is assumed to take {said}"):
        state = read(tmp_path, added=[{"id": "vet"}, {"id": "quick", "service_s": 0}], **header)
    assert [order.service_s for order in state.added] == [service_s, 0]


def test_an_added_order_may_be_written_like_a_row_of_a_table(tmp_path):
    row = {"id": 7, "demand": 5, "service_min": 2, "window_end": "15:00", "release": "11:00"}
    row |= {
        "name": "Vet",
        "phone": 555123,
        "notes": "Ring twice",
        "other_windows": [["16:00", None]],
    }
    assert read(tmp_path, added=[row]).added == (
        evrp.Customer(
            "7",
            demand_kg=5,
            service_s=120,
            closes_s=54000,
            release_s=39600,
            other_windows=[(57600, math.inf)],
            notes={"name": "Vet", "phone": "555123", "notes": "Ring twice"},
        ),
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("news", "version"),
    [
        ({"added": [evrp.Customer("a", demand_kg=5)]}, 1),
        (
            {
                "added": [
                    evrp.Customer("a", notes={"time_s": "noon"}, other_windows=[], pickup_kg=1)
                ]
            },
            2,
        ),
        ({"vehicles": [evrp.VehicleState(1, lat=1, lon=2, break_taken=False)]}, 2),
        ({"reopened_stations": ["s"], "energy_factor": 1.2}, 2),
    ],
)
def test_a_state_is_written_in_the_oldest_version_that_holds_it(tmp_path, news, version):
    path, state = tmp_path / "state.json", evrp.State(100, **news)
    evrp.write(state, path)
    assert (json.loads(path.read_text())["version"], evrp.read_state(path)) == (version, state)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ({"canceled": []}, "Did you mean 'cancelled'"),
        ({"version": 3}, "Upgrade evrp"),
        ({"format": "evrp-plan"}, "'evrp-state' is needed"),
        ({"time_s": "soon"}, "time_s: 'soon' is not a time"),
        ({"slowdown": 20}, "slowdown must be from"),
        ({"done": ["a"], "cancelled": ["a"]}, "both done and cancelled"),
        ({"vehicles": [{"route": 0, "at": "a"}]}, r"vehicles\[0\].*route must be from 1"),
        ({"vehicles": [{"route": 1}]}, "either at or heading_to"),
        ({"vehicles": [{"route": 1, "at": "a", "remaining_m": 5}]}, "only goes with heading_to"),
        ({"vehicles": [{"route": 1, "at": "a", "soc_pct": 120}]}, "soc_pct must be from"),
        ({"vehicles": [{"route": 1, "at": "a", "departed_s": 200}]}, "later than time_s"),
        ({"vehicles": [{"route": 1, "at": "a"}] * 2}, "route 1 2 times"),
        ({"vehicles": [{"route": 1, "lat": 48}]}, "both lat and lon"),
        ({"closed_stations": ["s"], "reopened_stations": ["s"]}, "both closed and reopened"),
        ({"added": [{"id": "a", "service_min": 1, "service_s": 60}]}, r"added\[0\].*not both"),
        ({"added": [{"id": "a", "service_min": "long"}]}, "service_min must be a number"),
    ],
)
def test_a_bad_state_is_refused_with_its_file_and_the_cause(tmp_path, body, message):
    with pytest.raises(evrp.InputError, match=rf"state\.json: .*{message}"):
        read(tmp_path, **body)


def test_a_simulation_is_written_with_a_summary_of_plain_numbers(tmp_path):
    evrp.write(evrp.simulate(town(), PLAN, days=3), tmp_path / "days.json")
    written = json.loads((tmp_path / "days.json").read_text())
    summary = written["summary"]
    assert (summary["cost"], summary["late_share"], summary["stranded_share"]) == (100, 0, 0)
    assert written["intervals"]["cost"] == [100, 100]
