"""How good a plan for the rest of the day is, and whether it is enough better than another."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from statistics import NormalDist

from evrp.evaluation.outcome import Evaluation, Limit, Spread
from evrp.model.places import Customer
from evrp.model.plan import Plan
from evrp.model.rules import latest_return_s, windows_of
from evrp.replanning.as_driven import DrivenPlan

_NORMAL = NormalDist()
_NOISE = 0.01  # smaller differences in probability decide nothing
_LEAST_LATE_S = 900.0
"""A gain in lateness is measured against at least this much, so a few seconds change no plan."""


@dataclass(frozen=True, kw_only=True)
class Quality:
    """How good some routes are, by criteria in falling order of weight.

    Attributes
    ----------
    served, faults
        The mandatory orders served, and how much is wrong whatever the traffic.
    battery_risk
        Summed over routes: by how much the riskiest arrival misses its SOC target, plus how far
        below the band it is expected to be, as a share of the battery.
    holds
        Whether every chance limit is met.
    late_s
        The expected lateness at stops and overtime at depots.
    other_risk
        By how much all chance limits miss their targets.
    vehicles
        The routes used if the problem wants the fewest, and otherwise 0.
    """

    served: int
    faults: int
    battery_risk: float
    holds: bool
    late_s: float
    other_risk: float
    vehicles: int
    cost: float

    def beats(self, old: "Quality", min_gain: float) -> bool:
        """Whether this is better, by more than the share `min_gain` in lateness or cost."""
        gains = [
            (self.served - old.served, 0.0),
            (old.faults - self.faults, 0.0),
            (old.battery_risk - self.battery_risk, _NOISE),
            (self.holds - old.holds, 0.0),
        ]
        if not old.holds:
            gains += [
                (old.late_s - self.late_s, max(min_gain, 1e-9) * max(old.late_s, _LEAST_LATE_S)),
                (old.other_risk - self.other_risk, _NOISE),
            ]
        gains.append((old.vehicles - self.vehicles, 0.0))
        for gain, threshold in gains:
            if abs(gain) > threshold:
                return gain > 0
        return old.cost - self.cost > max(min_gain, 1e-9) * abs(old.cost)


@dataclass(frozen=True)
class Candidate:
    """A plan for the rest of the day, in the old plan's order, judged as it would be driven."""

    plan: Plan
    driven: DrivenPlan
    evaluation: Evaluation

    def quality(self) -> Quality:
        """Return the quality of the whole plan."""
        whole = self.evaluation
        return self._quality(range(len(self.plan.routes)), whole.cost, len(whole.faults))

    def quality_of_route(self, r: int) -> Quality:
        """Return the quality of one route."""
        return self._quality([r], self.evaluation.routes[r].cost)

    def quality_without(self, excluded: Collection[int]) -> Quality:
        """Return the quality of all but some routes, with the prizes of the orders left out."""
        routes = [r for r in range(len(self.plan.routes)) if r not in excluded]
        cost = sum(self.evaluation.routes[r].cost for r in routes)
        return self._quality(routes, cost + self.evaluation.cost_terms.get("prizes", 0.0))

    def lateness_s(self, r: int) -> list[float]:
        """Return by how much each stop of a route is expected to be late."""
        problem, route, late_s = self.driven.problem, self.evaluation.routes[r], []
        for stop in route.stops:
            place = problem.place(stop.id)
            _, due_s = windows_of(place)[stop.window - 1]
            if stop is route.stops[-1]:
                due_s = latest_return_s(problem, self.driven.routes[r].vehicle, route.departure_s)
            elif problem.window_bounds == "end":
                due_s -= getattr(place, "service_s", 0.0)
            late_s.append(_expected_excess(stop.start_s.mean - due_s, stop.arrival_s))
        return late_s

    def _quality(self, routes: Sequence[int], cost: float, faults: int = 0) -> Quality:
        problem = self.driven.problem
        stops = [stop for r in routes for stop in self.evaluation.routes[r].stops]
        limits = [limit for stop in stops for limit in stop.limits]
        places = (problem.place(stop.id) for stop in stops if stop.kind == "customer")
        used = sum(bool(self.evaluation.routes[r].stops) for r in routes)
        return Quality(
            served=sum(isinstance(place, Customer) and place.prize is None for place in places),
            faults=faults,
            battery_risk=sum(map(self._battery_risk, routes)),
            holds=all(limit.holds for limit in limits),
            late_s=sum(sum(self.lateness_s(r)) for r in routes),
            other_risk=sum(map(_below_target, limits)),
            vehicles=used if problem.costs.fewest_vehicles else 0,
            cost=cost,
        )

    def _battery_risk(self, r: int) -> float:
        floor = self.driven.routes[r].vehicle.min_soc_pct
        risks = (
            _below_target(limit)
            + _expected_excess(floor - stop.arrival_soc_pct.mean, stop.arrival_soc_pct) / 100
            for stop in self.evaluation.routes[r].stops
            for limit in stop.limits
            if limit.kind == "soc" and _below_target(limit)
        )
        return max(risks, default=0.0)


def _below_target(limit: Limit) -> float:
    """Return by how much a limit's estimated probability is below its target."""
    return max(0.0, limit.target - limit.probability)


def _expected_excess(mean: float, spread: Spread) -> float:
    """Return the mean positive part of a normal quantity with this mean and that deviation."""
    if spread.sd == 0 or math.isinf(mean):
        return max(0.0, mean)
    return spread.sd * _NORMAL.pdf(mean / spread.sd) + mean * _NORMAL.cdf(mean / spread.sd)
