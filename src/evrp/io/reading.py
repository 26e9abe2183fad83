"""Reading a problem or a plan in any format."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from evrp.io.documents.parsing import located, parse_json
from evrp.io.documents.plan_json import plan_from_json
from evrp.io.documents.problem_json import problem_from_json
from evrp.io.files import decode, read_bytes
from evrp.io.formats import Format, sniff
from evrp.io.overrides import Overrides
from evrp.io.real_roads import on_roads, open_source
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
    energy_spread_pct, service_spread_pct, temperature_c, safety_budget_pct
        These fields of `Problem`, in place of the file's.
    map, osrm
        Real roads, from an ``.osm.pbf`` file or from the URL of an OSRM server. For a table of
        stops, `osrm` may also be a saved response.
    progress
        Called with a stage's name and the share that is done, while roads are worked out.
    **table_options
        What a table of stops does not say, such as ``depot``, ``battery_kwh`` and ``speeds``: see
        `from_tables`. Other formats refuse them.

    Raises
    ------
    InputError
        If the file or an option is wrong. The message names the place and the fix.
    """
    overrides = Overrides(
        vehicles=vehicles,
        reliability=reliability,
        plugs=plugs,
        full_recharge=full_recharge,
        rounding=rounding,
        energy_spread_pct=energy_spread_pct,
        service_spread_pct=service_spread_pct,
        temperature_c=temperature_c,
        safety_budget_pct=safety_budget_pct,
    )
    file = as_path(path)
    data = read_bytes(file)
    kind = sniff(data)
    source = open_source(map, osrm, progress)
    table_options["osrm"] = osrm if source is None else None
    options = {name: value for name, value in table_options.items() if value is not None}
    early, late = overrides.split()
    if kind == "table":
        from evrp.io.tables.stops_table import read_stops

        return late.apply(read_stops(file, encoding=encoding, map=source, **early, **options))
    _refuse_table_options(file, kind, options)
    if kind == "toml":
        from evrp.io.documents.problem_toml import read_toml

        problem = read_toml(file, encoding=encoding, source=source, progress=progress, **early)
        return late.apply(problem)
    with located(file):
        if kind == "json":
            problem = _read_json(data, file, encoding)
        else:
            problem = _read_benchmark(kind, data, file, encoding)
            problem = problem if problem.name else replace(problem, name=file.stem)
        problem = problem if source is None else on_roads(problem, source)
    return overrides.apply(problem)


def _refuse_table_options(path: Path, kind: Format, options: dict[str, Any]) -> None:
    for option in options:
        flag = "capacity" if option == "capacities" else option.replace("_", "-")
        remedy = "Write it in the file." if kind == "toml" else "Only a table of stops takes more."
        raise InputError(
            f"{path}: {option} (--{flag}) is not an option for this file, "
            f"which describes its own vehicles and traffic. {remedy}"
        )


def _read_json(data: bytes, path: Path, encoding: str | None) -> Problem:
    from evrp.io.tables.slips import hours_for_seconds, slips

    problem = problem_from_json(parse_json(decode(data, path, encoding), path), path)
    on_globe = problem.places[0].lat is not None  # A converted benchmark has units of its own.
    for message in slips(problem) if on_globe else hours_for_seconds(problem):
        if f"warning: {message}" not in problem.assumptions:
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
