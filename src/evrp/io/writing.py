"""Writing a value in the format that the file's name asks for."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from evrp.evaluation.result import Result
from evrp.io.documents.parsing import to_json
from evrp.io.documents.plan_json import plan_to_json, result_to_json
from evrp.io.documents.problem_json import problem_to_json
from evrp.io.documents.simulation_json import simulation_to_json
from evrp.io.documents.state_json import state_to_json
from evrp.model.errors import InputError
from evrp.model.plan import Plan
from evrp.model.problem import Problem
from evrp.paths import FilePath, as_path, write_atomically
from evrp.replanning.state import State
from evrp.simulation.results import Simulation

if TYPE_CHECKING:
    from evrp.fitting.fit import Fit

_TO_JSON: dict[type, Callable[[Any], dict[str, Any]]] = {
    Problem: problem_to_json,
    Plan: plan_to_json,
    Result: result_to_json,
    State: state_to_json,
    Simulation: simulation_to_json,
}
_NOT_WRITTEN = (".xlsx", ".xls", ".ods", ".tsv", ".pdf", ".png", ".svg", ".kml")
"""Endings that promise what evrp does not write. JSON under such a name would mislead."""


def write(value: Problem | Plan | Result | State | Simulation | Fit, path: FilePath) -> None:
    """Write a value to a file, whole or not at all.

    The file is JSON, in which a result is its plan with the certificate's figures. A result can
    also be a ``.csv`` schedule, ``.geojson``, ``.gpx``, an ``.html`` report or VRPLIB's ``.sol``.
    What `fit` returns is written as TOML settings.

    Raises
    ------
    InputError
        If the value cannot take the form that the name asks for, or the file cannot be written.
    """
    as_data = next((each for kind, each in _TO_JSON.items() if isinstance(value, kind)), None)
    if as_data is None:
        _write_settings(value, path)
        return
    suffix = as_path(path).suffix.lower()
    if suffix in ("", ".json") or suffix not in (*_result_suffixes(), *_NOT_WRITTEN):
        write_atomically(path, to_json(as_data(value)))
    elif not isinstance(value, Result):
        raise InputError(f"{path}: a {type(value).__name__} is written as JSON. Name it .json.")
    elif suffix in _NOT_WRITTEN:
        raise InputError(f"{path}: the name must end in one of {', '.join(_result_suffixes())}.")
    elif (problem := value.evaluation.problem) is None:
        raise InputError(f"{path}: this result lacks its problem. Evaluate its plan again.")
    elif suffix == ".sol":
        from evrp.io.benchmarks.vrplib_solution import to_text

        write_atomically(path, to_text(problem, value.plan, value.evaluation.cost))
    else:
        from evrp import report

        report.save(problem, value, path)


def _write_settings(value: object, path: FilePath) -> None:
    from evrp.fitting.fit import Fit
    from evrp.io.documents.settings import settings_text

    if not isinstance(value, Fit):
        raise InputError(
            "write takes a Problem, Plan, Result, State, Simulation or fit, and then the path, "
            f"not a {type(value).__name__}."
        )
    if as_path(path).suffix.lower() != ".toml":
        raise InputError(f"{path}: a fit is written as TOML. Name it .toml.")
    write_atomically(path, settings_text(value))


def _result_suffixes() -> tuple[str, ...]:
    """Return the endings of the files that a result can be written as."""
    from evrp.report.saving import SUFFIXES

    return (".json", *SUFFIXES, ".sol")
