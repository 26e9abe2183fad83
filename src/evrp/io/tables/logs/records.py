"""The records of each kind that a log's rows yield, without those that cannot be right."""

import numpy as np

from evrp.fitting.fit import ENOUGH_RECORDS
from evrp.fitting.log import (
    MIN_SHIFTS,
    UNKNOWN,
    Bools,
    Floats,
    Legs,
    Shifts,
    Timed,
    Waits,
    numbered,
)
from evrp.fitting.stops import waits_behind
from evrp.io.notices import counted
from evrp.io.tables.logs.drives import Drives
from evrp.io.tables.logs.rows import Rows
from evrp.model.traffic import DAY_S

_PLAUSIBLE_KMH = 1, 160
_PLAUSIBLE_KWH_PER_KM = 0.005, 5
_STRAY_FACTOR = 3
_LONGEST_STOP_H = 4
_LONGEST_STOP_S = 3600 * _LONGEST_STOP_H
_LONGEST_USUAL_STOP_S = 2 * 3600


def legs_of(drives: Drives) -> Legs | None:
    """Return the legs with a plausible speed; or, in a log without lengths, with a named road."""
    rows, distance_m, duration_s = drives.rows, drives.distance_m, drives.duration_s
    road = rows.labels("road")
    if np.isnan(duration_s).all() or (np.isnan(distance_m).all() and road.max() == UNKNOWN):
        return None
    kept = (duration_s > 0) & (np.isfinite(drives.start_s) | np.isnan(drives.start_s).all())
    if np.isnan(distance_m).all():
        kept, rule = kept & (road != UNKNOWN) & (duration_s >= 1), "complete"
    else:
        low_m, high_m = (kmh / 3.6 * duration_s for kmh in _PLAUSIBLE_KMH)
        kept &= (low_m <= distance_m) & (distance_m <= high_m)
        rule = "complete, with a speed from {} to {} km/h".format(*_PLAUSIBLE_KMH)
    legs = Legs(rows.day, rows.vehicle, drives.start_s, duration_s, distance_m, road)
    return legs[_rows_to_keep(rows, drives.has_leg, kept, "trips", rule)]


def shifts_of(drives: Drives, used: Floats, *, in_kwh: bool) -> Shifts | None:
    """Add up what each vehicle drove and used on each day. Without dates, each row is a day."""
    rows, distance_m = drives.rows, drives.distance_m
    driven = (distance_m > 0) & np.isfinite(used)
    if not driven.any():
        return None
    chosen = np.flatnonzero(_rows_to_keep(rows, driven, driven, "trips", "dated"))
    day, length_m = rows.day[chosen], distance_m[chosen]
    temperature_c = rows.temperature_c()[chosen]
    shift = numbered(day, rows.vehicle[chosen]) if day.max() != UNKNOWN else np.arange(len(day))
    measured_m = np.bincount(shift, length_m * np.isfinite(temperature_c))
    firsts = chosen[np.unique(shift, return_index=True)[1]]
    shifts = Shifts(
        rows.day[firsts],
        np.bincount(shift, length_m).astype(float),
        np.bincount(shift, used[chosen]).astype(float),
        np.bincount(shift, length_m * np.nan_to_num(temperature_c))
        / np.where(measured_m > 0, measured_m, np.nan),
        rows.van[firsts],
        rows.labels("model")[firsts],
    )
    per_km = 1e3 * shifts.used / shifts.distance_m
    typical = float(np.median(per_km))
    if not _is_plausible(typical, in_kwh):
        raise rows.table.error(
            f"a typical day uses {typical:.3g} "
            f"{'kWh' if in_kwh else 'points of charge'} a km, which no van does. Check the units."
        )
    expected = np.full(len(shifts), typical)
    for own in (shifts.van == van for van in np.unique(shifts.van)):
        if own.sum() >= MIN_SHIFTS and _is_plausible(median := np.median(per_km[own]), in_kwh):
            expected[own] = median
    usual = (expected / _STRAY_FACTOR <= per_km) & (per_km <= expected * _STRAY_FACTOR)
    if not usual.all():
        rows.table.warn(
            f"left out {(~usual).sum():,} of {len(usual):,} vehicle days whose "
            f"energy use a km is not within {_STRAY_FACTOR} times the usual; the first is in row "
            f"{rows.table.row_numbers[chosen[np.argmin(usual[shift])]]}."
        )
    return shifts[usual]


def _is_plausible(per_km: float, in_kwh: bool) -> bool:
    low, high = _PLAUSIBLE_KWH_PER_KM
    return low <= per_km <= high if in_kwh else per_km > 0


