"""What rules out serving a customer on a trip of its own.

Every bound here is optimistic: the fastest speeds of the day, the least energy, the best chain of
stations, the fastest charger and no queue. So an obstacle is real, while none proves nothing.
"""

from enum import IntEnum
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evrp.evaluation.flat import STATION, Flat
from evrp.model.problem import Problem

Floats = NDArray[np.float64]
Sites = NDArray[np.intp]

_SLACK = 1e-3  # seconds, kilograms or SOC points: far more than any rounding


class Obstacle(IntEnum):
    """Why a vehicle cannot serve a customer. The later ones come closer to serving it."""

    NOT_ALLOWED = 0
    TOO_HEAVY = 1
    NO_ROAD = 2
    OUT_OF_RANGE = 3
    WINDOW_TOO_SHORT = 4
    TRIP_TOO_LONG = 5
    WINDOW_TOO_EARLY = 6
    WINDOW_TOO_LATE = 7
    NONE = 8


class _Legs(NamedTuple):
    """The least time and SOC that driving takes; infinite where it cannot be done."""

    time_s: Floats
    used_pct: Floats

    def within(self, usable_pct: Floats | float) -> "_Legs":
        in_range = self.used_pct <= usable_pct + _SLACK
        return _Legs(*(np.where(in_range, values, np.inf) for values in self))

    def flipped(self) -> "_Legs":
        return _Legs(self.time_s.T, self.used_pct.T)


class LoneTrips:
    """The trips of one vehicle type to single customers, by way of any stations."""

    def __init__(self, flat: Flat, vehicle: int) -> None:
        self._flat = flat
        self._van = van = flat.vehicles[vehicle]
        self._allowed = flat.allowed[vehicle]
        self._slowest_mps, self._fastest_mps = _speed_range(flat.problem)
        stations = np.flatnonzero(flat.sites["kind"] == STATION)
        self._sources = np.append(van["start"], stations)
        self._targets = np.append(van["end"], stations)
        self._at_start_pct = van["start_soc"] - van["min_soc"]
        self._when_full_pct = max(van["start_soc"], van["max_soc"]) - van["min_soc"]
        curves = flat.curves[van["first_curve"] :][: len(stations)]
        paces = (curve["pace"][: curve["points"] - 1].min() for curve in curves)
        self._s_per_pct = min(paces, default=0.0)

    def obstacles(self, customers: Sites) -> NDArray[np.intp]:
        """Return the first `Obstacle` on the way to each of these customers and back."""
        van, sites = self._van, self._flat.sites[customers]
        has_road, out, back = self._journeys(customers)
        arrival_s = van["earliest_s"] + out.time_s + self._charging_s(out.used_pct)
        stay_and_back_s = sites["service_s"] + back.time_s
        trip_s = out.time_s + stay_and_back_s + self._charging_s(out.used_pct + back.used_pct)
        shift_s = min(van["max_duration_s"], van["latest_s"] - van["earliest_s"])
        load_kg = sites["demand_kg"] + van["extra_load_kg"]
        blocked = {
            Obstacle.NOT_ALLOWED: ~self._allowed[customers],
            Obstacle.TOO_HEAVY: load_kg > van["payload_kg"] + _SLACK,
            Obstacle.NO_ROAD: ~has_road,
            Obstacle.OUT_OF_RANGE: np.isinf(trip_s),
            Obstacle.WINDOW_TOO_SHORT: sites["opens_s"] > sites["closes_s"] + _SLACK,
            Obstacle.TRIP_TOO_LONG: trip_s > shift_s + _SLACK,
            Obstacle.WINDOW_TOO_EARLY: arrival_s > sites["closes_s"] + _SLACK,
            Obstacle.WINDOW_TOO_LATE: sites["opens_s"] + stay_and_back_s > van["latest_s"] + _SLACK,
        }
        return np.select(list(blocked.values()), list(blocked), Obstacle.NONE)

    def _journeys(self, customers: Sites) -> tuple[NDArray[np.bool_], _Legs, _Legs]:
        """Return whether roads lead to each customer and back, and the best ways in range."""
        sources, targets = self._sources, self._targets
        demand_kg = self._flat.sites["demand_kg"][customers]
        hops_out = self._legs(sources, sources, demand_kg.min(), demand_kg.max())
        last_legs = self._legs(sources, customers, demand_kg)
        hops_back = self._legs(targets, targets, 0.0).flipped()
        first_legs = self._legs(customers, targets, 0.0).flipped()
        has_road = np.isfinite(
            _chained(hops_out, last_legs).time_s + _chained(hops_back, first_legs).time_s
        )
        usable_pct = np.full((len(sources), 1), self._when_full_pct)
        usable_pct[0] = self._at_start_pct
        hops_out, last_legs = hops_out.within(usable_pct), last_legs.within(usable_pct)
        reached = np.isfinite(_from_first(hops_out.time_s))
        left_pct = np.minimum((usable_pct - last_legs.used_pct)[reached], self._when_full_pct)
        back = _chained(hops_back.within(self._when_full_pct), first_legs.within(left_pct.max(0)))
        return has_road, _chained(hops_out, last_legs), back

    def _charging_s(self, used_pct: Floats) -> Floats:
        lacking_pct = np.where(np.isfinite(used_pct), used_pct - self._at_start_pct, 0.0)
        return np.asarray(np.maximum(lacking_pct, 0.0) * self._s_per_pct)

    def _legs(self, origins: Sites, targets: Sites, *loads_kg: Floats | float) -> _Legs:
        """Bound the ``[origin, target]`` legs, with whichever of the loads takes the least."""
        problem, van, location = self._flat.problem, self._van, self._flat.sites["location"]
        arcs = np.ix_(location[origins], location[targets])

        def on_arcs(matrix: NDArray[np.generic] | None, default: Floats | float) -> Floats:
            return np.asarray(default if matrix is None else matrix[arcs])

        distance_m, roads, traffic = problem.distance_m[arcs], problem.roads, problem.traffic
        profile = on_arcs(self._flat.arc_profile, 0).astype(np.intp)
        slowest, fastest = (
            np.maximum(traffic.min_speed_mps, on_arcs(traffic.arc_factor, 1.0) * speeds[profile])
            for speeds in (self._slowest_mps, self._fastest_mps)
        )
        rolling = van["rolling"] + van["rolling_per_mps"] * slowest
        per_kg = on_arcs(roads.level_m, distance_m) * rolling
        per_kg = np.where(distance_m > 0, per_kg + on_arcs(roads.climb_m, 0.0) * van["lift"], 0.0)
        empty = distance_m * (van["kwh_per_m"] + van["drag"] * slowest**2) + van["mass_kg"] * per_kg
        per_kg += distance_m * van["kwh_per_kg_m"]
        wheels = np.min([empty + per_kg * (kg + van["extra_load_kg"]) for kg in loads_kg], axis=0)
        time_s = distance_m / fastest
        kwh = wheels * np.where(wheels > 0, 1 / van["drive_efficiency"], van["regen_efficiency"])
        used_pct = (kwh + van["auxiliary_kw"] * time_s / 3600) * van["pct_per_kwh"]
        closed = np.where(on_arcs(roads.forbidden, 0.0), np.inf, 0.0)
        return _Legs(time_s + closed, used_pct + closed)


