"""Speeds by hour and length of leg: their level, their slow side, and the part common to a day.

Windows are missed on slow days, so everything here is matched to the slow side of the records.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from evrp.fitting import defaults
from evrp.fitting.hourly import Cells, typical_sizes, typical_values
from evrp.fitting.log import Floats, Ints, Legs
from evrp.fitting.promises import Trial, at_each_level, normal_scores
from evrp.fitting.routes import LENGTHS, routes_of
from evrp.model.limits import MAX_SPEED_MPS
from evrp.model.traffic import Traffic, skewed

_LEGS_A_BAND, _MAX_BANDS = 400, 8
_LEAST_BAND_STEP = 1.15

_SLOW_SHARES = np.linspace(0.02, 0.4, 39)
_SLOW_Z = normal_scores([0.2, 0.05])
_SKEWS = np.linspace(-1, 2, 61)
_LEGS_FOR_SKEW = 300
_SHARES = (np.arange(200) + 0.5) / 200

_DRAWS, _MOST_ROUTES, _FEWEST_ROUTES = 99, 2500, 30
_ROUTE_LEVELS = np.array([0.93, 0.95, 0.97])
_SHORTFALL_WEIGHT = 4
_HALVINGS = 6


@dataclass(frozen=True)
class Speeds:
    """Fitted traffic. For a log without lengths, `road_m` has those at which its roads fit it."""

    traffic: Traffic
    road_m: dict[int, float]

    def trials(self, legs: Legs) -> Iterator[Trial]:
        """Try the fit's travel times on single legs and on routes."""
        if self.road_m:
            legs = legs[np.isin(legs.road, list(self.road_m))]
        for length in LENGTHS if len(legs) else ():
            routes = routes_of(legs, length, _MOST_ROUTES)
            rank = _Replay(self, legs, routes).ranks(self.traffic.correlation)
            extent = f"{length} leg{'s' * (length > 1)}"
            yield from at_each_level("travel time", extent, legs.day[routes[:, 0]], rank)

    def lengths_m(self, legs: Legs) -> Floats:
        """Return how long each leg is, or is taken to be."""
        return np.array([self.road_m[r] for r in legs.road]) if self.road_m else legs.distance_m


def fit_speeds(legs: Legs) -> Speeds:
    """Return one hourly profile for each band of lengths, with a skew and a correlation."""
    road_m = _nominal_lengths_m(legs) if np.isnan(legs.distance_m).any() else {}
    fit = Speeds(Traffic(mean_mps=1.0), road_m)
    distance_m = fit.lengths_m(legs)
    edges = np.empty(0) if road_m else _band_edges_m(distance_m)
    cells = Cells(np.searchsorted(edges, distance_m, side="right"), legs.start_s)
    typical, residual = typical_values(cells, np.log(distance_m / legs.duration_s))
    scale = typical_sizes(cells, residual)
    standard = residual / cells.at(scale)
    slow = _slow_side(standard)
    mean, sd = _normal_through(*(np.exp(typical + scale * each) for each in slow))
    traffic = Traffic(
        mean_mps=mean.clip(max=MAX_SPEED_MPS),
        sd_mps=sd.clip(max=MAX_SPEED_MPS),
        length_bands_m=edges if len(edges) else None,
        skew=_skew(standard, slow, float(cells.at(scale).mean())),
    )
    correlation = _correlation(replace(fit, traffic=traffic), legs)
    return replace(fit, traffic=replace(traffic, correlation=correlation))


def _nominal_lengths_m(legs: Legs) -> dict[int, float]:
    """Return the lengths at which each road is typically driven at the usual speed."""
    roads, index = np.unique(legs.road, return_inverse=True)
    typical_s = np.exp(np.bincount(index, np.log(legs.duration_s)) / np.bincount(index))
    return dict(zip(roads.tolist(), typical_s * defaults.SPEED_KMH / 3.6, strict=True))


