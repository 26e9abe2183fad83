"""Prepared maps, kept between runs.

A map is prepared under a lock, in a draft folder that is renamed when it is whole. So runs that
start together share the work, and one that is killed leaves nothing that a later one would trust.
"""

import hashlib
import json
import os
import re
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path

from evrp.model.errors import InputError
from evrp.model.extras import require
from evrp.roads.progress import WAITING, Progress

# Raise this when what a prepared map holds changes.
LAYOUT = 1
KEPT_UNUSED_S = 30 * 86_400
KEY_DIGITS = 32

_SIZES = "sizes.json"
_ENTRY = re.compile(rf"[0-9a-f]{{{KEY_DIGITS}}}(-draft-.*)?")


def prepared(map_file: Path, prepare: Callable[[Path], None], progress: Progress) -> Path:
    """Return the folder for this map's content. If there is none, `prepare` fills one."""
    folder = _root() / _key(map_file)
    try:
        if not _is_whole(folder):
            folder.parent.mkdir(parents=True, exist_ok=True)
            with _locked(folder, progress):
                if not _is_whole(folder):
                    _fill(folder, map_file, prepare)
    except OSError as error:
        raise InputError(
            f"cannot prepare {map_file.name} in {folder.parent}: {error.strerror or error}. "
            "Set EVRP_CACHE_DIR to a folder that you may write to, with room to spare."
        ) from None
    with suppress(OSError):  # a cache that someone else filled may be read-only
        os.utime(folder)
    return folder


def _root() -> Path:
    chosen = os.environ.get("EVRP_CACHE_DIR")
    usual = require("platformdirs", "roads").user_cache_dir("evrp", appauthor=False)
    return Path(chosen or usual).absolute() / "maps"


def _key(map_file: Path) -> str:
    """Return a name that changes with the map's content and with the engine."""
    try:
        with map_file.open("rb") as stream:
            digest = hashlib.file_digest(stream, "sha256")
    except OSError as error:
        raise InputError(f"{map_file}: cannot read it: {error.strerror}.") from None
    digest.update(f"{LAYOUT} {version('osrm-bindings')}".encode())
    return digest.hexdigest()[:KEY_DIGITS]


def _sizes(folder: Path) -> dict[str, int]:
    return {file.name: file.stat().st_size for file in folder.iterdir() if file.name != _SIZES}


def _is_whole(folder: Path) -> bool:
    """Tell whether every file is still there, since cleaning tools empty caches file by file."""
    try:
        return bool(json.loads((folder / _SIZES).read_bytes()).items() <= _sizes(folder).items())
    except (OSError, ValueError, AttributeError):
        return False


@contextmanager
def _locked(folder: Path, progress: Progress) -> Iterator[None]:
    filelock = require("filelock", "roads")
    lock = filelock.FileLock(folder.with_suffix(".lock"))
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        progress(WAITING, None)
        lock.acquire()
        progress(WAITING, 1.0)
    try:
        yield
    finally:
        lock.release()


def _fill(folder: Path, map_file: Path, prepare: Callable[[Path], None]) -> None:
    _clear_out(folder)
    # Each draft has a name of its own, since a killed run's engine may still be writing to its.
    with tempfile.TemporaryDirectory(prefix=f"{folder.name}-draft-", dir=folder.parent) as scratch:
        draft = Path(scratch, "map")
        draft.mkdir()
        prepare(draft)
        if _key(map_file) != folder.name:
            raise InputError(f"{map_file}: the file changed while it was read. Try again.")
        (draft / _SIZES).write_text(json.dumps(_sizes(draft)), encoding="utf-8")
        draft.rename(folder)


def _clear_out(folder: Path) -> None:
    """Delete what is left of this map, and other maps that have long gone unused."""
    for entry in folder.parent.iterdir():
        with suppress(OSError):
            is_old = time.time() - entry.stat().st_mtime > KEPT_UNUSED_S
            if _ENTRY.fullmatch(entry.name) and (is_old or entry.name.startswith(folder.name)):
                shutil.rmtree(entry)
