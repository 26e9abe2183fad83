"""The state of the day and the outcome of a simulation, as JSON."""

import math
import warnings
from typing import Any

from evrp.io.documents.day_log_json import without_defaults
from evrp.io.documents.parsing import check_header, convert, located, read_json, to_json
from evrp.io.spec import SERVICE_S
from evrp.model.checks import number
from evrp.model.clock import to_clock
from evrp.model.errors import InputError, InputWarning
from evrp.model.limits import MAX_TIME_S
from evrp.paths import FilePath
from evrp.replanning.state import State
from evrp.simulation.results import Simulation

_STATE_FORMAT, _STATE_VERSION = "evrp-state", 2
_SIMULATION_FORMAT, _SIMULATION_VERSION = "evrp-simulation", 1

_ID_KEYS = {
    *("id", "at", "heading_to", "coming_from", "charger"),
    *("done", "cancelled", "closed_stations", "reopened_stations"),
}
_TIME_KEYS = {
    "time_s",
    "ready_s",
    "departed_s",
    "opens_s",
    "closes_s",
    "release_s",
    "other_windows",
}
_NAMED_KEYS = {"notes", "loads", "pickups"}
_NOTE_KEYS = ("name", "address", "phone")
_TABLE_KEYS = {
    "demand": "demand_kg",
    "pickup": "pickup_kg",
    "window_start": "opens_s",
    "window_end": "closes_s",
    "release": "release_s",
    "service_min": "service_s",
}
_VERSION_1_KEYS = {
    "state": {"time_s", "vehicles", "done", "cancelled", "added", "closed_stations", "slowdown"},
    "vehicles": {
        *("route", "at", "heading_to", "remaining_m", "coming_from", "soc_pct"),
        *("charging_to_pct", "ready_s", "departed_s", "extra_load_kg"),
    },
    "added": {
        *("id", "x_m", "y_m", "lat", "lon", "location", "opens_s", "closes_s"),
        *("demand_kg", "service_s", "prize", "vehicles"),
    },
}


def read_state(path: FilePath, *, encoding: str | None = None) -> State:
    """Read the state of the day from a JSON file whose keys are the fields of `State`.

    A time of day may be written as ``"10:30"``, and an id as a whole number. An added order may
    use the column names of a table, and like one takes 5 minutes unless it says otherwise; in a
    file that states version 1, it takes no time.

    Raises
    ------
    InputError
        If the file is not a state, is of a newer version, or holds an unknown key.
    """
    data = read_json(path, encoding=encoding)
    body = check_header(data, path, _STATE_FORMAT, _STATE_VERSION)
    service_s = 0.0 if data.get("version") == 1 else SERVICE_S
    untimed = []
    with located(path):
        for k, order in enumerate(body["added"] if isinstance(body.get("added"), list) else ()):
            if isinstance(order, dict):
                with located(f"added[{k}]"):
                    order = _as_customer(order)
                untimed += [] if "service_s" in order else [k]
                body["added"][k] = {"service_s": service_s} | order
        state = convert(_spelled_out(body, "", ""), State, path)
    if untimed:
        _warn_of_service(path, [state.added[k].id for k in untimed], service_s)
    return state


def _as_customer(given: dict[str, Any]) -> dict[str, Any]:
    """Return an added order with the keys of `Customer` in place of a table's."""
    order = {key: value for key, value in given.items() if value is not None}
    if "service_min" in order:
        order["service_min"] = 60 * number("service_min", order["service_min"], 0, MAX_TIME_S / 60)
    for column, field in _TABLE_KEYS.items():
        if column in order:
            if field in order:
                raise InputError(f"give {column} or {field}, not both.")
            order[field] = order.pop(column)
    notes = order.pop("notes", {})
    notes = {key: order.pop(key) for key in _NOTE_KEYS if key in order} | (
        notes if isinstance(notes, dict) else {"notes": notes}
    )
    texts = {
        key: str(note) if type(note) in (int, float) else note
        for key, note in notes.items()
        if note not in (None, "")
    }
    return order | {"notes": texts or None}


def _warn_of_service(path: FilePath, names: list[str], service_s: float) -> None:
    time = f"{service_s / 60:g} minutes" if service_s else "no time, as in version 1"
    more = f" and {len(names) - 1:,} more" if names[1:] else ""
    warnings.warn(
        f"{path}: added: the service at {names[0]!r}{more} is assumed to take {time}. "
        "Give service_min for another.",
        InputWarning,
        stacklevel=3,
    )


def _spelled_out(value: Any, key: str, where: str) -> Any:
    """Return JSON data with its ids as text and its times of day as seconds."""
    if key in _NAMED_KEYS:
        return value
    if isinstance(value, dict):
        return {name: _spelled_out(item, name, f"{where}.{name}") for name, item in value.items()}
    if isinstance(value, list):
        return [_spelled_out(item, key, f"{where}[{k}]") for k, item in enumerate(value)]
    if key in _TIME_KEYS and isinstance(value, str):
        with located(where.lstrip(".")):
            return to_clock(value)
    if key == "other_windows" and value is None and where.endswith("]"):
        return math.inf
    return str(value) if key in _ID_KEYS and type(value) is int else value


def state_to_json(state: State) -> str:
    """Return a state as JSON, without the values that are at their defaults."""
    body = without_defaults(state)
    for order in body.get("added", ()):
        order.setdefault("service_s", 0.0)
    tables = {"state": [body], "vehicles": body.get("vehicles", ()), "added": body.get("added", ())}
    is_old = all(each.keys() <= _VERSION_1_KEYS[name] for name in tables for each in tables[name])
    return to_json({"format": _STATE_FORMAT, "version": 1 if is_old else _STATE_VERSION, **body})


def simulation_to_json(simulation: Simulation) -> str:
    """Return a simulation as JSON: the means under ``summary``, then their 95% intervals."""
    estimates = simulation.estimates
    return to_json(
        {
            "format": _SIMULATION_FORMAT,
            "version": _SIMULATION_VERSION,
            "days": simulation.days,
            "seed": simulation.seed,
            "slowdown": simulation.slowdown,
            "replan_every_s": simulation.replan_every_s,
            "runtime_s": simulation.runtime_s,
            "faults": list(simulation.faults),
            "summary": {name: each.mean for name, each in estimates.items()},
            "intervals": {name: [each.low, each.high] for name, each in estimates.items()},
            "late_share_by_order": dict(simulation.late_share_by_order),
        }
    )