def _speed_range(problem: Problem) -> tuple[Floats, Floats]:
    """Return each profile's extreme speeds, beyond which a trip is too lucky to meet a target."""
    traffic = problem.traffic
    if traffic.recorded_z is not None:
        low, high = (pick(traffic.recorded_z, axis=(0, 2))[:, None] for pick in (np.min, np.max))
    else:
        lowest_target = min(0.5, *map(problem.reliability.of, ("window", "soc", "duration")))
        high = 1.0 - NormalDist().inv_cdf(lowest_target)
        low = -high
    return (
        (traffic.mean_mps + np.minimum(low, 0) * traffic.sd_mps).min(axis=1),
        (traffic.mean_mps + np.maximum(high, 0) * traffic.sd_mps).max(axis=1),
    )


def _chained(hops: _Legs, legs: _Legs) -> _Legs:
    """Return the least time and SOC from the first hub, by any hops, and along one more leg."""
    pairs = zip(hops, legs, strict=True)
    return _Legs(*((_from_first(hop)[:, None] + leg).min(axis=0) for hop, leg in pairs))


def _from_first(hops: Floats) -> Floats:
    """Return the shortest paths from the first hub, by Bellman-Ford: energy may be negative."""
    best = np.where(np.arange(len(hops)) == 0, 0.0, np.inf)
    for _ in hops:
        improved = np.minimum(best, (best[:, None] + hops).min(axis=0))
        if np.array_equal(improved, best):
            break
        best = improved
    return best
