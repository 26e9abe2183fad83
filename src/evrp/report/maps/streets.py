"""The streets beneath a map, cut down to what its scale can show and its file can hold."""

from collections.abc import Sequence

import numpy as np

from evrp.model.roads import Street
from evrp.report.maps.lines import Points, corners, unwrapped

CREDIT = "© OpenStreetMap contributors"

_REACH = {"service": 1, "local": 4, "main": 60, "motorway": 200}
"""How far from the stops each kind of street is still worth drawing, relative to the others."""


class Streets:
    """Streets in one array, so that each of many maps can take its share quickly."""

    def __init__(self, streets: Sequence[Street], near_lon: float, unit_m: Points) -> None:
        self._streets, self._unit_m = streets, unit_m
        lat_lon = np.concatenate([np.empty((0, 2)), *(each.points for each in streets)])
        self._points = unwrapped(lat_lon[:, ::-1], near_lon)
        self._line = np.repeat(np.arange(len(streets)), [len(each.points) for each in streets])
        self._reach = np.array([_REACH[each.kind] for each in streets])

    def within(
        self, frame: Points, stops: Points, tolerance_m: float, most_points: int
    ) -> list[Street]:
        """Return the streets between a frame's two corners, with points as longitude, latitude.

        If there are too many, minor streets far from the `stops` are the first to go.
        """
        inside = ((self._points >= frame[0]) & (self._points <= frame[1])).all(axis=1)
        shown = np.flatnonzero(np.isin(self._line, self._line[inside]))
        shown = shown[corners(self._points[shown] * self._unit_m, self._line[shown], tolerance_m)]
        points = self._points[shown]
        lines, first, sizes = np.unique(self._line[shown], return_index=True, return_counts=True)
        order = np.argsort(self._distances_m(points[first], stops) / self._reach[lines])
        return [
            self._streets[lines[k]]._replace(points=points[first[k] : first[k] + sizes[k]])
            for k in order[sizes[order].cumsum() <= most_points]
        ]

    def _distances_m(self, points: Points, stops: Points) -> Points:
        from scipy.spatial import KDTree

        distances_m, _ = KDTree(stops * self._unit_m).query(points * self._unit_m)
        return np.asarray(distances_m)
