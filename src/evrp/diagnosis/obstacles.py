"""What rules out that a vehicle type serves a customer, whatever else it does.

Every bound here is optimistic: the best speeds of the shift, the least energy use, the best chain
of stops, the fastest charger and no queue. So an obstacle proves that the order cannot be served.
Finding none does not prove that it can.
"""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from evrp.diagnosis.journeys import SLACK, Journeys, best_journeys
from evrp.diagnosis.legs import Floats, Sites, lognormal_range
from evrp.evaluation.flat import DEPOT, STATION, Flat
from evrp.model.loads import VOLUME

Flags = NDArray[np.bool_]

_MOST_WAYPOINTS = 1500
"""Above this many places, only direct trips are bounded, and not ways through other customers."""


class Obstacle(IntEnum):
    """Why a vehicle cannot serve a customer. The later ones come closer to serving it."""

    NOT_ALLOWED = 0
    TOO_HEAVY = 1
    PICKUP_TOO_HEAVY = 2
    TOO_BULKY = 3
    OVER_CAPACITY = 4
    NO_ROAD = 5
    BELOW_RESERVE = 6
    OUT_OF_RANGE = 7
    WINDOW_TOO_SHORT = 8
    TRIP_TOO_LONG = 9
    TOO_MUCH_DRIVING = 10
    WINDOW_TOO_EARLY = 11
    WINDOW_TOO_LATE = 12
    RELEASED_TOO_LATE = 13
    NONE = 14


def find_obstacles(flat: Flat, vehicle: int, customers: Sites) -> NDArray[np.intp]:
    """Return the first `Obstacle` between a vehicle type and each of these customers."""
    found = _first(_of_loads(flat, vehicle, customers))
    todo = np.flatnonzero(found == Obstacle.NONE)
    for hubs in _hubs(flat, vehicle):
        if todo.size:
            journeys = best_journeys(flat, vehicle, hubs, customers[todo])
            found[todo] = _of_journeys(flat, vehicle, customers[todo], journeys)
            todo = todo[found[todo] != Obstacle.NONE]
    return found


def _first(blocked: dict[Obstacle, Flags]) -> NDArray[np.intp]:
    """Return the first obstacle that is flagged for each customer."""
    return np.select(list(blocked.values()), list(blocked), Obstacle.NONE)


def _hubs(flat: Flat, vehicle: int) -> list[Sites]:
    """Return the sets of places that a trip may pass through, to be tried in turn.

    First come the places with chargers. Then come all places, unless the direct way is sure to be
    the best: with a road matrix, going by another customer can be quicker.
    """
    problem, sites = flat.problem, flat.sites
    may_stop = (flat.allowed[vehicle] > 0) | (sites["kind"] == STATION)
    hubs = [np.flatnonzero(may_stop & (sites["charger"] >= 0))]
    uneven = problem.roads.distance_m, flat.forbidden, flat.climb_m, flat.level_m, flat.arc_factor
    direct_is_best = all(each is None for each in uneven) and len(problem.traffic.mean_mps) == 1
    if not direct_is_best and may_stop.sum() <= _MOST_WAYPOINTS:
        hubs.append(np.flatnonzero(may_stop))
    return hubs


def _of_loads(flat: Flat, vehicle: int, customers: Sites) -> dict[Obstacle, Flags]:
    van, room = flat.vehicles[vehicle], flat.capacities[vehicle] + SLACK
    room = room - flat.extra_loads[vehicle] * (van["max_trips"] == 1)
    delivery, pickup = flat.deliveries[customers] > room, flat.pickups[customers] > room
    either = delivery | pickup
    return {
        Obstacle.NOT_ALLOWED: (flat.allowed[vehicle, customers] == 0) | (van["max_stops"] == 0),
        Obstacle.TOO_HEAVY: delivery[:, 0],
        Obstacle.PICKUP_TOO_HEAVY: pickup[:, 0],
        Obstacle.TOO_BULKY: (either & (np.array(flat.dimensions) == VOLUME)).any(axis=1),
        Obstacle.OVER_CAPACITY: either.any(axis=1),
    }


