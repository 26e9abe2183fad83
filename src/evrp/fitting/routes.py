"""Routes through a log: legs or stops that one vehicle did, or could have done, in a row."""

import numpy as np

from evrp.fitting.log import UNKNOWN, Ints, Timed, numbered
from evrp.model.traffic import DAY_S

LENGTHS = 1, 4, 12
"""A single leg or stop, a short route and a long one."""

_SOON_S = 1200


def routes_of(records: Timed, length: int, most: int) -> Ints:
    """Return up to `most` routes, as ``[route, place in it]`` positions among the records.

    They are the vehicles' own, if the log names them. Without dates there are only single records.
    """
    random = np.random.default_rng(length)
    if length == 1:
        return random.permutation(len(records))[:most, None]
    if not records.days:
        return np.empty((0, length), np.intp)
    shift = numbered(records.day, records.vehicle)
    are_driven = (records.vehicle != UNKNOWN).all() and np.median(np.bincount(shift)) >= LENGTHS[1]
    if are_driven or np.isnan(records.start_s).any():
        routes = _driven(records, shift, length)
    else:
        routes = _made_up(records, length, random)
    return random.permutation(routes)[:most]


def _driven(records: Timed, shift: Ints, length: int) -> Ints:
    """Return every run of records that follow each other in one vehicle's day."""
    order = np.lexsort((records.start_s, shift))
    routes = order[np.arange(len(order) - length + 1)[:, None] + np.arange(length)]
    return np.compress(shift[routes[:, 0]] == shift[routes[:, -1]], routes, axis=0)


def _made_up(records: Timed, length: int, random: np.random.Generator) -> Ints:
    """From each record, go on with one of the first to start that day after it has ended."""
    starts_s = numbered(records.day) * DAY_S + records.start_s
    order = np.argsort(starts_s, kind="stable")
    starts_s, day = starts_s[order], records.day[order]
    first = np.searchsorted(starts_s, starts_s + records.duration_s[order], side="right")
    has_next = first < len(order)
    first[~has_next] = 0
    has_next &= day[first] == day
    soon = np.searchsorted(starts_s, starts_s[first] + _SOON_S, side="left")
    choices = np.minimum(soon, np.searchsorted(day, day[first], side="right")) - first
    routes = np.arange(len(order))[:, None]
    for _ in range(length - 1):
        routes = routes[has_next[routes[:, -1]]]
        last = routes[:, -1]
        routes = np.column_stack([routes, first[last] + random.integers(choices[last])])
    return order[routes]
