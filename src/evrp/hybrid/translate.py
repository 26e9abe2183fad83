"""Between the search's drafts and the user's plans."""

import math

from evrp.evaluation.flat import CUSTOMER, DEPOT, STATION, Flat
from evrp.model.plan import Plan, Route, Stop
from evrp.model.problem import Problem
from evrp.search.tours import Draft, Instruction, Tour


def to_route(flat: Flat, tour: Tour) -> Route:
    """Return a finished tour as a driver gets it."""
    problem = flat.problem
    assert tour.instructions is not None
    stops = [
        _stop(problem, site, Instruction(*told))
        for site, told in zip(tour.sites, tour.instructions, strict=True)
    ]
    return Route(stops, departure_s=tour.departure_s, vehicle=problem.vehicles[tour.vehicle].id)


def _stop(problem: Problem, site: int, told: Instruction) -> Stop:
    adds = problem.charge_by == "add" and not problem.full_recharge
    return Stop(
        problem.places[site].id,
        charge_to_pct=None if adds else told.charge_pct,
        charge_add_pct=told.charge_pct if adds else None,
        leave_after_s=told.leave_after_s,
        break_s=told.break_s,
        window=told.window + 1 if told.window else None,
    )


def to_plan(flat: Flat, draft: Draft) -> Plan:
    """Return a finished draft as a plan."""
    return Plan(
        [to_route(flat, tour) for tour in draft.tours],
        unassigned=[flat.problem.places[site].id for site in sorted(draft.absent)],
    )


def to_sketch(flat: Flat, route: Route, vehicle: int) -> Tour:
    """Return a route's visits and departure as a tour of this vehicle type."""
    sites = [flat.problem.position(stop.id) for stop in route.stops]
    if flat.problem.vehicles[vehicle].battery_kwh is None:
        sites = [site for site in sites if flat.kinds[site] != STATION]
    sites = [site for site in sites if flat.kinds[site] != DEPOT or flat.allowed[vehicle, site]]
    departure_s = -math.inf if route.departure_s is None else route.departure_s
    return Tour(vehicle, tuple(sites), departure_s)


def to_draft(flat: Flat, plan: Plan) -> Draft:
    """Return what can be kept of any plan: each customer once, on a vehicle that may serve it."""
    ids = [vehicle.id for vehicle in flat.problem.vehicles]
    is_customer = flat.sites["kind"] == CUSTOMER
    waiting = dict.fromkeys(is_customer.nonzero()[0].tolist(), True)
    spare = flat.vehicles["count"].copy()
    tours = []
    for route in plan.routes:
        vehicle = ids.index(route.vehicle) if route.vehicle else int((spare > 0).argmax())
        spare[vehicle] -= 1
        tour = to_sketch(flat, route, vehicle)
        sites = [
            site
            for site in tour.sites
            if not is_customer[site] or (flat.allowed[vehicle, site] and waiting.pop(site, False))
        ]
        tours.append(tour._replace(sites=tuple(sites)))
    return Draft.of(flat, tours, waiting)
