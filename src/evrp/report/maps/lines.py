"""Lines as arrays with a row of x and y, or of longitude and latitude, for each point."""

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]

_METRES_A_DEGREE = 111_195.0
_LEAST_COSINE = 0.01
_THINNING_PASSES = 8


def metres_a_degree(lat: float) -> Points:
    """Return the length of a degree of longitude and of latitude there."""
    return _METRES_A_DEGREE * np.array([max(np.cos(np.radians(lat)), _LEAST_COSINE), 1.0])


def unwrapped(points: Points, near_lon: float) -> Points:
    """Move longitudes by whole turns to within 180 degrees of `near_lon`."""
    moved = np.array(points, dtype=float)
    moved[:, 0] -= 360 * np.round((moved[:, 0] - near_lon) / 360)
    return moved


def cut_at_antimeridian(points: Points) -> list[list[list[float]]]:
    """Return the parts of a line that lie to either side of 180 degrees, as RFC 7946 asks."""
    first, *others = unwrapped(points, 0.0).tolist()
    parts = [[first]]
    for lon, lat in others:
        last_lon, last_lat = parts[-1][-1]
        if abs(lon - last_lon) > 180:
            edge = 180.0 if last_lon > 0 else -180.0
            span = lon + 2 * edge - last_lon
            crossing_lat = last_lat + (lat - last_lat) * ((edge - last_lon) / span if span else 0)
            parts[-1].append([edge, crossing_lat])
            parts.append([[-edge, crossing_lat]])
        parts[-1].append([lon, lat])
    return parts


def corners(points_m: Points, line: NDArray[np.intp], tolerance_m: float) -> NDArray[np.intp]:
    """Return the positions of the points that give lines their shape, ends included.

    `line` says which line each point belongs to, so that a whole town is thinned at once. Each
    pass drops every other point that is within the tolerance of the way between its neighbours.
    """
    kept = np.arange(len(points_m))
    for turn in range(_THINNING_PASSES):
        at = np.arange(1 + turn % 2, len(kept) - 1, 2)
        before, point, after = (points_m[kept[at + step]] for step in (-1, 0, 1))
        chord, offset = after - before, point - before
        along = (offset * chord).sum(axis=1) / np.maximum((chord**2).sum(axis=1), 1e-12)
        aside_m = np.hypot(*(offset - along.clip(0, 1)[:, None] * chord).T)
        inner = line[kept[at - 1]] == line[kept[at + 1]]
        kept = np.delete(kept, at[inner & (aside_m < tolerance_m)])
    return kept
