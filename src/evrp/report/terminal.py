"""Lines and tables for a terminal or a pipe, in which a name is only ever text."""

import textwrap
from collections.abc import Sequence
from typing import NamedTuple

from rich.console import Console
from rich.text import Text

from evrp.explain.words import plain

_GAP = "  "
_LEAST_ROOM = 20


class Row(NamedTuple):
    """Short cells to align, then free text that may wrap."""

    cells: Sequence[str]
    text: str = ""
    style: str = ""


def say(console: Console, text: str, *, style: str = "", lead: str = "") -> None:
    """Print a paragraph, if there is one, hanging from `lead`."""
    if text:
        _print(console, [(_wrapped(console, lead, text), style)])


def tabulate(console: Console, header: Row, rows: Sequence[Row]) -> None:
    """Print rows under a header, leaving out the columns that no row fills.

    Free text comes last, so names of any length or script are never cut and never shift a
    column. It is also many times faster than a rich table at thousands of stops.
    """
    filled = [k for k in range(len(header.cells)) if any(row.cells[k] for row in rows)]
    rows = [header._replace(style="dim"), *rows]
    widths = {k: max(len(row.cells[k]) for row in rows) for k in filled}
    lines = []
    for row in rows:
        lead = "".join(_GAP + row.cells[k].rjust(width) for k, width in widths.items()) + _GAP
        lines.append((_wrapped(console, lead, row.text), row.style))
    _print(console, lines)


def _wrapped(console: Console, lead: str, text: str) -> str:
    room = max(console.width - len(lead), _LEAST_ROOM)
    lines = textwrap.wrap(plain(text), room, break_long_words=False, break_on_hyphens=False)
    return (lead + ("\n" + " " * len(lead)).join(lines)).rstrip()


def _print(console: Console, lines: Sequence[tuple[str, str]]) -> None:
    encoding = console.encoding
    shown = (
        Text(line.encode(encoding, "backslashreplace").decode(encoding), style)
        for line, style in lines
    )
    console.print(Text("\n").join(shown), soft_wrap=True)
