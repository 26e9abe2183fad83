"""The vehicle types of the rest of the day."""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial

from evrp.model.day_log import RouteLog
from evrp.model.loads import is_pure_pickup, load_dimensions, pickups_of
from evrp.model.places import Customer
from evrp.model.problem import Problem
from evrp.model.rules import break_due_s, end_place, home_depot, latest_return_s
from evrp.model.vehicles import VehicleType
from evrp.replanning.consumption import Forecast, scaled
from evrp.replanning.network import slowed
from evrp.replanning.progress import RouteProgress
from evrp.replanning.replay import Replay
from evrp.replanning.state import State
from evrp.replanning.underway import Departed, ready_to_leave

_MARGIN_SPREADS = 2.0  # an unreported charge is taken to be this many spreads below its estimate


class Fleet:
    """Every vehicle of which something is known becomes a type of its own.

    The morning's types keep the vehicles that are left.

    Attributes
    ----------
    departed
        The vehicles that are out or back, by the number of their route.
    own
        The type of each single vehicle that may still drive, likewise.
    spare
        The morning's types.
    carriers
        For each order on board, the id of the type that carries it.
    """

    def __init__(
        self,
        problem: Problem,
        routes: Sequence[RouteProgress],
        state: State,
        orders: Sequence[Customer],
        *,
        learns: bool,
    ) -> None:
        self._problem, self._routes, self._now_s = problem, routes, state.time_s
        self._orders, self._learns = orders, learns
        self._taken = {place.id for place in problem.places} | {v.id for v in problem.vehicles}
        today = cache(partial(_slowed_problem, problem, state.slowdown))
        self.departed = {
            each.number: Departed(problem, each, Replay(today, each, state.time_s), state.time_s)
            for each in routes
            if each.phase != "home"
        }
        readings = {n: each.readings for n, each in self.departed.items() if learns}
        self.forecast = Forecast(problem, readings, state.energy_factor)
        self._open_ids = {order.id for order in orders}
        self.carriers = {
            order.id: self._own_id(number)
            for number, each in self.departed.items()
            for order in each.on_board
        }
        own = {each.number: self._own_type(each) for each in routes}
        self.own = {number: vehicle for number, vehicle in own.items() if vehicle}
        self.spare = self._spare_types()

    def may_serve(self, order: Customer) -> list[str]:
        """Return the ids of the types that can still serve an open order."""
        if order.id in self.carriers:
            return [self.carriers[order.id]]
        accepts = order.vehicles or ()
        if order.vehicles is None:
            accepts = [vehicle.id for vehicle in self.spare]
        return [
            *(vehicle.id for vehicle in self.spare if vehicle.id in accepts),
            *(
                vehicle.id
                for number, vehicle in self.own.items()
                if self._routes[number - 1].vehicle.id in accepts
                and (not vehicle.underway or vehicle.max_trips > 1 or is_pure_pickup(order))
            ),
        ]

    @property
    def energy_spread_pct(self) -> float:
        """The widest spread of energy use among the vehicles that may still drive."""
        numbers: list[int | None] = list(self.own)
        numbers += [None] * (not numbers or any(each.count != 0 for each in self.spare))
        return max(self.forecast.of(number).spread_pct for number in numbers)

    def logs(self) -> list[RouteLog]:
        """Return what the next replan must know of each route."""
        return [
            self.departed[each.number].log(learns=self._learns)
            if each.number in self.departed
            else _log_at_depot(each)
            for each in self._routes
        ]

    def _own_id(self, number: int) -> str:
        return _unused(f"route {number}", self._taken)

    def _own_type(self, progress: RouteProgress) -> VehicleType | None:
        if progress.phase == "home":
            is_known = progress.is_listed or _log_at_depot(progress) != RouteLog()
            return self._waiting(progress) if is_known else None
        departed = self.departed[progress.number]
        if progress.phase == "out" or any(stop.id in self._open_ids for stop in progress.ahead):
            return self._underway(departed)
        if departed.trips_left == 1 or self._open_ids <= self.carriers.keys():
            return None
        if not progress.is_listed and end_place(self._problem, progress.vehicle) is None:
            return None
        vehicle = self._underway(departed)
        return vehicle if self._can_go_again(vehicle) else None

    def _waiting(self, progress: RouteProgress) -> VehicleType:
        """Return the type of a vehicle that has yet to leave."""
        soc_pct, log = progress.report.soc_pct or 0.0, _log_at_depot(progress)
        _, ready_s, _ = ready_to_leave(self._problem, progress, soc_pct, self._now_s)
        vehicle = replace(progress.vehicle, id=self._own_id(progress.number), count=1)
        if log.start_soc_pct is not None:
            vehicle = replace(vehicle, start_soc_pct=log.start_soc_pct)
        if log.break_after is not None:
            length_s = vehicle.break_s if vehicle.max_driving_s < math.inf else 0.0
            vehicle = replace(
                vehicle, break_s=length_s, break_earliest_s=0.0, break_latest_s=math.inf
            )
        return self._leaving(vehicle, ready_s)

    def _spare_types(self) -> list[VehicleType]:
        taken = Counter(
            each.vehicle.id
            for each in self._routes
            if each.number in self.own or each.phase != "home"
        )
        return [
            self._leaving(
                replace(each, count=each.count and max(0, each.count - taken[each.id])), self._now_s
            )
            for each in self._problem.vehicles
        ]

    def _leaving(self, vehicle: VehicleType, earliest_s: float) -> VehicleType:
        """Return a type that leaves no sooner than this, or has no vehicles if that is too late."""
        depot = home_depot(self._problem, vehicle)
        vehicle = scaled(replace(vehicle, depot=depot.id), self.forecast.of(None).factor)
        if earliest_s > min(vehicle.shift_end_s, depot.closes_s, vehicle.break_latest_s):
            return replace(vehicle, count=0)
        return replace(vehicle, shift_start_s=max(vehicle.shift_start_s, earliest_s))

    def _underway(self, departed: Departed) -> VehicleType:
        number, vehicle = departed.progress.number, departed.progress.vehicle
        own_id, most_stops = self._own_id(number), vehicle.max_stops
        takes_more = departed.trips_left > 1 or self._has_pickups
        return replace(
            scaled(vehicle, self.forecast.of(number).factor),
            id=own_id,
            count=1,
            depot=home_depot(self._problem, vehicle).id,
            payload_kg=vehicle.payload_kg if takes_more else math.inf,
            fixed_cost=0.0,
            max_trips=departed.trips_left,
            max_stops=most_stops and max(0, most_stops - departed.orders_served),
            underway=departed.underway(own_id, self._soc_pct(departed), self._open_ids),
        )

    @cached_property
    def _has_pickups(self) -> bool:
        dimensions = load_dimensions(self._problem)
        return any(any(pickups_of(order, dimensions)) for order in self._orders)

    def _soc_pct(self, departed: Departed) -> float:
        """Return a vehicle's charge, or a low estimate for one that is back and reported none."""
        progress = departed.progress
        for soc_pct in progress.report.soc_pct, departed.end_soc_pct:
            if soc_pct is not None:
                return soc_pct
        if progress.vehicle.battery_kwh is None:
            return 100.0
        _, level_pct, expected_pct = departed.replay.since_last_charge()
        use = self.forecast.of(progress.number)
        used_pct = expected_pct * use.factor * (1 + _MARGIN_SPREADS * use.spread_pct / 100)
        return min(max(level_pct - used_pct, 0.0), 100.0)

    def _can_go_again(self, vehicle: VehicleType) -> bool:
        """Whether a vehicle that is back has the time, the driving and the charge to reload."""
        underway = vehicle.underway
        assert underway is not None
        latest_s = min(
            latest_return_s(self._problem, vehicle, underway.departed_s), break_due_s(vehicle)
        )
        return (
            underway.time_s + vehicle.reload_s < latest_s
            and underway.driven_s <= vehicle.max_driving_s
            and (vehicle.battery_kwh is None or underway.soc_pct >= vehicle.min_soc_pct)
        )


def _log_at_depot(progress: RouteProgress) -> RouteLog:
    """Return what has been said of a vehicle that has yet to leave."""
    report, log = progress.report, progress.log
    levels = report.charging_to_pct, report.soc_pct, log.start_soc_pct
    had_break = log.break_after is not None if report.break_taken is None else report.break_taken
    return RouteLog(
        start_soc_pct=next((level for level in levels if level is not None), None),
        break_after=0 if had_break else None,
    )


def _slowed_problem(problem: Problem, slowdown: float) -> Problem:
    if slowdown == 1:
        return problem
    roads = replace(problem.roads, distance_m=problem.distance_m)
    return replace(problem, roads=roads, traffic=slowed(problem.traffic, slowdown))


def _unused(name: str, taken: Collection[str]) -> str:
    while name in taken:
        name += "'"
    return name
