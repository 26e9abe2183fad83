"""The hours of the day to plan: shifts where none are given, and times on the right day."""

import math
from collections.abc import Set
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from evrp.io.assembly.likely_mistakes import misplaced
from evrp.io.assembly.trip_times import lone_trips
from evrp.io.notices import Reading, some
from evrp.io.spec import DAY_END_S, DAY_START_S
from evrp.io.tables.stops.timeline import offset_at
from evrp.io.tables.stops.windows import Window, daytime_s, in_order
from evrp.model.clock import HOUR_S, clock_text
from evrp.model.places import Customer, Depot, Place
from evrp.model.problem import Problem, home_depot
from evrp.model.traffic import DAY_S
from evrp.model.vehicles import VehicleType

_DAWN_S = 6 * HOUR_S
_ALL_DAY_S = DAY_S - 60
_SPARE_S = HOUR_S


@dataclass(frozen=True)
class _Span:
    """From when to when vans work, as far as is known."""

    start_s: float
    end_s: float

    def works_tomorrow_at(self, time_s: float) -> bool:
        """Tell whether this time of day is before the start, and is reached after midnight."""
        if not 0 < time_s < self.start_s:
            return False
        if self.end_s == math.inf:
            return self.start_s <= _DAWN_S
        return time_s + DAY_S < self.end_s < self.start_s + DAY_S


class Stated(NamedTuple):
    """The ids of the vans and places for which the user gave a start.

    In the model, a start at midnight and no start at all are both 0, so only these tell them apart.
    `needing_end` are those of the vans that get the usual end of the shift if they have none.
    """

    vans_with_start: Set[str]
    places_with_start: Set[str]
    needing_end: Set[str]


def with_working_day(problem: Problem, stated: Stated, reading: Reading) -> Problem:
    """Give each vehicle type the hours that it lacks, and put each time where shifts meet it."""
    unset = {v.id for v in problem.vehicles if _needs_start(problem, v)} - stated.vans_with_start
    span = _span_by_windows(problem) if unset else _span_by_shifts(problem)
    places = [_moved(place, span, place.id in stated.places_with_start) for place in problem.places]
    if any(new is not old for new, old in zip(places, problem.places, strict=True)):
        _explain_moves(problem, places, reading)
        problem = replace(problem, places=places)
    endless = {v.id for v in problem.vehicles if hours_of(problem, v)[1] == math.inf}
    fleet = list(problem.vehicles)
    if lacking := unset | (endless & stated.needing_end):
        day = _day_for(problem)
        fleet = [
            _with_shift(problem, van, day, van.id in unset) if van.id in lacking else van
            for van in fleet
        ]
        first = next(van for van in fleet if van.id in lacking)
        hours = f"{clock_text(first.shift_start_s)} to {clock_text(first.shift_end_s)}"
        reading.assume("day", f"work from {hours} (--shift-start, --shift-end)")
    _warn_of_clock_change(problem, reading)
    fleet = [_with_break_in_shift(problem, van) for van in fleet]
    return problem if tuple(fleet) == problem.vehicles else replace(problem, vehicles=fleet)


def hours_of(problem: Problem, vehicle: VehicleType) -> Window:
    """Return when a vehicle can work: in its shift, and while its depot is open."""
    depot = home_depot(problem, vehicle)
    return max(depot.opens_s, vehicle.shift_start_s), min(depot.closes_s, vehicle.shift_end_s)


def _warn_of_clock_change(problem: Problem, reading: Reading) -> None:
    for van in problem.vehicles:
        hours = van.shift_start_s, van.shift_end_s
        if van.shift_end_s < math.inf and len({offset_at(reading, time_s) for time_s in hours}) > 1:
            reading.warn(
                "the clocks change during a shift, which is planned as if they did not. If they "
                "go forward, let it end an hour earlier."
            )


def _needs_start(problem: Problem, vehicle: VehicleType) -> bool:
    """Tell whether a vehicle is to get the usual start.

    If it must be back by noon, that start would leave it too little time, so it keeps midnight.
    """
    start_s, end_s = hours_of(problem, vehicle)
    return start_s == 0 and end_s > DAY_S / 2


def _with_shift(
    problem: Problem, vehicle: VehicleType, day: _Span, needs_start: bool
) -> VehicleType:
    start_s, end_s = (
        day.start_s if needs_start else vehicle.shift_start_s,
        hours_of(problem, vehicle)[1],
    )
    if end_s == math.inf:
        longest_s = vehicle.max_duration_s if vehicle.max_duration_s < math.inf else 0.0
        # A shift that starts late is as long as the usual one.
        end_s = max(day.end_s, start_s + max(longest_s, DAY_END_S - DAY_START_S))
    return replace(vehicle, shift_start_s=start_s, shift_end_s=end_s)


