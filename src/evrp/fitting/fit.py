"""Everything that a log can teach, with its backtest and a word on what it is too small for."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from evrp.fitting.backtest import Check, backtest
from evrp.fitting.defaults import ENOUGH_DAYS, SPEED_KMH
from evrp.fitting.energy import Energy, fit_energy
from evrp.fitting.log import Log, Records
from evrp.fitting.speeds import Speeds, fit_speeds, usual_correlation
from evrp.fitting.stops import Queue, Service, fit_queue, fit_service

ENOUGH_RECORDS = 200
"""With fewer, a 95% figure rests on under ten bad cases."""

_DAYS_FOR_SEASONS = 270


@dataclass(frozen=True)
class Fit:
    """What was fitted to all of a log's days. A part is None if the log has nothing on it."""

    log: Log
    speeds: Speeds | None
    energy: Energy | None
    service: Service | None
    queue: Queue | None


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
    """Yield a warning for each part that rests on too little, or on a guess."""
    log = fit.log
    kinds = {
        "legs": log.legs,
        "vehicle days of energy use": log.shifts,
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
    if fit.energy and not log.in_kwh:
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
        f"Take the fit as a rough guide until there are {ENOUGH_RECORDS} on {ENOUGH_DAYS} days."
    )
