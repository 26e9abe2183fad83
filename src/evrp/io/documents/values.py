"""The values of plans and states as JSON data, and the shorthands that a person may write."""

import math
from dataclasses import fields, is_dataclass
from typing import Any

from evrp.io.documents.parsing import located
from evrp.model.clock import to_clock

_ID_KEYS = {
    *("id", "at", "heading_to", "coming_from", "charger", "unassigned"),
    *("done", "cancelled", "closed_stations", "reopened_stations"),
}
_TIME_KEYS = {
    *("time_s", "ready_s", "departed_s"),
    *("opens_s", "closes_s", "release_s", "other_windows"),
}
_NAMED_KEYS = {"notes", "loads", "pickups"}
"""The keys within these are the user's own words, whatever they look like."""


def spelled_out(value: Any, key: str = "", where: str = "") -> Any:
    """Return JSON data with its ids as text, and its times of day as seconds."""
    if key in _NAMED_KEYS:
        return value
    if isinstance(value, dict):
        return {name: spelled_out(item, name, f"{where}.{name}") for name, item in value.items()}
    if isinstance(value, list):
        return [spelled_out(item, key, f"{where}[{k}]") for k, item in enumerate(value)]
    if key in _TIME_KEYS and isinstance(value, str):
        with located(where.lstrip(".")):
            return to_clock(value)
    if key == "other_windows" and value is None and where.endswith("]"):
        return math.inf  # JSON writes the end of a window that never closes as null.
    is_whole = type(value) in (int, float) and value % 1 == 0
    return str(int(value)) if key in _ID_KEYS and is_whole else value


def without_defaults(value: Any) -> Any:
    """Return nested dataclasses as JSON data, less the fields that are at their defaults."""
    if isinstance(value, tuple):
        return [without_defaults(item) for item in value]
    if not is_dataclass(value):
        return value
    given = ((field, getattr(value, field.name)) for field in fields(value))
    return {field.name: without_defaults(item) for field, item in given if item != field.default}
