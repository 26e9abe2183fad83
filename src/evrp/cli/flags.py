"""The flags of the commands. Those for a problem come from `spec`, and the library checks them."""

import math
from argparse import ArgumentTypeError
from typing import Any

from evrp.io import spec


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


def _of(option: spec.Option) -> dict[str, Any]:
    """Return how argparse is to read one of the problem's options."""
    settings = {"dest": option.name, "help": option.help, "default": None}
    if not option.metavar:
        return {**settings, "action": "store_true"}
    kind = {float: _number, int: _count}.get(option.kind, str)
    action = "append" if "=" in option.metavar else "store"
    return {**settings, "metavar": option.metavar, "type": kind, "action": action}


def _named(*names: str) -> dict[str, dict[str, Any]]:
    return {spec.FLAGS[name].flag: _of(spec.FLAGS[name]) for name in names}


_ENCODING = {"--encoding": _flag("NAME", str, "of text that is not UTF-8, such as cp1250")}
PROBLEM_GROUPS: dict[str, dict[str, dict[str, Any]]] = {
    title: _named(*(option.name for option in options if option.metavar is not None))
    for title, options in spec.GROUPS.items()
}
PROBLEM_GROUPS["tables"] |= _ENCODING
READ_OPTIONS = [*spec.FLAGS, "encoding"]
"""The options of `read` that those flags stand for."""
SIGNED = ("--depot", "--end", "--temperature-c")
"""Flags whose value may start with a minus sign."""

PLAN = {"plan": _flag("PLAN", str, "a plan, as JSON or .sol; its routes alone are enough")}
PLAN_OUT = {
    "--out": _flag("FILE", str, "write the plan: .json, .csv, .geojson, .gpx or .sol"),
    "--report": _flag("FILE.html", str, "write a report for a browser"),
    "--sheets": _flag("FOLDER", str, "write each driver's sheet and GPX route here"),
    "--verbose": {"action": "store_true", "help": "print every stop, as is done into a pipe"},
}
PROBLEM_OUT = {"--out": _flag("PROBLEM.json", str, "where to write the problem", required=True)}
SEED = {"--seed": _flag("N", _count, "seed of the random draws (default: 0)")}
THREADS = {"--threads": _flag("N", _count, "how many threads to use (default: one a core)")}
TIME_LIMIT = {"--time-limit": _flag("S", _positive, "seconds for reading, search and certificate")}
ITERATIONS = {"--iterations": _flag("N", _count, "stop after this many, for a repeatable plan")}
SOLVE = {
    "--method": {"choices": ["hybrid", "ga"], "help": "ga is the plain GA (default: hybrid)"},
    "--selection": _flag("NAME", str, "for ga: feasible, best-feasible, best, all or none"),
    "--scenarios": _flag("N", _count, "size of the search's sample of days"),
    "--warm-start": _flag("PLAN", str, "start from this plan, feasible or not"),
}
CERTIFICATE = {"--scenarios": _flag("N", _count, "size of the sample; 0 is mean traffic")}
REPLAN = {
    "state": _flag("STATE.json", str, "the time, where each vehicle is, and what has changed"),
}
SIMULATE = {
    "--days": _flag("N", _count, "how many days to play (default: 200)"),
    "--replan-every": _flag("MINUTES", _positive, "replan this often (default: never)"),
    "--slowdown": _flag("F", _positive, "divide every speed by this (default: 1)"),
    "--out": _flag("FILE.json", str, "write the figures"),
}
GENERATE = {
    "--customers": _flag("N", _count, "how many orders", required=True),
    "--stations": _flag("N", _count, "how many stations (default: one for 20 customers)"),
    "--correlation": _flag("R", _number, "share of the traffic's variance common to a whole day"),
    **_named("reliability", "plugs"),
}
DEMO = {"folder": _flag("FOLDER", str, "also write the demo's files here, to edit", nargs="?")}
FIT = {
    "log": _flag("LOG", str, "a table of driven legs and stops", nargs="+"),
    "--out": _flag("FILE.toml", str, "write settings that a problem can use"),
    "--plot": _flag("FILE.png", str, "draw the backtest"),
    "--distance-unit": {"choices": ["m", "km", "mi"], "help": "if the header does not say"},
    "--battery-kwh": _flag("KWH", _number, "for a log of states of charge, not kWh"),
    **_named("column", "timezone"),
    **_ENCODING,
}
