"""Traffic from a table of speeds by time of day: a daily profile, or recorded days."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from evrp.fitting.defaults import SPEED_SPREAD
from evrp.io.notices import Reading, counted
from evrp.io.tables.columns import columns_of
from evrp.io.tables.table import Table
from evrp.model.clock import clock_text
from evrp.model.errors import InputError
from evrp.model.traffic import DAY_S, Traffic

_MAX_MPS = 999.0
_MAX_RECORDED = 1 << 24


class _SpeedsTable(Table):
    takes_mapping = False


def read_speeds(source: object, reading: Reading) -> Traffic:
    """Read one row for each time of day, or with a `day` column one for each day and time."""
    table = _SpeedsTable(source, "speeds", columns_of("speeds"), reading)
    table.require("time", "the time of day from which each speed holds")
    table.require("mean_kmh", "the speed in km/h")
    clocks = table.filled("time", table.clocks("time"))
    mean = np.array(table.filled("mean_kmh", table.numbers("mean_kmh", 0.01, _MAX_MPS)))
    dates = table.filled("day", table.texts("day")) if "day" in table else [c[0] for c in clocks]
    days = _rows_by_day(table, dates, [time_s for _, time_s in clocks])
    table.describe_all(counted(len(table), "speed"))
    if len(days) > 1:
        return Traffic.from_days(mean[_recorded_rows(table, days)])
    [day] = days.values()
    rows = np.array(list(day.values()))[intervals(list(day))]
    if "sd_kmh" in table:
        sd = np.array(table.filled("sd_kmh", table.numbers("sd_kmh", 0, _MAX_MPS)))
    else:
        reading.assume("uncertainty", f"speeds vary by {SPEED_SPREAD:.0%} (column sd_kmh)")
        sd = SPEED_SPREAD * mean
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
            raise InputError(f"{table.where(row, 'time')}: give a time from 00:00 to 24:00.")
        first = days.setdefault(date, {}).setdefault(time_s % DAY_S, row)
        if first != row and time_s < DAY_S:
            raise InputError(
                f"{table.where(row, 'time')}: {clock_text(time_s)} is also in row "
                f"{table.row_numbers[first]}. Keep one, or add a column 'day' if these are "
                "recorded days."
            )
    return days


def _recorded_rows(table: Table, days: dict[str, dict[float, int]]) -> NDArray[np.intp]:
    if "sd_kmh" in table:
        raise table.error(
            "a table of several days holds recorded speeds, which have no sd_kmh. "
            "Remove that column, or keep only the day to plan."
        )
    times_s = sorted({time_s for day in days.values() for time_s in day})
    periods = intervals(times_s)
    if len(days) * len(periods) > _MAX_RECORDED:
        raise table.error(f"the limit is {_MAX_RECORDED:,} days times intervals.")
    for date, day in days.items():
        if len(day) < len(times_s):
            missing = clock_text(min(set(times_s) - set(day)))
            message = f"{date!r:.40} has no row for {missing}. Give every day the same times."
            raise InputError(f"{table.where(min(day.values()), 'day')}: {message}")
    return np.array([[day[time_s] for time_s in times_s] for day in days.values()])[:, periods]
