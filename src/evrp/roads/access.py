"""Places that the roads do not quite reach: far from a road, off the map, or cut off."""

from collections.abc import Sequence
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from evrp.model.errors import InputError
from evrp.model.places import Place

Floats = NDArray[np.float64]

# Up to here the rest is a walk from the kerb. Beyond it, a road or a coordinate is amiss.
FAR_M = 250.0
OFF_MAP_M = 5_000.0
ACCESS_SPEED_MPS = 15 / 3.6
NAMES_SHOWN = 10


def coordinates(places: Sequence[Place]) -> Floats:
    """Return a row of latitude and longitude for each place, or name those that have none."""
    if lacking := [repr(place.id) for place in places if place.lat is None]:
        raise InputError(
            f"roads from a map or a server need lat and lon, which are missing for "
            f"{_listed(lacking)}. Give them, or give a distance matrix instead."
        )
    return np.array([(place.lat, place.lon) for place in places], dtype=np.float64).reshape(-1, 2)


def add_access(distance_m: Floats, duration_s: Floats, from_m: Floats, to_m: Floats) -> None:
    """Add the straight line to the road, driven slowly, for places that are far from one."""
    access_m = np.where(from_m > FAR_M, from_m, 0.0)[:, None] + np.where(to_m > FAR_M, to_m, 0.0)
    distance_m += access_m
    duration_s += access_m / ACCESS_SPEED_MPS


def refuse_off_map(source: str, places: Sequence[Place], gaps_m: Floats) -> None:
    """Raise if a place is so far from every road that no distance to it would mean anything."""
    if not (off := _beyond(OFF_MAP_M, places, gaps_m)):
        return
    everything = bool((gaps_m > OFF_MAP_M).all())
    raise InputError(
        f"{source}: {'every place is ' if everything else ''}off the map, with the distance to "
        f"the nearest road: {_listed(off)}. Check that latitude and longitude are right and not "
        "swapped, or use a map that covers the whole area."
    )


def far_from_roads(source: str, places: Sequence[Place], gaps_m: Floats) -> list[str]:
    """Return a sentence that names the places far from a road, if there are any."""
    if not (far := _beyond(FAR_M, places, gaps_m)):
        return []
    return [
        f"{source}: far from any road that a van can reach: {_listed(far)}. The last stretch is "
        "counted as a straight line. Check the coordinates, and that the map reaches that far."
    ]


def cut_off(
    source: str, origins: Sequence[Place], targets: Sequence[Place] | None, distance_m: Floats
) -> list[str]:
    """Return a sentence that names the places with no way to or from the rest, if any."""
    joined = ~np.isnan(distance_m)
    if joined.all():
        return []
    if targets is None:
        both_ways = joined & joined.T
        hub = both_ways.sum(axis=1).argmax()
        places, is_cut = origins, ~both_ways[hub]
        way = f"there is no way there and back between {origins[hub].id!r} and"
    elif len(origins) <= len(targets):
        places, is_cut, way = origins, joined.mean(axis=1) < 0.5, "there is no way on from"
    else:
        places, is_cut, way = targets, joined.mean(axis=0) < 0.5, "there is no way to"
    if not (names := [repr(place.id) for place in compress(places, is_cut)]):
        return []
    return [
        f"{source}: unreachable by road: {way} {_listed(names)}. Check the coordinates, or use "
        "a map that holds the roads between them."
    ]


def _beyond(limit_m: float, places: Sequence[Place], gaps_m: Floats) -> list[str]:
    """Return the places that are farther than a limit from a road, the farthest first."""
    found = {
        places[index].id: gaps_m[index]
        for index in np.argsort(gaps_m, kind="stable")
        if gaps_m[index] > limit_m
    }
    ranked = sorted(found.items(), key=lambda item: (-item[1], item[0]))
    return [f"{name!r} ({gap_m / 1000:,.1f} km)" for name, gap_m in ranked]


def _listed(names: Sequence[str]) -> str:
    shown, more = ", ".join(names[:NAMES_SHOWN]), len(names) - NAMES_SHOWN
    return f"{shown} and {more:,} more" if more > 0 else shown
