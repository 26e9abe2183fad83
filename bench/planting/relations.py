"""Changes to a problem that keep all its plans as good as they were, so cannot make it dearer."""

from dataclasses import replace

import evrp
from planting.day import HOUR


def reorder(problem, rng):
    """List the places and the vehicle types in another order."""
    places = _located(problem)
    return replace(
        problem,
        places=[places[k] for k in rng.permutation(len(places))],
        vehicles=problem.vehicles[::-1],
    )


def relax(problem, rng):
    """Allow one more van of each type, more load and longer shifts."""
    vans = [
        replace(
            van,
            count=van.count and van.count + 1,
            payload_kg=van.payload_kg * rng.uniform(1, 1.5),
            shift_end_s=van.shift_end_s + HOUR,
            max_duration_s=van.max_duration_s + HOUR,
        )
        for van in problem.vehicles
    ]
    return replace(problem, vehicles=vans)


def add_stations(problem, rng):
    """Put a station of any power and hours at each customer."""
    places = _located(problem)
    stations = [
        evrp.Station(
            f"at {place.id}",
            x_m=place.x_m,
            y_m=place.y_m,
            location=place.location,
            curve=evrp.ChargingCurve.from_power(rng.choice([2.3, 11, 150])),
            opens_s=rng.choice([0, 22 * HOUR]),
            price_per_kwh=rng.choice([0, 5]),
        )
        for place in places
        if isinstance(place, evrp.Customer)
    ]
    return replace(problem, places=[*places, *stations])


def add_type(problem, rng):
    """List first a type that is dear, short of range and slow to charge."""
    first = problem.vehicles[0]
    poor = replace(
        first,
        id="poor",
        count=int(rng.integers(1, 3)),
        battery_kwh=first.battery_kwh / 2,
        max_charge_kw=3.7,
        fixed_cost=500,
    )
    return replace(problem, vehicles=[poor, *problem.vehicles])


def _located(problem):
    """Return the places, tied to their rows of the matrices."""
    pairs = zip(problem.places, problem.locations, strict=True)
    return [replace(place, location=location) for place, location in pairs]


RELATIONS = (reorder, relax, add_stations, add_type)
