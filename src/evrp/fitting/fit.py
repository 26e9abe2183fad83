"""Everything that a log can teach, with its backtest and a word on what it is too small for."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from evrp.fitting.backtest import Check, backtest
from evrp.fitting.defaults import ENOUGH_DAYS, SPEED_KMH
from evrp.fitting.energy import Energy, Rates, fit_energy
from evrp.fitting.log import MIN_RECORDS, MIN_SHIFTS, UNKNOWN, Log, Records
from evrp.fitting.speeds import Speeds, fit_speeds, usual_correlation
from evrp.fitting.stops import Queue, Service, fit_queue, fit_service
from evrp.model.traffic import Traffic

ENOUGH_RECORDS = 200
"""With fewer, a 95% figure rests on under ten bad cases."""

_DAYS_FOR_SEASONS = 270
_NEEDS = {
    "speeds": f"{MIN_RECORDS} trips with distance_km, and start and end or duration_min",
    "energy use": f"{MIN_SHIFTS} days with distance_km, and kwh or soc_start and soc_end",
    "service times": f"{MIN_RECORDS} stops with service_min, or a vehicle's trips with their times",
    "station waits": f"{MIN_RECORDS} arrivals with wait_min, or a station's own sessions",
}


@dataclass(frozen=True, repr=False, eq=False)
class Fit:
    """What was fitted to all of a log's days. A part is None if the log has nothing on it."""

    log: Log
    speeds: Speeds | None
    energy: Energy | None
    service: Service | None
    queue: Queue | None
    assumptions: tuple[str, ...] = ()

    @property
    def traffic(self) -> Traffic | None:
        """The speeds by hour and length of leg, with their uncertainty."""
        return self.speeds.traffic if self.speeds else None

    @property
    def kwh_per_km(self) -> float | None:
        """The mean energy use of the whole fleet, over all the weather in the log."""
        return self.energy.any_weather.per_km if self.energy and self.log.in_kwh else None

    @property
    def kwh_per_km_by_van(self) -> dict[str, float]:
        """The same for each van and each model that the log names."""
        use = self.energy.any_weather if self.energy and self.log.in_kwh else None
        return self.named(use.by_model) | self.named(use.by_van) if use else {}

    @property
    def energy_spread_pct(self) -> float | None:
        """How much a van's use varies by day: around its own rate, if the log names the vans."""
        use = self.energy.any_weather if self.energy else None
        return (use.by_van or use.by_model or use).spread_pct if use else None

    @property
    def service_s(self) -> float | None:
        """The mean time at a customer."""
        return self.service.mean_s if self.service else None

    @property
    def service_spread_pct(self) -> float | None:
        """How much that time varies."""
        return self.service.spread_pct if self.service else None

    @property
    def not_learnt(self) -> dict[str, str]:
        """What a log must have for each quantity that this one did not teach."""
        parts = self.speeds, self.energy, self.service, self.queue
        return {
            name: need for (name, need), part in zip(_NEEDS.items(), parts, strict=True) if not part
        }

    def named(self, rates: Rates | None) -> dict[str, float]:
        """Return these rates by the names that the log has for the vans or models."""
        return {self.log.names[n]: rate for n, rate in rates.per_km.items()} if rates else {}

    def backtest(self) -> list[Check]:
        """Return how often each promise held on days that were held back from the fit."""
        return backtest_log(self.log)

    def __repr__(self) -> str:
        return f"<Fit: {', '.join(name for name in _NEEDS if name not in self.not_learnt)}>"


def fit_log(log: Log) -> Fit:
    """Fit each kind of record that the log has."""
    speeds = fit_speeds(log.legs) if log.legs else None
    if speeds and log.legs and not log.legs.days:
        traffic = replace(speeds.traffic, correlation=usual_correlation(speeds.traffic))
        speeds = replace(speeds, traffic=traffic)
    return Fit(
        log,
        speeds,
        fit_energy(log.shifts) if log.shifts else None,
        fit_service(log.services) if log.services else None,
        fit_queue(log.waits) if log.waits else None,
    )


def backtest_log(log: Log) -> list[Check]:
    """Backtest each kind of record that the log has."""
    return [
        *(backtest(log.legs, fit_speeds) if log.legs else ()),
        *(backtest(log.shifts, fit_energy) if log.shifts else ()),
        *(backtest(log.services, fit_service) if log.services else ()),
        *(backtest(log.waits, fit_queue) if log.waits else ()),
    ]


def cautions(fit: Fit) -> Iterator[str]:
    """Yield a warning for each part that is missing, rests on too little, or rests on a guess."""
    log = fit.log
    for name, need in fit.not_learnt.items():
        if name != "station waits":  # Few logs have them, and few plans need them.
            yield f"could not learn {name}, so plans keep what they assume. It takes {need}."
    is_rough = log.shifts is not None and len(log.shifts) < MIN_RECORDS
    kinds = {
        "legs": log.legs,
        "vehicle days of energy use": None if is_rough else log.shifts,
        "service times": log.services,
        "arrivals at stations": log.waits,
    }
    for noun, records in kinds.items():
        if records and (caution := too_little(records, noun)):
            yield caution
    if fit.speeds and fit.speeds.road_m:
        yield (
            "the legs have no lengths, so only how their speed varies was learned, and "
            f"{SPEED_KMH} km/h is assumed. Plan with a matrix of durations, or add distance_km."
        )
    if log.legs and np.isnan(log.legs.start_s).any():
        yield "the legs have no times of day, so the fit knows no rush hour. Add a column start."
    if fit.energy and log.shifts and np.ptp(log.shifts.day) < _DAYS_FOR_SEASONS:
        advice = "Plan with --temperature-c" if fit.energy.by_temperature else "Log temperature_c"
        yield f"the log does not show a whole year, and energy use follows the season. {advice}."
    if log.shifts and is_rough:
        yield (
            f"the energy use is a rough mean of {len(log.shifts)} vehicle days. Until there are "
            f"{MIN_RECORDS}, it is taken to vary at least as much as usual."
        )
    if fit.energy and log.shifts and (rates := fit.energy.any_weather.by_van):
        thin = sorted({*log.shifts.van.tolist()} - {*rates.per_km, UNKNOWN})
        if names := ", ".join(repr(log.names[van]) for van in thin[:8]):
            yield f"no rate of its own for {names}: that takes {MIN_SHIFTS} days of driving."
    if fit.energy and not log.in_kwh and fit.energy.any_weather.by_van:
        yield (
            "the log has no kWh, so the vans' rates hold only with their batteries in a "
            "--fleet list."
        )
    elif fit.energy and not log.in_kwh:
        yield "the log has no kWh, so only how energy use varies is kept. Add --battery-kwh."


def too_little(records: Records, noun: str) -> str | None:
    """Return a warning if these records are too few, or cover too few days, to be trusted."""
    if not records.days:
        return (
            f"the {noun} have no dates, so bad days cannot be told from bad luck, and whole routes "
            "are not tested. Add a column date."
        )
    if records.days >= ENOUGH_DAYS and len(records) >= ENOUGH_RECORDS:
        return None
    days = "one day" if records.days == 1 else f"{records.days} days"
    return (
        f"too little data: {len(records):,} {noun} on {days}. "
        f"Take the fit as a rough guide until the log has {ENOUGH_DAYS} days, "
        f"and at least {ENOUGH_RECORDS} such records."
    )
