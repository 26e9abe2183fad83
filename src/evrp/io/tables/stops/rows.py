"""What each row of a table of stops is: its kind, its id, its position, and if it is cancelled."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from evrp.io.notices import counted, some
from evrp.io.tables import content
from evrp.io.tables.columns import LOOSE, NOTE, SYNONYM
from evrp.io.tables.positions import names_longitude_first, to_position
from evrp.io.tables.stops.matching import StopsTable
from evrp.io.tables.times import split_date
from evrp.io.tables.values import Cell, is_nothing, keyword, roughly, to_text
from evrp.io.tables.vocabulary import mentions, says
from evrp.model.errors import InputError, nearest
from evrp.model.limits import MAX_DISTANCE_M
from evrp.model.places import Customer, Depot, Place, Station

CLASSES: dict[str, type[Place]] = {
    "depot": Depot,
    "customer": Customer,
    "pickup": Customer,
    "station": Station,
}
_LETTERS = {"d": "customer", "p": "pickup"}
_CHARGER_FIELDS = ("power", "dc_fast_plugs", "level_2_plugs", "level_1_plugs")
_LONGEST_ID = 60
_UNNAMED = {"depot": "depot", "station": "station"}


def read_kinds(table: StopsTable, usual: type[Place] | None) -> list[str]:
    """Return which of `content.KINDS` each row is; the `usual` one, if it does not say."""
    if usual is None and "type" not in table and _lists_chargers(table):
        table.reading.assume(
            "stops", "a table with no types, but with power or plugs, lists chargers"
        )
        usual = Station
    cells = table.raw("type")
    named = {cell: content.kind_of(cell) for cell in set(cells) if not is_nothing(cell)}
    if set(map(keyword, named)) == set(_LETTERS):
        named = {cell: _LETTERS[keyword(cell)] for cell in named}
    if usual is Station and not all(named.values()):
        table.drop("type")
        named = {}
    is_strict = "depot" in named.values() and table.matches["type"].rank <= SYNONYM
    others = [cell for cell in dict.fromkeys(cells) if named.get(cell, "") is None]
    wrong = {cell for cell in others if is_strict or content.near_kind(cell)}
    for row, cell in enumerate(cells):
        if cell in wrong:
            hint = nearest(to_text(cell)[:60].lower(), ("depot", "customer", "station", "pickup"))
            table.fault(row, "type", f"{cell!r:.60} is not a type of stop. {hint}")
    if mixed := [cell for cell in others if "pickup" in mentions(to_text(cell))]:
        table.reading.warn(
            f"{table.name}: rows of the type {some(mixed)} are planned as deliveries. For what "
            "they take back, add a column pickup."
        )
    elif others:
        table.reading.assume("stops", f"the types {some(others)} are deliveries")
    return [named.get(cell) or (usual or Customer).__name__.lower() for cell in cells]


def _lists_chargers(table: StopsTable) -> bool:
    if table.is_register:
        return True
    rated = [table.raw(name) for name in _CHARGER_FIELDS if name in table]
    return bool(rated) and "demand" not in table and all(map(any, zip(*rated, strict=True)))


def read_ids(table: StopsTable, kinds: Sequence[str], taken: set[str]) -> list[str]:
    """Return an id of its own for each row, and add them to those that are `taken`."""
    written = table.texts("id")
    names = table.texts("name")
    wanted = [
        own or (name and name[:_LONGEST_ID]) or f"{_UNNAMED.get(kind, 'row')} {number}"
        for own, name, kind, number in zip(written, names, kinds, table.row_numbers, strict=True)
    ]
    ids, copies, reserved = [], dict.fromkeys(wanted, 1), set(wanted)
    for name in wanted:
        own_id = name
        while own_id in taken or (own_id != name and own_id in reserved):
            copies[name] += 1
            own_id = f"{name} ({copies[name]})"
        taken.add(own_id)
        ids.append(own_id)
    if not all(written):
        table.reading.assume("stops", "rows with no id go by their name or their number")
    if renamed := [row for row, name in enumerate(wanted) if ids[row] != name]:
        _explain_renaming(table, renamed, ids, written)
    return ids


def _explain_renaming(
    table: StopsTable, rows: list[int], ids: list[str], written: list[str | None]
) -> None:
    row = rows[0]
    first = written.index(written[row])
    new = some([ids[row] for row in rows])
    if written[row] and first < row and table.matches["id"].rank < LOOSE:
        table.reading.warn(
            f"{table.where(row, 'id')}: {written[row]!r:.60} is also in row "
            f"{table.row_numbers[first]}. Each row is planned as a stop of its own, called {new}."
        )
    else:
        table.reading.assume("stops", f"ids that repeat are numbered: {new}")


def cancelled_rows(table: StopsTable, orders: Sequence[int]) -> set[int]:
    """Return the orders that a status or a column of cancellations calls off, and warn of them."""
    dropped: set[int] = set()
    for name, test in (("status", _says_cancelled), ("cancelled", _is_set)):
        cells = table.raw(name)
        telling = set(filter(test, set(cells)))
        if rows := [row for row in orders if cells[row] in telling]:
            table.reading.warn(
                f"{table.name}: left out {counted(len(rows), 'cancelled order')}: "
                f"{_called(table, rows)}. To plan every row, say "
                f"{table.option(table.index[name], NOTE)}."
            )
            dropped.update(rows)
    return dropped


def _says_cancelled(cell: Cell) -> bool:
    words = mentions(to_text(cell)[:60])
    return "cancelled" in words and "not" not in words


def _is_set(cell: Cell) -> bool:
    is_dated = bool(split_date(to_text(cell))[0])
    return is_dated or to_text(cell) == "1" or bool(says(cell) & {"yes", "cancelled"})


def _called(table: StopsTable, rows: Sequence[int]) -> str:
    ids = table.texts("id")
    return some([ids[row] or f"row {table.row_numbers[row]}" for row in rows], 5)


def warn_of_settled_orders(orders: StopsTable) -> None:
    """Warn of orders that seem to be done or called off, and are still planned."""
    status = [orders.index["status"]] if "status" in orders else []
    for at in (*status, *orders.unused()):
        column = orders.grid.columns[at]
        signs = {"cancelled", "settled"} if at in status else {"cancelled"}
        telling = {cell for cell in content.sample(dict.fromkeys(column)) if says(cell) & signs}
        if rows := [row for row, cell in enumerate(column) if cell in telling]:
            orders.reading.warn(
                f"{orders.name}: column {orders.title(at)!r:.40} says {column[rows[0]]!r:.40}, but "
                f"every order is planned, also {_called(orders, rows)}. Remove the rows that "
                "are not due."
            )


def warn_of_misplaced_rules(table: StopsTable, classes: Sequence[type[Place]]) -> None:
    """Warn of a power or a demand in a row of the wrong kind."""
    for name, owner in (("power", Station), ("demand", Customer)):
        if name not in table or table.matches[name].rank > SYNONYM:
            continue
        word = owner.__name__.lower()
        cells = enumerate(table.raw(name))
        for row in [r for r, cell in cells if classes[r] is not owner and roughly(cell)][:1]:
            table.reading.warn(
                f"{table.where(row, name)}: this is ignored, as only a {word} has {name}. "
                f"If you mean it, add a {word} row with the same coordinates."
            )


def read_positions(table: StopsTable) -> list[dict[str, Any]]:
    """Return each row's coordinates, by the names that a `Place` has for them."""
    if "lat" in table or "lon" in table:
        return _on_globe(table, "lat", _pairs(table, ("lat", "lon"), 180))
    if "x" in table or "y" in table:
        pairs = _pairs(table, ("x", "y"), MAX_DISTANCE_M)
        return [{"x_m": x_m, "y_m": y_m} for x_m, y_m in pairs]
    if "coordinates" not in table:
        return [{}] * len(table)
    lon_first = names_longitude_first(table.heading("coordinates"))
    points = table.each("coordinates", lambda cell: to_position(cell, lon_first=lon_first))
    table.filled("coordinates", points)
    return _on_globe(table, "coordinates", [point or (0.0, 0.0) for point in points])


