"""Finding a table's header, and telling which column is which."""

import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

from evrp.io.tables.cells import Cell, is_number, keyword, roughly
from evrp.io.tables.reading import Reading
from evrp.io.tables.sheets import Sheet, sheets_of
from evrp.model.errors import InputError

TITLE_ROWS = 50

MAPPED, OWN_NAME, SYNONYM, LOOSE = -1, 0, 1, 20
"""The ranks of a header, from the best. Those between are for readers that know more headers."""

_DECIMAL = re.compile(r"\d[.,]\d")
_IN_SECONDS = re.compile(r"[ _(\[-]s[)\]]?$", re.IGNORECASE)


class Match(NamedTuple):
    """How well a header names a column, and the unit that it names."""

    rank: int
    unit: str = ""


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
    def spellings(self) -> dict[str, Match]:
        """The match of each header's keyword."""
        ranked = (LOOSE, self.loose), (SYNONYM, self.synonyms), (OWN_NAME, self.name)
        return {
            word + joint + ("_s" if unit == "s" else unit): Match(rank, unit)
            for rank, words in ranked
            for word in map(keyword, words.split() if rank != OWN_NAME else [words])
            for unit in (*self.units, "")
            for joint in (("", "in") if unit else ("",))
        }

    def match(self, header: Cell) -> Match | None:
        """Return the rank and the unit of a header, if it names this column."""
        return self.spellings.get(_key(header))


@lru_cache(maxsize=4096)
def _key(header: Cell) -> str:
    """The s of "hours" is no unit, so an s for seconds must stand apart."""
    word = keyword(header)
    return word[:-1] + "_s" if _IN_SECONDS.search(str(header)) else word


def find_header(
    source: object,
    role: str,
    columns: Sequence[Column],
    reading: Reading,
    mapped: Collection[str] = (),
) -> tuple[Sheet, int]:
    """Return the sheet and the row that name the most known columns, or `mapped` headers."""
    sheets = sheets_of(source, role, reading.encoding)
    also = set(map(keyword, mapped))
    found = [(*_best_row(each, columns, also), each) for each in sheets if each.delimiter != " "]
    count, row, sheet = max(found, key=lambda each: each[0], default=(0, 0, None))
    if count < 2 and (guessed := _unknown_header([each for *_, each in found])):
        return guessed
    if sheet is None or count < 2:
        if sheet is not None:
            list(sheet.rows(TITLE_ROWS))  # a fault in the file explains more
        names = ", ".join(column.name for column in columns[:4])
        raise InputError(
            f"{sheet.name if sheet else source}: no row near the top is a header for {role}. "
            f"Add one that names the columns, such as {names}. If it has one, say what its "
            'columns hold, as in --column "HEADER=FIELD".'
        )
    if not sheet.delimiter and sum(each[0] == count for each in found) > 1:
        reading.doubts.append(f"{sheet.name}: later sheets hold {role} too, and are ignored.")
    return sheet, row


def _unknown_header(sheets: Sequence[Sheet]) -> tuple[Sheet, int] | None:
    """Return the widest row of words that has a row with decimals right below it."""
    found = []
    for sheet in sheets:
        with suppress(InputError):
            for (number, row), (_, below) in pairwise(sheet.rows(TITLE_ROWS)):
                in_words = all(any(map(str.isalpha, str(cell))) for cell in row)
                has_decimals = any(_DECIMAL.search(str(cell)) for cell in below)
                if in_words and has_decimals and len(row) == len(below) > 1:
                    found.append((len(row), sheet, number))
                    break
    return max(found, key=lambda each: each[0])[1:] if found else None


def _best_row(sheet: Sheet, columns: Sequence[Column], mapped: set[str]) -> tuple[int, int]:
    best = (0, 0)
    with suppress(InputError):  # the wrong delimiter can break the quoting
        for number, row in sheet.rows(TITLE_ROWS):
            texts = {cell for cell in row if cell != "" and not is_number(cell)}
            if len(texts) < 2 or sum(bool((roughly(cell) or 0) % 1) for cell in row) >= 2:
                continue  # a title, or coordinates
            count = sum(
                keyword(text) in mapped or any(column.match(text) for column in columns)
                for text in texts
            )
            if count > best[0]:
                best = (count, number)
    return best
