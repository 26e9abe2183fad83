"""All the places of a problem, from its tables and from coordinates given beside them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from evrp.io.documents.parsing import located
from evrp.io.tables.mapping import to_mapping, unknown_headers
from evrp.io.tables.places import PlaceReader, Stops, point_of
from evrp.io.tables.reading import Reading, refuse, some
from evrp.io.tables.sheets import is_path
from evrp.io.tables.stamps import to_zone
from evrp.io.tables.stops.positions import to_pair
from evrp.model.charging import ChargingCurve
from evrp.model.errors import InputError, nearest
from evrp.model.places import Customer, Depot, Station
from evrp.model.vehicles import LAST_CUSTOMER

_NO_DEPOT = "no row has the type 'depot'. Say where the vans start and end: --depot LAT,LON."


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
    """Return the `depot`, the rows of the tables and then the `stations`, or raise with all faults.

    `stations` is a table, or a list of paths. See `PlaceReader` for the other options.
    """
    if timezone is not None:
        reading.zone = to_zone(timezone)
    mapping = to_mapping(column)
    reader = PlaceReader(reading, curves or {}, mapping, loads, fitted or {}, public_waits)
    stops = _joined([reader.read(table) for table in tables])
    if depot is not None:
        stops = _with_depot(stops, depot, reading)
        reader.know(stops.places)
    for table in _as_tables(stations):
        stops = _joined([stops, reader.read(table, Station)])
    faults = [*reader.faults, *unknown_headers(mapping, reader.headers)]
    if depot is None and not reader.has_depot:
        is_one_file = len(tables) == 1 and is_path(tables[0])
        faults.append(f"{tables[0]}: {_NO_DEPOT}" if is_one_file else _NO_DEPOT)
    if depot is not None and stops.position_hint:
        faults.append(f"no latitude and longitude were read. {stops.position_hint}")
    refuse(faults)
    return _with_known_chargers(stops, reading)


def _as_tables(given: object) -> Sequence[object]:
    if isinstance(given, (list, tuple)) and all(map(is_path, given)):
        return given
    return [] if given is None else [given]


def _joined(parts: Sequence[Stops]) -> Stops:
    omitted, rows = [], 0
    for part in parts:
        omitted += [rows + row for row in part.omitted]
        rows += len(part.places) + len(part.omitted)
    return Stops(
        [place for part in parts for place in part.places],
        [location for part in parts for location in part.locations],
        {name for part in parts for name in part.with_start},
        pins={order: van for part in parts for order, van in part.pins.items()},
        fields={name for part in parts for name in part.fields},
        spare_numbers=[header for part in parts for header in part.spare_numbers],
        counted_demand=next(filter(None, (part.counted_demand for part in parts)), None),
        omitted=omitted,
        plane_unit_m=parts[0].plane_unit_m if parts else 1.0,
        position_hint=max((part.position_hint for part in parts), default=""),
    )


def _with_depot(stops: Stops, position: object, reading: Reading) -> Stops:
    """Add a depot before the other places, or move the only one that the tables have."""
    new = _depot_at("depot", position, stops)
    depots = [place for place in stops.places if isinstance(place, Depot)]
    if not depots:
        return _joined([Stops([new], [None], plane_unit_m=stops.plane_unit_m), stops])
    if len(depots) > 1:
        raise InputError(f"depot: the table has {len(depots)} depots already. Leave --depot out.")
    moved = replace(depots[0], lat=new.lat, lon=new.lon, x_m=new.x_m, y_m=new.y_m)
    if moved != depots[0]:
        reading.doubts.append(f"the table's depot {moved.id!r:.40} is moved to where --depot says.")
    return replace(stops, places=[moved if each is depots[0] else each for each in stops.places])


def _with_known_chargers(stops: Stops, reading: Reading) -> Stops:
    """A column called charger may mean something else, so an unknown name is no fault."""
    known = {None, *(place.id for place in stops.places if isinstance(place, Station))}
    lost = {p.id: p for p in stops.places if isinstance(p, Customer) and p.charger not in known}
    if not lost:
        return stops
    names = list(dict.fromkeys(order.charger for order in lost.values()))
    reading.doubts.append(
        f"the column charger names {some(names)}, but no station in use has that id, so vans do "
        f"not charge at {some(list(lost))}."
    )
    for own_id, order in lost.items():
        notes = {**(order.notes or {}), "charger": str(order.charger)}
        lost[own_id] = replace(order, charger=None, notes=notes)
    return replace(stops, places=[lost.get(place.id, place) for place in stops.places])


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
        if on_plane or (not stops.places and (abs(first) > 90 or abs(second) > 180)):
            return Depot(own_id, x_m=first * stops.plane_unit_m, y_m=second * stops.plane_unit_m)
        if abs(first) > 90 or abs(second) > 180:
            raise InputError(f"{first:g},{second:g} is not on the globe. Give the latitude first.")
        return Depot(own_id, lat=first, lon=second)


def with_plugs_at_customers(stops: Stops, reading: Reading) -> Stops:
    """Let vans charge while they serve wherever a station has a customer's very coordinates."""
    stations = [place for place in stops.places if isinstance(place, Station)]
    stations.sort(key=lambda station: -station.curve.time_s[-1])
    fastest = {point_of(vars(station)): station.id for station in stations}
    fastest.pop(None, None)
    places = [
        replace(place, charger=fastest[point_of(vars(place))])
        if isinstance(place, Customer)
        and place.charger is None
        and point_of(vars(place)) in fastest
        else place
        for place in stops.places
    ]
    if changed := [new.id for new, old in zip(places, stops.places, strict=True) if new is not old]:
        reading.note("chargers", f"vans may charge while they serve {some(changed)}")
    return replace(stops, places=places)
