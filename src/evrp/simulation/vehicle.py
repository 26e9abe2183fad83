"""One vehicle on a simulated day. Every step is the reference model's."""

import math
from collections import deque
from dataclasses import dataclass, replace

from evrp import reference
from evrp.model.places import Depot, Place, Station
from evrp.model.plan import Route, Stop
from evrp.model.problem import Problem
from evrp.model.rules import end_place
from evrp.reference import Journey, Leg, Visit

Plugs = dict[str, list[float]]
"""For each station that has a limit, when each of its plugs falls free."""


@dataclass
class Step:
    """A drive and the visit at its end, with all that is needed to work them out again.

    Attributes
    ----------
    stop, ahead
        The stop, which is None for the end of the route, and for a reload the stops after it.
    before
        The vehicle as it set off.
    leg
        The way that it took, if a new plan diverted it.
    plug, plug_free_s
        The plug that it has been given, and when that fell free.
    """

    stop: Stop | None
    before: Journey
    ahead: tuple[Stop, ...] = ()
    leg: Leg | None = None
    plug: int | None = None
    plug_free_s: float = -math.inf


class Vehicle:
    """Follows a route one visit at a time.

    The whole of a visit is worked out when the vehicle sets off for it, so `journey` runs ahead of
    the clock.

    Attributes
    ----------
    steps, journey
        The steps so far, and the visit that each came to.
    route, todo
        The route in force, and its stops that the vehicle has not set off for.
    queue_s
        The time spent waiting for plugs that the fleet itself holds.
    """

    def __init__(
        self, problem: Problem, route: Route, day: reference.Scenario, plugs: Plugs
    ) -> None:
        self._problem, self._day, self._plugs = problem, day, plugs
        self.route, self.todo = route, deque(route.stops)
        self.journey = reference.depart(problem, route, day)
        self.steps: list[Step] = []
        self.queue_s = 0.0
        self._needs_plug = False
        underway = self.journey.vehicle.underway
        if underway and underway.plugged_in and (free_s := plugs.get(underway.place)):
            free_s[free_s.index(min(free_s))] = underway.time_s

    @property
    def visit(self) -> Visit:
        """The latest visit."""
        return self.journey.visits[-1]

    @property
    def next_s(self) -> float:
        """When it next asks for a plug or sets off; infinity if it never will."""
        if self._needs_plug:
            return self.visit.plug_s
        goes_on = self.steps[-1].stop if self.steps else self.todo or self.journey.vehicle.underway
        return self.journey.clock_s if goes_on else math.inf

    def act(self) -> None:
        """Do what is due at `next_s`."""
        if self._needs_plug:
            self._plug_in()
        else:
            self._set_off(self.journey)

    def has_begun(self, now_s: float) -> bool:
        """Whether it is too late to call off the latest visit."""
        visit = self.visit
        if self.steps[-1].stop is None:
            return False
        if visit.break_start_s is not None and visit.break_start_s < now_s:
            return True
        if visit.station and not self._needs_plug:
            return True
        return visit.start_s < now_s and not isinstance(visit.place, Station)

    def follow(self, route: Route, now_s: float, *, in_progress: bool, first_leg_m: float) -> None:
        """Take up a new route, which opens with the visit that has begun if `in_progress`."""
        self.route, self.todo = route, deque(route.stops)
        if not self.steps:
            self.journey = reference.depart(self._problem, route, self._day)
        elif in_progress:
            self._stay(self.todo.popleft(), now_s)
        elif not self.has_begun(now_s) and (self.todo or self.steps[-1].stop):
            self._divert(now_s, first_leg_m)

    def _set_off(self, before: Journey, leg: Leg | None = None) -> None:
        stop = self.todo.popleft() if self.todo else None
        reloads = stop is not None and isinstance(self._problem.place(stop.id), Depot)
        self.steps.append(Step(stop, before, tuple(self.todo) if reloads else (), leg))
        self._work_out()
        self._needs_plug = self.visit.station is not None

    def _work_out(self) -> None:
        """Work out the latest step, or do so again after a change to it."""
        step = self.steps[-1]
        self.journey = Journey(**vars(step.before))  # a copy, made faster than by `replace`
        del self.journey.visits[len(self.steps) - 1 :]
        if step.stop is None:
            reference.finish(self._problem, self.journey, self._day, leg=step.leg)
        else:
            reference.visit(
                self._problem,
                self.journey,
                step.stop,
                self._day,
                ahead=step.ahead,
                leg=step.leg,
                plug_free_s=step.plug_free_s,
            )

    def _plug_in(self) -> None:
        """Take the plug that falls free first. The queue is first come, first served."""
        self._needs_plug = False
        step, visit = self.steps[-1], self.visit
        free_s = self._plugs.get(visit.station.id) if visit.station else None
        if not free_s or visit.charge.time_s == 0:
            return
        step.plug = free_s.index(min(free_s))
        if free_s[step.plug] > visit.plug_s + reference.TOLERANCE:
            step.plug_free_s = free_s[step.plug]
            self.queue_s += step.plug_free_s - visit.plug_s
            self._work_out()
        free_s[step.plug] = self.visit.plug_s + visit.charge.time_s

    def _stay(self, stop: Stop, now_s: float) -> None:
        """Go on with the visit that has begun, for as long as the new plan's `stop` says."""
        step, old = self.steps[-1], self.visit
        assert step.stop is not None
        ready_s = max(now_s, work_ends_s(old))
        leave_s = stop.leave_after_s or 0.0
        if stop.break_s and not step.stop.break_s:
            earliest_s = 0.0 if step.before.breaks else self.journey.vehicle.break_earliest_s
            leave_s = max(leave_s, max(ready_s, earliest_s) + stop.break_s)
            step.stop = replace(step.stop, break_s=stop.break_s)
        if old.station and (stop.charge_to_pct or 0.0) > max(old.charge.soc_pct, 0.0):
            more = reference.charge(self.journey.vehicle, old.station, stop, old.charge.soc_pct)
            leave_s = max(leave_s, ready_s + more.time_s)
            step.stop = replace(step.stop, charge_to_pct=stop.charge_to_pct, charge_add_pct=None)
            if step.plug is not None:
                free_s = self._plugs[old.station.id]
                free_s[step.plug] = max(free_s[step.plug], ready_s + more.time_s)
        if max(leave_s, now_s) > work_ends_s(old) or step.stop.leave_after_s:
            step.stop = replace(step.stop, leave_after_s=max(leave_s, now_s))
        self._work_out()

    def _divert(self, now_s: float, first_leg_m: float) -> None:
        """Head for the new route's first stop instead of the visit that has not begun."""
        old, step = self.visit, self.steps.pop()
        new = self.todo[0] if self.todo else None
        target = (
            self._problem.place(new.id) if new else end_place(self._problem, step.before.vehicle)
        )
        before, leg = step.before, step.leg
        if target is not old.place:
            leg = self._by_way_of(old, step, target, now_s, first_leg_m)
        goes_on_waiting = (
            new is not None
            and step.stop is not None
            and not isinstance(target, Depot)
            and (new.id, new.window, new.break_s)
            == (step.stop.id, step.stop.window, step.stop.break_s)
        )
        if now_s > old.arrival_s and not goes_on_waiting:
            before, leg = (
                replace(before, clock_s=before.clock_s + now_s - old.arrival_s),
                leg or old.leg,
            )
        self._set_off(before, leg)

    def _by_way_of(
        self, old: Visit, step: Step, target: Place | None, now_s: float, first_leg_m: float
    ) -> Leg:
        """Return the leg that goes as far as the vehicle has come, and from there to `target`.

        It goes by the end of the old leg, and is shortened to the length that the new plan found.
        It is not shortened after an earlier diversion, since the plan then has the wrong position.
        """
        to_go = share_to_go(old, now_s)
        onward = _scaled(old.leg, to_go)
        if target is not None:
            there = replace(step.before, place=old.place, clock_s=max(now_s, old.arrival_s))
            onward = _joined(
                onward, reference.next_leg(self._problem, there, target.id, self._day.z)
            )
        if step.leg is None and first_leg_m < onward.distance_m:
            onward = _scaled(onward, first_leg_m / onward.distance_m)
        return _joined(_scaled(old.leg, 1 - to_go), onward)


def share_to_go(visit: Visit, now_s: float) -> float:
    """Return how much of the leg to a visit is still to be driven."""
    return (
        min(1.0, (visit.arrival_s - now_s) / visit.leg.travel_s) if now_s < visit.arrival_s else 0.0
    )


def work_ends_s(visit: Visit) -> float:
    """Return when a visit's service, charge and break are all over."""
    break_ends_s = 0.0 if visit.break_start_s is None else visit.break_start_s + visit.break_s
    return max(visit.served_s, visit.plug_s + visit.charge.time_s, break_ends_s)


def _scaled(leg: Leg, share: float) -> Leg:
    return Leg(*(share * amount for amount in leg))


def _joined(first: Leg, second: Leg) -> Leg:
    return Leg(*(a + b for a, b in zip(first, second, strict=True)))
