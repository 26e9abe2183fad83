"""Reading a problem or a plan in any format."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from evrp.io.documents.parsing import located, parse_json
from evrp.io.documents.plan_json import plan_from_json
from evrp.io.documents.problem_json import problem_from_json
from evrp.io.files import FilePath, as_path, decode, read_bytes
from evrp.io.formats import Format, sniff
from evrp.io.overrides import Overrides
from evrp.model.checks import instance
from evrp.model.errors import InputError, InputWarning
from evrp.model.plan import Plan
from evrp.model.problem import Problem


def read(
    path: FilePath,
    *,
    vehicles: int | None = None,
    reliability: float | None = None,
    plugs: int | None = None,
    full_recharge: bool = False,
    rounding: Literal["dimacs", "nint"] | None = None,
    encoding: str | None = None,
    **table_options: Any,
) -> Problem:
    """Read a problem, telling its format from its content.

    Parameters
    ----------
    path
        A table of stops (CSV or xlsx), a TOML or JSON problem, or a benchmark file: Futalef XML,
        VRP-REP XML, Schneider, Akbay, Solomon, VRPLIB or CEC-2020.
    vehicles
        How many vehicles there are, for a problem with one vehicle type.
    reliability
        The target of every chance limit, in place of the file's.
    plugs
        The number of plugs at every station.
    full_recharge
        Make every charge reach the top of the band.
    rounding
        ``"dimacs"`` truncates every distance to one decimal, and ``"nint"`` rounds it to the
        nearest whole number. Travel times follow.
    encoding
        For text without a byte-order mark. By default UTF-8, then cp1252 with a warning.
    **table_options
        What a table of stops does not say, such as ``battery_kwh``, ``kwh_per_km``,
        ``payload_kg`` and ``speeds``. Other formats refuse them.

    Raises
    ------
    InputError
        If the file or an option is wrong. The message names the place and the fix.
    """
    overrides = Overrides(vehicles, reliability, plugs, full_recharge, rounding)
    options = {name: value for name, value in table_options.items() if value is not None}
    return overrides.apply(_read_as_written(as_path(path), encoding, options))


def _read_as_written(path: Path, encoding: str | None, table_options: dict[str, Any]) -> Problem:
    data = read_bytes(path)
    kind = sniff(data)
    if kind == "table":
        from evrp.io.tables.stops_table import read_stops

        return read_stops(path, encoding=encoding, **table_options)
    if table_options:
        option = next(iter(table_options))
        raise InputError(
            f"{path}: {option} (--{option.replace('_', '-')}) is not an option for this file, "
            "which describes its own vehicles and traffic. Only a table of stops takes more."
        )
    if kind == "toml":
        from evrp.io.documents.problem_toml import read_toml

        return read_toml(path, encoding=encoding)
    with located(path):
        if kind == "json":
            return _read_json(data, path, encoding)
        problem = _read_benchmark(kind, data, path, encoding)
    return problem if problem.name else replace(problem, name=path.stem)


def _read_json(data: bytes, path: Path, encoding: str | None) -> Problem:
    problem = problem_from_json(parse_json(decode(data, path, encoding), path), path)
    if problem.places[0].lat is not None:  # a converted benchmark has units of its own
        from evrp.io.tables.slips import slips

        for message in slips(problem):
            warnings.warn(f"{path}: {message}", InputWarning, stacklevel=4)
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
