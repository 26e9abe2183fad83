"""Traffic from a table of speeds by time of day: a daily profile, or recorded days."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from evrp.fitting.defaults import SPEED_SPREAD
from evrp.io.tables.cells import METRES, SECONDS
from evrp.io.tables.header import Column
from evrp.io.tables.reading import Reading
from evrp.io.tables.table import Table
from evrp.model.clock import HOUR_S, clock_text
from evrp.model.errors import InputError
from evrp.model.traffic import DAY_S, Traffic

KMH = 1 / 3.6
SPREAD = SPEED_SPREAD
"""The standard deviation of speed, as a share of the mean, where none is given."""

_MAX_MPS = 999.0
_MAX_RECORDED = 1 << 24
_SPEED = {"kmh": KMH, "kph": KMH, "kmph": KMH, "mph": METRES["mi"] / HOUR_S, "mps": 1.0, "ms": 1.0}
_COLUMNS = (
    Column("time", "hour hours time_of_day hour_of_day start start_time from", units=SECONDS),
    Column(
        "mean_kmh",
        "mean speed mean_speed speed_mean avg average avg_speed average_speed",
        "kmh",
        _SPEED,
        "kmh",
    ),
    Column(
        "sd_kmh",
        "sd std stdev std_dev sigma standard_deviation sd_speed speed_sd speed_std",
        "",
        _SPEED,
        "kmh",
    ),
    Column("day", "date"),
)


def read_speeds(source: object, reading: Reading) -> Traffic:
    """Read one row for each time of day, or with a `day` column one for each day and time."""
    table = Table(source, "speeds", _COLUMNS, reading)
    table.require("time", "the time of day from which each speed holds")
    table.require("mean_kmh", "the speed in km/h")
    clocks = table.filled("time", table.clocks("time"))
    mean = np.array(table.filled("mean_kmh", table.numbers("mean_kmh", 0.01, _MAX_MPS)))
    dates = table.filled("day", table.texts("day")) if "day" in table else [c[0] for c in clocks]
    days = _rows_by_day(table, dates, [time_s for _, time_s in clocks])
    table.mention_unused()
    if len(days) > 1:
        return Traffic.from_days(mean[_recorded_rows(table, days)])
    [day] = days.values()
    rows = np.array(list(day.values()))[intervals(list(day))]
    if "sd_kmh" in table:
        sd = np.array(table.filled("sd_kmh", table.numbers("sd_kmh", 0, _MAX_MPS)))
    else:
        reading.assume("uncertainty", f"speeds vary by {SPREAD:.0%} (column sd_kmh)")
        sd = SPREAD * mean
    return Traffic(mean_mps=mean[rows], sd_mps=sd[rows])


def intervals(starts_s: Sequence[float]) -> NDArray[np.intp]:
    """Cut the day into equal intervals of an hour or less, and return the period of each.

    A period lasts until the next one starts, and the last runs on past midnight.
    """
    minutes = np.round(np.array(starts_s) / 60).astype(int)
    step = math.gcd(60, *minutes) if len(minutes) > 1 else 24 * 60
    order = np.argsort(minutes)
    return order[np.searchsorted(minutes[order], np.arange(0, 24 * 60, step), side="right") - 1]


def _rows_by_day(
    table: Table, dates: list[str], times_s: list[float]
) -> dict[str, dict[float, int]]:
    days: dict[str, dict[float, int]] = {}
    for row, (date, time_s) in enumerate(zip(dates, times_s, strict=True)):
        if time_s > DAY_S:
            raise table.error(row, "time", "give a time from 00:00 to 24:00.")
        first = days.setdefault(date, {}).setdefault(time_s % DAY_S, row)
        if first != row and time_s < DAY_S:
            raise table.error(
                row,
                "time",
                f"{clock_text(time_s)} is also in row {table.row_numbers[first]}. "
                "Keep one, or add a column 'day' if these are recorded days.",
            )
    return days


def _recorded_rows(table: Table, days: dict[str, dict[float, int]]) -> NDArray[np.intp]:
    if "sd_kmh" in table:
        raise InputError(
            f"{table.name}: a table of several days holds recorded speeds, which have no sd_kmh. "
            "Remove that column, or keep only the day to plan."
        )
    times_s = sorted({time_s for day in days.values() for time_s in day})
    periods = intervals(times_s)
    if len(days) * len(periods) > _MAX_RECORDED:
        raise InputError(f"{table.name}: the limit is {_MAX_RECORDED:,} days times intervals.")
    for date, day in days.items():
        if len(day) < len(times_s):
            missing = clock_text(min(set(times_s) - set(day)))
            message = f"{date!r:.40} has no row for {missing}. Give every day the same times."
            raise table.error(min(day.values()), "day", message)
    return np.array([[day[time_s] for time_s in times_s] for day in days.values()])[:, periods]
