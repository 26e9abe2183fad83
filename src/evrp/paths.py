"""Paths to files, and writing a file whole or not at all."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from evrp.model.errors import InputError

FilePath = str | os.PathLike[str]


def as_path(path: object) -> Path:
    """Return `path` as a Path, or raise unless it can name a file."""
    name = os.fspath(path) if isinstance(path, os.PathLike) else path
    if not isinstance(name, str) or not name or "\0" in name:
        raise InputError(f"expected the path of a file, not {path!r:.60}.")
    return Path(name)


def is_stream(path: Path) -> bool:
    """Tell whether `path` is a device or a pipe, which is written to and never replaced."""
    return path.is_char_device() or path.is_fifo()


def check_writable(path: FilePath) -> None:
    """Raise unless `write_atomically` can be expected to succeed. Nothing is left behind."""
    file = as_path(path)
    with _writing(file):
        if not is_stream(file):
            # Only making a file of that name shows that the file system takes the name.
            target = _target(file)
            with TemporaryDirectory(prefix=".evrp-", dir=target.parent) as trial:
                Path(trial, target.name).touch()


def make_folder(path: FilePath) -> Path:
    """Return a folder, having made it and its parents if need be."""
    folder = as_path(path)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot make this folder: {error.strerror}.") from None
    return folder


def write_atomically(path: FilePath, data: str | bytes) -> None:
    """Write a file whole or not at all. Text is written as UTF-8, and links are followed."""
    file = as_path(path)
    content = data.encode(errors="replace") if isinstance(data, str) else data
    with _writing(file):
        if is_stream(file):
            file.write_bytes(content)
        else:
            _replace(_target(file), content)


def _replace(target: Path, content: bytes) -> None:
    draft = _draft_for(target)
    try:
        with draft.open("xb") as stream:
            if target.exists():
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _target(file: Path) -> Path:
    target = Path(os.path.realpath(file))
    if target.is_dir():
        raise InputError(f"{file}: this is a folder. Name a file to write.")
    if not target.parent.is_dir():
        raise InputError(f"{file}: there is no folder {target.parent}. Create it first.")
    if target.exists() and not os.access(target, os.W_OK):
        raise InputError(f"{file}: the file is read-only. Choose another name.")
    return target


def _draft_for(target: Path) -> Path:
    return target.with_name(f".evrp-{os.urandom(6).hex()}.tmp")


@contextmanager
def _writing(file: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{file}: cannot write it: {error.strerror}.") from None
