"""The files of ``--out`` and ``--report``: checked before the work, and the plan written first."""

import os
import signal
import threading
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from evrp import report
from evrp.cli.streams import results
from evrp.evaluation.result import Result
from evrp.io import write
from evrp.io.benchmarks.vrplib_solution import to_text
from evrp.paths import as_path, check_writable, is_stream, write_atomically
from evrp.model.errors import EvrpError, InputError
from evrp.model.problem import Problem
from evrp.report.saving import renderer
from evrp.report.text import print_result

_REPORT_SUFFIXES = (".csv", ".geojson", ".html", ".htm", ".sol")


def _outputs(args: Namespace) -> dict[str, Path]:
    named = {"--out": args.out, "--report": getattr(args, "report", None)}
    return {flag: as_path(name) for flag, name in named.items() if name is not None}


def _is_json(flag: str, path: Path) -> bool:
    return flag == "--out" and path.suffix.lower() in ("", ".json")


def check_paths(args: Namespace, inputs: Sequence[Path]) -> None:
    """Raise unless each output can be written, and is neither an input nor the other output."""
    taken = {path: f"the input {path}" for path in inputs}
    for flag, path in _outputs(args).items():
        check_writable(path)
        for other, role in taken.items():
            if _same_file(path, other):
                raise InputError(f"{flag} {path} would overwrite {role}. Choose another name.")
        taken[path] = f"the file of {flag}"
        if not _is_json(flag, path) and "report" not in args:
            raise InputError(f"{flag} {path}: this command writes JSON. End the name in .json.")
        if not _is_json(flag, path) and path.suffix.lower() not in _REPORT_SUFFIXES:
            suffixes = ".json, .csv or .geojson" if flag == "--out" else ".html"
            raise InputError(f"{flag} {path}: the name must end in {suffixes}.")


def _same_file(first: Path, second: Path) -> bool:
    if first.exists() and second.exists():
        return first.samefile(second) and not is_stream(first)
    # Neither is written yet, and the file system may not tell letter cases apart.
    return os.path.realpath(first).casefold() == os.path.realpath(second).casefold()


def check_reports(args: Namespace, problem: Problem) -> None:
    """Raise if a report needs an extra, or coordinates, that are not there."""
    for path in _outputs(args).values():
        if path.suffix.lower() in _REPORT_SUFFIXES and path.suffix.lower() != ".sol":
            renderer(problem, path)


def deliver(args: Namespace, problem: Problem, result: Result) -> int:
    """Write the plan, print it and write its report, each even if another fails.

    Return the exit status.
    """
    with ExitStack() as steps:  # It runs them last to first.
        if args.report is not None:
            steps.callback(_save_report, args, problem, result)
        steps.callback(_print, problem, result)
        if args.out is not None:
            steps.callback(_save_plan, Path(args.out), problem, result)
    return 0 if result.evaluation.feasible else 1


def _save_plan(path: Path, problem: Problem, result: Result) -> None:
    with _ctrl_c_ignored():
        if _is_json("--out", path):
            write(result, path)
        elif path.suffix.lower() == ".sol":
            write_atomically(path, to_text(problem, result.plan, result.evaluation.cost))
        else:
            report.save(problem, result, path)


def _print(problem: Problem, result: Result) -> None:
    with results() as console:
        print_result(problem, result, console)


def _save_report(args: Namespace, problem: Problem, result: Result) -> None:
    try:
        report.save(problem, result, args.report)
    except Exception as error:
        cause = str(error).rstrip(".") or type(error).__name__
        raise EvrpError(f"the report failed, which does not affect the plan: {cause}.") from error


@contextmanager
def _ctrl_c_ignored() -> Iterator[None]:
    """Keep a second Ctrl-C from costing the plan that the first one asked for."""
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            stack.callback(
                signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.SIG_IGN)
            )
        yield
