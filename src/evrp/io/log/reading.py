"""A fleet's log, from one or more tables with whichever columns they have."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from evrp.fitting.log import MIN_RECORDS, Log, Records
from evrp.io.log import records
from evrp.io.log.columns import LOG_COLUMNS
from evrp.io.log.drives import Drives
from evrp.io.log.rows import Names, Rows
from evrp.io.tables.mapping import to_mapping, unknown_headers
from evrp.io.tables.reading import Reading, refuse
from evrp.io.tables.stamps import to_zone
from evrp.io.tables.table import Table
from evrp.model.checks import number
from evrp.model.errors import InputError

R = TypeVar("R", bound=Records)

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
    mapping = to_mapping(column)
    reading.zone = None if timezone is None else to_zone(timezone)
    tables = [Table(source, "a log", LOG_COLUMNS, reading, mapping=mapping) for source in sources]
    refuse(unknown_headers(mapping, [table.header for table in tables]))
    parts = [_log_of(Drives(Rows(table, names, distance_unit)), battery_kwh) for table in tables]
    return _joined(parts, ", ".join(table.name for table in tables), reading)


def _joined(parts: list[Log], where: str, reading: Reading) -> Log:
    if len({part.in_kwh for part in parts if part.shifts}) > 1:
        raise InputError(f"{where}: some give kWh and some a state of charge. Add --battery-kwh.")
    if len({np.isnan(part.legs.distance_m[0]) for part in parts if part.legs}) > 1:
        raise InputError(f"{where}: some give the legs' lengths and some do not. Fit them apart.")
    scarce: list[str] = []
    log = Log(
        _pooled([part.legs for part in parts], "legs", scarce),
        _pooled([part.shifts for part in parts], "vehicle days of energy use", scarce),
        _pooled([part.services for part in parts], "service times", scarce),
        _pooled([part.waits for part in parts], "arrivals at stations", scarce),
        all(part.in_kwh for part in parts if part.shifts),
    )
    shortage = f"{where}: too little data to fit: {', '.join(scarce)}. It takes {MIN_RECORDS}."
    if not (log.legs or log.shifts or log.services or log.waits):
        raise InputError(shortage)
    if scarce:
        reading.doubts.append(shortage)
    return log


def _log_of(drives: Drives, battery_kwh: float | None) -> Log:
    table = drives.rows.table
    doubts = len(table.reading.doubts)
    if records.are_sessions(drives):
        log = Log(waits=records.waits_at_stations(drives))
    else:
        log = _fleet_log(drives, battery_kwh)
    if not (log.legs or log.shifts or log.services or log.waits):
        reasons = table.reading.doubts[doubts:] or [f"{table.name}: there is nothing to fit."]
        raise InputError(f"{reasons[0]} {_NEEDED}")
    table.mention_unused()
    return log


def _fleet_log(drives: Drives, battery_kwh: float | None) -> Log:
    if drives.are_stops and np.isfinite(drives.distance_m).any():
        whose = "" if drives.rows.vehicle.max() >= 0 else " of one vehicle (column vehicle)"
        drives.rows.table.reading.assume(
            "stops", f"rows are stops{whose}, each with the leg that led to it"
        )
    used, in_kwh = drives.rows.kwh(drives.distance_m), True
    if np.isnan(used).all():
        in_kwh = battery_kwh is not None
        used = drives.soc_used_pct * (battery_kwh / 100 if battery_kwh else 1)
    return Log(
        records.legs_of(drives),
        records.shifts_of(drives, used, in_kwh=in_kwh),
        records.services_of(drives),
        records.waits_of(drives),
        in_kwh,
    )


def _pooled(parts: list[R | None], noun: str, scarce: list[str]) -> R | None:
    """Return the records as one, or note that they are too few."""
    found = [part for part in parts if part]
    if not found:
        return None
    pooled = sum(found[1:], found[0])
    if len(pooled) < MIN_RECORDS:
        scarce.append(f"{len(pooled)} {noun}")
        return None
    return pooled
