"""Writing a report in the format that its file name asks for, and a folder of drivers' sheets."""

import warnings
from collections.abc import Callable

from evrp.evaluation.result import Result
from evrp.model.errors import InputError, InputWarning
from evrp.model.problem import Problem
from evrp.paths import FilePath, as_path, make_folder, write_atomically
from evrp.report.html import check_installed, sheet_files, to_html
from evrp.report.maps.exports import to_geojson, to_gpx
from evrp.report.maps.geography import check_on_globe
from evrp.report.schedule import to_csv

SUFFIXES = (".html", ".htm", ".csv", ".geojson", ".gpx")

_BYTE_ORDER_MARK = "\ufeff"
"""Without it, Excel reads a CSV file in the local code page and garbles names."""


def save(problem: Problem, result: Result, path: FilePath, *, route: int | None = None) -> None:
    """Write a result atomically as ``.html``, ``.csv``, ``.geojson`` or ``.gpx``, by the extension.

    Parameters
    ----------
    route
        A position in the plan's routes, to write that one alone. As HTML it is the driver's sheet.
    """
    write_atomically(path, renderer(problem, path)(problem, result, route=route))


def renderer(problem: Problem, path: FilePath) -> Callable[..., str]:
    """Return what makes the file's text, or raise now if this problem can have no such file."""
    match as_path(path).suffix.lower():
        case ".html" | ".htm":
            check_installed()
            return to_html
        case ".csv":
            return _marked_csv
        case ".geojson":
            check_on_globe(problem, "GeoJSON")
            return to_geojson
        case ".gpx":
            check_on_globe(problem, "GPX")
            return to_gpx
    raise InputError(f"{path}: a report's name must end in .html, .csv, .geojson or .gpx.")


def save_sheets(problem: Problem, result: Result, folder: FilePath) -> None:
    """Write ``route-1.html`` and, on the globe, ``route-1.gpx``, and so on for every route.

    Sheets that are left over from an earlier plan are not deleted, but get a warning.
    """
    files = sheet_files(problem, result)
    target = make_folder(folder)
    for name, text in files.items():
        write_atomically(target / name, text)
    if stale := sorted(old.name for old in target.glob("route-*.*") if old.name not in files):
        warnings.warn(
            f"{target}: this plan has no {', '.join(stale)}. Remove them if they are out of date.",
            InputWarning,
            stacklevel=2,
        )


def _marked_csv(problem: Problem, result: Result, *, route: int | None = None) -> str:
    return _BYTE_ORDER_MARK + to_csv(problem, result, route=route)
