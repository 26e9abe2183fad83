"""What is wrong with a plan whatever the traffic, in the user's terms."""

from collections.abc import Iterator

import numpy as np

from evrp.evaluation.flat import CUSTOMER
from evrp.evaluation.visits import Visits
from evrp.reference import TOLERANCE


def find_faults(visits: Visits) -> tuple[str, ...]:
    """Return a sentence for each fault of a single plan. Routes are counted from 1."""
    return (*_of_routes(visits), *_of_legs(visits), *_of_customers(visits), *_of_fleet(visits))


def _of_routes(visits: Visits) -> Iterator[str]:
    load_kg, payload_kg = visits.load_kg(), visits.of_vehicle("payload_kg")
    for r in np.flatnonzero(visits.overload_kg() > TOLERANCE):
        yield (
            f"Route {r + 1} carries {load_kg[r]:,.10g} kg, "
            f"more than its vehicle's payload of {payload_kg[r]:,.10g} kg."
        )
    early_s = visits.too_early_s()
    for r in np.flatnonzero(early_s > TOLERANCE):
        early = f"{early_s[r] / 60:,.0f} min" if early_s[r] >= 120 else f"{early_s[r]:.3g} s"
        yield f"Route {r + 1} leaves {early} before its depot opens or its shift starts."


def _of_legs(visits: Visits) -> Iterator[str]:
    problem = visits.flat.problem
    for k in np.flatnonzero(visits.forbidden()):
        origin, target = problem.places[visits.origin[k]], problem.places[visits.site[k]]
        yield (
            f"Route {visits.route[k] + 1} drives from {origin.id!r} to {target.id!r}, "
            "where there is no road."
        )
    for k in np.flatnonzero(visits.not_allowed()):
        vehicle = problem.vehicles[visits.trips.vehicle[visits.route[k]]]
        yield (
            f"Route {visits.route[k] + 1} serves customer {problem.places[visits.site[k]].id!r}, "
            f"who does not accept vehicle type {vehicle.id!r}."
        )


def _of_customers(visits: Visits) -> Iterator[str]:
    sites, places = visits.flat.sites, visits.flat.problem.places
    served = np.bincount(visits.site, minlength=len(sites))
    for site in np.flatnonzero(np.isinf(sites["prize"]) & (served == 0)).tolist():
        yield f"Customer {places[site].id!r} is not served."
    for site in np.flatnonzero((sites["kind"] == CUSTOMER) & (served > 1)).tolist():
        yield f"Customer {places[site].id!r} is served {served[site]} times."


def _of_fleet(visits: Visits) -> Iterator[str]:
    vehicles = visits.flat.problem.vehicles
    used = np.bincount(visits.trips.vehicle[visits.driven], minlength=len(vehicles))
    for vehicle, routes in zip(vehicles, used.tolist(), strict=True):
        if vehicle.count is not None and routes > vehicle.count:
            yield (
                f"The plan uses {routes} of vehicle type {vehicle.id!r}, "
                f"but the fleet has {vehicle.count}."
            )
        if vehicle.underway and not routes:
            yield f"Vehicle {vehicle.id!r} is on the road, but has no route."
