"""What a plan should cost least of, and how sure it must be."""

from dataclasses import KW_ONLY, dataclass
from typing import Literal

from evrp.model.checks import Fields, choice, instance, number

LIMIT_KINDS = "window", "soc", "duration", "plug", "break", "route"
WORST_QUANTILE = 0.97
"""The quantile that stands for the worst scenario: about the worst of 30."""


@dataclass(frozen=True, kw_only=True)
class Costs:
    """The weights of the cost. Fixed costs belong to vehicle types, and prizes to customers.

    Parameters
    ----------
    per_m, per_kwh
        For distance driven and energy used.
    per_travel_s, per_charging_s, per_duration_s
        For time spent driving, charging, and away from the depot.
    per_bill
        For each unit of money paid at stations.
    over_scenarios
        Whether the cost is the ``"mean"`` or the ``"worst"`` case, which is the 97th percentile.
    fewest_vehicles
        Prefer a plan with fewer vehicles, whatever it costs.
    balance
        For the square of each route's duration in hours, which evens out the work.
    """

    per_m: float = 0.0
    per_kwh: float = 0.0
    per_travel_s: float = 0.0
    per_charging_s: float = 0.0
    per_duration_s: float = 0.0
    per_bill: float = 0.0
    over_scenarios: Literal["mean", "worst"] = "mean"
    fewest_vehicles: bool = False
    balance: float = 0.0

    def __post_init__(self) -> None:
        check = Fields(self, "costs")
        for name in vars(self):
            if name.startswith("per_"):
                check.apply(name, number)
        check.apply("balance", number)
        check.apply("over_scenarios", choice, ("mean", "worst"))
        check.apply("fewest_vehicles", instance, bool)


@dataclass(frozen=True)
class Reliability:
    """The probability with which each chance limit must hold.

    Parameters
    ----------
    target
        For every kind of limit that has no target of its own.
    window, soc, duration, plug
        Targets for single kinds. Breaks share that of `duration`.
    scope
        ``"stop"`` holds each limit to its target. With ``"route"``, all of a route's limits must
        also hold together with probability `target`.
    """

    target: float = 0.95
    _: KW_ONLY
    window: float | None = None
    soc: float | None = None
    duration: float | None = None
    plug: float | None = None
    scope: Literal["stop", "route"] = "stop"

    def __post_init__(self) -> None:
        check = Fields(self, "reliability")
        check.apply("target", number, 0.01, 1)
        for kind in "window", "soc", "duration", "plug":
            check.apply(kind, number, 0.01, 1, optional=True)
        check.apply("scope", choice, ("stop", "route"))

    def of(self, kind: str) -> float:
        """Return the target for a kind of limit: window, soc, duration, plug, break or route."""
        choice("kind of limit", kind, LIMIT_KINDS)
        return getattr(self, "duration" if kind == "break" else kind, None) or self.target

    @property
    def highest(self) -> float:
        """The highest target in force."""
        route = self.target if self.scope == "route" else 0.0
        return max(route, *map(self.of, ("window", "soc", "duration", "plug")))
