"""Orders whose windows lie on several dates: a shift on each day, with the nights at the depot."""

import datetime as dt
import math
from dataclasses import replace
from typing import Any

from evrp.io.assembly.working_day import Stated, hours_of, with_working_day
from evrp.io.notices import Reading, some
from evrp.model.places import Customer, Depot, Place
from evrp.model.problem import Problem
from evrp.model.rules import end_place, windows_of
from evrp.model.traffic import DAY_S
from evrp.model.vehicles import VehicleType


def with_daily_shifts(problem: Problem, stated: Stated, reading: Reading) -> Problem:
    """Give each van a route of its own on each day, unless a depot's hours span the days."""
    if any(
        DAY_S < depot.closes_s - depot.opens_s < math.inf or depot.opens_s >= DAY_S
        for depot in problem.depots
    ):
        reading.warn(
            "the windows fall on several dates, and are planned within the depot's hours as one "
            f"long day. To plan one day, say --date {reading.first_day}."
        )
        return with_working_day(problem, stated, reading)
    one_day = replace(problem, places=list(map(_on_first_day, problem.places)))
    one_day = with_working_day(one_day, stated, reading)
    shifts = [_within_a_day(one_day, van) for van in one_day.vehicles]
    days = _days_of_work(
        problem, min(v.shift_start_s for v in shifts), max(v.shift_end_s for v in shifts)
    )
    dates = {day: str((reading.first_day or dt.date.min) + dt.timedelta(day)) for day in days}
    hours = ""
    if any(station.closes_s < math.inf for station in problem.stations):
        hours = ", and chargers with opening hours serve on the first only"
    reading.warn(
        f"the windows fall on several dates ({some(list(dates.values()), 8)}). Each van gets a "
        f"shift on each, with the same charge at its start{hours}. To plan one day, say --date "
        f"{dates[days[0]]}."
    )
    return replace(
        problem,
        places=[_on_any_day(place, dates) for place in problem.places],
        vehicles=[_on_day(van, day, date) for day, date in dates.items() for van in shifts],
    )


def _on_first_day(place: Place) -> Place:
    """Move an order to the first day. A window that lasts for days sets no time of day."""
    if not isinstance(place, Customer):
        return place
    known_s = place.opens_s or (place.closes_s - 1 if place.closes_s < math.inf else 0.0)
    earlier_s = max(known_s, 0.0) // DAY_S * DAY_S
    opens_s, closes_s = max(place.opens_s - earlier_s, 0.0), place.closes_s - earlier_s
    closes_s = closes_s if closes_s - opens_s <= DAY_S else math.inf
    release_s = min(max(place.release_s - earlier_s, 0.0), closes_s) % DAY_S
    return replace(place, opens_s=opens_s, closes_s=closes_s, other_windows=(), release_s=release_s)


def _within_a_day(problem: Problem, van: VehicleType) -> VehicleType:
    """Return a van whose shift takes in its depots' hours, and is over before the next begins."""
    start_s, end_s = hours_of(problem, van)
    last = end_place(problem, van)
    end_s = min(end_s, last.closes_s if last else math.inf, start_s + DAY_S)
    return replace(van, shift_start_s=start_s, shift_end_s=max(start_s, end_s))


def _days_of_work(problem: Problem, start_s: float, end_s: float) -> list[int]:
    """Return the days, counted from the first, on which the shifts meet a window."""
    windows = {window for order in problem.customers for window in windows_of(order)}
    last = max(int(time_s // DAY_S) for window in windows for time_s in window if time_s < math.inf)
    dated = [window for window in windows if window != (0, math.inf)]
    return [
        day
        for day in range(last + 1)
        if any(
            opens_s < end_s + day * DAY_S and start_s + day * DAY_S < closes_s
            for opens_s, closes_s in dated
        )
    ] or [0]


def _on_any_day(place: Place, dates: dict[int, str]) -> Place:
    if isinstance(place, Depot):
        return replace(place, closes_s=math.inf)
    if isinstance(place, Customer) and place.vehicles is not None:
        return replace(
            place, vehicles=[_name(van, date) for van in place.vehicles for date in dates.values()]
        )
    return place


def _on_day(van: VehicleType, day: int, date: str) -> VehicleType:
    times = ["shift_start_s", "shift_end_s"] + ["break_earliest_s", "break_latest_s"] * bool(
        van.break_s
    )
    later: dict[str, Any] = {name: getattr(van, name) + day * DAY_S for name in times}
    return replace(van, id=_name(van.id, date), **later)


def _name(van: str, date: str) -> str:
    return f"{van} on {date}"
