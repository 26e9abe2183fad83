"""The ``evrp`` command: arguments in, library calls out."""

import sys
import time
import warnings
from argparse import Namespace
from collections.abc import Sequence

from evrp.cli.arguments import parse
from evrp.cli.streams import note, note_lines, show_warning
from evrp.model.errors import EvrpError, InputWarning

__all__ = ["main"]

_BAD_INPUT, _INTERNAL_ERROR, _INTERRUPTED = 2, 3, 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status. Whatever goes wrong gets one message."""
    started = time.perf_counter()
    try:
        return _run(parse(argv, Namespace(started=started)))
    except SystemExit as finished:  # after --help or --version
        return int(finished.code or 0)
    except EvrpError as error:
        note_lines(f"evrp: error: {error}")
        return _BAD_INPUT
    except MemoryError:
        note("evrp: error: out of memory. Use fewer places, scenarios or threads.")
        return _BAD_INPUT
    except KeyboardInterrupt:
        note("evrp: interrupted.")
        return _INTERRUPTED
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        note(
            f"evrp: internal error: {type(error).__name__}: {error}. "
            "This is a fault in evrp; 'python -X dev -m evrp ...' shows where."
        )
        return _INTERNAL_ERROR


def _run(args: Namespace) -> int:
    from evrp.cli import commands  # NumPy loads here, so help and bad flags need not wait for it.

    with warnings.catch_warnings():
        warnings.simplefilter("default", InputWarning)
        warnings.showwarning = show_warning
        status: int = getattr(commands, args.command)(args)
        return status
