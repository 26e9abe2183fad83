"""Values that are allowed but unlikely: swapped coordinates and mistaken units."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from evrp.io.notices import some
from evrp.model.clock import HOUR_S
from evrp.model.places import Place
from evrp.model.problem import Problem
from evrp.model.roads import direct_distances
from evrp.model.traffic import TOKEN_LENGTH_M

_SAMPLE = 200
_FAR_DEGREES = 5.0
_EMPTY_PARTS = (  # south, north, west, east; where the swapped places of the world's cities fall
    (-90, -56, -180, 180),  # the Southern Ocean
    (72, 90, -180, 180),  # the Arctic
    (-56, -5, -34, 8),  # the South Atlantic
    (-11, 4, 48, 72),  # the Indian Ocean
    (-11, 0, 43, 48),
    (4, 15, 51.5, 72),  # the Arabian Sea
)


def likely_mistakes(problem: Problem, rows: Mapping[str, tuple[str, int]]) -> Iterator[str]:
    """Yield a message for each likely mistake in a problem. `rows` has each place's row."""
    yield from _positions(problem, rows)
    for find in (_distances, _speeds, _times, _energy):
        yield from find(problem)


def _is_empty(lat: float, lon: float) -> bool:
    return any(s <= lat <= n and w <= lon <= e for s, n, w, e in _EMPTY_PARTS)


def misplaced(places: Sequence[Place]) -> tuple[list[str], list[str]]:
    """Return the ids of the places at 0,0, and of the others that lie far from all the rest.

    0,0 is what address finders give when they fail, unless the other places are there too.
    """
    if any(place.lat is None for place in places):
        return [], []
    located = [place for place in places if (place.lat, place.lon) != (0, 0)] or places
    points, centre = _points(located)
    apart = np.abs((points - centre + 180) % 360 - 180).max(axis=1)
    is_far = apart > max(_FAR_DEGREES, 10 * float(np.median(apart)))
    are_remote = np.abs(points).max(axis=1).min() > _FAR_DEGREES
    at_zero = [place.id for place in places if are_remote and (place.lat, place.lon) == (0, 0)]
    return at_zero, [place.id for place, flag in zip(located, is_far, strict=True) if flag]


