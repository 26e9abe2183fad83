"""The build of the compiled kernel that this process runs."""

from typing import TYPE_CHECKING

from evrp.kernel.builds import best_build

if TYPE_CHECKING:
    import evrp._core as core
else:
    core = best_build("evrp._core")

__all__ = ["core"]
