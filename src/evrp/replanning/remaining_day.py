"""The rest of the day as an ordinary problem, with the old plan in its terms."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from evrp.explain.words import route_names
from evrp.model.day_log import DayLog
from evrp.model.errors import InputError
from evrp.model.places import Customer, Depot, Place
from evrp.model.plan import Plan, Route, Stop, charges
from evrp.model.problem import Problem
from evrp.model.rules import charger_at, earliest_departure_s, trips_of
from evrp.model.vehicles import VehicleType
from evrp.reference import location_of
from evrp.replanning.added_orders import with_orders
from evrp.replanning.fleet import Fleet
from evrp.replanning.network import slowed
from evrp.replanning.progress import RouteProgress, orders_among, route_progress
from evrp.replanning.starts import network_with_starts
from evrp.replanning.state import State
from evrp.replanning.validation import check_day


class RemainingDay:
    """What is left to plan.

    Attributes
    ----------
    state
        The state, with lists that count from the morning.
    today
        The whole day's problem, with the added orders.
    routes, fleet
        Where each route of the old plan stands, and the vehicles that may still drive.
    problem, kept
        The problem of the rest of the day, and the old plan in its terms.
    """

    def __init__(self, problem: Problem, plan: Plan, state: State) -> None:
        self.state = _since_morning(state, plan.log or DayLog())
        known = {place.id for place in problem.places} - {order.id for order in state.added}
        self.today = with_orders(problem, [x for x in self.state.added if x.id not in known])
        check_day(self.today, plan, self.state)
        self.routes = route_progress(self.today, plan, self.state)
        self._gone = {*self.state.done, *self.state.cancelled, *self.state.closed_stations}
        orders = [order for order in self.today.customers if order.id not in self._gone]
        learns = _knows_the_past(plan, self.state)
        self.fleet = Fleet(self.today, self.routes, self.state, orders, learns=learns)
        self._morning_types = {vehicle.id: vehicle for vehicle in self.today.vehicles}
        self._morning_types |= {v.id: self.routes[n - 1].vehicle for n, v in self.fleet.own.items()}
        self.problem = self._problem()
        self._vehicles = {vehicle.id: vehicle for vehicle in self.problem.vehicles}
        self.kept = self.plan_of([self._kept_route(each) for each in self.routes])

    @property
    def has_choices(self) -> bool:
        """Whether anything is left to decide."""
        out = [vehicle for vehicle in self.problem.vehicles if vehicle.underway]
        can_stop = self.problem.stations or any(vehicle.break_s for vehicle in out)
        return bool(self.problem.customers or (out and can_stop))

    @property
    def log(self) -> DayLog:
        """What the next replan must know."""
        lists = "done", "cancelled", "added", "closed_stations"
        so_far = {name: getattr(self.state, name) for name in lists}
        return DayLog(time_s=self.state.time_s, routes=self.fleet.logs(), **so_far)

    def morning_type(self, route: Route) -> VehicleType:
        """Return the type that today's problem has for a route's vehicle."""
        return self._morning_types[self.vehicle(route).id]

    def route_names(self, plan: Plan) -> list[str]:
        """Return what a dispatcher calls each route of a plan for the rest of the day."""
        return route_names(map(self.morning_type, plan.routes))

    def vehicle(self, route: Route) -> VehicleType:
        """Return the type that drives a route of the rest of the day."""
        return self._vehicles[route.vehicle or self.problem.vehicles[0].id]

    def plan_of(self, routes: Sequence[Route]) -> Plan:
        """Return the plan of these routes, which lists the open orders that they leave out."""
        served = {stop.id for route in routes for stop in route.stops}
        return Plan(routes, unassigned=[c.id for c in self.problem.customers if c.id not in served])

    def _problem(self) -> Problem:
        today, own = self.today, self.fleet.own
        places = [place for place in today.places if place.id not in self._gone]
        out = [self.routes[number - 1] for number, vehicle in own.items() if vehicle.underway]
        stopped = {each.number: each.report.at for each in out if each.report.at}
        driving = [each for each in out if each.number not in stopped]
        names = (*(place.id for place in places), *stopped.values())
        rows = sorted({location_of(today, name) for name in names})
        row_of = {location: row for row, location in enumerate(rows)}
        start_rows = {number: row_of[location_of(today, at)] for number, at in stopped.items()}
        start_rows |= {each.number: row for row, each in enumerate(driving, len(rows))}
        network = network_with_starts(today, rows, driving)
        return replace(
            today,
            places=[
                *(self._at_row(place, row_of[location_of(today, place.id)]) for place in places),
                *(Depot(own[number].id, location=row) for number, row in start_rows.items()),
            ],
            vehicles=[*self.fleet.spare, *own.values()],
            roads=network.roads(),
            traffic=slowed(network.traffic(), self.state.slowdown),
            energy_spread_pct=self.fleet.energy_spread_pct,
        )

    def _at_row(self, place: Place, row: int) -> Place:
        """Return a place at its new row, and an order with the types that can still serve it."""
        if not isinstance(place, Customer):
            return replace(place, location=row)
        is_loaded = place.id in self.fleet.carriers
        return replace(
            place,
            location=row,
            vehicles=self.fleet.may_serve(place),
            prize=None if is_loaded else place.prize,
            release_s=0.0 if is_loaded else place.release_s,
            charger=None if place.charger in self._gone else place.charger,
        )

    def _kept_route(self, progress: RouteProgress) -> Route:
        vehicle = self.fleet.own.get(progress.number) or self._vehicles[progress.vehicle.id]
        stops = self._kept_stops(progress, vehicle)
        if not (progress.phase == "out" or orders_among(self.problem, stops)):
            stops = []
        if vehicle.underway:
            wait_s = progress.current and progress.current.leave_after_s
            departure_s = max(wait_s or 0.0, vehicle.underway.time_s)
            return Route(stops, departure_s=departure_s, vehicle=vehicle.id)
        if not stops or vehicle.count == 0:
            return Route((), vehicle=vehicle.id)
        departure_s = max(progress.departure_s, earliest_departure_s(self.problem, vehicle, stops))
        return Route(stops, departure_s=departure_s, vehicle=vehicle.id)

    def _kept_stops(self, progress: RouteProgress, vehicle: VehicleType) -> list[Stop]:
        """Return a route's stops, less what is gone and the trips that this leaves empty."""
        left = [self._kept_stop(stop) for stop in progress.ahead if stop.id not in self._gone]
        first, *later = trips_of(self.problem, left)
        later = [trip for trip in later if orders_among(self.problem, trip)]
        if later and not vehicle.underway and not orders_among(self.problem, first):
            first = later.pop(0)[1:]
        stops = [*first, *(stop for trip in later for stop in trip)]
        had_break = vehicle.underway.break_taken if vehicle.underway else not vehicle.break_s
        if had_break and vehicle.max_driving_s == math.inf and progress.vehicle.break_s:
            return [replace(stop, break_s=None) for stop in stops]
        return stops

    def _kept_stop(self, stop: Stop) -> Stop:
        """Drop the charge from a service or a reload whose station has closed."""
        if charges(stop) and charger_at(self.problem, self.problem.place(stop.id)) is None:
            return replace(stop, charge_to_pct=None, charge_add_pct=None)
        return stop


