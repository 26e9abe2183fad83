"""Which customers are inserted together, and in what orders."""

import numpy as np
from numpy.typing import NDArray

from evrp.evaluation.flat import CUSTOMER, Flat
from evrp.model import rules

_NO_WINDOW = 1e8
"""The sort key of a customer whose window never closes."""
_DOOR_NEIGHBOURS = 24
"""How many of a customer's nearest neighbours may share its door."""


def shared_doors(
    flat: Flat, customers: NDArray[np.int32], neighbours: NDArray[np.int32]
) -> NDArray[np.int32]:
    """Return for each site the first required order with its place and windows, or else -1."""
    sites, doors = flat.sites, np.full(len(flat.sites), -1, np.int32)
    near = neighbours[customers, :_DOOR_NEIGHBOURS]
    own, theirs = sites["location"][customers, None], sites["location"][near]
    together = (flat.distance_m[own, theirs] == 0) & (flat.distance_m[theirs, own] == 0)
    if flat.forbidden is not None:
        together &= ~flat.forbidden[own, theirs] & ~flat.forbidden[theirs, own]
    groups: dict[tuple[object, ...], list[int]] = {}
    for row in np.flatnonzero(together.sum(axis=1) > 1):
        site, place = int(customers[row]), flat.problem.places[customers[row]]
        if site in flat.required:
            key = near[row, together[row]].min(), rules.windows_of(place)
            groups.setdefault(key, []).append(site)
    for group in groups.values():
        doors[group] = group[0] if len(group) > 1 else -1
    return doors


def sort_keys(flat: Flat, depot_m: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return rows of keys by site. A move draws one, so a row that is repeated is drawn more."""
    sites = flat.sites
    at_random, heavy_first = np.zeros(len(sites)), -sites["demand_kg"] - sites["pickup_kg"]
    closes = np.isfinite(sites["closes_s"])
    closes_s = np.where(closes, sites["closes_s"], 0)
    narrow_first, early_first, late_first = (
        np.where(closes, key, _NO_WINDOW)
        for key in (closes_s - sites["opens_s"], sites["opens_s"], -closes_s)
    )
    rows = [at_random] * 4 + [heavy_first] * 3 + [-depot_m] * 3 + [depot_m]
    rows += [narrow_first, narrow_first, early_first, late_first]
    if (pinned := is_pinned(flat)).any():
        rows += [-pinned.astype(float)] * 2
    return np.array(rows)


def is_pinned(flat: Flat) -> NDArray[np.bool_]:
    """Return for each site whether it is an order that some vehicles may not serve."""
    pinned: NDArray[np.bool_] = (flat.sites["kind"] == CUSTOMER) & ~flat.allowed.all(axis=0)
    return pinned
