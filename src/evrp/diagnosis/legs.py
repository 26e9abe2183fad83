"""The least time and charge that legs can take, with the best speeds and the least energy use."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evrp.evaluation.flat import Flat
from evrp.model.problem import Problem
from evrp.model.traffic import DAY_S, skewed

Floats = NDArray[np.float64]
Sites = NDArray[np.intp]


class Legs(NamedTuple):
    """The time and the SOC of ``[origin, target]`` legs; infinite where they cannot be driven."""

    time_s: Floats
    used_pct: Floats

    def only(self, possible: NDArray[np.bool_]) -> "Legs":
        """Return the same legs, less those that are not `possible`."""
        return Legs(*(np.where(possible, values, np.inf) for values in self))

    def flipped(self) -> "Legs":
        """Return the same legs as ``[target, origin]``."""
        return Legs(self.time_s.T, self.used_pct.T)


class LeastLegs:
    """Lower bounds on the legs of one vehicle type, at any time of its shift."""

    def __init__(self, flat: Flat, vehicle: int) -> None:
        self._flat = flat
        self._van = van = flat.vehicles[vehicle]
        self._speeds_mps = _speed_range(flat.problem, van["earliest_s"], van["latest_s"])
        goods_kg = flat.sites["demand_kg"].sum() + flat.sites["pickup_kg"].sum()
        self._most_kg = min(van["payload_kg"], goods_kg + van["extra_load_kg"])
        self._energy_factors = lognormal_range(flat.problem, flat.energy_sd)

    def between(self, origins: Sites, targets: Sites, least_kg: Floats | float = 0.0) -> Legs:
        """Bound the legs with any load from `least_kg` up: downhill, more weight takes less."""
        flat, van, location = self._flat, self._van, self._flat.sites["location"]
        arcs = np.ix_(location[origins], location[targets])

        def on_arcs(matrix: NDArray[np.generic] | None, default: Floats | float) -> Floats:
            return np.asarray(default if matrix is None else matrix[arcs])

        distance_m, profile = flat.distance_m[arcs], flat.profiles(arcs)
        slowest, fastest = (
            np.maximum(flat.slowest_mps(arcs), on_arcs(flat.arc_factor, 1.0) * speeds[profile])
            for speeds in self._speeds_mps
        )
        rolling = van["rolling"] + van["rolling_per_mps"] * slowest
        per_kg = on_arcs(flat.level_m, distance_m) * rolling
        per_kg = np.where(distance_m > 0, per_kg + on_arcs(flat.climb_m, 0.0) * van["lift"], 0.0)
        empty = distance_m * (van["kwh_per_m"] + van["drag"] * slowest**2) + van["mass_kg"] * per_kg
        per_kg += distance_m * van["kwh_per_kg_m"]
        wheels = empty + np.minimum(per_kg * least_kg, per_kg * self._most_kg)
        time_s = distance_m / fastest
        kwh = wheels * np.where(wheels > 0, 1 / van["drive_efficiency"], van["regen_efficiency"])
        kwh += van["auxiliary_kw"] * time_s / 3600
        used_pct = kwh * np.where(kwh > 0, *self._energy_factors) * van["pct_per_kwh"]
        closed = np.where(on_arcs(flat.forbidden, 0.0), np.inf, 0.0)
        return Legs(time_s + closed, used_pct + closed)


def lognormal_range(problem: Problem, spread: Floats | float) -> tuple[Floats, Floats]:
    """Return the lowest and highest value of a lognormal factor with mean 1, at `_extreme_z`."""
    variance = np.log1p(np.square(spread))
    reach = _extreme_z(problem) * np.sqrt(variance)
    return np.exp(-variance / 2 - reach), np.exp(-variance / 2 + reach)


def _extreme_z(problem: Problem) -> float:
    """Return how many deviations count as the best case. Better days are too rare for a target."""
    lowest_target = min(0.5, *map(problem.reliability.of, ("window", "soc", "duration")))
    return 1.0 - NormalDist().inv_cdf(lowest_target)


def _speed_range(problem: Problem, from_s: float, to_s: float) -> tuple[Floats, Floats]:
    """Return each profile's lowest and highest speed between two times."""
    traffic = problem.traffic
    if traffic.recorded_z is not None:
        low, high = (pick(traffic.recorded_z, axis=(0, 2))[:, None] for pick in (np.min, np.max))
    else:
        low, high = skewed(_extreme_z(problem) * np.array([-1, 1]), traffic.skew)
    intervals = traffic.mean_mps.shape[1]
    first = from_s / DAY_S * intervals
    last = min(to_s / DAY_S * intervals, first + intervals)
    positions = np.array([first, *range(math.ceil(first), math.floor(last) + 1), max(first, last)])
    now = positions.astype(np.intp)
    onward = (positions - now) * (traffic.interpolation == "linear")

    def speeds(z: Floats) -> Floats:
        table = traffic.mean_mps + z * traffic.sd_mps
        before, after = table[:, now % intervals], table[:, (now + 1) % intervals]
        return np.asarray(before + onward * (after - before))

    return speeds(np.minimum(low, 0)).min(axis=1), speeds(np.maximum(high, 0)).max(axis=1)
