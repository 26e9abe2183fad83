"""Reading what a command line names, and checking its outputs, before any work starts."""

import warnings
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from evrp.cli.flags import READ_OPTIONS
from evrp.cli.outputs import check_paths, check_reports
from evrp.cli.progress import showing
from evrp.cli.streams import show_warning
from evrp.io import read, read_plan
from evrp.io.documents.parsing import located
from evrp.io.files import recording_reads
from evrp.io.notices import Assumed
from evrp.model.assumptions import about
from evrp.model.errors import InputWarning
from evrp.model.plan import Plan, check_fits
from evrp.model.problem import Problem


def given(args: Namespace, *names: str) -> dict[str, Any]:
    """Return those of these flags that were given, so that the library's defaults hold."""
    return {name: value for name in names if (value := getattr(args, name)) is not None}


@contextmanager
def reading(args: Namespace) -> Iterator[None]:
    """After the block, check the outputs against every file that it read, and show its warnings.

    Bad input thus gets one message. How the input was read is left to the verdict, if one follows.
    """
    with warnings.catch_warnings(record=True) as held, recording_reads() as inputs:
        yield
        check_paths(args, inputs)
    has_verdict = "report" in args
    due = [each for each in held if not (has_verdict and issubclass(each.category, Assumed))]
    for message in dict.fromkeys(str(each.message) for each in due):
        show_warning(message)


def read_inputs(args: Namespace, *, sketch: bool = False) -> tuple[Problem, Plan]:
    """Read and check PROBLEM with its flags, and the plan if there is one, or else an empty one.

    A `sketch` of a plan needs only its ids.
    """
    plan = Plan([])
    with reading(args):
        problem = problem_of(args)
        if (path := vars(args).get("plan", vars(args).get("warm_start"))) is not None:
            plan = read_plan(path, encoding=args.encoding, problem=problem)
            with located(path):
                check_fits(problem, plan, sketch=sketch)
    return problem, plan


def problem_of(args: Namespace) -> Problem:
    """Read PROBLEM with the flags that change it, and check that it can have its reports."""
    with showing("reading") as activity:
        problem = read(args.problem, progress=activity.advanced, **given(args, *READ_OPTIONS))
    for text in about(problem.assumptions, "warning"):  # A converted problem keeps its warnings.
        warnings.warn(text, InputWarning, stacklevel=1)
    if "report" in args:
        check_reports(args, problem)
    return problem
