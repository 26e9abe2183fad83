"""One function a command, returning its exit status. Each imports only the engine it needs."""

import os
import tempfile
import time
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

from evrp import io
from evrp.cli.inputs import given, problem_of, read_inputs, reading
from evrp.cli.outputs import check_reports, deliver
from evrp.cli.progress import showing
from evrp.cli.streams import note, results
from evrp.evaluation.result import Result
from evrp.explain.words import counted
from evrp.model.errors import InputError
from evrp.model.problem import Problem
from evrp.report.terminal import say

_DEMO_S = 1.5
_SHORTEST_SEARCH_S = 0.01


def demo(args: Namespace) -> int:
    """Solve the problem that ships with the package."""
    from evrp import solving
    from evrp.io.demo import write_demo

    with tempfile.TemporaryDirectory() as scratch, reading(args):
        path = write_demo(scratch if args.folder is None else args.folder)
        problem = io.read(path)
        lines = [line.removeprefix(f"{path.parent}{os.sep}") for line in problem.assumptions]
        problem = replace(problem, assumptions=lines)
        check_reports(args, problem)
    with showing("searching") as activity:
        result = solving.solve(problem, time_limit=_DEMO_S, callback=activity.improved)
    status = deliver(args, problem, result)
    if args.folder is None:
        note("To get these files and edit them: evrp demo FOLDER")
    else:
        note(f"The files are in {Path(args.folder)}. Edit them, then: evrp solve {path}")
    return status


def solve(args: Namespace) -> int:
    """Find a plan and certify it."""
    from evrp import solving

    options = given(args, "iterations", "seed", "threads", "method", "scenarios")
    if args.selection is not None:
        from evrp.ga import Settings

        if args.method != "ga":
            raise InputError("--selection belongs to the plain GA. Add --method ga.")
        options["ga"] = Settings(selection=args.selection)
    problem, plan = read_inputs(args, sketch=True)
    if args.warm_start is not None:
        options["warm_start"] = plan
    with showing("searching") as activity:
        result = solving.solve(problem, callback=activity.improved, **options, **_time_left(args))
    return deliver(args, problem, result)


def _time_left(args: Namespace) -> dict[str, Any]:
    """Return what starting and reading have left of the time limit, if there is one."""
    if args.time_limit is None:
        return {}
    spent_s = time.perf_counter() - args.started
    return {"time_limit": max(args.time_limit - spent_s, _SHORTEST_SEARCH_S)}


def evaluate(args: Namespace) -> int:
    """Work out the cost and the risk of a plan."""
    from evrp.diagnosis.causes import diagnose
    from evrp.evaluation.evaluate import evaluate

    problem, plan = read_inputs(args)
    started = time.perf_counter()
    with showing("evaluating"):
        evaluation = evaluate(problem, plan, **given(args, "scenarios", "seed", "threads"))
        diagnosis = diagnose(problem, plan, evaluation, searched=False)
    runtime_s = time.perf_counter() - started
    result = Result(plan=plan, evaluation=evaluation, diagnosis=diagnosis, runtime_s=runtime_s)
    return deliver(args, problem, result)


def schedule(args: Namespace) -> int:
    """Keep a plan's routes, and add charging and times."""
    from evrp import solving

    problem, routes = read_inputs(args, sketch=True)
    with showing("scheduling"):
        result = solving.schedule(problem, routes, **given(args, "seed"))
    return deliver(args, problem, result)


def replan(args: Namespace) -> int:
    """Plan the rest of the day from its present state."""
    from evrp.replanning.replan import replan as replan_day

    with reading(args):
        problem = problem_of(args)
        plan = io.read_plan(args.plan, encoding=args.encoding, problem=problem)
        state = io.read_state(args.state, encoding=args.encoding)
    options = given(args, "iterations", "seed", "threads")
    with showing("replanning"):
        result = replan_day(problem, plan, state, **options, **_time_left(args))
    return deliver(args, result.problem, result)


def simulate(args: Namespace) -> int:
    """Play a plan on sampled days."""
    from evrp.report.text import print_simulation
    from evrp.simulation.simulate import simulate as simulate_days

    problem, plan = read_inputs(args)
    options = given(args, "days", "slowdown", "seed", "threads")
    if args.replan_every is not None:
        options["replan_every_s"] = 60 * args.replan_every
    with showing("simulating"):
        simulation = simulate_days(problem, plan, **options)
    if args.out is not None:
        io.write(simulation, args.out)
    with results() as console:
        print_simulation(problem, plan, simulation, console)
    return 0


def fit(args: Namespace) -> int:
    """Learn speeds, energy use and service times from a log."""
    from evrp.cli import fit as command

    return command.fit(args)


def generate(args: Namespace) -> int:
    """Make up a feasible city problem."""
    from evrp.generation import generate

    with reading(args):
        options = given(args, "stations", "seed", "reliability", "correlation", "plugs")
    return _write_problem(generate(args.customers, **options), args.out)


def convert(args: Namespace) -> int:
    """Write a problem of any format as one JSON file."""
    problem, _ = read_inputs(args)
    return _write_problem(problem, args.out)


def _write_problem(problem: Problem, path: str) -> int:
    io.write(problem, path)
    contents = (
        counted(len(problem.customers), "customer"),
        counted(len(problem.stations), "station"),
        counted(len(problem.depots), "depot"),
        counted(len(problem.vehicles), "vehicle type"),
    )
    with results() as console:
        say(console, f"Wrote {path}: {', '.join(contents)}.")
    return 0
