"""Depots, customers and stations from a table."""

from collections.abc import Collection, Mapping, Sequence, Set
from dataclasses import dataclass, field
from statistics import median
from typing import Any

from evrp.io.tables.cells import METRES, is_nothing
from evrp.io.tables.reading import Reading, refuse
from evrp.io.tables.sheets import MAX_ROWS
from evrp.io.tables.stops import notes, orders, rows, stations, unused
from evrp.io.tables.stops.fields import fields_with
from evrp.io.tables.stops.matching import StopsTable
from evrp.io.tables.stops.positions import read_positions
from evrp.io.tables.windows import Times, read_times
from evrp.model.charging import ChargingCurve
from evrp.model.errors import InputError
from evrp.model.limits import MAX_PLACES
from evrp.model.places import Customer, Depot, Place, Station


@dataclass(frozen=True)
class Stops:
    """The places of a table.

    Attributes
    ----------
    locations
        For each place, the name of its row in a matrix if that is not its id.
    with_start
        The ids of those whose window has a start, even one at midnight.
    pins
        The vehicle that each pinned order names, by the order's id.
    fields, spare_numbers
        The fields that were read, and the headers of other columns that hold amounts.
    counted_demand
        The header of the column that was read as the demand, if it names a count.
    omitted
        Where rows that were left out stood among the places, as a bare matrix may still have them.
    plane_unit_m
        The unit in which x and y were written.
    position_hint
        What to add to a message that the places have no positions.
    """

    places: list[Place]
    locations: list[str | None]
    with_start: Set[str] = frozenset()
    pins: Mapping[str, str] = field(default_factory=dict)
    fields: Set[str] = frozenset()
    spare_numbers: Sequence[str] = ()
    counted_demand: str | None = None
    omitted: Sequence[int] = ()
    plane_unit_m: float = 1.0
    position_hint: str = ""

    @property
    def has_weights(self) -> bool:
        """Whether a column gave the weights to deliver or to collect."""
        return not self.fields.isdisjoint(("demand", "pickup"))

    @property
    def matrix_keys(self) -> list[str]:
        """The name of each place's row in a matrix."""
        return [key or place.id for key, place in zip(self.locations, self.places, strict=True)]


