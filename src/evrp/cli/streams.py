"""Standard output and error, which may be closed, full or unable to show a character."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import StringIO
from typing import TYPE_CHECKING, TextIO

from evrp.model.errors import InputError

if TYPE_CHECKING:
    from rich.console import Console

_WIDTH_IN_A_PIPE = 100


@contextmanager
def results() -> Iterator["Console"]:
    """Give a console whose text goes to standard output. A reader may stop reading at any time."""
    from rich.console import Console

    screen, text = Console(), StringIO()
    yield Console(
        file=text,
        force_terminal=screen.is_terminal and not screen.legacy_windows,
        width=screen.width if screen.is_terminal else _WIDTH_IN_A_PIPE,
        height=screen.height,
    )
    show(text.getvalue())


def is_terminal(stream: TextIO | None) -> bool:
    """Return whether a person is reading a stream as it is written."""
    return stream is not None and stream.isatty()


def show(text: str) -> None:
    """Write to standard output."""
    try:
        _write(sys.stdout, text)
    except OSError as error:
        # On Windows, writing to a pipe that its reader has closed is an invalid argument.
        if not isinstance(error, BrokenPipeError) and error.errno != errno.EINVAL:
            raise InputError(f"cannot write to standard output: {error.strerror}.") from None


def note(message: str) -> None:
    """Write one line to standard error, spelling out what would steer a terminal."""
    line = "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in message)
    with suppress(OSError):
        _write(sys.stderr, line + "\n")


def note_lines(message: str) -> None:
    """Write a message that may have several lines, such as all the faults of a file."""
    for line in message.split("\n"):
        note(line)


def _write(stream: TextIO | None, text: str) -> None:
    if stream is None:
        return
    encoding = stream.encoding or "utf-8"
    try:
        stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
        stream.flush()
    except OSError:
        # Python flushes again on exit, and would report the same error with a traceback.
        with suppress(OSError), open(os.devnull, "w") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), stream.fileno())
        raise


def show_warning(message: Warning | str, *_: object, **__: object) -> None:
    """Stand in for `warnings.showwarning`: users need the words, not the line of source."""
    note_lines(f"evrp: warning: {message}")
