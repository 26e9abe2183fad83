"""The day itself: replanning what is left of it, and simulating what that is worth."""

from evrp.operations.replanning import replan
from evrp.operations.results import Replan, Simulation
from evrp.operations.simulation import simulate
from evrp.operations.state import State, VehicleState

__all__ = ["Replan", "Simulation", "State", "VehicleState", "replan", "simulate"]
