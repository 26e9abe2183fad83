"""A log's table as arrays in the model's units, with NaN for a blank."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from evrp.fitting.log import UNKNOWN, Bools, Floats, Ints
from evrp.io.tables.table import Table
from evrp.io.tables.times import date_in, day_number, day_numbers, is_date, split_date
from evrp.io.tables.values import METRES, is_nothing, is_number, unit_of
from evrp.model.checks import choice
from evrp.model.limits import MAX_AMOUNT, MAX_TIME_S
from evrp.model.traffic import DAY_S

_MAX_LENGTH_M = 1e10
_FIRST_NAMED_DAY = 10**6
_DAY_COUNT = re.compile(r"\d{1,5}", re.ASCII)
_TWO_PART_TIME = re.compile(r"\d\d?:\d\d")
_VEHICLE_COLUMNS = "plate", "vehicle", "route", "driver"
"""The first of these that a log has tells which vehicle a row belongs to."""
_PLAUSIBLE_C = -50, 60
_COLDEST_K = 220

Clock = tuple[str, float]


@dataclass
class Names:
    """Numbers for the names of days, vehicles and roads, which several files may share."""

    texts: list[str] = field(default_factory=list)
    _numbers: dict[str, int] = field(default_factory=dict)

    def numbers(self, names: Sequence[str | None]) -> Ints:
        """Return the names' numbers."""
        numbers = {name: self._number(name) if name else UNKNOWN for name in dict.fromkeys(names)}
        return np.array([numbers[name] for name in names], np.intp)

    def days(self, texts: list[str | None]) -> Ints:
        """Number days by the calendar where that is sure, and else as they are first met."""
        dates = {text: date_in(text) or text for text in dict.fromkeys(texts) if text}
        numbers = day_numbers(set(dates.values())) or {
            date: int(date) if _DAY_COUNT.fullmatch(date) else _FIRST_NAMED_DAY + self._number(date)
            for date in dates.values()
        }
        return np.array([numbers[dates[text]] if text else UNKNOWN for text in texts], np.intp)

    def _number(self, name: str) -> int:
        number = self._numbers.setdefault(name.casefold(), len(self.texts))
        if number == len(self.texts):
            self.texts.append(name)
        return number


