"""The commands, and the parsing of a command line."""

import re
import sys
from argparse import Action, ArgumentParser, HelpFormatter, Namespace
from collections.abc import Sequence
from functools import cache, partial
from typing import Any, NoReturn

from evrp.cli import flags
from evrp.cli.streams import show
from evrp.model.errors import InputError, nearest

_STATUSES = (
    "Exit status: 0, the plan is feasible; 1, there is a plan but it is not feasible; 2, bad input."
)
_HELP_COLUMN = 28

_COMMANDS = {
    "demo": ("Solve a small example and print its schedule.", flags.DEMO | flags.PLAN_OUT),
    "solve": ("Find a plan and certify it.", flags.PLAN_OUT | flags.TIME_LIMIT),
    "evaluate": (
        "Work out the cost and the risk of a plan.",
        flags.PLAN | flags.PLAN_OUT | flags.CERTIFICATE | flags.SEED | flags.THREADS,
    ),
    "schedule": (
        "Keep a plan's routes, and add charging and times.",
        flags.PLAN | flags.PLAN_OUT | flags.SEED,
    ),
    "replan": (
        "Plan the rest of the day from its present state.",
        flags.PLAN | flags.REPLAN | flags.PLAN_OUT | flags.TIME_LIMIT,
    ),
    "simulate": (
        "Play a plan on sampled days.",
        flags.PLAN | flags.SIMULATE | flags.SEED | flags.THREADS,
    ),
    "fit": ("Learn speeds, energy use and service times from a log.", flags.FIT),
    "generate": (
        "Make up a feasible city problem.",
        flags.GENERATE | flags.SEED | flags.PROBLEM_OUT,
    ),
    "convert": ("Write a problem of any format as one JSON file.", flags.PROBLEM_OUT),
}
_WITHOUT_PROBLEM = ("demo", "fit", "generate")
_SEARCH_FLAGS = {
    "solve": flags.ITERATIONS | flags.SEED | flags.THREADS | flags.SOLVE,
    "replan": flags.ITERATIONS | flags.SEED | flags.THREADS,
}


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


@cache
def _parser() -> ArgumentParser:
    parser = _Parser(
        prog="evrp",
        description="Plan the day of an electric delivery fleet, and certify how sure it is.",
        epilog=f"Start with 'evrp demo'. {_STATUSES}",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", title="commands")
    for name, (summary, _) in _COMMANDS.items():
        command = commands.add_parser(
            name,
            help=summary,
            description=summary,
            usage=_usage(name),
            allow_abbrev=False,
            formatter_class=partial(HelpFormatter, max_help_position=_HELP_COLUMN),
        )
        if name not in _WITHOUT_PROBLEM:
            command.add_argument(
                "problem", metavar="PROBLEM", help="a table of orders, or a problem file"
            )
        for title, members in _groups(name).items():
            group = command.add_argument_group(title) if title else command
            for flag, settings in members.items():
                group.add_argument(flag, **settings)
    return parser


def _groups(command: str) -> dict[str, dict[str, Any]]:
    groups = {"": _COMMANDS[command][1]}
    if command not in _WITHOUT_PROBLEM:
        groups |= flags.PROBLEM_GROUPS
    if command in _SEARCH_FLAGS:
        groups["the search"] = _SEARCH_FLAGS[command]
    return groups


def _usage(command: str) -> str:
    """Return a usage line that names only what must be given."""
    words = ["%(prog)s", *(["PROBLEM"] if command not in _WITHOUT_PROBLEM else [])]
    for flag, settings in _COMMANDS[command][1].items():
        if settings.get("required"):
            words.append(f"{flag} {settings['metavar']}")
        elif not flag.startswith("-"):
            form = {"?": "[{}]", "+": "{}..."}.get(settings.get("nargs", ""), "{}")
            words.append(form.format(settings["metavar"]))
    return " ".join([*words, "[options]"])


def _with_signed_values(words: Sequence[str]) -> list[str]:
    """Join a number to its flag, lest -33.9,18.4 pass for a flag, or "39.7, -104.9" for two."""
    joined: list[str] = []
    for word in words:
        last = joined[-1] if joined else ""
        if last.partition("=")[0] not in flags.SIGNED or not re.match(r"-?\.?\d", word):
            joined.append(word)
        elif "=" not in last:
            joined[-1] += f"={word}"
        elif last.endswith(","):
            joined[-1] += word
        else:
            joined.append(word)
    return joined


def parse(argv: Sequence[str] | None, namespace: Namespace) -> Namespace:
    """Return the arguments; a flag that is not given is None. Raise InputError for bad ones."""
    parser = _parser()
    words = _with_signed_values(sys.argv[1:] if argv is None else argv)
    args, unknown = parser.parse_known_args(words, namespace)
    if args.command is None:
        parser.error(f"name a command: {', '.join(_COMMANDS)}")
    if unknown:
        word = unknown[0].partition("=")[0]
        known = [flag for group in _groups(args.command).values() for flag in group if "-" in flag]
        hint = nearest(word, known) if word.startswith("-") else "Is a flag missing before it?"
        raise InputError(f"'evrp {args.command}' does not take {word!r}. {hint}")
    return args