def services_of(drives: Drives) -> Timed | None:
    """Return the times at customers: from their column, or else between arriving and leaving."""
    rows = drives.rows
    duration_s = rows.seconds("service")
    if np.isnan(duration_s).all():
        duration_s = _time_stopped_s(drives)
    elif rows.may_be_minutes("service") and np.nanmedian(duration_s) > _LONGEST_USUAL_STOP_S:
        duration_s = rows.as_minutes("service")
    stops = (duration_s != 0) & np.isfinite(duration_s)
    drives.explain_stops(stops)
    stops &= drives.at_customer
    if not stops.any():
        return None
    start_s = np.where(np.isnan(rows.start_s), rows.end_s, rows.start_s) % DAY_S
    kept = (duration_s > 0) & (duration_s <= _LONGEST_STOP_S)
    rule = f"from 0 to {_LONGEST_STOP_H} hours long"
    services = Timed(rows.day, rows.vehicle, start_s, duration_s)
    return services[_rows_to_keep(rows, stops, kept, "stops", rule)]


def _time_stopped_s(drives: Drives) -> Floats:
    rows, reading = drives.rows, drives.rows.table.reading
    if drives.are_stops:
        reading.assume("stops", "a service lasts from arriving to leaving (column service_min)")
        return -rows.span_s
    if not drives.has_leg.all():
        return np.where(drives.has_leg, np.nan, drives.duration_s)
    gap_s = np.full(len(rows), np.nan)
    if min(rows.vehicle.max(), rows.day.max()) != UNKNOWN and np.isfinite(drives.start_s).any():
        follows = drives.previous != UNKNOWN
        waited_s = drives.start_s - drives.before(drives.start_s + drives.duration_s)
        gap_s[drives.previous[follows]] = waited_s[follows]
        gap_s[(gap_s < 0) | (gap_s > _LONGEST_STOP_S)] = np.nan
    if (gap_s > 0).any():
        reading.assume("stops", "a service lasts from one leg to the next (column service_min)")
    return gap_s


def waits_of(drives: Drives) -> Waits | None:
    """Return the waits at stations. Where the log marks stations, a blank there is no wait."""
    rows = drives.rows
    wait_s = rows.seconds("wait")
    if np.isnan(wait_s).all():
        return None
    if drives.at_station.any():
        visits, wait_s = drives.at_station, np.nan_to_num(wait_s)
    else:
        visits = np.isfinite(wait_s) & ("type" not in rows.table)
        if visits.any():
            rows.table.reading.assume("chargers", "each row with a wait is a visit to a station")
    kept = (wait_s >= 0) & (wait_s <= _LONGEST_STOP_S)
    rule = f"from 0 to {_LONGEST_STOP_H} hours long"
    return Waits(rows.day, wait_s)[_rows_to_keep(rows, visits, kept, "waits", rule)]


def are_sessions(drives: Drives) -> bool:
    """Tell a station's own log from a fleet's: it has plugs or energy, but nothing is driven."""
    table = drives.rows.table
    charges = any(name in table for name in ("plug", "energy"))
    is_driven = "road" in table or "type" in table or np.isfinite(drives.distance_m).any()
    return charges and not is_driven and bool(np.isfinite(drives.rows.span_s).any())


def waits_at_stations(drives: Drives) -> Waits:
    """Return how long a van would have waited behind the sessions in a station's own log."""
    rows, table = drives.rows, drives.rows.table
    if rows.day.max() == UNKNOWN:
        raise table.error("charging sessions need their dates. Add a column date.")
    start_s, duration_s = np.where(
        drives.are_stops, [rows.end_s, -rows.span_s], [rows.start_s, rows.span_s]
    )
    everything = np.ones(len(rows), bool)
    kept = _rows_to_keep(rows, everything, duration_s > 0, "charging sessions", "complete")
    sessions = Timed(rows.day, rows.vehicle, start_s, duration_s)
    station, plug = rows.labels("station"), rows.labels("plug")
    count = counted(int(kept.sum()), "session")
    table.reading.assume("chargers", f"waits are a van's behind {count}, from 8:00 to 18:00")
    if kept.sum() < ENOUGH_RECORDS:
        table.warn(f"too little data: the waits rest on {count}.")
    if "plug" not in table:
        table.reading.assume("chargers", "there are as many plugs as were ever in use at once")
    first, *others = (
        waits_behind(sessions[here], len(set(plug[here]) - {UNKNOWN}) or None)
        for here in (kept & (station == each) for each in np.unique(station[kept]))
    )
    return sum(others, first)


def _rows_to_keep(rows: Rows, among: Bools, kept: Bools, noun: str, rule: str) -> Bools:
    """Return the dated rows to keep, and warn of the others. Raise if those are the majority."""
    table, kept = rows.table, among & kept & rows.is_dated
    left_out = among & ~kept
    if left_out.sum() > kept.sum():
        raise table.error(
            f"{kept.sum():,} of {among.sum():,} {noun} are {rule}. "
            "A fit takes at least half of them. Check the units."
        )
    if left_out.any():
        table.warn(
            f"left out {left_out.sum():,} of {among.sum():,} {noun} that are not "
            f"{rule}; the first is in row {table.row_numbers[np.argmax(left_out)]}."
        )
    return kept
