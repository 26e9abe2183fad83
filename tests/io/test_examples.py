"""The examples run as they are, and end with a certified plan."""

import runpy
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"
NEEDS = {
    "spreadsheet_to_report.py": ["matplotlib", "jinja2"],
    "dataframes_with_osrm.py": ["pandas"],
    "pyvrp_made_electric.py": ["pyvrp"],
}


@pytest.mark.filterwarnings("ignore::evrp.model.errors.InputWarning")
@pytest.mark.parametrize("script", sorted(EXAMPLES.glob("*.py")), ids=lambda script: script.name)
def test_an_example_ends_with_a_certified_plan_that_charges(script, tmp_path, monkeypatch):
    for package in NEEDS[script.name]:
        pytest.importorskip(package)
    monkeypatch.chdir(tmp_path)
    evaluation = runpy.run_path(str(script), run_name="__main__")["result"].evaluation
    assert evaluation.feasible
    assert any(route.charging_s > 0 for route in evaluation.routes)
