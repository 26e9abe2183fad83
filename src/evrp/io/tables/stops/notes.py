"""The text that a row carries to the driver, and the line that says how its table was read."""

from collections.abc import Sequence
from pathlib import PurePath

from evrp.io.tables.cells import Cell, is_nothing, keyword, to_text, unit_of
from evrp.io.tables.defaults import KW_BY_LEVEL
from evrp.io.tables.header import OWN_NAME
from evrp.io.tables.reading import counted, some
from evrp.io.tables.stamps import is_date
from evrp.io.tables.stops import shapes
from evrp.io.tables.stops.matching import TEXT_FIELDS, StopsTable
from evrp.io.tables.stops.orders import counted_demand
from evrp.io.tables.stops.rows import is_register
from evrp.io.tables.vocabulary import topics

_ALSO_CARRIED = ("date", "status", "cancelled", "is_pickup", "access")
_FOR_DRIVERS = frozenset(("plug", "network", "access", "hours", "price", "note"))
"""Of a register's many columns, those that help someone who is to charge there."""

_NAMED = 30


def carried_columns(table: StopsTable, kind: str) -> list[int]:
    """Return where the columns stand that are carried under their own header, for a kind of row."""
    read = {
        at
        for name, at in table.index.items()
        if kind in table.field(name).of and name not in _ALSO_CARRIED
    }
    if kind == "customer" and counted_demand(table):
        read.discard(table.index["demand"])
    if "type" in table and any(
        shapes.kind_of(c) in (None, "pickup") for c in set(table.raw("type")) - {""}
    ):
        read.discard(table.index["type"])
    if is_register(table):
        read -= {table.index[name] for name in ("price", "window") if name in table}
        read |= {at for at, h in enumerate(table.header) if topics(h).isdisjoint(_FOR_DRIVERS)}
        read -= table.remarks
    return [at for at in range(len(table.header)) if at not in read]


def read_notes(table: StopsTable, kind: str) -> list[dict[str, str] | None]:
    """Return the notes of each row of a table whose rows are all of one kind."""
    usual = {name: [_text(cell) for cell in table.raw(name)] for name in TEXT_FIELDS}
    if "name" not in table and _location_is_a_name(table):
        usual["name"] = [_text(cell) for cell in table.raw("location")]
    carried = carried_columns(table, kind)
    headings = _headings(table, carried)
    town_fields = sorted({"postcode", "city"} & table.index.keys(), key=table.index.__getitem__)
    notes = []
    for row, cells in enumerate(table.grid.rows):
        own = _usual_notes({name: column[row] for name, column in usual.items()}, town_fields)
        own |= {heading: _text(cells[at]) for heading, at in zip(headings, carried, strict=True)}
        notes.append({heading: text for heading, text in own.items() if text} or None)
    return notes


def _text(cell: Cell) -> str:
    text = "" if is_nothing(cell) else to_text(cell)
    return text.removesuffix(" 00:00:00") if text.endswith(" 00:00:00") and is_date(text) else text


def _location_is_a_name(table: StopsTable) -> bool:
    if "location" not in table or table.index["location"] == table.index.get("coordinates"):
        return False
    cells = shapes.sample(table.raw("location"))
    return table.matches["location"].rank == OWN_NAME and shapes.holds(
        table.field("name"), "", "", cells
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
    planned = sorted(
        (at, name)
        for name, at in table.index.items()
        if at in filled
        and name not in TEXT_FIELDS
        and any(k in table.field(name).of for k in present)
    )
    texts = {table.index[name] for name in TEXT_FIELDS if name in table}
    texts |= {at for kind in present for at in carried_columns(table, kind)}
    carried = [table.title(at) for at in sorted(texts & filled - {at for at, _ in planned})]
    rows = [counted(kinds.count(kind), kind.replace("customer", "order")) for kind in present]
    read = ", ".join(_read_as(table, name) for _, name in planned)
    line = f"{PurePath(table.name).name} ({', '.join(rows) or 'no rows'}): {read}"
    if carried and not is_register(table):
        line += f"; as text: {some(carried, _NAMED)}"
    table.reading.describe(line)


def _read_as(table: StopsTable, name: str) -> str:
    header, match = table.heading(name), table.matches[name]
    is_plain = match.rank == OWN_NAME or keyword(header) in ("latitude", "longitude")
    if is_plain and (match.unit or "volume" not in name):
        return header
    if name == "demand" and counted_demand(table):
        return f"{header!r:.40} as demand (1 for 1 kg)"
    has_own_units = shapes.mostly(shapes.sample(table.raw(name)), unit_of)
    unit = "" if has_own_units else match.unit or table.columns[name].unit
    name = "plugs" if name in KW_BY_LEVEL else name
    return f"{header!r:.40} as {name}{f'_{unit}' if unit else ''}"
