"""The one table reader: matches the columns to a header, and reads them as values."""

import copy
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from functools import cached_property
from typing import Self, TypeVar

from evrp.io.tables import cells, plain_times
from evrp.io.tables.cells import SECONDS, Cell, keyword
from evrp.io.tables.grid import read_grid
from evrp.io.tables.header import LOOSE, Column, Match
from evrp.io.tables.mapping import NOTE, column_for, position_of
from evrp.io.tables.reading import Reading, refuse, some
from evrp.io.tables.sheets import MAX_ROWS
from evrp.io.tables.stamps import Stamp, in_zone, is_any_time, to_stamp
from evrp.io.tables.vocabulary import says
from evrp.model.clock import to_clock
from evrp.model.errors import InputError
from evrp.model.limits import MAX_AMOUNT

T = TypeVar("T")


class Table:
    """The known columns of a file, DataFrame or list of records. Blank cells are read as None.

    `mapping` gives the field for headers that the user has explained. Reading a column raises
    with all of its faults, unless the table `collects` them in `faults`.
    """

    collects = False

    def __init__(
        self,
        source: object,
        role: str,
        columns: Sequence[Column],
        reading: Reading,
        max_rows: int = MAX_ROWS,
        mapping: Mapping[str, str] | None = None,
    ) -> None:
        self.reading = reading
        self.grid = read_grid(source, role, columns, reading, max_rows, mapping or ())
        self.name, self.header = self.grid.name, self.grid.header
        self.columns = {column.name: column for column in columns}
        self.index: dict[str, int] = {}
        self.matches: dict[str, Match] = {}
        self.remarks: set[int] = set()
        self.faults = self.grid.faults
        self._map(mapping or {})
        self._choose_columns()
        self._keep(self._data_rows())
        if not self.row_numbers:
            raise InputError(f"{self.name}: there are no rows below the header.")
        if len(self) > max_rows:
            raise InputError(f"{self.name}: the limit is {max_rows:,} rows.")
        self._doubt_hidden_rows()
        self._raise_unless_collecting()

    def __len__(self) -> int:
        return len(self.row_numbers)

    def __contains__(self, name: str) -> bool:
        return name in self.index

    @property
    def row_numbers(self) -> list[int]:
        """The number of each row, as the user sees it."""
        return self.grid.numbers

    def part(self, rows: Iterable[int]) -> Self:
        """Return a table of these rows alone, whose faults count as this one's."""
        part = copy.copy(self)
        part._table_marks = self._table_marks
        part._keep(list(rows))
        return part

    def _keep(self, rows: list[int]) -> None:
        kept, numbers = [self.grid.rows[i] for i in rows], [self.grid.numbers[i] for i in rows]
        self.grid = replace(self.grid, rows=kept, numbers=numbers)

    def _map(self, mapping: Mapping[str, str]) -> None:
        for header, field in mapping.items():
            if (at := position_of(header, self.header)) is None:
                continue
            if field.lower() == NOTE:
                self.remarks.add(at)
                continue
            column, match = column_for(header, field, list(self.columns.values()))
            if column.name in self:
                other = self.heading(column.name)
                raise InputError(f"columns {other!r} and {header!r} are both {field}; keep one.")
            self.index[column.name], self.matches[column.name] = at, match

    def _choose_columns(self) -> None:
        free = self.unused()
        for name, column in self.columns.items():
            found = sorted((m, i) for i in free if (m := column.match(self.header[i])))
            if name in self or not found:
                continue
            self.matches[name], self.index[name] = found[0]
            if tied := [i for match, i in found[1:] if match.rank == found[0][0].rank]:
                self.refuse_tie(name, found[0][1], tied[0])
            if found[0][0].rank == LOOSE:
                self.reading.assume("columns", f"{self.heading(name)!r:.40} holds {name}")

    def refuse_tie(self, name: str, first: int, second: int) -> None:
        """Record that two columns have the same claim to a field."""
        first, second = sorted((first, second))
        one, other = self.header[first], self.header[second]
        self.faults.in_header(
            f"in the header row, columns {first + 1} ({one!r:.40}) and {second + 1} "
            f"({other!r:.40}) may both mean {name}. Say which does: "
            f'--column "{one:.60}={name}" or --column "{other:.60}={name}".'
        )

    def _data_rows(self) -> list[int]:
        """Return the rows that are not notes, comments or totals."""
        known = sorted(self.index.values())
        return [i for i, row in enumerate(self.grid.rows) if not is_decoration(row, known)]

    def _doubt_hidden_rows(self) -> None:
        if hidden := [number for number in self.row_numbers if number in self.grid.hidden]:
            which = f"rows {some(hidden, 8)} are" if hidden[1:] else f"row {hidden[0]} is"
            self.reading.doubts.append(
                f"{self.name}: {which} hidden, but read all the same. Delete what is not meant."
            )

    def unused(self) -> list[int]:
        """Return where the columns stand that no field has, nor the user has called a note."""
        taken = {*self.index.values(), *self.remarks}
        return [i for i in range(len(self.header)) if i not in taken]

    def require(self, name: str, content: str) -> None:
        """Raise unless the table has this column."""
        if name not in self:
            self.faults.in_header(
                f"there is no column {name!r}; the header has {', '.join(self.header):.200}. "
                f'Add it, with {content}, or name it: --column "HEADER={name}".'
            )
            self._raise_unless_collecting()

    def mention_unused(self) -> None:
        """Name the columns that were left out, and warn of those that look mistyped."""
        unused = [self.header[i] for i in self.unused() if self.header[i]]
        missing = {keyword(name): name for name in self.columns if name not in self}
        for header in unused[:100]:
            for close in get_close_matches(keyword(header)[:60], missing, n=1, cutoff=0.7):
                self.reading.doubts.append(
                    f"{self.name}: column {header!r:.40} is ignored. "
                    f"Did you mean {missing[close]!r}?"
                )
        if unused:
            self.reading.assume("columns", f"{self.name} has no use for {some(unused, 10)}")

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

    def filled(self, name: str, values: Sequence[T | None]) -> list[T]:
        """Return a column's values. A blank is a fault."""
        for row, value in enumerate(values):
            if value is None:
                self.fault(row, name, "the cell is empty. Fill it in, or remove the row.")
        self._raise_unless_collecting()
        return [value for value in values if value is not None]

    def unit(self, name: str) -> str:
        """Return the unit that a column's header names, or else the column's usual one."""
        in_hours = keyword(self.heading(name)).startswith("hour")
        return self.matches[name].unit or ("h" if in_hours else self.columns[name].unit)

    def raw(self, name: str) -> list[Cell]:
        """Return a column as it is; all blank if the table lacks it."""
        return self.grid.column(self.index[name]) if name in self else [""] * len(self)

    def texts(self, name: str) -> list[str | None]:
        """Read a column as text."""
        return [cells.to_text(cell) or None for cell in self.raw(name)]

    def numbers(self, name: str, low: float = 0.0, high: float = MAX_AMOUNT) -> list[float | None]:
        """Read a column as numbers from `low` to `high`, converted to the model's unit."""
        self._doubt_thousands(name, high)
        return self.each(name, self.number_reader(name, low, high))

    def _doubt_thousands(self, name: str, high: float) -> None:
        """Only a comma between cells shows that a point in "1.250" is the decimal mark."""
        if self.grid.delimiter in (",", ";") or high < 1000 or name not in self:
            return
        unsure = [row for row, cell in enumerate(self.raw(name)) if cells.may_be_thousands(cell)]
        if unsure and not cells.decimal_marks(c for n in self.index for c in self.raw(n)):
            self.reading.doubts.append(
                f"{self.where(unsure[0], name)}: the point in {self.raw(name)[unsure[0]]} is read "
                "as a decimal mark. If it marks thousands, remove it."
            )

    def number_reader(self, name: str, low: float, high: float) -> Callable[[Cell], float]:
        """Return what reads one number of a column, in its unit and with its decimal mark."""
        units = self.columns[name].units
        unit, marks = (self.unit(name), self._marks(name, high)) if name in self else ("", set())

        def read(cell: Cell) -> float:
            if units is SECONDS and cells.unit_of(cell) is None and set(str(cell)) & set(":h"):
                return to_clock(str(cell).removesuffix("min").removesuffix("m"))
            value, typed = cells.to_number(cell, marks)
            if typed and typed not in units:
                raise InputError(f"{cell!r} has an unknown unit. Write the number alone.")
            factor = units.get(typed or unit, 1.0)
            if not low <= value * factor <= high:
                span = f"{low / factor:g} to {high / factor:g}"
                raise InputError(f"it must be from {span}, not {cells.to_text(cell)}.")
            return value * factor

        return read

    def stamps(self, name: str) -> list[Stamp | None]:
        """Read a column as times, each with the date and the offset that it was written with."""
        if name not in self:
            return [None] * len(self)
        read_plain = plain_times.reader(
            name, self.raw(name), self._marks(name, 48), self.unit(name), self.reading
        )

        def read(cell: Cell) -> Stamp | None:
            if cells.is_number(cell):
                return read_plain(cell)
            return None if is_any_time(cell) else to_stamp(str(cell))

        return self.each(name, read)

    def clocks(self, name: str) -> list[tuple[str, float] | None]:
        """Read a column as dates, empty where there is none, and seconds from midnight.

        Times with an offset are converted to the reading's zone, or are taken as written.
        """
        local = [self.local(row, name, stamp) for row, stamp in enumerate(self.stamps(name))]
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
        values: dict[Cell, T | None] = {}
        wrong: dict[Cell, str] = {}
        for cell in dict.fromkeys(column):
            try:
                values[cell] = None if cells.is_nothing(cell) else read(cell)
            except InputError as error:
                wrong[cell] = str(error)
        for row, cell in enumerate(column if wrong else ()):
            if cell in wrong:
                self.fault(row, name, wrong[cell])
        self._raise_unless_collecting()
        return [values.get(cell) for cell in column]

    def _marks(self, name: str, high: float) -> set[str]:
        """Return the decimal marks of a column, or failing that of the table."""
        if high < 1000:
            return {"," if any("," in str(cell) for cell in self.raw(name)) else "."}
        return cells.decimal_marks(self.raw(name)) or self._table_marks

    def _numeric_fields(self) -> list[str]:
        return [name for name in self.index if self.columns[name].units]

    @cached_property
    def _table_marks(self) -> set[str]:
        numeric = [self.raw(name) for name in self._numeric_fields()]
        marks = cells.decimal_marks(cell for column in numeric for cell in column)
        return marks or cells.usual_marks(self.grid.delimiter, numeric)


def is_decoration(row: Sequence[Cell], known: Iterable[int]) -> bool:
    """Tell whether a row is a note, a comment or a row of totals, by its cells in known columns."""
    first, *rest = [row[i] for i in known if row[i] != ""] or [""]
    if not rest:
        return first == "" or str(first).startswith("# ")
    return "total" in says(first) and all(cells.unit_of(cell) is not None for cell in rest)
