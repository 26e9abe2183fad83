"""Picks, among the builds of a compiled module, the one that suits this CPU.

Set ``EVRP_KERNEL`` to ``baseline`` or ``avx2`` to go no wider than that.
"""

import os
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

from evrp.kernel._cpu import instruction_sets


def builds(module: str) -> dict[str, str]:
    """Return the names of a module's builds that can run here, by instruction set, widest last."""
    wider = {each: f"{module}_{each}" for each in instruction_sets()}
    return {"baseline": module} | {each: name for each, name in wider.items() if find_spec(name)}


def best_build(module: str) -> ModuleType:
    """Import the build of a module that the environment asks for, or else the widest."""
    found = builds(module)
    return import_module(found.get(os.environ.get("EVRP_KERNEL", ""), [*found.values()][-1]))
