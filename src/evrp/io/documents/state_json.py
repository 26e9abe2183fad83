"""The ``evrp-state`` format."""

import warnings
from typing import Any

from evrp.io.documents.parsing import check_header, convert, located, read_json
from evrp.io.documents.values import spelled_out, without_defaults
from evrp.io.spec import SERVICE_S
from evrp.model.checks import number
from evrp.model.errors import InputError, InputWarning
from evrp.model.limits import MAX_TIME_S
from evrp.paths import FilePath
from evrp.replanning.state import State

FORMAT, VERSION = "evrp-state", 2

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
    body = check_header(data, path, FORMAT, VERSION)
    service_s = 0.0 if data.get("version") == 1 else SERVICE_S
    untimed = []
    with located(path):
        for k, order in enumerate(body["added"] if isinstance(body.get("added"), list) else ()):
            if isinstance(order, dict):
                with located(f"added[{k}]"):
                    order = _as_customer(order)
                untimed += [] if "service_s" in order else [k]
                body["added"][k] = {"service_s": service_s} | order
        state = convert(spelled_out(body), State, path)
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


def state_to_json(state: State) -> dict[str, Any]:
    """Return a state as JSON data, without the values that are at their defaults."""
    body = without_defaults(state)
    for order in body.get("added", ()):
        order.setdefault("service_s", 0.0)
    tables = {"state": [body], "vehicles": body.get("vehicles", ()), "added": body.get("added", ())}
    is_old = all(each.keys() <= _VERSION_1_KEYS[name] for name in tables for each in tables[name])
    return {"format": FORMAT, "version": 1 if is_old else VERSION, **body}
