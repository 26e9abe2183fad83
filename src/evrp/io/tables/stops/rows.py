"""What each row of a table is: its kind, its id, and whether it belongs in today's plan."""

from collections.abc import Sequence

from evrp.io.tables.cells import Cell, is_nothing, keyword, roughly, to_text
from evrp.io.tables.header import LOOSE, SYNONYM
from evrp.io.tables.reading import counted, some
from evrp.io.tables.stamps import day_numbers, is_date, split_date
from evrp.io.tables.stops import shapes
from evrp.io.tables.stops.fields import known_as
from evrp.io.tables.stops.matching import StopsTable
from evrp.io.tables.vocabulary import mentions, says, topics
from evrp.model.errors import nearest
from evrp.model.places import Customer, Depot, Place, Station

_KINDS: dict[str, type[Place]] = {
    "depot": Depot,
    "customer": Customer,
    "pickup": Customer,
    "station": Station,
}
_LETTERS = {"d": "customer", "p": "pickup"}
_CHARGER_FIELDS = ("power", "dc_fast_plugs", "level_2_plugs", "level_1_plugs")
_DAYS_AHEAD = 7
_LONGEST_ID = 60
_UNNAMED = {"depot": "depot", "station": "station"}


def is_register(table: StopsTable) -> bool:
    """Tell whether a table is a public register's export of chargers."""
    return any("register" in known_as(header) for header in table.header)


def read_kinds(table: StopsTable, usual: type[Place] | None) -> list[str]:
    """Return which of `shapes.KINDS` each row is; the `usual` one, if it does not say."""
    if usual is None and "type" not in table and _lists_chargers(table):
        table.reading.assume(
            "stops", "a table with no types, but with power or plugs, lists chargers"
        )
        usual = Station
    cells = table.raw("type")
    named = {cell: shapes.kind_of(cell) for cell in set(cells) if not is_nothing(cell)}
    if set(map(keyword, named)) == set(_LETTERS):
        named = {cell: _LETTERS[keyword(cell)] for cell in named}
    if usual is Station and not all(named.values()):
        table.drop("type")
        named = {}
    is_strict = "depot" in named.values() and table.matches["type"].rank <= SYNONYM
    others = [cell for cell in dict.fromkeys(cells) if named.get(cell, "") is None]
    wrong = {cell for cell in others if is_strict or shapes.near_kind(cell)}
    for row, cell in enumerate(cells):
        if cell in wrong:
            hint = nearest(to_text(cell)[:60].lower(), ("depot", "customer", "station", "pickup"))
            table.fault(row, "type", f"{cell!r:.60} is not a type of stop. {hint}")
    if mixed := [cell for cell in others if "pickup" in mentions(to_text(cell))]:
        table.reading.doubts.append(
            f"{table.name}: rows of the type {some(mixed)} are planned as deliveries. For what "
            "they take back, add a column pickup."
        )
    elif others:
        table.reading.assume("stops", f"the types {some(others)} are deliveries")
    return [named.get(cell) or (usual or Customer).__name__.lower() for cell in cells]


def class_of(kind: str) -> type[Place]:
    """Return the class for one of `shapes.KINDS`."""
    return _KINDS[kind]


def _lists_chargers(table: StopsTable) -> bool:
    if is_register(table):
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
        table.reading.doubts.append(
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
        if rows := [row for row in orders if test(cells[row])]:
            table.reading.doubts.append(
                f"{table.name}: left out {counted(len(rows), 'cancelled order')}: "
                f"{_called(table, rows)}. To plan every row, say "
                f'--column "{table.heading(name):.60}=note".'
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


def doubt_other_days(orders: StopsTable) -> None:
    """Warn of orders that seem to be done, called off or for another day, and are still planned."""
    status = [orders.index["status"]] if "status" in orders else []
    for at in (*status, *orders.unused()):
        column = orders.grid.column(at)
        signs = {"cancelled", "settled"} if at in status else {"cancelled"}
        if rows := [row for row, cell in enumerate(column) if says(cell) & signs]:
            orders.reading.doubts.append(
                f"{orders.name}: column {orders.title(at)!r:.40} says {column[rows[0]]!r:.40}, but "
                f"every order is planned, also {_called(orders, rows)}. Remove those not to be."
            )
    dated = [orders.index["date"]] if "date" in orders else orders.unused()
    for at in dated:
        dates = sorted(
            {split_date(to_text(c))[0] for c in set(orders.grid.column(at)) if is_date(to_text(c))}
        )
        if len(dates) > 1 and ("date" in orders or _may_be_due(orders.header[at], dates)):
            orders.reading.doubts.append(
                f"{orders.name}: column {orders.title(at)!r:.40} has several dates "
                f"({some(dates)}), but all orders are planned for one day. Keep only its rows."
            )


def _may_be_due(header: str, dates: list[str]) -> bool:
    days = (day_numbers(dates) or dict.fromkeys(dates, 0)).values()
    return "record" not in topics(header) and max(days) - min(days) <= _DAYS_AHEAD


def doubt_strays(table: StopsTable, classes: Sequence[type[Place]]) -> None:
    """Warn of rules in a row of the wrong kind, and of stations' hours that are not understood."""
    for name, owner in (("power", Station), ("demand", Customer)):
        if name not in table or table.matches[name].rank > SYNONYM:
            continue
        word = owner.__name__.lower()
        cells = enumerate(table.raw(name))
        for row in [r for r, cell in cells if roughly(cell) and classes[r] is not owner][:1]:
            table.reading.doubts.append(
                f"{table.where(row, name)}: this is ignored, as only a {word} has {name}. "
                f"If you mean it, add a {word} row with the same coordinates."
            )
    for at in table.unused() if set(classes) == {Station} and "window" not in table else ():
        if topics(table.header[at]) & {"hours", "window"} and any(table.grid.column(at)):
            table.reading.doubts.append(
                f"{table.name}: column {table.title(at)!r:.40} gives no plain hours, so the "
                "stations are taken to be always open. Write hours such as 7:00-22:00."
            )
