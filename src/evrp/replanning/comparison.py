"""Choosing between the old plan and a new one, route by route and on the same scenarios."""

import time
from dataclasses import replace
from importlib import import_module

from evrp.evaluation.evaluate import judge
from evrp.evaluation.flat import Flat
from evrp.kernel._sample import Sample
from evrp.model.plan import Plan, Route
from evrp.model.rules import trips_of
from evrp.replanning.as_driven import as_driven
from evrp.replanning.progress import orders_among
from evrp.replanning.quality import Candidate
from evrp.replanning.remaining_day import RemainingDay


class Comparison:
    """Judges the old plan and its rivals on a sample that no search has seen.

    Attributes
    ----------
    kept, evaluation_s
        The old plan, and the time that it took to judge.
    """

    def __init__(self, day: RemainingDay, sample: Sample, confidence: float, threads: int) -> None:
        self.sample = sample
        self._day, self._confidence, self._threads = day, confidence, threads
        self._flat = Flat(day.problem)
        self._judged: dict[Plan, Candidate] = {}
        if day.problem.uncertain:  # Load it now, so that its import is not timed below.
            import_module("scipy.special")
        started = time.perf_counter()
        self.kept = self._judge(day.kept)
        self.evaluation_s = time.perf_counter() - started

    def choose(self, plan: Plan, min_gain: float) -> Candidate:
        """Return the old plan, this one, or a blend that changes only the routes that gain."""
        best, new = self.kept, self._judge(_in_old_order(self._day, plan))
        for rival in self._judge(self._blend(new, min_gain)), new:
            quality = rival.quality()
            if quality.beats(best.quality(), min_gain) and quality.beats(
                self.kept.quality(), min_gain
            ):
                best = rival
        return best

    def _blend(self, new: Candidate, min_gain: float) -> Plan:
        """Return the new plan, but with the old route wherever the change gains too little.

        A vehicle that is out and keeps its orders is judged alone. The others are judged together.
        """
        old, problem = self.kept, self._day.problem
        was, now = (
            [{order.id for order in orders_among(problem, route.stops)} for route in plan.routes]
            for plan in (old.plan, new.plan)
        )
        separate = [
            r
            for r, progress in enumerate(self._day.routes)
            if progress.phase == "out" and was[r] == now[r]
        ]
        together = new.quality_without(separate).beats(old.quality_without(separate), min_gain)
        routes = list((new if together else old).plan.routes)
        for r in separate:
            gains = new.quality_of_route(r).beats(old.quality_of_route(r), min_gain)
            routes[r] = (new if gains else old).plan.routes[r]
        return self._day.plan_of(routes)

    def _judge(self, plan: Plan) -> Candidate:
        if plan not in self._judged:
            driven = as_driven(self._day, plan)
            flat = self._flat if driven.problem is self._day.problem else Flat(driven.problem)
            evaluation = judge(
                flat, driven.plan, self.sample, confidence=self._confidence, threads=self._threads
            )
            self._judged[plan] = Candidate(plan, driven, driven.with_longer_charges(evaluation))
        return self._judged[plan]


def _in_old_order(day: RemainingDay, plan: Plan) -> Plan:
    """Give each route the number of its vehicle's old route, or else of the most similar one."""
    routes = [Route((), vehicle=route.vehicle) for route in day.kept.routes]
    owners = {vehicle.id: number - 1 for number, vehicle in day.fleet.own.items()}
    spare = []
    for route in plan.routes:
        if route.vehicle in owners:
            routes[owners[route.vehicle]] = route
        elif route.stops:
            spare.append(replace(route, vehicle=day.vehicle(route).id))
    places = _old_places(day, spare)
    for k, route in enumerate(spare):
        if k in places:
            routes[places[k]] = route
        else:
            routes.append(route)
    for r in owners.values():
        routes[r] = _with_its_goods(day, routes[r], day.kept.routes[r])
        can_wait = day.routes[r].current and routes[r].departure_s
        if (underway := day.vehicle(routes[r]).underway) and not can_wait:
            routes[r] = replace(routes[r], departure_s=underway.time_s)
    return day.plan_of(routes)


def _with_its_goods(day: RemainingDay, new: Route, old: Route) -> Route:
    """Put back the orders on board that a search gave up: they cannot leave their vehicle."""
    served = {stop.id for stop in new.stops}
    left = [stop for stop in old.stops if stop.id in day.fleet.carriers and stop.id not in served]
    if not left:
        return new
    end = len(trips_of(day.problem, new.stops)[0])
    return replace(new, stops=[*new.stops[:end], *left, *new.stops[end:]])


def _old_places(day: RemainingDay, routes: list[Route]) -> dict[int, int]:
    """Match routes from a depot to old ones of their type, by the stops that they share."""
    old = {
        r: {stop.id for stop in day.kept.routes[r].stops}
        for r, progress in enumerate(day.routes)
        if progress.phase == "home"
    }
    pairs = sorted(
        (-sum(stop.id in names for stop in route.stops), not names, r, k)
        for r, names in old.items()
        for k, route in enumerate(routes)
        if route.vehicle == day.kept.routes[r].vehicle
    )
    places: dict[int, int] = {}
    for *_, r, k in pairs:
        if k not in places and old.pop(r, None) is not None:
            places[k] = r
    return places
