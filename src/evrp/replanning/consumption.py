"""Today's energy use, learnt from the charge that vehicles report.

In the model, the logarithm of a vehicle's energy factor is normal: a part common to the fleet, and
one of its own. A reading measures their sum with an error, so both have a normal posterior.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from evrp.model.day_log import EnergyReading
from evrp.model.problem import Problem
from evrp.model.vehicles import VehicleType

_GAUGE_SD_PCT = 1.0
_CHARGE_SD_PCT = 3.0  # by how much a driver misses the level that the plan asks for
_REPLAY_SD = 0.04  # the real roads and speeds differ from the replay's by this share of the energy
_PLAUSIBLE = (0.5, 2.0)  # times the expected use; less than that means an unplanned charge
# A top-up that nobody reported looks like low use, so the estimate falls by at most one spread.
_MOST_SPREADS_DOWN = 1.0
_LEAST_SPREAD = 0.5  # the share of the morning's spread that stays, since weather can change
_PER_KWH = (
    "kwh_per_m",
    "kwh_per_kg_m",
    "drag",
    "rolling",
    "rolling_per_mps",
    "lift",
    "auxiliary_kw",
)


class EnergyUse(NamedTuple):
    """The mean of a vehicle's energy factor for the rest of the day, and its spread."""

    factor: float
    spread_pct: float


class _Measured(NamedTuple):
    log_factor: float
    variance: float


class Forecast:
    """The energy use of each route's vehicle, given the readings of all by route number."""

    def __init__(
        self,
        problem: Problem,
        readings: Mapping[int, Sequence[EnergyReading]],
        given_factor: float | None = None,
    ) -> None:
        self._prior = EnergyUse(given_factor or 1.0, problem.energy_spread_pct)
        self._variance = math.log1p((problem.energy_spread_pct / 100) ** 2)
        self._own = (1 - problem.energy_correlation) * self._variance
        measured = {route: _measured(each) for route, each in readings.items()}
        learns = self._variance and given_factor is None
        self._measured = {route: each for route, each in measured.items() if each and learns}
        weights = [1 / (self._own + each.variance) for each in self._measured.values()]
        common = problem.energy_correlation * self._variance
        self._common_variance = common / (1 + common * sum(weights))
        self._common_mean = self._common_variance * sum(
            weight * self._above_usual(each)
            for weight, each in zip(weights, self._measured.values(), strict=True)
        )

    @property
    def routes(self) -> list[int]:
        """The numbers of the routes whose readings count."""
        return list(self._measured)

    def of(self, route: int | None) -> EnergyUse:
        """Return the use of a route's vehicle, or with None that of a vehicle yet to leave."""
        if not self._measured:
            return self._prior
        mean, variance = self._common_mean, self._common_variance + self._own
        if route is not None and (measured := self._measured.get(route)):
            gain = self._own / (self._own + measured.variance)
            mean += gain * (self._above_usual(measured) - mean)
            variance = (1 - gain) ** 2 * self._common_variance + gain * measured.variance
        spread_pct = 100 * math.sqrt(math.expm1(variance))
        log_factor = mean + (variance - self._variance) / 2
        return EnergyUse(
            math.exp(max(log_factor, -_MOST_SPREADS_DOWN * math.sqrt(self._variance))),
            max(spread_pct, _LEAST_SPREAD * self._prior.spread_pct),
        )

    def _above_usual(self, measured: _Measured) -> float:
        """Return how far a measured logarithm is above its prior mean, which is -variance / 2."""
        return measured.log_factor + self._variance / 2


def _measured(readings: Sequence[EnergyReading]) -> _Measured | None:
    least, most = _PLAUSIBLE
    readings = [each for each in readings if each.used_pct >= least * each.expected_pct]
    if not readings:
        return None
    expected_pct = sum(each.expected_pct for each in readings)
    ratio = sum(each.used_pct for each in readings) / expected_pct
    errors = sum(
        _GAUGE_SD_PCT**2 + (_CHARGE_SD_PCT if each.charges else _GAUGE_SD_PCT) ** 2
        for each in readings
    )
    return _Measured(math.log(min(ratio, most)), errors / expected_pct**2 + _REPLAY_SD**2)


def scaled(vehicle: VehicleType, factor: float) -> VehicleType:
    """Return a type whose every leg takes `factor` times the energy."""
    use = vehicle.consumption
    if use is None or factor == 1:
        return vehicle
    rates = {name: factor * getattr(use, name) for name in _PER_KWH}
    return replace(vehicle, consumption=replace(use, **rates))
