"""Depots, customers and stations from tables."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import median
from typing import Any

from evrp.io.notices import Reading
from evrp.io.tables.source import MAX_ROWS
from evrp.io.tables.stops import chargers, days, notes, orders, rows, unread, unused
from evrp.io.tables.stops.matching import StopsTable, stop_columns
from evrp.io.tables.stops.windows import Times, read_times
from evrp.io.tables.values import METRES
from evrp.model.charging import ChargingCurve
from evrp.model.errors import InputError
from evrp.model.limits import MAX_PLACES
from evrp.model.places import Customer, Depot, Place, Station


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
        kinds = rows.read_kinds(whole, usual)
        self.has_depot |= "depot" in kinds
        omitted, plugs = self._omitted(whole, [rows.CLASSES[kind] for kind in kinds])
        kept = [row for row in range(len(whole)) if row not in omitted]
        if len(kept) > MAX_PLACES:
            raise InputError(f"{whole.name}: the limit is {MAX_PLACES:,} rows.")
        stops = self.stops
        if not stops.places and "x" in whole:
            stops.plane_unit_m = METRES[whole.unit("x")]
        earlier = len(stops.places) + len(stops.omitted)
        stops.omitted += [earlier + row for row in sorted(omitted)]
        self._add(whole.part(kept), [kinds[row] for row in kept], plugs)
        self.faults += whole.faults.lines()

    def _omitted(
        self, table: StopsTable, classes: Sequence[type[Place]]
    ) -> tuple[set[int], dict[int, int]]:
        """Return the rows to leave out, and the plugs that `chargers.merge_rows` has counted."""
        omitted, plugs = days.rows_of_other_days(table, classes), dict[int, int]()
        omitted |= rows.cancelled_rows(table, sorted({*_rows_of(classes, Customer)} - omitted))
        if at := sorted({*_rows_of(classes, Station)} - omitted):
            unusable = chargers.unusable_rows(table.part(at), self.stops.places)
            usable = [row for i, row in enumerate(at) if i not in unusable]
            repeated, plugs = chargers.merge_rows(table.part(usable))
            omitted |= {at[i] for i in unusable} | {usable[i] for i in repeated}
        return omitted, plugs

    def _add(self, table: StopsTable, kinds: Sequence[str], plugs: Mapping[int, int]) -> None:
        stops, classes = self.stops, [rows.CLASSES[kind] for kind in kinds]
        ids = rows.read_ids(table, kinds, {place.id for place in stops.places})
        values = [dict(position) for position in rows.read_positions(table)]
        longitudes = [each["lon"] for each in values if "lon" in each]
        times = read_times(table, classes, median(longitudes) if longitudes else None)
        yards = {point_of(vars(depot)) for depot in stops.depots}
        yards |= {point_of(values[row]) for row in _rows_of(classes, Depot)}
        for kind in (Depot, Customer, Station):
            if not (at := _rows_of(classes, kind)):
                continue
            part, own_ids = table.part(at), [ids[row] for row in at]
            own: list[dict[str, Any]] = [{}] * len(at)
            if kind is Customer:
                has_windows = any(times[row].is_limited for row in at)
                own = self._orders(
                    part, own_ids, [kinds[row] == "pickup" for row in at], has_windows
                )
            elif kind is Station:
                own = self._stations(
                    part, own_ids, [point_of(values[row]) in yards - {None} for row in at], plugs
                )
            carried = notes.read_notes(part, kind.__name__.lower())
            for row, fields, texts in zip(at, own, carried, strict=True):
                values[row] |= fields | _time_fields(times[row], kind) | {"notes": texts}
        if set(classes) == {Station}:
            unused.warn_of_unused_at_chargers(table)
        rows.warn_of_misplaced_rules(table, classes)
        notes.describe(table, [each.__name__.lower() for each in classes])
        stops.places += _places(table, classes, ids, values)
        stops.locations |= {
            own_id: key for own_id, key in zip(ids, table.texts("location"), strict=True) if key
        }
        stops.rows |= {
            own_id: (table.name, number)
            for own_id, number in zip(ids, table.row_numbers, strict=True)
        }
        stops.with_start |= {
            own_id for own_id, each in zip(ids, times, strict=True) if each.has_start
        }
        stops.position_hint = stops.position_hint or unused.position_hint(table)

    def _orders(
        self, table: StopsTable, ids: Sequence[str], collects: Sequence[bool], has_windows: bool
    ) -> list[dict[str, Any]]:
        fields = orders.read_orders(table, ids, collects, self.loads, self.fitted.get("service_s"))
        rows.warn_of_settled_orders(table)
        days.warn_of_several_dates(table)
        unread.check_unread(table, has_windows)
        self.stops.pins |= orders.read_pins(table, ids)
        self.stops.order_tables.append(table)
        return fields

    def _stations(
        self,
        table: StopsTable,
        ids: Sequence[str],
        in_yard: Sequence[bool],
        plugs: Mapping[int, int],
    ) -> list[dict[str, Any]]:
        waits = chargers.read_waits(table, self.fitted, self.public_waits, in_yard)
        own = chargers.read_stations(table, ids, self.curves, plugs)
        return [fields | wait for fields, wait in zip(own, waits, strict=True)]


def point_of(fields: Mapping[str, Any]) -> tuple[float | None, ...] | None:
    """Return the coordinates among a place's fields, if it has any."""
    point = tuple(fields.get(axis) for axis in ("lat", "lon", "x_m", "y_m"))
    return None if set(point) == {None} else point


def _rows_of(classes: Sequence[type[Place]], kind: type[Place]) -> list[int]:
    return [row for row, each in enumerate(classes) if each is kind]


def _time_fields(times: Times, kind: type[Place]) -> dict[str, Any]:
    (opens_s, closes_s), *others = times.windows
    own = {"other_windows": tuple(others), "release_s": times.release_s} if kind is Customer else {}
    return {"opens_s": opens_s, "closes_s": closes_s, **own}


def _places(
    table: StopsTable,
    classes: Sequence[type[Place]],
    ids: Sequence[str],
    values: Sequence[Mapping[str, Any]],
) -> list[Place]:
    """Return the places, or none if the table has a fault."""
    places = []
    for row, kind in enumerate([] if table.faults.lines() else classes):
        try:
            places.append(kind(ids[row], **values[row]))
        except InputError as error:
            table.faults.in_row(table.row_numbers[row], str(error))
    return [] if table.faults.lines() else places
