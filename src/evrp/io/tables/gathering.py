"""All the places of a problem, from its tables and from coordinates given beside them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from evrp.io.documents.parsing import located
from evrp.io.tables.cells import to_pair
from evrp.io.tables.places import Stops, read_places
from evrp.io.tables.reading import Reading, some
from evrp.model.charging import ChargingCurve
from evrp.model.errors import InputError, nearest
from evrp.model.places import Customer, Depot, Place, Station
from evrp.model.vehicles import LAST_CUSTOMER


def gather_stops(
    tables: Sequence[object],
    reading: Reading,
    *,
    curves: Mapping[str, ChargingCurve] | None = None,
    depot: object = None,
    stations: object = None,
    column: object = None,
    timezone: object = None,
    loads: Collection[str] = (),
    fitted: Mapping[str, Any] | None = None,
    public_waits: bool = False,
) -> Stops:
    """Read the tables, in order."""
    if any(each is not None for each in (depot, column, timezone)) or loads:
        raise InputError("depot, column, timezone and capacities cannot be read yet.")
    found = [read_places(table, reading, curves or {}) for table in tables]
    if stations is not None:
        found.append(read_places(stations, reading, curves or {}, Station))
    return Stops(
        [place for table in found for place in table.places],
        [location for table in found for location in table.locations],
        {name for table in found for name in table.with_start},
        fields={name for table in found for name in table.fields},
    )


def with_end(stops: Stops, end: object) -> tuple[Stops, str]:
    """Return the stops and the id of the routes' end. Coordinates make a new depot of it."""
    depots = [place.id for place in stops.places if isinstance(place, Depot)]
    known = [*depots, LAST_CUSTOMER]
    if isinstance(end, str) and end in known:
        return stops, end
    if isinstance(end, str) and "," not in end:
        hint = nearest(end[:60], known)
        raise InputError(f"end: there is no depot {end!r:.60}. {hint} Or give LAT,LON.")
    place = _depot_at("end", end, stops)
    added = replace(stops, places=[*stops.places, place], locations=[*stops.locations, None])
    return added, place.id


def _depot_at(name: str, position: object, stops: Stops) -> Depot:
    """Return a depot at two coordinates of the kind that the stops have."""
    on_plane = any(place.x_m is not None for place in stops.places)
    taken = {place.id for place in stops.places}
    own_id = name
    while own_id in taken:
        own_id += "*"
    with located(name):
        first, second = to_pair(position)
        if on_plane:
            return Depot(own_id, x_m=first * stops.plane_unit_m, y_m=second * stops.plane_unit_m)
        if abs(first) > 90 or abs(second) > 180:
            raise InputError(f"{first:g},{second:g} is not on the globe. Give the latitude first.")
        return Depot(own_id, lat=first, lon=second)


def with_plugs_at_customers(stops: Stops, reading: Reading) -> Stops:
    """Let vans charge while they serve wherever a station has a customer's very coordinates."""
    stations = [place for place in stops.places if isinstance(place, Station)]
    stations.sort(key=lambda station: -station.curve.time_s[-1])
    fastest = {_point(station): station.id for station in stations if _point(station) is not None}
    places = [
        replace(place, charger=fastest[_point(place)])
        if isinstance(place, Customer) and place.charger is None and _point(place) in fastest
        else place
        for place in stops.places
    ]
    if changed := [new.id for new, old in zip(places, stops.places, strict=True) if new is not old]:
        reading.assume("chargers", f"vans may charge while they serve {some(changed)}")
    return replace(stops, places=places)


def _point(place: Place) -> tuple[float | None, ...] | None:
    point = place.lat, place.lon, place.x_m, place.y_m
    return None if point == (None,) * 4 else point
