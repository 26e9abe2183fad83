"""The ``log`` of a replanned plan, as JSON."""

import re
from collections import defaultdict
from dataclasses import fields, is_dataclass
from typing import Any

from evrp.io.documents.parsing import convert
from evrp.model.day_log import DayLog, RouteLog

_SKIP = re.compile(
    r"Route (?P<route>[1-9]\d{0,4}) skips (?P<id>.+), which is (?P<why>cancelled|out of service)"
    r"(?:; its (?P<kg>\d{1,9}(?:\.\d+)?) kg stay on board)?\."
)


def log_to_json(log: DayLog) -> Any:
    """Return a log as JSON data."""
    return without_defaults(log)


def log_from_json(data: object, changes: object = None) -> DayLog | None:
    """Return the log that a plan file holds, if any.

    A file of version 1 has none, but the `changes` of its replan name what it had to skip.
    """
    if data is not None:
        return convert(_with_open_ends(data), DayLog, "log")
    sentences = changes if isinstance(changes, list) else []
    skips = [found for each in sentences if (found := _SKIP.fullmatch(str(each)))]
    return _log_of(skips) if skips else None


def _log_of(skips: list[re.Match[str]]) -> DayLog:
    on_board = defaultdict(list)
    for skip in skips:
        if skip["kg"]:
            on_board[int(skip["route"])].append(skip)
    return DayLog(
        cancelled=[skip["id"] for skip in skips if skip["why"] == "cancelled"],
        closed_stations=[skip["id"] for skip in skips if skip["why"] != "cancelled"],
        routes=[
            RouteLog(
                cancelled_on_board=[skip["id"] for skip in on_board[route]],
                extra_load_kg=sum(float(skip["kg"]) for skip in on_board[route]),
            )
            for route in range(1, max(on_board, default=0) + 1)
        ],
    )


def without_defaults(value: Any) -> Any:
    """Return nested dataclasses as JSON data, less the fields that are at their defaults."""
    if isinstance(value, tuple):
        return [without_defaults(item) for item in value]
    if not is_dataclass(value):
        return value
    given = ((field, getattr(value, field.name)) for field in fields(value))
    return {field.name: without_defaults(item) for field, item in given if item != field.default}


def _with_open_ends(value: Any, key: str = "") -> Any:
    """Return JSON data in which a further window that ends in null, as JSON writes it, is open."""
    if isinstance(value, dict):
        return {name: _with_open_ends(item, name) for name, item in value.items()}
    if isinstance(value, list):
        return [
            float("inf") if item is None and key == "other_windows" else _with_open_ends(item, key)
            for item in value
        ]
    return value
