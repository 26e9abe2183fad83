"""The one table reader: finds the header, matches the columns, and reads them as values."""

from collections.abc import Callable, Iterator, Sequence
from difflib import get_close_matches
from functools import cached_property
from typing import TypeVar

from evrp.io.tables import cells
from evrp.io.tables.cells import HOUR_S, SECONDS, Cell, is_number, keyword
from evrp.io.tables.header import Column, find_header, locate
from evrp.io.tables.reading import Reading, some
from evrp.io.tables.sheets import MAX_ROWS, Row
from evrp.model.errors import InputError
from evrp.model.limits import MAX_AMOUNT, MAX_TIME_S
from evrp.model.traffic import DAY_S

T = TypeVar("T")

_SUMS = ("total", "totals", "sum", "grandtotal")


class Table:
    """The known columns of a file, DataFrame or list of records. Blank cells are read as None."""

    def __init__(
        self,
        source: object,
        role: str,
        columns: Sequence[Column],
        reading: Reading,
        max_rows: int = MAX_ROWS,
    ) -> None:
        self.reading = reading
        sheet, header_row = find_header(source, role, columns, reading)
        self.name, self._delimiter = sheet.name, sheet.delimiter
        rows = (row for row in sheet.rows() if row[0] >= header_row)
        self._header = [cells.to_text(cell) for cell in next(rows)[1]]
        self._columns = {column.name: column for column in columns}
        found = {c.name: locate(c, self._header, self.name, reading) for c in columns}
        self._index = {name: i for name, i in found.items() if i is not None}
        self.row_numbers: list[int] = []
        self._cells: dict[str, list[Cell]] = {name: [] for name in self._index}
        self._fill(rows, max_rows)

    def __len__(self) -> int:
        return len(self.row_numbers)

    def __contains__(self, name: str) -> bool:
        return name in self._index

    def _fill(self, rows: Iterator[Row], max_rows: int) -> None:
        widths: dict[int, int] = {}
        for number, row in rows:
            self._refuse_overflow(number, row)
            known = [row[i] if i < len(row) else "" for i in self._index.values()]
            if self._is_decoration(row, known):
                continue
            if len(self) == max_rows:
                raise InputError(f"{self.name}: the limit is {max_rows:,} rows.")
            widths.setdefault(len(row), number)
            self.row_numbers.append(number)
            for column, cell in zip(self._cells.values(), known, strict=True):
                column.append(cell)
        if not self.row_numbers:
            raise InputError(f"{self.name}: there are no rows below the header.")
        if self._delimiter == "," and len(widths) > 1 and max(widths) > len(self._header):
            self.reading.doubts.append(
                f"{self.name}: row {widths[max(widths)]} has more cells than the header. "
                "If a value there holds a comma, put it in quotes."
            )

    def _refuse_overflow(self, number: int, row: list[Cell]) -> None:
        for i in range(len(self._header), len(row)) if self._delimiter else ():
            if row[i] != "":
                raise InputError(
                    f"{self.name}: row {number}, column {i + 1}: {row[i]!r:.40} has no header. "
                    f"Add one, or put quotes round any cell that holds a {self._delimiter!r}."
                )

    def _is_decoration(self, row: list[Cell], known: list[Cell]) -> bool:
        """Tell whether a row is a note, a comment, the header again or a row of totals."""
        first, *rest = [cell for cell in known if cell != ""] or [""]
        if not rest:
            return first == "" or str(first).startswith("# ")
        is_sum = keyword(first) in _SUMS and all(map(is_number, rest))
        return is_sum or row == self._header

    def require(self, name: str, content: str) -> None:
        """Raise unless the table has this column."""
        if name not in self:
            raise InputError(
                f"{self.name}: there is no column {name!r}; the header has "
                f"{', '.join(self._header):.200}. Add it, with {content}."
            )

    def mention_unused(self) -> None:
        """Warn of the columns that were left out, above all those that look mistyped."""
        used = set(self._index.values())
        unused = [header for i, header in enumerate(self._header) if header and i not in used]
        missing = {keyword(name): name for name in self._columns if name not in self}
        for header in unused[:100]:
            for close in get_close_matches(keyword(header)[:60], missing, n=1, cutoff=0.7):
                self.reading.doubts.append(
                    f"{self.name}: column {header!r:.40} is ignored. "
                    f"Did you mean {missing[close]!r}?"
                )
        if unused:
            self.reading.assumed.append(f"columns that do not matter: {some(unused)}")

    def where(self, row: int, name: str) -> str:
        """Return the file, row and column of a cell, for a message."""
        header = self._header[self._index[name]] if name in self else name
        return f"{self.name}: row {self.row_numbers[row]}, column {header!r}"

    def error(self, row: int, name: str, message: str) -> InputError:
        """Return the error for a cell."""
        return InputError(f"{self.where(row, name)}: {message}")

    def filled(self, name: str, values: Sequence[T | None]) -> list[T]:
        """Return a column's values, or raise if one is blank."""
        for row, value in enumerate(values):
            if value is None:
                raise self.error(row, name, "the cell is empty. Fill it in, or remove the row.")
        return [value for value in values if value is not None]

    def unit(self, name: str) -> str:
        """Return the unit that a column's header names, or else the column's usual one."""
        column = self._columns[name]
        header = self._header[self._index[name]]
        _, named = column.match(header) or (0, "")
        return named or ("h" if keyword(header).startswith("hour") else column.unit)

    def texts(self, name: str) -> list[str | None]:
        """Read a column as text."""
        return [cells.to_text(cell) or None for cell in self._cells.get(name, [""] * len(self))]

    def numbers(self, name: str, low: float = 0.0, high: float = MAX_AMOUNT) -> list[float | None]:
        """Read a column as numbers from `low` to `high`, converted to the model's unit."""
        if name not in self:
            return [None] * len(self)
        units, unit, marks = self._columns[name].units, self.unit(name), self._marks(name, high)

        def read(cell: Cell) -> float:
            if units is SECONDS and ":" in str(cell):
                return cells.to_clock(str(cell))
            value, typed = cells.to_number(cell, marks)
            if typed and typed not in units:
                raise InputError(f"{cell!r} has an unknown unit. Write the number alone.")
            factor = units.get(typed or unit, 1.0)
            if not low <= value * factor <= high:
                span = f"{low / factor:g} to {high / factor:g}"
                raise InputError(f"it must be from {span}, not {cells.to_text(cell)}.")
            return value * factor

        return self._each(name, read)

    def clocks(self, name: str) -> list[tuple[str, float] | None]:
        """Read a column as dates, empty where there is none, and seconds from midnight."""
        if name not in self:
            return [None] * len(self)
        marks = self._marks(name, 48)
        numbers = self._each(name, lambda c: cells.to_number(c, marks)[0] if is_number(c) else None)
        bare = [value for value in numbers if value is not None]
        unit = self.unit(name) or (self._bare_time_unit(name, bare) if bare else "")

        def read(cell: Cell) -> tuple[str, float]:
            if not is_number(cell):
                date, time = cells.split_date(str(cell))
                return date, cells.to_clock(time)
            value = cells.to_number(cell, marks)[0]
            if not unit:
                raise InputError(
                    f"{cells.to_text(cell)} could be hours, minutes or seconds. Write a time "
                    f"such as 9:30, or put the unit in the header: {name}_h, _min or _s."
                )
            if unit == "serial":
                return cells.from_serial(value)
            time_s = value * SECONDS.get(unit, DAY_S)
            if not 0 <= time_s <= MAX_TIME_S:
                raise InputError(f"{cells.to_text(cell)} is not a time from midnight.")
            return "", float(round(time_s))

        return self._each(name, read)

    def _bare_time_unit(self, name: str, values: list[float]) -> str:
        """Return the only unit that suits these numbers, if there is one."""
        if all(value.is_integer() and value <= DAY_S / HOUR_S for value in values):
            unit, meaning = "h", "hours"
        elif max(values) <= 1:
            unit, meaning = "day", "parts of a day, so 0.5 is noon"
        elif min(values) > 40_000 and max(values) < 60_000 and any(v % 1 for v in values):
            unit, meaning = "serial", "a spreadsheet's dates and times"
        else:
            return ""
        self.reading.assumed.append(f"plain numbers in {name} are {meaning}")
        return unit

    def _marks(self, name: str, high: float) -> set[str]:
        """Return the decimal marks of a column, or failing that of the table."""
        if high < 1000:
            return {"," if any("," in str(cell) for cell in self._cells[name]) else "."}
        return cells.decimal_marks(self._cells[name]) or self._table_marks

    @cached_property
    def _table_marks(self) -> set[str]:
        numeric = [self._cells[name] for name in self._cells if self._columns[name].units]
        marks = cells.decimal_marks(cell for column in numeric for cell in column)
        return marks or cells.usual_marks(self._delimiter, numeric)

    def _each(self, name: str, read: Callable[[Cell], T]) -> list[T | None]:
        values: list[T | None] = []
        try:
            for cell in self._cells[name]:
                values.append(None if cells.is_nothing(cell) else read(cell))
        except InputError as error:
            raise self.error(len(values), name, str(error)) from None
        return values
