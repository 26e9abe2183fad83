"""A problem's fast paths: which parts of the search it can do without."""

from typing import NamedTuple

import numpy as np

from evrp.evaluation.flat import ANY_TRIP, CUSTOMER, STATION, Flat

_EVERY_IF_STEADY, _EVERY_IF_NOT = 40, 8
"""The most stations for which finishing a route tries them all."""
_INSTANT_S = 1e-3
"""A point charged in less than this is too quick for the summaries to tell its time."""


class FastPaths(NamedTuple):
    """What is simple about a problem. `state/_context.pxd` says what the search makes of it."""

    uniform: bool
    steady: bool
    uncertain: bool
    exact_summaries: bool
    quick: bool
    """Whether a route can be priced roughly first, and in full only if its move may be kept."""
    every_station: bool
    timed: bool
    single_load: bool
    trip_rules: bool
    reversible: bool


def fast_paths(flat: Flat, *, steady: bool, n_stations: int) -> FastPaths:
    """Choose a problem's paths through the search."""
    sites, vehicles = flat.sites, flat.vehicles
    customers = sites[sites["kind"] == CUSTOMER]
    uniform, timed = steady and _is_uniform(flat), _is_timed(flat)
    trip_rules = bool(
        (vehicles["max_trips"] > 1).any()
        or sites["release_s"].any()
        or flat.allowed.max() > ANY_TRIP
    )
    single_load = bool(
        flat.n_dimensions == 1 and (vehicles["max_trips"] == 1).all() and not flat.pickups.any()
    )
    return FastPaths(
        uniform=uniform,
        steady=steady,
        uncertain=flat.problem.uncertain,
        exact_summaries=steady and _summaries_are_exact(flat, uniform, timed),
        quick=not steady or bool(vehicles["break_s"].any()),
        every_station=n_stations <= (_EVERY_IF_STEADY if steady else _EVERY_IF_NOT),
        timed=timed,
        single_load=single_load,
        trip_rules=trip_rules,
        reversible=bool(
            customers["opens_s"].max(initial=0) < customers["closes_s"].min(initial=np.inf)
        ),
    )


def _is_uniform(flat: Flat) -> bool:
    matrices = flat.arc_factor, flat.forbidden, flat.climb_m, flat.level_m
    return len(flat.problem.traffic.mean_mps) == 1 and all(each is None for each in matrices)


def _times_shifts(flat: Flat) -> bool:
    costs, vehicles = flat.problem.costs, flat.vehicles
    priced = costs.per_duration_s or costs.balance or vehicles["overtime_per_s"].any()
    return bool(priced or np.isfinite(vehicles["max_duration_s"]).any())


def _is_timed(flat: Flat) -> bool:
    """A forbidden arc counts, since it is screened as one that takes too long."""
    return bool(
        _times_shifts(flat)
        or np.isfinite(flat.windows["closes_s"]).any()
        or np.isfinite(flat.vehicles["latest_s"]).any()
        or flat.vehicles["break_s"].any()
        or flat.forbidden is not None
    )


def _summaries_are_exact(flat: Flat, uniform: bool, timed: bool) -> bool:
    """Whether joining the summaries on either side of a gap gives an insertion's true cost."""
    vehicles = flat.vehicles
    if flat.problem.costs.per_kwh or (flat.sites["n_windows"] > 1).any():
        return False
    if vehicles["break_s"].any() or np.isfinite(vehicles["max_driving_s"]).any():
        return False
    if not vehicles["pct_per_kwh"].any():
        return True
    return uniform and _charging_is_simple(flat, timed)


def _charging_is_simple(flat: Flat, timed: bool) -> bool:
    """Whether use goes by distance alone, and stations are free, linear and all alike."""
    costs, vehicles, sites, paces = (
        flat.problem.costs,
        flat.vehicles,
        flat.sites,
        flat.curves["pace"],
    )
    by_load = ("kwh_per_kg_m", "rolling", "rolling_per_mps", "min_charge_pct")
    reloads = (vehicles["max_trips"] > 1).any()
    on_site = (sites["charger"] >= 0) & (sites["kind"] != STATION)
    return bool(
        flat.curves["linear"].all()
        and len(set(paces[:, 0])) <= 1
        and (not timed or (paces[:, 0] > _INSTANT_S).all())
        and not (costs.per_charging_s or costs.per_bill or _times_shifts(flat))
        and not any(vehicles[name].any() for name in by_load)
        and (vehicles["min_soc"] <= vehicles["start_soc"]).all()
        and (vehicles["start_soc"] <= vehicles["max_soc"]).all()
        and not (sites["plugs"].any() or sites["release_s"].any() or reloads)
        and not on_site[sites["kind"] == CUSTOMER].any()
    )
