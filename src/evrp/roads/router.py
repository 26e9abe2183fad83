"""Tables and shapes from OSRM's services, whether the engine runs here or on a server."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import product
from typing import Any

import numpy as np

from evrp.model.errors import InputError
from evrp.model.limits import MAX_DISTANCE_M
from evrp.model.places import Place
from evrp.model.roads import RoadTable
from evrp.roads.access import (
    Floats,
    add_access,
    coordinates,
    cut_off,
    far_from_roads,
    refuse_off_map,
)
from evrp.roads.progress import MEASURING, Progress, silent

# OSRM keeps this many of a degree, which is to a tenth of a metre.
DECIMALS = 6
WAYPOINTS_A_ROUTE = 50
# OSRM rounds, and may put two points of one road a little less than nothing apart.
LEAST_CELL = -1.0


class RefusedError(InputError):
    """OSRM's refusal of a request. `code` is its own word for the reason."""

    def __init__(self, message: str, code: str = "") -> None:
        super().__init__(message)
        self.code = code


class Router(ABC):
    """Cuts questions into requests that OSRM accepts, and checks what it answers."""

    def __init__(self, name: str, piece: int, progress: Progress | None) -> None:
        self.name = name
        self._piece = piece
        self._progress = progress or silent

    @abstractmethod
    def _ask_table(self, origins: Floats, targets: Floats) -> Any:
        """Return the table service's answer, with distances. Points are rows of lat and lon."""

    @abstractmethod
    def _ask_route(self, points: Floats) -> Any:
        """Return the route service's answer, with steps as GeoJSON and turning allowed at stops."""

    def table(self, origins: Sequence[Place], targets: Sequence[Place] | None = None) -> RoadTable:
        """Return the ways from each origin to each target, or else between the origins."""
        ends = origins if targets is None else targets
        while True:
            try:
                distance_m, duration_s, gaps_m = self._measure(origins, ends)
                break
            except RefusedError as refusal:
                if refusal.code != "TooBig" or self._piece == 1:
                    raise
                self._piece //= 2
        doubts = [
            *far_from_roads(self.name, [*origins, *ends], gaps_m),
            *cut_off(self.name, origins, targets, distance_m),
        ]
        return RoadTable(distance_m, duration_s, tuple(doubts))

    def _measure(
        self, origins: Sequence[Place], targets: Sequence[Place]
    ) -> tuple[Floats, Floats, Floats]:
        """Return distances, durations, and how far each origin, then each target, is off road."""
        starts, ends = coordinates(origins), coordinates(targets)
        distance_m, duration_s = (np.empty((len(starts), len(ends))) for _ in range(2))
        gaps_m = np.zeros(len(starts) + len(ends))
        start_gaps_m, end_gaps_m = gaps_m[: len(starts)], gaps_m[len(starts) :]
        pieces = list(product(self._slices(len(starts)), self._slices(len(ends))))
        for done, (rows, columns) in enumerate(pieces):
            self._progress(MEASURING, done / len(pieces))
            answer = self._ask_table(starts[rows], ends[columns])
            metres, seconds = distance_m[rows, columns], duration_s[rows, columns]
            with self._reading("table with distances and durations"):
                metres[:] = _cells(answer["distances"], metres.shape)
                seconds[:] = _cells(answer["durations"], seconds.shape)
                from_m = _gaps(answer["sources"], len(metres))
                to_m = _gaps(answer["destinations"], len(metres.T))
            add_access(metres, seconds, from_m, to_m)
            same = (starts[rows, None] == ends[columns]).all(axis=2)
            for cells, other in ((metres, seconds), (seconds, metres)):
                cells[np.isnan(other)] = np.nan
                cells[same] = 0.0
            start_gaps_m[rows] = np.maximum(start_gaps_m[rows], from_m)
            end_gaps_m[columns] = np.maximum(end_gaps_m[columns], to_m)
        self._progress(MEASURING, 1.0)
        refuse_off_map(self.name, [*origins, *targets], gaps_m)
        return distance_m, duration_s, gaps_m

    def _slices(self, count: int) -> list[slice]:
        return [slice(first, first + self._piece) for first in range(0, count, self._piece)]

    def legs(self, places: Sequence[Place]) -> list[Floats]:
        """Return the shape of the way from each place to the next, as rows of lat and lon."""
        points = coordinates(places)
        return [
            shape
            for first in range(0, len(points) - 1, WAYPOINTS_A_ROUTE - 1)
            for shape in self._shapes(points[first : first + WAYPOINTS_A_ROUTE])
        ]

    def _shapes(self, points: Floats) -> list[Floats]:
        """Ask for several legs at once, and for each half if one of them spoils the request."""
        try:
            answer = self._ask_route(points)
        except RefusedError as refusal:
            if refusal.code not in ("NoRoute", "NoSegment", "TooBig"):
                raise
            if len(points) == 2:
                return [points.copy()]
            middle = len(points) // 2
            return self._shapes(points[: middle + 1]) + self._shapes(points[middle:])
        with self._reading("route"):
            legs = zip(points[:-1], answer["routes"][0]["legs"], points[1:], strict=True)
            return [_shape(start, leg, end) for start, leg, end in legs]

    @contextmanager
    def _reading(self, expected: str) -> Iterator[None]:
        try:
            yield
        except (LookupError, TypeError, ValueError, OverflowError):
            raise InputError(
                f"{self.name}: the answer is not an OSRM {expected}. "
                "Check the address, and that the server runs OSRM 5.22 or later."
            ) from None

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_progress": silent}

    def __repr__(self) -> str:
        return f"<roads of {self.name}>"


def _cells(rows: Any, shape: tuple[int, ...]) -> Floats:
    cells = np.array([list(row) for row in rows], dtype=np.float64)
    if cells.shape != shape or (cells < LEAST_CELL).any() or (cells > MAX_DISTANCE_M).any():
        raise ValueError("the table has the wrong shape, or impossible values")
    return cells.clip(min=0.0)


def _gaps(waypoints: Any, count: int) -> Floats:
    """Return how far OSRM moved each point to put it on a road."""
    return np.asarray_chkfinite([float(point["distance"]) for point in waypoints]).reshape(count)


def _shape(start: Floats, leg: Any, end: Floats) -> Floats:
    bends = [(lat, lon) for step in leg["steps"] for lon, lat in step["geometry"]["coordinates"]]
    points = np.asarray_chkfinite([start, *bends], dtype=np.float64)
    moved = np.diff(points, axis=0).any(axis=1)
    return np.vstack([start, points[1:][moved], end])
