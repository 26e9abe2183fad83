"""The state of the day and the outcome of a simulation, as JSON."""

from dataclasses import fields
from typing import Any

from evrp.io.documents.parsing import check_header, convert, located, read_json, to_json
from evrp.io.files import FilePath
from evrp.io.tables.cells import to_clock
from evrp.replanning.state import State
from evrp.simulation.results import Simulation

_STATE_FORMAT = "evrp-state"
_SIMULATION_FORMAT = "evrp-simulation"
_VERSION = 1
_ID_KEYS = {"id", "at", "heading_to", "coming_from", "done", "cancelled", "closed_stations"}
_TIME_KEYS = {"time_s", "ready_s", "departed_s", "opens_s", "closes_s"}


def read_state(path: FilePath, *, encoding: str | None = None) -> State:
    """Read the state of the day from a JSON file whose keys are the fields of `State`.

    A time of day may be written as ``"10:30"``, and an id as a whole number.

    Raises
    ------
    InputError
        If the file is not a state, is of a newer version, or holds an unknown key.
    """
    body = check_header(read_json(path, encoding=encoding), path, _STATE_FORMAT, _VERSION)
    with located(path):
        return convert(_spelled_out(body, "", ""), State, path)


def _spelled_out(value: Any, key: str, where: str) -> Any:
    """Return JSON data with its ids as text and its times of day as seconds."""
    if isinstance(value, dict):
        return {name: _spelled_out(item, name, f"{where}.{name}") for name, item in value.items()}
    if isinstance(value, list):
        return [_spelled_out(item, key, f"{where}[{k}]") for k, item in enumerate(value)]
    if key in _TIME_KEYS and isinstance(value, str):
        with located(where.lstrip(".")):
            return to_clock(value)
    return str(value) if key in _ID_KEYS and type(value) is int else value


def state_to_json(state: State) -> str:
    """Return a state as JSON, without the values that are at their defaults."""
    body = _given(state)
    for name in {"vehicles", "added"} & body.keys():
        body[name] = [_given(each) for each in body[name]]
    return to_json({"format": _STATE_FORMAT, "version": _VERSION, **body})


def simulation_to_json(simulation: Simulation) -> str:
    """Return a simulation as JSON: the means under ``summary``, then their 95% intervals."""
    estimates = simulation.estimates
    return to_json(
        {
            "format": _SIMULATION_FORMAT,
            "version": _VERSION,
            "days": simulation.days,
            "seed": simulation.seed,
            "slowdown": simulation.slowdown,
            "replan_every_s": simulation.replan_every_s,
            "runtime_s": simulation.runtime_s,
            "summary": {name: each.mean for name, each in estimates.items()},
            "intervals": {name: [each.low, each.high] for name, each in estimates.items()},
            "late_share_by_order": dict(simulation.late_share_by_order),
        }
    )


def _given(value: Any) -> dict[str, Any]:
    return {
        field.name: getattr(value, field.name)
        for field in fields(value)
        if getattr(value, field.name) != field.default
    }
