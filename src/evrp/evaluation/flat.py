"""A problem as the flat arrays that compiled code reads. `_layout.pxd` explains the fields."""

import math
from dataclasses import asdict, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evrp.kernel._layout import Packed
from evrp.model import loads, rules
from evrp.model.charging import times_for_battery
from evrp.model.energy import Consumption, temperature_factor
from evrp.model.goals import LIMIT_KINDS
from evrp.model.limits import MAX_CURVE_POINTS, MAX_STOPS
from evrp.model.places import Customer, Place, Station
from evrp.model.problem import Problem
from evrp.model.traffic import TOKEN_LENGTH_M
from evrp.model.vehicles import VehicleType

DEPOT, CUSTOMER, STATION = range(3)
NOT_ALLOWED, ANY_TRIP, FIRST_TRIP, LATER_TRIP = range(4)


def struct(doubles: str, ints: str) -> np.dtype[np.void]:
    """Return the dtype of a C struct with these doubles, then these ints."""
    members = [(name, "f8") for name in doubles.split()] + [(name, "i4") for name in ints.split()]
    return np.dtype(members, align=True)


_SITE = struct(
    "opens_s closes_s service_s demand_kg prize price_per_kwh"
    " pickup_kg release_s service_sd_s busy_probability busy_wait_s",
    "kind location station plugs charger first_window n_windows",
)
_WINDOW = struct("opens_s closes_s", "")
_VEHICLE = struct(
    " ".join(field.name for field in fields(Consumption))
    + " pct_per_kwh min_soc max_soc start_soc payload_kg extra_load_kg"
    + " earliest_s latest_s max_duration_s fixed_cost cost_per_m"
    + " reload_s break_s break_earliest_s break_latest_s break_due_s max_driving_s driven_s"
    + " spent_s overtime_after_s overtime_per_s min_charge_pct",
    "start end count first_curve underway plugged_in max_trips max_stops",
)
_CURVE = np.dtype(
    [(name, "f8", MAX_CURVE_POINTS) for name in ("soc", "time_s", "pace")]
    + [("points", "i4"), ("linear", "i4")],
    align=True,
)
_IN_KWH = "kwh_per_m", "kwh_per_kg_m", "drag", "rolling", "rolling_per_mps", "lift", "auxiliary_kw"


