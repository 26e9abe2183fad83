"""The length and slope of the way between any two places."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from evrp.model.checks import ArrayValue, Fields, array, instance, number, read_only
from evrp.model.errors import InputError
from evrp.model.limits import MAX_DISTANCE_M, MAX_PLACES
from evrp.model.places import Place

EARTH_RADIUS_M = 6_371_008.8


def matrix(name: str, value: Any, low: float, high: float) -> NDArray[np.float64]:
    """Return a read-only copy of `value`, or raise unless it is a square matrix in range."""
    if isinstance(value, np.ndarray) and value.size > MAX_PLACES**2:
        raise InputError(f"{name} has shape {value.shape}; the limit is {MAX_PLACES:,} places.")
    found = array(name, value, 2, low, high)
    if found.shape[0] != found.shape[1]:
        raise InputError(f"{name} must be square, not of shape {found.shape}.")
    return found


class RoadTable(NamedTuple):
    """The fastest ways ``[from, to]`` on empty roads. Both are NaN where there is no way.

    `doubts` are sentences for the user: they name places that are far from a road or cut off.
    """

    distance_m: NDArray[np.float64]
    duration_s: NDArray[np.float64]
    doubts: tuple[str, ...] = ()


class Box(NamedTuple):
    """A part of the globe, in degrees."""

    south: float
    west: float
    north: float
    east: float


class Street(NamedTuple):
    """A street to draw. `points` has a row of latitude and longitude for each bend."""

    kind: Literal["motorway", "main", "local", "service"]
    name: str
    points: NDArray[np.float64]


@runtime_checkable
class RoadSource(Protocol):
    """A map or a router that knows the roads. Places need ``lat`` and ``lon``."""

    @property
    def name(self) -> str:
        """What to call the source in a message: a file's name, or a server's address."""

    def table(self, origins: Sequence[Place], targets: Sequence[Place] | None = None) -> RoadTable:
        """Return the ways from each origin to each target, or else between the origins.

        Raise an `InputError` that names the places which are off the map.
        """

    def legs(self, places: Sequence[Place]) -> list[NDArray[np.float64]]:
        """Return the shape of the way from each place to the next, as rows of lat and lon.

        A shape starts and ends at its places. Where there is no road, it is a straight line.
        """

    def streets(self, box: Box) -> list[Street]:
        """Return the streets that touch a box; none if the source cannot tell."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Roads(ArrayValue):
    """The arcs between locations. Every matrix is indexed ``[from, to]`` and may be asymmetric.

    Parameters
    ----------
    distance_m
        Road distances. By default they come from the coordinates: the straight line or great
        circle, times `detour`.
    detour
        How much longer a road is than the direct line. Unused if `distance_m` is given.
    climb_m
        The net gain in height, negative downhill. By default roads are level.
    level_m
        The horizontal part of each arc's length; by default, all of it.
    forbidden
        True where there is no road.
    source
        The map or router behind the matrices, for the shapes of routes and the ways to new
        addresses. It is neither compared nor saved.
    """

    distance_m: NDArray[np.float64] | None = None
    detour: float = 1.0
    climb_m: NDArray[np.float64] | None = None
    level_m: NDArray[np.float64] | None = None
    forbidden: NDArray[np.bool_] | None = None
    source: RoadSource | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        check = Fields(self, "roads")
        check.apply("distance_m", matrix, 0, MAX_DISTANCE_M, optional=True)
        check.apply("detour", number, 1, 10)
        check.apply("climb_m", matrix, -MAX_DISTANCE_M, MAX_DISTANCE_M, optional=True)
        check.apply("level_m", matrix, 0, MAX_DISTANCE_M, optional=True)
        check.apply("forbidden", matrix, 0, 1, optional=True)
        if self.forbidden is not None:
            check.put("forbidden", read_only(self.forbidden.astype(np.bool_)))
        check.apply("source", instance, RoadSource, optional=True)

    def __repr__(self) -> str:
        if self.distance_m is None:
            lengths = f"direct lines times {self.detour:g}"
        else:
            lengths = f"distances between {len(self.distance_m):,} locations"
        slopes = "" if self.climb_m is None else ", with slopes"
        closed = "" if self.forbidden is None else f", {self.forbidden.sum():,} arcs forbidden"
        source = "" if self.source is None else f", from {self.source.name}"
        return f"<Roads: {lengths}{slopes}{closed}{source}>"


def direct_distances(places: Sequence[Place]) -> NDArray[np.float64]:
    """Return the distances between places: great circles, or straight lines for x and y."""
    distances = np.empty((len(places), len(places)))
    if all(place.lat is not None for place in places):
        lat, lon = np.radians(np.array([(p.lat, p.lon) for p in places], dtype=float)).T
        cos_lat = np.cos(lat)
        for i, row in enumerate(distances):
            north, east = np.sin((lat - lat[i]) / 2), np.sin((lon - lon[i]) / 2)
            haversine = np.minimum(north**2 + cos_lat[i] * cos_lat * east**2, 1)
            row[:] = 2 * EARTH_RADIUS_M * np.arcsin(np.sqrt(haversine))
    else:
        x, y = np.array([(p.x_m, p.y_m) for p in places], dtype=float).T
        for i, row in enumerate(distances):
            np.sqrt((x - x[i]) ** 2 + (y - y[i]) ** 2, out=row)
    return distances
