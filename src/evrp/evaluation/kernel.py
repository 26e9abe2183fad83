"""Picks the build of the compiled kernel that suits this CPU.

Set ``EVRP_KERNEL=baseline`` to use the build that runs on any CPU.
"""

import os
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import TYPE_CHECKING

_BASELINE, _AVX2 = "evrp._core", "evrp._core_avx2"


def builds() -> dict[str, ModuleType]:
    """Return the builds that can run here, by name, the fastest last."""
    baseline = import_module(_BASELINE)
    if baseline.cpu_has_avx2() and find_spec(_AVX2):
        return {"baseline": baseline, "avx2": import_module(_AVX2)}
    return {"baseline": baseline}


if TYPE_CHECKING:
    import evrp._core as core
elif os.environ.get("EVRP_KERNEL") == "baseline":
    core = import_module(_BASELINE)
else:
    *_, core = builds().values()

__all__ = ["builds", "core"]
