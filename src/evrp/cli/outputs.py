"""The files of a command: checked before the work, and the plan written first."""

import os
import signal
import sys
import threading
from argparse import Namespace
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path

from evrp import report
from evrp.cli.streams import is_terminal, results
from evrp.evaluation.result import Result
from evrp.io import write
from evrp.model.errors import EvrpError, InputError
from evrp.model.problem import Problem
from evrp.paths import as_path, check_writable, is_stream
from evrp.report import saving
from evrp.report.html import check_installed
from evrp.report.text import print_result, print_summary


def _outputs(args: Namespace) -> dict[str, Path]:
    named = {f"--{name}": vars(args).get(name) for name in ("out", "report", "plot")}
    return {flag: as_path(name) for flag, name in named.items() if name is not None}


def _is_report(path: Path) -> bool:
    return path.suffix.lower() in saving.SUFFIXES


def _endings(flag: str, args: Namespace) -> tuple[Sequence[str], str]:
    """Return the endings that a command's output may have, and what to say of any other."""
    if flag == "--report":
        return saving.SUFFIXES, "the name must end in .html."
    if flag == "--plot":
        return (".png", ".svg", ".pdf"), "the name must end in .png, .svg or .pdf."
    if args.command == "fit":
        return (".toml",), "the name must end in .toml."
    if "report" not in args:
        return ("", ".json"), "this command writes JSON. End the name in .json."
    endings = "", ".json", ".sol", *saving.SUFFIXES
    return endings, "the name must end in .json, .csv or .geojson, or in .gpx or .sol."


def check_paths(args: Namespace, inputs: Sequence[Path]) -> None:
    """Raise unless each output can be written, and is neither an input nor the other output."""
    taken = {path: f"the input {path}" for path in inputs}
    for flag, path in _outputs(args).items():
        check_writable(path)
        for other, role in taken.items():
            if _same_file(path, other):
                raise InputError(f"{flag} {path} would overwrite {role}. Choose another name.")
        taken[path] = f"the file of {flag}"
        endings, fix = _endings(flag, args)
        if path.suffix.lower() not in endings:
            raise InputError(f"{flag} {path}: {fix}")
    if (sheets := getattr(args, "sheets", None)) is not None:
        _check_folder(as_path(sheets), list(taken))


def _check_folder(folder: Path, taken: Sequence[Path]) -> None:
    exists = os.path.isdir(folder)  # noqa: PTH112  Path.is_dir raises for a name that is too long.
    check_writable(folder / "route-1.html" if exists else folder)
    if not exists and (folder.exists() or any(_same_file(folder, other) for other in taken)):
        raise InputError(f"--sheets {folder}: this is a file. Name a folder.")


def _same_file(first: Path, second: Path) -> bool:
    if first.exists() and second.exists():
        return first.samefile(second) and not is_stream(first)
    # Neither is written yet, and the file system may not tell letter cases apart.
    return os.path.realpath(first).casefold() == os.path.realpath(second).casefold()


def check_reports(args: Namespace, problem: Problem) -> None:
    """Raise if a report needs an extra, or coordinates, that are not there."""
    for path in _outputs(args).values():
        if _is_report(path):
            saving.renderer(problem, path)
    if args.sheets is not None:
        check_installed()


def deliver(args: Namespace, problem: Problem, result: Result) -> int:
    """Write the plan, print it and write its report, each even if another fails.

    Return the exit status.
    """
    with ExitStack() as steps:  # It runs them last to first.
        if args.sheets is not None:
            steps.callback(_save_report, saving.save_sheets, problem, result, args.sheets)
        if args.report is not None:
            steps.callback(_save_report, report.save, problem, result, args.report)
        steps.callback(_print, problem, result, args.verbose)
        if args.out is not None:
            steps.callback(_save_plan, result, args.out)
    return 0 if result.evaluation.feasible else 1


def _save_plan(result: Result, path: str) -> None:
    """Write the plan, and keep a second Ctrl-C from costing what the first one asked for."""
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
            stack.callback(signal.signal, signal.SIGINT, handler)
        write(result, path)


def _print(problem: Problem, result: Result, verbose: bool) -> None:
    """Print one screen on a terminal. A file or a pipe has room for every stop."""
    show = print_summary if is_terminal(sys.stdout) and not verbose else print_result
    with results() as console:
        show(problem, result, console)


def _save_report(
    save: Callable[[Problem, Result, str], object], problem: Problem, result: Result, path: str
) -> None:
    try:
        save(problem, result, path)
    except Exception as error:
        cause = str(error).rstrip(".") or type(error).__name__
        raise EvrpError(f"the report failed, which does not affect the plan: {cause}.") from error
