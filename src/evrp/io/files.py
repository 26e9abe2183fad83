"""Reading a file within limits, and decoding its text."""

import codecs
import re
import stat
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from evrp.model.errors import InputError, InputWarning
from evrp.model.limits import MAX_FILE_BYTES
from evrp.paths import FilePath, as_path

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_reads: ContextVar[list[Path]] = ContextVar("reads")


def read_bytes(path: FilePath) -> bytes:
    """Return what a regular file holds, refusing one that is empty or past the size limit."""
    file = as_path(path)
    try:
        status = file.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{file}: this is a folder. Name a file in it.")
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{file}: this is a pipe or a device. Save the data to a file first.")
        if status.st_size > MAX_FILE_BYTES:
            raise InputError(
                f"{file}: the file has {status.st_size:,} bytes; the limit is {MAX_FILE_BYTES:,}."
            )
        data = file.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{file}: there is no such file.") from None
    except OSError as error:
        raise InputError(f"{file}: cannot read it: {error.strerror}.") from None
    if not data:
        raise InputError(f"{file}: the file is empty.")
    note_read(file)
    return data


def note_read(file: Path) -> None:
    """Count a file among the inputs, which no output may overwrite."""
    _reads.get([]).append(file)


@contextmanager
def recording_reads() -> Iterator[list[Path]]:
    """Collect the path of every file read in the block, however a reader came to it."""
    paths: list[Path] = []
    token = _reads.set(paths)
    try:
        yield paths
    finally:
        _reads.reset(token)


def marked_encoding(data: bytes) -> str | None:
    """Return the encoding that a byte-order mark, or the zero bytes of UTF-16, give away."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:256:2].count(0), data[1:256:2].count(0)
    if abs(even - odd) > min(len(data), 256) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def decode(data: bytes, name: object, encoding: str | None = None) -> str:
    """Return a file's text: by its mark, else by `encoding`, else as UTF-8, else as cp1252."""
    chosen = marked_encoding(data) or encoding
    if chosen is None and b"\0" in data:
        raise InputError(f"{name}: this is not a text file.")
    try:
        text = _decode_unmarked(data, name) if chosen is None else data.decode(chosen)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{name}: line {line} is not {chosen or 'UTF-8'} text. "
            "Save the file as UTF-8, or name its encoding with --encoding."
        ) from None
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"{name}: {chosen!r} is not a text encoding. Use a name such as utf-8 or cp1250."
        ) from None
    return text.lstrip("\ufeff")


def _decode_unmarked(data: bytes, name: object) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        beyond_ascii = re.findall(r"[^\0-\x7f]", data.decode(errors="replace"))
        if beyond_ascii.count("\ufffd") < len(beyond_ascii) / 2:
            raise  # UTF-8 with a stray byte: a code page would garble all the rest.
    text = data.decode("cp1252")
    warnings.warn(
        f"{name}: this is not UTF-8, so it was read as cp1252 (Western European). "
        "If names look wrong, name its encoding with --encoding.",
        InputWarning,
        stacklevel=3,
    )
    return text
