"""The plan as files for other map programs: GeoJSON, and GPX 1.1 for navigation."""

import json
from collections.abc import Iterator, Sequence
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

from evrp.evaluation.result import Result
from evrp.explain import words
from evrp.model.places import Place
from evrp.model.problem import Problem
from evrp.report import tasks
from evrp.report.contacts import contact
from evrp.report.itinerary import Itinerary, itineraries
from evrp.report.maps.geography import Geography, check_on_globe
from evrp.report.maps.lines import cut_at_antimeridian
from evrp.report.maps.streets import CREDIT
from evrp.report.schedule import schedule

_NAMESPACE = "http://www.topografix.com/GPX/1/1"
_TRACK_TOLERANCE_M = 2.0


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


def to_gpx(problem: Problem, result: Result, *, route: int | None = None) -> str:
    """Return GPX with each route's stops in order, and its track if the roads are known.

    Every place needs `lat` and `lon`.

    Parameters
    ----------
    route
        A position in the plan's routes, for that one alone.
    """
    routes = itineraries(problem, result, route)
    check_on_globe(problem, "GPX")
    return gpx_text(Geography(problem, routes), routes)


def gpx_text(geography: Geography, routes: Sequence[Itinerary]) -> str:
    """Return the file for some of a geography's routes.

    Stops are both waypoints and a route, since many apps read only one of the two.
    """
    root = Element("gpx", xmlns=_NAMESPACE, version="1.1", creator="evrp")
    for route in routes:
        root.extend(_stops("wpt", route, f"{route.name}: " if len(routes) > 1 else ""))
    for route in routes:
        _described(SubElement(root, "rte"), name=route.name).extend(_stops("rtept", route))
    for route in routes if geography.on_roads else ():
        track = _described(SubElement(root, "trk"), name=route.name, src=CREDIT)
        points = geography.line(route, _TRACK_TOLERANCE_M).tolist()
        SubElement(track, "trkseg").extend(_point("trkpt", lat, lon) for lon, lat in points)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'


def _stops(tag: str, route: Itinerary, prefix: str = "") -> Iterator[Element]:
    start_s = route.expected.departure_s
    yield _stop(tag, route.start, f"{prefix}Start", start_s, tasks.at_start(route))
    for visit in route.visits:
        if visit.expected.kind != "end":
            mark = prefix + ("End" if visit.is_end else str(visit.number))
            to_do = tasks.at_stop(route, visit)
            yield _stop(tag, visit.place, mark, visit.expected.arrival_s.mean, to_do)


def _stop(tag: str, place: Place, mark: str, time_s: float, to_do: list[tasks.Task]) -> Element:
    who = contact(place)
    doing = f"{words.clock(time_s)} {', '.join(task.text for task in to_do)}"
    description = "; ".join(filter(None, (doing, who.address, who.phone, who.notes)))
    point = _point(tag, place.lat or 0.0, place.lon or 0.0)
    return _described(point, name=f"{mark}. {who.name}", desc=description)


def _point(tag: str, lat: float, lon: float) -> Element:
    """Return a point with its longitude from -180 up to, but not at, 180."""
    return Element(tag, lat=f"{lat:.6f}", lon=f"{(round(lon, 6) + 180) % 360 - 180:.6f}")


def _described(element: Element, **texts: str) -> Element:
    for tag, text in texts.items():
        SubElement(element, tag).text = words.one_line(text)
    return element
