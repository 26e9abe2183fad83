"""The plan as map features."""

import json
from typing import Any

from evrp.evaluation.result import Result
from evrp.model.problem import Problem
from evrp.report.itinerary import Itinerary, itineraries
from evrp.report.maps.geography import Geography, check_on_globe
from evrp.report.maps.lines import cut_at_antimeridian
from evrp.report.maps.streets import CREDIT
from evrp.report.schedule import schedule


def to_geojson(problem: Problem, result: Result, *, route: int | None = None) -> str:
    """Return GeoJSON with a line for each route and a point for each row of the CSV schedule.

    Lines follow the roads if the problem was read with a map or a router, and otherwise run
    straight from stop to stop. Every place needs `lat` and `lon`.

    Parameters
    ----------
    route
        A position in the plan's routes, for that one alone.
    """
    routes = itineraries(problem, result, route)
    check_on_globe(problem, "GeoJSON")
    geography = Geography(problem, routes)
    features = [_line(geography, each) for each in routes]
    for row in schedule(problem, result, route):
        features.append(_feature("Point", [row.place.lon, row.place.lat], row.filled() | row.notes))
    credit = {"attribution": CREDIT} if geography.on_roads else {}
    collection = {"type": "FeatureCollection", **credit, "features": features}
    return json.dumps(collection, allow_nan=False) + "\n"


def _line(geography: Geography, route: Itinerary) -> dict[str, Any]:
    properties = {
        "route": route.number,
        "vehicle": route.vehicle.id,
        "type": "route",
        "customers": route.deliveries,
        "distance_km": round(route.expected.distance_m / 1e3, 3),
        "duration_min": round(route.expected.duration_s / 60, 1),
        "cost": route.expected.cost,
        "probability": route.expected.probability,
        "status": "ok" if route.holds else "missed",
    }
    parts = cut_at_antimeridian(geography.line(route))
    if len(parts) > 1:
        return _feature("MultiLineString", parts, properties)
    return _feature("LineString", parts[0], properties)


def _feature(shape: str, coordinates: list[Any], properties: dict[str, Any]) -> dict[str, Any]:
    geometry = {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}
