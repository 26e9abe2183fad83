"""The best ways from a vehicle's start to customers and on to its end.

A way may pass through any chain of hubs: places at which the vehicle may stop, and perhaps charge.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evrp.diagnosis.legs import Floats, LeastLegs, Legs, Sites
from evrp.evaluation.flat import Flat

SLACK = 1e-3
"""The tolerance of every comparison, in seconds, kilograms or SOC points."""
_ROUNDING = 1e-9
_LONGEST_CHAIN = 100
"""If chains still improve at this length, some loop gains energy, and no bound can be given."""


class Journeys(NamedTuple):
    """For each customer: whether roads lead there and on, and the least that each way takes."""

    has_road: NDArray[np.bool_]
    out: Legs
    back: Legs


def best_journeys(flat: Flat, vehicle: int, hubs: Sites, customers: Sites) -> Journeys:
    """Bound the ways that stay in range. A vehicle fills up at every hub that has a charger."""
    van, sites, legs = flat.vehicles[vehicle], flat.sites, LeastLegs(flat, vehicle)
    sources, targets = np.append(van["start"], hubs), np.append(van["end"], hubs)
    at_start_pct = van["start_soc"] - van["min_soc"]
    full_pct = max(at_start_pct, van["max_soc"] - van["min_soc"])
    charges = np.append(False, _has_open_charger(flat, vehicle, hubs))
    hops_out, hops_back = legs.between(sources, sources), legs.between(targets, targets).flipped()
    last_legs = legs.between(sources, customers, sites["demand_kg"][customers])
    first_legs = legs.between(customers, targets, sites["pickup_kg"][customers, None]).flipped()
    has_road = np.isfinite(
        _chained(hops_out, last_legs).time_s + _chained(hops_back, first_legs).time_s
    )

    left_pct = _most_left(hops_out, charges, at_start_pct, full_pct)[:, None]
    on_arrival_pct = np.minimum(left_pct - last_legs.used_pct, full_pct)
    out = _chained(
        hops_out.only((left_pct - hops_out.used_pct >= -SLACK) | _beside_start(hops_out, charges)),
        last_legs.only(on_arrival_pct >= -SLACK),
    )
    on_site = _has_open_charger(flat, vehicle, customers)
    on_leaving_pct = np.where(on_site, full_pct, on_arrival_pct.max(axis=0))
    needed_pct = _least_needed(hops_back, charges, full_pct)[:, None]
    back = _chained(
        hops_back.only(hops_back.used_pct + needed_pct <= full_pct + SLACK),
        first_legs.only(first_legs.used_pct + needed_pct <= on_leaving_pct + SLACK),
    )
    return Journeys(has_road, out, back)


def _has_open_charger(flat: Flat, vehicle: int, places: Sites) -> NDArray[np.bool_]:
    van, chargers = flat.vehicles[vehicle], flat.sites["charger"][places]
    hours = flat.sites[chargers]
    opens = hours["opens_s"] <= van["latest_s"] + SLACK
    return np.asarray((chargers >= 0) & opens & (hours["closes_s"] >= van["earliest_s"] - SLACK))


def _beside_start(hops: Legs, charges: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Return the hops to a charger at the start, which even a vehicle below its reserve may use."""
    beside = np.zeros(hops.time_s.shape, np.bool_)
    beside[0] = charges & (hops.time_s[0] == 0)
    return beside


def _most_left(hops: Legs, charges: NDArray[np.bool_], start_pct: float, full_pct: float) -> Floats:
    """Return the most charge above the reserve with which each hub can be left."""

    def onward(left_pct: Floats) -> Floats:
        arrival_pct = np.minimum((left_pct[:, None] - hops.used_pct).max(axis=0), full_pct)
        leaving_pct = np.where(charges, full_pct, arrival_pct)
        return np.maximum(left_pct, np.where(arrival_pct >= -SLACK, leaving_pct, -np.inf))

    left_pct = np.where(_beside_start(hops, charges)[0], full_pct, -np.inf)
    left_pct[0] = start_pct
    return _settled(onward, left_pct, full_pct)


def _least_needed(hops: Legs, charges: NDArray[np.bool_], full_pct: float) -> Floats:
    """Return the least charge above the reserve on arrival at each hub that leads to the end."""

    def backward(needed_pct: Floats) -> Floats:
        leaving_pct = np.maximum((needed_pct[:, None] + hops.used_pct).min(axis=0), 0.0)
        arrival_pct = np.where(charges, 0.0, leaving_pct)
        enough = leaving_pct <= full_pct + SLACK
        return np.minimum(needed_pct, np.where(enough, arrival_pct, np.inf))

    return _settled(backward, _only_first(len(charges)), 0.0)


def _chained(hops: Legs, legs: Legs) -> Legs:
    """Return the least time and SOC from the first hub, by any hops, and along one more leg."""
    time_s, used_pct = _shortest(hops.time_s, 0.0), _shortest(hops.used_pct, -100.0)
    return Legs(
        (time_s[:, None] + legs.time_s).min(axis=0), (used_pct[:, None] + legs.used_pct).min(axis=0)
    )


def _shortest(hops: Floats, at_best: float) -> Floats:
    """Return the shortest paths from the first hub, by Bellman-Ford: energy may be negative."""

    def onward(best: Floats) -> Floats:
        return np.asarray(np.minimum(best, (best[:, None] + hops).min(axis=0)))

    # Without a loop that gains energy, no shortest path has more hops than there are hubs.
    return _settled(onward, _only_first(len(hops)), at_best, min(len(hops) + 1, _LONGEST_CHAIN))


def _only_first(count: int) -> Floats:
    return np.where(np.arange(count) == 0, 0.0, np.inf)


def _settled(
    step: Callable[[Floats], Floats],
    values: Floats,
    at_best: float,
    most_steps: int = _LONGEST_CHAIN,
) -> Floats:
    """Repeat a step until nothing changes. If that takes too long, assume the best."""
    for _ in range(most_steps):
        values, before = step(values), values
        if ((before - _ROUNDING <= values) & (values <= before + _ROUNDING)).all():
            return values
    return np.full(len(values), at_best)
