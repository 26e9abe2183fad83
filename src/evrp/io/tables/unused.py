"""Columns that no reader has taken, judged by their content: could one be a rule for the day?"""

import re
from collections.abc import Iterator, Sequence
from typing import Literal

from evrp.io.tables import content
from evrp.io.tables.columns import NOTE
from evrp.io.tables.table import Table
from evrp.io.tables.values import SECONDS, Cell, to_duration, to_text, unit_in, unit_of
from evrp.io.tables.vocabulary import parse_header, says, topics

Likeness = Literal["a duration", "a yes-or-no rule", "a price"]

CLOCK_IN_TEXT = re.compile(r"\b\d\d?(?::\d\d| ?[ap]m\b| ?uhr\b|h(?:\d\d)?\b)", re.IGNORECASE)
LIST_VANS = "To keep orders to certain vans, list those in the orders' column vehicle_types."

_CURRENCY_SIGN = re.compile("[$€£¥¢]")


def warn_of(table: Table, at: int | Sequence[int], likeness: str, advice: str = "") -> None:
    """Warn that one or two columns are not planned for, and say how to settle that."""
    columns = [at] if isinstance(at, int) else at
    table.remarks.update(columns)
    titles = " and ".join(f"{table.title(each)!r:.40}" for each in columns)
    notes = " ".join(table.option(each, NOTE) for each in columns)
    subject, verb = (
        (f"column {titles} looks", "is") if len(columns) == 1 else (f"columns {titles} look", "are")
    )
    sentences = (
        f"{subject} like {likeness}, but {verb} not planned for.",
        advice,
        f"If it is no rule, say {notes}.",
    )
    table.reading.warn(f"{table.name}: {' '.join(filter(None, sentences))}")


def possible_rules(table: Table) -> Iterator[tuple[int, Likeness | None]]:
    """Yield each unused column that is filled and is no record of the past, with what it holds."""
    for at in table.unused():
        header, cells = table.header[at], table.sample(at)
        if cells and ("record" not in topics(header) or topics(header) & {"wanted", "penalty"}):
            yield at, _likeness(header, cells)


def _likeness(header: str, cells: Sequence[Cell]) -> Likeness | None:
    about = topics(header)
    is_numeric = content.are_amounts(cells)
    if content.mostly(cells, content.is_flag):
        return "a yes-or-no rule" if any("yes" in says(cell) for cell in cells) else None
    if set(map(to_text, cells)) == {"0", "1"} and about.isdisjoint(
        ("id", "number", "count", "container")
    ):
        return "a yes-or-no rule"
    if content.mostly(cells, _is_money) or (
        is_numeric and about & {"price", "fee", "currency", "penalty"}
    ):
        return "a price"
    if content.mostly(cells, _is_duration) or (is_numeric and _names_a_duration(header)):
        return "a duration"
    return None


def _is_money(cell: Cell) -> bool:
    has_sign = isinstance(cell, str) and len(cell) < 40 and _CURRENCY_SIGN.search(cell)
    return unit_of(cell) in ("money", "cent") or bool(has_sign and any(map(str.isdigit, str(cell))))


def _is_duration(cell: Cell) -> bool:
    if unit_of(cell) is not None:
        return unit_of(cell) in SECONDS
    return to_duration(cell) is not None or (":" in str(cell) and content.is_duration(cell))


def _names_a_duration(header: str) -> bool:
    """Tell whether a header speaks of time. A lone H or T does not, nor "min" at its start."""
    ends_in_unit = any(
        f"unit {unit}" in word for word in parse_header(header)[-1:] for unit in SECONDS
    )
    return len(header) > 2 and bool(ends_in_unit or topics(header) & {"duration", "time"})


def as_service(table: Table, at: int) -> str:
    """Return the advice that makes a column part of the time at each stop."""
    has_unit = unit_in(table.header[at], SECONDS) or not content.mostly(
        table.sample(at), lambda cell: unit_of(cell) == ""
    )
    options = [table.option(at, "service" if has_unit else "service_min")]
    for name, other in table.index.items():
        if name.partition(" ")[0] == "service":
            options.append(table.option(other, f"service_{table.unit(name)}"))
    return f"To count it at each stop, say {' '.join(options)}."
