"""An OpenStreetMap file, routed on by OSRM's engine inside this process."""

import os
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from evrp.model.errors import InputError
from evrp.model.roads import Box, Street
from evrp.roads import cache, engine
from evrp.roads.access import Floats
from evrp.roads.progress import PREPARING, Progress
from evrp.roads.router import DECIMALS, RefusedError, Router
from evrp.roads.streets import save_streets, streets_in

# The engine has no limit. This one bounds the memory of an answer, at about 100 MB.
PLACES_A_PIECE = 1000


class MapFile(Router):
    """A map that is prepared on its first use."""

    def __init__(self, path: str | os.PathLike[str], progress: Progress | None) -> None:
        self._file = _checked(path)
        super().__init__(self._file.name, PLACES_A_PIECE, progress)
        engine.load()
        self._folder = cache.prepared(self._file, self._prepare, self._progress)

    def _prepare(self, folder: Path) -> None:
        done = -1.0

        def advance(share: float) -> None:
            nonlocal done
            if share > done:
                done = share
                self._progress(PREPARING, share)

        advance(0.0)
        save_streets(self._file, folder)
        engine.build_graph(self._file, folder, advance)
        advance(1.0)

    def streets(self, box: Box) -> list[Street]:
        """Return the streets that touch a box."""
        try:
            return streets_in(self._folder, box)
        except OSError:
            raise self._gone() from None

    @cached_property
    def _engine(self) -> Any:
        graph = str(self._folder / engine.GRAPH)
        try:
            return engine.load().OSRM(storage_config=graph, algorithm="CH", use_shared_memory=False)
        except RuntimeError:
            raise self._gone() from None

    def _gone(self) -> InputError:
        return InputError(
            f"{self.name}: the prepared map in {self._folder} is gone or damaged. "
            "Delete that folder if it is there, and open the map again."
        )

    def _ask_table(self, origins: Floats, targets: Floats) -> Any:
        indices = list(range(len(origins) + len(targets)))
        return self._ask(
            "Table",
            np.vstack([origins, targets]),
            sources=indices[: len(origins)],
            destinations=indices[len(origins) :],
            annotations=["distance", "duration"],
        )

    def _ask_route(self, points: Floats) -> Any:
        options = {"geometries": "geojson", "overview": "false", "continue_straight": False}
        return self._ask("Route", points, steps=True, **options)

    def _ask(self, service: str, points: Floats, **options: Any) -> Any:
        request = getattr(engine.load(), f"{service}Parameters")(
            coordinates=[(lon, lat) for lat, lon in points.round(DECIMALS).tolist()],
            generate_hints=False,
            **options,
        )
        try:
            return getattr(self._engine, service)(request)
        except RuntimeError as error:
            code = str(error).partition(" - ")[0]
            raise RefusedError(f"{self.name}: the routing engine said: {error}", code) from None

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in super().__getstate__().items() if key != "_engine"}


def _checked(path: object) -> Path:
    """Return the absolute path of a map, so that no reader takes it for an option or a URL."""
    if not isinstance(path, (str, os.PathLike)):
        raise InputError(f"a map must be the path of an .osm.pbf file, not {path!r:.60}.")
    if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises for a name too long)
        raise InputError(
            f"{path}: there is no such map file. Download an .osm.pbf extract of your area, "
            "and give its path."
        )
    if not (file := Path(path)).name.endswith(engine.SUFFIXES):
        raise InputError(
            f"{path}: a map must be an OpenStreetMap file, with a name that ends in .osm.pbf "
            "or .osm."
        )
    return file.absolute()
