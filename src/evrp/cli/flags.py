"""The flags of the commands. Values are checked by the library, whose options they mirror."""

import math
from argparse import ArgumentTypeError
from typing import Any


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


_ORDERS = {
    "--depot": _flag("LAT,LON", str, "where the vans start and end"),
    "--stations": _flag("FILE", str, "a table of chargers"),
    "--battery-kwh": _flag("KWH", _number, "usable size of the battery"),
    "--kwh-per-km": _flag("KWH", _number, "energy use of the empty van"),
    "--payload-kg": _flag("KG", _number, "the most that a van carries"),
    "--column": _flag("HEADER=FIELD", str, "how to read a column; repeatable", action="append"),
    "--timezone": _flag("NAME", str, "the zone to plan in, such as Europe/Paris"),
}
_TRAVEL = {
    "--speeds": _flag("FILE", str, "a table of speeds by time of day"),
    "--settings": _flag("FILE.toml", str, "what 'evrp fit' learnt from a log"),
    "--distances-m": _flag("FILE", str, "a matrix of road distances in metres"),
    "--durations-s": _flag("FILE", str, "a matrix of travel times in seconds"),
    "--detour": _flag("F", _number, "road length over the direct line, without roads"),
}
_WORKING_DAY = {
    "--volume-m3": _flag("M3", _number, "the room in a van"),
    "--capacity": _flag(
        "NAME=AMOUNT", str, "a limit on another column", action="append", dest="capacities"
    ),
    "--max-trips": _flag("N", _count, "how often a van may set out"),
    "--reload-min": _flag("MIN", _number, "how long a reload takes"),
    "--end": _flag("PLACE", str, "where routes end: a depot, LAT,LON or 'last'"),
    "--break-min": _flag("MIN", _number, "length of the driver's break"),
    "--break-earliest": _flag("TIME", str, "when the break may start, such as 11:30"),
    "--break-latest": _flag("TIME", str, "when it must have started"),
    "--max-driving-h": _flag("H", _number, "the most driving without a break"),
    "--max-stops": _flag("N", _count, "the most orders on a route"),
    "--overtime-after-h": _flag("H", _number, "the length from which a route is overtime"),
    "--overtime-per-h": _flag("COST", _number, "what an hour of that costs"),
    "--min-charge-pct": _flag("PCT", _number, "the least charge that is worth a stop"),
    "--balance": {"action": "store_true", "default": None, "help": "even out the vans' work"},
}
_RELIABILITY = {"--reliability": _flag("P", _number, "how sure each limit must be, such as 0.95")}
_PLUGS = {"--plugs": _flag("N", _count, "plugs at every station")}
_ENCODING = {"--encoding": _flag("NAME", str, "of text that is not UTF-8, such as cp1250")}
_ANY_PROBLEM = {
    "--vehicles": _flag("N", _count, "how many vehicles there are"),
    **_RELIABILITY,
    "--map": _flag("FILE.osm.pbf", str, "take real roads from this map"),
    "--osrm": _flag("URL", str, "or from your OSRM server, or its saved table"),
    "--energy-spread-pct": _flag("PCT", _number, "how much energy use varies by day"),
    "--service-spread-pct": _flag("PCT", _number, "how much service times vary"),
    "--temperature-c": _flag("C", _number, "the day's temperature, which moves energy use"),
    "--safety-budget-pct": _flag("PCT", _number, "extra cost to spend on fewer faulty days"),
    **_PLUGS,
    "--full-recharge": {"action": "store_true", "help": "charge to the top at every station"},
    "--round": {
        "choices": ["dimacs", "nint"],
        "dest": "rounding",
        "help": "distances to one decimal, or to whole numbers",
    },
    **_ENCODING,
}
PROBLEM_GROUPS: dict[str, dict[str, dict[str, Any]]] = {
    "a table of orders": _ORDERS,
    "any problem": _ANY_PROBLEM,
    "a table's speeds and distances": _TRAVEL,
    "a table's working day": _WORKING_DAY,
}
READ_OPTIONS = [
    settings.get("dest", flag[2:].replace("-", "_"))
    for group in PROBLEM_GROUPS.values()
    for flag, settings in group.items()
]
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
    **_RELIABILITY,
    **_PLUGS,
}
DEMO = {"folder": _flag("FOLDER", str, "also write the demo's files here, to edit", nargs="?")}
FIT = {
    "log": _flag("LOG", str, "a table of driven legs and stops", nargs="+"),
    "--out": _flag("FILE.toml", str, "write settings that a problem can use"),
    "--plot": _flag("FILE.png", str, "draw the backtest"),
    "--distance-unit": {"choices": ["m", "km", "mi"], "help": "if the header does not say"},
    "--battery-kwh": _flag("KWH", _number, "for a log of states of charge, not kWh"),
    "--column": _ORDERS["--column"],
    "--timezone": _ORDERS["--timezone"],
    **_ENCODING,
}
