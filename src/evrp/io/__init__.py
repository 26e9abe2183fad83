"""Problems, plans and states in files."""

from importlib import import_module
from typing import TYPE_CHECKING

from evrp.io.documents.state_json import read_state
from evrp.io.reading import read, read_plan
from evrp.io.writing import write

__all__ = ["fit_traffic", "from_pyvrp", "from_tables", "read", "read_plan", "read_state", "write"]

# The table readers are the larger part of this package, and a command may not need them.
_LATE = {
    "fit_traffic": "trip_log",
    "from_pyvrp": "pyvrp_adapter.adapter",
    "from_tables": "tables.stops_table",
}

if TYPE_CHECKING:
    from evrp.io.pyvrp_adapter.adapter import from_pyvrp
    from evrp.io.tables.stops_table import from_tables
    from evrp.io.trip_log import fit_traffic
else:

    def __getattr__(name: str) -> object:
        if name not in _LATE:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_LATE[name]}"), name)
