"""Choosing between the old plan and a new one, on the same scenarios."""

import time
from importlib import import_module

from evrp.evaluation.evaluate import judge
from evrp.evaluation.flat import Flat
from evrp.kernel._sample import Sample
from evrp.model.plan import Plan, Route
from evrp.replanning.as_driven import as_driven
from evrp.replanning.numbering import numbered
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
        if day.problem.uncertain:
            import_module("scipy.special")  # or the first evaluation would be timed with the import
        started = time.perf_counter()
        self.kept = self._judge(day.kept)
        self.evaluation_s = time.perf_counter() - started

    def choose(self, plan: Plan, min_gain: float) -> Candidate:
        """Return the old plan, this one, or a blend that changes only the routes that gain."""
        best, new = self.kept, self._judge(numbered(self._day, plan))
        for rival in self._judge(self._blend(new, min_gain)), new:
            quality = rival.quality()
            if quality.beats(best.quality(), min_gain) and quality.beats(
                self.kept.quality(), min_gain
            ):
                best = rival
        return best

    def _blend(self, new: Candidate, min_gain: float) -> Plan:
        """Return the new plan, but with the old route wherever the change gains too little.

        A vehicle that is out and keeps its orders is decided by itself, and the others together.
        """
        old = self.kept
        apart = [
            r
            for r, progress in enumerate(self._day.routes)
            if progress.phase == "out"
            and self._orders(old.plan.routes[r]) == self._orders(new.plan.routes[r])
        ]
        together = new.quality_without(apart).beats(old.quality_without(apart), min_gain)
        routes = list((new if together else old).plan.routes)
        for r in apart:
            gains = new.quality_of_route(r).beats(old.quality_of_route(r), min_gain)
            routes[r] = (new if gains else old).plan.routes[r]
        return self._day.plan_of(routes)

    def _orders(self, route: Route) -> set[str]:
        return {stop.id for stop in route.stops} & {each.id for each in self._day.problem.customers}

    def _judge(self, plan: Plan) -> Candidate:
        if plan not in self._judged:
            driven = as_driven(self._day, plan)
            flat = self._flat if driven.problem is self._day.problem else Flat(driven.problem)
            evaluation = judge(
                flat, driven.plan, self.sample, confidence=self._confidence, threads=self._threads
            )
            self._judged[plan] = Candidate(plan, driven, driven.with_longer_charges(evaluation))
        return self._judged[plan]
