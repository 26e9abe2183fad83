"""A log's table as arrays in the model's units, with NaN for a blank."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np

from evrp.fitting.log import UNKNOWN, Bools, Floats, Ints
from evrp.io.log.columns import FAHRENHEIT, KM_PER_KWH, KWH_PER_KM, WHO
from evrp.io.tables.cells import METRES, is_nothing
from evrp.io.tables.stamps import day_number, day_numbers, is_date, split_date
from evrp.io.tables.table import Table
from evrp.model.checks import choice
from evrp.model.errors import InputError
from evrp.model.limits import MAX_AMOUNT, MAX_TIME_S
from evrp.model.traffic import DAY_S

_MAX_LENGTH_M = 1e10
_FIRST_NAMED_DAY = 10**6
_DAY_COUNT = re.compile(r"\d{1,5}", re.ASCII)
_PLAIN_DATE = re.compile(r"(\d{4})(\d\d)(\d\d)|(\d{5})[.,]\d*", re.ASCII)
_WITH_UNIT = re.compile(r"\d+:\d\d:\d\d|\d[\d.,]* ?[a-z][a-z\d ]*", re.IGNORECASE)
_PLAUSIBLE_C = -50, 60

Clock = tuple[str, float]

_day_number = lru_cache(maxsize=4096)(day_number)


@dataclass
class Names:
    """Numbers for the names of days, vehicles and roads, which several files may share."""

    _numbers: dict[str, int] = field(default_factory=dict)

    def numbers(self, names: Iterable[str | None]) -> Ints:
        """Return the names' numbers."""
        return np.array([self._number(name) if name else UNKNOWN for name in names], np.intp)

    def days(self, texts: list[str | None]) -> Ints:
        """Number days by the calendar where that is sure, and else as they are first met."""
        dates = {text: _date_in(text) for text in dict.fromkeys(texts) if text}
        numbers = day_numbers(set(dates.values())) or {
            date: int(date) if _DAY_COUNT.fullmatch(date) else _FIRST_NAMED_DAY + self._number(date)
            for date in dates.values()
        }
        return np.array([numbers[dates[text]] if text else UNKNOWN for text in texts], np.intp)

    def _number(self, name: str) -> int:
        return self._numbers.setdefault(name.casefold(), len(self._numbers))


def _date_in(text: str) -> str:
    """Return a date without its time, also from 20301231 or a spreadsheet's serial number."""
    if found := _PLAIN_DATE.fullmatch(text):
        return "-".join(filter(None, found.groups()))
    return split_date(text)[0] or text


class Rows:
    """The quantities that a log gives, each from whichever of its columns holds it."""

    def __init__(self, table: Table, names: Names, distance_unit: str | None) -> None:
        self.table, self._names, self._distance_unit = table, names, distance_unit
        dates = () if "start" in table else filter(None, table.texts("date"))
        has_times = any(split_date(date)[0] and not is_date(date) for date in dates)
        self.has_start = has_times or "start" in table
        self._clocks = self._local("date" if has_times else "start"), self._local("end")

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
        if not self._has_unit(name):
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
        if self._has_unit(name):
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
        if not self._has_unit("speed"):
            return self._without_unit("speed", "speed_kmh or speed_mph")
        return self.numbers("speed")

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

    def _local(self, name: str) -> Sequence[Clock | None]:
        table = self.table
        if table.reading.zone is not None:
            return table.clocks(name)
        stamps = table.stamps(name)
        if {stamp.offset_s for stamp in stamps if stamp} == {0}:
            table.reading.doubts.append(
                f"{table.name}: the times are in UTC, and so are the hours of the fitted speeds. "
                "If the fleet's clocks differ, convert them or add --timezone."
            )
        return [stamp and stamp[:2] for stamp in stamps]

    def _has_unit(self, name: str) -> bool:
        """Tell whether the header names a unit, or else each cell that is filled."""
        if name not in self.table or self.table.unit(name):
            return True
        cells = (cell for cell in set(self.table.raw(name)) if not is_nothing(cell))
        return all(_WITH_UNIT.fullmatch(str(cell)) for cell in cells)

    def _without_unit(self, name: str, headers: str) -> Floats:
        self.table.reading.doubts.append(
            f"{self.table.name}: column {self.table.heading(name)!r:.40} is ignored, as it has "
            f"no unit. Call it {headers}."
        )
        return np.full(len(self), np.nan)


def _between(start: Clock | None, end: Clock | None) -> float:
    """Without dates that can be read only one way, two times are taken to be within half a day."""
    if start is None or end is None:
        return math.nan
    if start[0] and start[0] == end[0]:
        return end[1] - start[1]
    first, last = _day_number(start[0]), _day_number(end[0])
    if first is None or last is None:
        return (end[1] - start[1] + DAY_S / 2) % DAY_S - DAY_S / 2
    return (last - first) * DAY_S + end[1] - start[1]
