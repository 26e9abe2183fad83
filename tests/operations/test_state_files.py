import json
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


def test_a_written_state_reads_back_the_same(tmp_path):
    state = evrp.read_state(SAMPLE)
    evrp.write(state, tmp_path / "state.json")
    assert evrp.read_state(tmp_path / "state.json") == state


def test_ids_may_be_numbers_and_times_may_be_clock_times(tmp_path):
    state = read(tmp_path, done=[16], vehicles=[{"route": 1, "at": 16, "ready_s": "2:30 PM"}])
    assert state.done == ("16",)
    assert state.vehicles == (evrp.VehicleState(1, at="16", ready_s=52200),)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ({"canceled": []}, "Did you mean 'cancelled'"),
        ({"version": 2}, "Upgrade evrp"),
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
