"""The results of replanning and simulating, for old pickles."""

from evrp.evaluation.result import Replan
from evrp.simulation.results import Estimate, Simulation

__all__ = ["Estimate", "Replan", "Simulation"]
