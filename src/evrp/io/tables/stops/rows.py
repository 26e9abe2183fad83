"""What each row of a table of stops is: its kind, its id, and if it is cancelled."""

from collections.abc import Sequence

from evrp.io.notices import some
from evrp.io.tables import content
from evrp.io.tables.columns import LOOSE, NOTE, SYNONYM
from evrp.io.tables.stops.matching import StopRow, StopsTable
from evrp.io.tables.times import split_date
from evrp.io.tables.values import Cell, is_nothing, keyword, roughly, to_text
from evrp.io.tables.vocabulary import mentions, says
from evrp.model.errors import nearest

_LETTERS = {"d": "customer", "p": "pickup"}
_CHARGER_FIELDS = ("power", "dc_fast_plugs", "level_2_plugs", "level_1_plugs")
_LONGEST_ID = 60
_MOST_STATUSES = 200


def read_kinds(table: StopsTable, usual: str | None) -> list[StopRow]:
    """Return the rows, each of the kind that it names, or else of the `usual` one."""
    if usual is None and "type" not in table and _lists_chargers(table):
        reason = "a table with no types, but with power or plugs, lists chargers"
        table.reading.assume("stops", reason)
        usual = "station"
    cells = table.raw("type")
    named = {cell: content.kind_of(cell) for cell in set(cells) if not is_nothing(cell)}
    if set(map(keyword, named)) == set(_LETTERS):
        named = {cell: _LETTERS[keyword(cell)] for cell in named}
    if usual == "station" and not all(named.values()):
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
        table.warn(
            f"rows of the type {some(mixed)} are planned as deliveries. For what "
            "they take back, add a column pickup."
        )
    elif others:
        table.reading.assume("stops", f"the types {some(others)} are deliveries")
    kinds = (named.get(cell) or usual or "customer" for cell in cells)
    return [StopRow("customer" if each == "pickup" else each, each == "pickup") for each in kinds]


def _lists_chargers(table: StopsTable) -> bool:
    if table.is_register:
        return True
    rated = [table.raw(name) for name in _CHARGER_FIELDS if name in table]
    return bool(rated) and "demand" not in table and all(map(any, zip(*rated, strict=True)))


def read_ids(table: StopsTable, taken: set[str]) -> None:
    """Give each row an id of its own, which is none of those that are `taken`."""
    written = table.texts("id")
    rows = zip(written, table.texts("name"), table.stops, table.row_numbers, strict=True)
    wanted = [
        own or (name or "")[:_LONGEST_ID] or f"{stop.kind.replace('customer', 'row')} {number}"
        for own, name, stop, number in rows
    ]
    copies = dict.fromkeys(wanted, 1)
    for stop, name in zip(table.stops, wanted, strict=True):
        stop.id = name
        while stop.id in taken or (stop.id != name and stop.id in copies):
            copies[name] += 1
            stop.id = f"{name} ({copies[name]})"
        taken.add(stop.id)
    if not all(written):
        table.reading.assume("stops", "rows with no id go by their name or their number")
    if renamed := [row for row, name in enumerate(wanted) if table.stops[row].id != name]:
        _explain_renaming(table, renamed, written)


def _explain_renaming(table: StopsTable, rows: list[int], written: list[str | None]) -> None:
    row = rows[0]
    first = written.index(written[row])
    new = some([table.stops[row].id for row in rows])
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
    for name, test in (("status", _says_cancelled), ("cancelled", _marks_cancelled)):
        rows = table[name].rows_where(test).intersection(orders)
        advice = f"To plan every row, say {table[name].option(NOTE)}."
        table.warn_of_rows(rows, "cancelled order", "left out {}", advice)
        dropped |= rows
    return dropped


def _says_cancelled(cell: Cell) -> bool:
    words = mentions(to_text(cell)[:60])
    return "cancelled" in words and "not" not in words


def _marks_cancelled(cell: Cell) -> bool:
    is_dated = bool(split_date(to_text(cell))[0])
    return is_dated or to_text(cell) == "1" or bool(says(cell) & {"yes", "cancelled"})


def warn_of_settled_orders(orders: StopsTable) -> None:
    """Warn of orders that seem to be done or called off, and are still planned."""
    status = orders["status"]
    for column in (status, *orders.unused()):
        signs = {"cancelled", "settled"} if column is status else {"cancelled"}
        distinct = list(dict.fromkeys(column.cells))[:_MOST_STATUSES]
        telling = {cell for cell in distinct if says(cell) & signs}
        if telling and (rows := column.rows_where(telling.__contains__)):
            orders.warn(
                f"column {column} says {column.cells[min(rows)]!r:.40}, but every order is "
                f"planned, also {orders.names_of(rows)}. Remove the rows that are not due."
            )


def warn_of_misplaced_rules(table: StopsTable) -> None:
    """Warn of a power or a demand in a row of the wrong kind."""
    for name, kind in (("power", "station"), ("demand", "customer")):
        misplaced = table[name].rows_where(roughly).difference(table.rows_of(kind))
        if misplaced and table.rank(name) <= SYNONYM:
            table.reading.warn(
                f"{table.where(min(misplaced), name)}: this is ignored, as only a {kind} has "
                f"{name}. If you mean it, add a {kind} row with the same coordinates."
            )
