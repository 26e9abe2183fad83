"""The commands and their flags. Values are checked by the library, which the flags mirror."""

import math
from argparse import Action, ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
from typing import Any, NoReturn

from evrp.cli.streams import show
from evrp.model.errors import InputError, nearest

_STATUSES = (
    "Exit status: 0, the plan is feasible; 1, there is a plan but it is not feasible; 2, bad input."
)


def _number(word: str) -> float:
    try:
        if math.isfinite(value := float(word)):
            return value
    except ValueError:
        pass
    raise ArgumentTypeError(f"expected a number such as 2.5, not {word!r}")


def _positive(word: str) -> float:
    if (value := _number(word)) <= 0:
        raise ArgumentTypeError(f"expected a number above 0, not {word!r}")
    return value


def _count(word: str) -> int:
    if not word.isdecimal():
        raise ArgumentTypeError(f"expected a whole number, 0 or more, not {word!r}")
    return int(word)


def _flag(metavar: str, kind: Any, text: str, **more: Any) -> dict[str, Any]:
    return {"metavar": metavar, "type": kind, "help": text, **more}


TABLE_FLAGS = {
    "--battery-kwh": _flag("KWH", _number, "usable size of the battery"),
    "--kwh-per-km": _flag("KWH", _number, "energy use of the empty vehicle"),
    "--payload-kg": _flag("KG", _number, "the most that a vehicle carries"),
    "--speeds": _flag("FILE", str, "a table of speeds by time of day"),
    "--distances-m": _flag("FILE", str, "a matrix of road distances in metres"),
    "--durations-s": _flag("FILE", str, "a matrix of travel times in seconds"),
    "--osrm": _flag("FILE.json", str, "a saved OSRM table response, for both matrices"),
    "--detour": _flag("F", _number, "road length over the direct line, without a matrix"),
}
_PROBLEM_FLAGS = {
    "--vehicles": _flag("N", _count, "how many vehicles there are"),
    "--reliability": _flag("P", _number, "probability with which each limit must hold, as 0.95"),
    "--plugs": _flag("N", _count, "plugs at every station"),
    "--full-recharge": {"action": "store_true", "help": "charge to the top at every station"},
    "--round": {"choices": ["dimacs", "nint"], "help": "cut to one decimal, or round to whole"},
    "--encoding": _flag("NAME", str, "of text without a byte-order mark, such as cp1250"),
}
_PLAN = {"plan": _flag("PLAN.json", str, "a plan; its routes alone are enough")}
_PLAN_OUT = {
    "--out": _flag("FILE", str, "write the plan as .json, a .csv schedule or .geojson"),
    "--report": _flag("FILE.html", str, "write a report for a browser"),
}
_PROBLEM_OUT = {"--out": _flag("PROBLEM.json", str, "where to write the problem", required=True)}
_SEED = {"--seed": _flag("N", _count, "seed of the random draws (default: 0)")}
_THREADS = {"--threads": _flag("N", _count, "how many threads to use (default: one a core)")}
_LIMITS = {
    "--time-limit": _flag("S", _positive, "seconds for reading, search and certificate"),
    "--iterations": _flag("N", _count, "stop after this many; the same seed gives the same plan"),
}
_SOLVE = {
    "--method": {"choices": ["hybrid", "ga"], "help": "ga is the plain GA (default: hybrid)"},
    "--selection": _flag("NAME", str, "for ga: feasible, best-feasible, best, all or none"),
    "--scenarios": _flag("N", _count, "size of the search's sample of traffic"),
    "--warm-start": _flag("PLAN.json", str, "start from this plan, feasible or not"),
}
_CERTIFICATE = {"--scenarios": _flag("N", _count, "size of the sample; 0 is mean traffic")}
_REPLAN = {
    "state": _flag("STATE.json", str, "the time, where each vehicle is, and what has changed"),
}
_SIMULATE = {
    "--days": _flag("N", _count, "how many days to play (default: 200)"),
    "--replan-every": _flag("MINUTES", _positive, "replan this often (default: never)"),
    "--slowdown": _flag("F", _positive, "divide every speed by this (default: 1)"),
    "--out": _flag("FILE.json", str, "write the figures"),
}
_GENERATE = {
    "--customers": _flag("N", _count, "how many orders", required=True),
    "--stations": _flag("N", _count, "how many stations (default: one for 20 customers)"),
    "--correlation": _flag("R", _number, "share of the traffic's variance common to a whole day"),
    "--reliability": _PROBLEM_FLAGS["--reliability"],
    "--plugs": _PROBLEM_FLAGS["--plugs"],
}
_DEMO = {"folder": _flag("FOLDER", str, "also write the demo's files here, to edit", nargs="?")}

