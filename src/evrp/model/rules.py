"""What follows from a problem's fields: ends, reloads, chargers, windows, breaks and spreads."""

import math
from collections.abc import Iterable

from evrp.model.places import Customer, Depot, Place, Station
from evrp.model.problem import Problem
from evrp.model.problem import home_depot as home_depot
from evrp.model.stop import Stop
from evrp.model.vehicles import LAST_CUSTOMER, VehicleType


def end_place(problem: Problem, vehicle: VehicleType) -> Place | None:
    """Return the depot at which a type's routes end, or None if they end at their last stop."""
    if vehicle.end == LAST_CUSTOMER:
        return None
    return problem.place(vehicle.end) if vehicle.end else home_depot(problem, vehicle)


def has_open_routes(problem: Problem) -> bool:
    """Return whether any type's routes end at their last stop."""
    return problem._has_open_routes


def reload_depots(problem: Problem, vehicle: VehicleType) -> tuple[Place, ...]:
    """Return the depots at which a type may reload; none if it makes a single trip."""
    if vehicle.max_trips == 1:
        return ()
    if vehicle.reload_depots is None:
        return (home_depot(problem, vehicle),)
    return tuple(map(problem.place, vehicle.reload_depots))


def trips_of(problem: Problem, stops: Iterable[Stop]) -> list[list[Stop]]:
    """Cut a route's stops into trips. Every trip but the first begins with its reload."""
    trips: list[list[Stop]] = [[]]
    for stop in stops:
        if isinstance(problem.place(stop.id), Depot):
            trips.append([])
        trips[-1].append(stop)
    return trips


def earliest_departure_s(problem: Problem, vehicle: VehicleType, stops: Iterable[Stop]) -> float:
    """Return when a route may leave: its vehicle is free, and its first trip's goods are ready."""
    if underway := vehicle.underway:
        earliest_s, on_board = underway.time_s, underway.on_board or ()
    else:
        earliest_s, on_board = max(home_depot(problem, vehicle).opens_s, vehicle.shift_start_s), ()
    for stop in stops:
        place = problem.place(stop.id)
        if isinstance(place, Depot):
            break
        if (
            isinstance(place, Customer)
            and place.release_s > earliest_s
            and place.id not in on_board
        ):
            earliest_s = place.release_s
    return earliest_s


def latest_return_s(problem: Problem, vehicle: VehicleType, departure_s: float) -> float:
    """Return by when a route must be over. For a vehicle under way, its own departure counts."""
    end = end_place(problem, vehicle)
    left_s = vehicle.underway.departed_s if vehicle.underway else departure_s
    closes_s = end.closes_s if end else math.inf
    return min(closes_s, vehicle.shift_end_s, left_s + vehicle.max_duration_s)


def windows_of(place: Place) -> tuple[tuple[float, float], ...]:
    """Return every ``(opens_s, closes_s)`` of a place, in the order that `Stop.window` counts."""
    return ((place.opens_s, place.closes_s), *getattr(place, "other_windows", ()))


def distance_between(problem: Problem, origin: Place, target: Place) -> float:
    """Return the metres from one place to another, without working out the whole matrix."""
    return problem._network.distance_m(origin, target)


def charger_at(problem: Problem, place: Place) -> Station | None:
    """Return the station at which a stop at this place can charge, if there is one."""
    if isinstance(place, Station):
        return place
    if not isinstance(place, Customer):
        return problem._depot_chargers[place.id]
    station = None if place.charger is None else problem.place(place.charger)
    return station if isinstance(station, Station) else None


def break_window(vehicle: VehicleType) -> tuple[float, float]:
    """Return when a route's first break may start. Once that is taken, any time will do."""
    if vehicle.underway and vehicle.underway.break_taken:
        return 0.0, math.inf
    return vehicle.break_earliest_s, vehicle.break_latest_s


def break_due_s(vehicle: VehicleType) -> float:
    """Return by when a route that takes no break must be over; infinite if none falls due."""
    if not vehicle.break_s or (vehicle.underway and vehicle.underway.break_taken):
        return math.inf
    if vehicle.break_latest_s < math.inf:
        return vehicle.break_latest_s
    return math.inf if vehicle.max_driving_s < math.inf else vehicle.break_earliest_s


def service_sd_s(problem: Problem, place: Place) -> float:
    """Return the standard deviation of the service time at a place. Only customers have one."""
    return problem._service_sd_s(place) if isinstance(place, Customer) else 0.0
