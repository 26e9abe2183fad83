"""The one table reader: it matches known columns to a header, and reads them as values."""

import copy
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from difflib import get_close_matches
from functools import cached_property
from pathlib import PurePath
from typing import NamedTuple, Self, TypeVar

from evrp.io.notices import Reading, refuse, some
from evrp.io.tables import content, values
from evrp.io.tables.columns import (
    GUESS,
    MAPPED,
    NOTE,
    OWN_NAME,
    SYNONYM,
    Column,
    Columns,
    Match,
    columns_of,
    position_of,
)
from evrp.io.tables.grid import read_grid
from evrp.io.tables.source import MAX_ROWS
from evrp.io.tables.times import Stamp, in_zone, is_any_time, plain_time_reader, to_stamp
from evrp.io.tables.values import INVERSE_UNITS, SECONDS, Cell, keyword
from evrp.io.tables.vocabulary import parse_header, says
from evrp.model.clock import to_clock
from evrp.model.errors import InputError, nearest
from evrp.model.limits import MAX_AMOUNT

T = TypeVar("T")


class Candidate(NamedTuple):
    """A column of the file that could be a known one. The best candidate sorts first."""

    is_empty: bool
    match: Match
    at: int


class Table:
    """The known columns of a file, DataFrame or list of records. Blank cells are read as None.

    A column is known by its header and its content together. Reading one raises with all of its
    faults, unless the table `collects` them in `faults`.

    Attributes
    ----------
    index, matches
        For each known column that the table has, where it stands and how its header matched.
    remarks
        Where the columns stand that are settled to be only text.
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

    def part(self, rows: Sequence[int]) -> Self:
        """Return a table of these rows alone, whose faults count as this one's."""
        part = copy.copy(self)
        part._table_marks = self._table_marks
        part._keep(rows)
        return part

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

    def describe(self, rows: str, read: Iterable[str], rest: str = "") -> None:
        """Tell the user what the rows are, and how these known columns were read."""
        columns = ", ".join(map(self.read_as, sorted(read, key=self.index.__getitem__)))
        self.reading.note(None, f"{PurePath(self.name).name} ({rows}): {columns}{rest}")

    def read_as(self, name: str) -> str:
        """Return a header, with the field and unit that it was read as unless that is plain."""
        header, match = self.heading(name), self.matches[name]
        is_plain = match.rank == OWN_NAME or keyword(header) in ("latitude", "longitude")
        if is_plain and (match.unit or "volume" not in name):
            return header
        has_own_units = content.mostly(self.sample(self.index[name]), values.unit_of)
        unit, name = "" if has_own_units else self.unit(name), name.partition(" ")[0]
        if not unit or name.endswith(unit.replace("/", "_per_")) or name in ("price", "prize"):
            return f"{header!r:.40} as {name}"
        is_suffix = "_" not in name and "/" not in unit
        return f"{header!r:.40} as {name}" + (f"_{unit}" if is_suffix else f" (in {unit})")

    def describe_all(self, rows: str) -> None:
        """Describe the table with its ignored columns, and warn of those that look mistyped."""
        unused = [self.header[i] for i in self.unused() if self.header[i]]
        self.describe(rows, self.index, f"; not used: {some(unused, 10)}" if unused else "")
        missing = {keyword(name): name for name in self.columns if name not in self}
        for header in unused[:100]:
            close = get_close_matches(keyword(header)[:60], missing, n=1, cutoff=0.75)
            if close and not all(parse_header(header)):
                self.reading.warn(
                    f"{self.name}: column {header!r:.40} is ignored. "
                    f"Did you mean {missing[close[0]]!r}?"
                )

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

    def filled(self, name: str, column: Sequence[T | None]) -> list[T]:
        """Return a column's values. A blank is a fault."""
        for row, value in enumerate(column):
            if value is None:
                self.fault(row, name, "the cell is empty. Fill it in, or remove the row.")
        self._raise_unless_collecting()
        return [value for value in column if value is not None]

    def unit(self, name: str) -> str:
        """Return the unit that a column's header names, or else the column's usual one."""
        in_hours = self.columns[name].units is SECONDS and keyword(self.heading(name)).startswith(
            "hour"
        )
        return self.matches[name].unit or ("h" if in_hours else self.columns[name].unit)

    def raw(self, name: str) -> Sequence[Cell]:
        """Return a column as it is; all blank if the table lacks it."""
        return self.grid.columns[self.index[name]] if name in self else [""] * len(self)

    def texts(self, name: str) -> list[str | None]:
        """Read a column as text."""
        return [values.to_text(cell) or None for cell in self.raw(name)]

    def numbers(self, name: str, low: float = 0.0, high: float = MAX_AMOUNT) -> list[float | None]:
        """Read a column as numbers from `low` to `high`, converted to the model's unit."""
        self._warn_of_thousands(name, high)
        return self.each(name, self.number_reader(name, low, high))

    def _warn_of_thousands(self, name: str, high: float) -> None:
        """Warn of a number such as 1.250, if neither the delimiter nor other numbers settle it."""
        if self.grid.delimiter in (",", ";") or high < 1000 or name not in self:
            return
        unsure = [row for row, cell in enumerate(self.raw(name)) if values.may_be_thousands(cell)]
        if unsure and not values.decimal_marks(c for n in self.index for c in self.raw(n)):
            self.reading.warn(
                f"{self.where(unsure[0], name)}: the point in {self.raw(name)[unsure[0]]} is read "
                "as a decimal mark. If it marks thousands, remove it."
            )

    def number_reader(self, name: str, low: float, high: float) -> Callable[[Cell], float]:
        """Return what reads one number of a column, in its unit and with its decimal mark."""
        units = self.columns[name].units
        unit, marks = (self.unit(name), self._marks(name, high)) if name in self else ("", set())

        def read(cell: Cell) -> float:
            if units is SECONDS and values.unit_of(cell) not in ("", *units):
                if (duration_s := values.to_duration(cell)) is not None and duration_s <= high:
                    return duration_s
                if set(str(cell)) & set(":h"):
                    return to_clock(str(cell).removesuffix("min").removesuffix("m"))
            value, typed = values.to_number(cell, marks)
            if typed and typed not in units:
                raise InputError(f"{cell!r} has an unknown unit. Write the number alone.")
            factor = units.get(typed or unit, 1.0)
            if (typed or unit) in INVERSE_UNITS:
                return 1 / (value * factor) if value * factor > 1 / high else math.nan
            if not low <= value * factor <= high:
                span = f"{low / factor:g} to {high / factor:g}"
                raise InputError(f"it must be from {span}, not {values.to_text(cell)}.")
            return value * factor

        return read

    def stamps(self, name: str) -> list[Stamp | None]:
        """Read a column as times, each with the date and the offset that it was written with."""
        if name not in self:
            return [None] * len(self)
        read_plain = plain_time_reader(
            name, self.raw(name), self._marks(name, 48), self.unit(name), self.reading
        )

        def read(cell: Cell) -> Stamp | None:
            if values.is_number(cell):
                return read_plain(cell)
            return None if is_any_time(cell) else to_stamp(str(cell))

        return self.each(name, read)

    def clocks(
        self, name: str, stamps: Sequence[Stamp | None] = ()
    ) -> list[tuple[str, float] | None]:
        """Read a column as dates, empty where there is none, and seconds from midnight.

        Times with an offset are converted to the reading's zone, or are taken as written. Pass the
        column's `stamps` if they have been read already.
        """
        local = [
            self.local(row, name, stamp) for row, stamp in enumerate(stamps or self.stamps(name))
        ]
        self._raise_unless_collecting()
        return [stamp and stamp[:2] for stamp in local]

    def local(self, row: int, name: str, stamp: Stamp | None) -> Stamp | None:
        """Return a cell's time in the reading's zone."""
        try:
            return stamp and in_zone(stamp, self.reading.zone)
        except InputError as error:
            self.fault(row, name, str(error))
            return None

    def each(self, name: str, read: Callable[[Cell], T]) -> list[T | None]:
        """Read a column with a function, which sees each distinct cell once."""
        column = self.raw(name)
        found: dict[Cell, T | None] = {}
        wrong: dict[Cell, str] = {}
        for cell in dict.fromkeys(column):
            try:
                found[cell] = None if values.is_nothing(cell) else read(cell)
            except InputError as error:
                wrong[cell] = str(error)
        for row, cell in enumerate(column if wrong else ()):
            if cell in wrong:
                self.fault(row, name, wrong[cell])
        self._raise_unless_collecting()
        return [found.get(cell) for cell in column]

    def _marks(self, name: str, high: float) -> set[str]:
        """Return the decimal marks of a column, or failing that of the table."""
        if high < 1000:
            return {"," if any("," in str(cell) for cell in self.raw(name)) else "."}
        return values.decimal_marks(self.raw(name)) or self._table_marks

    @cached_property
    def _table_marks(self) -> set[str]:
        numeric = [
            self.raw(name)
            for name, match in self.matches.items()
            if self.columns[name].units
            and (self.columns[name].holds != "text" or match.rank <= SYNONYM)
        ]
        marks = values.decimal_marks(cell for column in numeric for cell in column)
        return marks or values.usual_marks(self.grid.delimiter, numeric)


def is_decoration(row: Sequence[Cell], known: Iterable[int]) -> bool:
    """Tell whether a row is a note, a comment or a row of totals, by its cells in known columns."""
    first, *rest = [row[i] for i in known if row[i] != ""] or [""]
    if not rest:
        return first == "" or str(first).startswith("# ")
    return "total" in says(first) and all(values.unit_of(cell) is not None for cell in rest)
