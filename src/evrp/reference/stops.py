"""What happens at a stop, at the end of a route, and so along a whole route."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from evrp.model import rules
from evrp.model.places import Customer, Depot, Place, Station
from evrp.model.plan import Route, Stop, charges
from evrp.model.problem import Problem
from evrp.reference.journey import Journey, Visit, depart, next_leg, trip_orders
from evrp.reference.physics import TOLERANCE, Charge, Leg, charge, soc_after
from evrp.reference.scenario import Scenario, mean_day


class Terms(NamedTuple):
    """What a stop asks of a vehicle, if the service takes `service_s`."""

    opens_s: float
    closes_s: float
    service_s: float
    station: Station | None


def run_route(problem: Problem, route: Route, day: Scenario = mean_day) -> Journey:
    """Drive a whole route in one scenario. A vehicle with no stops stays at home."""
    journey = depart(problem, route, day)
    for k, stop in enumerate(route.stops):
        visit(problem, journey, stop, day, ahead=route.stops[k + 1 :])
    if route.stops or journey.vehicle.underway:
        finish(problem, journey, day)
    return journey


def visit(
    problem: Problem,
    journey: Journey,
    stop: Stop,
    day: Scenario,
    *,
    ahead: Sequence[Stop] = (),
    leg: Leg | None = None,
    plug_free_s: float = -math.inf,
) -> None:
    """Drive to a stop; serve or reload, charge and rest there; and stay on if told to.

    A reload takes on the next trip of the stops `ahead`. A `leg` replaces the usual one, and no
    charge begins before `plug_free_s`.
    """
    place, origin = problem.place(stop.id), journey.place
    expected = terms = terms_of(problem, journey, stop)
    if day.service_s and isinstance(place, Customer):
        service_s = day.service_s(problem.position(place.id))
        if service_s != place.service_s:
            terms = terms_of(problem, journey, stop, service_s)
    seen = _arrive(journey, place, leg or next_leg(problem, journey, stop.id, day.z), terms)
    plug_s = seen.served_s if isinstance(place, Station) else seen.start_s
    if stop.break_s:
        seen = _take_break(journey, seen, stop.break_s, expected)
    if station := terms.station:
        wait_s = station.busy_probability * station.busy_wait_s
        if day.busy_wait_s:
            wait_s = day.busy_wait_s(problem.position(origin.id), problem.position(station.id))
        charged = charge(journey.vehicle, station, stop, journey.soc_pct)
        plug_s = max(plug_s + wait_s, plug_free_s)
        seen = seen._replace(
            charge=charged,
            busy_wait_s=wait_s,
            plug_s=plug_s,
            leave_s=max(seen.leave_s, plug_s + charged.time_s),
        )
    until_s = max(_change_load(problem, journey, ahead), stop.leave_after_s or 0.0)
    _leave(journey, seen._replace(leave_s=until_s) if until_s > seen.leave_s else seen)


def finish(problem: Problem, journey: Journey, day: Scenario, *, leg: Leg | None = None) -> None:
    """Drive to the depot at which the route ends. An open route is over where it stands."""
    vehicle = journey.vehicle
    closes_s = min(vehicle.shift_end_s, journey.left_depot_s + vehicle.max_duration_s)
    if depot := rules.end_place(problem, vehicle):
        terms = Terms(depot.opens_s, min(depot.closes_s, closes_s), 0.0, None)
        seen = _arrive(journey, depot, leg or next_leg(problem, journey, depot.id, day.z), terms)
    else:
        seen = _arrive(journey, journey.place, Leg(0.0, 0.0, 0.0), Terms(0.0, closes_s, 0.0, None))
    due_s = math.inf if journey.breaks else rules.break_due_s(vehicle)
    _leave(journey, seen._replace(break_by_s=due_s, is_end=True))


def terms_of(
    problem: Problem, journey: Journey, stop: Stop, service_s: float | None = None
) -> Terms:
    """Return when a stop may start: in the window aimed for, and in its charger's hours."""
    place, bounds_end = problem.place(stop.id), problem.window_bounds == "end"
    opens_s, closes_s = rules.windows_of(place)[(stop.window or 1) - 1]
    if isinstance(place, (Customer, Station)):
        service_s = place.service_s if service_s is None else service_s
        closes_s -= service_s * bounds_end
    else:
        service_s = journey.vehicle.reload_s
    plugs_in = charges(stop) or isinstance(place, Station)
    station = rules.charger_at(problem, place) if plugs_in else None
    if station:
        opens_s = max(opens_s, station.opens_s)
        closes_s = min(closes_s, station.closes_s - station.service_s * bounds_end)
    return Terms(opens_s, closes_s, service_s, station)


def _arrive(journey: Journey, place: Place, leg: Leg, terms: Terms) -> Visit:
    """Drive a leg, and return the visit as it would be with no charge and no break."""
    journey.place = place
    journey.soc_pct = soc_after(journey.vehicle, journey.soc_pct, leg.energy_kwh)
    journey.distance_m += leg.distance_m
    journey.driven_s += leg.travel_s
    arrival_s = journey.clock_s + leg.travel_s
    start_s = max(arrival_s, terms.opens_s)
    plug_s = leave_s = served_s = start_s + terms.service_s
    no_charge = Charge(journey.soc_pct, 0.0, 0.0)
    return Visit(  # by position, since keywords make a simulated day much slower
        place,
        leg,
        no_charge,
        arrival_s,
        start_s,
        plug_s,
        leave_s,
        journey.soc_pct,
        served_s,
        terms.closes_s,
        terms.station,
        journey.driven_s,
        journey.distance_m > 0,
    )


def _take_break(journey: Journey, seen: Visit, length_s: float, expected: Terms) -> Visit:
    """Fit a break into a visit. The driver decides by the mean service time.

    At a station it runs beside everything else. Elsewhere it comes before the service if that
    still starts on time, and if either the break may start by then or it would be late afterwards.
    """
    vehicle = journey.vehicle
    earliest_s, latest_s = (0.0, math.inf) if journey.breaks else rules.break_window(vehicle)
    begins_s, start_s, served_s = max(seen.arrival_s, earliest_s), seen.start_s, seen.served_s
    if not isinstance(seen.place, Station):
        fits = begins_s + length_s <= expected.closes_s + TOLERANCE
        may_start = earliest_s <= start_s + TOLERANCE
        if fits and (may_start or start_s + expected.service_s >= latest_s + TOLERANCE):
            start_s = max(expected.opens_s, begins_s + length_s)
            served_s += start_s - seen.start_s
        else:
            begins_s = max(served_s, earliest_s)
    if vehicle.break_s:
        journey.breaks, journey.driven_s = journey.breaks + 1, 0.0
    return seen._replace(
        start_s=start_s,
        served_s=served_s,
        leave_s=max(served_s, begins_s + length_s),
        break_start_s=begins_s,
        break_s=length_s,
        break_by_s=latest_s,
    )


def _change_load(problem: Problem, journey: Journey, ahead: Sequence[Stop]) -> float:
    """Drop and collect an order, or take on the next trip. Return when its goods are ready."""
    if isinstance(journey.place, Customer):
        journey.load_kg += journey.place.pickup_kg - journey.place.demand_kg
    if not isinstance(journey.place, Depot):
        return 0.0
    orders = trip_orders(problem, ahead)
    journey.load_kg = sum(order.demand_kg for order in orders)
    return max((order.release_s for order in orders), default=0.0)


def _leave(journey: Journey, seen: Visit) -> None:
    journey.clock_s, journey.soc_pct = seen.leave_s, seen.charge.soc_pct
    journey.visits.append(seen)
