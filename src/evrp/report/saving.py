"""Writing a report in the format that its file name asks for."""

from collections.abc import Callable

from evrp.evaluation.result import Result
from evrp.io.files import FilePath, as_path, write_atomically
from evrp.model.errors import InputError
from evrp.model.problem import Problem
from evrp.report.geojson import check_mappable, to_geojson
from evrp.report.html import check_installed, to_html
from evrp.report.schedule_csv import to_csv

_BYTE_ORDER_MARK = "\ufeff"
"""Without it, Excel reads a CSV file in the local code page and garbles names."""


def save(problem: Problem, result: Result, path: FilePath) -> None:
    """Write a result atomically as ``.html``, ``.csv`` or ``.geojson``, by the path's extension."""
    write_atomically(path, renderer(problem, path)(problem, result))


def renderer(problem: Problem, path: FilePath) -> Callable[[Problem, Result], str]:
    """Return what makes the file's text, or raise now if this problem can have no such file."""
    match as_path(path).suffix.lower():
        case ".html" | ".htm":
            check_installed()
            return to_html
        case ".csv":
            return lambda problem, result: _BYTE_ORDER_MARK + to_csv(problem, result)
        case ".geojson":
            check_mappable(problem)
            return to_geojson
    raise InputError(f"{path}: a report's name must end in .html, .csv or .geojson.")
