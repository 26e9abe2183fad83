"""One vehicle on a simulated day."""

import math
from collections import deque
from dataclasses import replace

from evrp import reference
from evrp.model.places import Customer, Place, Station
from evrp.model.plan import Route, Stop
from evrp.model.problem import Problem, home_depot
from evrp.replanning.state import VehicleState


class Van:
    """A vehicle that follows its route one visit at a time.

    The whole of a visit is worked out when the vehicle sets off for it, so `journey` runs ahead of
    the clock. `seen`, `remaining` and `delivered` give away only what has happened by a time.

    Attributes
    ----------
    journey
        The visits so far. One that a new plan has the vehicle drive past has a bare `Place`.
    starts
        For each visit, the place that the vehicle left for it, and when.
    queue_s
        The time spent waiting for plugs.
    """

    def __init__(self, problem: Problem, route: Route, z: reference.Scenario) -> None:
        self._problem = problem
        self._z = z
        self._route = route
        self.journey = reference.depart(problem, route)
        self.starts: list[tuple[str, float]] = []
        self.queue_s = 0.0
        self._home = Stop(home_depot(problem, self.journey.vehicle).id)
        self._todo = deque(route.stops)
        self._stop: Stop | None = None
        self._before = self.journey
        self._needs_plug = False

    @property
    def next_s(self) -> float:
        """When it next asks for a plug or sets off; infinity if it never will."""
        if self._needs_plug:
            return self.journey.visits[-1].plug_s
        if self._stop is self._home or not (self._todo or self.journey.visits):
            return math.inf
        return self.journey.clock_s

    def step(self, plugs: dict[str, list[float]]) -> None:
        """Do what is due at `next_s`. `plugs` holds when each plug of a station falls free."""
        if self._needs_plug:
            self._plug_in(plugs.get(self.journey.place.id))
        else:
            self.starts.append((self.journey.place.id, self.journey.clock_s))
            self._before = replace(self.journey)
            self._set_off()

    def _set_off(self) -> None:
        self._stop = self._todo.popleft() if self._todo else self._home
        reference.visit(self._problem, self.journey, self._stop, self._z)
        self._needs_plug = isinstance(self.journey.place, Station)

    def _plug_in(self, free_s: list[float] | None) -> None:
        """Take the plug that falls free first. The queue is first come, first served."""
        self._needs_plug = False
        visit = self.journey.visits[-1]
        if not free_s or visit.charge.time_s == 0:
            return
        plug = free_s.index(min(free_s))
        if free_s[plug] > visit.plug_s + reference.TOLERANCE:
            self.queue_s += free_s[plug] - visit.plug_s
            visit = self.journey.visits[-1] = visit._replace(plug_s=free_s[plug])
        free_s[plug] = visit.plug_s + visit.charge.time_s
        self._leave_at(max(visit.leave_s, free_s[plug]))

    def _leave_at(self, time_s: float) -> None:
        self.journey.clock_s = time_s
        self.journey.visits[-1] = self.journey.visits[-1]._replace(leave_s=time_s)

    def _has_begun(self, now_s: float) -> bool:
        """Whether it is too late to call off the latest visit."""
        visit = self.journey.visits[-1]
        return self._stop is not None and not self._needs_plug and visit.start_s < now_s

    def delivered(self, now_s: float) -> list[str]:
        """Return the orders whose service has begun."""
        return [
            visit.place.id
            for visit in self.journey.visits
            if isinstance(visit.place, Customer) and visit.start_s < now_s
        ]

    def seen(self, number: int, now_s: float) -> VehicleState | None:
        """Return what the vehicle can report, or None if it has not left."""
        if not self.journey.visits:
            return None
        visit, (origin, left_s) = self.journey.visits[-1], self.starts[-1]
        seen = VehicleState(
            number,
            at=visit.place.id,
            soc_pct=max(0.0, visit.arrival_soc_pct),
            departed_s=self.journey.departure_s,
        )
        if now_s < visit.arrival_s:
            to_go = (visit.arrival_s - now_s) / (visit.arrival_s - left_s)
            soc_pct = to_go * self._before.soc_pct + (1 - to_go) * visit.arrival_soc_pct
            return replace(
                seen,
                at=None,
                heading_to=visit.place.id,
                coming_from=origin,
                remaining_m=to_go * visit.leg.distance_m,
                soc_pct=min(max(0.0, soc_pct), 100.0),
            )
        if not self._has_begun(now_s):
            return seen
        level = max(0.0, visit.charge.soc_pct)
        return replace(
            seen,
            soc_pct=level,
            charging_to_pct=level if isinstance(visit.place, Station) else None,
            ready_s=visit.plug_s + visit.charge.time_s,
        )

    def remaining(self, now_s: float) -> Route:
        """Return its route from the place that it left last, or from the stop where it stands."""
        if not self.journey.visits:
            return self._route if self._todo else Route((), vehicle=self._route.vehicle)
        stops = list(self._todo)
        if self._stop is not None and self._stop is not self._home:
            stops.insert(0, self._stop)
        if now_s < self.journey.visits[-1].arrival_s and isinstance(self._before.place, Station):
            stops.insert(0, Stop(self._before.place.id, charge_add_pct=0.0))
        return replace(self._route, stops=stops, departure_s=self.journey.departure_s)

    def follow(self, route: Route, now_s: float) -> None:
        """Take up a new route, on which a visit that has begun comes first."""
        self._route, self._todo = route, deque(route.stops)
        if not self.journey.visits:
            self.journey = reference.depart(self._problem, route)
        elif not self._has_begun(now_s):
            self._redirect(now_s)
        elif self._stop is not self._home:
            visit, self._stop = self.journey.visits[-1], self._todo.popleft()
            ready_s = visit.plug_s + visit.charge.time_s
            self._leave_at(max(now_s, ready_s, self._stop.leave_after_s or 0.0))

    def _redirect(self, now_s: float) -> None:
        """Finish the leg, and make the visit at its end only if the new route begins with it."""
        visit = self.journey.visits.pop()
        self.journey = replace(self._before)
        if (self._todo[0] if self._todo else self._home).id == visit.place.id:
            self._set_off()
            return
        place, soc_pct = Place(visit.place.id), visit.arrival_soc_pct
        time_s = max(now_s, visit.arrival_s)
        self.journey.place, self.journey.clock_s, self.journey.soc_pct = place, time_s, soc_pct
        self.journey.visits.append(
            visit._replace(
                place=place,
                charge=reference.Charge(soc_pct, 0.0, 0.0),
                start_s=time_s,
                plug_s=time_s,
                leave_s=time_s,
            )
        )
        self._stop, self._needs_plug = None, False
