"""Real roads, from an OpenStreetMap file or from the user's own OSRM server."""

import os

from evrp.model.roads import RoadSource
from evrp.roads.progress import Progress

__all__ = ["is_url", "open_map", "open_server"]


def open_map(path: str | os.PathLike[str], *, progress: Progress | None = None) -> RoadSource:
    """Return the roads of an ``.osm.pbf`` file. This needs the ``roads`` extra.

    The first use of a map prepares it, and later ones find it in the user's cache.
    `progress` is called with the name of a stage and the share of it that is done.
    """
    from evrp.roads.map_file import MapFile

    return MapFile(path, progress)


def open_server(url: str, *, progress: Progress | None = None) -> RoadSource:
    """Return the roads of the OSRM server at `url`. Nothing is sent until they are asked for."""
    from evrp.roads.server import Server

    return Server(url, progress)


def is_url(source: object) -> bool:
    """Tell the address of a server from the name of a file."""
    return isinstance(source, str) and source.lstrip().lower().startswith(("http://", "https://"))
