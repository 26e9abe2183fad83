"""What an evaluation says about a plan."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from msgspec import Struct

# A plan has thousands of the first three, and a Struct is made ten times faster than a dataclass.


class Spread(Struct, frozen=True, gc=False):
    """A quantity over the scenarios: its mean, standard deviation, and 5th and 95th percentiles."""

    mean: float
    sd: float
    p05: float
    p95: float


class Limit(Struct, frozen=True, kw_only=True, gc=False):
    """One chance limit, judged.

    Attributes
    ----------
    kind
        ``"route"`` stands for all of a route's limits together, when that is the scope.
    route, stop
        Positions in `Evaluation.routes` and in that route's stops.
    place
        The stop's id. Limits on a whole route stand at its return to the depot.
    probability
        The share of scenarios in which it held.
    bound
        The one-sided Clopper-Pearson lower bound on the true probability. It equals
        `probability` when nothing is uncertain.
    target
        What the bound must reach.
    """

    kind: Literal["window", "soc", "duration", "plug", "route"]
    route: int
    stop: int
    place: str
    probability: float
    bound: float
    target: float

    @property
    def holds(self) -> bool:
        """Whether the sample proves the target."""
        return self.bound >= self.target


class StopEvaluation(Struct, frozen=True, kw_only=True, gc=False):
    """What happens at one stop.

    Attributes
    ----------
    arrival_s, start_s, leave_s
        When the vehicle arrives, starts to serve or charge, and drives on.
    charging_s
        The mean time on the plug.
    distance_m, load_kg
        The length of the leg that leads here, and the load on board during it.
    limits
        The chance limits that stand here.
    """

    id: str
    kind: Literal["customer", "station", "depot"]
    arrival_s: Spread
    start_s: Spread
    leave_s: Spread
    arrival_soc_pct: Spread
    leave_soc_pct: Spread
    charging_s: float
    distance_m: float
    load_kg: float
    limits: tuple[Limit, ...]

    @property
    def min_probability(self) -> float:
        """The probability of the tightest limit here."""
        return min((limit.probability for limit in self.limits), default=1.0)


@dataclass(frozen=True, kw_only=True)
class RouteEvaluation:
    """What happens on one route. Totals are means over the scenarios.

    Attributes
    ----------
    vehicle, origin
        The ids of its vehicle type and of the place where it starts.
    stops
        The plan's stops, then the return to the depot. Empty if the vehicle stays at home.
    probability
        The share of scenarios in which none of its limits failed.
    """

    vehicle: str
    origin: str
    departure_s: float
    departure_soc_pct: float
    stops: tuple[StopEvaluation, ...]
    cost: float
    distance_m: float
    travel_s: float
    charging_s: float
    duration_s: float
    energy_kwh: float
    probability: float


@dataclass(frozen=True, kw_only=True, repr=False)
class Evaluation:
    """The cost and the risk of a plan.

    Attributes
    ----------
    cost
        The mean or the worst case, as the problem asks.
    cost_terms
        The mean cost by term: distance, energy, travel, charging, duration, bill, vehicles, prizes.
    routes
        One for each route of the plan, in order.
    faults
        What is wrong whatever the traffic, such as an overload or a customer left out.
    day_probability
        The share of scenarios in which nothing failed on any route.
    scenarios
        The size of the sample; 0 for mean or certain traffic, where limits are judged exactly.
    confidence
        The confidence of each limit's bound.
    """

    cost: float
    cost_terms: Mapping[str, float]
    routes: tuple[RouteEvaluation, ...]
    faults: tuple[str, ...]
    day_probability: float
    scenarios: int
    confidence: float

    @property
    def limits(self) -> tuple[Limit, ...]:
        """Every chance limit of the plan."""
        return tuple(
            limit for route in self.routes for stop in route.stops for limit in stop.limits
        )

    @property
    def feasible(self) -> bool:
        """Whether there is no fault and every chance limit is proven."""
        return not self.faults and all(limit.holds for limit in self.limits)

    @property
    def min_probability(self) -> float:
        """The estimated probability of the tightest limit."""
        return min((limit.probability for limit in self.limits), default=1.0)

    @property
    def vehicles(self) -> int:
        """How many vehicles the plan uses."""
        return sum(bool(route.stops) for route in self.routes)

    def records(self) -> list[dict[str, Any]]:
        """Return the schedule as one flat dict for each stop, ready for a DataFrame.

        Routes and stops are numbered from 1, as in reports and states.
        """
        return [
            {
                "route": r,
                "vehicle": route.vehicle,
                "stop": k,
                "id": stop.id,
                "kind": stop.kind,
                "arrival_s": stop.arrival_s.mean,
                "arrival_p05_s": stop.arrival_s.p05,
                "arrival_p95_s": stop.arrival_s.p95,
                "start_s": stop.start_s.mean,
                "leave_s": stop.leave_s.mean,
                "arrival_soc_pct": stop.arrival_soc_pct.mean,
                "leave_soc_pct": stop.leave_soc_pct.mean,
                "charging_s": stop.charging_s,
                "distance_m": stop.distance_m,
                "load_kg": stop.load_kg,
                "min_probability": stop.min_probability,
            }
            for r, route in enumerate(self.routes, 1)
            for k, stop in enumerate(route.stops, 1)
        ]

    def __repr__(self) -> str:
        verdict = "feasible" if self.feasible else "not feasible"
        return (
            f"<Evaluation: {verdict}, cost {self.cost:.2f}, {self.vehicles} vehicles, "
            f"tightest limit {self.min_probability:.1%}>"
        )
