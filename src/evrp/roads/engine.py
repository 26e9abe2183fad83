"""OSRM as the ``roads`` extra brings it: the module, and the programs that prepare a map."""

import os
import re
import shutil
import subprocess
import sys
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any

from evrp.model.errors import InputError, MissingExtraError
from evrp.model.extras import require

OLDEST_PYTHON = (3, 12)
SUFFIXES = (".pbf", ".osm", ".osm.bz2", ".osm.gz")
GRAPH = "roads.osrm"

# Lines of the programs' logs, and roughly how much of the preparation is done by then.
_MILESTONES = {
    "Parsing in progress": 0.15,
    "Parsing finished": 0.45,
    "Generating edge-expanded edges": 0.5,
    "Loading edge-expanded graph": 0.6,
    "node priorities initialized": 0.7,
    "Converting contracted graph": 0.85,
    "Contracted graph has": 0.95,
}
_NO_ROADS = re.compile(r"no (edges|nodes) remaining|no valid edges", re.IGNORECASE)
_LOG_PREFIX = re.compile(r"\x1b\[\d+m|\[[^\]]*\] |what\(\):")


def load() -> Any:
    """Return the ``osrm`` module, or say what it takes to get it."""
    try:
        osrm = require("osrm", "roads")
    except MissingExtraError as error:
        if sys.version_info >= OLDEST_PYTHON:
            raise
        needed, running = (f"{each[0]}.{each[1]}" for each in (OLDEST_PYTHON, sys.version_info))
        raise MissingExtraError(
            f"reading a map needs Python {needed} or later, because the routing engine is not "
            f"built for Python {running}. Install evrp[roads] under a newer Python, or give "
            "--osrm the address of your own OSRM server."
        ) from error.__cause__
    if not hasattr(osrm, "TableParameters"):
        raise MissingExtraError(
            "another package named osrm hides the routing engine. "
            "Uninstall it, and install evrp[roads] again."
        )
    return osrm


def build_graph(map_file: Path, folder: Path, advance: Callable[[float], object]) -> None:
    """Turn a map into the files that the engine routes on, by its profile for cars."""
    # The programs refuse a path with a space in it, so their inputs are brought to them.
    profiles = shutil.copytree(_home() / "share" / "profiles", folder / "profiles")
    source = folder / f"input{next(filter(map_file.name.endswith, SUFFIXES))}"
    try:
        source.symlink_to(map_file)
    except OSError:
        shutil.copyfile(map_file, source)
    for command in (
        ["extract", "--profile", "profiles/car.lua", "--output", GRAPH, source.name],
        ["contract", GRAPH],
    ):
        status, log = _run(command, folder, advance)
        if status:
            raise InputError(f"{map_file}: {_failure(command[0], status, log)}")
    source.unlink()
    shutil.rmtree(profiles)


def program(tool: str) -> Path:
    """Return the path of one of the engine's programs, such as ``extract``."""
    return _home() / "bin" / f"osrm-{tool}"


def environment() -> dict[str, str]:
    """Return the environment for the programs. On Windows their libraries lie elsewhere."""
    libraries = str(_home().with_name("osrm_bindings.libs"))
    return {**os.environ, "PATH": os.pathsep.join([libraries, *os.get_exec_path()])}


def _home() -> Path:
    return Path(load().__file__).parent


def _run(command: list[str], folder: Path, advance: Callable[[float], object]) -> tuple[int, str]:
    """Return a program's status and last words. It is stopped if this process is interrupted."""
    last_lines: deque[str] = deque(maxlen=3)
    with subprocess.Popen(
        [program(command[0]), *command[1:]],
        cwd=folder,
        env=environment(),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        errors="replace",
    ) as process:
        try:
            for line in process.stdout or ():
                last_lines.append(_LOG_PREFIX.sub("", line).strip())
                for words, share in _MILESTONES.items():
                    if words in line:
                        advance(share)
        except BaseException:
            process.kill()
            raise
    return process.returncode, " ".join(last_lines)


def _failure(tool: str, status: int, log: str) -> str:
    if _NO_ROADS.search(log):
        return "this map has no roads that a car may use. Use an extract that includes highways."
    return (
        f'osrm-{tool} stopped with status {status}, after saying "{log[-300:]}". Check that '
        "there is enough memory and disk space, or cut the map to the area that you serve."
    )
