"""The ``evrp-simulation`` format, which is only ever written."""

from typing import Any

from evrp.simulation.results import Simulation

FORMAT, VERSION = "evrp-simulation", 1

_AS_THEY_ARE = "days", "seed", "slowdown", "replan_every_s", "runtime_s", "faults"


def simulation_to_json(simulation: Simulation) -> dict[str, Any]:
    """Return a simulation as JSON data: the means under ``summary``, then their 95% intervals."""
    estimates = simulation.estimates
    return {
        "format": FORMAT,
        "version": VERSION,
        **{name: getattr(simulation, name) for name in _AS_THEY_ARE},
        "summary": {name: each.mean for name, each in estimates.items()},
        "intervals": {name: [each.low, each.high] for name, each in estimates.items()},
        "late_share_by_order": dict(simulation.late_share_by_order),
    }
