"""A damaged file is refused with an InputError, or gives a value that survives JSON."""

import os
import runpy
from pathlib import Path
from random import Random

import pytest

FUZZ = runpy.run_path(str(Path(__file__).parents[2] / "fuzz" / "targets.py"))
Targets, mutate = FUZZ["Targets"], FUZZ["mutate"]


@pytest.mark.parametrize("parser", Targets.NAMES)
def test_damage_never_ends_in_another_error(parser, tmp_path, monkeypatch):
    if writer := {"xlsx": "openpyxl", "styles": "openpyxl", "xls": "xlwt"}.get(parser):
        pytest.importorskip(writer)
    monkeypatch.setattr(os, "fsync", lambda _: None)
    targets, rng = Targets(tmp_path), Random(0)
    seeds = targets.seeds(parser)
    assert all(targets.accepts(parser, seed) for seed in seeds)
    accepted = [targets.accepts(parser, mutate(rng.choice(seeds), rng)) for _ in range(80)]
    assert set(accepted) == {True, False}
