"""Reading what a command line names, and checking its outputs, before any work starts."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from evrp.cli.arguments import TABLE_FLAGS
from evrp.cli.outputs import check_paths
from evrp.cli.streams import warnings_held
from evrp.io import read, read_plan
from evrp.io.documents.parsing import located
from evrp.io.files import recording_reads
from evrp.model.plan import Plan, check_fits
from evrp.model.problem import Problem


def given(args: Namespace, *names: str) -> dict[str, Any]:
    """Return those of these flags that were given, so that the library's defaults hold."""
    return {name: value for name in names if (value := getattr(args, name)) is not None}


@contextmanager
def reading(args: Namespace) -> Iterator[None]:
    """After the block, check the outputs against every file that it read."""
    with warnings_held(), recording_reads() as inputs:
        yield
        check_paths(args, inputs)


def problem_of(args: Namespace) -> Problem:
    """Read PROBLEM, with the flags that change it."""
    table_options = [flag[2:].replace("-", "_") for flag in TABLE_FLAGS]
    options = given(args, "vehicles", "reliability", "plugs", "encoding", *table_options)
    return read(args.problem, full_recharge=args.full_recharge, rounding=args.round, **options)


def plan_for(problem: Problem, path: str, args: Namespace, *, sketch: bool = False) -> Plan:
    """Read a plan that must speak of this problem's places and vehicles."""
    plan = read_plan(path, encoding=args.encoding, problem=problem)
    with located(path):
        check_fits(problem, plan, sketch=sketch)
    return plan
