"""Time spent standing: service at customers, and waits for a plug at stations."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from evrp.fitting import defaults, lognormal
from evrp.fitting.log import MIN_RECORDS, Floats, Ints, Timed, Waits
from evrp.fitting.promises import Trial, at_each_level
from evrp.fitting.routes import LENGTHS, routes_of
from evrp.model.traffic import DAY_S

_MOST_ROUTES = 20_000
_LONG_WAIT_MIN = 10
_ARRIVALS_S = np.arange(8 * 3600, 18 * 3600, 300.0)


@dataclass(frozen=True)
class Service:
    """A lognormal time at the door."""

    mean_s: float
    spread_pct: float

    def trials(self, stops: Timed) -> Iterator[Trial]:
        """Try the fit's service times on single stops and on routes."""
        for length in LENGTHS:
            routes = routes_of(stops, length, _MOST_ROUTES)
            sums = stops.duration_s[routes].sum(axis=1) / self.mean_s
            rank = lognormal.ranks(sums, length, self.spread_pct)
            extent = f"{length} stop{'s' * (length > 1)}"
            yield from at_each_level("service time", extent, stops.day[routes[:, 0]], rank)


def fit_service(stops: Timed) -> Service:
    """Return the mean, and the spread that suits both single stops and whole routes."""
    mean_s = float(stops.duration_s.mean())
    routes = {length: routes_of(stops, length, _MOST_ROUTES) for length in LENGTHS}
    sums = {
        length: stops.duration_s[each].sum(axis=1) / mean_s
        for length, each in routes.items()
        if length == 1 or len(np.unique(each)) >= length * MIN_RECORDS
    }
    return Service(mean_s, lognormal.matching_spread_pct(sums))


@dataclass(frozen=True)
class Queue:
    """How often a station is busy, and the mean of the exponential wait then."""

    busy_probability: float
    wait_s: float

    def trials(self, waits: Waits) -> Iterator[Trial]:
        """Try the fit's chance of no wait, and of a short one."""
        for extent, limit_s in ("none", 0), (f"up to {_LONG_WAIT_MIN} min", 60 * _LONG_WAIT_MIN):
            promised = 1 - self.busy_probability * math.exp(-limit_s / self.wait_s)
            yield Trial("station wait", extent, promised, waits.day, waits.wait_s <= limit_s)


def fit_queue(waits: Waits) -> Queue:
    """Return the share of arrivals that waited, and for how long."""
    waited_s = waits.wait_s[waits.wait_s > 0]
    mean_s = float(waited_s.mean()) if len(waited_s) else defaults.PUBLIC_BUSY_WAIT_S
    return Queue(len(waited_s) / len(waits), mean_s)


def waits_behind(sessions: Timed, plugs: int | None) -> Waits:
    """Return the waits of a van that comes at any time of a working day on which a station ran.

    By default the station has as many plugs as were ever in use at once.
    """
    starts_s = np.sort(sessions.day * DAY_S + sessions.start_s)
    ends_s = np.sort(sessions.day * DAY_S + sessions.start_s + sessions.duration_s)

    def in_use(times_s: Floats) -> Ints:
        begun, ended = (np.searchsorted(each, times_s, "right") for each in (starts_s, ends_s))
        return begun - ended

    plugs = plugs or int(in_use(starts_s).max())
    day = np.unique(sessions.day)
    arrivals_s = (day[:, None] * DAY_S + _ARRIVALS_S).ravel()
    is_busy = in_use(arrivals_s) >= plugs
    frees_s = ends_s[in_use(ends_s) < plugs]
    wait_s = np.zeros(len(arrivals_s))
    wait_s[is_busy] = frees_s[np.searchsorted(frees_s, arrivals_s[is_busy])] - arrivals_s[is_busy]
    return Waits(day.repeat(len(_ARRIVALS_S)), wait_s)
