"""A problem as the flat arrays that compiled code reads. `_layout.pxd` explains the fields."""

import math
from dataclasses import asdict, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evrp.kernel._layout import Packed
from evrp.model.charging import times_for_battery
from evrp.model.energy import Consumption
from evrp.model.limits import MAX_CURVE_POINTS, MAX_STOPS
from evrp.model.places import Customer, Place, Station
from evrp.model.problem import Problem, home_depot
from evrp.model.vehicles import VehicleType

DEPOT, CUSTOMER, STATION = range(3)


def struct(doubles: str, ints: str) -> np.dtype[np.void]:
    """Return the dtype of a C struct with these doubles, then these ints."""
    members = [(name, "f8") for name in doubles.split()] + [(name, "i4") for name in ints.split()]
    return np.dtype(members, align=True)


_SITE = struct(
    "opens_s closes_s service_s demand_kg prize price_per_kwh", "kind location station plugs"
)
_VEHICLE = struct(
    " ".join(field.name for field in fields(Consumption))
    + " pct_per_kwh min_soc max_soc start_soc payload_kg extra_load_kg"
    + " earliest_s latest_s max_duration_s fixed_cost cost_per_m",
    "start end count first_curve underway plugged_in",
)
_CURVE = np.dtype(
    [(name, "f8", MAX_CURVE_POINTS) for name in ("soc", "time_s", "pace")]
    + [("points", "i4"), ("linear", "i4")],
    align=True,
)


class Flat:
    """The arrays of one problem. Sites and vehicles keep the problem's order."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.sites = _table(_SITE, [_site(problem, place) for place in problem.places])
        self.sites["location"] = problem.locations
        self.sites["station"][self.sites["kind"] == STATION] = range(len(problem.stations))
        self.vehicles = _table(_VEHICLE, [_vehicle(problem, each) for each in problem.vehicles])
        self.curves, self.vehicles["first_curve"] = _curves(problem)
        self.allowed = _allowed(problem)
        self.arc_profile = _arc_profile(problem)
        self.packed = Packed(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return Flat, (self.problem,)


def _table(dtype: np.dtype[np.void], rows: list[dict[str, float]]) -> NDArray[np.void]:
    return np.array([tuple(row.get(name, 0) for name in dtype.names or ()) for row in rows], dtype)


def _site(problem: Problem, place: Place) -> dict[str, float]:
    service_s = getattr(place, "service_s", 0.0)
    site = {
        "opens_s": place.opens_s,
        "closes_s": place.closes_s - (service_s if problem.window_bounds == "end" else 0.0),
        "service_s": service_s,
        "kind": DEPOT,
        "station": -1,
    }
    if isinstance(place, Customer):
        prize = math.inf if place.prize is None else place.prize
        site.update(kind=CUSTOMER, demand_kg=place.demand_kg, prize=prize)
    if isinstance(place, Station):
        site.update(kind=STATION, price_per_kwh=place.price_per_kwh, plugs=place.plugs or 0)
    return site


def _vehicle(problem: Problem, vehicle: VehicleType) -> dict[str, float]:
    depot = home_depot(problem, vehicle)
    start_soc = vehicle.max_soc_pct if vehicle.start_soc_pct is None else vehicle.start_soc_pct
    row = {
        **asdict(vehicle.consumption or Consumption()),
        "pct_per_kwh": 100 / vehicle.battery_kwh if vehicle.battery_kwh else 0.0,
        "min_soc": vehicle.min_soc_pct,
        "max_soc": vehicle.max_soc_pct,
        "start_soc": start_soc,
        "payload_kg": vehicle.payload_kg,
        "earliest_s": max(depot.opens_s, vehicle.shift_start_s),
        "latest_s": min(depot.closes_s, vehicle.shift_end_s),
        "max_duration_s": vehicle.max_duration_s,
        "fixed_cost": vehicle.fixed_cost,
        "cost_per_m": problem.costs.per_m + vehicle.cost_per_m,
        "start": problem.position(depot.id),
        "end": problem.position(depot.id),
        "count": MAX_STOPS if vehicle.count is None else min(vehicle.count, MAX_STOPS),
    }
    if underway := vehicle.underway:
        row.update(
            start=problem.position(underway.place),
            start_soc=underway.soc_pct,
            extra_load_kg=underway.extra_load_kg,
            earliest_s=underway.time_s,
            latest_s=min(row["latest_s"], underway.departed_s + vehicle.max_duration_s),
            max_duration_s=math.inf,
            underway=True,
            plugged_in=underway.plugged_in,
        )
    if vehicle.battery_kwh is None:
        row.update(min_soc=0.0, max_soc=100.0, start_soc=100.0)
    return row


def _curves(problem: Problem) -> tuple[NDArray[np.void], list[int]]:
    """Return every station's curve for every distinct battery, and where each type's begin."""
    batteries = [(each.battery_kwh or 1.0, each.max_charge_kw) for each in problem.vehicles]
    distinct = list(dict.fromkeys(batteries))
    curves = np.zeros((len(distinct), len(problem.stations)), _CURVE)
    for row, battery in zip(curves, distinct, strict=True):
        for curve, station in zip(row, problem.stations, strict=True):
            soc, time_s = station.curve.soc_pct, times_for_battery(station.curve, *battery)
            pace = np.diff(time_s) / np.diff(soc)
            curve["soc"][: len(soc)] = soc
            curve["time_s"][: len(soc)] = time_s
            curve["pace"][: len(pace)] = pace
            curve["points"] = len(soc)
            curve["linear"] = len(soc) == 2
    return curves.reshape(-1), [distinct.index(each) * len(problem.stations) for each in batteries]


def _allowed(problem: Problem) -> NDArray[np.bool_]:
    allowed = np.ones((len(problem.vehicles), len(problem.places)), np.bool_)
    for customer in problem.customers:
        if customer.vehicles is not None:
            column = [vehicle.id in customer.vehicles for vehicle in problem.vehicles]
            allowed[:, problem.position(customer.id)] = column
    return allowed


def _arc_profile(problem: Problem) -> NDArray[np.int32] | None:
    traffic = problem.traffic
    if traffic.length_bands_m is None:
        return traffic.arc_profile
    profiles = np.empty(problem.distance_m.shape, np.int32)
    for row, distances in zip(profiles, problem.distance_m, strict=True):
        row[:] = np.searchsorted(traffic.length_bands_m, distances, side="right")
    return profiles
