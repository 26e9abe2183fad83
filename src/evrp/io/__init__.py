"""Problems, plans and states in files."""

from evrp.io.plan_json import read_plan
from evrp.io.reading import read
from evrp.io.state_json import read_state
from evrp.io.writing import write

__all__ = ["read", "read_plan", "read_state", "write"]
