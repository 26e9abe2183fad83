"""Values that earlier releases pickled still load, wherever their classes have moved since.

Each sample maps a name to one value's pickle, as a release wrote it: v1 is 584b9fa, v2 a218417.
"""

import inspect
import pickle
from dataclasses import fields, is_dataclass
from pathlib import Path

import pytest

import evrp

SAMPLES = Path(__file__).parents[1] / "samples"


def loaded(version):
    pickles = pickle.loads((SAMPLES / f"values-v{version}.pickle").read_bytes())
    return {name: pickle.loads(data) for name, data in pickles.items()}


def classes_within(value):
    yield type(value)
    if is_dataclass(value):
        value = tuple(getattr(value, field.name) for field in fields(value))
    for item in value if isinstance(value, tuple) else ():
        yield from classes_within(item)


def test_the_samples_hold_every_public_class():
    public = {getattr(module, name) for module in (evrp, evrp.ga) for name in module.__all__}
    assert set(filter(inspect.isclass, public)) <= set(classes_within((*loaded(2).values(),)))


@pytest.mark.parametrize("version", [1, 2])
def test_old_values_load_and_can_be_written(version, tmp_path):
    values = loaded(version)
    van = evrp.VehicleState(1, at="a", soc_pct=88)
    assert values["state"] == evrp.State(30000, vehicles=[van], done=["a"], cancelled=["b"])
    assert isinstance(values["replan"], evrp.Replan)
    assert isinstance(values["simulation"], evrp.Simulation)
    for name, read in ("problem", evrp.read), ("plan", evrp.read_plan), ("state", evrp.read_state):
        evrp.write(values[name], tmp_path / "value.json")
        assert read(tmp_path / "value.json") == values[name]
    for name in "replan", "simulation":
        evrp.write(values[name], tmp_path / "value.json")


def test_an_old_replan_is_reported_with_its_changes():
    replan = loaded(2)["replan"]
    assert replan.changes[0] == "Route 1 skips b, which is cancelled."
    assert "cancelled" in evrp.report.to_csv(replan.problem, replan)
