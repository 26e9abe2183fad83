"""Real roads for a problem of any format, from a map or from the user's own router."""

from dataclasses import replace

from evrp.io.files import note_read
from evrp.model.errors import InputError
from evrp.model.problem import Problem
from evrp.model.roads import RoadSource
from evrp.paths import FilePath, as_path
from evrp.roads import is_url, open_map, open_server
from evrp.roads.progress import Progress


def open_source(
    map_file: FilePath | None, osrm: object, progress: Progress | None
) -> RoadSource | None:
    """Return the map or the router that is named, if any. A saved OSRM table is neither."""
    if map_file is not None and osrm is not None:
        raise InputError("the roads come from a map or from OSRM; give only one of them.")
    if is_url(map_file):
        raise InputError("a map is never downloaded. Give the path of an .osm.pbf file.")
    if map_file is None:
        return open_server(str(osrm), progress=progress) if is_url(osrm) else None
    note_read(as_path(map_file))
    return open_map(map_file, progress=progress)


def on_roads(problem: Problem, source: RoadSource) -> Problem:
    """Return a problem on the roads of `source`.

    One that has distances of its own keeps them. It gains the routes' shapes, and roads for
    orders that are added later.
    """
    from evrp.io.tables.places import Stops
    from evrp.io.tables.reading import start_reading
    from evrp.io.tables.travel import Travel, roads_and_traffic

    if any(place.lat is None for place in problem.places):
        raise InputError("a map or a router needs the lat and lon of every place.")
    if problem.roads.distance_m is not None:
        return replace(problem, roads=replace(problem.roads, source=source))
    place_at = dict(zip(problem.locations, problem.places, strict=True))
    rows = [place_at.get(row, problem.places[0]) for row in range(max(place_at) + 1)]
    with start_reading(None) as reading:
        travel = Travel(map=source, speeds=problem.traffic)
        roads, traffic = roads_and_traffic(travel, Stops(rows, [None] * len(rows)), reading)
    forbidden = problem.roads.forbidden
    if roads.forbidden is not None:
        forbidden = roads.forbidden if forbidden is None else forbidden | roads.forbidden
    outdated = "distances: ", "roads: "
    kept = [line for line in problem.assumptions if not line.startswith(outdated)]
    return replace(
        problem,
        roads=replace(roads, forbidden=forbidden, climb_m=problem.roads.climb_m),
        traffic=traffic,
        assumptions=[*kept, *reading.block()],
    )
