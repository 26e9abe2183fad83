"""The small problem that ships with the package."""

from importlib.resources import files
from pathlib import Path

from evrp.model.errors import InputError
from evrp.paths import FilePath, as_path, write_atomically

_NAMES = ("problem.toml", "stops.csv", "speeds.csv")


def write_demo(folder: FilePath) -> Path:
    """Write the demo's files to a folder, keeping any already there. Return the TOML's path."""
    target = as_path(folder)
    try:
        target.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{target}: cannot make this folder: {error.strerror}.") from None
    for name in _NAMES:
        if not (target / name).exists():
            write_atomically(target / name, (files("evrp.io") / "demo_set" / name).read_bytes())
    return target / _NAMES[0]
