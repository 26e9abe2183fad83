"""What the report's zoomable map is made of: the Leaflet library, and the plan as compact data."""

import re
from collections.abc import Iterator, Sequence
from importlib.resources import files
from typing import Any

import numpy as np

from evrp.explain import words
from evrp.model.extras import require
from evrp.model.places import Customer, Place
from evrp.report.maps.geography import Geography
from evrp.report.maps.lines import Points
from evrp.report.plots.style import STREETS, colour

LEAFLET = "xstatic.pkg.leaflet"

_STEP_DEGREES = 1e-5
_STEPS_ACROSS_A_PLANE = 1e5
_TOLERANCE_M = 1.0
_MOST_STREET_POINTS = 150_000
"""About 1.5 MB of the page, and as many as a phone redraws without a pause."""


def library() -> dict[str, str]:
    """Return Leaflet's script and style, less their mentions of other files."""
    folder = files(require(LEAFLET, "report")) / "data"
    script, style = ((folder / f"leaflet.{kind}").read_text("utf-8") for kind in ("js", "css"))
    return {
        "script": re.sub(r"//# sourceMappingURL=.*", "", script),
        "style": re.sub(r"[\w-]+: url\(.*?\);", "", style),
    }


def map_data(geography: Geography, left_out: Sequence[Customer]) -> dict[str, Any]:
    """Return what templates/map.js draws."""
    around, problem = geography.surroundings, geography.problem
    span = float(np.ptp(around, axis=0).max())
    step = _STEP_DEGREES if geography.on_globe else span / _STEPS_ACROSS_A_PLANE

    def encoded(points: Points) -> list[int]:
        steps = np.diff(np.round(points / step).astype(np.int64), axis=0, prepend=0)
        return list(map(int, steps.ravel()))

    stops = geography.points(problem.places)
    streets = geography.streets(around, stops, _TOLERANCE_M, _MOST_STREET_POINTS)
    return {
        "globe": geography.on_globe,
        "on_roads": geography.on_roads,
        "step": step,
        "frame": encoded(geography.extent),
        "routes": [
            {
                "number": route.number,
                "colour": colour(route),
                "line": encoded(geography.line(route, _TOLERANCE_M * geography.on_roads)),
                "stops": encoded(geography.points(visit.place for visit in route.stops)),
            }
            for route in geography.routes
        ],
        "landmarks": [
            {"kind": kind, "name": words.label(place), "at": encoded(geography.points([place]))}
            for kind, place in _landmarks(geography, left_out)
        ],
        "street_looks": STREETS,
        "streets": [(each.kind, words.plain(each.name), encoded(each.points)) for each in streets],
    }


def _landmarks(geography: Geography, left_out: Sequence[Customer]) -> Iterator[tuple[str, Place]]:
    used = geography.stations_in_use
    for station in geography.problem.stations:
        yield "station" if station.id in used else "idle", station
    yield from (("depot", depot) for depot in geography.problem.depots)
    yield from (("left-out", customer) for customer in left_out)
