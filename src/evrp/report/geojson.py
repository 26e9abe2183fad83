"""The plan as map features."""

import json
from typing import Any

from evrp.evaluation.result import Result
from evrp.model.errors import InputError
from evrp.model.problem import Problem
from evrp.report.itinerary import Itinerary, itineraries
from evrp.report.schedule_csv import schedule_records


def to_geojson(problem: Problem, result: Result) -> str:
    """Return GeoJSON with a line for each route and a point for each row of the CSV schedule.

    Lines run straight from stop to stop. Every place needs `lat` and `lon`.
    """
    routes = itineraries(problem, result)
    check_mappable(problem)
    features = [_line(route) for route in routes]
    for record in schedule_records(problem, result):
        place = problem.place(str(record["id"]))
        features.append(_feature("Point", [place.lon, place.lat], record))
    return json.dumps({"type": "FeatureCollection", "features": features}, allow_nan=False) + "\n"


def check_mappable(problem: Problem) -> None:
    """Raise unless every place is on the globe, the only place that GeoJSON knows."""
    for place in problem.places:
        if place.lat is None:
            raise InputError(
                f"GeoJSON needs lat and lon, and place {place.id!r} has none. "
                "Add them, or write .csv or .html instead."
            )


def _line(route: Itinerary) -> dict[str, Any]:
    places = [route.origin, *(visit.place for visit in route.visits)]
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
    return _feature("LineString", [[place.lon, place.lat] for place in places], properties)


def _feature(shape: str, coordinates: list[Any], properties: dict[str, Any]) -> dict[str, Any]:
    geometry = {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}
