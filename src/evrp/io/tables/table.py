"""The one table reader: it reads the known columns of a table as values."""

import copy
import math
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cached_property
from pathlib import PurePath
from typing import Self, TypeVar

from evrp.io.notices import counted, some
from evrp.io.tables import values
from evrp.io.tables.columns import OWN_NAME, SYNONYM
from evrp.io.tables.header import MatchedTable
from evrp.io.tables.times import Stamp, in_zone, is_any_time, plain_time_reader, to_stamp
from evrp.io.tables.values import INVERSE_UNITS, SECONDS, Cell, keyword
from evrp.model.clock import to_clock
from evrp.model.errors import InputError
from evrp.model.limits import MAX_AMOUNT

T = TypeVar("T")


class Table(MatchedTable):
    """A table whose columns can be read. A blank cell is None, and a wrong one is a fault."""

    def part(self, rows: Sequence[int]) -> Self:
        """Return a table of these rows alone, whose faults count as this one's."""
        part = copy.copy(self)
        part._table_marks = self._table_marks
        part._keep(rows)
        return part

    def filled(self, name: str, column: Sequence[T | None]) -> list[T]:
        """Return a column's values. A blank is a fault."""
        for row, value in enumerate(column):
            if value is None:
                self.fault(row, name, "the cell is empty. Fill it in, or remove the row.")
        self._raise_faults()
        return [value for value in column if value is not None]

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
        units = self.known[name].units
        unit, marks = (self.unit(name), self._marks(name, high)) if name in self else ("", set())

        def read(cell: Cell) -> float:
            if units is SECONDS and values.unit_of(cell) not in ("", *units):
                if (duration_s := values.to_duration(cell)) is not None and duration_s <= high:
                    return duration_s
                if set(str(cell)) & set(":h"):
                    return to_clock(str(cell).removesuffix("min").removesuffix("m"))
            value, typed = values.to_number(cell, marks, units)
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
        self._raise_faults()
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
        self._raise_faults()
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
            if self.known[name].units
            and (self.known[name].holds != "text" or match.rank <= SYNONYM)
        ]
        marks = values.decimal_marks(cell for column in numeric for cell in column)
        return marks or values.usual_marks(self.grid.delimiter, numeric)

    def names_of(self, rows: Collection[int], fields: Sequence[str] = ("id",)) -> str:
        """List some rows for a message, each by the first of these columns that the table has."""
        names = self.texts(next((name for name in fields if name in self), fields[0]))
        return some([names[row] or f"row {self.row_numbers[row]}" for row in sorted(rows)], 5)

    def warn_of_rows(self, rows: Collection[int], noun: str, text: str, advice: str = "") -> None:
        """Warn of these rows by name, if there are any. `text` has a {} for their count."""
        if rows:
            fields = ("name", "id") if noun == "station" else ("plate", "id", "model")
            count, names = counted(len(rows), noun), self.names_of(rows, fields)
            self.warn(f"{text.format(count)}: {names}. {advice}".rstrip())

    def describe(self, rows: str, read: Iterable[str], rest: str = "") -> None:
        """Tell the user what the rows are, and how these known columns were read."""
        columns = ", ".join(map(self._read_as, sorted(read, key=self.index.__getitem__)))
        self.reading.note(None, f"{PurePath(self.name).name} ({rows}): {columns}{rest}")

    def _read_as(self, name: str) -> str:
        """Return a header, with the field and unit that it was read as unless that is plain."""
        header, match = self[name].title, self.matches[name]
        is_plain = match.rank == OWN_NAME or keyword(header) in ("latitude", "longitude")
        if is_plain and (match.unit or "volume" not in name):
            return header
        has_own_units = self[name].mostly(values.unit_of)
        unit, name = "" if has_own_units else self.unit(name), name.partition(" ")[0]
        if not unit or name.endswith(unit.replace("/", "_per_")) or name in ("price", "prize"):
            return f"{header!r:.40} as {name}"
        is_suffix = "_" not in name and "/" not in unit
        return f"{header!r:.40} as {name}" + (f"_{unit}" if is_suffix else f" (in {unit})")

    def describe_all(self, rows: str) -> None:
        """Describe the table with its ignored columns, and warn of those that look mistyped."""
        unused = [column for column in self.unused() if column.header]
        headers = some([column.header for column in unused], 10)
        self.describe(rows, self.index, f"; not used: {headers}" if unused else "")
        missing = [name for name in self.known if name not in self]
        for column in unused[:100]:
            if meant := column.misspells(missing, 0.75):
                self.warn(f"column {column} is ignored. Did you mean {meant!r}?")
