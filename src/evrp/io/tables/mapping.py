"""What the user says a column holds: ``--column "HEADER=FIELD"``."""

from collections.abc import Collection, Mapping, Sequence

from evrp.io.tables.cells import keyword
from evrp.io.tables.header import MAPPED, Column, Match
from evrp.io.tables.vocabulary import parse_header
from evrp.model.checks import items, named, text
from evrp.model.errors import InputError, nearest

NOTE = "note"
"""The field of a column that is no rule, and is only carried as text."""


def to_mapping(given: object) -> dict[str, str]:
    """Return the field for each header, from a dict or from one or more "HEADER=FIELD"."""
    if given is None or isinstance(given, Mapping):
        return named("column", given or {}, text)
    mapping: dict[str, str] = {}
    for entry in items("column", [given] if isinstance(given, str) else given, str):
        header, _, field = (part.strip() for part in entry.rpartition("="))
        if not header or not field:
            raise InputError(f'column {entry!r:.60}: write HEADER=FIELD, as in "Gross=demand_kg".')
        if mapping.setdefault(header, field) != field:
            raise InputError(f"column {header!r:.60} is given two fields; keep one.")
    return mapping


def position_of(wanted: str, header: Sequence[str]) -> int | None:
    """Return where a header stands: as typed, else whatever its case, else as "column 3"."""
    for spell in str, keyword:
        if spell(wanted) and spell(wanted) in (spelled := list(map(spell, header))):
            return spelled.index(spell(wanted))
    unnamed = {f"column{i + 1}": i for i, each in enumerate(header) if not each}
    return unnamed.get(keyword(wanted))


def column_for(header: str, field: str, columns: Sequence[Column]) -> tuple[Column, Match]:
    """Return the column that a field names. The unit is the field's, or else the header's."""
    found = [(match, column) for column in columns if (match := column.match(field))]
    if not found:
        hint = nearest(field[:60].lower(), [NOTE, *(column.name for column in columns)])
        raise InputError(f"column {header!r:.40}: there is no field {field!r:.40}. {hint}")
    match, column = min(found, key=lambda each: each[0].rank)
    in_header = [
        unit for word in parse_header(header) for unit in column.units if f"unit {unit}" in word
    ]
    return column, Match(MAPPED, match.unit or (in_header[-1] if in_header else ""))


def unknown_headers(mapping: Mapping[str, str], headers: Collection[Sequence[str]]) -> list[str]:
    """Return a fault for each mapped header that none of the tables has."""
    known = [each for header in headers for each in header if each]
    return [
        f"column {wanted!r:.40} is in no table. {nearest(wanted[:60], known)}"
        for wanted in mapping
        if all(position_of(wanted, header) is None for header in headers)
    ]
