"""The faults of one table, gathered so that a single run can show them all."""

from collections import Counter

from evrp.io.tables.reading import counted

_SHOWN_OF_A_COLUMN = 20
_HEADER_ROW = -2
_WHOLE_ROW = ""


class Faults:
    """At most one message for each cell, by the row's number and the column's header."""

    def __init__(self, table: str) -> None:
        self._table = table
        self._messages: dict[tuple[int, str], str] = {}

    def in_header(self, message: str) -> None:
        """Record a fault that is in no one row."""
        self._messages[_HEADER_ROW, message] = f"{self._table}: {message}"

    def in_row(self, number: int, message: str, column: int | None = None) -> None:
        """Record a fault that makes all of a row's cells doubtful."""
        where = f"row {number}" if column is None else f"row {number}, column {column}"
        self._messages[number, _WHOLE_ROW] = f"{self._table}: {where}: {message}"

    def in_cell(self, number: int, header: str, message: str) -> None:
        """Record a cell's fault, unless it or its whole row has one already."""
        if (number, _WHOLE_ROW) not in self._messages:
            where = f"{self._table}: row {number}, column {header!r:.60}"
            self._messages.setdefault((number, header), f"{where}: {message}")

    def lines(self) -> list[str]:
        """Return the faults by row, with a count in place of the many that a column may have."""
        lines, seen = [], Counter[str]()
        for (_, header), message in sorted(self._messages.items(), key=lambda each: each[0][0]):
            seen[header] += 1
            if seen[header] <= _SHOWN_OF_A_COLUMN:
                lines.append(message)
        for header, count in seen.items():
            if count > _SHOWN_OF_A_COLUMN:
                where = f"column {header!r:.60}" if header else "whole rows"
                more = counted(count - _SHOWN_OF_A_COLUMN, "more fault")
                lines.append(f"{self._table}: {more} in {where}.")
        return lines
