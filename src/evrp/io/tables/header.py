"""Telling which column of a table is which, by its header and its content together."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from evrp.io.notices import Reading, refuse, some
from evrp.io.tables import content, values
from evrp.io.tables.columns import (
    GUESS,
    MAPPED,
    NOTE,
    SYNONYM,
    Column,
    Columns,
    Match,
    columns_of,
    position_of,
)
from evrp.io.tables.grid import read_grid
from evrp.io.tables.source import MAX_ROWS
from evrp.io.tables.values import SECONDS, Cell, keyword
from evrp.io.tables.vocabulary import says
from evrp.model.errors import InputError, nearest


class Candidate(NamedTuple):
    """A column of the file that could be a known one. The best candidate sorts first."""

    is_empty: bool
    match: Match
    at: int


class MatchedTable:
    """A file, DataFrame or list of records, whose columns have been matched to known ones.

    Attributes
    ----------
    index, matches
        For each known column that the table has, where it stands and how its header matched.
    remarks
        Where the columns stand that are settled to be only text.
    collects
        Whether it keeps its `faults` for the caller, instead of raising as soon as it has any.
    takes_mapping, sibling
        Whether ``--column`` applies to it, and the other kind of table to which that also does.
    """

    collects = False
    takes_mapping = True
    sibling = ""

    def __init__(
        self,
        source: object,
        role: str,
        columns: Iterable[Column],
        reading: Reading,
        max_rows: int = MAX_ROWS,
    ) -> None:
        self.reading, self.columns = reading, Columns(columns)
        mapped = set(map(keyword, reading.mapping))

        def is_known(cell: Cell) -> object:
            return self.columns.matches(cell) or (mapped and keyword(cell) in mapped)

        self.grid = read_grid(source, role, is_known, reading, max_rows)
        self.name, self.header, self.faults = self.grid.name, self.grid.header, self.grid.faults
        self.index: dict[str, int] = {}
        self.matches: dict[str, Match] = {}
        self.remarks: set[int] = set()
        if self.takes_mapping:
            self._take_mapped()
        self._choose_columns(self._candidates())
        if self.grid.rows and not self.index:
            raise InputError(
                f"{self.name}: no column was recognised among {some(self.header, 12)}. Say what "
                f'each holds, as in --column "HEADER=FIELD", with fields such as '
                f"{', '.join(list(self.columns)[:8])}."
            )
        self._keep(self._data_rows())
        if not self.row_numbers:
            raise InputError(f"{self.name}: there are no rows below the header.")
        if len(self) > max_rows:
            raise InputError(f"{self.name}: the limit is {max_rows:,} rows.")
        self._warn_of_hidden_rows()
        self._raise_unless_collecting()

    def __len__(self) -> int:
        return len(self.row_numbers)

    def __contains__(self, name: str) -> bool:
        return name in self.index

    @property
    def row_numbers(self) -> list[int]:
        """The number of each row, as the user sees it."""
        return self.grid.numbers

    def _keep(self, rows: Sequence[int]) -> None:
        if len(rows) < len(self):
            kept, numbers = [self.grid.rows[i] for i in rows], [self.grid.numbers[i] for i in rows]
            self.grid = replace(self.grid, rows=kept, numbers=numbers)

    def take(self, name: str, match: Match, at: int) -> None:
        """Read the column at this place as the known one of this name."""
        self.index[name], self.matches[name] = at, match

    def drop(self, name: str) -> None:
        """Give up a known column, so that it is only carried as text."""
        if name in self:
            del self.matches[name]
            self.remarks.add(self.index.pop(name))

    def is_mapped(self, name: str) -> bool:
        """Tell whether the user has said which column this is."""
        return name in self and self.matches[name].rank == MAPPED

    def _take_mapped(self) -> None:
        self.reading.headers = (
            dict.fromkeys(filter(None, self.header), False) | self.reading.headers
        )
        for header, name in self.reading.mapping.items():
            if (at := position_of(header, self.header)) is None:
                continue
            if name.lower() == NOTE:
                self.remarks.add(at)
            elif self._suits_sibling(name):
                continue
            elif found := self.columns.named_by(header, name):
                self._take_as_told(*found, at)
            else:
                hint = nearest(name[:60].lower(), [NOTE, *self.columns])
                raise InputError(f"column {header!r:.40}: there is no field {name!r:.40}. {hint}")
            self.reading.headers[header] = True

    def _suits_sibling(self, name: str) -> bool:
        """Tell whether a mapping is meant for the other table, which may have the same header."""
        theirs = Columns(columns_of(self.sibling)).matches(name) if self.sibling else {}
        own = self.columns.matches(name)
        return bool(theirs) and (not own or min(theirs.values()).rank < min(own.values()).rank)

    def _take_as_told(self, column: Column, match: Match, at: int) -> None:
        if column.name in self:
            one, other = self.heading(column.name), self.title(at)
            raise InputError(f"columns {one!r} and {other!r} are both {column.name}; keep one.")
        self.take(column.name, match, at)

    def _candidates(self) -> dict[str, list[Candidate]]:
        found = defaultdict(list)
        for at in self.unused():
            for name, match in self.columns.matches(self.header[at]).items():
                is_trusted = self.columns[name].trusted and match.rank <= SYNONYM
                if name not in self and (is_trusted or self.fits(name, at, match.unit)):
                    found[name].append(Candidate(not self.sample(at), match, at))
        return {name: found[name] for name in self.columns if name in found}

    def _choose_columns(self, candidates: dict[str, list[Candidate]]) -> None:
        """Give each known column its best candidate, starting with the surest matches."""
        pairs = [(name, each) for name, several in candidates.items() for each in several]
        for name, best in sorted(pairs, key=lambda pair: (pair[1].is_empty, pair[1].match.rank)):
            if name not in self and best.at not in self.index.values():
                self._take_unless_tied(name, best, candidates[name])

    def _take_unless_tied(self, name: str, best: Candidate, candidates: list[Candidate]) -> None:
        rivals = [
            other
            for other in candidates
            if (other.is_empty, other.match.rank) == (best.is_empty, best.match.rank)
            and other.at not in self.index.values()
            and self.grid.columns[other.at] != self.grid.columns[best.at]
        ]
        column = self.columns[name]
        is_plain = column.trusted and best.match.rank <= SYNONYM and column.holds != "text"
        if rivals and (is_plain or not column.first_wins):
            if best.match.rank >= GUESS:
                return
            first, second = sorted((best.at, rivals[0].at))
            one, other = self.header[first], self.header[second]
            self.faults.in_header(
                f"in the header row, columns {first + 1} ({one!r:.40}) and {second + 1} "
                f"({other!r:.40}) may both mean {name}. Say which does: "
                f"{self.option(first, name)} or {self.option(second, name)}."
            )
            self.remarks.update(rival.at for rival in rivals)
        self.take(name, best.match, best.at)

    def fits(self, name: str, at: int, unit: str = "") -> bool:
        """Tell whether the cells at this place look like those of a known column."""
        return content.holds(self.columns[name], self.header[at], unit, self.sample(at))

    def sample(self, at: int) -> list[Cell]:
        """Return the first cells of a column that say something."""
        return content.sample(self.grid.columns[at])

    def _data_rows(self) -> list[int]:
        """Return the rows that are not notes, comments or totals."""
        known = sorted(self.index.values())
        return [i for i, row in enumerate(self.grid.rows) if not is_decoration(row, known)]

    def _warn_of_hidden_rows(self) -> None:
        if hidden := [number for number in self.row_numbers if number in self.grid.hidden]:
            which = f"rows {some(hidden, 8)} are" if hidden[1:] else f"row {hidden[0]} is"
            self.reading.warn(
                f"{self.name}: {which} hidden, but read all the same. Delete what is not meant."
            )

    def unused(self) -> list[int]:
        """Return where the columns stand that are neither read nor settled to be text."""
        taken = {*self.index.values(), *self.remarks}
        return [i for i in range(len(self.header)) if i not in taken]

    def require(self, name: str, holding: str) -> None:
        """Raise unless the table has this column."""
        if name not in self:
            flag = f', or name it: --column "HEADER={name}"' * self.takes_mapping
            self.faults.in_header(
                f"there is no column {name!r}; the header has {', '.join(self.header):.200}. "
                f"Add it, with {holding}{flag}."
            )
            self._raise_unless_collecting()

    def option(self, at: int, name: str) -> str:
        """Return the flag that tells how to read a column, for a message."""
        return f'--column "{self.title(at):.200}={name}"'

    def title(self, index: int) -> str:
        """Return a column's header, or its number if it has none."""
        return self.header[index] or f"column {index + 1}"

    def heading(self, name: str) -> str:
        """Return the header under which a field stands."""
        return self.title(self.index[name]) if name in self else name

    def where(self, row: int, name: str) -> str:
        """Return the file, row and column of a cell, for a message."""
        return f"{self.name}: row {self.row_numbers[row]}, column {self.heading(name)!r:.60}"

    def error(self, row: int, name: str, message: str) -> InputError:
        """Return the error for a cell."""
        return InputError(f"{self.where(row, name)}: {message}")

    def fault(self, row: int, name: str, message: str) -> None:
        """Record a cell's fault."""
        self.faults.in_cell(self.row_numbers[row], self.heading(name), message)

    def _raise_unless_collecting(self) -> None:
        if not self.collects:
            refuse(self.faults.lines())

    def unit(self, name: str) -> str:
        """Return the unit that a column's header names, or else the column's usual one."""
        in_hours = self.columns[name].units is SECONDS and keyword(self.heading(name)).startswith(
            "hour"
        )
        return self.matches[name].unit or ("h" if in_hours else self.columns[name].unit)

    def raw(self, name: str) -> Sequence[Cell]:
        """Return a column as it is; all blank if the table lacks it."""
        return self.grid.columns[self.index[name]] if name in self else [""] * len(self)


def is_decoration(row: Sequence[Cell], known: Iterable[int]) -> bool:
    """Tell a note, a comment, a ruled line or a row of totals by its cells in known columns."""
    first, *rest = [row[i] for i in known if row[i] != ""] or [""]
    if not rest:
        return not any(map(str.isalnum, str(first))) or str(first).startswith("# ")
    return "total" in says(first) and all(values.unit_of(cell) is not None for cell in rest)
