"""What an evaluation says about a plan."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from msgspec import Struct

from evrp.model.loads import MASS
from evrp.model.problem import Problem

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
        ``"break"`` covers the break's window and the driving limit. ``"route"`` stands for all
        of a route's limits together, when that is the scope.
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

    kind: Literal["window", "soc", "duration", "plug", "break", "route"]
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
    kind
        A route's last row is its ``"depot"``. If it does not return, that row is an ``"end"``,
        which repeats the last place at the moment of leaving it.
    arrival_s, start_s, leave_s
        When the vehicle arrives, starts to serve or charge, and drives on.
    charging_s
        The mean time on the plug.
    distance_m, load_kg
        The length of the leg that leads here, and the load on board during it.
    limits
        The chance limits that stand here.
    loads, leave_loads
        The load in each dimension, on the leg that leads here and on leaving.
    window
        Which of the place's windows is aimed for, counting from 1.
    charger, plug_s, busy_wait_s
        Where the stop charges: the station's id, the mean time at which the plug is taken, and
        the mean wait for other people's cars before that.
    break_s, break_start_s
        Where the break is taken: its length and its mean start.
    flat_probability, reserve_probability
        The share of scenarios in which it arrives with an empty battery, and below the reserve.
    """

    id: str
    kind: Literal["customer", "station", "reload", "depot", "end"]
    arrival_s: Spread
    start_s: Spread
    leave_s: Spread
    arrival_soc_pct: Spread
    leave_soc_pct: Spread
    charging_s: float
    distance_m: float
    load_kg: float
    limits: tuple[Limit, ...]
    loads: Mapping[str, float] = {}
    leave_loads: Mapping[str, float] = {}
    window: int = 1
    charger: str | None = None
    plug_s: float | None = None
    busy_wait_s: float = 0.0
    break_s: float = 0.0
    break_start_s: float | None = None
    flat_probability: float = 0.0
    reserve_probability: float = 0.0

    @property
    def min_probability(self) -> float:
        """The probability of the tightest limit here."""
        return min((limit.probability for limit in self.limits), default=1.0)


@dataclass(frozen=True, kw_only=True, repr=False)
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
    flat_probability, reserve_probability
        The share in which its battery runs empty, and in which it falls below the reserve.
    overtime_s
        The time by which it passes its vehicle's `overtime_after_s`.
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
    flat_probability: float = 0.0
    reserve_probability: float = 0.0
    overtime_s: float = 0.0

    def __repr__(self) -> str:
        return (
            f"<RouteEvaluation: {self.vehicle!r}, {max(len(self.stops) - 1, 0)} stops, "
            f"{self.distance_m / 1e3:.1f} km, cost {self.cost:.2f}, holds {self.probability:.1%}>"
        )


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
    flat_probability, reserve_probability
        The share of scenarios in which any battery runs empty, and any falls below its reserve.
    problem
        The problem that the plan was judged on.
    """

    cost: float
    cost_terms: Mapping[str, float]
    routes: tuple[RouteEvaluation, ...]
    faults: tuple[str, ...]
    day_probability: float
    scenarios: int
    confidence: float
    flat_probability: float = 0.0
    reserve_probability: float = 0.0
    problem: Problem | None = field(default=None, compare=False)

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

        Routes and stops are numbered from 1, as in reports and states. The places' notes follow
        as text, and a rule such as a break adds its own keys where the problem has it.
        """
        fields = _fields_in_use(self)
        rows = [
            {"route": r, "vehicle": route.vehicle, "stop": k, **_figures(stop, fields)}
            for r, route in enumerate(self.routes, 1)
            for k, stop in enumerate(route.stops, 1)
        ]
        if rows and self.problem is not None:
            columns = note_columns(self.problem, rows[0])
            for row in rows:
                notes = self.problem.place(row["id"]).notes or {}
                row |= {column: notes.get(heading, "") for heading, column in columns.items()}
        return rows

    def _repr_html_(self) -> str | None:
        from evrp.explain.notebook import evaluation_html

        return evaluation_html(self)

    def __repr__(self) -> str:
        verdict = "feasible" if self.feasible else "not feasible"
        return (
            f"<Evaluation: {verdict}, cost {self.cost:.2f}, {self.vehicles} vehicles, "
            f"tightest limit {self.min_probability:.1%}>"
        )


def _fields_in_use(evaluation: Evaluation) -> list[str]:
    """Name the fields of a stop that say something only under some rules."""
    problem = evaluation.problem
    if problem is None:
        return []
    stops = (stop for route in evaluation.routes for stop in route.stops)
    rests = any(van.break_s for van in problem.vehicles) or any(stop.break_s for stop in stops)
    applies = {
        "window": any(customer.other_windows for customer in problem.customers),
        "break_s": rests,
        "break_start_s": rests,
        "busy_wait_s": any(station.busy_probability for station in problem.stations),
        "flat_probability": problem.energy_spread_pct > 0,
    }
    return [name for name, used in applies.items() if used]


def _figures(stop: StopEvaluation, fields: list[str]) -> dict[str, Any]:
    return {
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
        **{f"load_{name}": load for name, load in stop.loads.items() if name != MASS},
        "min_probability": stop.min_probability,
        **{name: getattr(stop, name) for name in fields},
    }


def note_columns(problem: Problem, own: Iterable[str], first: Sequence[str] = ()) -> dict[str, str]:
    """Give each heading of the places' notes a column, beginning with those that are `first`.

    One that is the name of one of our `own` columns, in any letter case, gets ``note_`` in front.
    """
    given = dict.fromkeys(heading for place in problem.places for heading in place.notes or ())
    taken, columns = {column.casefold() for column in own}, {}
    for heading in dict.fromkeys([*(each for each in first if each in given), *given]):
        column = heading
        while column.strip().casefold() in taken:
            column = f"note_{column}"
        taken.add(column.strip().casefold())
        columns[heading] = column
    return columns
