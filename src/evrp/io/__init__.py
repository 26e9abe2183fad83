"""Problems, plans and states in files."""

from evrp.io.plan_json import read_plan
from evrp.io.pyvrp_adapter import from_pyvrp
from evrp.io.reading import read
from evrp.io.state_json import read_state
from evrp.io.stops_table import from_tables
from evrp.io.trip_log import fit_traffic
from evrp.io.writing import write

__all__ = ["fit_traffic", "from_pyvrp", "from_tables", "read", "read_plan", "read_state", "write"]
