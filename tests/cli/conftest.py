import shutil
from pathlib import Path
from typing import NamedTuple

import pytest

from evrp.cli import main
from evrp.io.demo import write_demo


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, holding the sample files and the demo set."""
    shutil.copytree(Path(__file__).parents[1] / "samples", tmp_path, dirs_exist_ok=True)
    write_demo(tmp_path / "day")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def run(folder, capsys):
    """Run a command line in the working folder."""
    return lambda line: Outcome(main(line.split()), *capsys.readouterr())
