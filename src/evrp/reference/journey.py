"""A vehicle on its route: its state, the record of its stops, and its departure."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from typing import NamedTuple

from evrp.model.places import Customer, Depot, Place, Station
from evrp.model.plan import Route, Stop, vehicle_position
from evrp.model.problem import Problem
from evrp.model.rules import earliest_departure_s, home_depot
from evrp.model.vehicles import VehicleType
from evrp.reference.physics import Charge, Leg, drive, location_of, speed_on
from evrp.reference.scenario import Scenario, SpeedDraws, mean_day


class Visit(NamedTuple):
    """What happened at one stop, or at the end of the route.

    Attributes
    ----------
    start_s, served_s, closes_s
        When the service or reload began and ended, and by when it had to begin. At the end of
        the route, `closes_s` holds the duration limit.
    station, busy_wait_s, plug_s
        Where it charged, if it did; the wait for other people's cars; and when it took the plug.
    break_start_s, break_s
        The break that was taken here.
    break_by_s
        By when that break had to start, or at the end by when the route had to be over.
    driven_s
        The driving since the last break, on arrival.
    has_moved
        Whether the vehicle had covered any distance since its departure.
    """

    place: Place
    leg: Leg
    charge: Charge
    arrival_s: float
    start_s: float
    plug_s: float
    leave_s: float
    arrival_soc_pct: float
    served_s: float
    closes_s: float
    station: Station | None = None
    driven_s: float = 0.0
    has_moved: bool = True
    busy_wait_s: float = 0.0
    break_start_s: float | None = None
    break_s: float = 0.0
    break_by_s: float = math.inf
    is_end: bool = False


@dataclass
class Journey:
    """A vehicle on its route: where it is now, and what has happened so far."""

    vehicle: VehicleType
    place: Place
    departure_s: float
    clock_s: float
    soc_pct: float
    load_kg: float
    visits: list[Visit] = field(default_factory=list)
    energy_factor: float = 1.0
    distance_m: float = 0.0
    driven_s: float = 0.0
    breaks: int = 0

    @property
    def left_depot_s(self) -> float:
        """When the working day began, which for a vehicle under way is before its departure."""
        return self.vehicle.underway.departed_s if self.vehicle.underway else self.departure_s


def trip_orders(problem: Problem, stops: Sequence[Stop]) -> list[Customer]:
    """Return the customers among these stops, up to the first reload."""
    places = (problem.place(stop.id) for stop in stops)
    trip = takewhile(lambda place: not isinstance(place, Depot), places)
    return [place for place in trip if isinstance(place, Customer)]


def energy_key(problem: Problem, route: Route) -> int:
    """Return the number that ties a route's vehicle to its energy draw.

    It goes by the route's first customer in the problem's order, which no other route has, so it
    does not depend on the order of the routes. A vehicle under way, or with no customers, goes
    by its type.
    """
    sites = [problem.position(stop.id) for stop in route.stops]
    customers = [site for site in sites if isinstance(problem.places[site], Customer)]
    vehicle = vehicle_position(problem, route)
    if problem.vehicles[vehicle].underway or not customers:
        return 2 * vehicle + 1
    return 2 * min(customers)


def depart(problem: Problem, route: Route, day: Scenario = mean_day) -> Journey:
    """Return a route's vehicle, loaded and about to leave."""
    vehicle = problem.vehicles[vehicle_position(problem, route)]
    clock_s = route.departure_s
    if clock_s is None:
        clock_s = earliest_departure_s(problem, vehicle, route.stops)
    load_kg = sum(order.demand_kg for order in trip_orders(problem, route.stops))
    soc_pct = vehicle.max_soc_pct if vehicle.start_soc_pct is None else vehicle.start_soc_pct
    journey = Journey(vehicle, home_depot(problem, vehicle), clock_s, clock_s, soc_pct, load_kg)
    if underway := vehicle.underway:
        journey.place, journey.soc_pct = problem.place(underway.place), underway.soc_pct
        journey.departure_s = journey.clock_s = max(clock_s, underway.time_s)
        journey.load_kg += underway.extra_load_kg
        journey.driven_s = underway.driven_s
    if vehicle.battery_kwh is None:
        journey.soc_pct = 100.0
    if day.energy_factor:
        journey.energy_factor = day.energy_factor(energy_key(problem, route))
    return journey


def next_leg(problem: Problem, journey: Journey, place_id: str, z: SpeedDraws) -> Leg:
    """Return the leg to a place, if the vehicle left now."""
    origin, target = location_of(problem, journey.place.id), location_of(problem, place_id)
    speed_mps = speed_on(problem, origin, target, journey.clock_s, z)
    leg = drive(problem, journey.vehicle, origin, target, journey.load_kg, speed_mps)
    if journey.energy_factor == 1:
        return leg
    return Leg(leg.distance_m, leg.travel_s, leg.energy_kwh * journey.energy_factor)
