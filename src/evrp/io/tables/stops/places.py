"""Depots, customers and stations from tables."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from evrp.io.notices import Reading
from evrp.io.tables.source import MAX_ROWS
from evrp.io.tables.stops import chargers, coordinates, days, notes, orders, rows, unread, unused
from evrp.io.tables.stops.matching import StopRow, StopsTable, stop_columns
from evrp.io.tables.stops.windows import read_times
from evrp.io.tables.values import METRES
from evrp.model.charging import ChargingCurve
from evrp.model.errors import InputError
from evrp.model.limits import MAX_PLACES
from evrp.model.places import Customer, Depot, Place, Station

_CLASSES: dict[str, type[Place]] = {"depot": Depot, "customer": Customer, "station": Station}


@dataclass
class Stops:
    """The places of a problem, with what else their tables say.

    Attributes
    ----------
    locations
        The name of a place's row in a matrix, by its id, where the two differ.
    rows
        Each place's file and the number of its row there, by its id.
    with_start
        The ids of those whose window has a start, even one at midnight.
    pins
        The vehicle that each pinned order names, by the order's id.
    order_tables
        The rows of each table that are orders.
    omitted
        Where rows that were left out stood among the places, as a bare matrix may still have them.
    plane_unit_m
        The unit in which x and y were written.
    position_hint
        What to add to a message that the places have no positions.
    """

    places: list[Place] = field(default_factory=list)
    locations: dict[str, str] = field(default_factory=dict)
    rows: dict[str, tuple[str, int]] = field(default_factory=dict)
    with_start: set[str] = field(default_factory=set)
    pins: dict[str, str] = field(default_factory=dict)
    order_tables: list[StopsTable] = field(default_factory=list)
    omitted: list[int] = field(default_factory=list)
    plane_unit_m: float = 1.0
    position_hint: str = ""

    @property
    def depots(self) -> list[Depot]:
        """The depots among the places."""
        return [place for place in self.places if isinstance(place, Depot)]

    @property
    def matrix_keys(self) -> list[str]:
        """The name of each place's row in a matrix."""
        return [self.locations.get(place.id, place.id) for place in self.places]


@dataclass
class PlaceReader:
    """Adds tables to `stops` in turn, and keeps their faults for the caller to report.

    Attributes
    ----------
    loads
        The names of further kinds of load.
    fitted, public_waits
        Settings for the cells that are blank, and whether public chargers are taken to be busy.
    has_depot
        Whether a row so far is a depot, even one with a fault.
    """

    reading: Reading
    stops: Stops = field(default_factory=Stops)
    curves: Mapping[str, ChargingCurve] = field(default_factory=dict)
    loads: Collection[str] = ()
    fitted: Mapping[str, Any] = field(default_factory=dict)
    public_waits: bool = False
    has_depot: bool = field(default=False, init=False)
    faults: list[str] = field(default_factory=list, init=False)

    def read(self, source: object, usual: type[Place] | None = None) -> None:
        """Add the places of a table, whose rows are of the `usual` kind unless they say."""
        role, max_rows = ("stations", MAX_ROWS) if usual is Station else ("stops", MAX_PLACES)
        whole = StopsTable(source, role, stop_columns(self.loads), self.reading, max_rows)
        whole.stops = rows.read_kinds(whole, usual.__name__.lower() if usual else None)
        self.has_depot |= bool(whole.rows_of("depot"))
        omitted = self._omitted(whole)
        kept = [row for row in range(len(whole)) if row not in omitted]
        if len(kept) > MAX_PLACES:
            raise whole.error(f"the limit is {MAX_PLACES:,} rows.")
        stops = self.stops
        if not stops.places and "x" in whole:
            stops.plane_unit_m = METRES[whole.unit("x")]
        earlier = len(stops.places) + len(stops.omitted)
        stops.omitted += [earlier + row for row in sorted(omitted)]
        self._add(whole.part(kept))
        self.faults += whole.faults.lines()

    def _omitted(self, table: StopsTable) -> set[int]:
        """Return the rows of other days, cancelled orders, and unusable or repeated stations."""
        omitted = days.rows_of_other_days(table)
        omitted |= rows.cancelled_rows(table, table.rows_of("customer", without=omitted))
        if at := table.rows_of("station", without=omitted):
            omitted |= {at[i] for i in chargers.unusable_rows(table.part(at), self.stops.places)}
            at = table.rows_of("station", without=omitted)
            omitted |= {at[i] for i in chargers.repeated_rows(table.part(at))}
        return omitted

    def _add(self, table: StopsTable) -> None:
        stops = self.stops
        rows.read_ids(table, {place.id for place in stops.places})
        coordinates.read_positions(table)
        read_times(table)
        for kind in _CLASSES:
            if at := table.rows_of(kind):
                part = table.part(at)
                if kind == "customer":
                    self._read_orders(part)
                elif kind == "station":
                    self._read_stations(part, [table.stops[i] for i in table.rows_of("depot")])
                part.put(notes=notes.read_notes(part, kind))
        if {stop.kind for stop in table.stops} == {"station"}:
            unused.warn_of_unused_at_chargers(table)
        rows.warn_of_misplaced_rules(table)
        notes.describe(table)
        stops.places += _places(table)
        for stop, number, key in zip(
            table.stops, table.row_numbers, table.texts("location"), strict=True
        ):
            stops.rows[stop.id] = table.name, number
            if key:
                stops.locations[stop.id] = key
        stops.with_start |= {stop.id for stop in table.stops if stop.has_start}
        stops.position_hint = stops.position_hint or coordinates.position_hint(table)

    def _read_orders(self, table: StopsTable) -> None:
        orders.read_orders(table, self.loads, self.fitted.get("service_s"))
        rows.warn_of_settled_orders(table)
        days.warn_of_several_dates(table)
        unread.check_unread(table)
        self.stops.pins |= orders.read_pins(table)
        self.stops.order_tables.append(table)

    def _read_stations(self, table: StopsTable, depots: Sequence[StopRow]) -> None:
        yards = {point_of(vars(depot)) for depot in self.stops.depots}
        yards = (yards | {point_of(depot.fields) for depot in depots}) - {None}
        in_yard = [point_of(stop.fields) in yards for stop in table.stops]
        chargers.read_waits(table, self.fitted, self.public_waits, in_yard)
        chargers.read_stations(table, self.curves)


def point_of(fields: Mapping[str, Any]) -> tuple[float | None, ...] | None:
    """Return the coordinates among a place's fields, if it has any."""
    point = tuple(fields.get(axis) for axis in ("lat", "lon", "x_m", "y_m"))
    return None if set(point) == {None} else point


def _places(table: StopsTable) -> list[Place]:
    """Return the places, or none if the table has a fault."""
    places = []
    for row, stop in enumerate([] if table.faults.lines() else table.stops):
        try:
            places.append(_CLASSES[stop.kind](stop.id, **stop.fields))
        except InputError as error:
            table.faults.in_row(table.row_numbers[row], str(error))
    return [] if table.faults.lines() else places
