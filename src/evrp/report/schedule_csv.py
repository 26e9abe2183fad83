"""The schedule as a table for a spreadsheet."""

import csv
import io

from evrp.evaluation.result import Result
from evrp.explain.words import one_line, plain
from evrp.model.problem import Problem
from evrp.report.schedule import COLUMNS, schedule

_FORMULA_SIGNS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")


def to_csv(problem: Problem, result: Result, *, route: int | None = None) -> str:
    """Return the schedule as CSV: a row for each departure, stop, return and customer left out.

    Times are ``HH:MM:SS`` and run on past 24 hours. The places' notes follow in columns of their
    own. Text that a spreadsheet could take for a formula gets an apostrophe in front.

    Parameters
    ----------
    route
        A position in the plan's routes, for that one alone.
    """
    rows = schedule(problem, result, route)
    used = dict.fromkeys(column for row in rows for column in row.figures)
    filled = {column for row in rows for column in row.filled()}
    columns = [*COLUMNS, *(each for each in used if each in filled and each not in COLUMNS)]
    headings = list(dict.fromkeys(heading for row in rows for heading in row.notes))
    table = io.StringIO()
    writer = csv.writer(table)
    writer.writerow(map(_cell, [*columns, *headings]))
    for row in rows:
        notes = (one_line(row.notes.get(heading, "")) for heading in headings)
        writer.writerow(map(_cell, [*map(row.figures.get, columns), *notes]))
    return table.getvalue()


def _cell(value: str | float | None) -> str | float | None:
    """Disarm text, also for a spreadsheet that splits the line at semicolons."""
    if not isinstance(value, str):
        return value
    return ";".join(
        f"'{part}" if part.lstrip().lstrip('"').startswith(_FORMULA_SIGNS) else part
        for part in plain(value).split(";")
    )
