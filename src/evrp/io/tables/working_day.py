"""The hours of the day to plan: shifts where none are given, and windows on the right day."""

import math
from collections.abc import Set
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from evrp.io.tables.cells import HOUR_S, clock_text
from evrp.io.tables.reading import Reading, some
from evrp.model.places import Depot, Place
from evrp.model.problem import Problem, home_depot
from evrp.model.roads import direct_distances
from evrp.model.traffic import DAY_S
from evrp.model.vehicles import VehicleType

DAY_START_S, DAY_END_S = 8 * HOUR_S, 18 * HOUR_S

_DAWN_S = 6 * HOUR_S
_ALL_DAY_S = DAY_S - 60
_SPARE_S = HOUR_S
_PIECE = 200
_LONGEST_DRIVE_S = 7 * DAY_S


def with_working_day(problem: Problem, with_start: Set[str], reading: Reading) -> Problem:
    """Give a shift to each vehicle type with no start, and put each window where shifts meet it."""
    unset = [v for v in problem.vehicles if v.id not in with_start and _needs_start(problem, v)]
    span = _span_by_windows(problem) if unset else _span_by_shifts(problem)
    problem = replace(problem, places=_on_the_right_day(problem, *span, reading))
    if not unset:
        return problem
    start_s, end_s = _day_for(problem)
    shifts = {vehicle.id: _with_shift(problem, vehicle, start_s, end_s) for vehicle in unset}
    first = next(iter(shifts.values()))
    reading.assumed.append(
        f"a working day from {clock_text(first.shift_start_s)} to {clock_text(first.shift_end_s)} "
        "(window_start and window_end of the depot)"
    )
    return replace(problem, vehicles=[shifts.get(each.id, each) for each in problem.vehicles])


def _hours(problem: Problem, vehicle: VehicleType) -> tuple[float, float]:
    depot = home_depot(problem, vehicle)
    return max(depot.opens_s, vehicle.shift_start_s), min(depot.closes_s, vehicle.shift_end_s)


def _needs_start(problem: Problem, vehicle: VehicleType) -> bool:
    """A day that must end by noon cannot wait for the usual start."""
    start_s, end_s = _hours(problem, vehicle)
    return start_s == 0 and end_s > DAY_S / 2


def _with_shift(
    problem: Problem, vehicle: VehicleType, start_s: float, end_s: float
) -> VehicleType:
    given_end_s = _hours(problem, vehicle)[1]
    if given_end_s < math.inf:
        end_s = given_end_s
    elif vehicle.max_duration_s < math.inf:
        end_s = max(end_s, start_s + vehicle.max_duration_s)
    return replace(vehicle, shift_start_s=start_s, shift_end_s=end_s)


def _day_for(problem: Problem) -> tuple[float, float]:
    """Return the usual day, stretched to whole hours until every customer fits into it."""
    trips = list(zip(problem.customers, _slow_drives_s(problem), strict=True))
    start_s, end_s = DAY_START_S, DAY_END_S
    for customer, drive_s in trips:
        wanted_s = customer.opens_s or customer.closes_s - 2 * _SPARE_S
        start_s = min(start_s, max(0.0, wanted_s - drive_s))
    start_s = math.floor(start_s / HOUR_S) * HOUR_S
    for customer, drive_s in trips:
        served_s = max(start_s + drive_s, customer.opens_s) + _SPARE_S
        is_all_day = customer.opens_s == 0 and customer.closes_s >= _ALL_DAY_S
        if customer.closes_s < math.inf and not is_all_day:
            served_s = max(served_s, customer.closes_s)
        end_s = max(end_s, served_s + customer.service_s + drive_s)
    return start_s, math.ceil(end_s / HOUR_S) * HOUR_S


def _slow_drives_s(problem: Problem) -> list[float]:
    """Return how long the way between each customer and its nearest depot takes on a bad day."""
    traffic = problem.traffic
    slow = np.clip(traffic.mean_mps - traffic.sd_mps, traffic.mean_mps / 4, traffic.mean_mps / 1.4)
    speed = max(float(np.median(slow.min(axis=1))), 1e-3)
    homes = {home_depot(problem, vehicle).id for vehicle in problem.vehicles}
    drives = np.min([_reach_m(problem, problem.position(home)) for home in homes], axis=0) / speed
    return [min(drives[problem.position(c.id)], _LONGEST_DRIVE_S) for c in problem.customers]


def _reach_m(problem: Problem, depot: int) -> NDArray[np.float64]:
    """Return the longer way between a depot and each place, stretched where the road is slow."""
    if (given := problem.roads.distance_m) is not None:
        ways = np.array([given[depot], given[:, depot]])
    else:  # in pieces, so that reading a large table does not cost a whole matrix
        pieces = (problem.places[i : i + _PIECE] for i in range(0, len(problem.places), _PIECE))
        direct = [direct_distances([problem.places[depot], *piece])[0, 1:] for piece in pieces]
        ways = np.tile(np.concatenate(direct) * problem.roads.detour, (2, 1))
    if (factor := problem.traffic.arc_factor) is not None:
        ways /= [factor[depot], factor[:, depot]]
    return np.asarray(ways.max(axis=0))


def _on_the_right_day(
    problem: Problem, start_s: float, end_s: float, reading: Reading
) -> list[Place]:
    """Move the windows that no shift can meet as written, but can a day earlier or later."""
    places = [_moved(place, start_s, end_s) for place in problem.places]
    moved = [new for new, old in zip(places, problem.places, strict=True) if new is not old]
    if later := [place.id for place in moved if place.opens_s >= DAY_S]:
        reading.assumed.append(f"the windows of {some(later)} are after the coming midnight")
    if earlier := [place.id for place in moved if place.opens_s < DAY_S]:
        reading.assumed.append(f"the windows of {some(earlier)} opened the evening before")
    return places


def _span_by_shifts(problem: Problem) -> tuple[float, float]:
    starts, ends = zip(*(_hours(problem, vehicle) for vehicle in problem.vehicles), strict=True)
    return min(starts), max(ends)


def _span_by_windows(problem: Problem) -> tuple[float, float]:
    """A window across midnight marks a night's work, to which the small hours belong."""
    at_night = any(place.opens_s < DAY_S < place.closes_s < math.inf for place in problem.customers)
    return _DAWN_S if at_night else 0.0, math.inf


def _moved(place: Place, start_s: float, end_s: float) -> Place:
    if isinstance(place, Depot):
        return place
    opens_s, closes_s = place.opens_s, place.closes_s
    works_then = opens_s + DAY_S < end_s and (end_s < math.inf or closes_s <= _DAWN_S)
    if closes_s <= start_s and works_then:
        return replace(place, opens_s=opens_s + DAY_S, closes_s=closes_s + DAY_S)
    if end_s <= opens_s < DAY_S and start_s + DAY_S < closes_s < math.inf:
        return replace(place, opens_s=0.0, closes_s=closes_s - DAY_S)
    return place
