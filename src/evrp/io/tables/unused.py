"""Columns that no reader has taken, judged by their content: could one be a rule for the day?"""

import re
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from evrp.io.tables import content
from evrp.io.tables.columns import NOTE
from evrp.io.tables.file_column import FileColumn
from evrp.io.tables.table import Table
from evrp.io.tables.values import SECONDS, Cell, to_duration, to_text, unit_in, unit_of
from evrp.io.tables.vocabulary import parse_header, says

LIST_VANS = "To keep orders to certain vans, list those in the orders' column vehicle_types."

_CURRENCY_SIGN = re.compile("[$€£¥¢]")


class Guess(NamedTuple):
    """What an unused column looks like, and what to do if it is that."""

    likeness: str
    advice: str = ""


def report(
    table: Table, columns: Sequence[FileColumn], guess: Guess, *, is_fault: bool = False
) -> None:
    """Warn that one or two columns are not planned for, or refuse one, and say how to settle it."""
    table.text_only.update(columns)
    titles = " and ".join(map(str, columns))
    subject = f"columns {titles} look" if columns[1:] else f"column {titles} looks"
    fate = "was not read" if is_fault else f"{'are' if columns[1:] else 'is'} not planned for"
    finding = f"{subject} like {guess.likeness}, but {fate}. {guess.advice}".rstrip()
    notes = " ".join(column.option(NOTE) for column in columns)
    tell = table.faults.in_header if is_fault else table.warn
    tell(f"{finding} If it is no rule, say {notes}.")


def warn_of_guesses(table: Table, guess: Callable[[FileColumn], Guess | None]) -> None:
    """Warn of each unused column that could be a rule, and for which `guess` has one."""
    for column in filter(could_be_rule, table.unused()):
        if found := guess(column):
            report(table, [column], found)


def could_be_rule(column: FileColumn) -> bool:
    """Tell whether a column is filled, and is no record of the past."""
    is_record = column.is_about("record") and not column.is_about("wanted", "penalty")
    return bool(column.sample) and not is_record


def likeness_of(column: FileColumn) -> Literal["a duration", "a yes-or-no rule", "a price"] | None:
    """Return what a column holds, of the kinds of rule that any table may have."""
    if column.mostly(content.is_flag):
        return "a yes-or-no rule" if any("yes" in says(cell) for cell in column.sample) else None
    is_binary = set(map(to_text, column.sample)) == {"0", "1"}
    if is_binary and not column.is_about("id", "number", "count", "container"):
        return "a yes-or-no rule"
    names_money = column.is_about("price", "fee", "currency", "penalty")
    if column.mostly(_is_money) or (column.has_amounts and names_money):
        return "a price"
    if column.mostly(_is_duration) or (column.has_amounts and _names_a_duration(column)):
        return "a duration"
    return None


def _is_money(cell: Cell) -> bool:
    has_sign = isinstance(cell, str) and len(cell) < 40 and _CURRENCY_SIGN.search(cell)
    return unit_of(cell) in ("money", "cent") or bool(has_sign and any(map(str.isdigit, str(cell))))


def _is_duration(cell: Cell) -> bool:
    if unit_of(cell) is not None:
        return unit_of(cell) in SECONDS
    return to_duration(cell) is not None or (":" in str(cell) and content.is_duration(cell))


def _names_a_duration(column: FileColumn) -> bool:
    """Tell whether a header speaks of time. A lone H or T does not, nor "min" at its start."""
    last_word = parse_header(column.header)[-1:]
    ends_in_unit = any(f"unit {unit}" in word for word in last_word for unit in SECONDS)
    return len(column.header) > 2 and (ends_in_unit or column.is_about("duration", "time"))


def as_service(table: Table, column: FileColumn) -> str:
    """Return the advice that makes a column part of the time at each stop."""
    has_unit = unit_in(column.header, SECONDS) or not column.has_numbers
    options = [column.option("service" if has_unit else "service_min")]
    for name in table.index:
        if name.partition(" ")[0] == "service":
            options.append(table[name].option(f"service_{table.unit(name)}"))
    return f"To count it at each stop, say {' '.join(options)}."
