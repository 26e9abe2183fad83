"""A map's streets, for drawing: read once with osmium, and kept as flat arrays."""

from array import array
from pathlib import Path
from typing import Any, Literal

import numpy as np

from evrp.model.errors import InputError
from evrp.model.extras import require
from evrp.model.roads import Box, Street

FILE = "streets.npz"
UNITS_A_DEGREE = 10_000_000

_HIGHWAYS: dict[Literal["motorway", "main", "local", "service"], tuple[str, ...]] = {
    "motorway": ("motorway", "motorway_link", "trunk", "trunk_link"),
    "main": ("primary", "primary_link", "secondary", "secondary_link", "tertiary", "tertiary_link"),
    "local": ("residential", "unclassified", "living_street"),
    "service": ("service", "pedestrian"),
}
_KINDS = tuple(_HIGHWAYS)
_KIND_OF = {tag: index for index, tags in enumerate(_HIGHWAYS.values()) for tag in tags}


def save_streets(map_file: Path, folder: Path) -> None:
    """Read a map's streets, and save them in `folder`."""
    points, starts, kinds, names = array("i"), [0], [], []
    try:
        for way in _highways(map_file):
            # An extract may cut a way at its border, and leave out the nodes beyond.
            known = [(node.y, node.x) for node in way.nodes if node.location.valid()]
            if len(known) > 1:
                points.extend(value for point in known for value in point)
                starts.append(len(points) // 2)
                kinds.append(_KIND_OF[way.tags["highway"]])
                names.append(" ".join(way.tags.get("name", "").split()))
    except (RuntimeError, ValueError, require("osmium", "roads").InvalidLocationError) as error:
        raise InputError(
            f"{map_file}: this is not a whole OpenStreetMap file ({error!s:.100}). "
            "If it is a download, fetch it again."
        ) from None
    np.savez(
        folder / FILE,
        points=np.array(points, dtype=np.int32).reshape(-1, 2),
        starts=np.array(starts),
        kinds=np.array(kinds, dtype=np.uint8),
        names=np.frombuffer("\n".join(names).encode(), dtype=np.uint8),
    )


def _highways(map_file: Path) -> Any:
    osmium = require("osmium", "roads")
    return (
        osmium.FileProcessor(map_file, osmium.osm.NODE | osmium.osm.WAY)
        .with_locations()
        .with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
        .with_filter(osmium.filter.TagFilter(*(("highway", tag) for tag in _KIND_OF)))
    )


def streets_in(folder: Path, box: Box) -> list[Street]:
    """Return the saved streets whose bounds touch a box."""
    with np.load(folder / FILE) as saved:
        points, starts, kinds = saved["points"], saved["starts"], saved["kinds"]
        names = saved["names"].tobytes().decode().split("\n")
    if not len(kinds):
        return []
    south, west = np.minimum.reduceat(points, starts[:-1]).T / UNITS_A_DEGREE
    north, east = np.maximum.reduceat(points, starts[:-1]).T / UNITS_A_DEGREE
    touches = (south <= box.north) & (north >= box.south) & (west <= box.east) & (east >= box.west)
    return [
        Street(_KINDS[kinds[i]], names[i], points[starts[i] : starts[i + 1]] / UNITS_A_DEGREE)
        for i in np.flatnonzero(touches)
    ]