def _knows_the_past(plan: Plan, state: State) -> bool:
    """Whether the plan tells what was driven so far: it has a log, or it is the morning's."""
    if plan.log and plan.log.time_s:
        return True
    named = {*plan.unassigned, *(stop.id for route in plan.routes for stop in route.stops)}
    return named.issuperset(state.done)


def _since_morning(state: State, log: DayLog) -> State:
    """Return the state with lists that count from the morning. Where two differ, the new holds."""
    added = {order.id: order for order in log.added}
    for order in state.added:
        if order.id in log.done and _address(order) != _address(added.get(order.id, order)):
            raise InputError(
                f"state: added: the id {order.id!r} is taken by an order that is done; "
                "give the new one its own."
            )
    repeated = {order.id for order in state.added}
    return replace(
        state,
        done=_joined(log.done, state.done, less=state.cancelled),
        cancelled=_joined(log.cancelled, state.cancelled, less=state.done),
        added=[*(order for order in log.added if order.id not in repeated), *state.added],
        closed_stations=_joined(
            log.closed_stations, state.closed_stations, less=state.reopened_stations
        ),
    )


def _joined(old: Iterable[str], new: Iterable[str], *, less: Iterable[str]) -> list[str]:
    dropped = set(less)
    return [name for name in dict.fromkeys((*old, *new)) if name not in dropped]


def _address(order: Customer) -> tuple[float | None, ...]:
    return order.lat, order.lon, order.x_m, order.y_m, order.location