@dataclass
class PlaceReader:
    """Reads the tables of one problem in turn, and keeps their faults for the caller to report.

    Attributes
    ----------
    mapping, loads
        The field of each header that the user has explained, and the further kinds of load.
    fitted, public_waits
        Settings for the cells that are blank, and whether public chargers are taken to be busy.
    has_depot
        Whether a row so far is a depot, even one with a fault.
    """

    reading: Reading
    curves: Mapping[str, ChargingCurve]
    mapping: Mapping[str, str] = field(default_factory=dict)
    loads: Collection[str] = ()
    fitted: Mapping[str, Any] = field(default_factory=dict)
    public_waits: bool = False
    has_depot: bool = field(default=False, init=False)
    faults: list[str] = field(default_factory=list, init=False)
    headers: list[list[str]] = field(default_factory=list, init=False)
    _known: list[Place] = field(default_factory=list, init=False)
    _ids: set[str] = field(default_factory=set, init=False)

    def read(self, source: object, usual: type[Place] | None = None) -> Stops:
        """Return the places of a table, whose rows are of the `usual` kind unless they say."""
        role, max_rows = ("stations", MAX_ROWS) if usual is Station else ("stops", MAX_PLACES)
        fields = fields_with(self.loads)
        whole = StopsTable(source, role, fields, self.reading, max_rows, self.mapping)
        self.headers.append(whole.header)
        kinds = rows.read_kinds(whole, usual)
        self.has_depot |= "depot" in kinds
        omitted = self._omitted(whole, kinds)
        kept = [row for row in range(len(whole)) if row not in omitted]
        if len(kept) > MAX_PLACES:
            raise InputError(f"{whole.name}: the limit is {MAX_PLACES:,} rows.")
        table = whole.part(kept)
        found = self._stops(table, [kinds[row] for row in kept], sorted(omitted))
        self._known += found.places
        self.faults += table.faults.lines()
        return found

    def know(self, places: Sequence[Place]) -> None:
        """Take these as the places so far, since the caller has changed them."""
        self._known = list(places)
        self._ids.update(place.id for place in places)

    def _omitted(self, table: StopsTable, kinds: Sequence[str]) -> set[int]:
        classes = list(map(rows.class_of, kinds))
        omitted = rows.cancelled_rows(table, _rows_of(classes, Customer))
        if at := _rows_of(classes, Station):
            unusable = stations.unusable_rows(table.part(at), self._known)
            usable = [row for i, row in enumerate(at) if i not in unusable]
            repeated = stations.repeated_rows(table.part(usable))
            omitted |= {at[i] for i in unusable} | {usable[i] for i in repeated}
        return omitted

    def _stops(self, table: StopsTable, kinds: Sequence[str], omitted: list[int]) -> Stops:
        classes = list(map(rows.class_of, kinds))
        ids = rows.read_ids(table, kinds, self._ids)
        values = [dict(position) for position in read_positions(table)]
        longitudes = [each["lon"] for each in values if "lon" in each]
        times = read_times(table, classes, median(longitudes) if longitudes else None)
        for kind in (Depot, Customer, Station):
            if at := _rows_of(classes, kind):
                own = self._own_fields(table, at, ids, kinds, values)
                carried = notes.read_notes(table.part(at), kind.__name__.lower())
                for row, fields, texts in zip(at, own, carried, strict=True):
                    values[row] |= fields | _time_fields(times[row], kind) | {"notes": texts}
        at = _rows_of(classes, Customer)
        customers = table.part(at)
        unused.judge_unused(customers, any(times[row].is_limited for row in at))
        rows.doubt_other_days(customers)
        rows.doubt_strays(table, classes)
        notes.describe(table, [each.__name__.lower() for each in classes])
        places = _places(table, classes, ids, values)
        return Stops(
            places,
            table.texts("location")[: len(places)],
            {own_id for own_id, each in zip(ids, times, strict=True) if each.has_start},
            pins=orders.read_pins(customers, [ids[row] for row in at]),
            fields={name for name in table.index if not all(map(is_nothing, customers.raw(name)))},
            spare_numbers=unused.spare_numbers(customers),
            counted_demand=orders.counted_demand(customers) if at else None,
            omitted=omitted,
            plane_unit_m=METRES[table.unit("x")] if "x" in table else 1.0,
            position_hint=unused.position_hint(table),
        )

    def _own_fields(
        self,
        table: StopsTable,
        at: list[int],
        all_ids: Sequence[str],
        kinds: Sequence[str],
        positions: Sequence[Mapping[str, Any]],
    ) -> list[dict[str, Any]]:
        """Return the fields that the kind of these rows adds to those of a `Place`."""
        part, ids, kind = table.part(at), [all_ids[row] for row in at], kinds[at[0]]
        if kind == "depot":
            return [{}] * len(at)
        if kind != "station":
            collects = [kinds[row] == "pickup" for row in at]
            return orders.read_orders(part, ids, collects, self.loads, self.fitted.get("service_s"))
        yards = {point_of(vars(place)) for place in self._known if isinstance(place, Depot)}
        yards |= {point_of(positions[row]) for row, each in enumerate(kinds) if each == "depot"}
        in_yard = [point_of(positions[row]) in yards - {None} for row in at]
        waits = stations.read_waits(part, self.fitted, self.public_waits, in_yard)
        own = stations.read_stations(part, ids, self.curves)
        return [fields | wait for fields, wait in zip(own, waits, strict=True)]


def read_places(
    source: object,
    reading: Reading,
    curves: Mapping[str, ChargingCurve],
    kind: type[Place] | None = None,
) -> Stops:
    """Read one table of stops by itself. Rows that have no type are of this `kind`."""
    reader = PlaceReader(reading, curves)
    found = reader.read(source, kind)
    refuse(reader.faults)
    return found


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
