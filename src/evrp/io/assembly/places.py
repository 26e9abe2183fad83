"""All the places of a problem, from its tables and from coordinates given beside them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from evrp.io.documents.parsing import located
from evrp.io.notices import Reading, refuse, some
from evrp.io.tables.columns import to_mapping, unused_mappings
from evrp.io.tables.positions import to_pair
from evrp.io.tables.source import is_path
from evrp.io.tables.stops.places import PlaceReader, Stops, point_of
from evrp.io.tables.times import to_date, to_zone
from evrp.model.errors import InputError
from evrp.model.places import Customer, Depot, Station

_NO_DEPOT = "no row has the type 'depot'. Say where the vans start and end: --depot LAT,LON."


def prepare_for_tables(options: Mapping[str, Any], reading: Reading) -> None:
    """Take in the options that hold for every table."""
    reading.mapping = to_mapping(options.get("column"))
    if "timezone" in options:
        reading.zone = to_zone(options["timezone"])
    if "date" in options:
        reading.date = reading.first_day = to_date(options["date"])


def gather_places(reader: PlaceReader, options: Mapping[str, Any]) -> Stops:
    """Return the depot, the rows of the stops and then the stations, or raise with all faults."""
    stops, reading, tables = reader.stops, reader.reading, _as_tables(options, "stops")
    for table in tables:
        reader.read(table)
    if "depot" in options:
        _place_depot(stops, options["depot"], reading)
    for table in _as_tables(options, "stations"):
        reader.read(table, Station)
    faults = [*reader.faults, *unused_mappings(reading)]
    if not (reader.has_depot or stops.depots):
        is_one_file = len(tables) == 1 and is_path(tables[0])
        faults.append(f"{tables[0]}: {_NO_DEPOT}" if is_one_file else _NO_DEPOT)
    if "depot" in options and stops.position_hint:
        faults.append(f"no latitude and longitude were read. {stops.position_hint}")
    refuse(faults)
    _drop_unknown_chargers(stops, reading)
    return stops


def _as_tables(options: Mapping[str, Any], name: str) -> Sequence[object]:
    given = options.get(name, ())
    if isinstance(given, (list, tuple)) and all(map(is_path, given)):
        return given
    return [given]


def _place_depot(stops: Stops, position: object, reading: Reading) -> None:
    """Add a depot before the other places, or move the only one that there is."""
    new, depots = depot_at("depot", position, stops), stops.depots
    if not depots:
        stops.places.insert(0, new)
        stops.omitted = [row + 1 for row in stops.omitted]
        return
    if len(depots) > 1:
        raise InputError(f"depot: there are {len(depots)} depots already. Leave --depot out.")
    moved = replace(depots[0], lat=new.lat, lon=new.lon, x_m=new.x_m, y_m=new.y_m)
    if moved != depots[0]:
        reading.warn(f"the depot {moved.id!r:.40} is moved to where --depot says.")
        stops.places[stops.places.index(depots[0])] = moved


def _drop_unknown_chargers(stops: Stops, reading: Reading) -> None:
    """Turn an unknown charger into a note, since the column may mean something else."""
    known = {None, *(place.id for place in stops.places if isinstance(place, Station))}
    lost = {
        at: p
        for at, p in enumerate(stops.places)
        if isinstance(p, Customer) and p.charger not in known
    }
    for at, order in lost.items():
        notes = {**(order.notes or {}), "charger": str(order.charger)}
        stops.places[at] = replace(order, charger=None, notes=notes)
    if lost:
        names = list(dict.fromkeys(order.charger for order in lost.values()))
        reading.warn(
            f"the column charger names {some(names)}, but no station in use has that id, so vans "
            f"do not charge at {some([order.id for order in lost.values()])}."
        )


def depot_at(name: str, position: object, stops: Stops) -> Depot:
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


def add_plugs_at_customers(stops: Stops, reading: Reading) -> None:
    """Let vans charge while they serve wherever a station has a customer's very coordinates."""
    stations = [place for place in stops.places if isinstance(place, Station)]
    stations.sort(key=lambda station: -station.curve.time_s[-1])
    fastest = {point_of(vars(station)): station.id for station in stations}
    served = []
    for at, place in enumerate(stops.places):
        point = point_of(vars(place))
        if point and point in fastest and isinstance(place, Customer) and place.charger is None:
            stops.places[at] = replace(place, charger=fastest[point])
            served.append(place.id)
    if served:
        reading.note("chargers", f"vans may charge while they serve {some(served)}")
