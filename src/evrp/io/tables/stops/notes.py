"""The text that a row carries to the driver, and the line that says how its table was read."""

from collections.abc import Sequence

from evrp.io.notices import counted, some
from evrp.io.tables import content
from evrp.io.tables.columns import OWN_NAME
from evrp.io.tables.stops.matching import TEXT_FIELDS, StopsTable
from evrp.io.tables.stops.orders import counted_demand
from evrp.io.tables.times import is_date
from evrp.io.tables.values import Cell, is_nothing, to_text
from evrp.io.tables.vocabulary import topics

_ALSO_CARRIED = ("date", "status", "cancelled", "is_pickup", "access", "unit_count")
_FOR_DRIVERS = frozenset(("plug", "network", "access", "hours", "price", "note"))
"""Of a register's many columns, those that help someone who is to charge there."""

_BLANK = dict.fromkeys(TEXT_FIELDS, "")
_NAMED = 30


def carried_columns(table: StopsTable, kind: str) -> list[int]:
    """Return where the columns stand that are carried under their own header, for a kind of row."""
    read = {
        at
        for name, at in table.index.items()
        if kind in table.columns[name].of and name not in _ALSO_CARRIED
    }
    if kind == "customer" and counted_demand(table):
        read.discard(table.index["demand"])
    if "type" in table and any(
        content.kind_of(c) in (None, "pickup") for c in set(table.raw("type")) - {""}
    ):
        read.discard(table.index["type"])
    if table.is_register:
        read -= {table.index[name] for name in ("price", "window") if name in table}
        read |= {at for at, h in enumerate(table.header) if topics(h).isdisjoint(_FOR_DRIVERS)}
        read -= table.remarks
    return [at for at in range(len(table.header)) if at not in read]


def read_notes(table: StopsTable, kind: str) -> list[dict[str, str] | None]:
    """Return the notes of each row of a table whose rows are all of one kind."""
    usual = {
        name: [_text(cell) for cell in table.raw(name)] for name in TEXT_FIELDS if name in table
    }
    if "name" not in table and _location_is_a_name(table):
        usual["name"] = [_text(cell) for cell in table.raw("location")]
    carried = carried_columns(table, kind)
    headings = _headings(table, carried)
    town_fields = sorted({"postcode", "city"} & table.index.keys(), key=table.index.__getitem__)
    notes = []
    for row, cells in enumerate(table.grid.rows):
        own = _usual_notes(
            _BLANK | {name: column[row] for name, column in usual.items()}, town_fields
        )
        own |= {heading: _text(cells[at]) for heading, at in zip(headings, carried, strict=True)}
        notes.append({heading: text for heading, text in own.items() if text} or None)
    return notes


def _text(cell: Cell) -> str:
    text = "" if is_nothing(cell) else to_text(cell)
    return text.removesuffix(" 00:00:00") if text.endswith(" 00:00:00") and is_date(text) else text


def _location_is_a_name(table: StopsTable) -> bool:
    if "location" not in table or table.index["location"] == table.index.get("coordinates"):
        return False
    return table.matches["location"].rank == OWN_NAME and table.fits(
        "name", table.index["location"]
    )


def _usual_notes(parts: dict[str, str], town_fields: Sequence[str]) -> dict[str, str]:
    def joined(joint: str, *texts: str) -> str:
        return joint.join(dict.fromkeys(filter(None, texts)))

    street = joined(" ", parts["address"], parts["house_number"])
    town = joined(
        " ", *(parts[name] for name in town_fields if parts[name] not in street.split(", "))
    )
    return {
        "name": joined(", ", parts["name"], joined(" ", parts["first_name"], parts["last_name"])),
        "address": joined(", ", street, parts["address_2"], town),
        "phone": parts["phone"],
        "notes": parts["notes"],
    }


def _headings(table: StopsTable, columns: Sequence[int]) -> list[str]:
    """Return a heading for each column that neither another one nor a usual note has."""
    taken = {name for name in ("name", "address", "phone", "notes") if name in table}
    headings = []
    for at in columns:
        heading = table.title(at)
        heading = f"{heading} (column {at + 1})" if heading in taken else heading
        taken.add(heading)
        headings.append(heading)
    return headings


def describe(table: StopsTable, kinds: Sequence[str]) -> None:
    """Say what the rows are, which field each column gave, and which columns are only carried."""
    present = dict.fromkeys(kinds)
    filled = {at for at in range(len(table.header)) if table.sample(at)}
    planned = {
        at: name
        for name, at in table.index.items()
        if at in filled
        and name not in TEXT_FIELDS
        and any(k in table.columns[name].of for k in present)
    }
    texts = {table.index[name] for name in TEXT_FIELDS if name in table}
    texts |= {at for kind in present for at in carried_columns(table, kind)}
    carried = [table.title(at) for at in sorted(texts & filled - planned.keys())]
    rows = [counted(kinds.count(kind), kind.replace("customer", "order")) for kind in present]
    as_text = f"; as text: {some(carried, _NAMED)}" if carried and not table.is_register else ""
    table.describe(", ".join(rows) or "no rows", planned.values(), as_text)
    if "customer" in present and (header := counted_demand(table)):
        table.reading.note("columns", f"each of {header!r:.40} weighs 1 kg")
