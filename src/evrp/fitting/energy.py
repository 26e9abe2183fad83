"""Energy use: its mean, how it grows in the cold, and how much it varies from day to day."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from evrp.fitting import defaults, lognormal
from evrp.fitting.log import MIN_RECORDS, MIN_SHIFTS, UNKNOWN, Bools, Floats, Ints, Shifts, numbered
from evrp.fitting.promises import Trial, at_each_level
from evrp.model.energy import COLD_PCT_PER_C, temperature_factor

ENERGY, BY_VAN = "energy use", "a day, by van"
"""How a backtest names its checks of energy use, and those with each van's own rate."""

_SLOPES_PCT_PER_C = np.linspace(0, 10, 201)
_LEAST_VARIATION_C = 3.0
_PLENTY = 3 * MIN_RECORDS
_MILD_C = 20.0
_MAX_SPREAD_PCT = 100.0
_SHORT_DAY_SHARE = 0.25
"""A day with less of a van's usual distance, such as a move in the yard, says little of its use."""


@dataclass(frozen=True)
class Rates:
    """The use a kilometre of each van or each model, by its number, and the spread around those."""

    per_km: dict[int, float]
    spread_pct: float
    correlation: float | None


@dataclass(frozen=True)
class Use:
    """The use a kilometre, in the log's unit. With a slope, it is that of a mild day.

    The correlation is None unless the log has several vehicles on the same days. The spread is
    that of any van of the fleet, so it includes how they differ.
    """

    per_km: float
    spread_pct: float
    correlation: float | None
    cold_pct_per_c: float | None
    by_van: Rates | None
    by_model: Rates | None

    def factors(self, shifts: Shifts) -> Floats:
        """Return each shift's use over what is expected of it."""
        return _mild_per_km(shifts, self.cold_pct_per_c) / self.per_km


@dataclass(frozen=True)
class Energy:
    """The use on any day, and on one whose temperature is known. Both hold for long shifts."""

    any_weather: Use
    by_temperature: Use | None
    shortest_m: float

    def trials(self, shifts: Shifts) -> Iterator[Trial]:
        """Try the fit's use on the long shifts."""
        shifts = shifts[shifts.distance_m >= self.shortest_m]
        yield from _trials(self.any_weather, "a day", shifts)
        if self.by_temperature is not None:
            yield from _trials(self.by_temperature, "a day, by temperature", _measured(shifts))
        if rates := self.any_weather.by_van:
            known = shifts[np.isin(shifts.van, list(rates.per_km))]
            factors = _mild_per_km(known, None) / [rates.per_km[van] for van in known.van]
            rank = lognormal.ranks(factors, 1, rates.spread_pct)
            yield from at_each_level(ENERGY, BY_VAN, known.day, rank)


def fit_energy(shifts: Shifts) -> Energy:
    """Fit the longer half of the shifts, if that leaves enough: only they run a battery low."""
    is_plenty = len(shifts) >= _PLENTY
    shortest_m = float(np.median(shifts.distance_m)) if is_plenty else 0.0
    measured, by_temperature = _measured(shifts), None
    long = measured[measured.distance_m >= shortest_m]
    if len(long) >= min(MIN_RECORDS, len(shifts)):
        by_temperature = _use(measured, shortest_m, _cold_pct_per_c(long))
    return Energy(_use(shifts, shortest_m, None), by_temperature, shortest_m)


def _trials(use: Use, extent: str, shifts: Shifts) -> Iterator[Trial]:
    rank = lognormal.ranks(use.factors(shifts), 1, use.spread_pct)
    return at_each_level(ENERGY, extent, shifts.day, rank)


def _measured(shifts: Shifts) -> Shifts:
    return shifts[np.isfinite(shifts.temperature_c)]


def _mild_per_km(shifts: Shifts, cold_pct_per_c: float | None) -> Floats:
    per_km = 1e3 * shifts.used / shifts.distance_m
    if cold_pct_per_c is None:
        return per_km
    return per_km / (1 + cold_pct_per_c / 100 * _degrees(shifts))


