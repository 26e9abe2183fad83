"""The state of the day, for old pickles."""

from evrp.replanning.state import State, VehicleState

__all__ = ["State", "VehicleState"]