def _points(places: Sequence[Place]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the latitudes and longitudes, and their median. 179 and -179 are neighbours."""
    points = np.array([(place.lat, place.lon) for place in places], dtype=float)
    turned = (points - points[0] + 180) % 360 - 180
    return points, (np.median(turned, axis=0) + points[0] + 180) % 360 - 180


def _positions(problem: Problem, rows: Mapping[str, tuple[str, int]]) -> Iterator[str]:
    if any(place.lat is None for place in problem.places):
        return
    at_zero, far = misplaced(problem.places)
    centre = _points([place for place in problem.places if place.id not in at_zero])[1]
    if _is_empty(*centre) and abs(centre[1]) <= 90 and not _is_empty(*centre[::-1]):
        yield (
            f"the stops lie around latitude {centre[0]:.1f}, longitude {centre[1]:.1f}, in open "
            "sea or ice. Are latitude and longitude swapped?"
        )
    if at_zero:
        files, numbers = zip(*(rows.get(each, ("", 0)) for each in at_zero), strict=True)
        where = f"{files[0]}: row {some(numbers)}, " if all(numbers) else ""
        yield (
            f"{where}{some(at_zero)}: 0,0 is no position, but what is left when an address was "
            "not found. No van can get there: fill in the coordinates, or remove the row."
        )
    if far:
        yield (
            f"{some(far)}: hundreds of kilometres from the other stops. "
            "Are latitude and longitude swapped, or is a sign missing?"
        )


def _distances(problem: Problem) -> Iterator[str]:
    given, sample = problem.roads.distance_m, problem.places[:_SAMPLE]
    longest = (direct_distances(sample) if given is None else given).max()
    if given is None and problem.places[0].lat is None and 0 < longest < 500:
        yield (
            f"x and y are read as metres, which puts all stops within {longest:.3g} m. For "
            "kilometres call the columns x_km and y_km; for degrees, lon and lat."
        )
    elif given is not None and all(place.lat is not None for place in sample):
        direct, road = direct_distances(sample), given[:_SAMPLE, :_SAMPLE]
        compared = (direct > 100) & (road > TOKEN_LENGTH_M)
        ratio = np.median(road[compared] / direct[compared]) if compared.any() else 1.0
        if not 0.9 < ratio < 10:
            yield (
                f"the distances are {ratio:.2g} times the direct lines between the stops. "
                "Are they in km or miles where metres are expected, or the other way round?"
            )
    elif given is not None and TOKEN_LENGTH_M < longest < 500:
        yield f"the longest distance is {longest:.3g} m. Are the distances in km, not metres?"


def _speeds(problem: Problem) -> Iterator[str]:
    traffic = problem.traffic
    factor = 1.0
    if traffic.arc_factor is not None:
        factors, given = traffic.arc_factor[:_SAMPLE], problem.roads.distance_m
        factors = factors if given is None else factors[given[:_SAMPLE] > TOKEN_LENGTH_M]
        if not factors.size:
            return
        factor = float(np.median(factors))
    kmh = np.median(traffic.mean_mps) * factor * 3.6
    if kmh > 140:
        yield (
            f"the typical speed is {kmh:,.0f} km/h. Are durations in minutes or hours where "
            "seconds are expected, or speeds in km/h where m/s are?"
        )
    elif kmh < 4:
        yield f"the typical speed is {kmh:.2g} km/h. Check the units of distance, time and speed."


def _times(problem: Problem) -> Iterator[str]:
    services = [customer.service_s for customer in problem.customers if customer.service_s]
    typical_s = np.median(services) if services else 60.0
    if typical_s >= 2 * HOUR_S:
        yield (
            f"a typical service takes {typical_s / HOUR_S:.3g} hours. "
            "Are the times in seconds where minutes are expected? If so, call the column service_s."
        )
    elif typical_s <= 20:
        yield f"a typical service takes {typical_s:.2g} seconds. Are the times in hours or minutes?"
    yield from _early_windows(problem, 24 * 60)


def hours_for_seconds(problem: Problem) -> Iterator[str]:
    """Yield the one mistake that shows even in a benchmark's own units."""
    return _early_windows(problem, 48)


def _early_windows(problem: Problem, latest_s: float) -> Iterator[str]:
    closes = [place.closes_s for place in problem.places if place.closes_s < math.inf]
    if closes and max(closes) <= latest_s:
        yield (
            f"every window closes within {max(closes):g} seconds of midnight. "
            "Are the times in hours or minutes where seconds are expected?"
        )


def _energy(problem: Problem) -> Iterator[str]:
    heaviest_kg = max((customer.demand_kg for customer in problem.customers), default=0.0)
    for van in problem.vehicles:
        owner = f"vehicle type {van.id!r}"
        kwh_per_km = van.consumption.kwh_per_m * 1e3 if van.consumption else 0.0
        if kwh_per_km > 4:
            yield f"{owner} uses {kwh_per_km:g} kWh a km. Is that per 100 km, or in Wh?"
        if (van.battery_kwh or 0) > 2000:
            yield f"{owner} has a battery of {van.battery_kwh:g} kWh. Is that in Wh?"
        if van.payload_kg < min(heaviest_kg, 45):
            yield f"{owner} carries {van.payload_kg:g} kg. Is that in tonnes?"
        if any(0 < (soc or 0) <= 1 for soc in (van.start_soc_pct, van.max_soc_pct)):
            yield f"{owner} leaves with 1% of charge or less. Is that a fraction, not a percentage?"
    if fast := [
        station.id
        for station in problem.stations
        if (curve := station.curve).time_s[-1] < (curve.battery_kwh or 60) / 2000 * HOUR_S
    ]:
        yield f"{some(fast)}: charging at over 2,000 kW. Is the power in W, or the time in hours?"
