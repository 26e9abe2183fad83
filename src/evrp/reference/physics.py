"""A single leg, and a single charge."""

from bisect import bisect_right
from functools import lru_cache
from typing import NamedTuple

from evrp.model.charging import times_for_battery
from evrp.model.energy import temperature_factor
from evrp.model.places import Station
from evrp.model.plan import Stop
from evrp.model.problem import Problem
from evrp.model.traffic import DAY_S, TOKEN_LENGTH_M
from evrp.model.vehicles import VehicleType
from evrp.reference.scenario import SpeedDraws

TOLERANCE = 1e-6
"""By how many seconds, SOC points or kilograms a limit may be passed and still hold."""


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


def speed_on(problem: Problem, origin: int, target: int, clock_s: float, z: SpeedDraws) -> float:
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
    if traffic.arc_factor is None:
        return max(speed, traffic.min_speed_mps)
    factor: float = traffic.arc_factor.item(origin, target)
    if problem.distance_m.item(origin, target) <= TOKEN_LENGTH_M:
        return factor * max(speed, traffic.min_speed_mps)
    return max(factor * speed, traffic.min_speed_mps)


def drive(
    problem: Problem,
    vehicle: VehicleType,
    origin: int,
    target: int,
    load_kg: float,
    speed_mps: float,
) -> Leg:
    """Return the leg between two locations at a given speed."""
    distance_m = problem.distance_m.item(origin, target)
    roads, use = problem.roads, vehicle.consumption
    travel_s = distance_m / speed_mps
    if use is None or distance_m == 0:
        return Leg(distance_m, travel_s, 0.0)
    level_m = distance_m if roads.level_m is None else roads.level_m.item(origin, target)
    climb_m = 0.0 if roads.climb_m is None else roads.climb_m.item(origin, target)
    per_m = use.kwh_per_m + use.kwh_per_kg_m * load_kg + use.drag * speed_mps**2
    per_kg = level_m * (use.rolling + use.rolling_per_mps * speed_mps) + climb_m * use.lift
    wheels = distance_m * per_m + (use.mass_kg + load_kg) * per_kg
    battery = wheels / use.drive_efficiency if wheels > 0 else wheels * use.regen_efficiency
    weather = temperature_factor(problem.temperature_c, problem.cold_pct_per_c)
    return Leg(distance_m, travel_s, weather * (battery + use.auxiliary_kw * travel_s / 3600))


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
