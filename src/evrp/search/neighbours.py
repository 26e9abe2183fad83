"""Each customer's neighbours: those that are near, and whose windows let one follow the other."""

import numpy as np
from numpy.typing import NDArray

from evrp.evaluation.flat import Flat

_NEIGHBOURS = 160
_CANDIDATES = 1024
"""The nearest by road, among which windows decide."""
_ROWS = 256
_WAIT_WEIGHT = 0.02
"""What a second of waiting counts as, where one of driving or of lateness counts as 1."""

Floats = NDArray[np.float64]


def nearest_customers(
    flat: Flat, customers: NDArray[np.int32], units: Floats, units_into: Floats, pace: float
) -> NDArray[np.int32]:
    """Return a row for each site. A customer's begins with itself; the others' are not used."""
    count, sites = min(len(customers), _NEIGHBOURS), flat.sites[customers]
    windows_clash = sites["opens_s"].max(initial=0) > sites["closes_s"].min(initial=np.inf)
    candidates = min(len(customers), _CANDIDATES) if windows_clash else count
    nearest = np.zeros((len(flat.sites), count), np.int32)
    for start in range(0, len(customers), _ROWS):
        own = np.arange(start, min(start + _ROWS, len(customers)))
        apart = units[sites["location"][own]]
        if units_into is not units:
            np.minimum(apart, units_into[sites["location"][own]], out=apart)
        apart = apart.take(sites["location"], axis=1)
        apart[own - start, own] = -1
        near = np.argpartition(apart, candidates - 1, axis=1)[:, :candidates]
        seconds = pace * np.take_along_axis(apart, near, axis=1)
        if windows_clash:
            one = own[:, None]
            clash = np.minimum(_clash(sites, one, near, seconds), _clash(sites, near, one, seconds))
            seconds += clash * (near != one)
        order = np.lexsort((near, seconds), axis=1)[:, :count]
        nearest[customers[own]] = customers[np.take_along_axis(near, order, axis=1)]
    return nearest


def _clash(
    sites: NDArray[np.void], first: NDArray[np.intp], second: NDArray[np.intp], travel_s: Floats
) -> Floats:
    """Return the least waiting and lateness of serving `second` straight after `first`."""
    opens_s, closes_s = sites["opens_s"], sites["closes_s"]
    gap_s = sites["service_s"][first] + travel_s
    wait_s: Floats = np.maximum(opens_s[second] - closes_s[first] - gap_s, 0)
    late_s: Floats = np.maximum(opens_s[first] - closes_s[second] + gap_s, 0)
    return _WAIT_WEIGHT * wait_s + late_s
