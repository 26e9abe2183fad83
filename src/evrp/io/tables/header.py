"""Telling which column of a table is which, by its header and its content together."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from evrp.io.notices import Reading, refuse, some
from evrp.io.tables import content, values
from evrp.io.tables.columns import (
    GUESS,
    NOTE,
    SYNONYM,
    Column,
    Match,
    columns_of,
    matches_of,
    named_by,
    position_of,
)
from evrp.io.tables.file_column import FileColumn
from evrp.io.tables.grid import read_grid
from evrp.io.tables.source import MAX_ROWS
from evrp.io.tables.values import SECONDS, Cell, keyword
from evrp.io.tables.vocabulary import says
from evrp.model.errors import InputError, nearest


class Candidate(NamedTuple):
    """A column of the file that could be a known one. The best candidate sorts first."""

    is_empty: bool
    match: Match
    column: FileColumn


class MatchedTable:
    """A file, DataFrame or list of records, whose columns have been matched to known ones.

    Attributes
    ----------
    known
        The columns that its reader knows, by name.
    index, matches
        For each known column that the table has, where it stands and how its header matched.
    text_only
        The columns that are settled to be only text.
    keeps_faults
        Whether it keeps its `faults` for the caller, instead of raising as soon as it has any.
    takes_mapping
        Whether ``--column`` applies to it.
    shares_mapping_with
        The other kind of table to which the same ``--column`` options apply, if there is one.
    """

    keeps_faults = False
    takes_mapping = True
    shares_mapping_with = ""

    def __init__(
        self,
        source: object,
        role: str,
        columns: Iterable[Column],
        reading: Reading,
        max_rows: int = MAX_ROWS,
    ) -> None:
        self.reading, self.known = reading, {column.name: column for column in columns}
        mapped = set(map(keyword, reading.mapping))

        def is_known(cell: Cell) -> object:
            return self.named(cell) or (mapped and keyword(cell) in mapped)

        self.grid = read_grid(source, role, is_known, reading, max_rows)
        self.name, self.header, self.faults = self.grid.name, self.grid.header, self.grid.faults
        self.index: dict[str, int] = {}
        self.matches: dict[str, Match] = {}
        self.text_only: set[FileColumn] = set()
        if self.takes_mapping:
            self._take_mapped()
        self._choose_columns(self._candidates())
        if self.grid.rows and not self.index:
            raise self.error(
                f"no column was recognised among {some(self.header, 12)}. Say what "
                f'each holds, as in --column "HEADER=FIELD", with fields such as '
                f"{', '.join(list(self.known)[:8])}."
            )
        self._keep(self._data_rows())
        if not self.row_numbers:
            raise self.error("there are no rows below the header.")
        if len(self) > max_rows:
            raise self.error(f"the limit is {max_rows:,} rows.")
        self._warn_of_hidden_rows()
        self._raise_faults()

    def __len__(self) -> int:
        return len(self.row_numbers)

    def __contains__(self, name: str) -> bool:
        return name in self.index

    def __getitem__(self, name: str) -> FileColumn:
        """Return the column that is read as this known one; a blank one if the table lacks it."""
        if name in self:
            return self.grid.columns[self.index[name]]
        return FileColumn(-1, name, [""] * len(self))

    @property
    def row_numbers(self) -> list[int]:
        """The number of each row, as the user sees it."""
        return self.grid.numbers

    def _keep(self, rows: Sequence[int]) -> None:
        if len(rows) < len(self):
            kept, numbers = [self.grid.rows[i] for i in rows], [self.grid.numbers[i] for i in rows]
            self.grid = replace(self.grid, rows=kept, numbers=numbers)

    def take(self, name: str, match: Match, column: FileColumn) -> None:
        """Read a column as the known one of this name."""
        self.index[name], self.matches[name] = column.at, match

    def drop(self, name: str) -> None:
        """Give up a known column, so that it is only carried as text."""
        if name in self:
            self.text_only.add(self[name])
            del self.index[name], self.matches[name]

    def rank(self, name: str) -> float:
        """Return how well a known column's header matched; infinite if the table lacks it."""
        return self.matches[name].rank if name in self else math.inf

    def named(self, header: Cell) -> dict[str, Match]:
        """Return the match for each known column that a header may name."""
        return matches_of(header, self.known.values())

    def _take_mapped(self) -> None:
        untouched = dict.fromkeys(filter(None, self.header), False)
        self.reading.headers = untouched | self.reading.headers
        for header, name in self.reading.mapping.items():
            if (at := position_of(header, self.header)) is None:
                continue
            if name.lower() == NOTE:
                self.text_only.add(self.grid.columns[at])
            elif self._is_for_other_table(name):
                continue
            elif found := named_by(header, name, self.known):
                self._take_as_told(*found, self.grid.columns[at])
            else:
                hint = nearest(name[:60].lower(), [NOTE, *self.known])
                raise InputError(f"column {header!r:.40}: there is no field {name!r:.40}. {hint}")
            self.reading.headers[header] = True

    def _is_for_other_table(self, name: str) -> bool:
        """Tell whether a mapping is meant for the other table, which may have the same header."""
        other = self.shares_mapping_with
        theirs = matches_of(name, columns_of(other)) if other else {}
        own = self.named(name)
        return bool(theirs) and (not own or min(theirs.values()).rank < min(own.values()).rank)

    def _take_as_told(self, name: str, match: Match, column: FileColumn) -> None:
        if name in self:
            raise InputError(f"columns {self[name]} and {column} are both {name}; keep one.")
        self.take(name, match, column)

    def _candidates(self) -> dict[str, list[Candidate]]:
        found = defaultdict(list)
        for column in self.unused():
            for name, match in self.named(column.header).items():
                is_trusted = self.known[name].trusted and match.rank <= SYNONYM
                if name not in self and (is_trusted or self.fits(name, column, match.unit)):
                    found[name].append(Candidate(not column.sample, match, column))
        return {name: found[name] for name in self.known if name in found}

    def _choose_columns(self, candidates: dict[str, list[Candidate]]) -> None:
        """Give each known column its best candidate, starting with the surest matches."""
        pairs = [(name, each) for name, several in candidates.items() for each in several]
        for name, best in sorted(pairs, key=lambda pair: (pair[1].is_empty, pair[1].match.rank)):
            if name not in self and best.column.at not in self.index.values():
                self._take_unless_tied(name, best, candidates[name])

    def _take_unless_tied(self, name: str, best: Candidate, candidates: list[Candidate]) -> None:
        rivals = [
            other.column
            for other in candidates
            if (other.is_empty, other.match.rank) == (best.is_empty, best.match.rank)
            and other.column.at not in self.index.values()
            and other.column.cells != best.column.cells
        ]
        known = self.known[name]
        is_plain = known.trusted and best.match.rank <= SYNONYM and known.holds != "text"
        if rivals and (is_plain or not known.first_wins):
            if best.match.rank >= GUESS:
                return
            one, other = sorted((best.column, rivals[0]))
            self.faults.in_header(
                f"in the header row, columns {one.at + 1} ({one}) and {other.at + 1} ({other}) may "
                f"both mean {name}. Say which does: {one.option(name)} or {other.option(name)}."
            )
            self.text_only.update(rivals)
        self.take(name, best.match, best.column)

    def fits(self, name: str, column: FileColumn, unit: str = "") -> bool:
        """Tell whether a column's cells look like those of a known one."""
        return content.holds(self.known[name], column, unit)

    def _data_rows(self) -> list[int]:
        """Return the rows that are not notes, comments or totals."""
        known = sorted(self.index.values())
        return [i for i, row in enumerate(self.grid.rows) if not is_decoration(row, known)]

    def _warn_of_hidden_rows(self) -> None:
        if hidden := [number for number in self.row_numbers if number in self.grid.hidden]:
            which = f"rows {some(hidden, 8)} are" if hidden[1:] else f"row {hidden[0]} is"
            self.warn(f"{which} hidden, but read all the same. Delete what is not meant.")

    def unused(self) -> list[FileColumn]:
        """Return the columns that are neither read nor settled to be text."""
        taken = {*self.index.values(), *(column.at for column in self.text_only)}
        return [column for column in self.grid.columns if column.at not in taken]

    def warn(self, text: str) -> None:
        """Warn of something in this table."""
        self.reading.warn(f"{self.name}: {text}")

    def error(self, text: str) -> InputError:
        """Return an error in this table, after which nothing more can be read."""
        return InputError(f"{self.name}: {text}")

    def require(self, name: str, holding: str) -> None:
        """Raise unless the table has this column."""
        if name not in self:
            flag = f', or name it: --column "HEADER={name}"' * self.takes_mapping
            self.faults.in_header(
                f"there is no column {name!r}; the header has {', '.join(self.header):.200}. "
                f"Add it, with {holding}{flag}."
            )
            self._raise_faults()

    def where(self, row: int, name: str) -> str:
        """Return the file, row and column of a cell, for a message."""
        return f"{self.name}: row {self.row_numbers[row]}, column {self[name].title!r:.60}"

    def fault(self, row: int, name: str, message: str) -> None:
        """Record a cell's fault."""
        self.faults.in_cell(self.row_numbers[row], self[name].title, message)

    def _raise_faults(self) -> None:
        """Raise the faults so far, unless the table keeps them."""
        if not self.keeps_faults:
            refuse(self.faults.lines())

    def unit(self, name: str) -> str:
        """Return the unit that a column's header names, or else the column's usual one."""
        known = self.known[name]
        in_hours = known.units is SECONDS and keyword(self[name].header).startswith("hour")
        return self.matches[name].unit or ("h" if in_hours else known.unit)

    def raw(self, name: str) -> Sequence[Cell]:
        """Return a column as it is; all blank if the table lacks it."""
        return self[name].cells


def is_decoration(row: Sequence[Cell], known: Iterable[int]) -> bool:
    """Tell whether a row is a note, a ruled line or totals, by its cells in known columns."""
    first, *rest = [row[i] for i in known if row[i] != ""] or [""]
    if not rest:
        return not any(map(str.isalnum, str(first))) or str(first).startswith("# ")
    return "total" in says(first) and all(values.unit_of(cell) is not None for cell in rest)
