"""Problems, plans and states in files."""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["fit_traffic", "from_pyvrp", "from_tables", "read", "read_plan", "read_state", "write"]

if TYPE_CHECKING:
    from evrp.io.documents.state_json import read_state
    from evrp.io.fitted import fit_traffic
    from evrp.io.pyvrp_adapter.adapter import from_pyvrp
    from evrp.io.reading import from_tables, read, read_plan
    from evrp.io.writing import write
else:
    # Each name loads on first use, since the command line's help needs only `spec`.
    _LATE = {
        **dict.fromkeys(("from_tables", "read", "read_plan"), "reading"),
        "fit_traffic": "fitted",
        "from_pyvrp": "pyvrp_adapter.adapter",
        "read_state": "documents.state_json",
        "write": "writing",
    }

    def __getattr__(name: str) -> object:
        if name not in _LATE:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_LATE[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