class Flat:
    """The arrays of one problem. Sites and vehicles keep the problem's order.

    If any route may end at its last stop, one more site and location follow the problem's own:
    `open_end`, a depot at no distance from anywhere. Otherwise `open_end` is -1.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        has_open_routes = rules.has_open_routes(problem)
        self.open_end = len(problem.places) if has_open_routes else -1
        self.sites, self.windows = _sites(problem, has_open_routes)
        self.vehicles = _table(_VEHICLE, [_vehicle(problem, each) for each in problem.vehicles])
        self.curves, self.vehicles["first_curve"] = _curves(problem)
        self.allowed = _allowed(problem, self.sites)
        self.energy_sd = problem.energy_spread_pct / 100
        self.energy_correlation = problem.energy_correlation
        self.targets = {kind: problem.reliability.of(kind) for kind in LIMIT_KINDS}
        self.kinds: list[int] = self.sites["kind"].tolist()
        prize = self.sites["prize"]
        self.required = frozenset(np.flatnonzero(np.isinf(prize)).tolist())
        self.optional = np.flatnonzero(np.isfinite(prize) & (prize > 0))
        self._add_loads(problem)
        self._add_matrices(problem)
        self.packed = Packed(self)

    def _add_loads(self, problem: Problem) -> None:
        self.dimensions = names = loads.load_dimensions(problem)
        self.n_dimensions = len(names)
        self.deliveries, self.pickups = np.zeros((2, len(self.sites), len(names)))
        self.deliveries[:, 0], self.pickups[:, 0] = self.sites["demand_kg"], self.sites["pickup_kg"]
        for site, place in enumerate(problem.places if len(names) > 1 else ()):
            self.deliveries[site] = loads.deliveries_of(place, names)
            self.pickups[site] = loads.pickups_of(place, names)
        self.capacities = np.array([loads.capacities_of(each, names) for each in problem.vehicles])
        self.extra_loads = np.array([loads.extra_loads_of(van, names) for van in problem.vehicles])

    def _add_matrices(self, problem: Problem) -> None:
        def widened(matrix: Any, value: float = 0) -> Any:
            if matrix is None or self.open_end < 0:
                return matrix
            return np.pad(matrix, (0, 1), constant_values=value)

        self.distance_m: NDArray[np.float64] = (
            problem._direct_distances_m
            if problem.roads.distance_m is None
            else widened(problem.roads.distance_m)
        )
        self.level_m: NDArray[np.float64] | None = widened(problem.roads.level_m)
        self.climb_m: NDArray[np.float64] | None = widened(problem.roads.climb_m)
        self.forbidden: NDArray[np.bool_] | None = widened(problem.roads.forbidden)
        self.arc_factor: NDArray[np.float64] | None = widened(problem.traffic.arc_factor, 1)
        self.arc_profile: NDArray[np.int32] | None = widened(problem.traffic.arc_profile)

    def profiles(self, arcs: Any) -> Any:
        """Return the speed profile of ``distance_m[arcs]``, or a single 0 if there is only one."""
        if (bands_m := self.problem.traffic.length_bands_m) is not None:
            return np.searchsorted(bands_m, self.distance_m[arcs], side="right")
        return 0 if self.arc_profile is None else self.arc_profile[arcs]

    def slowest_mps(self, arcs: Any) -> Any:
        """Return the floor on the speed of ``distance_m[arcs]``, or one number for them all."""
        floor = self.problem.traffic.min_speed_mps
        if self.arc_factor is None:
            return floor
        return floor * np.where(self.distance_m[arcs] <= TOKEN_LENGTH_M, self.arc_factor[arcs], 1)

    def __reduce__(self) -> tuple[Any, ...]:
        return Flat, (self.problem,)


def _table(dtype: np.dtype[np.void], rows: list[dict[str, float]]) -> NDArray[np.void]:
    names = dtype.names or ()
    return np.array([tuple([row.get(name, 0) for name in names]) for row in rows], dtype)


def _sites(problem: Problem, has_open_routes: bool) -> tuple[NDArray[np.void], NDArray[np.void]]:
    """Return the sites, and all their windows end to end."""
    rows = [_site(problem, place) for place in problem.places]
    windows = [rules.windows_of(place) for place in problem.places]
    locations = list(problem.locations)
    if has_open_routes:
        rows.append({"kind": DEPOT, "station": -1, "charger": -1})
        windows.append(((0.0, math.inf),))
        locations.append(max(locations) + 1)
    sites = _table(_SITE, rows)
    sites["location"] = locations
    sites["station"][sites["kind"] == STATION] = range(len(problem.stations))
    sites["n_windows"] = [len(own) for own in windows]
    sites["first_window"] = sites["n_windows"].cumsum() - sites["n_windows"]
    joined = np.array([window for own in windows for window in own], _WINDOW)
    if problem.window_bounds == "end":
        joined["closes_s"] -= sites["service_s"].repeat(sites["n_windows"])
    for name in "opens_s", "closes_s":
        sites[name] = joined[name][sites["first_window"]]
    return sites, joined


def _site(problem: Problem, place: Place) -> dict[str, float]:
    charger = rules.charger_at(problem, place)
    site: dict[str, float] = {
        "kind": DEPOT,
        "station": -1,
        "charger": problem.position(charger.id) if charger else -1,
    }
    if isinstance(place, Customer):
        site.update(
            kind=CUSTOMER,
            service_s=place.service_s,
            service_sd_s=rules.service_sd_s(problem, place),
            demand_kg=place.demand_kg,
            pickup_kg=place.pickup_kg,
            release_s=place.release_s,
            prize=math.inf if place.prize is None else place.prize,
        )
    if isinstance(place, Station):
        site.update(
            kind=STATION,
            service_s=place.service_s,
            price_per_kwh=place.price_per_kwh,
            plugs=place.plugs or 0,
            busy_probability=place.busy_probability,
            busy_wait_s=place.busy_wait_s,
        )
    return site


def _vehicle(problem: Problem, vehicle: VehicleType) -> dict[str, float]:
    depot, end = rules.home_depot(problem, vehicle), rules.end_place(problem, vehicle)
    row = {
        **_battery(problem, vehicle),
        **_working_day(vehicle),
        "payload_kg": vehicle.payload_kg,
        "earliest_s": max(depot.opens_s, vehicle.shift_start_s),
        "latest_s": min(end.closes_s if end else math.inf, vehicle.shift_end_s),
        "max_duration_s": vehicle.max_duration_s,
        "fixed_cost": vehicle.fixed_cost,
        "cost_per_m": problem.costs.per_m + vehicle.cost_per_m,
        "start": problem.position(depot.id),
        "end": problem.position(end.id) if end else len(problem.places),
        "count": MAX_STOPS if vehicle.count is None else min(vehicle.count, MAX_STOPS),
    }
    if underway := vehicle.underway:
        row.update(
            start=problem.position(underway.place),
            extra_load_kg=underway.extra_load_kg,
            earliest_s=underway.time_s,
            latest_s=min(row["latest_s"], underway.departed_s + vehicle.max_duration_s),
            max_duration_s=math.inf,
            driven_s=underway.driven_s,
            spent_s=underway.time_s - underway.departed_s,
            overtime_after_s=vehicle.overtime_after_s - (underway.time_s - underway.departed_s),
            underway=True,
            plugged_in=underway.plugged_in,
        )
    return row


def _battery(problem: Problem, vehicle: VehicleType) -> dict[str, float]:
    row = asdict(vehicle.consumption or Consumption())
    for name in _IN_KWH:
        row[name] *= temperature_factor(problem.temperature_c, problem.cold_pct_per_c)
    if vehicle.battery_kwh is None:
        return row | {"max_soc": 100.0, "start_soc": 100.0}
    start_soc = vehicle.underway.soc_pct if vehicle.underway else vehicle.start_soc_pct
    return row | {
        "pct_per_kwh": 100 / vehicle.battery_kwh,
        "min_soc": vehicle.min_soc_pct,
        "max_soc": vehicle.max_soc_pct,
        "start_soc": vehicle.max_soc_pct if start_soc is None else start_soc,
        "min_charge_pct": vehicle.min_charge_pct,
    }


def _working_day(vehicle: VehicleType) -> dict[str, float]:
    earliest_s, latest_s = rules.break_window(vehicle)
    return {
        "max_trips": vehicle.max_trips,
        "reload_s": vehicle.reload_s,
        "max_stops": MAX_STOPS if vehicle.max_stops is None else min(vehicle.max_stops, MAX_STOPS),
        "break_s": vehicle.break_s,
        "break_earliest_s": earliest_s,
        "break_latest_s": latest_s,
        "break_due_s": rules.break_due_s(vehicle),
        "max_driving_s": vehicle.max_driving_s,
        "overtime_after_s": vehicle.overtime_after_s,
        "overtime_per_s": vehicle.overtime_per_s,
    }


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


def _allowed(problem: Problem, sites: NDArray[np.void]) -> NDArray[np.uint8]:
    allowed = np.full((len(problem.vehicles), len(sites)), ANY_TRIP, np.uint8)
    allowed[:, sites["kind"] == DEPOT] = NOT_ALLOWED
    for customer in problem.customers:
        if customer.vehicles is not None:
            column = [vehicle.id in customer.vehicles for vehicle in problem.vehicles]
            allowed[:, problem.position(customer.id)] = column
    for row, vehicle in zip(allowed, problem.vehicles, strict=True):
        for depot in rules.reload_depots(problem, vehicle):
            row[problem.position(depot.id)] = ANY_TRIP
    _tie_orders_on_board(problem, allowed)
    return allowed


def _tie_orders_on_board(problem: Problem, allowed: NDArray[np.uint8]) -> None:
    """Keep an order on board for its own vehicle, which must reload for any other delivery."""
    carried = {
        k: [problem.position(name) for name in vehicle.underway.on_board]
        for k, vehicle in enumerate(problem.vehicles)
        if vehicle.underway and vehicle.underway.on_board is not None
    }
    if not carried:
        return
    deliveries = [
        problem.position(each.id) for each in problem.customers if not loads.is_pure_pickup(each)
    ]
    for k in carried:
        allowed[k, deliveries] *= LATER_TRIP if problem.vehicles[k].max_trips > 1 else NOT_ALLOWED
    for k, sites in carried.items():
        allowed[:, sites] = NOT_ALLOWED
        allowed[k, sites] = FIRST_TRIP