def _of_journeys(flat: Flat, vehicle: int, customers: Sites, ways: Journeys) -> NDArray[np.intp]:
    van, sites = flat.vehicles[vehicle], flat.sites[customers]
    spread = sites["service_sd_s"] / np.maximum(sites["service_s"], SLACK)
    service_s = sites["service_s"] * lognormal_range(flat.problem, spread)[0]
    driving_s = ways.out.time_s + ways.back.time_s
    charging_s = _charging_s(flat, vehicle, ways.out.used_pct + ways.back.used_pct)
    stopped_s = np.where(
        sites["charger"] >= 0, np.maximum(service_s, charging_s), service_s + charging_s
    )
    shift_s = min(van["max_duration_s"], van["latest_s"] - van["earliest_s"])
    may_drive_s = np.inf if van["break_s"] else van["max_driving_s"] - van["driven_s"]
    of_the_trip = _first(
        {
            Obstacle.NO_ROAD: ~ways.has_road,
            Obstacle.BELOW_RESERVE: np.isinf(ways.out.time_s)
            & _starts_below_reserve(flat, vehicle),
            Obstacle.OUT_OF_RANGE: np.isinf(driving_s),
            Obstacle.TRIP_TOO_LONG: driving_s + stopped_s > shift_s + SLACK,
            Obstacle.TOO_MUCH_DRIVING: driving_s > may_drive_s + SLACK,
        }
    )
    return np.minimum(of_the_trip, _of_windows(flat, vehicle, customers, ways, service_s))


def _of_windows(
    flat: Flat, vehicle: int, customers: Sites, ways: Journeys, service_s: Floats
) -> NDArray[np.intp]:
    """Return the obstacle of whichever of each customer's windows comes closest."""
    van, sites = flat.vehicles[vehicle], flat.sites[customers]
    arrival_s = van["earliest_s"] + ways.out.time_s + _charging_s(flat, vehicle, ways.out.used_pct)
    released_s = _earliest_with_goods_s(flat, vehicle, sites["release_s"], ways.out.time_s)
    last_start_s = van["latest_s"] - service_s - np.nan_to_num(ways.back.time_s, posinf=0.0) + SLACK
    saved_s = (sites["service_s"] - service_s) * (flat.problem.window_bounds == "end")
    closest = np.zeros(len(sites), np.intp)
    for k in range(sites["n_windows"].max()):
        window = flat.windows[sites["first_window"] + np.minimum(k, sites["n_windows"] - 1)]
        closes_s = window["closes_s"] + saved_s + SLACK
        blocked = {
            Obstacle.WINDOW_TOO_SHORT: window["opens_s"] > closes_s,
            Obstacle.WINDOW_TOO_EARLY: arrival_s > closes_s,
            Obstacle.WINDOW_TOO_LATE: window["opens_s"] > last_start_s,
            Obstacle.RELEASED_TOO_LATE: released_s > np.minimum(closes_s, last_start_s),
        }
        closest = np.maximum(closest, _first(blocked))
    return closest


def _earliest_with_goods_s(flat: Flat, vehicle: int, release_s: Floats, out_s: Floats) -> Floats:
    """Return when goods can be at their customers. A reload may be nearer than the start."""
    van = flat.vehicles[vehicle]
    if van["underway"]:
        return np.zeros(len(release_s))
    reloads = np.flatnonzero((flat.sites["kind"] == DEPOT) & (flat.allowed[vehicle] > 0))
    from_start = van["max_trips"] == 1 or (reloads == van["start"]).all()
    return release_s + out_s if from_start else release_s


def _starts_below_reserve(flat: Flat, vehicle: int) -> bool:
    """Return whether a type starts below its reserve, with no station where it stands."""
    van, location = flat.vehicles[vehicle], flat.sites["location"]
    away_m = flat.distance_m[location[van["start"]], location[flat.sites["kind"] == STATION]]
    return bool(van["start_soc"] < van["min_soc"] and away_m.all())


def _charging_s(flat: Flat, vehicle: int, used_pct: Floats) -> Floats:
    """Return the least time in which any station makes up for this much use."""
    van = flat.vehicles[vehicle]
    curves = flat.curves[van["first_curve"] :][: len(flat.problem.stations)]
    s_per_pct = min((curve["pace"][: curve["points"] - 1].min() for curve in curves), default=0.0)
    lacking_pct = np.where(np.isfinite(used_pct), used_pct - van["start_soc"] + van["min_soc"], 0.0)
    return np.asarray(np.maximum(lacking_pct, 0.0) * s_per_pct)