def _with_break_in_shift(problem: Problem, van: VehicleType) -> VehicleType:
    """Move a break in the small hours to the night of a night shift."""
    span = _Span(*hours_of(problem, van))
    if span.end_s == math.inf:
        return van
    given = van.break_earliest_s, van.break_latest_s
    earliest_s, latest_s = _moved_window(given, span, van.break_earliest_s > 0)
    return replace(van, break_earliest_s=earliest_s, break_latest_s=latest_s)


def _day_for(problem: Problem) -> _Span:
    """Return the usual day, stretched to whole hours until every order to be served fits in."""
    trips = [(c, _easiest_window(c), out_s, back_s) for c, out_s, back_s in lone_trips(problem)]
    at_zero, far = misplaced(problem.places)
    if any(depot.id in at_zero for depot in problem.depots):
        return _Span(DAY_START_S, DAY_END_S)
    trips = [trip for trip in trips if trip[0].id not in at_zero and trip[0].id not in far]
    day, stretching = _day_around(trips)
    if stretching:
        from evrp.diagnosis.reach import out_of_reach

        if out_of_reach(problem, stretching):
            hopeless = out_of_reach(problem, problem.customers)
            day, _ = _day_around([trip for trip in trips if trip[0].id not in hopeless])
    return day


def _day_around(trips: list[tuple[Customer, Window, float, float]]) -> tuple[_Span, list[Customer]]:
    """Return the day that these trips need, and the orders that set its start and its end."""
    start_s, end_s, first, last = DAY_START_S, DAY_END_S, None, None
    for order, (opens_s, closes_s), out_s, _ in trips:
        wanted_s = opens_s or closes_s - 2 * _SPARE_S
        if (leave_s := max(0.0, wanted_s - out_s)) < start_s:
            start_s, first = leave_s, order
    start_s = math.floor(start_s / HOUR_S) * HOUR_S
    for order, (opens_s, closes_s), out_s, back_s in trips:
        served_s = max(max(start_s, order.release_s) + out_s, opens_s) + _SPARE_S
        is_all_day = opens_s == 0 and closes_s >= _ALL_DAY_S
        if closes_s < math.inf and not is_all_day:
            served_s = max(served_s, closes_s)
        if (home_s := served_s + order.service_s + back_s) > end_s:
            end_s, last = home_s, order
    stretching = {order.id: order for order in (first, last) if order}
    return _Span(start_s, math.ceil(end_s / HOUR_S) * HOUR_S), list(stretching.values())


def _easiest_window(order: Customer) -> Window:
    """Return the window that has most in common with the usual day."""
    windows = (order.opens_s, order.closes_s), *order.other_windows
    return max(windows, key=daytime_s)


def _span_by_shifts(problem: Problem) -> _Span:
    starts, ends = zip(*(hours_of(problem, vehicle) for vehicle in problem.vehicles), strict=True)
    return _Span(min(starts), max(ends))


def _span_by_windows(problem: Problem) -> _Span:
    """Guess the hours where no shift says: through the night if a window crosses midnight."""
    at_night = any(place.opens_s < DAY_S < place.closes_s < math.inf for place in problem.customers)
    return _Span(_DAWN_S if at_night else 0.0, math.inf)


def _moved(place: Place, span: _Span, has_start: bool) -> Place:
    """Move the times that no shift can meet as written, but can a day earlier or later."""
    if isinstance(place, Depot):
        return place
    given = [(place.opens_s, place.closes_s), *getattr(place, "other_windows", ())]
    windows = [_moved_window(window, span, has_start or window[0] > 0) for window in given]
    changes: dict[str, Any] = {}
    if windows != given:
        (changes["opens_s"], changes["closes_s"]), *others = in_order(windows)
        if len(given) > 1:
            changes["other_windows"] = others
    if isinstance(place, Customer) and span.works_tomorrow_at(place.release_s):
        changes["release_s"] = place.release_s + DAY_S
    return replace(place, **changes) if changes else place


def _moved_window(window: Window, span: _Span, has_start: bool) -> Window:
    opens_s, closes_s = window
    works_then = opens_s + DAY_S < span.end_s and (span.end_s < math.inf or closes_s <= _DAWN_S)
    if closes_s <= span.start_s and works_then:
        return opens_s + DAY_S * has_start, closes_s + DAY_S
    if closes_s == math.inf and span.works_tomorrow_at(opens_s):
        return opens_s + DAY_S, closes_s
    if span.end_s <= opens_s < DAY_S and span.start_s + DAY_S < closes_s < math.inf:
        return 0.0, closes_s - DAY_S
    return window


def _explain_moves(problem: Problem, places: list[Place], reading: Reading) -> None:
    moved = [(new, old) for new, old in zip(places, problem.places, strict=True) if new is not old]
    if later := [new.id for new, old in moved if new.opens_s >= old.opens_s]:
        reading.assume("day", f"the small hours of {some(later)} are after the coming midnight")
    if earlier := [new.id for new, old in moved if new.opens_s < old.opens_s]:
        reading.assume("day", f"the windows of {some(earlier)} opened the evening before")
