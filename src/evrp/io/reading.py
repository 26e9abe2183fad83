"""Reading a problem or a plan in any format."""

import inspect
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from evrp.io import spec
from evrp.io.assembly.overrides import FINAL_OPTIONS, overridden
from evrp.io.documents.parsing import located, parse_json
from evrp.io.documents.plan_json import plan_from_json
from evrp.io.documents.problem_json import problem_from_json
from evrp.io.files import decode, read_bytes
from evrp.io.formats import Format, sniff
from evrp.io.notices import Reading, start_reading
from evrp.model.assumptions import about
from evrp.model.checks import instance
from evrp.model.errors import InputError, InputWarning
from evrp.model.plan import Plan
from evrp.model.problem import Problem
from evrp.paths import FilePath, as_path
from evrp.roads.progress import Progress


def read(
    path: FilePath,
    *,
    vehicles: int | None = None,
    reliability: float | None = None,
    plugs: int | None = None,
    full_recharge: bool = False,
    rounding: Literal["dimacs", "nint"] | None = None,
    encoding: str | None = None,
    energy_spread_pct: float | None = None,
    service_spread_pct: float | None = None,
    temperature_c: float | None = None,
    safety_budget_pct: float | None = None,
    map: FilePath | None = None,
    osrm: object = None,
    progress: Progress | None = None,
    **table_options: Any,
) -> Problem:
    """Read a problem, telling its format from its content.

    Parameters
    ----------
    path
        A table of stops (CSV or a workbook), a TOML or JSON problem, or a benchmark file: Futalef
        XML, VRP-REP XML, Schneider, Akbay, Solomon, VRPLIB or CEC-2020.
    encoding
        For text without a byte-order mark. By default UTF-8, then cp1252 with a warning.
    progress
        Called with a stage's name and the share that is done, while roads are worked out.
    vehicles, reliability, plugs, ..., **table_options
        The options of `from_tables`. Each overrides what the file says, whatever its format.

    Raises
    ------
    InputError
        If the file or an option is wrong. The message names the place and the fix.
    """
    named = {name: value for name, value in locals().items() if name in spec.FLAGS}
    flags = spec.given(named | table_options)
    if full_recharge is False:
        del flags["full_recharge"]
    file = as_path(path)
    data = read_bytes(file)
    kind = sniff(data)
    with start_reading(encoding) as reading:
        if kind == "table":
            return _assembled({"stops": file}, flags, reading, progress=progress)
        with located(file):
            if kind == "toml":
                from evrp.io.documents.problem_toml import parse_problem

                own = parse_problem(decode(data, file, encoding), file)
                more = {"vehicles": own.vehicles, "has_defaults": own.has_defaults}
                return _assembled(own.options, flags, reading, progress=progress, **more)
            if kind == "json":
                problem = _read_json(data, file, encoding)
            else:
                problem = _read_benchmark(kind, data, file, encoding)
                problem = problem if problem.name else replace(problem, name=file.stem)
            return overridden(problem, flags, reading, progress)


def from_tables(stops: object, *, encoding: str | None = None, **options: Any) -> Problem:
    """Build a problem from tables and matrices.

    A table is the path of a CSV file or a workbook, a DataFrame, a list of dicts or a dict of
    columns. A matrix is such a file, a DataFrame or an array, with NaN or a blank for no road.
    How each column was read and what was assumed is kept in the problem's ``assumptions``. If
    defaults fill gaps in the input, it is also issued as one `InputWarning`. Each likely mistake
    gets a warning of its own.

    The options are the flags of the command line. Besides their text they take Python's own
    values: a pair for a position, a dict for `column` and `capacities`, a list of `VehicleType` for
    `fleet`, a `Traffic` for `speeds`, what `fit` returns for `settings`, a `Reliability`, a price
    for `balance`, a response as a dict for `osrm`, and for `durations_s` a dict of matrices by the
    time from which each holds, such as ``"07:00"``.

    Parameters
    ----------
    stops
        The orders, with their coordinates. A column ``type`` may mark depots and stations.
    encoding
        That of text files that are neither UTF-8 nor marked.
    """
    for name in options.keys() - _KEYWORDS.keys():
        raise TypeError(f"from_tables() got an unexpected keyword argument {name!r}")
    with start_reading(encoding) as reading:
        return _assembled({"stops": stops}, spec.given(options), reading)


_KEYWORDS = {name: option.help for name, option in spec.FLAGS.items()} | spec.PYTHON_ONLY
from_tables.__doc__ = (from_tables.__doc__ or "").rstrip(" ") + "".join(
    f"    {name}\n        {text[0].upper()}{text[1:]}.\n" for name, text in _KEYWORDS.items()
)
from_tables.__signature__ = inspect.signature(from_tables).replace(  # type: ignore[attr-defined]
    parameters=[
        inspect.Parameter("stops", inspect.Parameter.POSITIONAL_OR_KEYWORD),
        *(
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None)
            for name in ("encoding", *_KEYWORDS)
        ),
    ]
)


def _assembled(
    own: dict[str, Any], flags: dict[str, Any], reading: Reading, **more: Any
) -> Problem:
    from evrp.io.assembly.problem import assemble

    final = {name: value for name, value in (own | flags).items() if name in FINAL_OPTIONS}
    return overridden(assemble(own, flags, reading, **more), final, Reading())


def _read_json(data: bytes, path: Path, encoding: str | None) -> Problem:
    from evrp.io.assembly.likely_mistakes import hours_for_seconds, likely_mistakes

    problem = problem_from_json(parse_json(decode(data, path, encoding), path), path)
    on_globe = problem.places[0].lat is not None  # A converted benchmark has units of its own.
    for message in likely_mistakes(problem, {}) if on_globe else hours_for_seconds(problem):
        if message not in about(problem.assumptions, "warning"):
            warnings.warn(f"{path}: {message}", InputWarning, stacklevel=3)
    return problem


def _read_benchmark(kind: Format, data: bytes, path: Path, encoding: str | None) -> Problem:
    from evrp.io.benchmarks import futalef, schneider, solomon, vrplib, vrprep, xml_tree

    if kind == "xml":
        root = xml_tree.parse(decode(data, path, encoding or xml_tree.declared_encoding(data)))
        if root.find("fleet/electric_vehicle") is not None:
            return futalef.parse(root)
        if root.find("fleet/vehicle_profile") is not None:
            return vrprep.parse(root)
        raise InputError(
            "this XML is neither a Futalef instance, which has <electric_vehicle> in <fleet>, "
            "nor a VRP-REP one, which has <vehicle_profile> there."
        )
    parsers = {"schneider": schneider.parse, "solomon": solomon.parse, "vrplib": vrplib.parse}
    return parsers[kind](decode(data, path, encoding))


def read_plan(
    path: FilePath, *, encoding: str | None = None, problem: Problem | None = None
) -> Plan:
    """Read a plan from JSON, for which ``routes`` alone is enough, or from a ``.sol`` file.

    A ``.sol`` file counts places and vehicles, so it needs the `problem` that it solves.

    Raises
    ------
    InputError
        If the file is not a plan, is of a newer version, or holds an unknown key.
    """
    from evrp.io.benchmarks import vrplib_solution

    text = decode(read_bytes(path), path, encoding)
    if not vrplib_solution.is_solution(text):
        return plan_from_json(parse_json(text, path), path)
    with located(path):
        if problem is None:
            raise InputError("a .sol file only counts its places. Give read_plan the problem=.")
        return vrplib_solution.parse(text, instance("problem", problem, Problem))
