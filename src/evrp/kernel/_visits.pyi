import numpy as np
from numpy.typing import NDArray

from evrp.kernel._plans import PackedPlans

def survey(
    plans: PackedPlans,
    routes: NDArray[np.void],
    visits: NDArray[np.void],
    loads: NDArray[np.float64],
) -> None: ...