def readable_positions(table: StopsTable) -> dict[int, tuple[float, float]]:
    """Return the latitude and longitude of the rows that have them, without recording faults."""
    lon_first = names_longitude_first(table.heading("coordinates"))
    found = {}
    for row, (lat, lon, both) in enumerate(
        zip(*map(table.raw, ("lat", "lon", "coordinates")), strict=True)
    ):
        with suppress(InputError):
            if "coordinates" in table and "lat" not in table:
                found[row] = to_position(both, lon_first=lon_first)
            else:
                found[row] = to_position(f"{to_text(lat)} {to_text(lon)}")
    return found


def _pairs(table: StopsTable, axes: tuple[str, str], reach: float) -> list[tuple[float, float]]:
    """Return the values of two columns, with 0 for those that are faults."""
    columns = [table.numbers(name, -reach, reach) for name in axes]
    for name, column in zip(axes, columns, strict=True):
        table.require(name, "the other half of each position")
        table.filled(name, column if name in table else ())
    return [(first or 0.0, second or 0.0) for first, second in zip(*columns, strict=True)]


def _on_globe(
    table: StopsTable, name: str, points: list[tuple[float, float]]
) -> list[dict[str, Any]]:
    for row, (lat, lon) in enumerate(points):
        if abs(lat) > 90:
            table.fault(
                row, name, f"{lat:g} is beyond the pole. Are latitude and longitude swapped?"
            )
        elif abs(lon) > 180:
            table.fault(row, name, f"a longitude must be from -180 to 180, not {lon:g}.")
    return [{"lat": lat, "lon": lon} for lat, lon in points]
