"""The small problem that ships with the package."""

from importlib.resources import files
from pathlib import Path

from evrp.paths import FilePath, make_folder, write_atomically

_NAMES = ("problem.toml", "stops.csv", "speeds.csv")


def write_demo(folder: FilePath) -> Path:
    """Write the demo's files to a folder, keeping any already there. Return the TOML's path."""
    target = make_folder(folder)
    for name in _NAMES:
        if not (target / name).exists():
            write_atomically(target / name, (files("evrp.io") / "demo_set" / name).read_bytes())
    return target / _NAMES[0]
