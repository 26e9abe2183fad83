"""A saved response of OSRM's table service."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from evrp.io.documents.parsing import read_json
from evrp.io.tables.matrices import Matrix, arranged, positions
from evrp.io.tables.places import Stops
from evrp.io.tables.reading import Reading, some
from evrp.io.tables.sheets import is_path
from evrp.model.checks import floats
from evrp.model.errors import InputError

_SNAP_DEGREES = 0.01


def read_osrm(source: Any, stops: Stops, reading: Reading) -> tuple[Matrix | None, Matrix | None]:
    """Return the distances and the durations of a response, given as a file or as a dict."""
    name = str(source) if is_path(source) else "osrm"
    response = read_json(source, encoding=reading.encoding) if is_path(source) else source
    if isinstance(response, Mapping) and response.get("code", "Ok") != "Ok":
        reason = response.get("message") or response["code"]
        raise InputError(f"{name}: OSRM answered with an error: {reason!s:.200}")
    keys = ("distances", "durations")
    if not isinstance(response, Mapping) or all(response.get(key) is None for key in keys):
        raise InputError(f"{name}: this is not an OSRM table: it has no distances or durations.")
    distances, durations = (_matrix(f"{name}: {key}", response.get(key), stops) for key in keys)
    _doubt_order(name, response.get("sources"), stops, reading)
    return distances, durations


def _matrix(name: str, rows: object, stops: Stops) -> Matrix | None:
    if rows is None:
        return None
    values = floats(name, rows)
    rounded_below_zero = (values < 0) & (values > -1)
    return arranged(name, np.where(rounded_below_zero, 0.0, values), stops)


def _doubt_order(name: str, sources: Any, stops: Stops, reading: Reading) -> None:
    """Compare the points that OSRM used, longitude first, with those of the stops."""
    try:
        snapped = floats(name, [source["location"] for source in sources])
        used = snapped[positions(name, len(snapped), stops)]
        given = np.array([(place.lon, place.lat) for place in stops.places], dtype=float)
        apart = np.abs(used - given).max(axis=1) > _SNAP_DEGREES
    except (TypeError, KeyError, IndexError, ValueError):
        return  # a response may leave out its waypoints
    if far := [place.id for place, is_far in zip(stops.places, apart, strict=True) if is_far]:
        reading.doubts.append(
            f"{name}: OSRM's points are far from {some(far)}. Ask for the stops in the "
            "table's order, each as longitude,latitude."
        )
