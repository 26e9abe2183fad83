"""The model in plain Python, one scenario at a time.

The compiled kernel computes the same and is tested against this. Nothing here shares its flat
arrays. A scenario is a function ``z(arc, interval)``, where an arc is numbered
``origin * n_locations + target``.
"""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

from evrp.model.charging import times_for_battery
from evrp.model.places import Customer, Place, Station
from evrp.model.plan import Route, Stop, vehicle_position
from evrp.model.problem import Problem, home_depot
from evrp.model.traffic import DAY_S
from evrp.model.vehicles import VehicleType

TOLERANCE = 1e-6
"""By how many seconds, SOC points or kilograms a limit may be passed and still hold."""

Scenario = Callable[[int, int], float]


class Leg(NamedTuple):
    """One drive from a place to the next."""

    distance_m: float
    travel_s: float
    energy_kwh: float


class Charge(NamedTuple):
    """One stay on a plug, and the SOC after it."""

    soc_pct: float
    time_s: float
    bill: float


class Visit(NamedTuple):
    """What happened at one stop, or at the return to the depot."""

    place: Place
    leg: Leg
    charge: Charge
    arrival_s: float
    start_s: float
    plug_s: float
    leave_s: float
    arrival_soc_pct: float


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


def mean_day(arc: int, interval: int) -> float:
    """Return the draw of mean traffic."""
    return 0.0


def location_of(problem: Problem, place_id: str) -> int:
    """Return a place's row in the matrices."""
    return problem.locations[problem.position(place_id)]


def profile_of(problem: Problem, origin: int, target: int) -> int:
    """Return which daily speed profile the arc between two locations follows."""
    traffic = problem.traffic
    if traffic.arc_profile is not None:
        return int(traffic.arc_profile[origin, target])
    if traffic.length_bands_m is not None:
        return bisect_right(traffic.length_bands_m, problem.distance_m.item(origin, target))
    return 0


def speed_on(problem: Problem, origin: int, target: int, clock_s: float, z: Scenario) -> float:
    """Return the speed between two locations for a vehicle that leaves at `clock_s`."""
    traffic = problem.traffic
    profile, intervals = profile_of(problem, origin, target), traffic.mean_mps.shape[1]
    position = clock_s % DAY_S / (DAY_S / intervals)
    now = min(int(position), intervals - 1)
    draw = z(origin * len(problem.distance_m) + target, now)

    def speed_in(interval: int) -> float:
        cell = profile, interval % intervals
        return float(traffic.mean_mps.item(cell) + traffic.sd_mps.item(cell) * draw)

    speed = speed_in(now)
    if traffic.interpolation == "linear":
        speed += (position - now) * (speed_in(now + 1) - speed)
    if traffic.arc_factor is not None:
        speed *= traffic.arc_factor.item(origin, target)
    return max(speed, traffic.min_speed_mps)


def drive(
    problem: Problem,
    vehicle: VehicleType,
    origin: int,
    target: int,
    load_kg: float,
    speed_mps: float,
) -> Leg:
    """Return the leg between two locations at a given speed."""
    distance_m, roads, use = (
        problem.distance_m.item(origin, target),
        problem.roads,
        vehicle.consumption,
    )
    travel_s = distance_m / speed_mps
    if use is None or distance_m == 0:
        return Leg(distance_m, travel_s, 0.0)
    level_m = distance_m if roads.level_m is None else roads.level_m.item(origin, target)
    climb_m = 0.0 if roads.climb_m is None else roads.climb_m.item(origin, target)
    per_m = use.kwh_per_m + use.kwh_per_kg_m * load_kg + use.drag * speed_mps**2
    per_kg = level_m * (use.rolling + use.rolling_per_mps * speed_mps) + climb_m * use.lift
    wheels = distance_m * per_m + (use.mass_kg + load_kg) * per_kg
    battery = wheels / use.drive_efficiency if wheels > 0 else wheels * use.regen_efficiency
    return Leg(distance_m, travel_s, battery + use.auxiliary_kw * travel_s / 3600)


def soc_after(vehicle: VehicleType, soc_pct: float, energy_kwh: float) -> float:
    """Return the SOC after a leg. Regeneration never lifts it above the top of the band."""
    if vehicle.battery_kwh is None:
        return soc_pct
    return min(soc_pct - 100 * energy_kwh / vehicle.battery_kwh, max(soc_pct, vehicle.max_soc_pct))


