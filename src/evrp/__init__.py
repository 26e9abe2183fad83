"""Plan the day of an electric delivery fleet under uncertain traffic.

The names in ``__all__``, here and in `evrp.io`, `evrp.ga` and `evrp.report`, are public.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = [
    "ChargingCurve",
    "Consumption",
    "Costs",
    "Customer",
    "Depot",
    "Evaluation",
    "EvrpError",
    "InputError",
    "InputWarning",
    "MissingExtraError",
    "Plan",
    "Problem",
    "Progress",
    "Reliability",
    "Replan",
    "Result",
    "Roads",
    "Route",
    "Simulation",
    "State",
    "Station",
    "Stop",
    "Traffic",
    "VehicleState",
    "VehicleType",
    "evaluate",
    "fit",
    "generate",
    "read",
    "read_plan",
    "read_state",
    "replan",
    "schedule",
    "simulate",
    "solve",
    "write",
]

if TYPE_CHECKING:
    from evrp import ga as ga
    from evrp import io as io
    from evrp import report as report
    from evrp.evaluation.evaluate import evaluate
    from evrp.evaluation.outcome import Evaluation
    from evrp.evaluation.result import Progress, Replan, Result
    from evrp.generation import generate
    from evrp.io import read, read_plan, read_state, write
    from evrp.io.fitted import fit
    from evrp.model.charging import ChargingCurve
    from evrp.model.energy import Consumption
    from evrp.model.errors import EvrpError, InputError, InputWarning, MissingExtraError
    from evrp.model.goals import Costs, Reliability
    from evrp.model.places import Customer, Depot, Station
    from evrp.model.plan import Plan, Route, Stop
    from evrp.model.problem import Problem
    from evrp.model.roads import Roads
    from evrp.model.traffic import Traffic
    from evrp.model.vehicles import VehicleType
    from evrp.replanning.replan import replan
    from evrp.replanning.state import State, VehicleState
    from evrp.simulation.results import Simulation
    from evrp.simulation.simulate import simulate
    from evrp.solving import schedule, solve

    __version__: str
else:
    # Each name loads on first use, so that importing evrp, or asking it for help, is instant.
    _LATE = {
        "evaluation.evaluate": ["evaluate"],
        "evaluation.outcome": ["Evaluation"],
        "evaluation.result": ["Progress", "Replan", "Result"],
        "generation": ["generate"],
        "io": ["read", "read_plan", "read_state", "write"],
        "io.fitted": ["fit"],
        "model.charging": ["ChargingCurve"],
        "model.energy": ["Consumption"],
        "model.errors": ["EvrpError", "InputError", "InputWarning", "MissingExtraError"],
        "model.goals": ["Costs", "Reliability"],
        "model.places": ["Customer", "Depot", "Station"],
        "model.plan": ["Plan", "Route", "Stop"],
        "model.problem": ["Problem"],
        "model.roads": ["Roads"],
        "model.traffic": ["Traffic"],
        "model.vehicles": ["VehicleType"],
        "replanning.replan": ["replan"],
        "replanning.state": ["State", "VehicleState"],
        "simulation.results": ["Simulation"],
        "simulation.simulate": ["simulate"],
        "solving": ["schedule", "solve"],
    }

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("importlib.metadata").version(__name__)
        if name in ("ga", "io", "report"):
            return import_module(f"{__name__}.{name}")
        for module, names in _LATE.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__", "ga", "io", "report"]
