"""Traffic fitted to a log of trips."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from evrp.io.tables.cells import HOUR_S, METRES, SECONDS, day_number
from evrp.io.tables.header import Column
from evrp.io.tables.reading import Reading, start_reading
from evrp.io.tables.speeds import KMH
from evrp.io.tables.table import Table
from evrp.model.checks import choice
from evrp.model.errors import InputError
from evrp.model.limits import MAX_DISTANCE_M, MAX_TIME_S
from evrp.model.traffic import DAY_S, Traffic

MIN_TRIPS = 30

_TRIPS_A_BAND = 400
_MAX_BANDS = 8
_PRIOR_TRIPS = 10
_PLAUSIBLE_KMH = 1, 160
_SLOW_SHARES = np.linspace(0.03, 0.5, 48)
_COLUMNS = (
    Column(
        "start",
        "start_time started departure departure_time pickup pickup_time pickup_datetime "
        "tpep_pickup_datetime",
        units=SECONDS,
    ),
    Column(
        "end",
        "end_time ended arrival arrival_time dropoff dropoff_time dropoff_datetime "
        "tpep_dropoff_datetime",
        units=SECONDS,
    ),
    Column("distance", "trip_distance length", units=METRES),
    Column("duration", "trip_duration travel_time", units=SECONDS),
)

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Trips:
    """When each trip began, from midnight, how far it went and how long it took."""

    start_s: Floats
    distance_m: Floats
    duration_s: Floats


def fit_traffic(
    trips: object, *, distance_unit: str | None = None, encoding: str | None = None
) -> Traffic:
    """Fit speeds and their spread, by hour of the day and length of trip, to a log.

    Measured speeds are skewed, and it is the slow days that make a vehicle late. So the model's
    normal distribution is matched to the slower half of the trips, not to their variance.

    Parameters
    ----------
    trips
        A table, as for `from_tables`, with the columns ``start``, ``distance``, and ``end`` or
        ``duration_min``. Trips without a plausible speed are left out, with a warning.
    distance_unit
        ``"m"``, ``"km"`` or ``"mi"``, unless the header says it, as ``distance_km`` does.
    encoding
        That of a text file that is neither UTF-8 nor marked.
    """
    with start_reading(encoding) as reading:
        return fit(read_trips(trips, distance_unit, reading))


def read_trips(source: object, distance_unit: str | None, reading: Reading) -> Trips:
    """Read the trips of a log that have a plausible speed."""
    table = Table(source, "trips", _COLUMNS, reading)
    table.require("start", "the time at which each trip began")
    start_s = np.array([clock and clock[1] % DAY_S for clock in table.clocks("start")], float)
    distance_m, duration_s = _distances(table, distance_unit), _durations(table)
    low, high = (kmh * KMH * duration_s for kmh in _PLAUSIBLE_KMH)
    kept = (duration_s > 0) & (low <= distance_m) & (distance_m <= high) & (start_s >= 0)
    rule = "complete, with a speed from {} to {} km/h".format(*_PLAUSIBLE_KMH)
    if kept.sum() < max(MIN_TRIPS, len(kept) / 2):
        raise InputError(
            f"{table.name}: {kept.sum():,} of {len(kept):,} trips are {rule}. "
            f"A fit takes at least half of them, and {MIN_TRIPS} or more. Check the units."
        )
    if not kept.all():
        reading.doubts.append(
            f"{table.name}: left out {(~kept).sum():,} of {len(kept):,} trips that are not {rule}; "
            f"the first is in row {table.row_numbers[np.argmin(kept)]}."
        )
    return Trips(start_s[kept], distance_m[kept], duration_s[kept])


def _distances(table: Table, unit: str | None) -> Floats:
    table.require("distance", "the length of each trip")
    distances = np.array(table.numbers("distance", -MAX_DISTANCE_M, MAX_DISTANCE_M), float)
    factor = None if unit is None else METRES[choice("distance_unit", unit, METRES)]
    if named := table.unit("distance"):
        if factor not in (None, METRES[named]):
            raise InputError(f"{table.name}: the header says {named}, but distance_unit {unit}.")
        return distances
    if factor is None:
        raise InputError(
            f"{table.name}: the distances have no unit. Set distance_unit to 'm', 'km' or 'mi', "
            "or call the column distance_m, distance_km or distance_mi."
        )
    return distances * factor


def _durations(table: Table) -> Floats:
    if "duration" in table and table.unit("duration"):
        return np.array(table.numbers("duration", -MAX_TIME_S, MAX_TIME_S), float)
    table.require("end", "the time at which each trip ended; or add duration_min or duration_s")
    pairs = zip(table.clocks("start"), table.clocks("end"), strict=True)
    return np.array([start and end and _between(start, end) for start, end in pairs], float)


def _between(start: tuple[str, float], end: tuple[str, float]) -> float:
    """Without dates that begin with the year, a trip is taken to last less than a day."""
    first, last = day_number(start[0]), day_number(end[0])
    if first is None or last is None:
        return (end[1] - start[1]) % DAY_S
    return (last - first) * DAY_S + end[1] - start[1]


def fit(trips: Trips) -> Traffic:
    """Return one hourly profile for each band of trip lengths."""
    bands = int(np.clip(len(trips.start_s) // _TRIPS_A_BAND, 1, _MAX_BANDS))
    edges = np.unique(np.quantile(trips.distance_m, np.arange(1, bands) / bands, method="lower"))
    edges = edges[edges > trips.distance_m.min()]
    band = np.searchsorted(edges, trips.distance_m, side="right")
    speed = trips.distance_m / trips.duration_s
    typical = _typical_speeds(band, trips.start_s, speed)
    mean, sd = np.empty_like(typical), np.empty_like(typical)
    for b, profile in enumerate(typical):
        expected = np.interp(trips.start_s[band == b] / HOUR_S, range(24), profile, period=24)
        centre, spread = _slow_side_normal(speed[band == b] / expected)
        mean[b], sd[b] = centre * profile, spread * profile
    return Traffic(mean_mps=mean, sd_mps=sd, length_bands_m=edges if len(edges) else None)


def _typical_speeds(band: NDArray[np.intp], start_s: Floats, speed: Floats) -> Floats:
    """Return ``[band, hour]`` speeds: each band's level times a rhythm that all bands share."""
    hour = np.round(start_s / HOUR_S).astype(int) % 24
    log_speed, rhythm = np.log(speed), np.zeros(24)
    for _ in range(3):
        level = np.bincount(band, log_speed - rhythm[hour]) / np.bincount(band)
        # An hour with few trips stays close to the day's average.
        rhythm = np.bincount(hour, log_speed - level[band], 24) / (
            np.bincount(hour, minlength=24) + _PRIOR_TRIPS
        )
    return np.exp(level[:, None] + rhythm)


def _slow_side_normal(ratios: Floats) -> tuple[float, float]:
    """Return the mean and deviation of the normal that best fits the lower quantiles."""
    z = [NormalDist().inv_cdf(share) for share in _SLOW_SHARES]
    spread, centre = np.polyfit(z, np.quantile(ratios, _SLOW_SHARES), 1)
    return float(centre), max(float(spread), 0.0)