def _band_edges_m(distance_m: Floats) -> Floats:
    bands = int(np.clip(len(distance_m) // _LEGS_A_BAND, 1, _MAX_BANDS))
    firsts = np.unique(np.quantile(distance_m, np.arange(1, bands) / bands, method="lower"))
    lengths = np.unique(distance_m)
    index = np.searchsorted(lengths, firsts[firsts > lengths[0]])
    # Halfway, since logs round their lengths and many legs would else lie on an edge.
    edges = list((lengths[index - 1] + lengths[index]) / 2)
    # Bands of nearly one length would tell particular roads apart, and not short legs from long.
    while edges:
        band = np.searchsorted(edges, distance_m)
        typical_m = np.exp(np.bincount(band, np.log(distance_m)) / np.bincount(band))
        steps = typical_m[1:] / typical_m[:-1]
        if steps.min() >= _LEAST_BAND_STEP:
            break
        del edges[steps.argmin()]
    return np.array(edges)


def _slow_side(standard: Floats) -> Floats:
    """Return what 80% and 95% of the values exceed, from a curve through the lower quantiles."""
    curve = np.polyfit(normal_scores(_SLOW_SHARES), np.quantile(standard, _SLOW_SHARES), 2)
    return np.minimum.accumulate(np.polyval(curve, _SLOW_Z))


def _normal_through(at_80: Floats, at_95: Floats) -> tuple[Floats, Floats]:
    """Return the mean and deviation of the normal that exceeds these on 80% and 95% of draws."""
    sd = ((at_80 - at_95) / (_SLOW_Z[0] - _SLOW_Z[1])).round(9)
    return at_80 - _SLOW_Z[0] * sd, sd


def _skew(standard: Floats, slow: Floats, scale: float) -> float:
    """Return the skew whose travel times are nearest to the recorded ones, quantile by quantile."""
    mean, sd = _normal_through(*np.exp(scale * slow))
    if len(standard) < _LEGS_FOR_SKEW or sd == 0:
        return 0.0
    recorded, z = np.exp(-scale * np.quantile(standard, _SHARES)), normal_scores(_SHARES)
    speeds = np.array([mean + sd * skewed(z, skew) for skew in _SKEWS])
    errors = ((1 / speeds.clip(min=np.finfo(float).eps) - recorded) ** 2).sum(axis=1)
    return round(float(_SKEWS[errors.argmin()]), 2)


class _Replay:
    """Recorded routes, each beside draws of the same legs at the same times of day."""

    def __init__(self, fit: Speeds, legs: Legs, routes: Ints) -> None:
        self._traffic = traffic = fit.traffic
        distance_m = fit.lengths_m(legs)
        edges = np.empty(0) if traffic.length_bands_m is None else traffic.length_bands_m
        band = np.searchsorted(edges, distance_m, side="right")
        cells = Cells(band, legs.start_s, traffic.mean_mps.shape[1])
        self._distance_m, self._mean, self._sd = (
            each[routes.T, None].astype(np.float32)
            for each in (distance_m, cells.at(traffic.mean_mps), cells.at(traffic.sd_mps))
        )
        self._recorded_s = legs.duration_s[routes].sum(axis=1)
        shape = routes.shape[1] + 1, len(routes), _DRAWS
        self._day, *self._own = np.random.default_rng(0).standard_normal(shape, np.float32)

    def ranks(self, correlation: float) -> Floats:
        """Return the share of its draws that each route took longer than."""
        drawn_s, common = np.zeros_like(self._day), correlation**0.5 * self._day
        for k, own in enumerate(self._own):
            z = skewed(common + (1 - correlation) ** 0.5 * own, self._traffic.skew)
            speed = np.maximum(self._mean[k] + self._sd[k] * z, self._traffic.min_speed_mps)
            drawn_s += self._distance_m[k] / speed
        slower = (drawn_s < self._recorded_s[:, None] * (1 - 1e-5)).sum(axis=1)
        return np.asarray((slower + 0.5) / (_DRAWS + 1))


def _correlation(fit: Speeds, legs: Legs) -> float:
    """Return the least correlation at which the log's routes keep to their 95% time.

    A few days say little about slow ones, so the usual common part is then the least there is.
    """
    if not legs.days or not fit.traffic.uncertain:
        return 0.0
    chosen = (routes_of(legs, length, _MOST_ROUTES) for length in LENGTHS[1:])
    replays = [_Replay(fit, legs, routes) for routes in chosen if len(routes) >= _FEWEST_ROUTES]
    if not replays:
        return usual_correlation(fit.traffic)
    low, high = 0.0, 1.0
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        to_spare = sum(_to_spare(replay.ranks(middle**2)) for replay in replays)
        low, high = (low, middle) if to_spare >= 0 else (middle, high)
    least = usual_correlation(fit.traffic) if legs.days < defaults.ENOUGH_DAYS else 0.0
    return round(max(high**2, least), 2)


def _to_spare(ranks: Floats) -> float:
    """Return by how much routes beat the promises near 95%. Falling short counts for more."""
    gap = float((ranks[:, None] <= _ROUTE_LEVELS).mean() - _ROUTE_LEVELS.mean())
    return gap if gap > 0 else _SHORTFALL_WEIGHT * gap


def usual_correlation(traffic: Traffic) -> float:
    """Return the correlation that gives this traffic as large a common part as a bare table's."""
    common = defaults.SPEED_CORRELATION * defaults.SPEED_SPREAD**2
    slow, middle, fast = 1 + spread_of(traffic) * skewed(np.arange(-1, 2), traffic.skew)
    variance = max(float((fast - slow) / 2 / middle), defaults.SPEED_SPREAD) ** 2
    return round(common / variance, 2)


def spread_of(traffic: Traffic) -> float:
    """Return the typical deviation of speed as a share of the mean."""
    return float(np.median(traffic.sd_mps / traffic.mean_mps.clip(min=traffic.min_speed_mps)))