_COMMANDS = {
    "demo": ("Solve a small example and print its schedule.", _DEMO | _PLAN_OUT),
    "solve": ("Find a plan and certify it.", _PLAN_OUT | _LIMITS | _SEED | _THREADS | _SOLVE),
    "evaluate": (
        "Work out the cost and the risk of a plan.",
        _PLAN | _PLAN_OUT | _CERTIFICATE | _SEED | _THREADS,
    ),
    "schedule": ("Keep a plan's routes, and add charging and times.", _PLAN | _PLAN_OUT | _SEED),
    "replan": (
        "Plan the rest of the day from its present state.",
        _PLAN | _REPLAN | _PLAN_OUT | _LIMITS | _SEED | _THREADS,
    ),
    "simulate": ("Play a plan on sampled days.", _PLAN | _SIMULATE | _SEED | _THREADS),
    "generate": ("Make up a feasible city problem.", _GENERATE | _SEED | _PROBLEM_OUT),
    "convert": ("Write a problem of any format as one JSON file.", _PROBLEM_OUT),
}
_WITHOUT_PROBLEM = ("demo", "generate")


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")

    def print_help(self, file: object = None) -> None:
        show(self.format_help())


class _Version(Action):
    def __call__(self, parser: ArgumentParser, *_: object, **__: object) -> None:
        from importlib import metadata

        try:
            show(f"evrp {metadata.version('evrp')}\n")
        except metadata.PackageNotFoundError:
            show("evrp, from a source tree that is not installed\n")
        parser.exit()


def _parser() -> ArgumentParser:
    parser = _Parser(
        prog="evrp",
        description="Plan the day of an electric delivery fleet under uncertain traffic.",
        epilog=f"Start with 'evrp demo'. {_STATUSES}",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", title="commands")
    for name, (summary, _) in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name not in _WITHOUT_PROBLEM:
            command.add_argument("problem", metavar="PROBLEM", help="a problem in any format")
        for title, flags in _groups(name).items():
            group = command.add_argument_group(title) if title else command
            for flag, settings in flags.items():
                group.add_argument(flag, **settings)
    return parser


def _groups(command: str) -> dict[str, dict[str, Any]]:
    groups = {"": _COMMANDS[command][1]}
    if command not in _WITHOUT_PROBLEM:
        groups |= {"any problem": _PROBLEM_FLAGS, "a table of stops": TABLE_FLAGS}
    return groups


def parse(argv: Sequence[str] | None, namespace: Namespace) -> Namespace:
    """Return the arguments; a flag that is not given is None. Raise InputError for bad ones."""
    parser = _parser()
    args, unknown = parser.parse_known_args(argv, namespace)
    if args.command is None:
        parser.error(f"name a command: {', '.join(_COMMANDS)}")
    if unknown:
        word = unknown[0].partition("=")[0]
        flags = [flag for group in _groups(args.command).values() for flag in group if "-" in flag]
        hint = nearest(word, flags) if word.startswith("-") else "Is a flag missing before it?"
        raise InputError(f"'evrp {args.command}' does not take {word!r}. {hint}")
    return args
