"""Plan the day of an electric delivery fleet under uncertain traffic."""

from importlib import import_module

_HOMES = {
    "model.problem": "Problem",
    "model.places": "Depot Customer Station",
    "model.charging": "ChargingCurve",
    "model.vehicles": "VehicleType",
    "model.energy": "Consumption",
    "model.roads": "Roads",
    "model.traffic": "Traffic",
    "model.goals": "Costs Reliability",
    "model.plan": "Plan Route Stop",
    "model.errors": "EvrpError InputError InputWarning MissingExtraError",
    "evaluation.outcome": "Evaluation",
    "evaluation.result": "Result Progress",
    "evaluation.evaluate": "evaluate",
    "solving": "solve schedule",
    "generation": "generate",
    "io": "read read_plan read_state write",
    "operations": "State VehicleState Simulation replan simulate",
}


def __getattr__(name: str) -> object:
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(f"evrp.{home}"), name)
    raise AttributeError(name)
