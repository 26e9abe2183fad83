"""Optional dependencies."""

from importlib import import_module
from typing import Any

from evrp.model.errors import MissingExtraError


def require(module: str, extra: str) -> Any:
    """Import a module that an extra provides, or say which extra to install."""
    try:
        return import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module.partition('.')[0]}, which comes with the {extra!r} extra. "
            f"Install evrp[{extra}]; in a checkout: pip install '.[{extra}]'"
        ) from error
