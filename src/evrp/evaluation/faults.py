"""What is wrong with a plan in any scenario, in the user's terms."""

import re
from collections import Counter
from collections.abc import Iterator

from evrp.evaluation.flat import CUSTOMER, Flat
from evrp.evaluation.flat_plans import FlatPlans
from evrp.evaluation.visits import (
    BARRED,
    NO_ROAD,
    SHORT_BREAK,
    WRONG_TRIP,
    RouteFacts,
    VisitFacts,
    Visits,
)
from evrp.model.loads import MASS, VOLUME
from evrp.model.places import Customer, Place
from evrp.model.plan import Plan
from evrp.model.problem import Problem
from evrp.model.vehicles import VehicleType
from evrp.reference import TOLERANCE


def faults_of(problem: Problem, plan: Plan) -> tuple[str, ...]:
    """Return the faults of a plan that fits the problem, without running any scenario."""
    return find_faults(Visits(FlatPlans.of(Flat(problem), plan)))


def find_faults(visits: Visits) -> tuple[str, ...]:
    """Return a sentence for each fault of a single plan. Routes are counted from 1."""
    vehicles, faults = visits.flat.problem.vehicles, []
    used = [0] * len(vehicles)
    for r, route in enumerate(visits.route_facts()):
        used[route.vehicle] += route.driven
        found = [
            *(_overloads(visits, route) if route.overload else ()),
            *([_too_early(visits, route)] if route.too_early_s > TOLERANCE else ()),
            *_too_many(vehicles[route.vehicle], route.trips, route.customers),
            *(_of_stops(visits, route) if route.faults else ()),
        ]
        faults += [f"Route {r + 1} {fault}." for fault in found]
    return (*faults, *_of_customers(visits), *_of_fleet(visits, used))


def not_served(order: str) -> str:
    """Return the fault of leaving out a required order."""
    return f"Customer {order!r} is not served."


def route_of(fault: str) -> int | None:
    """Return the number of the route that has a fault, or None for one of the whole plan."""
    return int(found[1]) if (found := re.match(r"Route (\d+) ", fault)) else None


def _overloads(visits: Visits, route: RouteFacts) -> Iterator[str]:
    flat, first, last = visits.flat, route.first, route.last
    for d, name in enumerate(flat.dimensions):
        fullest = first + int(visits.loads[first : last + 1, d].argmax())
        load, most = visits.loads[fullest, d], flat.capacities[route.vehicle, d]
        if load - most > TOLERANCE:
            unit, limit = {MASS: ("kg", "payload"), VOLUME: ("m3", "volume")}.get(
                name, (name, "capacity")
            )
            place = flat.problem.places[visits.rows["origin"][fullest]]
            where = f" on leaving {place.id!r}" if fullest > first else ""
            yield (
                f"carries {load:,.10g} {unit}{where}, "
                f"more than its vehicle's {limit} of {most:,.10g} {unit}"
            )


def _too_early(visits: Visits, route: RouteFacts) -> str:
    early_s = route.too_early_s
    before_shift_s = visits.flat.vehicles["earliest_s"][route.vehicle] - route.departure_s
    early = f"{early_s / 60:,.0f} min" if early_s >= 120 else f"{early_s:.3g} s"
    if early_s > before_shift_s:
        return f"leaves {early} before all the orders of its first trip are released"
    return f"leaves {early} before its depot opens or its shift starts"


def _too_many(vehicle: VehicleType, trips: int, customers: int) -> Iterator[str]:
    if trips > vehicle.max_trips:
        yield f"makes {trips} trips, more than its vehicle's max_trips of {vehicle.max_trips}"
    if vehicle.max_stops is not None and customers > vehicle.max_stops:
        yield f"serves {customers} stops, more than its vehicle's max_stops of {vehicle.max_stops}"


def _of_stops(visits: Visits, route: RouteFacts) -> Iterator[str]:
    places, vehicle = visits.flat.problem.places, visits.flat.problem.vehicles[route.vehicle]
    for row in map(VisitFacts._make, visits.rows[route.first : route.last + 1].tolist()):
        if not row.faults:
            continue
        place, faults = places[row.site], row.faults
        if faults & NO_ROAD:
            origin = places[row.origin]
            yield f"drives from {origin.id!r} to {place.id!r}, where there is no road"
        if faults & (BARRED | WRONG_TRIP):
            yield from _misplaced(visits, vehicle, place)
        if faults & SHORT_BREAK:
            yield (
                f"takes a break of {row.break_s / 60:.4g} min at {place.id!r}, "
                f"shorter than its vehicle's {vehicle.break_s / 60:.4g} min"
            )


def _misplaced(visits: Visits, vehicle: VehicleType, place: Place) -> Iterator[str]:
    """Say why a vehicle may not stop at a place, or not on this trip."""
    if not isinstance(place, Customer):
        if vehicle.max_trips > 1:
            yield f"reloads at {place.id!r}, which is not among its vehicle's reload_depots"
        return
    vehicles = visits.flat.problem.vehicles
    carriers = [e for e in vehicles if e.underway and place.id in (e.underway.on_board or ())]
    if place.vehicles is not None and vehicle.id not in place.vehicles:
        yield f"serves customer {place.id!r}, who does not accept vehicle type {vehicle.id!r}"
    elif not carriers:
        yield f"serves customer {place.id!r} before it has fetched the order from a depot"
    elif carriers[0] is vehicle:
        yield f"reloads before it serves customer {place.id!r}, whose order is on board"
    else:
        yield f"serves customer {place.id!r}, whose order is on board {carriers[0].id!r}"


def _of_customers(visits: Visits) -> Iterator[str]:
    flat, sites = visits.flat, visits.plans.site.tolist()
    places, visited = flat.problem.places, set(sites)
    unserved = sorted(flat.required - visited)
    yield from (not_served(places[site].id) for site in unserved)
    if len(visited) < len(sites):
        for site, count in sorted(Counter(sites).items()):
            if count > 1 and flat.kinds[site] == CUSTOMER:
                yield f"Customer {places[site].id!r} is served {count} times."


def _of_fleet(visits: Visits, used: list[int]) -> Iterator[str]:
    for vehicle, routes in zip(visits.flat.problem.vehicles, used, strict=True):
        if vehicle.count is not None and routes > vehicle.count:
            yield (
                f"The plan uses {routes} of vehicle type {vehicle.id!r}, "
                f"but the fleet has {vehicle.count}."
            )
        if vehicle.underway and not routes:
            yield f"Vehicle {vehicle.id!r} is on the road, but has no route."
