"""The rest of the day as an ordinary problem, and the way back from its plans to the fleet's."""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

from evrp import reference
from evrp.model.places import Customer, Depot, Place, Station
from evrp.model.plan import Plan, Route, Stop
from evrp.model.problem import Problem, home_depot
from evrp.model.vehicles import Underway, VehicleType
from evrp.replanning.network import Network, slowed, with_orders
from evrp.replanning.progress import Standing, standings
from evrp.replanning.state import State, VehicleState


class RestOfDay:
    """What is left to plan.

    Every vehicle that the state lists becomes a type of its own, and one that is out is the only
    type that may serve the orders on board. The other types keep the vehicles that are left.

    Attributes
    ----------
    today
        The whole day's problem, with the added orders.
    standings
        Where each route of the old plan stands.
    problem, kept
        The problem of the rest of the day, and the old plan in its terms.
    """

    def __init__(self, problem: Problem, plan: Plan, state: State) -> None:
        self.state = state
        self.today = with_orders(problem, state.added)
        self.standings = standings(self.today, plan, state)
        self._gone = {*state.done, *state.cancelled, *state.closed_stations}
        taken = {place.id for place in self.today.places} | {v.id for v in self.today.vehicles}
        self._own_ids = {
            each.number: _unused(f"route {each.number}", taken)
            for each in self.standings
            if each.seen and each.phase != "back"
        }
        self._out = [(s, s.seen) for s in self.standings if s.seen and s.phase == "out"]
        self._type_ids = {vehicle.id: vehicle.id for vehicle in self.today.vehicles}
        self._type_ids |= {
            name: self.standings[n - 1].vehicle.id for n, name in self._own_ids.items()
        }
        self.problem = self._problem()
        self._vehicles = {vehicle.id: vehicle for vehicle in self.problem.vehicles}
        self.kept = self.plan_of([self._kept_route(each) for each in self.standings])

    @property
    def has_choices(self) -> bool:
        """Whether anything is left to decide."""
        return bool(self.problem.customers or (self._out and self.problem.stations))

    def type_id(self, route: Route) -> str:
        """Return the id that today's problem has for the type of a route's vehicle."""
        return self._type_ids[route.vehicle or self.problem.vehicles[0].id]

    def vehicle(self, route: Route) -> VehicleType:
        """Return the type that drives a route of the rest of the day."""
        return self._vehicles[route.vehicle or self.problem.vehicles[0].id]

    def plan_of(self, routes: Sequence[Route]) -> Plan:
        """Return the plan of these routes, which lists the open orders that they leave out."""
        served = {stop.id for route in routes for stop in route.stops}
        return Plan(routes, unassigned=[c.id for c in self.problem.customers if c.id not in served])

    def numbered(self, plan: Plan) -> Plan:
        """Return a plan with each route where its vehicle, or the most like it, stood before."""
        routes = [Route((), vehicle=route.vehicle) for route in self.kept.routes]
        owners = {name: number - 1 for number, name in self._own_ids.items()}
        spare = []
        for route in plan.routes:
            if route.vehicle in owners:
                routes[owners[route.vehicle]] = route
            elif route.stops:
                spare.append(replace(route, vehicle=self.vehicle(route).id))
        places = self._places_of(spare)
        for k, route in enumerate(spare):
            if k in places:
                routes[places[k]] = route
            else:
                routes.append(route)
        for standing, _ in self._out:
            r = standing.number - 1
            can_wait = standing.current and routes[r].departure_s
            if (underway := self.vehicle(routes[r]).underway) and not can_wait:
                routes[r] = replace(routes[r], departure_s=underway.time_s)
        return self.plan_of(routes)

    def _places_of(self, routes: list[Route]) -> dict[int, int]:
        """Match routes from a depot to old ones of their type, by the stops that they share."""
        old = {
            r: {stop.id for stop in self.kept.routes[r].stops}
            for r, standing in enumerate(self.standings)
            if standing.phase == "home"
        }
        pairs = sorted(
            (-sum(stop.id in names for stop in route.stops), not names, r, k)
            for r, names in old.items()
            for k, route in enumerate(routes)
            if route.vehicle == self.kept.routes[r].vehicle
        )
        places: dict[int, int] = {}
        for *_, r, k in pairs:
            if k not in places and old.pop(r, None) is not None:
                places[k] = r
        return places

    def _kept_route(self, standing: Standing) -> Route:
        vehicle = self._vehicles[self._own_ids.get(standing.number, standing.vehicle.id)]
        stops = [stop for stop in standing.ahead if stop.id not in self._gone]
        if vehicle.underway:
            wait_s = standing.current and standing.current.leave_after_s
            return Route(
                stops, departure_s=max(wait_s or 0.0, vehicle.underway.time_s), vehicle=vehicle.id
            )
        delivers = any(isinstance(self.today.place(stop.id), Customer) for stop in stops)
        if not delivers or vehicle.count == 0:
            return Route((), vehicle=vehicle.id)
        departure_s = max(standing.departure_s, vehicle.shift_start_s)
        return Route(stops, departure_s=departure_s, vehicle=vehicle.id)

    def _problem(self) -> Problem:
        today = self.today
        places = [place for place in today.places if place.id not in self._gone]
        standing_at = [seen.at for _, seen in self._out if seen.at]
        rows = sorted({self._location(name) for name in (*(p.id for p in places), *standing_at)})
        row_of = {location: row for row, location in enumerate(rows)}
        driving = [(standing, seen) for standing, seen in self._out if seen.heading_to]
        network = Network(today, rows + [self._location(seen.heading_to) for _, seen in driving])
        start_rows = {s.number: row_of[self._location(seen.at)] for s, seen in self._out if seen.at}
        for row, (standing, seen) in enumerate(driving, len(rows)):
            origin, target = self._location(standing.last_id), self._location(seen.heading_to)
            whole_m = today.distance_m.item(origin, target)
            network.set_back(row, origin, whole_m if seen.remaining_m is None else seen.remaining_m)
            start_rows[standing.number] = row
        at_home = self._at_home()
        carriers = {stop.id: self._own_ids[s.number] for s, _ in self._out for stop in s.ahead}
        return replace(
            today,
            places=[
                *(
                    self._open(place, row_of[self._location(place.id)], carriers, at_home)
                    for place in places
                ),
                *(Depot(self._own_ids[number], location=row) for number, row in start_rows.items()),
            ],
            vehicles=[*at_home, *(self._underway(*each) for each in self._out)],
            roads=network.roads(),
            traffic=slowed(network.traffic(), self.state.slowdown),
        )

    def _location(self, place_id: str | None) -> int:
        return reference.location_of(self.today, str(place_id))

    def _open(
        self, place: Place, row: int, carriers: dict[str, str], at_home: list[VehicleType]
    ) -> Place:
        """Return a place at its new row, and an order with the types that can still serve it."""
        if not isinstance(place, Customer):
            return replace(place, location=row)
        if place.id in carriers:
            return replace(place, location=row, vehicles=[carriers[place.id]], prize=None)
        allowed = [
            vehicle.id
            for vehicle in at_home
            if place.vehicles is None or self._type_ids[vehicle.id] in place.vehicles
        ]
        return replace(place, location=row, vehicles=allowed)

    def _at_home(self) -> list[VehicleType]:
        """Return the types of the vehicles that have yet to leave."""
        apart = Counter(s.vehicle.id for s in self.standings if s.seen or s.phase == "back")
        types = []
        for vehicle in self.today.vehicles:
            count = None if vehicle.count is None else max(0, vehicle.count - apart[vehicle.id])
            types.append(self._leaving(replace(vehicle, count=count), self.state.time_s))
        for standing in self.standings:
            if (seen := standing.seen) and standing.phase == "home":
                own = replace(standing.vehicle, id=self._own_ids[standing.number], count=1)
                if seen.soc_pct is not None:
                    own = replace(own, start_soc_pct=seen.soc_pct)
                types.append(self._leaving(own, max(self.state.time_s, seen.ready_s or 0.0)))
        return types

    def _leaving(self, vehicle: VehicleType, earliest_s: float) -> VehicleType:
        depot = home_depot(self.today, vehicle)
        if earliest_s > min(vehicle.shift_end_s, depot.closes_s):
            return replace(vehicle, depot=depot.id, count=0)
        return replace(
            vehicle, depot=depot.id, shift_start_s=max(vehicle.shift_start_s, earliest_s)
        )

    def _underway(self, standing: Standing, seen: VehicleState) -> VehicleType:
        own_id = self._own_ids[standing.number]
        cancelled = cancelled_on(self.today, standing.route, self.state.cancelled)
        underway = Underway(
            place=own_id,
            time_s=max(self.state.time_s, seen.ready_s or 0.0),
            soc_pct=100.0 if seen.soc_pct is None else seen.soc_pct,
            departed_s=standing.departure_s,
            extra_load_kg=seen.extra_load_kg + sum(order.demand_kg for order in cancelled),
        )
        if standing.current:
            underway = self._after(standing.vehicle, standing.current, underway)
        return replace(
            standing.vehicle,
            id=own_id,
            count=1,
            depot=home_depot(self.today, standing.vehicle).id,
            payload_kg=math.inf,
            fixed_cost=0.0,
            underway=underway,
        )

    def _after(self, vehicle: VehicleType, stop: Stop, underway: Underway) -> Underway:
        """Let the charge in progress, if this stop is one, run to its end."""
        station = self.today.place(stop.id)
        if not isinstance(station, Station):
            return underway
        charge = reference.charge(vehicle, station, stop, underway.soc_pct)
        time_s = max(underway.time_s, self.state.time_s + charge.time_s)
        return replace(
            underway,
            place=station.id,
            time_s=time_s,
            soc_pct=charge.soc_pct,
            plugged_in=time_s > self.state.time_s,
        )


def cancelled_on(problem: Problem, route: Route, cancelled: Collection[str]) -> list[Customer]:
    """Return the cancelled orders of a route."""
    places = (problem.place(stop.id) for stop in route.stops if stop.id in cancelled)
    return [place for place in places if isinstance(place, Customer)]


def _unused(name: str, taken: Collection[str]) -> str:
    while name in taken:
        name += "'"
    return name
