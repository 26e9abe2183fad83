"""Finding a table's header, and telling which column is which."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

from evrp.io.tables.cells import Cell, keyword
from evrp.io.tables.reading import Reading
from evrp.io.tables.sheets import Sheet, sheets_of
from evrp.model.errors import InputError

TITLE_ROWS = 50

_LOOSE = 2
_IN_SECONDS = re.compile(r"[ _(\[-]s[)\]]?$", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    """A column that a reader knows.

    Attributes
    ----------
    name, synonyms
        Its header in the manual, and others that mean the same. Each may be followed by a unit.
    loose
        Headers that often mean something else, and so count only if there is no better one.
    units, unit
        The factor of each unit that a header or a cell may name, and the unit if neither does.
    """

    name: str
    synonyms: str = ""
    loose: str = ""
    units: Mapping[str, float] = field(default_factory=dict)
    unit: str = ""

    @cached_property
    def spellings(self) -> dict[str, tuple[int, str]]:
        """The rank, lowest first, and the unit of each header's keyword."""
        ranked = list(enumerate((self.name, self.synonyms, self.loose)))
        return {
            keyword(word) + joint + ("_s" if unit == "s" else unit): (rank, unit)
            for rank, words in reversed(ranked)
            for word in words.split()
            for unit in (*self.units, "")
            for joint in (("", "in") if unit else ("",))
        }

    def match(self, header: Cell) -> tuple[int, str] | None:
        """Return the rank and the unit of a header, if it names this column."""
        return self.spellings.get(_key(header))


def _key(header: Cell) -> str:
    """The s of "hours" is no unit, so an s for seconds must stand apart."""
    word = keyword(header)
    return word[:-1] + "_s" if _IN_SECONDS.search(str(header)) else word


def find_header(
    source: object, role: str, columns: Sequence[Column], reading: Reading
) -> tuple[Sheet, int]:
    """Return the sheet and the row that name the most known columns."""
    sheets = sheets_of(source, role, reading.encoding)
    found = [(*_best_row(sheet, columns), sheet) for sheet in sheets if sheet.delimiter != " "]
    count, row, sheet = max(found, key=lambda each: each[0], default=(0, 0, None))
    if sheet is None or count < 2:
        if sheet is not None:
            list(sheet.rows(TITLE_ROWS))  # a fault in the file explains more
        names = ", ".join(column.name for column in columns[:4])
        raise InputError(
            f"{sheet.name if sheet else source}: no row near the top is a header for {role}. "
            f"Add one that names the columns, such as {names}."
        )
    if not sheet.delimiter and sum(each[0] == count for each in found) > 1:
        reading.doubts.append(f"{sheet.name}: later sheets hold {role} too, and are ignored.")
    return sheet, row


def _best_row(sheet: Sheet, columns: Sequence[Column]) -> tuple[int, int]:
    best = (0, 0)
    with suppress(InputError):  # the wrong delimiter can break the quoting
        for number, row in sheet.rows(TITLE_ROWS):
            words = set(map(_key, row))
            count = sum(not words.isdisjoint(column.spellings) for column in columns)
            if count > best[0]:
                best = (count, number)
    return best


def locate(column: Column, header: list[str], name: str, reading: Reading) -> int | None:
    """Return where a column stands in the header of the table called `name`."""
    matches = sorted(
        (found[0], i) for i, text in enumerate(header) if (found := column.match(text))
    )
    if not matches:
        return None
    rank, first = matches[0]
    if len(matches) > 1 and matches[1][0] == rank:
        second = matches[1][1]
        raise InputError(
            f"{name}: in the header row, columns {first + 1} ({header[first]!r:.40}) and "
            f"{second + 1} ({header[second]!r:.40}) may both mean {column.name}. "
            f"Call the right one {column.name}, and rename or remove the other."
        )
    if rank == _LOOSE:
        reading.assumed.append(f"column {header[first]!r:.40} holds {column.name}")
    return first
