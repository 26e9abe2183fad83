"""A fleet's log, from one or more tables with whichever columns they have."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from evrp.fitting.log import MIN_RECORDS, MIN_SHIFTS, UNKNOWN, Log, Records
from evrp.io.notices import Reading, counted, refuse
from evrp.io.tables.columns import columns_of, to_mapping, unused_mappings
from evrp.io.tables.file_column import FileColumn
from evrp.io.tables.logs import records
from evrp.io.tables.logs.drives import Drives
from evrp.io.tables.logs.rows import Names, Rows
from evrp.io.tables.table import Table
from evrp.io.tables.times import to_zone
from evrp.io.tables.values import unit_in
from evrp.model.checks import number
from evrp.model.errors import InputError

R = TypeVar("R", bound=Records)

_GUESSABLE = "start", "end", "distance", "energy", "duration"
_NEEDED = (
    "Speeds take start, distance_km and duration_min; energy use takes distance_km and kwh; "
    "service times take service_min; station waits take wait_min. "
    'Name a column of your own with --column "HEADER=FIELD".'
)


def read_log(
    sources: Sequence[object],
    reading: Reading,
    *,
    distance_unit: str | None = None,
    battery_kwh: float | None = None,
    column: object = None,
    timezone: str | None = None,
) -> Log:
    """Read the tables, and pool their records of each kind."""
    if battery_kwh is not None:
        number("battery_kwh", battery_kwh, 1e-3)
    names = Names()
    reading.mapping = to_mapping(column)
    reading.zone = None if timezone is None else to_zone(timezone)
    tables = [Table(source, "a log", columns_of("logs"), reading) for source in sources]
    refuse(unused_mappings(reading))
    parts = [_log_of(Drives(Rows(table, names, distance_unit)), battery_kwh) for table in tables]
    return _joined(parts, ", ".join(table.name for table in tables), names, reading)


def _joined(parts: list[Log], where: str, names: Names, reading: Reading) -> Log:
    if len({part.in_kwh for part in parts if part.shifts}) > 1:
        raise InputError(f"{where}: some give kWh and some a state of charge. Add --battery-kwh.")
    if len({np.isnan(part.legs.distance_m[0]) for part in parts if part.legs}) > 1:
        raise InputError(f"{where}: some give the legs' lengths and some do not. Fit them apart.")
    too_few: list[str] = []
    log = Log(
        _pooled([part.legs for part in parts], "legs", too_few),
        _pooled([part.shifts for part in parts], "vehicle days of energy use", too_few, MIN_SHIFTS),
        _pooled([part.services for part in parts], "service times", too_few),
        _pooled([part.waits for part in parts], "arrivals at stations", too_few),
        all(part.in_kwh for part in parts if part.shifts),
        tuple(names.texts),
    )
    shortage = f"{where}: too little data to fit: {', '.join(too_few)}."
    if not (log.legs or log.shifts or log.services or log.waits):
        raise InputError(shortage)
    if too_few:
        reading.warn(shortage)
    return log


def _log_of(drives: Drives, battery_kwh: float | None) -> Log:
    table = drives.rows.table
    earlier = len(table.reading.warnings)
    if records.are_sessions(drives):
        log = Log(waits=records.waits_at_stations(drives))
    else:
        log = _fleet_log(drives, battery_kwh)
    if not (log.legs or log.shifts or log.services or log.waits):
        reasons = table.reading.warnings[earlier:] or [f"{table.name}: there is nothing to fit."]
        raise InputError(f"{reasons[0]} {_advice(table) or _NEEDED}")
    table.describe_all(counted(len(table), "row"))
    if not (log.legs and log.shifts) and not log.waits and (advice := _advice(table)):
        table.warn(f"more could be learnt. {advice}")
    return log


def _advice(table: Table) -> str:
    """Return the options that name the unused columns whose content fits a missing quantity."""
    found: dict[str, FileColumn] = {}
    for column in table.unused():
        names = (name for name in _GUESSABLE if name not in table and name not in found)
        if name := next((name for name in names if _may_be(table, name, column)), None):
            found[name] = column
    if {"start", "end"} <= {*found, *table.index}:
        found.pop("duration", None)
    options = " ".join(column.option(name) for name, column in found.items())
    return options and f"If that is what these columns hold, say {options}."


def _may_be(table: Table, name: str, column: FileColumn) -> bool:
    """Tell whether a column fits a quantity. Plain numbers need its unit in their header."""
    needs_unit = column.has_numbers and name not in ("start", "end")
    has_unit = bool(unit_in(column.header, table.known[name].units))
    return table.fits(name, column) and (has_unit or not needs_unit)


def _fleet_log(drives: Drives, battery_kwh: float | None) -> Log:
    if drives.are_stops and np.isfinite(drives.distance_m).any():
        whose = "" if drives.rows.vehicle.max() >= 0 else " of one vehicle (column vehicle)"
        drives.rows.table.reading.assume(
            "stops", f"rows are stops{whose}, each with the leg that led to it"
        )
    used, in_kwh = drives.rows.kwh(drives.distance_m), True
    if np.isnan(used).all():
        in_kwh = battery_kwh is not None
        if in_kwh and len(set(drives.rows.labels("model")) - {UNKNOWN}) > 1:
            drives.rows.table.reading.warn(
                "--battery-kwh gives every model the same battery. If they differ, leave it out: "
                "each van's rate is then worked out from its own battery in the fleet list."
            )
        used = drives.soc_used_pct * (battery_kwh / 100 if battery_kwh else 1)
    return Log(
        records.legs_of(drives),
        records.shifts_of(drives, used, in_kwh=in_kwh),
        records.services_of(drives),
        records.waits_of(drives),
        in_kwh,
    )


def _pooled(
    parts: list[R | None], noun: str, too_few: list[str], fewest: int = MIN_RECORDS
) -> R | None:
    """Return the records as one, or note that they are too few."""
    found = [part for part in parts if part]
    if not found:
        return None
    pooled = sum(found[1:], found[0])
    if len(pooled) < fewest:
        too_few.append(f"{len(pooled)} {noun}, of {fewest} needed")
        return None
    return pooled
