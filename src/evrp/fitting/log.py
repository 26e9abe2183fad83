"""What a fleet's log holds, as arrays with one entry for each record."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]

UNKNOWN = -1
"""The number of a day, a vehicle or a road that the log does not name."""

MIN_RECORDS = 30
"""Nothing is fitted to fewer, but for a rough energy use."""

MIN_SHIFTS = 3
"""So many days give the fleet, or one van, a rough energy use."""


@dataclass(frozen=True)
class Records:
    """Records of one kind. Days are numbered in order, and a figure that is not known is NaN."""

    day: Ints

    def __len__(self) -> int:
        return len(self.day)

    def __getitem__(self, chosen: Bools | Ints) -> Self:
        return replace(self, **{f.name: getattr(self, f.name)[chosen] for f in fields(self)})

    def __add__(self, other: Self) -> Self:
        pairs = {f.name: (getattr(self, f.name), getattr(other, f.name)) for f in fields(self)}
        return replace(self, **{name: np.concatenate(pair) for name, pair in pairs.items()})

    @property
    def days(self) -> int:
        """How many days they cover, or 0 if they have no dates."""
        return 0 if (self.day == UNKNOWN).any() else len(np.unique(self.day))


@dataclass(frozen=True)
class Timed(Records):
    """Stops or legs: by which vehicle, when from midnight, and for how long."""

    vehicle: Ints
    start_s: Floats
    duration_s: Floats


@dataclass(frozen=True)
class Legs(Timed):
    """Drives from one stop to the next. Either all have a length, or all name their road."""

    distance_m: Floats
    road: Ints


@dataclass(frozen=True)
class Shifts(Records):
    """What one vehicle drove and used in one day. `used` is in kWh, or else in SOC points."""

    distance_m: Floats
    used: Floats
    temperature_c: Floats
    van: Ints
    model: Ints


@dataclass(frozen=True)
class Waits(Records):
    """Arrivals at a station, most of which need not wait."""

    wait_s: Floats


@dataclass(frozen=True)
class Log:
    """Whichever kinds of record a log has enough of, and the name that each number stands for."""

    legs: Legs | None = None
    shifts: Shifts | None = None
    services: Timed | None = None
    waits: Waits | None = None
    in_kwh: bool = True
    names: tuple[str, ...] = ()


def numbered(*keys: Ints) -> Ints:
    """Number the distinct combinations of the keys from 0, in their order."""
    combined = np.zeros(len(keys[0]), np.intp)
    for key in keys:
        distinct, index = np.unique(key, return_inverse=True)
        combined = np.unique(combined * len(distinct) + index, return_inverse=True)[1]
    return combined
