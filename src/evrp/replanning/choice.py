"""Whether a new plan is enough better than the old one to be worth telling the drivers."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import NormalDist

from evrp.evaluation.outcome import Evaluation, Limit, RouteEvaluation, Spread, StopEvaluation
from evrp.model.places import Customer
from evrp.model.plan import Plan, Route
from evrp.model.problem import home_depot
from evrp.model.vehicles import VehicleType
from evrp.replanning.rest import RestOfDay

_NORMAL = NormalDist()
_NOISE = 0.01  # smaller differences in probability decide nothing
_LEAST_LATE_S = 900.0  # less lateness counts as this much, so a few seconds change no plan


@dataclass(frozen=True, kw_only=True)
class Merit:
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

    def beats(self, old: "Merit", min_gain: float) -> bool:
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
    """A numbered plan for the rest of the day, with its evaluation."""

    rest: RestOfDay
    plan: Plan
    evaluation: Evaluation

    def merit(self) -> Merit:
        """Return the merit of the whole plan."""
        whole = self.evaluation
        return self._merit(range(len(self.plan.routes)), whole.cost, len(whole.faults))

    def merit_of_route(self, r: int) -> Merit:
        """Return the merit of one route."""
        return self._merit([r], self.evaluation.routes[r].cost)

    def merit_at_depots(self) -> Merit:
        """Return the merit of the routes that have yet to leave, which can trade orders."""
        routes = [r for r, each in enumerate(self.plan.routes) if not self._is_out(each)]
        cost = sum(self.evaluation.routes[r].cost for r in routes)
        return self._merit(routes, cost + self.evaluation.cost_terms.get("prizes", 0.0))

    def lateness(self, r: int) -> Iterator[tuple[StopEvaluation, float]]:
        """Yield each stop of a route with the seconds by which it is expected to be late."""
        problem, route = self.rest.problem, self.evaluation.routes[r]
        for stop in route.stops:
            place = problem.place(stop.id)
            latest_s = place.closes_s
            if stop.kind == "depot":
                latest_s = self._latest_return_s(self.rest.vehicle(self.plan.routes[r]), route)
            elif problem.window_bounds == "end":
                latest_s -= getattr(place, "service_s", 0.0)
            yield stop, _expected_excess(stop.start_s.mean - latest_s, stop.arrival_s)

    def _latest_return_s(self, vehicle: VehicleType, route: RouteEvaluation) -> float:
        departed_s = vehicle.underway.departed_s if vehicle.underway else route.departure_s
        closes_s = home_depot(self.rest.problem, vehicle).closes_s
        return min(closes_s, vehicle.shift_end_s, departed_s + vehicle.max_duration_s)

    def _is_out(self, route: Route) -> bool:
        return self.rest.vehicle(route).underway is not None

    def _merit(self, routes: Sequence[int], cost: float, faults: int = 0) -> Merit:
        problem = self.rest.problem
        stops = [stop for r in routes for stop in self.evaluation.routes[r].stops]
        limits = [limit for stop in stops for limit in stop.limits]
        places = (problem.place(stop.id) for stop in stops)
        used = sum(bool(self.evaluation.routes[r].stops) for r in routes)
        return Merit(
            served=sum(isinstance(place, Customer) and place.prize is None for place in places),
            faults=faults,
            battery_risk=sum(map(self._battery_risk, routes)),
            holds=all(limit.holds for limit in limits),
            late_s=sum(late_s for r in routes for _, late_s in self.lateness(r)),
            other_risk=sum(map(shortfall, limits)),
            vehicles=used if problem.costs.fewest_vehicles else 0,
            cost=cost,
        )

    def _battery_risk(self, r: int) -> float:
        floor = self.rest.vehicle(self.plan.routes[r]).min_soc_pct
        risks = (
            shortfall(limit)
            + _expected_excess(floor - stop.arrival_soc_pct.mean, stop.arrival_soc_pct) / 100
            for stop in self.evaluation.routes[r].stops
            for limit in stop.limits
            if limit.kind == "soc" and shortfall(limit)
        )
        return max(risks, default=0.0)


def shortfall(limit: Limit) -> float:
    """Return by how much a limit's estimated probability is below its target."""
    return max(0.0, limit.target - limit.probability)


def blend(old: Candidate, new: Candidate, min_gain: float) -> Plan:
    """Return the new plan, but with the old route wherever the change gains too little.

    Each vehicle that is out is decided by itself, and those at depots together.
    """
    rest = old.rest
    at_depots = new if new.merit_at_depots().beats(old.merit_at_depots(), min_gain) else old
    routes = list(at_depots.plan.routes)
    for r, standing in enumerate(rest.standings):
        if standing.phase == "out":
            gains = new.merit_of_route(r).beats(old.merit_of_route(r), min_gain)
            routes[r] = (new if gains else old).plan.routes[r]
    return rest.plan_of(routes)


def _expected_excess(mean: float, spread: Spread) -> float:
    """Return the mean positive part of a normal quantity with this mean and that deviation."""
    if spread.sd == 0 or math.isinf(mean):
        return max(0.0, mean)
    return spread.sd * _NORMAL.pdf(mean / spread.sd) + mean * _NORMAL.cdf(mean / spread.sd)
