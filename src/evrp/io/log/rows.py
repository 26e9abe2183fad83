"""A log's table as arrays in the model's units, with NaN for a blank."""

import datetime as dt
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from evrp.fitting.log import UNKNOWN, Bools, Floats, Ints
from evrp.io.log.columns import FAHRENHEIT, KM_PER_KWH, KWH_PER_KM, WHO
from evrp.io.tables.cells import METRES, day_number, split_date
from evrp.io.tables.table import Table
from evrp.model.checks import choice
from evrp.model.errors import InputError
from evrp.model.limits import MAX_AMOUNT, MAX_TIME_S
from evrp.model.traffic import DAY_S

_MAX_LENGTH_M = 1e10
_FIRST_LABELLED_DAY = 10**6
_PLAUSIBLE_C = -50, 60

Clock = tuple[str, float]


@dataclass
class Names:
    """Numbers for the names of days, vehicles and roads, which several files may share."""

    _numbers: dict[str, int] = field(default_factory=dict)

    def numbers(self, names: Iterable[str | None]) -> Ints:
        """Return the names' numbers."""
        return np.array([self._number(name) if name else UNKNOWN for name in names], np.intp)

    def days(self, dates: list[str | None]) -> Ints:
        """Number days by the calendar where that is sure, and else as they are first met."""
        numbers = {date: self._day(date) for date in dict.fromkeys(dates) if date}
        return np.array([numbers[date] if date else UNKNOWN for date in dates], np.intp)

    def _number(self, name: str) -> int:
        return self._numbers.setdefault(name.casefold(), len(self._numbers))

    def _day(self, text: str) -> int:
        date = split_date(text)[0] or text
        if len(date) == len("20301231") and date.isdecimal():
            date = f"{date[:4]}-{date[4:6]}-{date[6:]}"
        if (ordinal := day_number(date)) is not None:
            return ordinal
        whole, _, part = date.partition(".")
        if len(whole) < len(str(dt.date.max.toordinal())) and (whole + part).isdecimal():
            return int(whole or 0)
        return _FIRST_LABELLED_DAY + self._number(date)


class Rows:
    """The quantities that a log gives, each from whichever of its columns holds it."""

    def __init__(self, table: Table, names: Names, distance_unit: str | None) -> None:
        self.table, self._names, self._distance_unit = table, names, distance_unit
        self._clocks = table.clocks("start"), table.clocks("end")

    def __len__(self) -> int:
        return len(self.table)

    def numbers(self, name: str, high: float = MAX_AMOUNT) -> Floats:
        """Read a column. What is out of place is left for the fit to refuse, row by row."""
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
        """Whose row it is."""
        return self.labels(next((name for name in WHO if name in self.table), WHO[0]))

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

    def seconds(self, name: str) -> Floats:
        """Read a column of lengths of time, if its header or its cells say in which unit."""
        texts = filter(None, self.table.texts(name))
        has_bare_cell = any(text.count(":") != 2 and not text[-1].isalpha() for text in texts)
        if has_bare_cell and not self.table.unit(name):
            return self._without_unit(name, f"{name}_min or {name}_s")
        return self.numbers(name, MAX_TIME_S)

    def metres(self, name: str) -> Floats:
        """Read a column of lengths, whose unit the header or the user must name."""
        lengths, unit = self.numbers(name, _MAX_LENGTH_M), self._distance_unit
        factor = None if unit is None else METRES[choice("distance_unit", unit, METRES)]
        if name not in self.table:
            return lengths
        if named := self.table.unit(name):
            if factor not in (None, METRES[named]):
                raise InputError(
                    f"{self.table.name}: the header says {named}, but distance_unit {unit}."
                )
            return lengths
        if all(text[-1].isalpha() for text in self.table.texts(name) if text):
            return lengths
        if factor is None:
            raise InputError(
                f"{self.table.name}: the distances have no unit. Set distance_unit "
                f"(--distance-unit) to 'm', 'km' or 'mi', or call the column {name}_m, "
                f"{name}_km or {name}_mi."
            )
        return lengths * factor

    def distance_m(self) -> Floats | None:
        """Return the length of each leg, if a column gives it outright."""
        if "distance" in self.table:
            return self.metres("distance")
        bare = [unit for unit in ("km", "miles") if unit in self.table]
        return self.numbers(bare[0]) * METRES[bare[0]] if bare else None

    def speed_mps(self) -> Floats:
        """Return each leg's mean speed."""
        if "mean" in self.table and not self.table.unit("mean"):
            return self._without_unit("mean", "mean_kmh or mean_mph")
        return self.numbers("mean")

    def kwh(self, distance_m: Floats) -> Floats:
        """Return each leg's energy, given outright or by the kilometre."""
        if "kwh" in self.table:
            return self.numbers("kwh")
        if "energy" in self.table and self.table.unit("energy"):
            return self.numbers("energy")
        for name, factor in KWH_PER_KM.items():
            if name in self.table:
                return self.numbers(name) * factor * distance_m / 1e3
        for name, factor in KM_PER_KWH.items():
            if name in self.table:
                km_per_kwh = self.numbers(name) * factor
                return distance_m / 1e3 / np.where(km_per_kwh > 0, km_per_kwh, np.nan)
        if "energy" in self.table:
            return self._without_unit("energy", "kwh, energy_wh or kwh_per_km")
        return self.numbers("energy")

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
        typed = {text[-1].lower() for text in self.table.texts("temperature") if text}
        if self.table.unit("temperature") in FAHRENHEIT or "f" in typed:
            degrees = (degrees - 32) / 1.8
        elif not self.table.unit("temperature") and "c" not in typed:
            if (degrees > _PLAUSIBLE_C[1]).mean() > 0.01:
                return self._without_unit("temperature", "temperature_c or temperature_f")
            self.table.reading.assume("columns", "temperatures are in degrees Celsius")
        low, high = _PLAUSIBLE_C
        return np.where((low <= degrees) & (degrees <= high), degrees, np.nan)

    def _without_unit(self, name: str, headers: str) -> Floats:
        self.table.reading.doubts.append(
            f"{self.table.name}: the column for {name} is ignored, as it has no unit. "
            f"Call it {headers}."
        )
        return np.full(len(self), np.nan)


def _between(start: Clock | None, end: Clock | None) -> float:
    """Without dates that begin with the year, two times are taken to be within half a day."""
    if start is None or end is None:
        return math.nan
    first, last = day_number(start[0]), day_number(end[0])
    if first is None or last is None:
        return (end[1] - start[1] + DAY_S / 2) % DAY_S - DAY_S / 2
    return (last - first) * DAY_S + end[1] - start[1]