_times_for_battery = lru_cache(maxsize=256)(times_for_battery)


def time_from_empty(vehicle: VehicleType, station: Station, soc_pct: float) -> float:
    """Return how long a station takes to bring this vehicle from empty to `soc_pct`."""
    socs = station.curve.soc_pct
    times = _times_for_battery(station.curve, vehicle.battery_kwh or 1.0, vehicle.max_charge_kw)
    soc_pct = max(soc_pct, 0.0)
    k = min(bisect_right(socs, soc_pct), len(socs) - 1)
    share = (soc_pct - socs[k - 1]) / (socs[k] - socs[k - 1])
    return times[k - 1] + share * (times[k] - times[k - 1])


def charge(vehicle: VehicleType, station: Station, stop: Stop, soc_pct: float) -> Charge:
    """Follow a stop's charging instruction, starting from `soc_pct`."""
    wanted = stop.charge_to_pct
    if wanted is None:
        wanted = soc_pct + (stop.charge_add_pct or 0.0)
    after = min(max(wanted, soc_pct), 100.0)
    time_s = time_from_empty(vehicle, station, after) - time_from_empty(vehicle, station, soc_pct)
    energy_kwh = (after - soc_pct) / 100 * (vehicle.battery_kwh or 0.0)
    return Charge(after, time_s, station.price_per_kwh * energy_kwh)


def depart(problem: Problem, route: Route) -> Journey:
    """Return a route's vehicle, loaded and about to leave."""
    vehicle = problem.vehicles[vehicle_position(problem, route)]
    places = [problem.place(stop.id) for stop in route.stops]
    load_kg = sum(place.demand_kg for place in places if isinstance(place, Customer))
    if underway := vehicle.underway:
        place, soc_pct = problem.place(underway.place), underway.soc_pct
        clock_s = max(route.departure_s or 0.0, underway.time_s)
        load_kg += underway.extra_load_kg
    else:
        place = home_depot(problem, vehicle)
        soc_pct = vehicle.max_soc_pct if vehicle.start_soc_pct is None else vehicle.start_soc_pct
        earliest_s = max(place.opens_s, vehicle.shift_start_s)
        clock_s = earliest_s if route.departure_s is None else route.departure_s
    return Journey(
        vehicle, place, clock_s, clock_s, soc_pct if vehicle.battery_kwh else 100.0, load_kg
    )


def next_leg(problem: Problem, journey: Journey, place_id: str, z: Scenario) -> Leg:
    """Return the leg to a place, if the vehicle left now."""
    origin, target = location_of(problem, journey.place.id), location_of(problem, place_id)
    speed_mps = speed_on(problem, origin, target, journey.clock_s, z)
    return drive(problem, journey.vehicle, origin, target, journey.load_kg, speed_mps)


def visit(problem: Problem, journey: Journey, stop: Stop, z: Scenario) -> None:
    """Drive to a stop, wait for it to open, serve or charge, and stay on if told to."""
    place, leg = problem.place(stop.id), next_leg(problem, journey, stop.id, z)
    arrival_s = journey.clock_s + leg.travel_s
    soc_pct = soc_after(journey.vehicle, journey.soc_pct, leg.energy_kwh)
    start_s = max(arrival_s, place.opens_s)
    plug_s = start_s + getattr(place, "service_s", 0.0)
    charged = Charge(soc_pct, 0.0, 0.0)
    if isinstance(place, Station):
        charged = charge(journey.vehicle, place, stop, soc_pct)
    if isinstance(place, Customer):
        journey.load_kg -= place.demand_kg
    leave_s = max(plug_s + charged.time_s, stop.leave_after_s or 0.0)
    journey.place, journey.clock_s, journey.soc_pct = place, leave_s, charged.soc_pct
    journey.visits.append(Visit(place, leg, charged, arrival_s, start_s, plug_s, leave_s, soc_pct))


def run_route(problem: Problem, route: Route, z: Scenario = mean_day) -> Journey:
    """Drive a whole route in one scenario. A vehicle with no stops stays at home."""
    journey = depart(problem, route)
    if route.stops or journey.vehicle.underway:
        for stop in (*route.stops, Stop(home_depot(problem, journey.vehicle).id)):
            visit(problem, journey, stop, z)
    return journey


