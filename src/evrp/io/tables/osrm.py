"""A saved response of OSRM's table service."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from evrp.io.documents.parsing import read_json
from evrp.io.notices import Reading, counted, some
from evrp.io.tables.matrices import Matrix, arranged, positions
from evrp.io.tables.source import is_path
from evrp.io.tables.stops.places import Stops
from evrp.io.tables.values import keyword
from evrp.model.checks import floats
from evrp.model.errors import InputError

_SNAP_DEGREES = 0.01
_SAME_POINT_DEGREES = 1e-5
_LEAST = -1000.0
"""OSRM subtracts offsets along a street, which can leave neighbours this far below 0."""


def read_osrm(source: Any, stops: Stops, reading: Reading) -> tuple[Matrix | None, Matrix | None]:
    """Return the distances and the durations of a response, given as a file or as a dict."""
    name = str(source) if is_path(source) else "osrm"
    response = read_json(source, encoding=reading.encoding) if is_path(source) else source
    if isinstance(response, Mapping) and keyword(str(response.get("code", "Ok"))) != "ok":
        reason = response.get("message") or response["code"]
        raise InputError(f"{name}: OSRM answered with an error: {reason!s:.200}")
    keys = ("distances", "durations")
    if not isinstance(response, Mapping) or all(response.get(key) is None for key in keys):
        raise InputError(f"{name}: this is not an OSRM table: it has no distances or durations.")
    sources, destinations = (_points(response.get(key)) for key in ("sources", "destinations"))
    columns = _columns(name, sources, destinations, reading)
    distances, durations = (
        _matrix(f"{name}: {key}", response.get(key), columns, stops, reading) for key in keys
    )
    _warn_of_order(name, destinations if sources is None else sources, stops, reading)
    if isinstance(guessed := response.get("fallback_speed_cells"), list) and guessed:
        reading.warn(
            f"{name}: OSRM found no road for {counted(len(guessed), 'cell')}, and guessed from the "
            "straight line (fallback_speed_cells). To keep plans off them, ask again without "
            "fallback_speed."
        )
    return distances, durations


def _points(waypoints: Any) -> Matrix | None:
    """Return the longitudes and latitudes that OSRM used. A response may leave them out."""
    try:
        points = floats("waypoints", [waypoint["location"] for waypoint in waypoints])
    except (TypeError, KeyError, IndexError, ValueError):
        return None
    return points if points.shape[1:] == (2,) and (np.abs(points) <= 180).all() else None


def _columns(
    name: str, sources: Matrix | None, destinations: Matrix | None, reading: Reading
) -> list[int] | None:
    """Return the column for each source, if the destinations stand in another order."""
    if sources is None or destinations is None:
        return None
    if len(sources) == len(destinations):
        if np.abs(sources - destinations).max() <= _SAME_POINT_DEGREES:
            return None
        columns = np.empty(len(sources), dtype=int)
        columns[np.lexsort(sources.T)] = np.lexsort(destinations.T)
        if np.abs(sources - destinations[columns]).max() <= _SAME_POINT_DEGREES:
            reading.warn(
                f"{name}: the destinations are in another order than the sources, so the columns "
                "have been put in the order of the rows."
            )
            return columns.tolist()
    raise InputError(
        f"{name}: the destinations are not the same points as the sources. Ask for the whole "
        "table, without sources= and destinations=."
    )


def _matrix(
    name: str, rows: object, columns: list[int] | None, stops: Stops, reading: Reading
) -> Matrix | None:
    if rows is None:
        return None
    values = floats(name, rows)
    if columns is not None and values.shape[1:] == (len(columns),):
        values = values[:, columns]
    below_zero = (values < 0) & (values > _LEAST)
    if (values[below_zero] <= -1).any():
        reading.warn(
            f"{name}: negative values, down to {values[below_zero].min():g}, are taken for 0. "
            "OSRM sends them for stops that are next to each other on one street."
        )
    return arranged(name, np.where(below_zero, 0.0, values), stops)


def _warn_of_order(name: str, snapped: Matrix | None, stops: Stops, reading: Reading) -> None:
    """Compare the points that OSRM used, longitude first, with those of the stops."""
    if snapped is None:
        return
    try:
        used = snapped[positions(name, len(snapped), stops)]
    except InputError:
        return  # the matrices fit, and only the waypoints are short
    given = np.array([(place.lon, place.lat) for place in stops.places], dtype=float)
    apart = np.abs(used - given).max(axis=1) > _SNAP_DEGREES
    if far := [place.id for place, is_far in zip(stops.places, apart, strict=True) if is_far]:
        reading.warn(
            f"{name}: OSRM's points are far from {some(far)}. Ask for the stops in the "
            "table's order, each as longitude,latitude."
        )
