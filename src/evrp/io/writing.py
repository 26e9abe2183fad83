"""Writing values as JSON."""

from evrp.evaluation.result import Result
from evrp.io.documents.parsing import to_json
from evrp.io.documents.plan_json import plan_to_json, result_to_json
from evrp.io.documents.problem_json import problem_to_json
from evrp.io.documents.state_json import simulation_to_json, state_to_json
from evrp.io.files import FilePath, write_atomically
from evrp.model.errors import InputError
from evrp.model.plan import Plan
from evrp.model.problem import Problem
from evrp.replanning.state import State
from evrp.simulation.results import Simulation


def write(value: Problem | Plan | Result | State | Simulation, path: FilePath) -> None:
    """Write a value to a JSON file, whole or not at all.

    A result is written as its plan with the certificate's figures, and `read_plan` opens it.

    Raises
    ------
    InputError
        If the value is of another type or the file cannot be written.
    """
    write_atomically(path, _as_json(value))


def _as_json(value: object) -> str:
    match value:
        case Problem():
            return to_json(problem_to_json(value))
        case Plan():
            return to_json(plan_to_json(value))
        case Result():
            return to_json(result_to_json(value))
        case State():
            return state_to_json(value)
        case Simulation():
            return simulation_to_json(value)
    raise InputError(
        "write takes a Problem, Plan, Result, State or Simulation and then the path, "
        f"not a {type(value).__name__}."
    )
