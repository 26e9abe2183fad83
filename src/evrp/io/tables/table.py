"""The one table reader: finds the header, matches the columns, and reads them as values."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property
from itertools import islice
from typing import TypeVar

from evrp.io.tables import cells
from evrp.io.tables.cells import HOUR_S, SECONDS, Cell, keyword
from evrp.io.tables.reading import Reading, some
from evrp.io.tables.sheets import MAX_ROWS, Row, Sheet, sheets_of
from evrp.model.errors import InputError
from evrp.model.limits import MAX_AMOUNT, MAX_TIME_S
from evrp.model.traffic import DAY_S

T = TypeVar("T")

_TITLE_ROWS = 30
_LOOSE = 2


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
            keyword(word) + joint + unit: (rank, unit)
            for rank, words in reversed(ranked)
            for word in words.split()
            for unit in (*self.units, "")
            for joint in (("", "in") if unit else ("",))
        }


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
        sheet, header_row = _find_header(source, role, columns, reading)
        self.name, self._delimiter = sheet.name, sheet.delimiter
        rows = (row for row in sheet.rows() if row[0] >= header_row)
        self._header = [cells.to_text(cell) for cell in next(rows)[1]]
        self._columns = {column.name: column for column in columns}
        self._index = {c.name: i for c in columns if (i := self._locate(c)) is not None}
        self.row_numbers: list[int] = []
        self._cells: dict[str, list[Cell]] = {name: [] for name in self._index}
        self._fill(rows, max_rows)

    def __len__(self) -> int:
        return len(self.row_numbers)

    def __contains__(self, name: str) -> bool:
        return name in self._index

    def _locate(self, column: Column) -> int | None:
        matches = sorted(
            (match[0], i)
            for i, header in enumerate(self._header)
            if (match := column.spellings.get(keyword(header)))
        )
        if not matches:
            return None
        rank, first = matches[0]
        if len(matches) > 1 and matches[1][0] == rank:
            second = matches[1][1]
            raise InputError(
                f"{self.name}: in the header row, columns {first + 1} ({self._header[first]!r}) "
                f"and {second + 1} ({self._header[second]!r}) may both mean {column.name}. "
                f"Call the right one {column.name}, and rename or remove the other."
            )
        if rank == _LOOSE:
            self.reading.assumed.append(f"column {self._header[first]!r} holds {column.name}")
        return first

    def _fill(self, rows: Iterator[Row], max_rows: int) -> None:
        for number, row in rows:
            if len(row) > len(self._header) and self._delimiter:
                raise InputError(
                    f"{self.name}: row {number}, column {len(row)}: {row[-1]!r:.40} has no header. "
                    f"Add one, or put quotes round any cell that holds a {self._delimiter!r}."
                )
            known = [row[i] if i < len(row) else "" for i in self._index.values()]
            if row == self._header or all(cell == "" for cell in known):
                continue
            if len(row) == 1 and str(row[0]).startswith("# "):
                continue
            if len(self) == max_rows:
                raise InputError(f"{self.name}: the limit is {max_rows:,} rows.")
            self.row_numbers.append(number)
            for column, cell in zip(self._cells.values(), known, strict=True):
                column.append(cell)
        if not self.row_numbers:
            raise InputError(f"{self.name}: there are no rows below the header.")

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
        return column.spellings[keyword(self._header[self._index[name]])][1] or column.unit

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
        bare = [cell for cell in self._cells[name] if cells.is_number(cell)]
        marks = self._marks(name, 48) if bare else set()
        unit = self.unit(name) or (self._bare_time_unit(name, bare) if bare else "")

        def read(cell: Cell) -> tuple[str, float]:
            if not cells.is_number(cell):
                date, time = cells.split_date(str(cell))
                return date, cells.to_clock(time)
            value = cells.to_number(cell, marks)[0]
            if not unit:
                raise InputError(
                    f"{cells.to_text(cell)} could be hours, minutes or seconds. Write a time "
                    f"such as 9:30, or put the unit in the header: {name}_h, _min or _s."
                )
            time_s = value * SECONDS.get(unit, DAY_S)
            if not 0 <= time_s <= MAX_TIME_S:
                raise InputError(f"{cells.to_text(cell)} is not a time from midnight.")
            return "", float(round(time_s))

        return self._each(name, read)

    def _bare_time_unit(self, name: str, bare: list[Cell]) -> str:
        """Whole numbers up to 24 are hours, and a spreadsheet's own times are parts of a day."""
        values = [cells.to_number(cells.to_text(cell).replace(",", "."), {"."})[0] for cell in bare]
        if all(value.is_integer() and value <= DAY_S / HOUR_S for value in values):
            unit, meaning = "h", "hours"
        elif max(values) <= 1:
            unit, meaning = "day", "parts of a day, so 0.5 is noon"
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
        return marks or usual_marks(self._delimiter, numeric)

    def _each(self, name: str, read: Callable[[Cell], T]) -> list[T | None]:
        values: list[T | None] = []
        try:
            for cell in self._cells[name]:
                values.append(None if cells.is_nothing(cell) else read(cell))
        except InputError as error:
            raise self.error(len(values), name, str(error)) from None
        return values


def usual_marks(delimiter: str, columns: Sequence[Sequence[Cell]]) -> set[str]:
    """Return the decimal mark where no number proves one: the one that goes with the delimiter."""
    mark = "," if delimiter == ";" else "."
    other = ".,".replace(mark, "")
    return set() if any(other in str(cell) for column in columns for cell in column) else {mark}


def _find_header(
    source: object, role: str, columns: Sequence[Column], reading: Reading
) -> tuple[Sheet, int]:
    """Return the sheet and the row that name the most known columns."""
    sheets = sheets_of(source, role, reading.encoding)
    found = [(*_best_row(sheet, columns), sheet) for sheet in sheets if sheet.delimiter != " "]
    count, row, sheet = max(found, key=lambda each: each[0], default=(0, 0, None))
    if sheet is None or count < 2:
        if sheet is not None:
            list(islice(sheet.rows(), _TITLE_ROWS))  # a fault in the file explains more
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
        for number, row in islice(sheet.rows(), _TITLE_ROWS):
            words = set(map(keyword, row))
            count = sum(not words.isdisjoint(column.spellings) for column in columns)
            if count > best[0]:
                best = (count, number)
    return best