class Rows:
    """The quantities that a log gives, each from whichever of its columns holds it."""

    def __init__(self, table: Table, names: Names, distance_unit: str | None) -> None:
        self.table, self._names, self._distance_unit = table, names, distance_unit
        dates = () if "start" in table else filter(None, table.texts("date"))
        if any(split_date(date)[0] and not is_date(date) for date in dates):
            table.take("start", table.matches["date"], table["date"])
            del table.index["date"], table.matches["date"]
        self.has_start = "start" in table
        self._clocks = self._local("start"), self._local("end")

    def __len__(self) -> int:
        return len(self.table)

    def numbers(self, name: str, high: float = MAX_AMOUNT) -> Floats:
        """Read a column. Implausible values pass here, and are left out later, row by row."""
        return np.array(self.table.numbers(name, -high, high), float)

    def labels(self, name: str) -> Ints:
        """Read a column of names as numbers."""
        return self._names.numbers(self.table.texts(name))

    @cached_property
    def day(self) -> Ints:
        """The date that goes with the row's times, or else the one in its own column."""
        stamps = [(s and s[0]) or (e and e[0]) or None for s, e in zip(*self._clocks, strict=True)]
        dates = stamps if any(stamps) else self.table.texts("date")
        return self._names.days(dates)

    @cached_property
    def is_dated(self) -> Bools:
        """Whether a row has its date, or the whole log has none."""
        return np.asarray((self.day != UNKNOWN) | (self.day == UNKNOWN).all())

    @cached_property
    def vehicle(self) -> Ints:
        """The vehicle, route or driver that each row belongs to."""
        return self.labels(next((name for name in _VEHICLE_COLUMNS if name in self.table), "plate"))

    @cached_property
    def van(self) -> Ints:
        """The van of each row. Routes and drivers do not count, since they may change vans."""
        return self.labels("plate" if "plate" in self.table else "vehicle")

    @cached_property
    def start_s(self) -> Floats:
        """When the vehicle set off, from midnight."""
        return np.array([clock and clock[1] for clock in self._clocks[0]], float)

    @cached_property
    def end_s(self) -> Floats:
        """When it arrived."""
        return np.array([clock and clock[1] for clock in self._clocks[1]], float)

    @cached_property
    def span_s(self) -> Floats:
        """From setting off to arriving. It is negative where a row is a stop."""
        return np.array([_between(*pair) for pair in zip(*self._clocks, strict=True)])

    def measured(self, name: str, headers: str, high: float = MAX_AMOUNT) -> Floats:
        """Read a column whose header or cells name its unit. If none does, advise `headers`."""
        return (
            self.numbers(name, high) if self.has_unit(name) else self._without_unit(name, headers)
        )

    def seconds(self, name: str) -> Floats:
        """Read a column of lengths of time."""
        return self.measured(name, f"{name}_min or {name}_s", MAX_TIME_S)

    def may_be_minutes(self, name: str) -> bool:
        """Tell whether a column's times have two parts, and so may be minutes and seconds."""
        cells = [cell for cell in set(self.table.raw(name)) if not is_nothing(cell)]
        return bool(cells) and all(_TWO_PART_TIME.fullmatch(str(cell)) for cell in cells)

    def as_minutes(self, name: str) -> Floats:
        """Read such a column as minutes and seconds, and say so."""
        self.table.reading.assume("columns", f"{self.table[name]} is in minutes and seconds")
        return self.seconds(name) / 60

    def metres(self, name: str) -> Floats:
        """Read a column of lengths, whose unit the header or the user must name."""
        lengths, unit = self.numbers(name, _MAX_LENGTH_M), self._distance_unit
        factor = None if unit is None else METRES[choice("distance_unit", unit, METRES)]
        named = name == "distance" and name in self.table and self.table.unit(name)
        if named and factor not in (None, METRES[named]):
            raise self.table.error(f"the header says {named}, but distance_unit {unit}.")
        if self.has_unit(name):
            return lengths
        if factor is None:
            raise self.table.error(
                f"the distances have no unit. Set distance_unit "
                f"(--distance-unit) to 'm', 'km' or 'mi', or call the column {name}_m, "
                f"{name}_km or {name}_mi."
            )
        return lengths * factor

    def kwh(self, distance_m: Floats) -> Floats:
        """Return each leg's energy, given outright or by the kilometre."""
        given = [name for name in ("energy", "rate") if name in self.table] or ["energy"]
        name = next(filter(self.has_unit, given), given[0])
        per_leg = 1 if name == "energy" else distance_m / 1e3
        return self.measured(name, "kwh or kwh_per_100km") * per_leg

    def soc_pct(self) -> tuple[Floats, Floats]:
        """Return the state of charge on setting off and on arriving."""
        start, end = (self.numbers(name, 999) for name in ("soc_start", "soc_end"))
        are_shares = not (np.fmax(start, end) > 1).any()
        return (100 * start, 100 * end) if are_shares else (start, end)

    def temperature_c(self) -> Floats:
        """Return the temperature outside, leaving out what no weather gives."""
        degrees = self.numbers("temperature")
        if "temperature" not in self.table:
            return degrees
        typed = {unit_of(cell) for cell in set(self.table.raw("temperature"))} - {"", None}
        unit = self.table.unit("temperature") or next(iter(typed), "")
        if unit == "k" or (degrees > _COLDEST_K).mean() > 0.5:
            degrees = degrees - 273.15
        elif unit == "f":
            degrees = (degrees - 32) / 1.8
        elif not unit:
            if (degrees > _PLAUSIBLE_C[1]).mean() > 0.01:
                return self._without_unit("temperature", "temperature_c or temperature_f")
            self.table.reading.assume("columns", "temperatures are in degrees Celsius")
        low, high = _PLAUSIBLE_C
        return np.where((low <= degrees) & (degrees <= high), degrees, np.nan)

    def _local(self, name: str) -> Sequence[Clock | None]:
        table = self.table
        stamps = table.stamps(name)
        if table[name].is_about("zone"):
            stamps = [stamp and stamp._replace(offset_s=stamp.offset_s or 0.0) for stamp in stamps]
        if table.reading.zone is not None:
            return table.clocks(name, stamps)
        if {stamp.offset_s for stamp in stamps if stamp} == {0}:
            table.warn(
                "the times are in UTC, and so are the hours of the fitted speeds. "
                "If the fleet's clocks differ, convert them or add --timezone."
            )
        return [stamp and stamp[:2] for stamp in stamps]

    def has_unit(self, name: str) -> bool:
        """Tell whether the header names a unit, or else each cell that is filled."""
        if name not in self.table or self.table.unit(name):
            return True
        return not self.table[name].rows_where(is_number)

    def _without_unit(self, name: str, headers: str) -> Floats:
        column = self.table[name]
        advice = f"Call it {headers}, as with {column.option(headers.split()[0])}."
        self.table.warn(f"column {column} is ignored, as it has no unit. {advice}")
        return np.full(len(self), np.nan)


def _between(start: Clock | None, end: Clock | None) -> float:
    """Return the time from one to the other. Without sure dates, it is under half a day."""
    if start is None or end is None:
        return math.nan
    if start[0] and start[0] == end[0]:
        return end[1] - start[1]
    first, last = day_number(start[0]), day_number(end[0])
    if first is None or last is None:
        return (end[1] - start[1] + DAY_S / 2) % DAY_S - DAY_S / 2
    return (last - first) * DAY_S + end[1] - start[1]
