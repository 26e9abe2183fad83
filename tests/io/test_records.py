"""The plans in bench/records still hold, and cost what their lines say."""

import runpy
from pathlib import Path

import pytest

import evrp

SAMPLES = Path(__file__).parents[1] / "samples"
RECORDS = runpy.run_path(str(Path(__file__).parents[2] / "bench" / "records.py"))


@pytest.mark.parametrize("name", sorted(path.stem for path in RECORDS["FOLDER"].glob("*.jsonl")))
def test_every_record_still_checks(shared, name):
    for file, record in RECORDS["load"](name).items():
        evaluation = RECORDS["replayed"](record, shared / "data")
        assert (evaluation.feasible, evaluation.vehicles) == (True, record["vehicles"]), file
        assert evaluation.cost == pytest.approx(record["cost"], abs=1e-5), file


def test_only_a_feasible_plan_that_is_better_becomes_the_record(tmp_path):
    def add(*routes):
        plan = evrp.Plan([evrp.Route(list(map(evrp.Stop, route))) for route in routes])
        return RECORDS["add"]("a", SAMPLES, path, plan, folder=tmp_path, rounding="dimacs")

    path = SAMPLES / "solomon.txt"
    kept = [add("1", "2", "7"), add("12", "7"), add("1", "2", "7"), add("12")]
    assert kept == [True, True, False, False]
    assert RECORDS["load"]("a", tmp_path)["solomon.txt"]["cost"] == 5 + 2.8 + 2.2 + 2 * 11.1
