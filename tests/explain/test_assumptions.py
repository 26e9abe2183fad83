import copy
import json
import pickle
from dataclasses import replace

import pytest
from solver_cases import customer, day

import evrp
from evrp.model.assumptions import Assumption, about, typed, without

LINES = ("stops.csv: 3 orders", "plugs: 2 at each station", "warning: row 3: no load", "Made up.")


def test_plain_strings_get_their_topics_and_still_read_the_same():
    assumptions = day(assumptions=LINES).assumptions
    assert assumptions == LINES
    assert [each.topic for each in typed(assumptions)] == [None, "plugs", "warning", None]
    assert about(assumptions, "warning") == ["row 3: no load"]
    assert without(assumptions, "plugs", "warning") == [LINES[0], LINES[3]]


@pytest.mark.parametrize("again", [copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))])
def test_a_copy_keeps_its_topic(again):
    line = again(Assumption("vans", "all alike"))
    assert (line, line.topic, line.text) == ("vans: all alike", "vans", "all alike")


def test_a_problem_holds_plain_strings():
    (line,) = day(assumptions=[Assumption("vans", "all alike")]).assumptions
    assert (type(line), line) == (str, "vans: all alike")


def test_files_hold_plain_strings(tmp_path):
    problem = day(customer("a", 1), assumptions=LINES)
    evrp.write(problem, tmp_path / "problem.json")
    evrp.write(evrp.solve(problem, iterations=1), tmp_path / "plan.json")
    assert json.loads((tmp_path / "problem.json").read_text())["assumptions"] == list(LINES)
    summary = json.loads((tmp_path / "plan.json").read_text())["summary"]
    assert summary["assumptions"][: len(LINES)] == list(LINES)
    assert about(evrp.read(tmp_path / "problem.json").assumptions, "plugs") == ["2 at each station"]


def test_what_is_not_text_is_refused():
    with pytest.raises(evrp.InputError, match=r"assumptions\[0\] must be a str"):
        replace(day(), assumptions=[3])
