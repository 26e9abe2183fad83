"""The text that a row carries to the driver, and the line that says how its table was read."""

from collections import Counter
from collections.abc import Sequence

from evrp.io.notices import counted, some
from evrp.io.tables import content
from evrp.io.tables.columns import OWN_NAME
from evrp.io.tables.file_column import FileColumn
from evrp.io.tables.stops.matching import TEXT_FIELDS, StopsTable
from evrp.io.tables.stops.orders import counted_demand
from evrp.io.tables.times import is_date
from evrp.io.tables.values import Cell, is_nothing, to_text

_ALSO_CARRIED = ("date", "status", "cancelled", "is_pickup", "access", "unit_count")
_FOR_DRIVERS = frozenset(("plug", "network", "access", "hours", "price", "note"))
"""Of a register's many columns, those that help someone who is to charge there."""

_BLANK = dict.fromkeys(TEXT_FIELDS, "")
_NAMED = 30


def _carried_columns(table: StopsTable, kind: str) -> list[FileColumn]:
    """Return the columns that are carried under their own header, for a kind of row."""
    names = (name for name in table.index if name not in _ALSO_CARRIED)
    read = {table[name] for name in names if kind in table.known[name].of}
    if kind == "customer" and counted_demand(table):
        read.discard(table["demand"])
    if any(content.kind_of(cell) in (None, "pickup") for cell in set(table.raw("type")) - {""}):
        read.discard(table["type"])
    if table.is_register:
        read -= {table["price"], table["window"]}
        read |= {column for column in table.grid.columns if not column.is_about(*_FOR_DRIVERS)}
        read -= table.text_only
    return [column for column in table.grid.columns if column not in read]


def read_notes(table: StopsTable, kind: str) -> list[dict[str, str] | None]:
    """Return the notes of each row of a table whose rows are all of one kind."""
    usual = {name: table[name] for name in TEXT_FIELDS if name in table}
    if "name" not in table and _location_is_a_name(table):
        usual["name"] = table["location"]
    carried = _by_heading(table, _carried_columns(table, kind))
    town_fields = sorted({"postcode", "city"} & usual.keys(), key=usual.__getitem__)
    notes = []
    for cells in table.grid.rows:
        parts = _BLANK | {name: _text(cells[column.at]) for name, column in usual.items()}
        own = _usual_notes(parts, town_fields)
        own |= {heading: _text(cells[column.at]) for heading, column in carried.items()}
        notes.append({heading: text for heading, text in own.items() if text} or None)
    return notes


def _text(cell: Cell) -> str:
    text = "" if is_nothing(cell) else to_text(cell)
    return text.removesuffix(" 00:00:00") if text.endswith(" 00:00:00") and is_date(text) else text


def _location_is_a_name(table: StopsTable) -> bool:
    is_plain = table.rank("location") == OWN_NAME and table["location"] != table["coordinates"]
    return is_plain and table.fits("name", table["location"])


def _usual_notes(parts: dict[str, str], town_fields: Sequence[str]) -> dict[str, str]:
    def joined(joint: str, *texts: str) -> str:
        return joint.join(dict.fromkeys(filter(None, texts)))

    street = joined(" ", parts["address"], parts["house_number"])
    town = joined(" ", *(parts[key] for key in town_fields if parts[key] not in street.split(", ")))
    return {
        "name": joined(", ", parts["name"], joined(" ", parts["first_name"], parts["last_name"])),
        "address": joined(", ", street, parts["address_2"], town),
        "phone": parts["phone"],
        "notes": parts["notes"],
    }


def _by_heading(table: StopsTable, columns: Sequence[FileColumn]) -> dict[str, FileColumn]:
    """Give each column a heading that neither another one nor a usual note has."""
    usual = {name for name in ("name", "address", "phone", "notes") if name in table}
    found: dict[str, FileColumn] = {}
    for column in columns:
        is_taken = column.title in usual or column.title in found
        found[f"{column.title} (column {column.at + 1})" if is_taken else column.title] = column
    return found


def describe(table: StopsTable) -> None:
    """Say what the rows are, which field each column gave, and which columns are only carried."""
    kinds = Counter(stop.kind for stop in table.stops)
    planned = {
        table[name]: name
        for name in table.index
        if table[name].sample
        and name not in TEXT_FIELDS
        and any(kind in table.known[name].of for kind in kinds)
    }
    texts = {table[name] for name in TEXT_FIELDS if name in table}
    texts |= {column for kind in kinds for column in _carried_columns(table, kind)}
    carried = [column.title for column in sorted(texts - planned.keys()) if column.sample]
    rows = [counted(count, kind.replace("customer", "order")) for kind, count in kinds.items()]
    as_text = f"; as text: {some(carried, _NAMED)}" if carried and not table.is_register else ""
    table.describe(", ".join(rows) or "no rows", planned.values(), as_text)
    if "customer" in kinds and counted_demand(table):
        table.reading.note("columns", f"each of {table['demand']} weighs 1 kg")