def leg_cost(problem: Problem, leg: Leg) -> float:
    """Return the part of a leg's cost that depends on the traffic."""
    return problem.costs.per_travel_s * leg.travel_s + problem.costs.per_kwh * leg.energy_kwh


def route_cost(problem: Problem, journey: Journey) -> float:
    """Return the cost of a finished route."""
    if not journey.visits:
        return 0.0
    costs, vehicle = problem.costs, journey.vehicle
    total = vehicle.fixed_cost + costs.per_duration_s * (journey.clock_s - journey.departure_s)
    for each in journey.visits:
        total += (
            leg_cost(problem, each.leg) + (costs.per_m + vehicle.cost_per_m) * each.leg.distance_m
        )
        total += costs.per_charging_s * each.charge.time_s + costs.per_bill * each.charge.bill
    return total


def latest_start_s(problem: Problem, journey: Journey, place: Place) -> float:
    """Return by when service must start at a stop, or the vehicle be back at its depot."""
    if isinstance(place, Customer | Station):
        return place.closes_s - (place.service_s if problem.window_bounds == "end" else 0.0)
    vehicle = journey.vehicle
    departed_s = vehicle.underway.departed_s if vehicle.underway else journey.departure_s
    return min(place.closes_s, vehicle.shift_end_s, departed_s + vehicle.max_duration_s)


def limits_held(problem: Problem, journey: Journey, stop: Visit) -> tuple[bool, bool, bool]:
    """Return whether a visit was on time, and its SOC in the band on arrival and on leaving."""
    vehicle = journey.vehicle
    on_time = stop.start_s <= latest_start_s(problem, journey, stop.place) + TOLERANCE
    if vehicle.battery_kwh is None:
        return on_time, True, True
    least = vehicle.max_soc_pct if problem.full_recharge else vehicle.min_soc_pct
    in_band = least - TOLERANCE <= stop.charge.soc_pct <= vehicle.max_soc_pct + TOLERANCE
    return (
        on_time,
        stop.arrival_soc_pct >= vehicle.min_soc_pct - TOLERANCE,
        in_band or not isinstance(stop.place, Station),
    )


def plugs_short(journeys: Sequence[Journey]) -> dict[tuple[int, int], int]:
    """Return how many plugs too few each ``(route, stop)`` found. Ties go to the lower route."""
    stays = defaultdict(list)
    for r, journey in enumerate(journeys):
        if (underway := journey.vehicle.underway) and underway.plugged_in:
            stays[underway.place].append(((-math.inf, r, -1), underway.time_s))
        for k, stop in enumerate(journey.visits):
            stays[stop.place.id].append(((stop.plug_s, r, k), stop.plug_s + stop.charge.time_s))
    short = {}
    for r, journey in enumerate(journeys):
        for k, stop in enumerate(journey.visits):
            if isinstance(stop.place, Station) and stop.place.plugs:
                ahead = sum(
                    turn < (stop.plug_s, r, k) and ends_s > stop.plug_s + TOLERANCE
                    for turn, ends_s in stays[stop.place.id]
                )
                short[r, k] = max(ahead + 1 - stop.place.plugs, 0)
    return short


def planned_waits(problem: Problem, route: Route) -> list[float | None]:
    """Return each stop's `leave_after_s` by the waiting rule of the plain GA.

    Where mean traffic would arrive early, the vehicle waits at the previous stop instead, if the
    leg then costs less and is still on time.
    """
    journey = depart(problem, route)
    waits = [stop.leave_after_s for stop in route.stops]
    for k, stop in enumerate(route.stops):
        place, now = problem.place(stop.id), next_leg(problem, journey, stop.id, mean_day)
        early_s = place.opens_s - (journey.clock_s + now.travel_s)
        if k > 0 and early_s > 0:
            waited = replace(journey, clock_s=journey.clock_s + early_s)
            later = next_leg(problem, waited, stop.id, mean_day)
            on_time = waited.clock_s + later.travel_s <= latest_start_s(problem, journey, place)
            if on_time and leg_cost(problem, later) < leg_cost(problem, now) - 1e-9:
                waits[k - 1] = journey.clock_s = waited.clock_s
        visit(problem, journey, stop, mean_day)
    return waits