def _degrees(shifts: Shifts) -> Floats:
    """Return how many degrees of cold each shift's temperature counts for."""
    return np.array([temperature_factor(each, 100) - 1 for each in shifts.temperature_c])


def _cold_pct_per_c(shifts: Shifts) -> float:
    """Return the slope that explains the most, or the usual one if all days were much alike."""
    degrees = _degrees(shifts)
    if degrees.std() < _LEAST_VARIATION_C:
        return COLD_PCT_PER_C
    log_use, van = np.log(_mild_per_km(shifts, None)), numbered(shifts.van)

    def unexplained(slope: float) -> float:
        rest = log_use - np.log1p(slope / 100 * degrees)
        return float((rest - (np.bincount(van, rest) / np.bincount(van))[van]).var())

    left = list(map(unexplained, _SLOPES_PCT_PER_C))
    return round(float(_SLOPES_PCT_PER_C[np.argmin(left)]), 2)


def _use(shifts: Shifts, shortest_m: float, cold_pct_per_c: float | None) -> Use:
    per_km = _mild_per_km(shifts, cold_pct_per_c)
    long = per_km[shifts.distance_m >= shortest_m]
    # A few days cannot show a bad one, so the usual spread is then the least.
    least_pct = 0.0
    if len(shifts) < MIN_RECORDS:
        least_pct = defaults.energy_spread_pct(None if cold_pct_per_c is None else _MILD_C)
    return Use(
        float(long.mean()),
        _spread_pct(long / long.mean(), least_pct),
        _correlation(shifts, np.log(per_km)),
        cold_pct_per_c,
        *(_rates(shifts, group, per_km, least_pct) for group in (shifts.van, shifts.model)),
    )


def _spread_pct(factors: Floats, least_pct: float, means: int = 1) -> float:
    """Return the spread of factors around so many fitted means, each of which hides some of it."""
    widening = ((len(factors) + means) / (len(factors) - means)) ** 0.5 if means > 1 else 1.0
    spread_pct = round(lognormal.matching_spread_pct({1: factors}) * widening, 1)
    return min(max(spread_pct, least_pct), _MAX_SPREAD_PCT)


def _rates(shifts: Shifts, group: Ints, per_km: Floats, least_pct: float) -> Rates | None:
    """Return the rate of each van or model with enough days, if the log has several."""
    rates, expected = {}, np.full(len(shifts), np.nan)
    for number in np.unique(group[group != UNKNOWN]).tolist():
        own = _telling_days(shifts, group == number)
        if own.sum() >= MIN_SHIFTS:
            expected[own] = rates[number] = float(per_km[own].mean())
    if not rates or len(np.unique(group)) < 2:
        return None
    used = np.isfinite(expected)
    factors = per_km[used] / expected[used]
    return Rates(
        rates,
        _spread_pct(factors, least_pct, len(rates)),
        _correlation(shifts[used], np.log(factors)),
    )


def _telling_days(shifts: Shifts, own: Bools) -> Bools:
    """Return the longer half of one van's days if it has plenty, and else all but the shortest."""
    share = 1.0 if own.sum() >= _PLENTY else _SHORT_DAY_SHARE
    return np.asarray(own & (shifts.distance_m >= share * np.median(shifts.distance_m[own])))


def _correlation(shifts: Shifts, log_use: Floats) -> float | None:
    """Return the correlation between two vehicles on one day, over all such pairs."""
    day, values = numbered(shifts.day), log_use - log_use.mean()
    others = np.bincount(day) - 1
    squares = (others[day] * values**2).sum()
    if np.count_nonzero(others) < defaults.ENOUGH_DAYS or not squares:
        return None
    products = (np.bincount(day, values) ** 2).sum() - (values**2).sum()
    return round(float(np.clip(products / squares, 0, 1)), 2)
